//! The auxiliary spaces: their Galerkin operators, what those reveal, and their hierarchies.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::maps::{
    AllLanes, Component, Components, GRADIENT, Gradients, Interleaved, Maps, NodalRows,
};
use super::two_level::SubspaceSolve;
use super::{Cycle, Recipe, Space};
use crate::amg::{Hierarchy, NOISE, Operator};
use crate::comm::{Halo, Id};
use crate::parallel::galerkin::product;
use crate::parallel::{Interpolation, Prolongation, Symmetric, Transfer};
use crate::sparse::Buffer;
use crate::sparse::simd::{dispatch, each, rows, rows_mut};
use crate::sparse::{Rows, memory};

/// A coarsening serves while no two nodes' diagonals have drifted apart by more than this factor.
const DRIFT: f64 = 128.0;
/// In flat bricks, a coupling askew to the short edges is up to half as large as one along them,
/// though nothing is smooth that way. The threshold of strength must leave it out.
const FLAT_STRENGTH: f64 = 0.6;

/// The correction `x += T B Tᵀ r` in one space, with `B` a multigrid cycle.
pub struct Correction {
    transfer: Box<dyn Transfer>,
    pub hierarchy: Hierarchy,
    /// The diagonal on which the hierarchy was coarsened, with zeros for inactive nodes.
    coarsened_on: Vec<f64>,
    /// In the two-level form, what stands in the place of the cycle.
    exact: Option<SubspaceSolve>,
    b: Buffer,
    x: Buffer,
}

impl Correction {
    pub fn new(transfer: Box<dyn Transfer>, hierarchy: Hierarchy) -> Self {
        let length = transfer.halo().extended() * transfer.lanes();
        Self {
            transfer,
            hierarchy,
            coarsened_on: Vec::new(),
            exact: None,
            b: Buffer::new(length),
            x: Buffer::new(length),
        }
    }

    /// Collective.
    pub fn apply(&mut self, r: &[f64], x: &mut [f64], width: usize) {
        let per_node = self.transfer.lanes() * width;
        let nodal_b = self.b.at_least(self.transfer.halo().extended() * per_node);
        let nodal_x = self.x.at_least(nodal_b.len());
        self.transfer.restrict(r, nodal_b, width);
        // A scalar hierarchy under several components takes them as right-hand sides.
        let hierarchy = &mut self.hierarchy;
        let count = per_node / hierarchy.finest().lanes();
        match &mut self.exact {
            None => hierarchy.cycle(nodal_b, nodal_x, count),
            Some(exact) => exact.solve(hierarchy, nodal_b, nodal_x, count),
        }
        self.transfer.prolong(nodal_x, x, width);
    }

    pub fn bytes(&self) -> usize {
        self.hierarchy.bytes() + size_of_val(&*self.coarsened_on) + 2 * size_of_val(&*self.b)
    }
}

/// The coarsenings of an earlier setup on the same nodes, for reuse where they still fit.
#[derive(Default)]
pub struct Coarsenings(BTreeMap<Space, (Vec<f64>, Vec<Prolongation>)>);

impl Coarsenings {
    /// Has the space coarsen this operator with the given prolongations first.
    pub fn prescribe(&mut self, space: Space, on: &Operator, prolongations: Vec<Prolongation>) {
        self.0.insert(space, (active_diagonal(on), prolongations));
    }

    pub fn of(corrections: BTreeMap<Space, Correction>) -> Self {
        let keep = |(space, c): (Space, Correction)| {
            (space, (c.coarsened_on, c.hierarchy.into_prolongations()))
        };
        Self(corrections.into_iter().map(keep).collect())
    }
}

/// Nodal matrices that the caller gives in place of the Galerkin products.
#[derive(Default)]
pub struct Poisson {
    /// For each component of the vector fields.
    pub alpha: Option<Operator>,
    /// For the gradients.
    pub beta: Option<Operator>,
}

