//! Jones and Lee's T-V multigrid, for lowest-order elements on a rectangular grid.
//!
//! Write the field as `E + G φ`. With `T = [I G]`, the pair solves the semidefinite system
//! `TᵀA T = [A, A G; GᵀA, GᵀA G]`, on which plain multigrid works: the gradients have equations of
//! their own on every level, so edges and nodes may each be interpolated as suits their
//! coefficient. A cycle `B` for that system makes `T B Tᵀ` one for `A`.

mod interpolate;
mod lattice;
mod patches;
mod placement;
mod stencils;

use std::sync::Arc;

use crate::amg::{AmgOptions, Hierarchy};
use crate::auxiliary::Correction;
use crate::linear::{Operator, Preconditioner};
use crate::parallel::{FlooredMatrix, Symmetric};
use crate::report::Report;
use crate::smooth::{Iterate, Relax, Work};
use interpolate::{finite_element, operator_based, prolongation};
use lattice::{BOTH, EDGES, Kind, Lattice, NODES};
use patches::NodePatches;
pub use placement::Placement;
use stencils::Stencils;

/// The paper's Methods 1 to 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Gauss-Seidel on all nodes, then on all edges.
    Hybrid,
    /// Gauss-Seidel on a node and then on each of its edges, node by node.
    Intermediate,
    /// As `Hybrid`, with nodes and edges coupled only on the finest level.
    Decoupled,
    /// No nodal unknowns, and an exact solve for the edges of each node.
    Schwarz,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeInterpolation {
    /// Element agglomeration for the edges, and BoxMG for the nodes.
    Operator,
    /// Nédélec's for the edges, and bilinear for the nodes.
    Nedelec,
    /// `Operator` in the cycle, between coarse matrices that `Nedelec` has made.
    Mixed,
}

pub struct TvRecipe {
    pub scheme: Scheme,
    pub interpolation: EdgeInterpolation,
    pub sweeps: usize,
    /// Whether the way up must mirror the way down, as CG needs. By itself, the cycle converges
    /// faster if both sweep in the same order.
    pub is_symmetric: bool,
}

/// One thread's part of the method. Setting up and applying it are collective.
pub struct TvMultigrid {
    a: Arc<Symmetric>,
    /// One for the whole block system, or one for each of its diagonal blocks.
    blocks: Vec<(&'static str, Correction)>,
    is_symmetric: bool,
    work: Work,
}

impl TvMultigrid {
    /// `edges` holds the caller's number of each row of `a`.
    pub fn new(a: Arc<Symmetric>, placement: &Placement, edges: &[u32], recipe: &TvRecipe) -> Self {
        let blocks: &[(&str, &'static [Kind])] = match recipe.scheme {
            Scheme::Hybrid | Scheme::Intermediate => &[("T-V", BOTH)],
            Scheme::Decoupled => &[("V", NODES), ("T", EDGES)],
            Scheme::Schwarz => &[("T", EDGES)],
        };
        let correction = |&(name, kinds)| {
            let lattice = Lattice::new(a.comm(), placement.lines.clone(), kinds);
            let t = placement.transfer(&lattice, edges);
            let finest = FlooredMatrix::galerkin(&a, &t);
            let hierarchy = hierarchy(finest, lattice, recipe);
            (name, Correction::new(Box::new(t), Box::new(hierarchy)))
        };
        Self {
            blocks: blocks.iter().map(correction).collect(),
            is_symmetric: recipe.is_symmetric,
            work: Work::new(a.rows()),
            a,
        }
    }
}

impl Operator for TvMultigrid {
    /// Decoupled blocks take turns: on one residual, both would remove a smooth gradient.
    fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        let mut iterate = Iterate::new(&*self.a, r, z, &mut self.work, width);
        let count = self.blocks.len();
        let back = (0..count - 1).rev().filter(|_| self.is_symmetric);
        for block in (0..count).chain(back) {
            let (r, x) = iterate.correct();
            self.blocks[block].1.apply(r, x, width);
        }
    }
}

impl Preconditioner for TvMultigrid {
    fn report(&self, _: &str, into: &mut Report) {
        into.memory += self.a.bytes() as u64;
        self.blocks.iter().for_each(|(name, block)| block.report(name, into));
    }
}

/// Galerkin coarsening with block-diagonal interpolation, down to a grid of two cells by two.
fn hierarchy(finest: FlooredMatrix, mut lattice: Lattice, recipe: &TvRecipe) -> Hierarchy {
    let options = AmgOptions { visits: Some(1), ..AmgOptions::default() };
    let (mut patches, mut transfers) = (Vec::new(), Vec::new());
    let mut hierarchy = Hierarchy::build(finest, &options, &mut |operator| {
        let coarse = lattice.coarsened()?;
        let stencils = Stencils::new(&lattice, operator);
        patches.push(match recipe.scheme {
            Scheme::Intermediate => Some(NodePatches::new(&stencils, patches::in_turn)),
            Scheme::Schwarz => Some(NodePatches::new(&stencils, patches::at_once)),
            Scheme::Hybrid | Scheme::Decoupled => None,
        });
        if recipe.interpolation == EdgeInterpolation::Mixed {
            transfers.push(prolongation(&stencils, &coarse, operator_based));
        }
        let p = match recipe.interpolation {
            EdgeInterpolation::Operator => prolongation(&stencils, &coarse, operator_based),
            _ => prolongation(&stencils, &coarse, finite_element),
        };
        lattice = coarse;
        Some(p)
    });
    hierarchy.set_transfers(transfers);
    hierarchy.set_sweeps(|_| recipe.sweeps);
    let mut patches = patches.into_iter();
    hierarchy.map_smoothers(|pointwise| {
        let method = match patches.next().flatten() {
            Some(patches) => Box::new(patches),
            None => pointwise,
        };
        match recipe.is_symmetric {
            true => method,
            false => Box::new(OneWay(method)),
        }
    });
    hierarchy
}

/// A smoother that sweeps after the coarse correction as it does before.
struct OneWay(Box<dyn Relax>);

impl Relax for OneWay {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        self.0.sweep(iterate);
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
