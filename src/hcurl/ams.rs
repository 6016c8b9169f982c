//! The auxiliary-space Maxwell solver: a smoother on the edges, and algebraic multigrid on the
//! gradients and on the nodal vector fields.
//!
//! A complex matrix takes the same steps in complex arithmetic. If it has a negative mass term, only the
//! gradients see the matrix itself, on which they are exact. The other steps work on a shifted one, from
//! zero: they would diverge on the gradient part of an iterate.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::maps::{MapStorage, Maps};
use super::spaces::{NodalProblem, NodalProblems, NodeClasses, Poisson, joint_transfer};
use super::{cross_points, flat_cells};
use crate::amg::{AmgOptions, Hierarchy};
use crate::auxiliary::{AuxiliarySpace, Correction, Cycle, Space, SubspaceSolve};
use crate::linear::{Eisenstat, Operator, Preconditioner};
use crate::parallel::galerkin::SymbolicProduct;
use crate::parallel::{FlooredMatrix, Noise, Symmetric};
use crate::report::Report;
use crate::smooth::{Smoother, SmootherOptions};

/// In a patch, a pivot below this share of its diagonal marks a null vector.
const SINGULAR: f64 = 1e-11;

/// In flat bricks, a coupling askew to the short edges is up to half as large as one along them,
/// though nothing is smooth that way. The threshold of strength must leave it out.
const FLAT_STRENGTH: f64 = 0.6;

/// The cycle for complex matrices. Its bracket works on the shifted matrix, if there is one.
const COMPLEX_CYCLE: &str = "G[S[C+I]S]G";

/// The method, with every choice made.
#[derive(Clone)]
pub struct Recipe {
    pub cycle: Cycle,
    /// The cycle to take instead in 2D where the coefficients jump. Each component then has fields
    /// of little energy of its own, which no shared coarsening holds.
    pub across_plane_jumps: Option<Cycle>,
    pub smoother: SmootherOptions,
    pub gradient_amg: AmgOptions,
    pub pi_amg: AmgOptions,
    /// Whether nodal matrices may be kept in `f32`.
    pub narrow: bool,
    /// Whether the smoother may have patches.
    pub has_patches: bool,
    /// The most iterations of CG on each nodal problem; none for one cycle in their place.
    pub subspace_iterations: usize,
}

/// One thread's part of the preconditioner. Every method is collective.
pub struct Ams {
    space: AuxiliarySpace,
    pub maps: Maps,
    pub classes: NodeClasses,
    recipe: Recipe,
    /// The symbolic phase of the product that makes the nodal matrices, unless the caller gave some.
    symbolic: Option<SymbolicProduct>,
}

impl Ams {
    /// Builds on `a`. Unless it is a wave's, `shifted` is that very matrix.
    pub fn new(
        [a, shifted]: [Arc<Symmetric>; 2],
        maps: Maps,
        mut recipe: Recipe,
        given: Poisson,
    ) -> Self {
        recipe.adapt_to(&maps);
        recipe.across_plane_jumps.take_if(|_| given.alpha.is_some());
        let is_galerkin = given.alpha.is_none() && given.beta.is_none();

        let cycle = recipe.cycle_for(&a, &maps);
        let nodal = NodalProblems::new([&a, &shifted], &maps, &cycle, recipe.narrow, given, None);
        let corrections =
            nodal.problems.into_iter().map(|problem| recipe.correction(problem)).collect();
        let space = recipe.assemble([a, shifted], &maps, cycle, corrections, nodal.classes.noise);
        Self {
            space,
            maps,
            classes: nodal.classes,
            recipe,
            symbolic: is_galerkin.then_some(nodal.symbolic),
        }
    }

    /// Forms the nodal matrices again on their old patterns, and updates each space's solver with its own.
    /// It tells whether it could.
    pub fn update_shifted(&mut self, [a, shifted]: [Arc<Symmetric>; 2]) -> bool {
        let (Some(symbolic), recipe) = (self.symbolic.take(), &self.recipe) else {
            return false;
        };
        let (cycle, mut earlier) =
            (recipe.cycle_for(&a, &self.maps), self.space.take_corrections());
        let nodal = NodalProblems::new(
            [&a, &shifted],
            &self.maps,
            &cycle,
            recipe.narrow,
            Poisson::default(),
            Some(symbolic),
        );
        let corrections = recipe.updated_corrections(nodal.problems, &mut earlier);
        self.space =
            recipe.assemble([a, shifted], &self.maps, cycle, corrections, nodal.classes.noise);
        (self.classes, self.symbolic) = (nodal.classes, Some(nodal.symbolic));
        true
    }
}

