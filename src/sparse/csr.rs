//! Compressed sparse rows. Columns need no order, and repeated ones add up.

use std::ops::Range;

use super::memory;

/// An owned matrix, built row by row. With `T = ()` it is a graph.
#[derive(Clone, Debug, PartialEq)]
pub struct Csr<T = f64> {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<T>,
}

impl<T> Default for Csr<T> {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl<T> Csr<T> {
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    /// Adds an entry to the row being built.
    #[inline(always)]
    pub fn push(&mut self, column: u32, value: T) {
        self.columns.push(column);
        self.values.push(value);
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        let end = u32::try_from(self.columns.len()).expect("a rank has under 2^32 entries");
        self.starts.push(end);
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        span(&self.starts, row)
    }

    #[inline(always)]
    pub fn neighbours(&self, row: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.columns[self.span(row)].iter().map(|&j| j as usize)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.columns) + size_of_val(&*self.values)
    }
}

impl<T: Copy + Default> Csr<T> {
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone {
        entries(&self.columns, &self.values, self.span(row))
    }

    /// Sorts `(row, column, value)` entries into rows, keeping their order within each.
    /// `entries` is called twice, to count and to fill.
    #[inline(always)]
    pub fn from_entries<E>(rows: usize, entries: impl Fn() -> E) -> Self
    where
        E: Iterator<Item = (usize, u32, T)>,
    {
        let mut next = memory::zeros::<u32>(rows + 2);
        entries().for_each(|(row, _, _)| next[row + 2] += 1);
        for row in 2..next.len() {
            next[row] += next[row - 1];
        }
        let total = next[rows + 1] as usize;
        let mut columns = memory::zeros(total);
        let mut values = memory::zeros(total);
        entries().for_each(|(row, column, value)| {
            let at = next[row + 1] as usize;
            (columns[at], values[at]) = (column, value);
            next[row + 1] += 1;
        });
        next.pop();
        Self { starts: next, columns, values }
    }

    /// The transpose of a matrix with this many columns.
    pub fn transposed(&self, columns: usize) -> Self {
        let flipped = |i: usize| self.row(i).map(move |(j, value)| (j, i as u32, value));
        Self::from_entries(columns, || (0..self.rows()).flat_map(flipped))
    }
}

/// The positions of a row's entries.
#[inline(always)]
pub fn span(starts: &[u32], row: usize) -> Range<usize> {
    starts[row] as usize..starts[row + 1] as usize
}

/// The `(column, value)` pairs at some positions.
#[inline(always)]
pub fn entries<'a, T: Copy>(
    columns: &'a [u32],
    values: &'a [T],
    span: Range<usize>,
) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + 'a {
    let pairs = columns[span.clone()].iter().zip(&values[span]);
    pairs.map(|(&column, &value)| (column as usize, value))
}
