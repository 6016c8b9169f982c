//! Algebraic multigrid for scalar problems, or for four on one pattern. It knows nothing of edges.

pub mod coarsen;
mod coarsest;
mod hierarchy;
mod interpolate;
mod numbering;
mod operator;
mod options;
mod strength;

use crate::parallel::Prolongation;
use coarsen::{aggregation, aggressive, split};
pub use hierarchy::Hierarchy;
use interpolate::{Truncation, classical, multipass, smoothed};
pub use numbering::{CoarsePoints, Gathering};
pub use operator::{NOISE, Operator};
pub use options::{AmgOptions, Coarsening, InterpolationKind};
use strength::Strength;

/// The prolongation into `fine` from a level below it, unless nothing is gained. Collective.
fn coarsen(
    fine: &Operator,
    depth: usize,
    options: &AmgOptions,
    gathering: &mut Gathering,
) -> Option<Prolongation> {
    let (halo, truncation) = (&fine.a.halo, Truncation::new(options));
    let strength = Strength::new(fine, options.threshold(), options.max_row_sum);
    if options.method() == Coarsening::Aggregation {
        let aggregates = aggregation::aggregate(&strength, halo, gathering)?;
        return Some(smoothed::interpolate(&strength, &aggregates, truncation));
    }
    let (strength, halo) = strength.with_ghost_rows(halo);
    let mut points = split(options.method(), &strength.graph, &halo);
    let is_aggressive = depth < options.aggressive_levels;
    if is_aggressive {
        aggressive::thin(options.method(), &strength.graph, &halo, &mut points);
    }
    let coarse = CoarsePoints::of_split(&points, &halo, gathering)?;
    Some(match is_aggressive {
        true => multipass::interpolate(&strength, &halo, coarse, truncation),
        false => classical::interpolate(&strength, &coarse, options.interpolation, truncation),
    })
}