/// How this thread's nodes answer to `GᵀA G`.
#[derive(Clone, Default)]
pub struct Census {
    /// Nodes of some free edge.
    pub used: usize,
    /// Those whose gradient is a null vector of `A`: β is zero around them.
    pub air: usize,
    /// Those whose gradient has about as much energy as any other field. That is so on a
    /// Dirichlet boundary, where β dominates, and where `G` is wrong.
    pub stiff: Vec<u32>,
    /// The first whose gradient has negative energy.
    pub negative: Option<usize>,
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
        let (all, halo) = (self.transfer(AllLanes(rows.clone())), &self.maps.halo);
        let mut nodal = Operator {
            floor: floors(self.a, &all),
            a: product::<1, 4, 4>(self.a, &all),
            functions: None,
        };
        // A component that the edges at a node have only by rounding is none.
        for floor in rows_mut::<_, 4>(&mut nodal.floor) {
            let least = 1e-3 * floor[..GRADIENT].iter().sum::<f64>();
            floor[..GRADIENT]
                .iter_mut()
                .for_each(|floor| *floor = floor.max(least));
        }
        let census = census(&nodal);
        let gradient = take_lane(&mut nodal, GRADIENT);
        // If β is zero everywhere, only the boundary's nodes are active, and they add nothing.
        let conducts = |node: usize| !self.maps.on_boundary[node] && gradient.is_active(node);
        let comm = self.a.comm();
        let is_all_air = !comm.any((0..halo.owned()).any(conducts)) & comm.any(census.air > 0);
        let (mut gradient, mut nodal) = (
            given.beta.or((!is_all_air).then_some(gradient)),
            Some(nodal),
        );

