//! The sparse accumulator of Gustavson's product: a dense row and the list of its used columns.

use super::memory;
use super::simd::{each, rows_mut};

/// Invariant: `used[..count]` lists each marked column once, so `count` is at most the number of
/// columns, which is the length of `marked` and one less than that of `used`.
pub struct Accumulator<const L: usize> {
    sums: Vec<f64>,
    marked: Vec<bool>,
    used: Vec<u32>,
    count: usize,
}

impl<const L: usize> Accumulator<L> {
    pub fn new(columns: usize) -> Self {
        Self {
            sums: memory::zeros(columns * L),
            marked: vec![false; columns],
            used: vec![0; columns + 1],
            count: 0,
        }
    }

    /// Has no branch on whether the column is new, which no processor could predict.
    #[inline(always)]
    pub fn add(&mut self, column: usize, value: [f64; L]) {
        let is_new = !std::mem::replace(&mut self.marked[column], true);
        // SAFETY: `column` has just indexed `marked`, and `sums` has as many rows. `count` is
        // inside `used` by the invariant.
        let sum = unsafe {
            *self.used.get_unchecked_mut(self.count) = column as u32;
            rows_mut::<_, L>(&mut self.sums).get_unchecked_mut(column)
        };
        self.count += usize::from(is_new);
        *sum = each(|l| sum[l] + value[l]);
    }

    /// Whether anything was added to this column.
    #[inline(always)]
    pub fn holds(&self, column: usize) -> bool {
        self.marked[column]
    }

    /// Hands over the row, in the order in which its columns came up, and clears it.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(usize, [f64; L])) {
        let sums = rows_mut::<_, L>(&mut self.sums);
        for &column in &self.used[..std::mem::take(&mut self.count)] {
            let column = column as usize;
            self.marked[column] = false;
            take(column, std::mem::replace(&mut sums[column], [0.0; L]));
        }
    }
}
