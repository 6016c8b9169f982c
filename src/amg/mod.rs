//! Algebraic multigrid for scalar problems, or for four on one pattern. It knows nothing of edges.

mod coarsen;
mod coarsest;
mod cycle;
mod hierarchy;
mod interpolate;
mod numbering;
mod options;
mod prolongator;
mod strength;
mod update;

pub use coarsest::LIMIT as DIRECT_LIMIT;
pub use hierarchy::Hierarchy;
pub use numbering::Gathering;
pub use options::{AmgOptions, Coarsening, InterpolationKind};
pub use prolongator::from_graph;
