//! The preconditioner: a smoother, the corrections, and the interpreter of a [`Cycle`].

use super::maps::{Maps, Storage, with_rows};
use super::spaces::{Builder, Correction, NodeClasses, Spaces};
use super::{Cycle, Legacy, Poisson, Space, cross_points, flat_cells};
use crate::amg::{AmgOptions, Hierarchy};
use crate::auxiliary::cycle::Step;
use crate::krylov::{Eisenstat, PerColumn};
use crate::parallel::Symmetric;
use crate::smooth::{Iterate, Smoother, SmootherOptions, Work};
use crate::sparse::{Buffer, CgVectors, Diagonals, dense};

/// In a patch, a pivot below this share of its diagonal marks a null vector.
const SINGULAR: f64 = 1e-11;

/// The method, with every choice made.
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

/// One thread's part of the preconditioner. Setting up and applying it are collective.
pub struct AuxiliarySpace {
    pub a: Symmetric,
    pub maps: Maps,
    pub classes: NodeClasses,

    pub cycle: Cycle,
    legacy: Legacy,
    tools: Tools,
    scratch: Scratch,
}

/// The work vectors on the edges.
#[derive(Default)]
pub struct Scratch {
    work: Work,
    /// An iterate and its scratch for each depth of brackets.
    terms: Vec<(Buffer, Work)>,
}

impl Scratch {
    fn grown_to(mut self, length: usize, depth: usize) -> Self {
        self.terms.resize_with(depth, Default::default);
        let term = |(x, work): (Buffer, Work)| (x.grown_to(length), work.grown_to(length));
        Self { work: self.work.grown_to(length), terms: self.terms.into_iter().map(term).collect() }
    }
}

struct Tools {
    smoother: Smoother,
    spaces: Spaces,
}

impl AuxiliarySpace {
    pub fn new(
        a: Symmetric,
        maps: Maps,
        recipe: &Recipe,
        given: Poisson,
        mut legacy: Legacy,
    ) -> Self {
        let is_flat = a.comm().any(maps.patches.members.rows() > 0);
        let is_plane_with_jumps = maps.dimension == 2 && cross_points::has_contrast(&a);
        let cycle = recipe
            .across_plane_jumps
            .as_ref()
            .filter(|_| is_plane_with_jumps && given.alpha.is_none())
            .unwrap_or(&recipe.cycle);
        let mut builder =
            Builder { cycle, is_flat, a: &a, maps: &maps, recipe, legacy: &mut legacy };
        let (spaces, classes) = with_rows!(maps, |rows| builder.build(rows, given));

        let mut smoother = Smoother::new(&a, &[], &recipe.smoother);
        let mut patches = maps.patches.clone();
        flat_cells::add_wedges(&a, &maps.short_edges, &mut patches);
        if let (Storage::Implicit(edges), true) =
            (&maps.storage, is_plane_with_jumps && recipe.has_patches)
        {
            cross_points::add_stars(&a, edges, maps.halo.extended(), &mut patches.members);
        }
        if a.comm().any(patches.members.rows() > 0) {
            smoother = smoother.with_patches(&a, &patches, SINGULAR.max(classes.noise.floor()));
        }
        Self {
            classes,
            scratch: std::mem::take(&mut legacy.scratch).grown_to(a.rows(), cycle.depth()),
            legacy,
            cycle: cycle.clone(),
            tools: Tools { smoother, spaces },
            a,
            maps,
        }
    }

    /// What a setup with new values can use again.
    pub fn dismantle(mut self) -> (Symmetric, Maps, Legacy) {
        for (space, correction) in self.tools.spaces.corrections {
            self.legacy.inherit(space, correction);
        }
        self.legacy.scratch = self.scratch;
        (self.a, self.maps, self.legacy)
    }

