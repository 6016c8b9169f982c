//! The levels, and the cycle through them.

use std::mem::replace;
use std::sync::Arc;

use super::coarsest::{self, DirectSolve};
use super::numbering::Gathering;
use super::options::AmgOptions;
use super::prolongator;
use super::update::{KEPT_LEVELS, Signature};
use crate::linear::{Operator, Preconditioner};
use crate::parallel::galerkin::{SymbolicProduct, galerkin_after};
use crate::parallel::{FlooredMatrix, Prolongation, RowRuns, Symmetric, Transfer};
use crate::report::{HierarchyReport, Report};
use crate::smooth::{Iterate, Relax, Side, Smoother, Work};
use crate::sparse::{Buffer, memory, rows};

/// Every method is collective.
pub struct Hierarchy {
    levels: Vec<Level>,
    /// `prolongators[l]` leads into level `l` from the next.
    prolongators: Vec<Prolongator>,
    /// Without it, the last level is only smoothed.
    coarsest: Option<Box<dyn DirectSolve>>,
    options: AmgOptions,
    /// The signature of the matrix which the prolongators were made for, once an update has kept them.
    made_for: Option<Signature>,
}

struct Level {
    a: Arc<Symmetric>,
    smoother: Smoother,
    work: Work,
}

struct Prolongator {
    p: Prolongation,
    runs: RowRuns,
    /// How many cycles the coarse problem gets.
    visits: usize,
    /// The symbolic phase of its Galerkin product, once that has been formed.
    symbolic: Option<SymbolicProduct>,
    /// The coarse problem's right-hand side and solution, with their ghost tails.
    vectors: [Buffer; 2],
}

impl From<Prolongation> for Prolongator {
    fn from(p: Prolongation) -> Self {
        let runs = RowRuns::new(p.rows.rows(), &p.halo, |i| p.rows.neighbours(i));
        Self { p, runs, visits: 1, symbolic: None, vectors: Default::default() }
    }
}

impl Prolongator {
    /// `PᵀA P`.
    fn coarsened(&mut self, fine: &FlooredMatrix) -> FlooredMatrix {
        let (p, lanes) = (&self.p, fine.a.lanes());
        let restricted = |fine: &[f64], width: usize| {
            let mut coarse = memory::zeros(p.halo.extended() * width);
            p.restrict(fine, &mut coarse, width);
            coarse.truncate(p.halo.owned() * width);
            coarse
        };
        let mut floor = restricted(&fine.floor, lanes);
        floor.iter_mut().for_each(|floor| *floor = floor.abs());
        // All the rows that a coarse point serves have its function, so any mean of theirs is it.
        let functions = fine.functions.as_ref().map(|functions| {
            let weighted: Vec<f64> = functions.iter().flat_map(|&f| [f64::from(f), 1.0]).collect();
            let sums = restricted(&weighted, 2);
            sums.chunks_exact(2).map(|sum| (sum[0] / sum[1]).round() as u32).collect()
        });
        let (a, symbolic) = galerkin_after(self.symbolic.take(), &fine.a, p);
        self.symbolic = Some(symbolic);
        self.vectors.iter_mut().for_each(|vector| _ = vector.in_case(p.halo.extended() * lanes));
        FlooredMatrix { functions, ..FlooredMatrix::new(a, floor) }
    }
}

impl Hierarchy {
    /// Coarsens as the options say.
    pub fn new(finest: FlooredMatrix, options: &AmgOptions) -> Self {
        Self::starting_with(finest, Vec::new(), options)
    }

    /// Takes the `given` prolongators first, and coarsens as the options say from there.
    pub fn starting_with(
        finest: FlooredMatrix,
        given: Vec<Prolongation>,
        options: &AmgOptions,
    ) -> Self {
        Self::continuing(finest, given.into_iter().map(Into::into).collect(), options)
    }

    /// Asks `coarsen` for each level's prolongator, until there is none.
    pub fn build(
        finest: FlooredMatrix,
        options: &AmgOptions,
        coarsen: &mut dyn FnMut(&FlooredMatrix) -> Option<Prolongation>,
    ) -> Self {
        Self::from_prolongators(finest, options, &mut |fine, _| coarsen(fine).map(Into::into))
    }

    fn continuing(finest: FlooredMatrix, first: Vec<Prolongator>, options: &AmgOptions) -> Self {
        let (mut first, mut gathering) = (first.into_iter(), Gathering::default());
        Self::from_prolongators(finest, options, &mut |fine, depth| {
            let is_small = fine.a.comm().total(fine.a.rows()) <= options.coarse_size as u64;
            if is_small || depth + 1 >= options.max_levels {
                return None;
            }
            let coarsen = |fine: &FlooredMatrix| {
                prolongator::from_values(fine, depth, options, &mut gathering)
            };
            first.next().or_else(|| fine.as_real(coarsen).map(Into::into))
        })
    }

    fn from_prolongators(
        mut fine: FlooredMatrix,
        options: &AmgOptions,
        next: &mut dyn FnMut(&FlooredMatrix, usize) -> Option<Prolongator>,
    ) -> Self {
        let (mut levels, mut prolongators) = (Vec::new(), Vec::new());
        while let Some(mut prolongator) = next(&fine, levels.len()) {
            let coarse = prolongator.coarsened(&fine);
            prolongator.visits = options.visit_count(&coarse.a.report());
            levels.push(Level::new(replace(&mut fine, coarse), options));
            prolongators.push(prolongator);
        }
        let rows = fine.a.comm().total(fine.a.rows()) as usize;
        let is_small = rows <= coarsest::LIMIT.min(4 * options.coarse_size.max(50));
        let coarsest = is_small.then(|| coarsest::factor(&fine));
        levels.push(Level::new(fine, options));
        Self { levels, prolongators, coarsest, options: *options, made_for: None }
    }

