//! Reads the caller's matrix into half storage in the solver's order, and checks its symmetry.

mod outside;
mod probe;
mod quartet;
mod selection;
#[cfg(test)]
mod tests;

use super::{Block, Matrix, Renumbering, Symmetric};
use crate::comm::{Comm, Id};
use crate::sparse::simd::{dispatch, indicator};
use crate::sparse::{Lower, Values, memory};
use outside::{LeftOut, Outside};
use probe::{ROUNDING, asymmetries, subtract_mirrored, weight};
use quartet::{SLACK, read_row};
pub use selection::Selection;

/// One thread's share of a square matrix. Rows and columns in the lists are the caller's.
pub struct Imported {
    pub matrix: Symmetric,
    pub left_out: LeftOut,
    /// Each row that differs from its column by more than rounding, and the relative difference,
    /// which is NaN if it holds a number that is not finite.
    pub asymmetries: Vec<(u32, f64)>,
    /// A few rows, among which are all whose couplings are lost in the rounding of their diagonal.
    pub loose_rows: Vec<u32>,
}

/// Both steps, for a matrix that is read only once. `ghost_ids` names its ghost columns in the team
/// `comm`, over which this is collective.
pub fn import(comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering, ghost_ids: &[Id]) -> Imported {
    Selection::new(comm, a, numbering, ghost_ids.into()).read(comm, a, numbering)
}

impl Selection {
    /// The numeric phase of an import. Collective.
    pub fn read(&self, comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering) -> Imported {
        let (subdomain_rows, pattern) = (numbering.subdomain_rows(comm.rank()), &*self.pattern);
        let (mut values, mut diagonal) =
            (memory::zeros(pattern.entries() + SLACK), memory::zeros(subdomain_rows.len()));
        let mut outside = Outside::new(comm, a, numbering, &self.ghost_ids);
        let (excess, loose_rows) = dispatch(
            #[inline(always)]
            || self.read_rows(&a.local, subdomain_rows, &mut values, &mut diagonal, &mut outside),
        );
        values.truncate(pattern.entries());

        let (ghosts, off_diagonal, left_out) = outside.finish();
        let lower = Lower::on(self.pattern.clone(), Values::Double(values), 1);
        let matrix = Symmetric::new(lower, diagonal, off_diagonal, ghosts.into_halo(comm).into());
        let asymmetries = asymmetries(&matrix, excess, a, subdomain_rows);
        Imported { matrix, left_out, asymmetries, loose_rows }
    }

    /// Returns `U w − Lᵀw` as far as the thread's own columns go, and the loose rows.
    #[inline(always)]
    fn read_rows(
        &self,
        given: &Block<'_>,
        subdomain_rows: &[u32],
        values: &mut [f64],
        diagonal: &mut [f64],
        outside: &mut Outside<'_>,
    ) -> (Vec<f64>, Vec<u32>) {
        let (mut excess, mut loose_rows) = (memory::room(subdomain_rows.len()), Vec::new());
        let (mut quartets, mut outer_rows) = (&self.quartets[..], &self.outer_rows[..]);
        for (i, &row) in subdomain_rows.iter().enumerate() {
            given.prefetch(&subdomain_rows[i..], &given.values);
            given.prefetch(&subdomain_rows[i..], &given.columns);
            let span = given.span(row as usize);
            let fates;
            (fates, quartets) = quartets.split_at(span.len().div_ceil(4));
            let (columns, kept) = (self.pattern.row(i), &mut values[self.pattern.span(i).start..]);
            let [upper, d] =
                read_row(fates, &given.columns[span.start..], &given.values[span.start..], kept);
            subtract_mirrored(columns, kept, weight(row), &mut excess);
            excess.push(upper);
            diagonal[i] = d;
            let first_kept = kept[0] * indicator(!columns.is_empty());
            if upper.abs() + first_kept.abs() <= ROUNDING * d.abs() {
                loose_rows.push(row);
            }
            if outer_rows.first() == Some(&(i as u32)) {
                outside.take_row(i as u32, row, fates);
                outer_rows = &outer_rows[1..];
            }
        }
        (excess, loose_rows)
    }
}
