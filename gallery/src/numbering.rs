//! The global numbers of the vertices, edges or basis functions of each cell.

use std::ops::Range;

use crate::rows::Rows;

/// Values grouped by a small key, each group in the order given.
pub(crate) struct Groups {
    starts: Vec<usize>,
    values: Vec<u32>,
}

impl Groups {
    pub fn new(keys: usize, pairs: impl Iterator<Item = (usize, u32)> + Clone) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.clone().for_each(|(key, _)| starts[key + 1] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);
        let (mut next, mut values) = (starts.clone(), vec![0; starts[keys]]);
        pairs.for_each(|(key, value)| {
            values[next[key]] = value;
            next[key] += 1;
        });
        Self { starts, values }
    }

    /// Sorts each group, and keeps one of each value.
    pub fn distinct(mut self) -> Self {
        let (mut starts, mut values) = (vec![0], Vec::new());
        for bounds in self.starts.windows(2) {
            let group = &mut self.values[bounds[0]..bounds[1]];
            group.sort_unstable();
            values.extend(group.chunk_by(u32::eq).map(|run| run[0]));
            starts.push(values.len());
        }
        Self { starts, values }
    }

    pub fn of(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key]..self.starts[key + 1]]
    }

    /// Where `value` stands among all values. The groups must be sorted.
    pub fn position(&self, key: usize, value: u32) -> usize {
        self.starts[key] + self.of(key).partition_point(|&other| other < value)
    }
}

/// The items (vertices, edges or other basis functions) of each cell, and their global numbers.
#[derive(Clone)]
pub(crate) struct Numbering {
    pub per_cell: usize,
    pub of_cells: Vec<u32>,
    /// Where a cell's own direction for an item is opposite to the item's.
    pub reversed: Vec<bool>,
    pub global: Vec<usize>,
    pub owned: Range<usize>,
    pub total: usize,
}

impl Numbering {
    pub fn whole(total: usize, per_cell: usize, of_cells: Vec<u32>) -> Self {
        Self {
            per_cell,
            reversed: vec![false; of_cells.len()],
            of_cells,
            global: (0..total).collect(),
            owned: 0..total,
            total,
        }
    }

    /// Gives the items new global numbers, of which the rank owns those that it owns in `other`.
    pub fn number_like(&mut self, other: &Self, global: Vec<usize>) {
        (self.global, self.owned, self.total) = (global, other.owned.clone(), other.total);
    }

    pub fn of(&self, cell: usize) -> &[u32] {
        &self.of_cells[cell * self.per_cell..][..self.per_cell]
    }

    /// The cell's items at the given places.
    pub fn pick(&self, cell: usize, places: &[usize]) -> impl ExactSizeIterator<Item = usize> {
        let items = self.of(cell);
        places.iter().map(move |&place| items[place] as usize)
    }

    /// The global number and the sign of each of the cell's items.
    pub fn signed(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let items = self.of(cell).iter().map(|&item| self.global[item as usize]);
        let reversed = self.reversed[cell * self.per_cell..].iter();
        items.zip(reversed.map(|&reversed| if reversed { -1.0 } else { 1.0 }))
    }

    /// The rank's row for a global number, if it owns that.
    pub fn row(&self, number: usize) -> Option<usize> {
        self.owned.contains(&number).then(|| number - self.owned.start)
    }

    /// The first item with each owned number.
    pub fn owned_items(&self) -> Vec<usize> {
        let mut items = vec![0; self.owned.len()];
        for (item, &number) in self.global.iter().enumerate().rev() {
            if let Some(row) = self.row(number) {
                items[row] = item;
            }
        }
        items
    }

    /// The cells that touch an owned item.
    pub fn owned_cells(&self) -> impl Iterator<Item = usize> + Clone {
        let touches = |&cell: &usize| self.signed(cell).any(|(n, _)| self.owned.contains(&n));
        (0..self.of_cells.len() / self.per_cell).filter(touches)
    }

    /// The owned rows of a matrix of zeros that couples the items of each cell.
    pub fn pattern(&self) -> Rows {
        let rows_and_cells = self.owned_cells().flat_map(|cell| {
            let rows = self.signed(cell).filter_map(|(number, _)| self.row(number));
            rows.map(move |row| (row, cell as u32))
        });
        let cells = Groups::new(self.owned.len(), rows_and_cells);
        let row = |row: usize| {
            let items = cells.of(row).iter().flat_map(|&c| self.signed(c as usize));
            items.map(|(number, _)| (number, 0.0))
        };
        let rows = Rows::from_entries(self.total, (0..self.owned.len()).map(row));
        rows.placed(self.owned.clone(), self.total, self.owned.clone())
    }
}
