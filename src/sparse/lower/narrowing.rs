//! Stores a triangle of four lanes in `f32`, and keeps the matrix semidefinite.
//!
//! Each entry is rounded down, and what its row and its column lose goes to their diagonals. The
//! change is then a graph Laplacian with tiny positive weights, which alters no row sum, so coarse
//! levels may be made from the result.

use super::Values;
use crate::sparse::memory;
use crate::sparse::simd::{dispatch, each};

/// A triangle as it grows.
pub struct Narrowing {
    values: Vec<f32>,
    unit: f64,
    /// What has been taken from each row's sum.
    lost: Vec<[f64; 4]>,
}

impl Narrowing {
    /// For so many `rows`, in the memory of an empty vector. `unit` is a power of two that brings
    /// the entries into the range of `f32`.
    pub fn new(room: Vec<f32>, unit: f64, rows: usize) -> Self {
        Self { values: room, unit, lost: memory::zeros(rows) }
    }

    /// Appends row `i`. Rows come in order.
    pub fn push(&mut self, i: usize, columns: &[u32], row: impl Iterator<Item = [f64; 4]>) {
        let (values, unit, lost) = (&mut self.values, self.unit, &mut self.lost[..]);
        dispatch(
            #[inline(always)]
            || {
                let (per_unit, mut own) = (unit.recip(), [0.0; 4]);
                for (&j, exact) in columns.iter().zip(row) {
                    let below: [f64; 4] =
                        each(|l| exact[l] - f64::from(f32::EPSILON) * exact[l].abs());
                    let rounded = below.map(|value| (per_unit * value) as f32);
                    let loss: [f64; 4] = each(|l| exact[l] - unit * f64::from(rounded[l]));
                    let other = &mut lost[j as usize];
                    (own, *other) = (each(|l| own[l] + loss[l]), each(|l| other[l] + loss[l]));
                    values.extend_from_slice(&rounded);
                }
                lost[i] = own;
            },
        );
    }

    /// Adds the losses to the `diagonal`.
    pub fn finish(self, diagonal: &mut [f64]) -> Values {
        diagonal.iter_mut().zip(self.lost.as_flattened()).for_each(|(d, lost)| *d += lost);
        Values::Single { values: self.values, unit: self.unit }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::random;

    #[test]
    fn narrowing_adds_a_laplacian_with_tiny_positive_weights() {
        const NODES: usize = 9;
        let unit = 2f64.powi(-200);
        let entry = |i: usize, j: usize| -> [f64; 4] {
            each(|l| unit * (random((100 * i + 10 * j + l) as u64) - 0.5))
        };
        let (mut narrowing, mut weights) =
            (Narrowing::new(Vec::new(), unit, NODES), [[0.0; 4]; NODES]);
        for i in 0..NODES {
            let start = narrowing.values.len();
            narrowing.push(i, &Vec::from_iter(0..i as u32), (0..i).map(|j| entry(i, j)));
            for (j, l) in (0..i).flat_map(|j| (0..4).map(move |l| (j, l))) {
                let weight = entry(i, j)[l] - unit * f64::from(narrowing.values[start + 4 * j + l]);
                assert!((0.0..3e-7 * entry(i, j)[l].abs()).contains(&weight));
                weights[i][l] += weight;
                weights[j][l] += weight;
            }
        }
        let mut diagonal = [0.0; 4 * NODES];
        narrowing.finish(&mut diagonal);
        assert_eq!(diagonal, weights.as_flattened());
    }
}
