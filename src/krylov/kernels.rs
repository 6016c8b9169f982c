//! Passes over vectors of interleaved columns.
//!
//! Every width divides eight, so each pass walks in blocks of eight entries, with the columns' scalars
//! repeated to fill a block and one accumulator for each place in it. One loop then serves all
//! widths, compiles to vector instructions, and adds in an order that depends on the length alone.

use crate::sparse::simd::times_or_zero;

/// The most right-hand sides that are solved together.
pub const MAX_WIDTH: usize = 8;

/// A number for each column. Those beyond the width are unused.
pub type PerColumn = [f64; MAX_WIDTH];

fn repeat(scalars: &PerColumn, width: usize) -> PerColumn {
    std::array::from_fn(|place| scalars[place % width])
}

fn fold(accumulators: PerColumn, width: usize) -> PerColumn {
    let mut sums = [0.0; MAX_WIDTH];
    for (place, accumulator) in accumulators.into_iter().enumerate() {
        sums[place % width] += accumulator;
    }
    sums
}

/// xᵀy. Reads two vectors.
pub fn dots(x: &[f64], y: &[f64], width: usize) -> PerColumn {
    let (x, x_tail) = x.as_chunks::<MAX_WIDTH>();
    let (y, y_tail) = y.as_chunks::<MAX_WIDTH>();
    let mut sums = [0.0; MAX_WIDTH];
    for (x, y) in x.iter().zip(y) {
        for k in 0..MAX_WIDTH {
            sums[k] += x[k] * y[k];
        }
    }
    for ((sum, x), y) in sums.iter_mut().zip(x_tail).zip(y_tail) {
        *sum += x * y;
    }
    fold(sums, width)
}

/// xᵀy, after which y is zero. Reads two vectors and writes one.
pub fn dots_and_clear(x: &[f64], y: &mut [f64], width: usize) -> PerColumn {
    const BLOCK: usize = 64 * MAX_WIDTH;
    let mut sums = [0.0; MAX_WIDTH];
    for (x, y) in x.chunks(BLOCK).zip(y.chunks_mut(BLOCK)) {
        sums.iter_mut().zip(dots(x, y, width)).for_each(|(sum, dot)| *sum += dot);
        y.fill(0.0);
    }
    sums
}

/// r −= α q, returning rᵀr. Reads two vectors and writes one.
pub fn descend(r: &mut [f64], alpha: &PerColumn, q: &[f64], width: usize) -> PerColumn {
    let alpha = repeat(alpha, width);
    let mut sums = [0.0; MAX_WIDTH];
    let mut update = |k: usize, r: &mut f64, q: f64| {
        *r -= alpha[k] * q;
        sums[k] += *r * *r;
    };
    let (r, r_tail) = r.as_chunks_mut::<MAX_WIDTH>();
    let (q, q_tail) = q.as_chunks::<MAX_WIDTH>();
    for (r, q) in r.iter_mut().zip(q) {
        for k in 0..MAX_WIDTH {
            update(k, &mut r[k], q[k]);
        }
    }
    for (k, (r, q)) in r_tail.iter_mut().zip(q_tail).enumerate() {
        update(k, r, *q);
    }
    fold(sums, width)
}

/// x += step p, then p = z + β p. Reads three vectors and writes two.
///
/// A column whose step is zero keeps its x even if its p is not finite.
pub fn advance(
    x: &mut [f64],
    step: &PerColumn,
    p: &mut [f64],
    beta: &PerColumn,
    z: &[f64],
    width: usize,
) {
    let (step, beta) = (repeat(step, width), repeat(beta, width));
    let update = |k: usize, x: &mut f64, p: &mut f64, z: f64| {
        *x += times_or_zero(step[k], *p);
        *p = z + beta[k] * *p;
    };
    let (x, x_tail) = x.as_chunks_mut::<MAX_WIDTH>();
    let (p, p_tail) = p.as_chunks_mut::<MAX_WIDTH>();
    let (z, z_tail) = z.as_chunks::<MAX_WIDTH>();
    for ((x, p), z) in x.iter_mut().zip(p).zip(z) {
        for k in 0..MAX_WIDTH {
            update(k, &mut x[k], &mut p[k], z[k]);
        }
    }
    for (k, ((x, p), z)) in x_tail.iter_mut().zip(p_tail).zip(z_tail).enumerate() {
        update(k, x, p, *z);
    }
}

/// x += step p. Reads two vectors and writes one.
pub fn step_along(x: &mut [f64], step: &PerColumn, p: &[f64], width: usize) {
    let step = repeat(step, width);
    for (x, p) in x.chunks_mut(MAX_WIDTH).zip(p.chunks(MAX_WIDTH)) {
        for ((x, p), step) in x.iter_mut().zip(p).zip(step) {
            *x += times_or_zero(step, *p);
        }
    }
}

/// x *= factor. A factor of zero clears its column, whatever that holds.
pub fn scale(x: &mut [f64], factor: &PerColumn, width: usize) {
    let factor = repeat(factor, width);
    for block in x.chunks_mut(MAX_WIDTH) {
        for (x, factor) in block.iter_mut().zip(factor) {
            *x = times_or_zero(factor, *x);
        }
    }
}

/// The entries of one column.
pub fn column(x: &[f64], column: usize, width: usize) -> impl Iterator<Item = &f64> {
    x.iter().skip(column).step_by(width)
}

/// The entries of one column, to be written.
pub fn column_mut(x: &mut [f64], column: usize, width: usize) -> impl Iterator<Item = &mut f64> {
    x.iter_mut().skip(column).step_by(width)
}

/// Copies one column and leaves the others.
pub fn copy_column(from: &[f64], to: &mut [f64], index: usize, width: usize) {
    for (to, from) in column_mut(to, index, width).zip(column(from, index, width)) {
        *to = *from;
    }
}