impl Recipe {
    /// Raises the thresholds of strength if the `maps` have found flat cells. Collective.
    pub fn adapt_to(&mut self, maps: &Maps) {
        if maps.halo.comm().any(maps.patches.members.rows() > 0) {
            for amg in [&mut self.gradient_amg, &mut self.pi_amg] {
                amg.strength.get_or_insert(FLAT_STRENGTH);
            }
        }
    }

    /// A correction for each problem. It takes over an `earlier` solver that can be updated. Collective.
    pub fn updated_corrections(
        &self,
        problems: Vec<NodalProblem>,
        earlier: &mut BTreeMap<Space, Correction>,
    ) -> BTreeMap<Space, Correction> {
        let correction = |problem: NodalProblem| match earlier
            .remove(&problem.space)
            .and_then(|old| old.updated_solver(&problem.matrix))
        {
            Some(solver) => (problem.space, Correction::new(problem.transfer, solver)),
            None => self.correction(problem),
        };
        problems.into_iter().map(correction).collect()
    }
    fn cycle_for(&self, a: &Symmetric, maps: &Maps) -> Cycle {
        if a.imaginary.is_some() {
            return Cycle::named(COMPLEX_CYCLE);
        }
        self.across_plane_jumps
            .as_ref()
            .filter(|_| has_plane_jumps(a, maps))
            .unwrap_or(&self.cycle)
            .clone()
    }

    /// AMG on a nodal problem. Collective.
    pub fn correction(&self, problem: NodalProblem) -> (Space, Correction) {
        let NodalProblem { space, transfer, matrix, prolongations, is_componentwise } = problem;
        let options = if space.is_of_fields() { &self.pi_amg } else { &self.gradient_amg };
        let hierarchy = Hierarchy::starting_with(matrix, prolongations, options);
        let mut correction = match self.subspace_iterations {
            0 => Correction::new(transfer, Box::new(hierarchy)),
            iterations => {
                Correction::new(transfer, Box::new(SubspaceSolve::new(hierarchy, iterations)))
            }
        };
        correction.is_componentwise = is_componentwise;
        (space, correction)
    }

    /// Adds the smoother, which solves exactly on patches where a point smoother would fail.
    fn assemble(
        &self,
        [a, shifted]: [Arc<Symmetric>; 2],
        maps: &Maps,
        cycle: Cycle,
        corrections: BTreeMap<Space, Correction>,
        noise: Noise,
    ) -> AuxiliarySpace {
        let mut patches = maps.patches.clone();
        flat_cells::add_wedges(&a, &maps.short_edges, &mut patches);
        if let (MapStorage::Implicit(edges), true) =
            (&maps.storage, self.has_patches && has_plane_jumps(&a, maps))
        {
            cross_points::add_stars(&a, edges, maps.halo.extended(), &mut patches.members);
        }
        let mut smoother = Smoother::new(&shifted, &[], &self.smoother);
        if a.comm().any(patches.members.rows() > 0) {
            smoother = smoother.with_patches(&shifted, &patches, SINGULAR.max(noise.floor()));
        }
        AuxiliarySpace::new(a, cycle, smoother, corrections, Some(joint_transfer(maps)))
            .with_inner_matrix(shifted)
    }
}

fn has_plane_jumps(a: &Symmetric, maps: &Maps) -> bool {
    maps.dimension == 2 && cross_points::has_contrast(a)
}

impl Operator for Ams {
    fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        self.space.apply(r, z, width);
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, uploads: &mut crate::parallel::Uploads) -> Option<crate::linear::Uploaded> {
        self.space.upload(uploads)
    }
}

impl Preconditioner for Ams {
    fn update(&mut self, FlooredMatrix { a, .. }: FlooredMatrix) -> bool {
        self.update_shifted([a.clone(), a])
    }

    fn report(&self, name: &str, into: &mut Report) {
        let (comm, maps) =
            (self.maps.halo.comm(), if self.maps.is_implicit() { "implicit" } else { "stored" });
        into.method =
            format!("auxiliary spaces in the cycle {}, with {maps} G and Pi", self.space.cycle());
        [into.nodes, into.air_nodes, into.flat_nodes] =
            [self.classes.used, self.classes.air, self.maps.flat_nodes]
                .map(|count| comm.total(count));
        into.memory +=
            (self.maps.bytes() + self.symbolic.as_ref().map_or(0, SymbolicProduct::bytes)) as u64;
        self.space.report(name, into);
    }

    fn eisenstat(&mut self) -> Option<&mut dyn Eisenstat> {
        self.space.eisenstat()
    }
}