    pub fn finest(&self) -> &Arc<Symmetric> {
        &self.levels[0].a
    }

    /// Sets the number of sweeps on each level, given its depth.
    pub fn set_sweeps(&mut self, sweeps: impl Fn(usize) -> usize) {
        for (depth, level) in self.levels.iter_mut().enumerate() {
            level.smoother.sweeps = sweeps(depth);
        }
    }

    /// Replaces each level's smoothing method, from the finest, by what `change` makes of it.
    pub fn map_smoothers(&mut self, mut change: impl FnMut(Box<dyn Relax>) -> Box<dyn Relax>) {
        let changed = |mut level: Level| {
            level.smoother.method = change(level.smoother.method);
            level
        };
        self.levels = self.levels.drain(..).map(changed).collect();
    }

    /// Has the cycle use these prolongators, in place of those that made the coarse matrices.
    pub fn set_transfers(&mut self, prolongations: Vec<Prolongation>) {
        self.prolongators
            .iter_mut()
            .zip(prolongations)
            .for_each(|(old, p)| *old = Prolongator { visits: old.visits, ..p.into() });
    }
}

/// One cycle from zero.
impl Operator for Hierarchy {
    fn apply(&mut self, b: &[f64], x: &mut [f64], width: usize) {
        Descent { coarsest: self.coarsest.as_mut(), width }.solve(
            &mut self.levels,
            &mut self.prolongators,
            b,
            x,
            1,
        );
    }
}

impl Preconditioner for Hierarchy {
    /// Keeps the first prolongators and repeats their products if they still fit, or else coarsens anew.
    fn update(&mut self, a: FlooredMatrix) -> bool {
        let made_for = self.made_for.take().unwrap_or_else(|| Signature::of(self.finest()));
        let fits = made_for.fits(&a.a);
        self.levels.clear();
        self.prolongators.truncate(if fits { KEPT_LEVELS } else { 0 });
        *self = Self::continuing(a, std::mem::take(&mut self.prolongators), &self.options);
        self.made_for = fits.then_some(made_for);
        true
    }

    fn report(&self, name: &str, into: &mut Report) {
        let levels = self.levels.iter().map(|level| level.a.report()).collect();
        into.hierarchies.push(HierarchyReport { name: name.into(), levels });
        into.reused_coarsening &= self.made_for.is_some() || self.prolongators.is_empty();
        let level =
            |l: &Level| l.a.bytes() + l.smoother.method.bytes() + size_of_val(&*l.a.diagonal);
        let prolongator = |Prolongator { p, symbolic, vectors, .. }: &Prolongator| {
            p.rows.bytes()
                + symbolic.as_ref().map_or(0, SymbolicProduct::bytes)
                + 2 * size_of_val(&*vectors[0])
        };
        let sizes = self.levels.iter().map(level).chain(self.prolongators.iter().map(prolongator));
        let others = self
            .coarsest
            .iter()
            .map(|coarsest| coarsest.bytes())
            .chain(self.made_for.iter().map(Signature::bytes));
        into.memory += sizes.chain(others).sum::<usize>() as u64;
    }
}

impl Level {
    fn new(FlooredMatrix { a, floor, .. }: FlooredMatrix, options: &AmgOptions) -> Self {
        Self {
            smoother: Smoother::new(&a, &floor, &options.smoother),
            work: Work::new(a.diagonal.len()),
            a,
        }
    }
}

/// What stays the same all the way down a cycle.
struct Descent<'a> {
    coarsest: Option<&'a mut Box<dyn DirectSolve>>,
    width: usize,
}

impl Descent<'_> {
    /// Makes `cycles` cycles from zero on the first of `levels`.
    fn solve(
        &mut self,
        levels: &mut [Level],
        prolongators: &mut [Prolongator],
        b: &[f64],
        x: &mut [f64],
        cycles: usize,
    ) {
        let (Level { a, smoother, work }, coarser) = levels.split_first_mut().expect("a level");
        let (mut iterate, per_row) =
            (Iterate::new(a, b, x, work, self.width), a.per_row(self.width));
        let Some((Prolongator { p, runs, visits, vectors, .. }, lower)) =
            prolongators.split_first_mut()
        else {
            if let Some(coarsest) = &mut self.coarsest {
                let (r, x) = iterate.correct();
                coarsest.correct(r, x, per_row, self.width);
            } else {
                smoother.smooth(Side::Before, &mut iterate);
                smoother.smooth(Side::After, &mut iterate);
            }
            return iterate.settle();
        };
        let [coarse_b, coarse_x] =
            vectors.each_mut().map(|vector| vector.at_least(p.halo.extended() * per_row));
        for _ in 0..cycles {
            smoother.smooth(Side::Before, &mut iterate);
            let (r, x) = iterate.correct();
            runs.restrict(&p.halo, coarse_b, per_row, |runs, b| {
                rows::restrict(&p.rows, runs, r, b, per_row)
            });
            self.solve(coarser, lower, coarse_b, coarse_x, *visits);
            runs.prolong(&p.halo, coarse_x, per_row, |runs, y| {
                rows::prolong(&p.rows, runs, y, x, per_row)
            });
            smoother.smooth(Side::After, &mut iterate);
        }
    }
}
