//! The levels, and the cycle through them.

use std::mem::{replace, take};

use super::coarsest::{self, Coarsest};
use super::mend::{self, Fit};
use super::{AmgOptions, FlooredMatrix, Gathering, Origin};
use crate::parallel::galerkin::SymbolicProduct;
use crate::parallel::{Prolongation, Symmetric, Transfer};
use crate::smooth::{Iterate, Relax, Side, Smoother, Work};
use crate::sparse::{Buffer, Numbers};

/// Every method is collective.
pub struct Hierarchy {
    levels: Vec<Level>,
    /// `links[l]` joins level `l` to the next.
    links: Vec<Link>,
    /// Without it, the last level is only smoothed.
    coarsest: Option<Coarsest>,
    visits: usize,
    /// Whether the finest level has the coarse points that it had. Those below cost little anyway.
    pub is_reused: bool,
}

struct Level {
    a: Symmetric,
    smoother: Smoother,
    work: Work,
}

/// A prolongation, and the pattern work of its Galerkin product if that has been done.
pub struct Rung {
    pub(super) p: Prolongation,
    pub(super) origin: Origin,
    pub(super) blueprint: Option<SymbolicProduct>,
    /// The memory of the last product, once that has served.
    pub(super) spare: Numbers,
}

impl Rung {
    pub(super) fn new(p: Prolongation, origin: Origin) -> Self {
        Self { p, origin, blueprint: None, spare: Numbers::default() }
    }
}

impl From<Prolongation> for Rung {
    fn from(p: Prolongation) -> Self {
        let origin = Origin::unknown(&p.rows);
        Self::new(p, origin)
    }
}

/// What a hierarchy leaves to one for new values.
#[derive(Default)]
pub struct Remains {
    pub rungs: Vec<Rung>,
    /// The memory of the finest level.
    pub numbers: Numbers,
    work: Work,
}

/// The way to the next level, and the coarse problem's vectors with their ghost tails.
struct Link {
    rung: Rung,
    b: Buffer,
    x: Buffer,
}

impl Hierarchy {
    /// Coarsens as the options say.
    pub fn new(finest: FlooredMatrix, options: &AmgOptions) -> Self {
        Self::after(Remains::default(), finest, options)
    }

    /// Goes down the rungs of an `earlier` hierarchy as far as they serve, and coarsens from there.
    pub fn after(earlier: Remains, finest: FlooredMatrix, options: &AmgOptions) -> Self {
        let (mut rungs, mut gathering, mut is_reused) =
            (earlier.rungs.into_iter(), Gathering::default(), true);
        let mut suspects = vec![true; finest.a.rows()];
        let entries = |level: &FlooredMatrix| level.a.comm().total(level.a.entries());
        let few_entries = entries(&finest) / 10;
        let hierarchy = Self::descend(finest, earlier.work, options, &mut |fine, depth| {
            let is_small = fine.a.comm().total(fine.a.rows()) <= options.coarse_size as u64;
            if is_small || depth + 1 >= options.max_levels {
                return None;
            }
            let fit = |rung| mend::fit(rung, fine, &suspects, options);
            let is_cheap = || depth >= 2 && entries(fine) <= few_entries;
            let rung = rungs.next().filter(|rung| !(is_cheap() && mend::has_drifted(rung, fine)));
            let made = match rung.map_or(Fit::Lost, fit) {
                Fit::Kept(rung) => {
                    suspects = mend::suspects_below(&rung);
                    return Some(rung);
                }
                Fit::Extended(rung) => Some(rung),
                Fit::Lost => None,
            };
            rungs.by_ref().for_each(drop);
            let made = made.or_else(|| super::coarsen(fine, depth, options, &mut gathering));
            is_reused &= depth > 0 || made.is_none();
            made
        });
        Self { is_reused, ..hierarchy }
    }

    /// Takes the prolongations as given, from the finest level down.
    pub fn on(
        finest: FlooredMatrix,
        prolongations: Vec<Prolongation>,
        options: &AmgOptions,
    ) -> Self {
        let mut prolongations = prolongations.into_iter();
        Self::build(finest, options, &mut |_| prolongations.next())
    }

    /// Asks `coarsen` for each level's prolongation, until there is none.
    pub fn build(
        finest: FlooredMatrix,
        options: &AmgOptions,
        coarsen: &mut dyn FnMut(&FlooredMatrix) -> Option<Prolongation>,
    ) -> Self {
        Self::descend(finest, Work::default(), options, &mut |fine, _| {
            coarsen(fine).map(Rung::from)
        })
    }

