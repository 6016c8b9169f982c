//! Reads the caller's matrix into half storage in the solver's order, and checks its symmetry.

use super::{Border, LEFT_OUT, Matrix, Renumbering, Symmetric};
use crate::comm::{Comm, Ghosts, Id};
use crate::sparse::simd::prefetch;
use crate::sparse::{Lower, Product, memory};

/// One thread's share of a square matrix.
pub struct Imported {
    pub matrix: Symmetric,
    /// The nonzero `(row, column, value)` in columns that are left out, numbered as the caller's
    /// rows and extended columns.
    pub left_out: Vec<(u32, u32, f64)>,
    /// For each of the caller's local rows that differs from its column by more than rounding,
    /// its number and the relative difference, which is NaN if it holds a number that is not finite.
    pub asymmetries: Vec<(u32, f64)>,
}

/// Differences between a row and its column below this are the rounding of assembly.
const ROUNDING: f64 = 1e-13;

/// `ghost_ids` names the matrix's ghost columns in the team `comm`, over which this is collective.
pub fn import(comm: &Comm, a: &Matrix<'_>, numbering: &Renumbering, ghost_ids: &[Id]) -> Imported {
    let (share, positions) = (numbering.share(comm.rank()), numbering.positions());
    let (n, first) = (share.len(), numbering.run(comm.rank()).start as u32);
    let mut lower = Triangle::new(n, a.local.columns.len() / 2 / numbering.threads());
    let (mut diagonal, mut probe) = (Vec::with_capacity(n), Probe::new(n));
    let (mut ghosts, mut border, mut left_out) =
        (Ghosts::new(comm, n), Border::default(), Vec::new());
    let mut outside = Vec::new();

    for (i, &row) in share.iter().enumerate() {
        prefetch_row(a, share, i);
        let (columns, values) = lower.room(a.local.span(row as usize).len());
        let (mut kept, mut d, mut sum) = (0, 0.0, 0.0);
        for (column, value) in a.local.row(row as usize) {
            let j = positions[column].wrapping_sub(first);
            if j as usize >= n {
                outside.push((column, value));
                continue;
            }
            (columns[kept], values[kept]) = (j, value);
            kept += usize::from(j < i as u32);
            d += f64::from_bits(value.to_bits() * u64::from(j == i as u32));
            sum += value * Probe::weight(j as usize);
        }
        lower.end_row(kept);
        diagonal.push(d);
        probe.by_rows.push(sum);

        let owned = a.column_count();
        outside.extend(a.ghost.row(row as usize).map(|(j, value)| (owned + j, value)));
        for (column, value) in outside.drain(..).filter(|entry| entry.1 != 0.0) {
            let id = match column.checked_sub(owned) {
                None if positions[column] == LEFT_OUT => Id::NONE,
                None => numbering.id(column),
                Some(ghost) => ghost_ids[ghost],
            };
            if id == Id::NONE {
                left_out.push((row, column as u32, value));
            } else {
                border.places.push([i as u32, ghosts.number(id) - n as u32]);
                border.values.push(value);
            }
        }
    }
    let matrix = Symmetric::new(lower.finish(), diagonal, border, ghosts.into_halo(comm).into());
    let asymmetries = probe.compare(&matrix).map(|(i, size)| (share[i], size)).collect();
    Imported { matrix, left_out, asymmetries }
}

/// Rows are visited in the solver's order, which the processor cannot foresee.
#[inline(always)]
fn prefetch_row(a: &Matrix<'_>, share: &[u32], i: usize) {
    if let (Some(&far), Some(&near)) = (share.get(i + 16), share.get(i + 8)) {
        prefetch(&a.local.starts, far as usize);
        let span = a.local.span(near as usize);
        for at in [0, 8, 16, 24].map(|offset| span.end.min(span.start + offset)) {
            prefetch(&a.local.values, at);
            prefetch(&a.local.columns, at);
        }
    }
}

/// A triangle under construction, with room to write a whole row before keeping a part of it.
struct Triangle {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    fn new(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        let room = entries + entries / 4;
        Self { starts, columns: memory::zeros(room), values: memory::zeros(room) }
    }

    fn end(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    #[inline(always)]
    fn room(&mut self, entries: usize) -> (&mut [u32], &mut [f64]) {
        let span = self.end()..self.end() + entries;
        if span.end > self.columns.len() {
            self.columns.resize(span.end + span.end / 8, 0);
            self.values.resize(self.columns.len(), 0.0);
        }
        (&mut self.columns[span.clone()], &mut self.values[span])
    }

    #[inline(always)]
    fn end_row(&mut self, entries: usize) {
        self.starts.push((self.end() + entries) as u32);
    }

    fn finish(mut self) -> Lower {
        self.columns.truncate(self.end());
        self.values.truncate(self.end());
        Lower::new(self.starts, self.columns, self.values, 1)
    }
}

/// Freivalds's test: a matrix is symmetric if `A w = Aᵀ w` for a pseudo-random `w`.
struct Probe {
    /// The rank's own block times `w`, from the caller's whole rows.
    by_rows: Vec<f64>,
}

impl Probe {
    fn new(rows: usize) -> Self {
        let by_rows = Vec::with_capacity(rows);
        Self { by_rows }
    }

    /// A number in `[1, 2)`.
    #[inline(always)]
    fn weight(index: usize) -> f64 {
        let mantissa = (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 12;
        f64::from_bits(1f64.to_bits() | mantissa)
    }

    /// The rows that fail, with their differences relative to their size.
    fn compare(self, a: &Symmetric) -> impl Iterator<Item = (usize, f64)> {
        let n = a.rows();
        let w = Vec::from_iter((0..n).map(Self::weight));
        let mut difference = memory::zeros(a.halo.extended());
        let product =
            Product { diagonal: &a.diagonal, b: Some(&self.by_rows), x: &w, y: &mut difference };
        a.lower.multiply(product, 1, &mut []);
        for (i, j, value) in a.border_entries() {
            difference[i] += value[0] * Self::weight(a.halo.id(j).index());
            difference[j] -= value[0] * w[i];
        }
        a.halo.accumulate(&mut difference, 1);
        let relative = move |i: usize| {
            let size = a.diagonal[i].abs() + self.by_rows[i].abs();
            (i, difference[i].abs() / size.max(f64::MIN_POSITIVE))
        };
        (0..n).map(relative).filter(|(_, size)| size.is_nan() || *size > ROUNDING)
    }
}
