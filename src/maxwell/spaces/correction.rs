//! The correction in one space, and in several from one residual.

use std::collections::BTreeMap;

use crate::amg::Hierarchy;
use crate::maxwell::Space;
use crate::maxwell::maps::GRADIENT;
use crate::maxwell::two_level::SubspaceSolve;
use crate::parallel::Transfer;
use crate::sparse::Buffer;
use crate::sparse::simd::{cells_mut, rows_mut, specialise};

/// The corrections in those of a cycle's spaces that are not empty.
pub struct Spaces {
    pub corrections: BTreeMap<Space, Correction>,
    /// `Π` and `G` at once.
    pub(super) all_lanes: Box<dyn Transfer>,
}

impl Spaces {
    /// Adds to `x` the corrections of one residual in each of the `spaces`. Collective.
    pub fn correct(&mut self, spaces: &[Space], r: &[f64], x: &mut [f64], width: usize) {
        let mut chosen = self.corrections.iter_mut().filter(|(space, _)| spaces.contains(space));
        match (spaces.len(), chosen.next(), chosen.next()) {
            (2, Some((Space::Gradient, gradient)), Some((Space::Components, components))) => {
                components.apply_with(gradient, &*self.all_lanes, r, x, width);
            }
            _ => spaces.iter().for_each(|space| {
                if let Some(correction) = self.corrections.get_mut(space) {
                    correction.apply(r, x, width);
                }
            }),
        }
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
        let length = transfer.halo().extended() * transfer.lanes();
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

    /// Applies this correction of the components together with that of the `gradient`. The
    /// latter's transfers ride in the idle lane of `all_lanes`, which saves two passes over the edges.
    fn apply_with(
        &mut self,
        gradient: &mut Self,
        all_lanes: &dyn Transfer,
        r: &[f64],
        x: &mut [f64],
        width: usize,
    ) {
        let [b, _] = self.vectors(width);
        all_lanes.restrict(r, b, width);
        let [divergence, _] = gradient.vectors(width);
        pair_up(b, divergence, width, |lane, scalar| *scalar = std::mem::take(lane));
        self.solve(width);
        gradient.solve(width);
        let ([_, fields], [_, potential]) = (self.vectors(width), gradient.vectors(width));
        pair_up(fields, potential, width, |lane, scalar| *lane = *scalar);
        all_lanes.prolong(fields, x, width);
    }

    pub fn bytes(&self) -> usize {
        self.hierarchy.bytes() + 2 * size_of_val(&*self.vectors[0])
    }

    fn length(&self, width: usize) -> usize {
        self.transfer.halo().extended() * self.transfer.lanes() * width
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
        let count = self.transfer.lanes() * width / self.hierarchy.finest().lanes();
        match &mut self.exact {
            None => self.hierarchy.cycle(b, x, count),
            Some(exact) => exact.solve(&mut self.hierarchy, b, x, count),
        }
    }
}

/// Visits each number in the gradient's lane of a four-lane vector beside its twin in a scalar one.
fn pair_up(
    lanes: &mut [f64],
    scalar: &mut [f64],
    width: usize,
    visit: impl Fn(&mut f64, &mut f64),
) {
    specialise!(width, [1, 2, 4, 8], |K| {
        for (cell, row) in cells_mut::<4, K>(lanes).iter_mut().zip(rows_mut::<_, K>(scalar)) {
            cell[GRADIENT].iter_mut().zip(row).for_each(|(lane, scalar)| visit(lane, scalar));
        }
    });
}
