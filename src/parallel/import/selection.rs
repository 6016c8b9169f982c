//! The pattern work of an import: what becomes of each of the caller's entries.

use std::sync::Arc;

use super::tags::{OUTSIDE, Tag, Tags, Writer, tag};
use crate::comm::{Comm, Id};
use crate::parallel::{Matrix, Renumbering};
use crate::sparse::{Csr, Pattern};

/// One thread's. It serves for every matrix with the same pattern.
pub struct Selection {
    /// Of the entries of the thread's rows, one row after another.
    pub(super) tags: Tags,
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
        let (mut tags, mut outer_rows) = (Writer::new(entries), Vec::new());
        let mut lower = Csr::with_capacity(n, entries / 2 + entries / 8);
        lower.expect(entries.saturating_sub(n) / 2);

        for (i, &row) in share.iter().enumerate() {
            a.local.prefetch(&share[i..], &a.local.columns);
            let span = a.local.span(row as usize);
            let placed = a.local.columns[span.clone()].iter();
            let placed = placed.map(move |&column| positions[column as usize].wrapping_sub(first));
            let tags = tags.next(span.len());
            let last = sift(placed.clone(), i as u32, tags, &mut lower);

            let is_inside = (last as usize) < n;
            if !is_inside {
                let outside = placed.zip(tags).filter(|&(j, _)| j as usize >= n);
                outside.for_each(|(_, tag)| *tag = OUTSIDE);
            }
            if !is_inside || !a.ghost.span(row as usize).is_empty() {
                outer_rows.push(i as u32);
            }
        }
        Self { tags: tags.finish(), pattern: Arc::new(Pattern::of(lower)), outer_rows, ghost_ids }
    }

    /// The bytes that it does not share with the matrix.
    pub fn bytes(&self) -> usize {
        self.tags.bytes() + size_of_val(&*self.outer_rows)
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
    lower.push_flagged(columns.zip(tags).map(|(j, place)| {
        *place = tag(i, j);
        last = last.max(j);
        (j, (), j < i)
    }));
    lower.end_row();
    last
}
