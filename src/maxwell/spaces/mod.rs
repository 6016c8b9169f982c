//! Builds the corrections in the auxiliary spaces that a cycle names.

mod correction;
mod fields;
mod lanes;
mod legacy;
mod operators;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::maps::{AllLanes, GRADIENT, Gradients, Interleaved, Maps, NodalRows};
use super::two_level::SubspaceSolve;
use super::{Cycle, Recipe, Space};
use crate::amg::Operator;
use crate::parallel::{Interpolation, Symmetric, Transfer};
use crate::sparse::{Lanes, Rows};

pub use correction::{Correction, Spaces};
use fields::Fields;
use lanes::Order;
pub use legacy::Legacy;
pub use operators::{CLEARLY, Census, galerkin_operator, interleaved};
use operators::{census, clear_sign, coupled_operator, screened};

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
    /// That of the earlier setup, which building turns into that of this one.
    pub legacy: &'a mut Legacy,
}

impl Builder<'_> {
    /// Collective.
    pub fn build<R: NodalRows>(&mut self, rows: &Arc<R>, given: Poisson) -> (Spaces, Census) {
        let all_lanes = self.transfer(AllLanes(rows.clone()));
        let (mut operators, census) = self.lanes(&all_lanes, given.alpha.is_some());
        operators.extend(given.beta.map(|beta| (Space::Gradient, beta)));
        let mut alpha = given.alpha;

        let fields = || Box::new(Fields::new(rows.clone(), self.maps));
        let mut spaces = Vec::new();
        for space in self.cycle.spaces() {
            let (transfer, operator): (Box<dyn Transfer>, _) = match space {
                Space::Components | Space::Vector if alpha.is_some() => (fields(), alpha.take()),
                Space::Gradient => {
                    (Box::new(self.transfer(Gradients(rows.clone()))), operators.remove(&space))
                }
                Space::Component(c) => {
                    (Box::new(self.transfer(rows.component(c))), operators.remove(&space))
                }
                Space::Components => (fields(), operators.remove(&space)),
                Space::Vector | Space::Joint => {
                    let with_gradient = (space == Space::Joint).then_some(GRADIENT);
                    let lanes: Vec<_> = (0..self.maps.dimension).chain(with_gradient).collect();
                    let halo = Arc::new(interleaved(&self.maps.halo, lanes.len()));
                    let p =
                        Interpolation { rows: Interleaved(AllLanes(rows.clone()), lanes), halo };
                    let operator = coupled_operator(self.a, &p);
                    (Box::new(p), Some(operator))
                }
            };
            let operator = operator.filter(Operator::has_active_rows);
            spaces.extend(operator.map(|operator| (space, transfer, operator)));
        }
        drop(operators);
        self.legacy
            .review(self.a.comm(), spaces.iter().map(|(space, _, operator)| (*space, operator)));
        let correction =
            |(space, transfer, operator)| (space, self.correction(space, transfer, operator));
        let corrections = spaces.into_iter().map(correction).collect();
        (Spaces { corrections, both: fields() }, census)
    }

    /// The operators of those spaces that are lanes of the maps, and what the gradients' reveals.
    fn lanes(
        &mut self,
        maps: &Interpolation<impl Rows<4>, 4>,
        has_alpha: bool,
    ) -> (BTreeMap<Space, Operator>, Census) {
        let lanes_of = |space: Space| match space {
            Space::Component(c) if c < self.maps.dimension => Some((space, Lanes::One(c))),
            Space::Components if !has_alpha => Some((space, Lanes::First(self.maps.dimension))),
            _ => None,
        };
        let wanted = self.cycle.spaces().into_iter().filter_map(lanes_of);
        let wanted =
            Vec::from_iter([(Space::Gradient, Lanes::One(GRADIENT))].into_iter().chain(wanted));
        let order = |&(space, lanes): &(Space, Lanes)| Order {
            lanes,
            narrow: self.recipe.narrow && space == Space::Components,
            spare: self.legacy.spare(space),
        };
        let orders = wanted.iter().map(order).collect();
        let (made, blueprint) = lanes::operators(self.a, maps, orders, self.legacy.nodal.take());
        self.legacy.nodal = Some(blueprint);

        let census = census(&made[0]);
        // If β is zero everywhere, only the boundary's nodes are active, and they add nothing.
        let (comm, Operator { a, floor, .. }) = (self.a.comm(), &made[0]);
        let conducts =
            |v: usize| !self.maps.on_boundary[v] && clear_sign(a.diagonal[v], floor[v]) != 0;
        let is_all_air = !comm.any((0..a.rows()).any(conducts)) & comm.any(census.air > 0);
        let finish = |((space, lanes), operator)| match lanes {
            Lanes::One(_) => (space, screened(operator)),
            Lanes::First(_) => (space, operator),
        };
        let operators = wanted.into_iter().zip(made).skip(usize::from(is_all_air));
        (operators.map(finish).collect(), census)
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
    ) -> Correction {
        let mut options =
            if space == Space::Gradient { self.recipe.gradient_amg } else { self.recipe.pi_amg };
        options.strength = options.strength.or(self.is_flat.then_some(FLAT_STRENGTH));
        let mut correction = self.legacy.correction(space, transfer, operator, &options);
        correction.exact = SubspaceSolve::new(self.recipe.subspace_iterations);
        correction
    }
}
