//! The loops along one row of a [`Lower`](super::Lower), from which every pass is made.

use crate::sparse::simd::{Cell, Stored, add_scaled, cell, plus, prefetch, stay_rolled, widen};

/// Invariant, promised to [`Row::new`]: every column is below `bound`. So each loop checks the length
/// of its vectors once, and none of its indices.
pub struct Row<'a, T, const L: usize> {
    columns: &'a [u32],
    values: &'a [[T; L]],
    bound: usize,
    live: usize,
}

impl<'a, T: Stored, const L: usize> Row<'a, T, L> {
    /// # Safety
    /// Every column must be below `bound`.
    #[inline(always)]
    pub unsafe fn new(columns: &'a [u32], values: &'a [[T; L]], bound: usize, live: usize) -> Self {
        Self { columns, values, bound, live }
    }

    /// `sum += a x`. Where a lane fills a vector register by itself, an idle one is not touched.
    #[inline(always)]
    fn add<const K: usize>(&self, sum: &mut Cell<L, K>, a: &[T; L], x: &Cell<L, K>) {
        if const { L == 1 || K < 4 } {
            return add_scaled(sum, widen(a), x);
        }
        for (l, a) in widen(a).into_iter().enumerate() {
            if l < 2 || l < self.live {
                sum[l] = plus(sum[l], [a], x[l]);
            }
        }
    }

    /// Asks for the cells that this row will touch.
    #[inline(always)]
    pub fn prefetch<const K: usize>(&self, vectors: [&[Cell<L, K>]; 2]) {
        for &j in self.columns {
            for line in (0..L * K).step_by(8) {
                for vector in vectors {
                    prefetch(vector.as_flattened().as_flattened(), j as usize * L * K + line);
                }
            }
        }
    }

    /// `Σⱼ aⱼ xⱼ`.
    #[inline(always)]
    pub fn gather<const K: usize>(&self, x: &[Cell<L, K>]) -> Cell<L, K> {
        let x = &x[..self.bound];
        let (mut sum, mut other) = ([[0.0; K]; L], [[0.0; K]; L]);
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: `x` is as long as the bound of the columns.
            self.add(&mut sum, a, unsafe { x.get_unchecked(j as usize) });
            // A sweep waits for this sum. Two that take turns have half the latency.
            if const { L * K <= 4 } {
                (sum, other) = (other, sum);
            }
            stay_rolled();
        }
        if const { L * K <= 4 } { cell(|l, k| sum[l][k] + other[l][k]) } else { sum }
    }

    /// `Σⱼ aⱼ xⱼ` and `Σⱼ aⱼ yⱼ`.
    #[inline(always)]
    pub fn gather_both<const K: usize>(&self, [x, y]: [&[Cell<L, K>]; 2]) -> [Cell<L, K>; 2] {
        let (x, y) = (&x[..self.bound], &y[..self.bound]);
        let (mut of_x, mut of_y) = ([[0.0; K]; L], [[0.0; K]; L]);
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: both are as long as the bound of the columns.
            let (xj, yj) = unsafe { (x.get_unchecked(j as usize), y.get_unchecked(j as usize)) };
            self.add(&mut of_x, a, xj);
            self.add(&mut of_y, a, yj);
            stay_rolled();
        }
        [of_x, of_y]
    }

    /// `yⱼ += aⱼ weight`.
    #[inline(always)]
    pub fn scatter<const K: usize>(&self, weight: Cell<L, K>, y: &mut [Cell<L, K>]) {
        let y = &mut y[..self.bound];
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: `y` is as long as the bound of the columns.
            self.add(unsafe { y.get_unchecked_mut(j as usize) }, a, &weight);
            stay_rolled();
        }
    }

    /// Both in one loop, for when the weight does not depend on the sum.
    #[inline(always)]
    pub fn gather_and_scatter<const K: usize>(
        &self,
        x: &[Cell<L, K>],
        weight: Cell<L, K>,
        y: &mut [Cell<L, K>],
    ) -> Cell<L, K> {
        let (x, y, mut sum) = (&x[..self.bound], &mut y[..self.bound], [[0.0; K]; L]);
        for (&j, a) in self.columns.iter().zip(self.values) {
            let j = j as usize;
            // SAFETY: both are as long as the bound of the columns.
            let (xj, yj) = unsafe { (x.get_unchecked(j), y.get_unchecked_mut(j)) };
            self.add(&mut sum, a, xj);
            self.add(yj, a, &weight);
            stay_rolled();
        }
        sum
    }
}
