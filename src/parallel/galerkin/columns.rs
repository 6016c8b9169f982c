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
    /// The present row alone.
    right: Csr<()>,
}

impl Discovery {
    pub fn new(rows: usize, entries: usize) -> Self {
        Self { left: Csr::with_capacity(rows, entries), right: Csr::default() }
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
        self.right.clear();
        self.left.push_flagged(columns.clone().map(|&j| (j, (), j < v as u32)));
        self.right.push_flagged(columns.map(|&j| (j, (), j > v as u32)));
        self.left.end_row();
        [self.left.columns_of(v), &self.right.columns]
    }
}

/// Reads them from what an earlier product found.
pub struct Replay<'a> {
    pub left: &'a Pattern,
    pub right: &'a Csr<()>,
}

/// The columns right of the diagonal: the mirror image of `left`, and the `crossing` places.
pub fn right_of(left: &Pattern, crossing: &[[u32; 2]]) -> Csr<()> {
    let mirrored = |i: usize| left.row(i).iter().map(move |&j| (j as usize, i as u32, ()));
    Csr::from_entries(left.rows(), || {
        let in_ghosts = crossing.iter().map(|&[i, j]| (i as usize, j, ()));
        (0..left.rows()).flat_map(mirrored).chain(in_ghosts)
    })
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
