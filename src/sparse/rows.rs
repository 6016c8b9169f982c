//! Rectangular operators, given by a rule for their rows so that they need not be stored.

use std::ops::Range;
use std::sync::Arc;

use super::simd::{
    Stored, each, plus, prefetch, rows, rows_mut, specialise, stay_rolled, with_flat_cells,
};
use super::{Csr, csr};

/// Between levels, shorter rows are filled up to this many entries with zeros. A loop over rows of
/// one length has no branch to mispredict, which more than pays for the zeros.
pub const FULL_ROW: usize = 4;

/// `L` matrices from a coarse space to a fine one that share a pattern. A row names a column
/// once, apart from weights of zero.
pub trait RowAccess<const L: usize>: Send + Sync {
    /// Whether a row has only a few entries, which changes the best way to form products.
    const SHORT: bool = false;

    /// Whether it joins two levels of a hierarchy, where one weight serves every lane of a vector.
    const BETWEEN_LEVELS: bool = false;

    fn count(&self) -> usize;

    /// The columns and weights of each row.
    fn reader(&self) -> impl Reader<(usize, [f64; L])>;

    /// The weights of entry number `k` of a row.
    fn weight(&self, row: usize, k: usize) -> [f64; L] {
        self.reader().row(row).nth(k).expect("the row has so many entries").1
    }

    /// As [`View::prefetch`](super::View::prefetch).
    fn prefetch(&self, _near: usize, _far: usize) {}
}

/// The rule for the rows. It holds its arrays by value, so that a loop keeps them in registers.
pub trait Reader<T>: Copy {
    fn row(self, i: usize) -> impl Iterator<Item = T>;
}

impl<I: Iterator, F: Fn(usize) -> I + Copy> Reader<I::Item> for F {
    #[inline(always)]
    fn row(self, i: usize) -> impl Iterator<Item = I::Item> {
        self(i)
    }
}

impl<T: Stored> RowAccess<1> for Csr<T> {
    const BETWEEN_LEVELS: bool = true;

    fn count(&self) -> usize {
        self.rows()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f64; 1])> {
        let (starts, columns) = (&self.starts[..], &self.columns[..]);
        let values = &self.values[..columns.len()];
        move |i| csr::entries(columns, values, csr::span(starts, i)).map(|(j, w)| (j, [w.into()]))
    }

    #[inline(always)]
    fn weight(&self, row: usize, k: usize) -> [f64; 1] {
        [self.values[self.starts[row] as usize + k].into()]
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, far: usize) {
        let at = self.starts[near] as usize;
        prefetch(&self.starts, far);
        prefetch(&self.columns, at);
        prefetch(&self.values, at);
    }
}

impl<const L: usize, P: RowAccess<L>> RowAccess<L> for Arc<P> {
    const SHORT: bool = P::SHORT;

    fn count(&self) -> usize {
        P::count(self)
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f64; L])> {
        P::reader(self)
    }

    #[inline(always)]
    fn weight(&self, row: usize, k: usize) -> [f64; L] {
        P::weight(self, row, k)
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, far: usize) {
        P::prefetch(self, near, far);
    }
}

/// Runs `$kernel` with the width made constant.
macro_rules! with_width {
    ($P:ident, $width:expr, |$K:ident| $kernel:expr) => {
        if const { $P::BETWEEN_LEVELS } {
            with_flat_cells!($width, |$K| $kernel)
        } else {
            specialise!($width, [1, 2, 4, 8], |$K| $kernel)
        }
    };
}

/// `coarse += Pᵀ fine`, from some runs of rows.
pub fn restrict<P: RowAccess<1>>(
    p: &P,
    runs: &[Range<usize>],
    fine: &[f64],
    coarse: &mut [f64],
    width: usize,
) {
    with_width!(P, width, |K| {
        let (coarse, weights) = (rows_mut::<_, K>(coarse), p.reader());
        for run in runs {
            for (i, &fine) in run.clone().zip(&rows::<_, K>(fine)[run.clone()]) {
                for (j, weight) in weights.row(i) {
                    coarse[j] = plus(coarse[j], weight, fine);
                    stay_rolled();
                }
            }
        }
    });
}

/// `fine += P coarse`, in some runs of rows.
pub fn prolong<P: RowAccess<1>>(
    p: &P,
    runs: &[Range<usize>],
    coarse: &[f64],
    fine: &mut [f64],
    width: usize,
) {
    with_width!(P, width, |K| {
        let (coarse, weights) = (rows::<_, K>(coarse), p.reader());
        for run in runs {
            for (i, fine) in run.clone().zip(&mut rows_mut::<_, K>(fine)[run.clone()]) {
                let mut sum = [0.0; K];
                for (j, weight) in weights.row(i) {
                    sum = plus(sum, weight, coarse[j]);
                    stay_rolled();
                }
                *fine = each(|k| fine[k] + sum[k]);
            }
        }
    });
}
