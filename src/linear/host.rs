//! Vectors in the host's memory. Each pass walks in blocks of eight places, which compiles to vector
//! instructions.

use std::array::from_fn;

use num_complex::Complex64;

use super::places::{EightNumbers, by_column, by_place, complex_sums, direct_and_crossed};
use super::vector::{MAX_WIDTH, PerColumn, Shape, Vector};
use crate::sparse::simd::{dispatch, each, times_or_zero};
use crate::sparse::{Buffer, dense};

impl Vector for [f64] {
    type Storage = Buffer;

    fn within(storage: &mut Buffer, length: usize, is_needed: bool) -> &mut Self {
        if is_needed { storage.at_least(length) } else { storage.in_case(length) }
    }

    fn length(&self) -> usize {
        self.len()
    }

    fn prefix(&self, length: usize) -> &Self {
        &self[..length]
    }

    fn prefix_mut(&mut self, length: usize) -> &mut Self {
        &mut self[..length]
    }

    fn is_zero(&self) -> bool {
        self.iter().all(|&x| x == 0.0)
    }

    fn set_zero(&mut self) {
        self.fill(0.0);
    }

    fn copy_from(&mut self, other: &Self) {
        self.copy_from_slice(other);
    }

    fn copy_strided(&mut self, stride: usize, other: &Self, its_stride: usize) {
        self.chunks_exact_mut(stride)
            .zip(other.chunks_exact(its_stride))
            .for_each(|(to, from)| to[0] = from[0]);
    }

    fn add(&mut self, other: &Self) {
        dense::add(1.0, other, self);
    }

    fn dots(&self, other: &Self, shape: Shape) -> PerColumn {
        by_column(sum(self, other, |x, y, k| x[k] * y[k]), [1.0; 2], shape)
    }

    fn scaled_squares(&self, factors: &PerColumn, shape: Shape) -> PerColumn {
        let factors = by_place(factors, shape);
        by_column(sum(self, self, |x, _, k| (factors[k] * x[k]).powi(2)), [1.0; 2], shape)
    }

    fn products(&self, other: &Self, conjugate: bool, shape: Shape) -> PerColumn<Complex64> {
        let crossed = || sum(self, other, |x, y, k| x[k] * y[k ^ 1]);
        complex_sums(sum(self, other, |x, y, k| x[k] * y[k]), crossed, conjugate, shape)
    }

    fn combine(
        &mut self,
        a: &PerColumn<Complex64>,
        x: &Self,
        b: &PerColumn<Complex64>,
        shape: Shape,
    ) {
        let [a, b] = [a, b].map(|factors| direct_and_crossed(factors, shape));
        let direct = |x: &EightNumbers, y: &EightNumbers, k: usize| {
            times_or_zero(a[0][k], x[k]) + times_or_zero(b[0][k], y[k])
        };
        let crossed = |x: &EightNumbers, y: &EightNumbers, k: usize| {
            times_or_zero(a[1][k], x[k ^ 1]) + times_or_zero(b[1][k], y[k ^ 1])
        };
        if [a[1], b[1]] == [[0.0; MAX_WIDTH]; 2] {
            map(self, x, direct);
        } else {
            map(self, x, |x, y, k| direct(x, y, k) + crossed(x, y, k));
        }
    }

    fn scale(&mut self, factors: &PerColumn, shape: Shape) {
        let factors = by_place(factors, shape);
        for block in self.chunks_mut(MAX_WIDTH) {
            block.iter_mut().zip(factors).for_each(|(x, factor)| *x = times_or_zero(factor, *x));
        }
    }
}

fn padded(tail: &[f64]) -> EightNumbers {
    from_fn(|k| tail.get(k).copied().unwrap_or(0.0))
}

/// The sum of `term` over the blocks of two vectors, for each place.
#[inline(always)]
fn sum(
    x: &[f64],
    y: &[f64],
    term: impl Fn(&EightNumbers, &EightNumbers, usize) -> f64,
) -> EightNumbers {
    let ((x, x_tail), (y, y_tail)) = (x.as_chunks(), y.as_chunks());
    let mut sums = [0.0; MAX_WIDTH];
    for (x, y) in x.iter().zip(y) {
        sums = each(|k| sums[k] + term(x, y, k));
    }
    each(|k| sums[k] + term(&padded(x_tail), &padded(y_tail), k))
}

/// Replaces each place in each block of `y` by what `new` makes of the blocks of `x` and `y`.
#[inline(always)]
fn map(y: &mut [f64], x: &[f64], new: impl Fn(&EightNumbers, &EightNumbers, usize) -> f64) {
    let ((x, x_tail), (y, y_tail)) = (x.as_chunks(), y.as_chunks_mut());
    dispatch(
        #[inline(always)]
        || {
            for (x, y) in x.iter().zip(y) {
                *y = each(|k| new(x, y, k));
            }
        },
    );
    let last: EightNumbers = each(|k| new(&padded(x_tail), &padded(y_tail), k));
    y_tail.copy_from_slice(&last[..y_tail.len()]);
}