        let (mut corrections, dimension) = (BTreeMap::new(), self.maps.dimension);
        let coupled = |lanes: Vec<usize>| {
            let halo = Arc::new(interleaved(halo, lanes.len()));
            let p = Interpolation {
                rows: Interleaved(AllLanes(rows.clone()), lanes),
                halo,
            };
            let operator = coupled_operator(self.a, &p);
            (Box::new(p) as Box<dyn Transfer>, operator)
        };
        let mut spaces = Vec::new();
        // A cycle has `C` or single components, never both, so each lane is taken once.
        for space in self.cycle.spaces() {
            let (transfer, operator): (Box<dyn Transfer>, _) = match space {
                Space::Gradient => (
                    Box::new(self.transfer(Gradients(rows.clone()))),
                    gradient.take(),
                ),
                Space::Component(c) => {
                    let operator = nodal.as_mut().map(|nodal| take_lane(nodal, c));
                    (
                        Box::new(self.transfer(Component(rows.clone(), c))),
                        operator,
                    )
                }
                Space::Components | Space::Vector if given.alpha.is_some() => (
                    Box::new(self.transfer(Components(rows.clone()))),
                    given.alpha.take(),
                ),
                Space::Components => (
                    Box::new(self.transfer(Components(rows.clone()))),
                    nodal.take(),
                ),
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
            corrections.extend(
                self.correction(space, transfer, operator)
                    .map(|c| (space, c)),
            );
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
        let diagonal = active_diagonal(&operator);
        let comm = self.a.comm();
        if !comm.any(diagonal.iter().any(|&d| d > 0.0)) {
            return None;
        }
        let mut options = if space == Space::Gradient {
            self.recipe.gradient_amg
        } else {
            self.recipe.pi_amg
        };
        options.strength = options.strength.or(self.is_flat.then_some(FLAT_STRENGTH));
        let options = &options;
        let earlier = self
            .earlier
            .0
            .remove(&space)
            .filter(|(then, _)| drift(comm, then, &diagonal) <= DRIFT);
        self.has_coarsened |= earlier.is_none();
        let (coarsened_on, hierarchy) = match earlier {
            Some((then, prolongations)) => (
                then,
                Hierarchy::beginning_with(operator, prolongations, options, self.recipe.narrow),
            ),
            None => (
                diagonal,
                Hierarchy::new(operator, options, self.recipe.narrow),
            ),
        };
        Some(Correction {
            coarsened_on,
            exact: SubspaceSolve::new(self.recipe.subspace_iterations),
            ..Correction::new(transfer, hierarchy)
        })
    }
}

/// The noise floor of `PᵀA P`, from the terms that cancel in its diagonal: `Σₑ P²ₑᵥ aₑₑ`.
pub fn floors<const L: usize>(a: &Symmetric, p: &Interpolation<impl Rows<L>, L>) -> Vec<f64> {
    let mut floor = memory::zeros(p.halo.extended() * L);
    dispatch(
        #[inline(always)]
        || {
            let floor = rows_mut::<_, L>(&mut floor);
            for (edge, d) in a.diagonal.iter().enumerate() {
                for (node, w) in p.rows.row(edge) {
                    floor[node] = each(|l| floor[node][l] + NOISE * d * w[l] * w[l]);
                }
            }
        },
    );
    p.halo.accumulate(&mut floor, L);
    floor.truncate(p.halo.owned() * L);
    floor
}

/// Negative energy counts as such only well clear of the noise, which assembly may have raised.
pub const CLEARLY: f64 = 1e3;
/// How far [`NOISE`] lies above what rounding really leaves in a sum over many nodes.
const MARGIN: f64 = 100.0;

fn census(nodal: &Operator) -> Census {
    let mut census = Census::default();
    let nodes = rows::<_, 4>(&nodal.a.diagonal)
        .iter()
        .zip(rows::<_, 4>(&nodal.floor));
    for (node, (d, floor)) in nodes
        .map(|(d, floor)| (d[GRADIENT], floor[GRADIENT]))
        .enumerate()
    {
        census.used += usize::from(floor > 0.0);
        if d < -CLEARLY * floor {
            census.negative.get_or_insert(node);
        } else if d > 0.01 * floor / NOISE {
            census.stiff.push(node as u32);
        } else if floor > 0.0 && d <= floor {
            census.air += 1;
        }
    }
    census
}

/// Moves one lane into an operator of its own, without its inactive nodes. Where the lane is
/// negative, as the gradients' is for waves, its sign is turned. Collective.
fn take_lane(nodal: &mut Operator, lane: usize) -> Operator {
    let mut floor: Vec<f64> = rows_mut::<_, 4>(&mut nodal.floor)
        .iter_mut()
        .map(|f| std::mem::take(&mut f[lane]))
        .collect();
    let sign = |(d, &floor): (&[f64; 4], &f64)| {
        f64::from(d[lane] > floor) - f64::from(d[lane] < -CLEARLY * floor)
    };
    let mut signs = rows(&nodal.a.diagonal)
        .iter()
        .zip(&floor)
        .map(sign)
        .collect();
    nodal.a.halo.extend(&mut signs);
    let signs: Vec<i8> = signs.into_iter().map(|sign: f64| sign as i8).collect();
    let a = nodal.a.take_lane(lane, &signs);
    // The nodes that are left stand clear of the noise. A smooth field on them is null only if its
    // energy is at the noise itself, or at that of the interpolations which will carry it.

    floor
        .iter_mut()
        .zip(&a.diagonal)
        .for_each(|(floor, d)| *floor = *floor / MARGIN + NOISE * d);
    Operator {
        a,
        floor,
        functions: None,
    }
}

/// `PᵀA P` and its noise floor. Collective.
pub fn galerkin_operator(a: &Symmetric, p: &Interpolation<impl Rows<1>>) -> Operator {
    Operator {
        floor: floors(a, p),
        a: product::<1, 1, 1>(a, p),
        functions: None,
    }
}

/// The same for several unknowns a node.
fn coupled_operator<R: NodalRows>(a: &Symmetric, p: &Interpolation<Interleaved<R>>) -> Operator {
    let functions = (0..p.rows.1.len() as u32).cycle().take(p.halo.owned());
    Operator {
        functions: Some(functions.collect()),
        ..galerkin_operator(a, p)
    }
}

/// The halo for `count` unknowns in the place of each node. Collective.
pub fn interleaved(nodes: &Halo, count: usize) -> Halo {
    let unknowns =
        |&node: &Id| (0..count).map(move |k| Id::new(node.owner(), node.index() * count + k));
    Halo::new(
        nodes.comm(),
        nodes.owned() * count,
        nodes.ghosts().iter().flat_map(unknowns).collect(),
    )
}

fn active_diagonal(operator: &Operator) -> Vec<f64> {
    let sum = |(row, d): (usize, &[f64])| {
        if operator.is_active(row) {
            d.iter().sum()
        } else {
            0.0
        }
    };
    operator
        .a
        .diagonal
        .chunks_exact(operator.a.lanes())
        .enumerate()
        .map(sum)
        .collect()
}

/// The spread of `now / then` over all nodes; infinite if one has become active or inactive.
fn drift(comm: &crate::Comm, then: &[f64], now: &[f64]) -> f64 {
    let mut extremes = [0.0f64; 2];
    for (then, now) in then
        .iter()
        .zip(now)
        .filter(|(then, now)| **then > 0.0 || **now > 0.0)
    {
        extremes = [extremes[0].max(now / then), extremes[1].max(then / now)];
    }
    comm.max_each(&mut extremes);
    extremes[0] * extremes[1]
}
