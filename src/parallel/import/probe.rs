//! The check of symmetry, which is Freivalds's: with `L` and `U` its triangles, a matrix is
//! symmetric if `U w = Lᵀw` for a pseudo-random `w`.

use crate::parallel::{Matrix, Symmetric};

/// Differences between a row and its column below this are the rounding of assembly.
pub const ROUNDING: f64 = 1e-13;

/// An entry of `w`, between 1 and 2. It depends on the whole index, so that an entry in a wrong
/// column shows, and so do two that have changed places.
#[inline(always)]
pub fn weight(index: u32) -> f64 {
    let fraction = index.wrapping_mul(index).wrapping_mul(0x9E37_79B9) >> 9;
    f32::from_bits(1.0_f32.to_bits() | fraction).into()
}

/// Takes a row's share of `Lᵀw` from `excess`.
#[inline(always)]
pub fn subtract_mirrored(columns: &[u32], values: &[f64], weight: f64, excess: &mut [f64]) {
    for (&j, value) in columns.iter().zip(values) {
        excess[j as usize] -= value * weight;
    }
}

/// Completes `excess = U w − Lᵀw` with the ghost block, and lists the rows where it is more than
/// rounding. Collective.
pub fn asymmetries(
    matrix: &Symmetric,
    mut excess: Vec<f64>,
    given: &Matrix<'_>,
    subdomain_rows: &[u32],
) -> Vec<(u32, f64)> {
    excess.reserve_exact(matrix.halo.ghosts().len());
    excess.resize(matrix.halo.extended(), 0.0);
    for (i, j, value) in matrix.off_diagonal_entries() {
        excess[i] += value[0] * weight(matrix.halo.id(j).index() as u32);
        excess[j] -= value[0] * weight(i as u32);
    }
    matrix.halo.accumulate(&mut excess, 1);
    let exceeds = |excess: f64, size: f64| {
        Some(excess.abs() / size.max(f64::MIN_POSITIVE)).filter(|x| x.is_nan() || *x > ROUNDING)
    };
    let norm = |row: u32| given.row(row as usize).fold(0.0, |most, (_, a)| a.abs().max(most));
    let rows = subdomain_rows.iter().zip(excess).zip(&matrix.diagonal);
    let suspects =
        rows.filter(|&((_, excess), d)| excess.is_nan() | (excess.abs() >= ROUNDING * d.abs()));
    suspects.filter_map(|((&row, excess), _)| Some((row, exceeds(excess, norm(row))?))).collect()
}
