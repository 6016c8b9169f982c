//! The correction in one space, and in several from one residual.

use std::collections::BTreeMap;

use super::fields::JointTransfer;
use crate::amg::Hierarchy;
use crate::auxiliary::two_level::SubspaceSolve;
use crate::hcurl::Space;
use crate::parallel::Transfer;
use crate::sparse::Buffer;

/// The corrections in those of a cycle's spaces that are not empty.
pub struct Spaces {
    pub corrections: BTreeMap<Space, Correction>,
    /// `Π` and `G` at once.
    pub(super) both: Box<dyn JointTransfer>,
}

impl Spaces {
    /// Adds to `x` the corrections of one residual in each of the `spaces`. Collective.
    pub fn correct(&mut self, spaces: &[Space], r: &[f64], x: &mut [f64], width: usize) {
        let mut chosen = self.corrections.iter_mut().filter(|(space, _)| spaces.contains(space));
        match (chosen.next(), chosen.next()) {
            (Some((Space::Gradient, gradient)), Some((Space::Components, components))) => {
                components.apply_with(gradient, &*self.both, r, x, width);
            }
            (first, second) => {
                first.into_iter().chain(second).for_each(|(_, one)| one.apply(r, x, width))
            }
        }
        chosen.for_each(|(_, other)| other.apply(r, x, width));
    }
}

/// The correction `x += T B Tᵀ r` in one space, with `B` a multigrid cycle. Applying it is
/// collective.
pub struct Correction {
    transfer: Box<dyn Transfer>,
    pub hierarchy: Hierarchy,
    /// In the two-level form, what stands in the place of the cycle.
    pub exact: Option<SubspaceSolve>,
    /// The nodal right-hand side and solution.
    pub(super) vectors: [Buffer; 2],
}

impl Correction {
    pub fn new(transfer: Box<dyn Transfer>, hierarchy: Hierarchy, spare: [Buffer; 2]) -> Self {
        let length = transfer.halo().extended() * transfer.per_row(1);
        Self {
            transfer,
            hierarchy,
            exact: None,
            vectors: spare.map(|vector| vector.grown_to(length)),
        }
    }

    pub fn apply(&mut self, r: &[f64], x: &mut [f64], width: usize) {
        let length = self.length(width);
        self.transfer.restrict(r, self.vectors[0].at_least(length), width);
        self.solve(width);
        self.transfer.prolong(self.vectors[1].at_least(length), x, width);
    }

    /// Applies this correction of the components together with that of the `gradient`.
    fn apply_with(
        &mut self,
        gradient: &mut Self,
        both: &dyn JointTransfer,
        r: &[f64],
        x: &mut [f64],
        width: usize,
    ) {
        let ([b, _], [divergence, _]) = (self.vectors(width), gradient.vectors(width));
        both.restrict_both(r, [b, divergence], width);
        self.solve(width);
        gradient.solve(width);
        let ([_, fields], [_, potential]) = (self.vectors(width), gradient.vectors(width));
        both.prolong_both([fields, potential], x, width);
    }

    pub fn bytes(&self) -> usize {
        self.hierarchy.bytes() + 2 * size_of_val(&*self.vectors[0])
    }

    fn length(&self, width: usize) -> usize {
        self.transfer.halo().extended() * self.transfer.per_row(width)
    }

    fn vectors(&mut self, width: usize) -> [&mut [f64]; 2] {
        let length = self.length(width);
        self.vectors.each_mut().map(|vector| vector.at_least(length))
    }

    /// `x = B b` on the nodes.
    fn solve(&mut self, width: usize) {
        let length = self.length(width);
        let [b, x] = self.vectors.each_mut().map(|vector| vector.at_least(length));
        // A scalar hierarchy under several components takes them as right-hand sides.
        let is_scalar = self.hierarchy.finest().lanes() == 1;
        let count = if is_scalar { self.transfer.per_row(width) } else { width };
        match &mut self.exact {
            None => self.hierarchy.cycle(b, x, count),
            Some(exact) => exact.solve(&mut self.hierarchy, b, x, count),
        }
    }
}
