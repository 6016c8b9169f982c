//! Builds the corrections in the auxiliary spaces that a cycle names.

mod correction;
mod operators;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::maps::{
    AllLanes, Component, Components, GRADIENT, Gradients, Interleaved, Maps, NodalRows,
};
use super::two_level::SubspaceSolve;
use super::{Cycle, Recipe, Space};
use crate::amg::Operator;
use crate::parallel::{Interpolation, Symmetric, Transfer};
use crate::sparse::Rows;

pub use correction::{Coarsenings, Correction};
pub use operators::{CLEARLY, Census, floors, galerkin_operator, interleaved};
use operators::{all_lanes, census, coupled_operator, take_lane};

/// In flat bricks, a coupling askew to the short edges is up to half as large as one along them,
/// though nothing is smooth that way. The threshold of strength must leave it out.
const FLAT_STRENGTH: f64 = 0.6;

/// Nodal matrices that the caller gives in place of the Galerkin products.
#[derive(Default)]
pub struct Poisson {
    /// For each component of the vector fields.
    pub alpha: Option<Operator>,
    /// For the gradients.
    pub beta: Option<Operator>,
}

/// All that the spaces of one setup are made from.
pub struct Builder<'a> {
    pub a: &'a Symmetric,
    pub maps: &'a Maps,
    pub recipe: &'a Recipe,
    pub cycle: &'a Cycle,
    /// Whether the mesh has flat cells.
    pub is_flat: bool,
    pub earlier: Coarsenings,
    /// Whether some space could not use an earlier coarsening.
    pub has_coarsened: bool,
}

impl Builder<'_> {
    /// The corrections in those of the cycle's spaces that are not empty. Collective.
    pub fn build<R: NodalRows>(
        &mut self,
        rows: &Arc<R>,
        mut given: Poisson,
    ) -> (BTreeMap<Space, Correction>, Census) {
        let halo = &self.maps.halo;
        let mut nodal = all_lanes(self.a, &self.transfer(AllLanes(rows.clone())));
        let census = census(&nodal);
        let gradient = take_lane(&mut nodal, GRADIENT);
        // If β is zero everywhere, only the boundary's nodes are active, and they add nothing.
        let conducts = |node: usize| !self.maps.on_boundary[node] && gradient.is_active(node);
        let comm = self.a.comm();
        let is_all_air = !comm.any((0..halo.owned()).any(conducts)) & comm.any(census.air > 0);
        let (mut gradient, mut nodal) =
            (given.beta.or((!is_all_air).then_some(gradient)), Some(nodal));

        let (mut corrections, dimension) = (BTreeMap::new(), self.maps.dimension);
        let coupled = |lanes: Vec<usize>| {
            let halo = Arc::new(interleaved(halo, lanes.len()));
            let p = Interpolation { rows: Interleaved(AllLanes(rows.clone()), lanes), halo };
            let operator = coupled_operator(self.a, &p);
            (Box::new(p) as Box<dyn Transfer>, operator)
        };
        let mut spaces = Vec::new();
        // A cycle has `C` or single components, never both, so each lane is taken once.
        for space in self.cycle.spaces() {
            let (transfer, operator): (Box<dyn Transfer>, _) = match space {
                Space::Gradient => {
                    (Box::new(self.transfer(Gradients(rows.clone()))), gradient.take())
                }
                Space::Component(c) => {
                    let operator = nodal.as_mut().map(|nodal| take_lane(nodal, c));
                    (Box::new(self.transfer(Component(rows.clone(), c))), operator)
                }
                Space::Components | Space::Vector if given.alpha.is_some() => {
                    (Box::new(self.transfer(Components(rows.clone()))), given.alpha.take())
                }
                Space::Components => {
                    (Box::new(self.transfer(Components(rows.clone()))), nodal.take())
                }
                Space::Vector | Space::Joint => {
                    let with_gradient = (space == Space::Joint).then_some(GRADIENT);
                    let (transfer, operator) =
                        coupled((0..dimension).chain(with_gradient).collect());
                    (transfer, Some(operator))
                }
            };
            spaces.extend(operator.map(|operator| (space, transfer, operator)));
        }
        drop((gradient, nodal));
        while let Some((space, transfer, operator)) = spaces.pop() {
            corrections.extend(self.correction(space, transfer, operator).map(|c| (space, c)));
        }
        (corrections, census)
    }

    fn transfer<R: Rows<L>, const L: usize>(&self, rows: R) -> Interpolation<R, L> {
        let halo = self.maps.halo.clone();
        Interpolation { rows, halo }
    }

    fn correction(
        &mut self,
        space: Space,
        transfer: Box<dyn Transfer>,
        operator: Operator,
    ) -> Option<Correction> {
        if !self.a.comm().any((0..operator.a.rows()).any(|node| operator.is_active(node))) {
            return None;
        }
        let mut options =
            if space == Space::Gradient { self.recipe.gradient_amg } else { self.recipe.pi_amg };
        options.strength = options.strength.or(self.is_flat.then_some(FLAT_STRENGTH));
        let (mut correction, is_reused) =
            self.earlier.correction(space, transfer, operator, &options, self.recipe.narrow);
        self.has_coarsened |= !is_reused;
        correction.exact = SubspaceSolve::new(self.recipe.subspace_iterations);
        Some(correction)
    }
}
