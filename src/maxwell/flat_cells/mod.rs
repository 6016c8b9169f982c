//! Finds flat and stretched cells by their short edges, whichever way they lie.
//!
//! Short edges join nodes into *clusters*: lines through flat cells, planes through long ones. The
//! edges that run between the same clusters form a *bundle*. A field that is smooth along a bundle
//! has little energy however it varies across bundles, so neither a point smoother nor the nodal
//! spaces can reduce it. An exact solve on each bundle does.

mod bundles;
mod clusters;

pub use bundles::{add_wedges, bundles};
pub use clusters::Clusters;
