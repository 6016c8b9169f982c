//! The correction in one space, and what a later setup can keep of it.

use std::collections::BTreeMap;

use crate::amg::{AmgOptions, Hierarchy, Operator};
use crate::maxwell::Space;
use crate::maxwell::two_level::SubspaceSolve;
use crate::parallel::{Prolongation, Transfer};
use crate::sparse::Buffer;

/// A coarsening serves while no two nodes' diagonals have drifted apart by more than this factor.
const DRIFT: f64 = 128.0;

/// The correction `x += T B Tᵀ r` in one space, with `B` a multigrid cycle.
pub struct Correction {
    transfer: Box<dyn Transfer>,
    pub hierarchy: Hierarchy,
    /// The diagonal on which the hierarchy was coarsened, with zeros for inactive nodes.
    coarsened_on: Vec<f64>,
    /// In the two-level form, what stands in the place of the cycle.
    pub exact: Option<SubspaceSolve>,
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

    /// The correction in a space, and whether its coarsening is the earlier one. Collective.
    pub fn correction(
        &mut self,
        space: Space,
        transfer: Box<dyn Transfer>,
        operator: Operator,
        options: &AmgOptions,
        narrow: bool,
    ) -> (Correction, bool) {
        let now = active_diagonal(&operator);
        let fits = |(then, _): &(Vec<f64>, _)| drift(operator.a.comm(), then, &now) <= DRIFT;
        let earlier = self.0.remove(&space).filter(fits);
        let is_reused = earlier.is_some();
        let (coarsened_on, prolongations) = earlier.unwrap_or((now, Vec::new()));
        let hierarchy = Hierarchy::beginning_with(operator, prolongations, options, narrow);
        (Correction { coarsened_on, ..Correction::new(transfer, hierarchy) }, is_reused)
    }

    pub fn of(corrections: BTreeMap<Space, Correction>) -> Self {
        let keep = |(space, c): (Space, Correction)| {
            (space, (c.coarsened_on, c.hierarchy.into_prolongations()))
        };
        Self(corrections.into_iter().map(keep).collect())
    }
}

fn active_diagonal(operator: &Operator) -> Vec<f64> {
    let sum = |(row, d): (usize, &[f64])| {
        if operator.is_active(row) { d.iter().sum() } else { 0.0 }
    };
    operator.a.diagonal.chunks_exact(operator.a.lanes()).enumerate().map(sum).collect()
}

/// The spread of `now / then` over all nodes; infinite if one has become active or inactive.
fn drift(comm: &crate::Comm, then: &[f64], now: &[f64]) -> f64 {
    let mut extremes = [0.0f64; 2];
    for (then, now) in then.iter().zip(now).filter(|(then, now)| **then > 0.0 || **now > 0.0) {
        extremes = [extremes[0].max(now / then), extremes[1].max(then / now)];
    }
    comm.max_each(&mut extremes);
    extremes[0] * extremes[1]
}
