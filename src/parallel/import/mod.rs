//! Reads the caller's matrix into half storage in the solver's order, and checks its symmetry.
//!
//! The check is Freivalds's: with `L` and `U` its triangles, a matrix is symmetric if `U w = Lᵀw`
//! for a pseudo-random `w`.

mod selection;

use super::{Border, Matrix, Renumbering, Symmetric};
use crate::comm::{Comm, Ghosts, Id};
use crate::sparse::simd::{indicator, plus};
use crate::sparse::{Lower, Values, memory, random};
pub use selection::Selection;
use selection::{DIAGONAL, KEPT, OUTSIDE, PROBED, Tag};

/// One thread's share of a square matrix. Rows and columns in the lists are the caller's.
pub struct Imported {
    pub matrix: Symmetric,
    /// The nonzero `(row, extended column, value)` in columns that are left out.
    pub left_out: Vec<(u32, u32, f64)>,
    /// Each row that differs from its column by more than rounding, and the relative difference,
    /// which is NaN if it holds a number that is not finite.
    pub asymmetries: Vec<(u32, f64)>,
    /// A few rows, among which are all whose couplings are lost in the rounding of their diagonal.
    pub loose_rows: Vec<u32>,
}

/// Differences between a row and its column below this are the rounding of assembly.
const ROUNDING: f64 = 1e-13;

/// For each tag, what an entry counts for in `U w` and in the diagonal.
static FACTORS: [[f64; 2]; 256] = {
    let (mut factors, mut tag) = ([[0.0; 2]; 256], 0);
    while tag < PROBED as usize {
        (factors[tag][0], tag) = (1.0 + random(tag as u64), tag + 1);
    }
    factors[DIAGONAL as usize][1] = 1.0;
    factors
};

/// An entry of `w`.
#[inline(always)]
fn weight(index: usize) -> f64 {
    FACTORS[index % PROBED as usize][0]
}

/// Both steps, for a matrix that is read only once. `ghost_ids` names its ghost columns in the team
/// `comm`, over which this is collective.
pub fn import(comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering, ghost_ids: &[Id]) -> Imported {
    Selection::new(comm, a, numbering, ghost_ids.into()).read(comm, a, numbering, None)
}

impl Selection {
    /// The value work of an import. An `earlier` matrix gives up its memory, and its halo if that
    /// still fits. Collective.
    pub fn read(
        &self,
        comm: &Comm,
        a: &Matrix<'_>,
        numbering: &Renumbering,
        earlier: Option<Symmetric>,
    ) -> Imported {
        let (share, pattern) = (numbering.share(comm.rank()), &*self.pattern);
        let (n, earlier_halo) = (share.len(), earlier.as_ref().map(|matrix| matrix.halo.clone()));
        let (mut values, mut diagonal) = storage(earlier, n, pattern.entries());
        // `excess` gathers `U w − Lᵀw`.
        let (mut excess, mut loose_rows) = (memory::room(n), Vec::new());
        let mut outside = Outside {
            ghosts: Ghosts::new(comm, n),
            border: Border::default(),
            left_out: Vec::new(),
        };

        let (mut tags, mut outer_rows) = (&self.tags[..], self.outer_rows.iter().peekable());
        for (i, &row) in share.iter().enumerate() {
            a.local.prefetch(&share[i..], &a.local.values);
            let given = &a.local.values[a.local.span(row as usize)];
            let own_tags = tags.split_off(..given.len()).expect("the pattern is the selection's");
            let (columns, kept) = (pattern.row(i), &mut values[pattern.span(i).start..]);
            let [upper, d] = read_row(given, own_tags, kept);
            subtract_mirrored(columns, kept, weight(i), &mut excess);
            excess.push(upper);
            diagonal[i] = d;
            let first_kept = kept[0] * indicator(!columns.is_empty());
            if upper.abs() + first_kept.abs() <= ROUNDING * d.abs() {
                loose_rows.push(row);
            }
            if outer_rows.next_if_eq(&&(i as u32)).is_some() {
                // Most are zeros that a boundary condition has left, whose columns are not read.
                let entries = a.local.span(row as usize).zip(own_tags.iter().zip(given));
                let local =
                    entries.filter(|(_, (tag, value))| (**tag == OUTSIDE) & (**value != 0.0));
                for (k, (_, &value)) in local {
                    let j = a.local.columns[k] as usize;
                    outside.take([i as u32, row], j, value, numbering.id(j));
                }
                for (j, value) in a.ghost.row(row as usize).filter(|entry| entry.1 != 0.0) {
                    outside.take([i as u32, row], a.column_count() + j, value, self.ghost_ids[j]);
                }
            }
        }
        values.pop();

        let Outside { ghosts, mut border, left_out } = outside;
        border.places.shrink_to_fit();
        border.values.shrink_to_fit();
        let lower = Lower::on(self.pattern.clone(), Values::Double(values), 1);
        let matrix =
            Symmetric::new(lower, diagonal, border, ghosts.into_halo_or(earlier_halo, comm));
        let asymmetries = asymmetries(&matrix, excess, a, share);
        Imported { matrix, left_out, asymmetries, loose_rows }
    }
}

