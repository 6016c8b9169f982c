//! Algebraic multigrid for scalar problems, or for four on one pattern. It knows nothing of edges.

pub mod coarsen;
mod coarsest;
mod grain;
mod hierarchy;
mod interpolate;
mod magnitudes;
mod mend;
mod noise;
mod numbering;
mod operator;
mod options;
mod origin;
mod strength;

use crate::comm::Id;
use crate::parallel::{Prolongation, Symmetric};
use crate::sparse::Csr;
use coarsen::{advancing_front, aggregation, aggressive, split};
pub use coarsest::LIMIT as DIRECT_LIMIT;
use grain::Grain;
pub use hierarchy::{Hierarchy, Remains, Rung};
use interpolate::{Truncation, classical, mean, multipass, smoothed};
pub use magnitudes::Magnitudes;
pub use noise::{NOISE, Noise};
pub use numbering::{CoarsePoints, Gathering};
pub use operator::FlooredMatrix;
pub use options::{AmgOptions, Coarsening, InterpolationKind};
use origin::Origin;
use strength::Strength;

/// The way into `fine` from a level below it, unless nothing is gained. Collective.
fn coarsen(
    fine: &FlooredMatrix,
    depth: usize,
    options: &AmgOptions,
    gathering: &mut Gathering,
) -> Option<Rung> {
    let (halo, truncation) = (&fine.a.halo, Truncation::new(options));
    let strength = Strength::new(fine, options);
    let grain = (depth == 0).then(|| Grain::of(&fine.a, &strength.diagonal));
    if options.method() == Coarsening::Aggregation {
        let place = |count| gathering.place(halo.comm(), count, halo.owned());
        let none = vec![Id::NONE; halo.owned()];
        let aggregates = aggregation::aggregate(&strength, halo, none, place)?;
        let p = smoothed::interpolate(&strength, &aggregates, truncation);
        return Some(Rung::new(p, Origin::of(strength, grain)));
    }
    let (strength, halo) = strength.with_ghost_rows(halo);
    let mut points = split(options.method(), &strength.graph, &halo);
    let is_aggressive = depth < options.aggressive_levels;
    if is_aggressive {
        aggressive::thin(options.method(), &strength.graph, &halo, &mut points);
    }
    let coarse = CoarsePoints::of_split(&points, &halo, gathering)?;
    let mut p = match is_aggressive {
        true => multipass::interpolate(&strength, &halo, coarse, truncation),
        false => classical::interpolate(&strength, &coarse, options.interpolation, truncation),
    };
    interpolate::put_largest_first(&mut p.rows);
    Some(Rung::new(p, Origin::of(strength, grain)))
}

/// Beck's prolongation, which reads the pattern of `a` and none of its values. Collective.
pub fn coarsen_graph(a: &Symmetric, gathering: &mut Gathering) -> Option<Prolongation> {
    let mut couplings = Vec::with_capacity(a.entries());
    a.for_each_coupling(|i, j, _| couplings.push((i, j as u32, ())));
    let graph = Csr::from_entries(a.rows(), || couplings.iter().copied());
    let points = advancing_front::split(&graph, &a.halo);
    let masters = CoarsePoints::of_split(&points, &a.halo, gathering)?;
    Some(mean::interpolate(&graph, &masters))
}
