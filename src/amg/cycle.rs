//! The multigrid cycle, wherever its vectors are.

use std::sync::Arc;

use super::coarsest::DirectSolve;
use crate::linear::{LevelMatrix, Operator, StorageOf, Vector};
use crate::parallel::Transfer;
use crate::smooth::{Iterate, Side, Smoother, Work};

pub struct Levels<A: LevelMatrix, T> {
    pub levels: Vec<Level<A>>,
    /// `transfers[l]` leads into level `l` from the next.
    pub transfers: Vec<T>,
    /// Without it, the last level is only smoothed.
    pub coarsest: Option<Box<dyn DirectSolve<A::Vector>>>,
}

pub struct Level<A: LevelMatrix> {
    pub a: Arc<A>,
    pub smoother: Smoother<A>,
    pub work: Work<A::Vector>,
    /// How many cycles its coarse problem gets.
    pub visits: usize,
    /// That problem's right-hand side and solution.
    pub coarse: [StorageOf<A::Vector>; 2],
}

/// One cycle from zero.
impl<A: LevelMatrix, T: Transfer<A::Vector>> Operator<A::Vector> for Levels<A, T> {
    fn apply(&mut self, b: &A::Vector, x: &mut A::Vector, width: usize) {
        Descent { coarsest: self.coarsest.as_mut(), width }.solve(
            &mut self.levels,
            &self.transfers,
            b,
            x,
            1,
        );
    }
}

/// What stays the same all the way down a cycle.
struct Descent<'a, V: ?Sized> {
    coarsest: Option<&'a mut Box<dyn DirectSolve<V>>>,
    width: usize,
}

impl<V: Vector + ?Sized> Descent<'_, V> {
    /// Makes `cycles` cycles from zero on the first of `levels`.
    fn solve(
        &mut self,
        levels: &mut [Level<impl LevelMatrix<Vector = V>>],
        transfers: &[impl Transfer<V>],
        b: &V,
        x: &mut V,
        cycles: usize,
    ) {
        let (Level { a, smoother, work, visits, coarse }, coarser) =
            levels.split_first_mut().expect("a level");
        let (mut iterate, per_row) =
            (Iterate::new(&**a, b, x, work, self.width), a.per_row(self.width));
        let Some((p, lower)) = transfers.split_first() else {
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
            coarse.each_mut().map(|vector| V::within(vector, p.coarse_rows() * per_row, true));
        for _ in 0..cycles {
            smoother.smooth(Side::Before, &mut iterate);
            let (r, x) = iterate.correct();
            p.restrict(r, coarse_b, per_row);
            self.solve(coarser, lower, coarse_b, coarse_x, *visits);
            p.prolong(coarse_x, x, per_row);
            smoother.smooth(Side::After, &mut iterate);
        }
    }
}
