//! Compressed sparse rows. Columns need no order, and repeated ones add up.

use std::ops::{AddAssign, Range};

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
        let mut starts = memory::room(rows + 1);
        starts.push(0);
        Self { starts, columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    /// Announces that at least this many more entries will come.
    pub fn expect(&mut self, entries: usize) {
        memory::expect(&mut self.columns, entries);
        memory::expect(&mut self.values, entries);
    }

    /// Adds an entry to the row being built.
    #[inline(always)]
    pub fn push(&mut self, column: u32, value: T) {
        self.columns.push(column);
        self.values.push(value);
    }

    /// Adds to the row being built those `entries` that are flagged, with no branch on the flag.
    #[inline(always)]
    pub fn push_flagged(&mut self, entries: impl ExactSizeIterator<Item = (u32, T, bool)>) {
        let (room, mut kept) = (entries.len(), 0);
        self.columns.reserve(room);
        self.values.reserve(room);
        let columns = &mut self.columns.spare_capacity_mut()[..room];
        let values = &mut self.values.spare_capacity_mut()[..room];
        for (column, value, is_kept) in entries {
            columns[kept].write(column);
            values[kept].write(value);
            kept += usize::from(is_kept);
        }
        // SAFETY: `kept` has only ever moved past a slot that was written just before.
        unsafe {
            self.columns.set_len(self.columns.len() + kept);
            self.values.set_len(self.values.len() + kept);
        }
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        self.starts.push(end(&self.columns));
    }

    /// Removes all rows, and keeps the memory.
    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.columns.clear();
        self.values.clear();
    }

    /// Keeps the first rows, and gives back the memory of the others.
    pub fn truncate(&mut self, rows: usize) {
        self.starts.truncate(rows + 1);
        self.columns.truncate(self.starts[rows] as usize);
        self.values.truncate(self.starts[rows] as usize);
        self.columns.shrink_to_fit();
        self.values.shrink_to_fit();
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
    pub fn columns_of(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    #[inline(always)]
    pub fn neighbours(&self, row: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.columns_of(row).iter().map(|&j| j as usize)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.columns) + size_of_val(&*self.values)
    }
}

impl<T: Copy> Csr<T> {
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone {
        entries(&self.columns, &self.values, self.span(row))
    }
}

impl<T: Copy + Default> Csr<T> {
    /// Sorts `(row, column, value)` entries into rows, keeping their order within each.
    /// `entries` is called twice, to count and to fill.
    #[inline(always)]
    pub fn from_entries<E>(rows: usize, entries: impl Fn() -> E) -> Self
    where
        E: Iterator<Item = (usize, u32, T)>,
    {
        let mut sort = CountingSort::new(rows);
        entries().for_each(|(row, _, _)| sort.count(row, 1));
        let mut slots = sort.into_slots();
        entries().for_each(|(row, column, value)| slots.put(row, column, value));
        slots.finish()
    }

    /// The transpose of the matrix of this shape whose rows `row` gives.
    #[inline(always)]
    pub fn transpose_of<E>([rows, columns]: [usize; 2], row: impl Fn(usize) -> E) -> Self
    where
        E: Iterator<Item = (usize, T)>,
    {
        let mut sort = CountingSort::new(columns);
        for i in 0..rows {
            for (j, _) in row(i) {
                sort.count(j, 1);
            }
        }
        let mut slots = sort.into_slots();
        for i in 0..rows {
            for (j, value) in row(i) {
                slots.put(j, i as u32, value);
            }
        }
        slots.finish()
    }

    /// The transpose of a matrix with this many columns.
    pub fn transposed(&self, columns: usize) -> Self {
        Self::transpose_of([self.rows(), columns], |i| self.row(i))
    }
}

/// The first half of building a [`Csr`] from entries in any order: counting each row's.
pub struct CountingSort(Vec<u32>);

/// The second half: putting each where its row has room. `starts[row + 1]` is that place.
pub struct Slots<T>(Csr<T>);

impl CountingSort {
    pub fn new(rows: usize) -> Self {
        Self(memory::zeros(rows + 2))
    }

    #[inline(always)]
    pub fn count(&mut self, row: usize, entries: u32) {
        self.0[row + 2] += entries;
    }

    pub fn into_slots<T: Copy + Default>(mut self) -> Slots<T> {
        let mut total = 0;
        for count in &mut self.0 {
            total += *count;
            *count = total;
        }
        self.0.pop();
        let total = total as usize;
        Slots(Csr { starts: self.0, columns: memory::zeros(total), values: memory::zeros(total) })
    }
}

impl<T> Slots<T> {
    #[inline(always)]
    pub fn put(&mut self, row: usize, column: u32, value: T) {
        let next = &mut self.0.starts[row + 1];
        let at = std::mem::replace(next, *next + 1) as usize;
        (self.0.columns[at], self.0.values[at]) = (column, value);
    }

    pub fn finish(self) -> Csr<T> {
        self.0
    }
}

/// The position after some entries, at which the next row starts.
#[inline(always)]
pub fn end<T>(entries: &[T]) -> u32 {
    u32::try_from(entries.len()).expect("a rank has under 2^32 entries")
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

/// The entries of a row by ascending column, with those in the same column added up.
pub fn merge_repeats<C: Ord + Copy, T: Copy + AddAssign>(
    entries: impl Iterator<Item = (C, T)>,
) -> Vec<(C, T)> {
    let mut row = Vec::from_iter(entries);
    row.sort_by_key(|entry| entry.0);
    row.dedup_by(|later, first| {
        let repeats = later.0 == first.0;
        if repeats {
            first.1 += later.1;
        }
        repeats
    });
    row
}