    /// `z = B r`.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        let Scratch { work, terms } = &mut self.scratch;
        self.tools.run(&self.cycle, &mut Iterate::new(&self.a, r, z, work, width), terms);
    }

    /// Whether it can serve as a [`Eisenstat`] system.
    pub fn is_swept(&self) -> bool {
        let Smoother { method, sweeps } = &self.tools.smoother;
        matches!(self.cycle.steps(), [Step::Smooth(_), Step::Correct(_), Step::Smooth(_)])
            && *sweeps == 1
            && method.triangular().is_some()
    }

    fn diagonals(&self) -> Diagonals<'_> {
        let damping = self.tools.smoother.method.triangular().expect("it is swept");
        Diagonals { of_matrix: &self.a.diagonal, damping }
    }

    pub fn hierarchies(&self) -> impl Iterator<Item = (Space, &Hierarchy)> {
        self.tools
            .spaces
            .corrections
            .iter()
            .map(|(&space, correction)| (space, &correction.hierarchy))
    }

    pub fn bytes(&self) -> usize {
        let corrections: usize =
            self.tools.spaces.corrections.values().map(Correction::bytes).sum();
        let edges =
            self.a.bytes() + self.tools.smoother.method.bytes() + size_of_val(&*self.a.diagonal);

        edges + self.maps.bytes() + corrections + self.legacy.bytes()
    }
}

impl Eisenstat for AuxiliarySpace {
    fn forward_pass(&mut self, alpha: &[f64], vectors: &mut CgVectors<'_>) -> [PerColumn; 2] {
        let (width, mut sums) = (alpha.len(), [PerColumn::default(); 2]);
        let places = sums.each_mut().map(|sums| &mut sums[..width]);
        self.a.lower.forward_pass(self.diagonals(), alpha, vectors, places);
        self.a.subtract_off_diagonal(vectors.y, vectors.work, width);
        sums
    }

    fn correct(&mut self, residual: &[f64], y: &mut [f64], width: usize) {
        let Step::Correct(spaces) = &self.cycle.steps()[1] else { unreachable!("it is swept") };
        self.tools.spaces.correct(spaces, residual, y, width);
    }

    fn backward_pass(
        &mut self,
        step: &[f64],
        gamma: &[f64],
        vectors: &mut CgVectors<'_>,
    ) -> PerColumn {
        let (a, diagonals, mut curvature) = (&self.a, self.diagonals(), PerColumn::default());
        let place = &mut curvature[..step.len()];
        a.subtract_scaled_off_diagonal(vectors.y, vectors.v, diagonals.damping, gamma);
        a.lower.backward_pass(diagonals, [step, gamma], vectors, place);
        a.subtract_off_diagonal_dot(vectors.p, vectors.work, step.len(), place);
        curvature
    }
}

impl Tools {
    fn run(&mut self, cycle: &Cycle, iterate: &mut Iterate<'_>, spare: &mut [(Buffer, Work)]) {
        let width = iterate.width;
        for step in cycle.steps() {
            match step {
                Step::Smooth(side) => self.smoother.smooth(*side, iterate),
                Step::Sum(terms) => self.add_up(terms, iterate, spare),
                Step::Correct(spaces) => {
                    if spaces.iter().any(|space| self.spaces.corrections.contains_key(space)) {
                        let (r, x) = iterate.correct();
                        self.spaces.correct(spaces, r, x, width);
                    }
                }
            }
        }
        iterate.settle();
    }

    /// Adds each term's answer to the same residual.
    fn add_up(&mut self, terms: &[Cycle], iterate: &mut Iterate<'_>, spare: &mut [(Buffer, Work)]) {
        let ((answer, work), deeper) = spare.split_first_mut().expect("one for each depth");
        let (a, width, mut is_zero) = (iterate.a, iterate.width, iterate.is_zero());
        let (r, x) = iterate.overwrite();
        for term in terms {
            match term.steps() {
                _ if std::mem::take(&mut is_zero) => {
                    self.run(term, &mut Iterate::new(a, r, x, work, width), deeper)
                }
                [Step::Correct(spaces)] => self.spaces.correct(spaces, r, x, width),
                _ => {
                    let answer = answer.at_least(x.len());
                    self.run(term, &mut Iterate::new(a, r, answer, work, width), deeper);
                    dense::add(1.0, answer, x);
                }
            }
        }
    }
}
