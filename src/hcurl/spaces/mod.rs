//! Builds the corrections in the auxiliary spaces that a cycle names.

mod correction;
mod fields;
mod interface;
mod lanes;
mod legacy;
mod operators;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::maps::{AllLanes, GRADIENT, Gradients, Interleaved, Maps, NodalRows};
use super::{Cycle, Recipe, Space};
use crate::amg::{FlooredMatrix, Hierarchy, Noise};
use crate::auxiliary::two_level::SubspaceSolve;
use crate::parallel::{Interpolation, Symmetric, Transfer};
use crate::sparse::{Lanes, RowAccess};

pub use correction::{Correction, Spaces};
use fields::Fields;
use interface::{ByColumns, cut_gradient};
use lanes::Order;
pub use legacy::Legacy;
pub use operators::{CLEARLY, NodeClasses, galerkin_operator, interleaved};
use operators::{classes, coupled_operator, screened};

/// In flat bricks, a coupling askew to the short edges is up to half as large as one along them,
/// though nothing is smooth that way. The threshold of strength must leave it out.
const FLAT_STRENGTH: f64 = 0.6;

/// A nodal vector field whose energy is below this share of its terms is a gradient but for the error
/// of its interpolation, as a constant one on curved cells is. Inverting that would fill the iterate
/// with huge null vectors, and gain nothing that `G` and the smoother do not.
const NEARLY_A_GRADIENT: f64 = 1e-9;

fn field_floor(noise: Noise) -> f64 {
    noise.floor().max(NEARLY_A_GRADIENT)
}

/// Nodal matrices that the caller gives in place of the Galerkin products.
#[derive(Default)]
pub struct Poisson {
    /// For each component of the vector fields.
    pub alpha: Option<FlooredMatrix>,
    /// For the gradients.
    pub beta: Option<FlooredMatrix>,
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
    pub fn build<R: NodalRows>(&mut self, rows: &Arc<R>, given: Poisson) -> (Spaces, NodeClasses) {
        let all_lanes = self.transfer(AllLanes(rows.clone()));
        let (mut operators, classes) = self.lanes(&all_lanes, given.alpha.is_some());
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
                Space::Interface => continue,
                Space::Vector | Space::Joint => {
                    let with_gradient = (space == Space::Joint).then_some(GRADIENT);
                    let lanes: Vec<_> = (0..self.maps.dimension).chain(with_gradient).collect();
                    let halo = Arc::new(interleaved(&self.maps.halo, lanes.len()));
                    let p =
                        Interpolation { rows: Interleaved(AllLanes(rows.clone()), lanes), halo };
                    let operator =
                        coupled_operator(self.a, &p).with_floor(field_floor(classes.noise));
                    (Box::new(p), Some(operator))
                }
            };
            let operator = operator.filter(FlooredMatrix::has_active_rows);
            spaces.extend(operator.map(|operator| (space, transfer, operator)));
        }
        drop(operators);
        self.legacy
            .review(self.a.comm(), spaces.iter().map(|(space, _, operator)| (*space, operator)));
        let correction =
            |(space, transfer, operator)| (space, self.correction(space, transfer, operator));
        let mut corrections: BTreeMap<_, _> = spaces.into_iter().map(correction).collect();
        corrections.extend(self.interface(&**rows, &classes).map(|cut| (Space::Interface, cut)));
        (Spaces { corrections, both: fields() }, classes)
    }

    /// The correction in the cut gradients. New values move the surfaces, so no update reuses it.
    fn interface(&self, rows: &impl NodalRows, classes: &NodeClasses) -> Option<Correction> {
        self.cycle.spaces().contains(&Space::Interface).then_some(())?;
        let cut = cut_gradient(self.a, rows, self.maps, &classes.stiff, classes.is_all_air)?;
        let operator = screened(galerkin_operator(self.a, &cut), classes.noise);
        operator.has_active_rows().then_some(())?;
        let hierarchy = Hierarchy::new(operator, &self.recipe.gradient_amg);
        let mut correction =
            Correction::new(Box::new(ByColumns::from(cut)), hierarchy, Default::default());
        correction.exact = SubspaceSolve::new(self.recipe.subspace_iterations);
        Some(correction)
    }

    /// The operators of those spaces that are lanes of the maps, and what the gradients' reveals.
    fn lanes(
        &mut self,
        maps: &Interpolation<impl RowAccess<4>, 4>,
        has_alpha: bool,
    ) -> (BTreeMap<Space, FlooredMatrix>, NodeClasses) {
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

        let classes = classes(self.a, &made[0], &self.maps.on_boundary);
        let finish = |((space, _), operator): (_, FlooredMatrix)| match space {
            Space::Gradient => (space, screened(operator, classes.noise)),
            _ => (space, operator.with_floor(field_floor(classes.noise))),
        };
        // If β is zero everywhere, only the gradients on the boundary are left, which `I` holds.
        let operators = wanted.into_iter().zip(made).skip(usize::from(classes.is_all_air));
        (operators.map(finish).collect(), classes)
    }

    fn transfer<R: RowAccess<L>, const L: usize>(&self, rows: R) -> Interpolation<R, L> {
        let halo = self.maps.halo.clone();
        Interpolation { rows, halo }
    }

    fn correction(
        &mut self,
        space: Space,
        transfer: Box<dyn Transfer>,
        operator: FlooredMatrix,
    ) -> Correction {
        let mut options =
            if space == Space::Gradient { self.recipe.gradient_amg } else { self.recipe.pi_amg };
        options.strength = options.strength.or(self.is_flat.then_some(FLAT_STRENGTH));
        let mut correction = self.legacy.correction(space, transfer, operator, &options);
        correction.exact = SubspaceSolve::new(self.recipe.subspace_iterations);
        correction
    }
}
