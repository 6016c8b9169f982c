//! Finds flat and stretched cells by their short edges, whichever way they lie.
//!
//! Short edges join nodes into *clusters*: lines through flat cells, planes through long ones. The
//! edges that run between the same clusters form a *patch*. A field that is smooth along a patch
//! has little energy however it varies across patches, so neither a point smoother nor the nodal
//! spaces can reduce it. An exact solve on each patch does.

mod clusters;
mod patches;

pub use clusters::Clusters;
pub use patches::{add_wedges, line_patches};
