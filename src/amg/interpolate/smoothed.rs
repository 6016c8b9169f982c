//! Smoothed aggregation: one Jacobi step on the aggregates' indicator functions.

use super::{Truncation, room_for};
use crate::amg::numbering::CoarsePoints;
use crate::amg::strength::Strength;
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
    let (mut p, mut row) =
        (room_for(strength.leak.len()), Accumulator::new(aggregates.columns.extended()));
    for (i, &leak) in strength.leak.iter().enumerate() {
        let Some(own) = aggregates.get(i) else {
            p.end_row();
            continue;
        };
        // The weights are formed up to the factor of the diagonal, which their true sum then removes.
        let (mut diagonal, mut sum) = (f64::from(leak), 0.0);
        row.add(own, [0.0]);
        for (j, w) in strength.graph.row(i) {
            diagonal += f64::from(w);
            if let Some(other) = aggregates.get(j) {
                row.add(other, [DAMPING * f64::from(w)]);
                sum += DAMPING * f64::from(w);
            }
        }
        row.add(own, [(1.0 - DAMPING) * diagonal]);
        truncation.write(&mut row, 1.0 - DAMPING + sum / diagonal, &mut p);
    }
    Prolongation::new(&aggregates.comm, p, &aggregates.columns)
}
