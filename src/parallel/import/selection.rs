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

/// An entry in a column that is not this thread's.
pub struct Outsider {
    /// In the thread's numbering.
    pub row: u32,
    /// In the caller's extended numbering.
    pub column: u32,
    /// Its position in the caller's block for that column.
    pub entry: u32,
    /// The column's name in the team; none if it is left out.
    pub id: Id,
}

/// One thread's. It serves for every matrix with the same pattern.
pub struct Selection {
    /// Of the entries of the thread's rows, one row after another.
    pub(super) tags: Vec<Tag>,
    pub(super) pattern: Arc<Pattern>,
    pub(super) outsiders: Vec<Outsider>,
}

impl Selection {
    /// `ghost_ids` names the matrix's ghost columns in the team `comm`.
    pub fn new(comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering, ghost_ids: &[Id]) -> Self {
        let (share, positions) = (numbering.share(comm.rank()), numbering.positions());
        let (n, first) = (share.len(), numbering.run(comm.rank()).start as u32);
        let entries = a.local.columns.len() * n / a.row_count().max(1);
        let (mut tags, mut outsiders) = (Vec::with_capacity(entries + entries / 4), Vec::new());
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

            let mut note = |entry: usize, column: usize, id: Id| {
                outsiders.push(Outsider {
                    row: i as u32,
                    column: column as u32,
                    entry: entry as u32,
                    id,
                });
            };
            if last as usize >= n {
                for (k, _) in placed.enumerate().filter(|&(_, j)| j as usize >= n) {
                    let column = a.local.columns[span.start + k] as usize;
                    tags[start + k] = OUTSIDE;
                    note(span.start + k, column, numbering.id(column));
                }
            }
            for entry in a.ghost.span(row as usize) {
                let ghost = a.ghost.columns[entry] as usize;
                note(entry, a.column_count() + ghost, ghost_ids[ghost]);
            }
        }
        Self { tags, pattern: Arc::new(Pattern::of(lower)), outsiders }
    }

    /// The bytes that it does not share with the matrix.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.tags) + size_of_val(&*self.outsiders)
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
