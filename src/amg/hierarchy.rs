//! The levels of a hierarchy: how they are made, and made again for new values.

use std::mem::replace;
use std::sync::Arc;

use super::coarsest;
use super::cycle::{Level, Levels};
use super::numbering::Gathering;
use super::options::AmgOptions;
use super::prolongator;
use super::update::{KEPT_LEVELS, Signature};
use crate::linear::{Operator, Preconditioner};
use crate::parallel::galerkin::{SymbolicProduct, galerkin_after};
use crate::parallel::{FlooredMatrix, Prolongation, RowRuns, Symmetric, Transfer};
use crate::report::{HierarchyReport, Report};
use crate::smooth::{Relax, Smoother, Work};
use crate::sparse::{Buffer, memory, rows};
#[cfg(feature = "cuda")]
use crate::{
    linear::{Uploaded, uploaded},
    parallel::{DeviceMap, Uploads},
};

/// Every method is collective.
pub struct Hierarchy {
    cycle: Levels<Symmetric, Prolongator>,
    options: AmgOptions,
    /// The signature of the matrix which the prolongators were made for, once an update has kept them.
    made_for: Option<Signature>,
}

struct Prolongator {
    p: Prolongation,
    runs: RowRuns,
    /// The symbolic phase of its Galerkin product, once that has been formed.
    symbolic: Option<SymbolicProduct>,
}

impl From<Prolongation> for Prolongator {
    fn from(p: Prolongation) -> Self {
        let runs = RowRuns::new(p.rows.rows(), &p.halo, |i| p.rows.neighbours(i));
        Self { p, runs, symbolic: None }
    }
}

impl Transfer for Prolongator {
    fn coarse_rows(&self) -> usize {
        self.p.coarse_rows()
    }

    fn restrict(&self, fine: &[f64], coarse: &mut [f64], width: usize) {
        let Self { p, runs, .. } = self;
        runs.restrict(&p.halo, coarse, width, |runs, coarse| {
            rows::restrict(&p.rows, runs, fine, coarse, width)
        });
    }

    fn prolong(&self, coarse: &mut [f64], fine: &mut [f64], width: usize) {
        let Self { p, runs, .. } = self;
        runs.prolong(&p.halo, coarse, width, |runs, coarse| {
            rows::prolong(&p.rows, runs, coarse, fine, width)
        });
    }

    #[cfg(feature = "cuda")]
    fn upload(&self) -> Option<DeviceMap> {
        self.p.upload()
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
            let (visits, length) = (
                options.visit_count(&coarse.a.report()),
                prolongator.coarse_rows() * fine.a.lanes(),
            );
            let level = level(replace(&mut fine, coarse), options);
            levels.push(Level { visits, coarse: [length; 2].map(Buffer::new), ..level });
            prolongators.push(prolongator);
        }
        let rows = fine.a.comm().total(fine.a.rows()) as usize;
        let is_small = rows <= coarsest::LIMIT.min(4 * options.coarse_size.max(50));
        let coarsest = is_small.then(|| coarsest::factor(&fine));
        levels.push(level(fine, options));
        Self {
            cycle: Levels { levels, transfers: prolongators, coarsest },
            options: *options,
            made_for: None,
        }
    }

    pub fn finest(&self) -> &Arc<Symmetric> {
        &self.cycle.levels[0].a
    }

    /// Sets the number of sweeps on each level, given its depth.
    pub fn set_sweeps(&mut self, sweeps: impl Fn(usize) -> usize) {
        for (depth, level) in self.cycle.levels.iter_mut().enumerate() {
            level.smoother.sweeps = sweeps(depth);
        }
    }

    /// Replaces each level's smoothing method, from the finest, by what `change` makes of it.
    pub fn map_smoothers(&mut self, mut change: impl FnMut(Box<dyn Relax>) -> Box<dyn Relax>) {
        let changed = |mut level: Level<Symmetric>| {
            level.smoother.method = change(level.smoother.method);
            level
        };
        self.cycle.levels = self.cycle.levels.drain(..).map(changed).collect();
    }

    /// Has the cycle use these prolongators, in place of those that made the coarse matrices.
    pub fn set_transfers(&mut self, prolongations: Vec<Prolongation>) {
        self.cycle.transfers.iter_mut().zip(prolongations).for_each(|(old, p)| *old = p.into());
    }
}

/// One cycle from zero.
impl Operator for Hierarchy {
    fn apply(&mut self, b: &[f64], x: &mut [f64], width: usize) {
        self.cycle.apply(b, x, width);
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, uploads: &mut Uploads) -> Option<Uploaded> {
        let Levels { levels, transfers, coarsest } = &self.cycle;
        let level = |Level { a, smoother, visits, .. }: &Level<Symmetric>| {
            let (work, coarse) = Default::default();
            Some(Level {
                a: uploads.matrix(a),
                smoother: smoother.upload(a)?,
                work,
                visits: *visits,
                coarse,
            })
        };
        let mut cycle = Levels {
            levels: levels.iter().map(level).collect::<Option<_>>()?,
            transfers: transfers.iter().map(Transfer::upload).collect::<Option<_>>()?,
            coarsest: coarsest.as_ref().and_then(|coarsest| coarsest.upload(&levels.last()?.a)),
        };
        uploaded(move |b, x, width| cycle.apply(b, x, width))
    }
}

impl Preconditioner for Hierarchy {
    /// Keeps the first prolongators and repeats their products if they still fit, or else coarsens anew.
    fn update(&mut self, a: FlooredMatrix) -> bool {
        let made_for = self.made_for.take().unwrap_or_else(|| Signature::of(self.finest()));
        let fits = made_for.fits(&a.a);
        self.cycle.levels.clear();
        self.cycle.transfers.truncate(if fits { KEPT_LEVELS } else { 0 });
        *self = Self::continuing(a, std::mem::take(&mut self.cycle.transfers), &self.options);
        self.made_for = fits.then_some(made_for);
        true
    }

    fn report(&self, name: &str, into: &mut Report) {
        let levels = self.cycle.levels.iter().map(|level| level.a.report()).collect();
        into.hierarchies.push(HierarchyReport { name: name.into(), levels });
        into.reused_coarsening &= self.made_for.is_some() || self.cycle.transfers.is_empty();
        let level = |l: &Level<Symmetric>| {
            l.a.bytes()
                + l.smoother.method.bytes()
                + size_of_val(&*l.a.diagonal)
                + 2 * size_of_val(&*l.coarse[0])
        };
        let prolongator = |Prolongator { p, symbolic, .. }: &Prolongator| {
            p.rows.bytes() + symbolic.as_ref().map_or(0, SymbolicProduct::bytes)
        };
        let sizes =
            self.cycle.levels.iter().map(level).chain(self.cycle.transfers.iter().map(prolongator));
        let others = self
            .cycle
            .coarsest
            .iter()
            .map(|coarsest| coarsest.bytes())
            .chain(self.made_for.iter().map(Signature::bytes));
        into.memory += sizes.chain(others).sum::<usize>() as u64;
    }
}

/// A level with no coarser one.
fn level(FlooredMatrix { a, floor, .. }: FlooredMatrix, options: &AmgOptions) -> Level<Symmetric> {
    let (smoother, work) =
        (Smoother::new(&a, &floor, &options.smoother), Work::new(a.diagonal.len()));
    Level { a, smoother, work, visits: 0, coarse: Default::default() }
}
