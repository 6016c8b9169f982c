//! The two ways to know which columns a row of the product has: to find out, or to remember.

use crate::sparse::{Accumulator, Adder, Csr, Pattern};

pub trait Columns {
    /// Adds to the row being summed.
    fn add<const L: usize>(row: &mut Adder<'_, L>, column: usize, value: [f64; L]);

    /// The columns left and right of the diagonal in row `v`, once it is summed. Rows come in order.
    fn of_row<const L: usize>(&mut self, v: usize, row: &mut Accumulator<L>) -> [&[u32]; 2];
}

/// Notes each column as it comes up.
pub struct Discovery {
    pub left: Csr<()>,
    pub right: Csr<()>,
}

impl Discovery {
    pub fn new(rows: usize, entries: usize) -> Self {
        Self { left: Csr::with_capacity(rows, entries), right: Csr::with_capacity(rows, entries) }
    }
}

impl Columns for Discovery {
    #[inline(always)]
    fn add<const L: usize>(row: &mut Adder<'_, L>, column: usize, value: [f64; L]) {
        row.add(column, value);
    }

    #[inline(always)]
    fn of_row<const L: usize>(&mut self, v: usize, row: &mut Accumulator<L>) -> [&[u32]; 2] {
        let columns = row.drain_columns().iter();
        self.left.push_flagged(columns.clone().map(|&j| (j, (), j < v as u32)));
        self.right.push_flagged(columns.map(|&j| (j, (), j > v as u32)));
        self.left.end_row();
        self.right.end_row();
        [self.left.columns_of(v), self.right.columns_of(v)]
    }
}

/// Reads them from what an earlier product found.
pub struct Replay<'a> {
    pub left: &'a Pattern,
    pub right: &'a Csr<()>,
}

impl Columns for Replay<'_> {
    #[inline(always)]
    fn add<const L: usize>(row: &mut Adder<'_, L>, column: usize, value: [f64; L]) {
        row.add_unnoted(column, value);
    }

    #[inline(always)]
    fn of_row<const L: usize>(&mut self, v: usize, _: &mut Accumulator<L>) -> [&[u32]; 2] {
        [self.left.row(v), self.right.columns_of(v)]
    }
}
