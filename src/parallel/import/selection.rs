//! The pattern work of an import: what becomes of each of the caller's entries.

use std::sync::Arc;

use crate::comm::{Comm, Id};
use crate::parallel::{Matrix, Renumbering};
use crate::sparse::{Csr, Pattern, memory};

/// The fate of an entry in the rank's own columns. One right of the diagonal is only probed, and
/// its tag is its column modulo [`PROBED`].
pub type Tag = u8;
pub const PROBED: Tag = 128;
pub const OUTSIDE: Tag = 253;
pub const DIAGONAL: Tag = 254;
pub const KEPT: Tag = 255;

/// One thread's. It serves for every matrix with the same pattern.
pub struct Selection {
    /// Of the entries of the thread's rows, one row after another.
    pub(super) tags: Vec<Tag>,
    pub(super) pattern: Arc<Pattern>,
    /// The rows, ascending, with entries in columns that are not this thread's.
    pub(super) outer_rows: Vec<u32>,
    /// The team's names for the matrix's ghost columns.
    pub(super) ghost_ids: Arc<[Id]>,
}

impl Selection {
    /// `ghost_ids` names the matrix's ghost columns in the team `comm`.
    pub fn new(comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering, ghost_ids: Arc<[Id]>) -> Self {
        let (share, positions) = (numbering.share(comm.rank()), numbering.positions());
        let (n, first) = (share.len(), numbering.run(comm.rank()).start as u32);
        let entries = a.local.columns.len() * n / a.row_count().max(1);
        let (mut tags, mut outer_rows) = (Vec::with_capacity(entries + entries / 4), Vec::new());
        let mut lower = Csr::with_capacity(n, entries / 2 + entries / 8);
        memory::expect(&mut tags, entries);
        lower.expect(entries.saturating_sub(n) / 2);

        for (i, &row) in share.iter().enumerate() {
            a.local.prefetch(&share[i..], &a.local.columns);
            let (span, start) = (a.local.span(row as usize), tags.len());
            let placed = a.local.columns[span.clone()].iter();
            let placed = placed.map(move |&column| positions[column as usize].wrapping_sub(first));
            tags.resize(start + span.len(), 0);
            let last = sift(placed.clone(), i as u32, &mut tags[start..], &mut lower);

            let is_inside = (last as usize) < n;
            if !is_inside {
                let outside = placed.zip(&mut tags[start..]).filter(|&(j, _)| j as usize >= n);
                outside.for_each(|(_, tag)| *tag = OUTSIDE);
            }
            if !is_inside || !a.ghost.span(row as usize).is_empty() {
                outer_rows.push(i as u32);
            }
        }
        tags.shrink_to_fit();
        Self { tags, pattern: Arc::new(Pattern::of(lower)), outer_rows, ghost_ids }
    }

    /// The bytes that it does not share with the matrix.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.tags) + size_of_val(&*self.outer_rows)
    }
}

/// Tags the entries of row `i`, and appends those left of the diagonal to `lower`. Returns the last
/// column. Out of line, its loop has the registers to itself.
#[inline(never)]
fn sift(
    columns: impl ExactSizeIterator<Item = u32>,
    i: u32,
    tags: &mut [Tag],
    lower: &mut Csr<()>,
) -> u32 {
    let mut last = 0;
    lower.push_flagged(columns.zip(tags).map(|(j, tag)| {
        let own = std::hint::select_unpredictable(j < i, KEPT, DIAGONAL);
        *tag = std::hint::select_unpredictable(j > i, j as Tag % PROBED, own);
        last = last.max(j);
        (j, (), j < i)
    }));
    lower.end_row();
    last
}
