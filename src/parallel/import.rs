//! Reads the caller's matrix into half storage in the solver's order, and checks its symmetry.

use std::sync::Arc;

use super::{Border, LEFT_OUT, Matrix, Renumbering, Symmetric};
use crate::comm::{Comm, Ghosts, Id};
use crate::sparse::simd::indicator;
use crate::sparse::{Csr, Lower, Values, memory, random};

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
/// An `earlier` import gives up its memory, and its halo if that still fits.
pub fn import(
    comm: &Comm,
    a: &Matrix<'_>,
    numbering: &Renumbering,
    ghost_ids: &[Id],
    earlier: Option<Symmetric>,
) -> Imported {
    let (share, positions) = (numbering.share(comm.rank()), numbering.positions());
    let (n, first) = (share.len(), numbering.run(comm.rank()).start as u32);
    let earlier_halo = earlier.as_ref().map(|earlier| earlier.halo.clone());
    let (mut lower, mut diagonal) =
        storage(earlier, n, a.local.values.len() / 2 * n / a.row_count().max(1));
    let (mut ghosts, mut probe) = (Ghosts::new(comm, n), Probe::new(n));
    let (mut border, mut left_out) = (Border::default(), Vec::new());

    for (i, &row) in share.iter().enumerate() {
        a.local.prefetch(&share[i..]);
        let local = a.local.row(row as usize);
        let place =
            move |(column, value): (usize, f64)| (positions[column].wrapping_sub(first), value);
        let mut sums = sift(local.clone().map(place), i as u32, &mut lower);
        let is_inner = (sums.last_column as usize) < n;
        if !is_inner {
            sums = local
                .map(place)
                .filter(|&(j, _)| (j as usize) < n)
                .fold(Sums::default(), |sums, entry| sums.with(entry, i as u32));
        }
        diagonal.push(sums.diagonal);
        probe.take_row(&sums, lower.row(i));
        if is_inner && a.ghost.span(row as usize).is_empty() {
            continue;
        }

        let owned = a.column_count();
        for (column, value) in a.row(row as usize).filter(|entry| entry.1 != 0.0) {
            let id = match column.checked_sub(owned) {
                None if positions[column].wrapping_sub(first) < n as u32 => continue,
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
    let lower = Lower::new(lower.starts, lower.columns, lower.values, 1);
    let matrix = Symmetric::new(lower, diagonal, border, ghosts.into_halo_or(earlier_halo, comm));
    let asymmetries = probe.compare(&matrix).map(|(i, size)| (share[i], size)).collect();
    Imported { matrix, left_out, asymmetries }
}

/// An empty triangle and diagonal, in the memory of an earlier matrix if there is one.
fn storage(earlier: Option<Symmetric>, rows: usize, entries: usize) -> (Csr, Vec<f64>) {
    if let Some(Symmetric { lower, mut diagonal, .. }) = earlier
        && let (pattern, Values::Double(values)) = lower.into_parts()
        && let Some(pattern) = Arc::into_inner(pattern)
    {
        let (starts, columns) = pattern.into_arrays();
        let mut lower = Csr { starts, columns, values };
        lower.clear();
        diagonal.clear();
        return (lower, diagonal);
    }
    let mut lower = Csr::with_capacity(rows, entries + entries / 4);
    lower.expect(entries.saturating_sub(rows / 2));
    (lower, memory::room(rows))
}

/// What is summed along a row.
#[derive(Clone, Copy, Default)]
struct Sums {
    diagonal: f64,
    /// The row times the probe's vector.
    probed: f64,
    last_column: u32,
}

impl Sums {
    #[inline(always)]
    fn with(self, (j, value): (u32, f64), row: u32) -> Self {
        Self {
            diagonal: self.diagonal + indicator(j == row) * value,
            probed: self.probed + Probe::weight(j as usize) * value,
            last_column: self.last_column.max(j),
        }
    }
}

/// Appends to `lower` the entries of row `i` that are left of the diagonal. Out of line, its loop
/// has the registers to itself.
#[inline(never)]
fn sift(entries: impl ExactSizeIterator<Item = (u32, f64)>, i: u32, lower: &mut Csr) -> Sums {
    let mut sums = Sums::default();
    lower.push_flagged(entries.map(|(j, value)| {
        sums = sums.with((j, value), i);
        (j, value, j < i)
    }));
    lower.end_row();
    sums
}

/// Freivalds's test: with `L` and `U` its triangles, a matrix is symmetric if `U w = Lᵀw` for a
/// pseudo-random `w`.
struct Probe {
    /// `U w` and `Lᵀw`, side by side.
    sums: Vec<[f64; 2]>,
}

impl Probe {
    fn new(rows: usize) -> Self {
        Self { sums: memory::room(rows) }
    }

    #[inline(always)]
    fn weight(index: usize) -> f64 {
        static WEIGHTS: [f64; 256] = {
            let (mut weights, mut k) = ([0.0; 256], 0);
            while k < weights.len() {
                (weights[k], k) = (1.0 + random(k as u64), k + 1);
            }
            weights
        };
        WEIGHTS[index % WEIGHTS.len()]
    }

    /// Takes the next row's sums and its part of `L`.
    #[inline(never)]
    fn take_row(&mut self, row: &Sums, lower: impl Iterator<Item = (usize, f64)>) {
        let w = Self::weight(self.sums.len());
        self.sums.push([0.0; 2]);
        let (own, earlier) = self.sums.split_last_mut().expect("one was just pushed");
        let mut upper = row.probed - row.diagonal * w;
        for (j, value) in lower {
            upper -= value * Self::weight(j);
            earlier[j][1] += value * w;
        }
        own[0] = upper;
    }

    /// The rows that fail, with their differences relative to their size. Collective.
    fn compare(mut self, a: &Symmetric) -> impl Iterator<Item = (usize, f64)> {
        let mut mirrored = vec![0.0; a.halo.extended()];
        for (i, j, value) in a.border_entries() {
            self.sums[i][0] += value[0] * Self::weight(a.halo.id(j).index());
            mirrored[j] += value[0] * Self::weight(i);
        }
        a.halo.accumulate(&mut mirrored, 1);
        let differing = move |(i, [upper, lower]): (usize, [f64; 2])| {
            let size = (a.diagonal[i].abs() + upper.abs()).max(f64::MIN_POSITIVE);
            let difference = (upper - lower - mirrored[i]).abs() / size;
            (difference.is_nan() || difference > ROUNDING).then_some((i, difference))
        };
        self.sums.into_iter().enumerate().filter_map(differing)
    }
}