    fn descend(
        mut fine: FlooredMatrix,
        mut work: Work,
        options: &AmgOptions,
        next_rung: &mut dyn FnMut(&FlooredMatrix, usize) -> Option<Rung>,
    ) -> Self {
        let (mut levels, mut links) = (Vec::new(), Vec::new());
        while let Some(mut rung) = next_rung(&fine, levels.len()) {
            let coarse = fine.coarsened(&mut rung);
            let length = rung.p.halo.extended() * fine.a.lanes();
            let mut level = Level::new(replace(&mut fine, coarse), take(&mut work), options);
            level.smoother.sweeps += usize::from(mend::needs_a_further_sweep(&rung, &level.a));
            links.push(Link { rung, b: Buffer::new(length), x: Buffer::new(length) });
            levels.push(level);
        }
        let rows = fine.a.comm().total(fine.a.rows()) as usize;
        let coarsest = (rows <= coarsest::LIMIT.min(4 * options.coarse_size.max(50)))
            .then(|| Coarsest::new(&fine));
        levels.push(Level::new(fine, work, options));
        Self { levels, links, coarsest, visits: options.visit_count(), is_reused: false }
    }

    /// For [`Hierarchy::after`].
    pub fn dismantle(self) -> Remains {
        let mut levels = self.levels.into_iter().map(|level| (level.a.into_numbers(), level.work));
        let (numbers, work) = levels.next().expect("a level");
        let rung = |(link, (spare, _)): (Link, _)| Rung { spare, ..link.rung };
        Remains { rungs: self.links.into_iter().zip(levels).map(rung).collect(), numbers, work }
    }

    /// The levels' matrices, from the finest.
    pub fn matrices(&self) -> impl ExactSizeIterator<Item = &Symmetric> {
        self.levels.iter().map(|level| &level.a)
    }

    pub fn finest(&self) -> &Symmetric {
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

    /// Has the cycle use these prolongations, in place of those that made the coarse matrices.
    pub fn set_transfers(&mut self, prolongations: Vec<Prolongation>) {
        for (link, p) in self.links.iter_mut().zip(prolongations) {
            link.rung = p.into();
        }
    }

    /// `x = B b`: one cycle from zero.
    pub fn cycle(&mut self, b: &[f64], x: &mut [f64], width: usize) {
        let mut descent = Descent { coarsest: self.coarsest.as_mut(), visits: self.visits, width };
        descent.solve(&mut self.levels, &mut self.links, b, x, 1);
    }

    pub fn bytes(&self) -> usize {
        let level =
            |l: &Level| l.a.bytes() + l.smoother.method.bytes() + size_of_val(&*l.a.diagonal);
        let link = |Link { rung, b, .. }: &Link| {
            rung.p.rows.bytes()
                + rung.origin.bytes()
                + rung.blueprint.as_ref().map_or(0, SymbolicProduct::bytes)
                + 2 * size_of_val(&**b)
        };
        let sizes = self.levels.iter().map(level).chain(self.links.iter().map(link));
        sizes.chain(self.coarsest.as_ref().map(Coarsest::bytes)).sum()
    }
}

impl Level {
    fn new(
        FlooredMatrix { a, floor, .. }: FlooredMatrix,
        work: Work,
        options: &AmgOptions,
    ) -> Self {
        let smoother = Smoother::new(&a, &floor, &options.smoother);
        let work = work.grown_to(a.diagonal.len());
        Self { a, smoother, work }
    }
}

/// What stays the same all the way down a cycle.
struct Descent<'a> {
    coarsest: Option<&'a mut Coarsest>,
    visits: usize,
    width: usize,
}

impl Descent<'_> {
    /// Makes `cycles` cycles from zero on the first of `levels`.
    fn solve(
        &mut self,
        levels: &mut [Level],
        links: &mut [Link],
        b: &[f64],
        x: &mut [f64],
        cycles: usize,
    ) {
        let (Level { a, smoother, work }, coarser) = levels.split_first_mut().expect("a level");
        let mut iterate = Iterate::new(a, b, x, work, self.width);
        let Some((link, lower_links)) = links.split_first_mut() else {
            if let Some(coarsest) = &mut self.coarsest {
                let (r, x) = iterate.correct();
                coarsest.correct(r, x, a.per_row(self.width), self.width);
            } else {
                smoother.smooth(Side::Before, &mut iterate);
                smoother.smooth(Side::After, &mut iterate);
            }
            return iterate.settle();
        };
        let (p, per_row) = (&link.rung.p, a.per_row(self.width));
        let coarse_b = link.b.at_least(p.halo.extended() * per_row);
        let coarse_x = link.x.at_least(coarse_b.len());
        for _ in 0..cycles {
            smoother.smooth(Side::Before, &mut iterate);
            let (r, x) = iterate.correct();
            p.restrict(r, coarse_b, per_row);
            self.solve(coarser, lower_links, coarse_b, coarse_x, self.visits);
            p.prolong(coarse_x, x, per_row);
            smoother.smooth(Side::After, &mut iterate);
        }
    }
}
