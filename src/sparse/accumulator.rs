//! The sparse accumulator of Gustavson's product: a dense row and the list of its used columns.

use super::Buffer;
use super::simd::{each, prefetch, rows_mut};

/// Invariant: `used[..count]` lists each marked column once, so `count` is at most the number of
/// columns, which is the length of `marked` and one less than that of `used`.
pub struct Accumulator<const L: usize> {
    sums: Buffer,
    marked: Vec<bool>,
    used: Vec<u32>,
    count: usize,
}

/// An accumulator opened for a run of additions, whose state the compiler can keep in registers.
pub struct Adder<'a, const L: usize> {
    sums: &'a mut [[f64; L]],
    marked: &'a mut [bool],
    used: &'a mut [u32],
    count: usize,
    home: &'a mut usize,
}

impl<const L: usize> Accumulator<L> {
    pub fn new(columns: usize) -> Self {
        Self {
            sums: Buffer::populated(columns * L),
            marked: vec![false; columns],
            used: vec![0; columns + 1],
            count: 0,
        }
    }

    #[inline(always)]
    pub fn open(&mut self) -> Adder<'_, L> {
        Adder {
            sums: rows_mut(&mut self.sums),
            marked: &mut self.marked,
            used: &mut self.used,
            count: self.count,
            home: &mut self.count,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, column: usize, value: [f64; L]) {
        self.open().add(column, value);
    }

    /// Hands over the columns in the order in which they came up. Their sums wait for
    /// [`Accumulator::take`].
    #[inline(always)]
    pub fn drain_columns(&mut self) -> &[u32] {
        let used = &self.used[..std::mem::take(&mut self.count)];
        used.iter().for_each(|&column| self.marked[column as usize] = false);
        used
    }

    /// Returns a column's sum, and clears it.
    #[inline(always)]
    pub fn take(&mut self, column: usize) -> [f64; L] {
        self.open().take(column)
    }

    /// Whether anything was added to this column.
    #[inline(always)]
    pub fn holds(&self, column: usize) -> bool {
        self.marked[column]
    }

    /// Hands over the row, in the order in which its columns came up, and clears it.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(usize, [f64; L])) {
        let (sums, marked) = (rows_mut::<_, L>(&mut self.sums), &mut self.marked[..]);
        for &column in &self.used[..std::mem::take(&mut self.count)] {
            let column = column as usize;
            marked[column] = false;
            take(column, std::mem::replace(&mut sums[column], [0.0; L]));
        }
    }
}

impl<const L: usize> Adder<'_, L> {
    /// Has no branch on whether the column is new, which no processor could predict.
    #[inline(always)]
    pub fn add(&mut self, column: usize, value: [f64; L]) {
        let is_new = !std::mem::replace(&mut self.marked[column], true);
        // SAFETY: `column` has just indexed `marked`, and `sums` has as many rows. `count` is
        // inside `used` by the accumulator's invariant.
        let sum = unsafe {
            *self.used.get_unchecked_mut(self.count) = column as u32;
            self.sums.get_unchecked_mut(column)
        };
        self.count += usize::from(is_new);
        *sum = each(|l| sum[l] + value[l]);
    }

    /// Adds without noting the column, which is faster, for a caller that knows which to take.
    #[inline(always)]
    pub fn add_unnoted(&mut self, column: usize, value: [f64; L]) {
        let sum = &mut self.sums[column];
        *sum = each(|l| sum[l] + value[l]);
    }

    /// Hints that a column will soon come up.
    #[inline(always)]
    pub fn prefetch(&self, column: usize) {
        prefetch(self.sums, column);
    }

    /// As [`Accumulator::take`].
    #[inline(always)]
    pub fn take(&mut self, column: usize) -> [f64; L] {
        let sum = &mut self.sums[column];
        let value = each(|l| sum[l]);
        *sum = [0.0; L];
        value
    }
}

impl<const L: usize> Drop for Adder<'_, L> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home = self.count;
    }
}
