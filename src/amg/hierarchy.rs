//! The levels, and the cycle through them.

use super::coarsest::{self, Coarsest};
use super::{AmgOptions, Gathering, Operator};
use crate::parallel::{Prolongation, Symmetric, Transfer};
use crate::smooth::{Iterate, Relax, Side, Smoother, Work};
use crate::sparse::Buffer;

/// Every method is collective.
pub struct Hierarchy {
    levels: Vec<Level>,
    /// `links[l]` joins level `l` to the next.
    links: Vec<Link>,
    /// Without it, the last level is only smoothed.
    coarsest: Option<Coarsest>,
    visits: usize,
}

struct Level {
    a: Symmetric,
    smoother: Smoother,
    work: Work,
}

/// A prolongation, and the coarse problem's vectors with their ghost tails.
struct Link {
    p: Prolongation,
    b: Buffer,
    x: Buffer,
}

impl Hierarchy {
    /// Coarsens as the options say. With `narrow`, the finest matrix may be kept in `f32`.
    pub fn new(finest: Operator, options: &AmgOptions, narrow: bool) -> Self {
        Self::beginning_with(finest, Vec::new(), options, narrow)
    }

    /// Takes the given prolongations as far as they serve, and coarsens from there.
    pub fn beginning_with(
        finest: Operator,
        given: Vec<Prolongation>,
        options: &AmgOptions,
        narrow: bool,
    ) -> Self {
        let (mut given, mut gathering) = (given.into_iter(), Gathering::default());
        Self::build(finest, options, narrow, &mut |fine, depth| {
            let is_small = fine.a.comm().total(fine.a.rows()) <= options.coarse_size as u64;
            if is_small || depth + 1 >= options.max_levels {
                return None;
            }
            given.next().filter(|p| fine.is_covered_by(p)).or_else(|| {
                given.by_ref().for_each(drop);
                super::coarsen(fine, depth, options, &mut gathering)
            })
        })
    }

    /// Takes the prolongations as given, from the finest level down.
    pub fn on(
        finest: Operator,
        prolongations: Vec<Prolongation>,
        options: &AmgOptions,
        narrow: bool,
    ) -> Self {
        let mut prolongations = prolongations.into_iter();
        Self::build(finest, options, narrow, &mut |_, _| prolongations.next())
    }

    /// Asks `coarsen` for each level's prolongation, given its depth, until there is none.
    pub fn build(
        mut fine: Operator,
        options: &AmgOptions,
        narrow: bool,
        coarsen: &mut dyn FnMut(&Operator, usize) -> Option<Prolongation>,
    ) -> Self {
        let (mut levels, mut links) = (Vec::new(), Vec::new());
        while let Some(p) = coarsen(&fine, levels.len()) {
            let coarse = fine.coarsened(&p);
            let length = p.halo.extended() * fine.a.lanes();
            links.push(Link { p, b: Buffer::new(length), x: Buffer::new(length) });
            // Coarse matrices come from the unrounded one, and are too small to be worth rounding.
            let narrow = narrow && levels.is_empty();
            levels.push(Level::new(std::mem::replace(&mut fine, coarse), options, narrow));
        }
        let rows = fine.a.comm().total(fine.a.rows()) as usize;
        let coarsest = (rows <= coarsest::LIMIT.min(4 * options.coarse_size.max(50)))
            .then(|| Coarsest::new(&fine));
        levels.push(Level::new(fine, options, false));
        Self { levels, links, coarsest, visits: options.visit_count() }
    }

    /// The coarsening, for [`Hierarchy::on`].
    pub fn into_prolongations(self) -> Vec<Prolongation> {
        self.links.into_iter().map(|link| link.p).collect()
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
            link.p = p;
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
        let link = |l: &Link| l.p.rows.bytes() + 2 * size_of_val(&*l.b);
        let sizes = self.levels.iter().map(level).chain(self.links.iter().map(link));
        sizes.chain(self.coarsest.as_ref().map(Coarsest::bytes)).sum()
    }
}

impl Level {
    fn new(Operator { mut a, floor, .. }: Operator, options: &AmgOptions, narrow: bool) -> Self {
        let smoother = Smoother::new(&a, &floor, &options.smoother);
        if narrow {
            a.narrow(&floor);
        }
        let work = Work::new(a.diagonal.len());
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
                coarsest.correct(r, x, self.width);
            } else {
                smoother.smooth(Side::Before, &mut iterate);
                smoother.smooth(Side::After, &mut iterate);
            }
            return iterate.settle();
        };
        let per_row = a.lanes() * self.width;
        let coarse_b = link.b.at_least(link.p.halo.extended() * per_row);
        let coarse_x = link.x.at_least(coarse_b.len());
        for _ in 0..cycles {
            smoother.smooth(Side::Before, &mut iterate);
            let (r, x) = iterate.correct();
            link.p.restrict(r, coarse_b, per_row);
            self.solve(coarser, lower_links, coarse_b, coarse_x, self.visits);
            link.p.prolong(coarse_x, x, per_row);
            smoother.smooth(Side::After, &mut iterate);
        }
    }
}
