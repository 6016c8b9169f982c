//! The loops along one row of a [`Lower`](super::Lower), from which every pass is made.

use crate::sparse::simd::{Cell, Stored, add_scaled, cell, stay_rolled, widen};

/// Invariant, promised to [`Row::new`]: every column is below `bound`. So each loop checks the length
/// of its vectors once, and none of its indices.
pub struct Row<'a, T, const L: usize> {
    columns: &'a [u32],
    values: &'a [[T; L]],
    bound: usize,
}

impl<'a, T: Stored, const L: usize> Row<'a, T, L> {
    /// # Safety
    /// Every column must be below `bound`.
    #[inline(always)]
    pub unsafe fn new(columns: &'a [u32], values: &'a [[T; L]], bound: usize) -> Self {
        Self { columns, values, bound }
    }

    /// `Σⱼ aⱼ xⱼ`.
    #[inline(always)]
    pub fn gather<const V: usize, const K: usize>(&self, x: &[Cell<V, K>]) -> Cell<V, K> {
        self.gather_while(x, || ())
    }

    /// `Σⱼ aⱼ xⱼ`, with a call of `meanwhile` for each entry.
    #[inline(always)]
    pub fn gather_while<const V: usize, const K: usize>(
        &self,
        x: &[Cell<V, K>],
        mut meanwhile: impl FnMut(),
    ) -> Cell<V, K> {
        let x = &x[..self.bound];
        let (mut sum, mut other) = ([[0.0; K]; V], [[0.0; K]; V]);
        for (&j, a) in self.columns.iter().zip(self.values) {
            meanwhile();
            // SAFETY: `x` is as long as the bound of the columns.
            add_scaled(&mut sum, widen(a), unsafe { x.get_unchecked(j as usize) });
            // A sweep waits for this sum. Two that take turns have half the latency.
            if const { V * K <= 4 } {
                (sum, other) = (other, sum);
            }
            stay_rolled();
        }
        if const { V * K <= 4 } { cell(|l, k| sum[l][k] + other[l][k]) } else { sum }
    }

    /// `Σⱼ aⱼ xⱼ` and `Σⱼ aⱼ yⱼ`.
    #[inline(always)]
    pub fn gather_both<const V: usize, const K: usize>(
        &self,
        [x, y]: [&[Cell<V, K>]; 2],
    ) -> [Cell<V, K>; 2] {
        let (x, y) = (&x[..self.bound], &y[..self.bound]);
        let (mut of_x, mut of_y) = ([[0.0; K]; V], [[0.0; K]; V]);
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: both are as long as the bound of the columns.
            let (xj, yj) = unsafe { (x.get_unchecked(j as usize), y.get_unchecked(j as usize)) };
            add_scaled(&mut of_x, widen(a), xj);
            add_scaled(&mut of_y, widen(a), yj);
            stay_rolled();
        }
        [of_x, of_y]
    }

    /// `yⱼ += aⱼ weight`.
    #[inline(always)]
    pub fn scatter<const V: usize, const K: usize>(
        &self,
        weight: Cell<V, K>,
        y: &mut [Cell<V, K>],
    ) {
        let y = &mut y[..self.bound];
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: `y` is as long as the bound of the columns.
            add_scaled(unsafe { y.get_unchecked_mut(j as usize) }, widen(a), &weight);
            stay_rolled();
        }
    }

    /// Both in one loop, for when the weight does not depend on the sum.
    #[inline(always)]
    pub fn gather_and_scatter<const V: usize, const K: usize>(
        &self,
        x: &[Cell<V, K>],
        weight: Cell<V, K>,
        y: &mut [Cell<V, K>],
    ) -> Cell<V, K> {
        let (x, y, mut sum) = (&x[..self.bound], &mut y[..self.bound], [[0.0; K]; V]);
        for (&j, a) in self.columns.iter().zip(self.values) {
            let j = j as usize;
            // SAFETY: both are as long as the bound of the columns.
            let (xj, yj) = unsafe { (x.get_unchecked(j), y.get_unchecked_mut(j)) };
            add_scaled(&mut sum, widen(a), xj);
            add_scaled(yj, widen(a), &weight);
            stay_rolled();
        }
        sum
    }
}
