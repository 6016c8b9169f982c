//! The passes over a complex triangle, whose two parts share a pattern.
//!
//! A complex vector is a real one of twice the width. So a row is summed as two real rows are, and the
//! sum of the imaginary part is multiplied by `i` once, at its end.

use super::Lower;
use super::view::View;
use crate::sparse::simd::{
    Cell, add_scaled, cell, cells, cells_mut, rows, specialise, stay_rolled, with_lanes,
};

/// A real and an imaginary part.
type Parts<T> = [T; 2];

/// `L + D + Lᵀ` in complex numbers.
#[derive(Clone, Copy)]
pub struct ComplexLower<'a> {
    pub lower: Parts<&'a Lower>,
    pub diagonal: Parts<&'a [f64]>,
}

/// Runs `$kernel` on [`Passes`] with the lanes and the width made constant.
macro_rules! with_passes {
    ($matrix:expr, $width:expr, |$passes:ident| $kernel:expr) => {
        match $matrix.lower[0].live_lanes() {
            1 => specialise!($width, [2, 4, 8], |K| {
                let $passes = Passes::<1, 1, K>::of($matrix);
                $kernel
            }),
            live => with_lanes!(live, $width, |V, K| {
                let $passes = Passes::<4, V, K>::of($matrix);
                $kernel
            }),
        }
    };
}

impl ComplexLower<'_> {
    /// `y = A x`, or `y = b − A x` if `b` is given.
    pub fn multiply(self, b: Option<&[f64]>, x: &[f64], y: &mut [f64], width: usize) {
        with_passes!(self, width, |passes| passes.multiply(b.map(cells), cells(x), cells_mut(y)));
    }

    /// The forward sweep from zero, `x = (M + L)⁻¹ b`, where `inverse` is `M⁻¹`. Without `b`, the
    /// right-hand side is taken from `work`. It leaves `work = b − A x`.
    pub fn forward(
        self,
        inverse: Parts<&[f64]>,
        b: Option<&[f64]>,
        [x, work]: [&mut [f64]; 2],
        width: usize,
    ) {
        with_passes!(self, width, |passes| passes.forward(
            inverse.map(rows),
            b.map(cells),
            cells_mut(x),
            cells_mut(work)
        ));
    }

    /// The backward sweep `x += (M + Lᵀ)⁻¹ (b + work − A x)`, which uses up `work`.
    pub fn backward(
        self,
        inverse: Parts<&[f64]>,
        b: &[f64],
        [x, work]: [&mut [f64]; 2],
        width: usize,
    ) {
        with_passes!(self, width, |passes| passes.backward(
            inverse.map(rows),
            cells(b),
            cells_mut(x),
            cells_mut(work)
        ));
    }
}

struct Passes<'a, const L: usize, const V: usize, const K: usize> {
    lower: Parts<View<'a, f64, L>>,
    diagonal: Parts<&'a [[f64; L]]>,
}

impl<'a, const L: usize, const V: usize, const K: usize> Passes<'a, L, V, K> {
    #[inline(always)]
    fn of(ComplexLower { lower: [re, im], diagonal }: ComplexLower<'a>) -> Self {
        Self { lower: [re.view(), im.view()], diagonal: diagonal.map(rows) }
    }

    #[inline(always)]
    fn multiply(&self, b: Option<&[Cell<V, K>]>, x: &[Cell<V, K>], y: &mut [Cell<V, K>]) {
        let sign = if b.is_some() { -1.0 } else { 1.0 };
        for i in 0..self.diagonal[0].len() {
            let (weights, mut sums) = (weights(sign, &x[i]), [[[0.0; K]; V]; 2]);
            for (j, a) in self.row(i) {
                add_parts(&mut sums, a, &x[j]);
                add_product(&mut y[j], a, &weights);
                stay_rolled();
            }
            add_parts(&mut sums, at(self.diagonal, i), &x[i]);
            let own = joined(&sums);
            y[i] = b.map_or(own, |b| difference(&b[i], &own));
        }
    }

