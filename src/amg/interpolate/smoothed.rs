//! Smoothed aggregation: one Jacobi step on the aggregates' indicator functions.

use super::{Truncation, room_for};
use crate::amg::{CoarsePoints, Strength};
use crate::parallel::Prolongation;
use crate::sparse::Accumulator;

/// `4 / (3 ρ)` for the spectral radius that the filtered, scaled Laplacian of a mesh has.
const DAMPING: f64 = 0.75;

/// `P = (I − ω D⁻¹A) T`, with `A` as [`Strength`] has filtered it. Collective.
pub fn interpolate(
    strength: &Strength,
    aggregates: &CoarsePoints,
    mut truncation: Truncation,
) -> Prolongation {
    let n = strength.leak.len();
    let mut p = room_for(n);
    let mut row = Accumulator::new(aggregates.columns.extended());
    for i in 0..n {
        let (mut diagonal, mut sum) = (f64::from(strength.leak[i]), 0.0);
        if let Some(own) = aggregates.get(i) {
            for (j, w) in strength.graph.row(i) {
                diagonal += f64::from(w);
                if let Some(other) = aggregates.get(j) {
                    row.add(other, [DAMPING * f64::from(w)]);
                    sum += DAMPING * f64::from(w);
                }
            }
            row.add(own, [(1.0 - DAMPING) * diagonal]);
        }
        truncation.write(&mut row, 1.0 - DAMPING + sum / diagonal, &mut p);
    }
    Prolongation::new(&aggregates.comm, p, &aggregates.columns)
}
