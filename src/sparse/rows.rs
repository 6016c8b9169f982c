//! Rectangular operators, given by a rule for their rows so that they need not be stored.

use super::Csr;
use super::simd::{Stored, add_scaled, cells, cells_mut, each, rows, rows_mut, specialise};

/// `L` matrices from a coarse space to a fine one that share a pattern. No row repeats a column.
pub trait Rows<const L: usize>: Send + Sync {
    /// Whether a row has only a few entries, which changes the best way to form products.
    const SHORT: bool = false;

    /// Whether it joins two levels of a hierarchy, where lanes count as further right-hand sides.
    const BETWEEN_LEVELS: bool = false;

    fn count(&self) -> usize;
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, [f64; L])>;
}

impl<T: Stored> Rows<1> for Csr<T> {
    const BETWEEN_LEVELS: bool = true;

    fn count(&self) -> usize {
        self.rows()
    }

    #[inline(always)]
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, [f64; 1])> {
        Csr::row(self, i).map(|(j, weight)| (j, [weight.into()]))
    }
}

/// Runs `$kernel` with the width made constant.
macro_rules! with_width {
    ($P:ident, $width:expr, |$K:ident| $kernel:expr) => {
        if const { $P::BETWEEN_LEVELS } {
            specialise!($width, [1, 2, 4, 8, 16, 32], |$K| $kernel)
        } else {
            specialise!($width, [1, 2, 4, 8], |$K| $kernel)
        }
    };
}

/// `coarse = Pᵀ fine`, with one lane of `coarse` for each matrix.
pub fn restrict<const L: usize, P: Rows<L>>(p: &P, fine: &[f64], coarse: &mut [f64], width: usize) {
    coarse.fill(0.0);
    with_width!(P, width, |K| {
        let coarse = cells_mut::<L, K>(coarse);
        for (i, &fine) in rows::<_, K>(fine)[..p.count()].iter().enumerate() {
            for (j, weight) in p.row(i) {
                add_scaled(&mut coarse[j], weight, &[fine; L]);
            }
        }
    });
}

/// `fine += P coarse`, summed over the lanes.
pub fn prolong<const L: usize, P: Rows<L>>(p: &P, coarse: &[f64], fine: &mut [f64], width: usize) {
    with_width!(P, width, |K| {
        let coarse = cells::<L, K>(coarse);
        for (i, fine) in rows_mut::<_, K>(fine)[..p.count()].iter_mut().enumerate() {
            let mut sum = [[0.0; K]; L];
            for (j, weight) in p.row(i) {
                add_scaled(&mut sum, weight, &coarse[j]);
            }
            for lane in sum {
                *fine = each(|k| fine[k] + lane[k]);
            }
        }
    });
}
