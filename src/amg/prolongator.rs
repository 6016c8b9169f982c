//! One step of coarsening: strength, coarse points, interpolation.

use super::coarsen::{advancing_front, aggregation, aggressive, split};
use super::interpolate::{Truncation, classical, mean, multipass, smoothed};
use super::numbering::{CoarsePoints, Gathering};
use super::options::{AmgOptions, Coarsening};
use super::strength::Strength;
use crate::parallel::{FlooredMatrix, Prolongation, Symmetric};
use crate::sparse::Csr;

/// The prolongator into `fine`, which lies at this `depth`, unless coarsening stalls. Collective.
pub fn from_values(
    fine: &FlooredMatrix,
    depth: usize,
    options: &AmgOptions,
    gathering: &mut Gathering,
) -> Option<Prolongation> {
    let (halo, truncation) = (&fine.a.halo, Truncation::new(options));
    let strength = Strength::new(fine, options);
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

/// Beck's prolongator, which reads the pattern of `a` and none of its values. Collective.
pub fn from_graph(a: &Symmetric, gathering: &mut Gathering) -> Option<Prolongation> {
    let mut couplings = Vec::with_capacity(a.entries());
    a.for_each_coupling(|i, j, _| couplings.push((i, j as u32, ())));
    let graph = Csr::from_entries(a.rows(), || couplings.iter().copied());
    let points = advancing_front::split(&graph, &a.halo);
    let masters = CoarsePoints::of_split(&points, &a.halo, gathering)?;
    Some(mean::interpolate(&graph, &masters))
}
