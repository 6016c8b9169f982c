//! Vectors in the host's memory.
//!
//! Every width divides eight, so each pass walks in blocks of eight numbers, with the columns' scalars
//! repeated to fill a block and one accumulator for each place in it. One loop then serves all shapes,
//! compiles to vector instructions, and adds in an order that depends on the length alone.

use std::array::from_fn;

use num_complex::Complex64;

use super::vector::{Field, MAX_WIDTH, PerColumn, Shape, Vector};
use crate::sparse::Buffer;
use crate::sparse::simd::{dispatch, each, times_or_zero};

type EightNumbers = [f64; MAX_WIDTH];

impl Vector for [f64] {
    type Storage = Buffer;

    fn alike<'s>(&self, storage: &'s mut Buffer, is_needed: bool) -> &'s mut Self {
        if is_needed { storage.at_least(self.len()) } else { storage.in_case(self.len()) }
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

    fn dots(&self, other: &Self, shape: Shape) -> PerColumn {
        by_column(sum(self, other, |x, y, k| x[k] * y[k]), [1.0; 2], shape)
    }

    fn scaled_squares(&self, factors: &PerColumn, shape: Shape) -> PerColumn {
        let factors = by_place(factors, shape);
        by_column(sum(self, self, |x, _, k| (factors[k] * x[k]).powi(2)), [1.0; 2], shape)
    }

    fn products(&self, other: &Self, conjugate: bool, shape: Shape) -> PerColumn<Complex64> {
        if shape.field == Field::Real {
            return self.dots(other, shape).map(Complex64::from);
        }
        let sign = if conjugate { 1.0 } else { -1.0 };
        let re = by_column(sum(self, other, |x, y, k| x[k] * y[k]), [1.0, sign], shape);
        let im = by_column(sum(self, other, |x, y, k| x[k] * y[k ^ 1]), [1.0, -sign], shape);
        from_fn(|column| Complex64::new(re[column], im[column]))
    }

    fn combine(
        &mut self,
        a: &PerColumn<Complex64>,
        x: &Self,
        b: &PerColumn<Complex64>,
        shape: Shape,
    ) {
        let [a, b] = [a, b].map(|factors| {
            let factors = by_place(factors, shape);
            [
                each(|k| factors[k].re),
                each(|k| if k % 2 == 0 { -factors[k].im } else { factors[k].im }),
            ]
        });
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

/// The scalar of the column that each place in a block belongs to.
fn by_place<T: Copy>(scalars: &PerColumn<T>, shape: Shape) -> [T; MAX_WIDTH] {
    from_fn(|place| scalars[place % shape.width() / shape.field.parts()])
}

/// Adds up the places of each column, with a sign for the real parts and one for the imaginary.
fn by_column(sums: EightNumbers, signs: [f64; 2], shape: Shape) -> PerColumn {
    let (mut columns, parts) = ([0.0; MAX_WIDTH], shape.field.parts());
    for (place, sum) in sums.into_iter().enumerate() {
        columns[place % shape.width() / parts] += signs[place % parts] * sum;
    }
    columns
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
