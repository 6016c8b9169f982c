//! The pattern work of an import: what becomes of each of the caller's entries.

use std::sync::Arc;

use super::quartet::{Fate, Quartet};
use crate::comm::{Comm, Id};
use crate::parallel::{Matrix, Renumbering};
use crate::sparse::{Csr, Pattern, memory};

/// One thread's. It serves for every matrix with the same pattern.
pub struct Selection {
    /// Of the thread's rows, one after another. Each row starts a new one.
    pub(super) quartets: Vec<Quartet>,
    pub(super) pattern: Arc<Pattern>,
    /// The rows, ascending, with entries in columns that are not this thread's.
    pub outer_rows: Vec<u32>,
    /// The team's names for the matrix's ghost columns.
    pub(super) ghost_ids: Arc<[Id]>,
}

impl Selection {
    /// `ghost_ids` names the matrix's ghost columns in the team `comm`.
    pub fn new(comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering, ghost_ids: Arc<[Id]>) -> Self {
        let (subdomain_rows, positions) =
            (numbering.subdomain_rows(comm.rank()), numbering.positions());
        let (n, first) = (subdomain_rows.len(), numbering.run(comm.rank()).start as u32);
        let entries = a.local.columns.len() * n / a.row_count().max(1);
        let (mut fates, mut outer_rows) = (Vec::new(), Vec::new());
        let mut quartets = Vec::with_capacity(entries / 3 + n);
        memory::expect(&mut quartets, entries / 4);
        let mut lower = Csr::with_capacity(n, entries / 2 + entries / 8);
        lower.expect(entries.saturating_sub(n) / 2);

        for (i, &row) in subdomain_rows.iter().enumerate() {
            a.local.prefetch(&subdomain_rows[i..], &a.local.columns);
            let span = a.local.span(row as usize);
            let placed = a.local.columns[span.clone()].iter();
            let placed = placed.map(move |&column| positions[column as usize].wrapping_sub(first));
            fates.resize(fates.len().max(span.len() + 3), Fate::Outside);
            let fates = &mut fates[..span.len() + 3];
            fates[span.len()..].fill(Fate::Outside);
            let last = sift(placed.clone(), i as u32, fates, &mut lower);

            let is_inside = (last as usize) < n;
            if !is_inside {
                let outside = placed.zip(&mut *fates).filter(|&(j, _)| j as usize >= n);
                outside.for_each(|(_, fate)| *fate = Fate::Outside);
            }
            quartets.extend(fates.as_chunks().0.iter().map(|&four| Quartet::new(four)));
            if !is_inside || !a.ghost.span(row as usize).is_empty() {
                outer_rows.push(i as u32);
            }
        }
        quartets.shrink_to_fit();
        Self { quartets, pattern: Arc::new(Pattern::of(lower)), outer_rows, ghost_ids }
    }

    /// The bytes that it does not share with the matrix.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.quartets) + size_of_val(&*self.outer_rows)
    }
}

/// Finds the fates in row `i`, and appends its columns left of the diagonal to `lower`. Returns the
/// last column. Out of line, its loop has the registers to itself.
#[inline(never)]
fn sift(
    columns: impl ExactSizeIterator<Item = u32>,
    i: u32,
    fates: &mut [Fate],
    lower: &mut Csr<()>,
) -> u32 {
    let mut last = 0;
    lower.push_flagged(columns.zip(fates).map(|(j, fate)| {
        *fate = Fate::within(i, j);
        last = last.max(j);
        (j, (), j < i)
    }));
    lower.end_row();
    last
}
