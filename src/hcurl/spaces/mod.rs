//! The nodal problems in the auxiliary spaces that a cycle names: a transfer and a matrix for each.

mod components;
mod fields;
mod gradients;
mod interface;

use std::sync::Arc;

use super::maps::{AllLanes, GRADIENT, Gradients, Interleaved, Maps, NodalRows, with_rows};
use crate::auxiliary::{Cycle, JointTransfer, Space};
use crate::parallel::galerkin::SymbolicProduct;
use crate::parallel::{FlooredMatrix, Interpolation, Prolongation, Symmetric, Transfer};
use crate::sparse::Lanes;
use fields::NodalFields;
pub use gradients::{NodeClasses, screened};
use interface::{ByColumns, cut_gradient};

/// A nodal vector field whose energy is below this share of its terms is a gradient but for the error
/// of its interpolation, as a constant one on curved cells is. Inverting that would fill the iterate
/// with huge null vectors, and gain nothing that `G` and the smoother do not.
const NEARLY_A_GRADIENT: f64 = 1e-9;

/// Nodal matrices that the caller gives in place of the Galerkin products.
#[derive(Default)]
pub struct Poisson {
    /// For each component of the vector fields.
    pub alpha: Option<GivenMatrix>,
    /// For the gradients.
    pub beta: Option<GivenMatrix>,
}

/// A nodal matrix, with the prolongators of nested meshes if those are to coarsen it.
pub struct GivenMatrix {
    pub matrix: FlooredMatrix,
    pub prolongations: Vec<Prolongation>,
}

pub struct NodalProblem {
    pub space: Space,
    pub transfer: Box<dyn Transfer>,
    pub matrix: FlooredMatrix,
    pub prolongations: Vec<Prolongation>,
    /// Whether one scalar matrix serves for every component.
    pub is_componentwise: bool,
}

pub struct NodalProblems {
    /// The problems of the spaces that are not empty.
    pub problems: Vec<NodalProblem>,
    pub classes: NodeClasses,
    pub symbolic: SymbolicProduct,
}

impl NodalProblems {
    /// The gradients' is formed from the `exact` matrix, and the others from `a`, which may be shifted. That
    /// of the components is `narrow`ed to `f32` on request. `symbolic` is that of an earlier call with the
    /// same maps. Collective.
    pub fn new(
        [exact, a]: [&Symmetric; 2],
        maps: &Maps,
        cycle: &Cycle,
        narrow: bool,
        mut given: Poisson,
        symbolic: Option<SymbolicProduct>,
    ) -> Self {
        // One pass over A forms the matrices of the gradients and of all components.
        let lanes_of = |space: Space| match space {
            Space::Component(c) if c < maps.dimension => Some((space, Lanes::One(c))),
            Space::Components if given.alpha.is_none() => {
                Some((space, Lanes::First(maps.dimension)))
            }
            _ => None,
        };
        let (spaces, lanes): (Vec<_>, Vec<_>) = [(Space::Gradient, Lanes::One(GRADIENT))]
            .into_iter()
            .chain(cycle.spaces().into_iter().filter_map(lanes_of))
            .unzip();
        let form = |a: &Symmetric, lanes: &[Lanes], symbolic| {
            with_rows!(maps, |rows| {
                let all = Interpolation { rows: AllLanes(rows.clone()), halo: maps.halo.clone() };
                components::matrices(a, &all, lanes, narrow, symbolic)
            })
        };
        let together = if std::ptr::eq(exact, a) { lanes.len() } else { 1 };
        let (mut formed, mut symbolic) = form(exact, &lanes[..together], symbolic);
        if together < lanes.len() {
            let others;
            (others, symbolic) = form(a, &lanes[together..], Some(symbolic));
            formed.extend(others);
        }
        let classes = NodeClasses::new(exact, &formed[0], &maps.on_boundary);
        let energies =
            Vec::from_iter((0..formed[0].a.rows()).map(|v| formed[0].a.diagonal_size(v)));
        let mut formed = std::collections::BTreeMap::from_iter(spaces.into_iter().zip(formed));

        let field_floor = classes.noise.floor().max(NEARLY_A_GRADIENT);
        let problem = |space: Space| {
            let given = match space {
                Space::Gradient => given.beta.take(),
                Space::Components | Space::Vector => given.alpha.take(),
                _ => None,
            };
            let is_componentwise = given.is_some() && space.is_of_fields();
            let (transfer, matrix, prolongations) = match (space, given) {
                (_, Some(GivenMatrix { matrix, prolongations })) => {
                    (transfer(maps, space), matrix, prolongations)
                }
                // If β is zero everywhere, only the gradients on the boundary are left, which `I` holds.
                (Space::Gradient, _) if classes.is_all_air => return None,
                (Space::Gradient, _) => (
                    transfer(maps, space),
                    screened(formed.remove(&space)?, classes.noise),
                    Vec::new(),
                ),
                (Space::Interface, _) => {
                    let cut = with_rows!(maps, |rows| cut_gradient(
                        a, &**rows, maps, &classes, &energies
                    ))?;
                    let matrix = screened(FlooredMatrix::galerkin(a, &cut), classes.noise);
                    (Box::new(ByColumns::from(cut)) as _, matrix, Vec::new())
                }
                (Space::Vector | Space::Joint, _) => {
                    let (transfer, matrix) = with_rows!(maps, |rows| coupled(a, rows, maps, space));
                    (transfer, matrix.with_floor(field_floor), Vec::new())
                }
                _ => (
                    transfer(maps, space),
                    formed.remove(&space)?.with_floor(field_floor),
                    Vec::new(),
                ),
            };
            matrix.has_active_rows().then_some(NodalProblem {
                space,
                transfer,
                matrix,
                prolongations,
                is_componentwise,
            })
        };
        let problems = cycle.spaces().into_iter().filter_map(problem).collect();
        Self { problems, classes, symbolic }
    }
}

/// The transfer of the gradients, of one component, or of all components.
fn transfer(maps: &Maps, space: Space) -> Box<dyn Transfer> {
    let halo = maps.halo.clone();
    with_rows!(maps, |rows| match space {
        Space::Gradient => Box::new(Interpolation { rows: Gradients(rows.clone()), halo }),
        Space::Component(c) => Box::new(Interpolation { rows: rows.component(c), halo }),
        _ => Box::new(NodalFields::new(rows.clone(), maps.halo.clone(), maps.dimension)),
    })
}

/// `Π` and `G` at once.
pub fn joint_transfer(maps: &Maps) -> Box<dyn JointTransfer> {
    with_rows!(maps, |rows| Box::new(NodalFields::new(
        rows.clone(),
        maps.halo.clone(),
        maps.dimension
    )))
}

/// The transfer and the matrix of a space that has several coupled unknowns at each node. Collective.
fn coupled<R: NodalRows>(
    a: &Symmetric,
    rows: &Arc<R>,
    maps: &Maps,
    space: Space,
) -> (Box<dyn Transfer>, FlooredMatrix) {
    let lanes =
        Vec::from_iter((0..maps.dimension).chain((space == Space::Joint).then_some(GRADIENT)));
    let halo = Arc::new(maps.halo.interleaved(lanes.len()));
    let functions = Some((0..lanes.len() as u32).cycle().take(halo.owned()).collect());
    let p = Interpolation { rows: Interleaved(AllLanes(rows.clone()), lanes), halo };
    let matrix = FlooredMatrix { functions, ..FlooredMatrix::galerkin(a, &p) };
    (Box::new(p), matrix)
}