    #[inline(always)]
    fn forward(
        &self,
        inverse: Parts<&[[f64; L]]>,
        b: Option<&[Cell<V, K>]>,
        x: &mut [Cell<V, K>],
        work: &mut [Cell<V, K>],
    ) {
        for i in 0..self.diagonal[0].len() {
            let rest = difference(&b.unwrap_or(work)[i], &joined(&self.gather(i, x)));
            x[i] = product(at(inverse, i), &rest);
            work[i] = difference(&rest, &product(at(self.diagonal, i), &x[i]));
            self.subtract_column(i, &x[i], work);
        }
    }

    #[inline(always)]
    fn backward(
        &self,
        inverse: Parts<&[[f64; L]]>,
        b: &[Cell<V, K>],
        x: &mut [Cell<V, K>],
        work: &mut [Cell<V, K>],
    ) {
        for i in (0..self.diagonal[0].len()).rev() {
            let mut sums = self.gather(i, x);
            add_parts(&mut sums, at(self.diagonal, i), &x[i]);
            let rest = difference(&cell(|l, k| b[i][l][k] + work[i][l][k]), &joined(&sums));
            add_product(&mut x[i], at(inverse, i), &weights(1.0, &rest));
            self.subtract_column(i, &x[i], work);
        }
    }

    /// Row `i` of each part of `L`, times `x`.
    #[inline(always)]
    fn gather(&self, i: usize, x: &[Cell<V, K>]) -> Parts<Cell<V, K>> {
        let mut sums = [[[0.0; K]; V]; 2];
        for (j, a) in self.row(i) {
            add_parts(&mut sums, a, &x[j]);
            stay_rolled();
        }
        sums
    }

    /// Subtracts column `i` of `Lᵀ`, times `x`, from `y`.
    #[inline(always)]
    fn subtract_column(&self, i: usize, x: &Cell<V, K>, y: &mut [Cell<V, K>]) {
        let weights = weights(-1.0, x);
        for (j, a) in self.row(i) {
            add_product(&mut y[j], a, &weights);
            stay_rolled();
        }
    }

    #[inline(always)]
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, Parts<[f64; L]>)> {
        self.lower[0].row_beside(self.lower[1], i)
    }
}

#[inline(always)]
fn at<const L: usize>([re, im]: Parts<&[[f64; L]]>, i: usize) -> Parts<[f64; L]> {
    [re[i], im[i]]
}

/// `i x`.
#[inline(always)]
fn times_i<const V: usize, const K: usize>(x: &Cell<V, K>) -> Cell<V, K> {
    cell(|l, k| [-1.0, 1.0][k % 2] * x[l][(k ^ 1) % K])
}

/// What the two parts of an entry are multiplied by, for its product with `factor x`.
#[inline(always)]
fn weights<const V: usize, const K: usize>(factor: f64, x: &Cell<V, K>) -> Parts<Cell<V, K>> {
    let x = cell(|l, k| factor * x[l][k]);
    [x, times_i(&x)]
}

#[inline(always)]
fn add_product<const L: usize, const V: usize, const K: usize>(
    y: &mut Cell<V, K>,
    [re, im]: Parts<[f64; L]>,
    weights: &Parts<Cell<V, K>>,
) {
    *y = cell(|l, k| y[l][k] + (re[l] * weights[0][l][k] + im[l] * weights[1][l][k]));
}

#[inline(always)]
fn product<const L: usize, const V: usize, const K: usize>(
    [re, im]: Parts<[f64; L]>,
    x: &Cell<V, K>,
) -> Cell<V, K> {
    let turned = times_i(x);
    cell(|l, k| re[l] * x[l][k] + im[l] * turned[l][k])
}

/// Adds each part's product with `x` to a sum of its own.
#[inline(always)]
fn add_parts<const L: usize, const V: usize, const K: usize>(
    sums: &mut Parts<Cell<V, K>>,
    [re, im]: Parts<[f64; L]>,
    x: &Cell<V, K>,
) {
    add_scaled(&mut sums[0], re, x);
    add_scaled(&mut sums[1], im, x);
}

/// The complex product, from those sums.
#[inline(always)]
fn joined<const V: usize, const K: usize>([re, im]: &Parts<Cell<V, K>>) -> Cell<V, K> {
    let turned = times_i(im);
    cell(|l, k| re[l][k] + turned[l][k])
}

#[inline(always)]
fn difference<const V: usize, const K: usize>(x: &Cell<V, K>, y: &Cell<V, K>) -> Cell<V, K> {
    cell(|l, k| x[l][k] - y[l][k])
}