/// The nonzeros in columns that are not this thread's.
struct Outside {
    ghosts: Ghosts,
    border: Border,
    left_out: Vec<(u32, u32, f64)>,
}

impl Outside {
    /// The row is `i` for the thread and `row` for the caller, whose extended `column` is `id` in
    /// the team.
    fn take(&mut self, [i, row]: [u32; 2], column: usize, value: f64, id: Id) {
        if id == Id::NONE {
            self.left_out.push((row, column as u32, value));
        } else {
            self.border.places.push([i, self.ghosts.number(id) - self.ghosts.owned() as u32]);
            self.border.values.push(value);
        }
    }
}

/// Room for a triangle's values and one more, and for a diagonal. It is the earlier matrix's, if that
/// has enough.
fn storage(earlier: Option<Symmetric>, rows: usize, entries: usize) -> (Vec<f64>, Vec<f64>) {
    if let Some(Symmetric { lower, diagonal, .. }) = earlier
        && let (_, Values::Double(mut values)) = lower.into_parts()
        && (diagonal.len(), values.len()) == (rows, entries)
    {
        values.push(0.0);
        return (values, diagonal);
    }
    (memory::zeros(entries + 1), memory::zeros(rows))
}

/// Copies the values that are kept, and writes one more. Returns the row of `U w` and the diagonal.
///
/// It moves 9 bytes for each of the caller's entries. Out of line, it has the registers to itself.
#[inline(never)]
fn read_row(given: &[f64], tags: &[Tag], kept: &mut [f64]) -> [f64; 2] {
    let (mut sums, mut count) = ([0.0; 2], 0);
    for (&value, &tag) in given.iter().zip(tags) {
        kept[count] = value;
        count += usize::from(tag == KEPT);
        sums = plus(sums, [value], FACTORS[usize::from(tag)]);
    }
    sums
}

/// Takes a row's share of `Lᵀw` from `excess`.
#[inline(always)]
fn subtract_mirrored(columns: &[u32], values: &[f64], weight: f64, excess: &mut [f64]) {
    for (&j, value) in columns.iter().zip(values) {
        excess[j as usize] -= value * weight;
    }
}

/// Completes `excess = U w − Lᵀw` with the ghost block, and lists the rows where it is more than
/// rounding. Collective.
fn asymmetries(
    matrix: &Symmetric,
    mut excess: Vec<f64>,
    given: &Matrix<'_>,
    share: &[u32],
) -> Vec<(u32, f64)> {
    excess.reserve_exact(matrix.halo.ghosts().len());
    excess.resize(matrix.halo.extended(), 0.0);
    for (i, j, value) in matrix.border_entries() {
        excess[i] += value[0] * weight(matrix.halo.id(j).index());
        excess[j] -= value[0] * weight(i);
    }
    matrix.halo.accumulate(&mut excess, 1);
    let exceeds = |excess: f64, size: f64| {
        Some(excess.abs() / size.max(f64::MIN_POSITIVE)).filter(|x| x.is_nan() || *x > ROUNDING)
    };
    let norm = |row: u32| given.row(row as usize).fold(0.0, |most, (_, a)| a.abs().max(most));
    let rows = share.iter().zip(excess).zip(&matrix.diagonal);
    let suspects =
        rows.filter(|&((_, excess), d)| excess.is_nan() | (excess.abs() >= ROUNDING * d.abs()));
    suspects.filter_map(|((&row, excess), _)| Some((row, exceeds(excess, norm(row))?))).collect()
}
