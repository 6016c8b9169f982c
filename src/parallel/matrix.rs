//! A rank's rows of a matrix in the caller's numbering.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use crate::Result;
use crate::comm::Team;
use crate::error::fail;
use crate::sparse::dense::all_finite;
use crate::sparse::simd::prefetch;
use crate::sparse::{Csr, Digest, csr};

/// CSR arrays that may belong to the caller. A block without entries may have no `starts`.
#[derive(Clone, Debug, Default)]
pub struct Block<'a> {
    pub starts: Cow<'a, [u32]>,
    pub columns: Cow<'a, [u32]>,
    pub values: Cow<'a, [f64]>,
}

impl Block<'_> {
    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        match self.columns.is_empty() {
            true => 0..0,
            false => csr::span(&self.starts, row),
        }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        csr::entries(&self.columns, &self.values, self.span(row))
    }

    /// Asks for the `items`, this block's columns or values, of rows that will be read in an order
    /// which the processor cannot foresee. `rows` are those still to come.
    #[inline(always)]
    pub fn prefetch<T>(&self, rows: &[u32], items: &[T]) {
        if let (Some(&far), Some(&near)) = (rows.get(24), rows.get(12)) {
            prefetch(&self.starts, far as usize);
            let span = self.span(near as usize);
            let per_line = 64 / size_of::<T>();
            for line in 0..1 + 32 / per_line {
                prefetch(items, span.end.min(span.start + line * per_line));
            }
        }
    }

    fn into_owned(self) -> Block<'static> {
        Block {
            starts: self.starts.into_owned().into(),
            columns: self.columns.into_owned().into(),
            values: self.values.into_owned().into(),
        }
    }
}

impl<'a> From<&'a Csr> for Block<'a> {
    fn from(rows: &'a Csr) -> Self {
        let Csr { starts, columns, values } = rows;
        Self { starts: starts.into(), columns: columns.into(), values: values.into() }
    }
}

impl From<Csr> for Block<'static> {
    fn from(rows: Csr) -> Self {
        Self {
            starts: rows.starts.into(),
            columns: rows.columns.into(),
            values: rows.values.into(),
        }
    }
}

/// The rows that a rank owns, split by who owns the column. This is hypre's layout, so its
/// matrices can be borrowed as they are. Columns need no order, and repeated ones add up.
#[derive(Clone, Debug, Default)]
pub struct Matrix<'a> {
    pub rows: Range<u64>,
    /// The entries that this rank owns of a vector to multiply by.
    pub columns: Range<u64>,
    /// Entries in owned columns, counted from `columns.start`.
    pub local: Block<'a>,
    /// The other entries. Their columns index `ghost_columns`.
    pub ghost: Block<'a>,
    pub ghost_columns: Vec<u64>,
}

impl Matrix<'_> {
    pub fn row_count(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }

    /// The number of owned columns.
    pub fn column_count(&self) -> usize {
        (self.columns.end - self.columns.start) as usize
    }

    pub fn entries(&self) -> usize {
        self.local.columns.len() + self.ghost.columns.len()
    }

    /// A row in the extended numbering: owned columns first, then ghosts.
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let owned = self.column_count();
        let ghosts = self.ghost.row(row).map(move |(j, a)| (owned + j, a));
        self.local.row(row).chain(ghosts)
    }

    /// The global number of a column in the extended numbering.
    pub fn global_column(&self, column: usize) -> u64 {
        match column.checked_sub(self.column_count()) {
            None => self.columns.start + column as u64,
            Some(ghost) => self.ghost_columns[ghost],
        }
    }

    /// A row with global column numbers.
    pub fn global_row(&self, row: usize) -> impl Iterator<Item = (u64, f64)> + Clone {
        self.row(row).map(|(j, a)| (self.global_column(j), a))
    }

    /// All entries as `(row, column, value)`, in global numbers.
    pub fn triplets(&self) -> impl Iterator<Item = (u64, u64, f64)> {
        let row = move |(i, row)| self.global_row(i).map(move |(j, a)| (row, j, a));
        self.rows.clone().enumerate().flat_map(row)
    }

    /// The sum of a row's entries on the diagonal of a square matrix.
    pub fn diagonal(&self, row: usize) -> f64 {
        self.local.row(row).filter(|entry| entry.0 == row).fold(0.0, |sum, entry| sum + entry.1)
    }

    /// A matrix that borrows this one's arrays.
    pub fn borrowed(&self) -> Matrix<'_> {
        let [local, ghost] =
            [&self.local, &self.ghost].map(|Block { starts, columns, values }| Block {
                starts: starts[..].into(),
                columns: columns[..].into(),
                values: values[..].into(),
            });
        Matrix {
            rows: self.rows.clone(),
            columns: self.columns.clone(),
            local,
            ghost,
            ghost_columns: self.ghost_columns.clone(),
        }
    }

    pub fn into_owned(self) -> Matrix<'static> {
        Matrix {
            rows: self.rows,
            columns: self.columns,
            local: self.local.into_owned(),
            ghost: self.ghost.into_owned(),
            ghost_columns: self.ghost_columns,
        }
    }

    /// Adds the pattern and the values to a digest, which also depends on the size of the `team`.
    pub fn digest(&self, team: &Team, digest: &mut Digest) {
        digest.add(&[self.pattern_digest(team)], u64::from);
        for values in [&self.local.values, &self.ghost.values] {
            let of_run = |run| Digest::of(|digest| digest.add(&values[run], f64::to_bits));
            digest.add(&team.map_runs(values.len(), of_run), u64::from);
        }
    }

    pub fn pattern_digest(&self, team: &Team) -> u64 {
        let Self { rows, columns, local, ghost, ghost_columns } = self;
        Digest::of(|digest| {
            digest.add(&[rows.start, rows.end, columns.start, columns.end], u64::from);
            digest.add(ghost_columns, u64::from);
            for indices in [&local.starts, &local.columns, &ghost.starts, &ghost.columns] {
                let of_run = |run| Digest::of(|digest| digest.add_indices(&indices[run]));
                digest.add(&team.map_runs(indices.len(), of_run), u64::from);
            }
        })
    }

    /// Finds the first value that is NaN or infinite. `name` is the matrix in a sentence.
    pub fn check_finite(&self, team: &Team, name: &str) -> Result<()> {
        let runs =
            team.map_runs(self.local.values.len(), |run| all_finite(&self.local.values[run]));
        if !runs.contains(&false) && all_finite(&self.ghost.values) {
            return Ok(());
        }
        match self.triplets().find(|entry| !entry.2.is_finite()) {
            Some((row, column, value)) => fail!(
                NotFinite,
                "{name} holds {value} in row {row}, column {column}; check its assembly"
            ),
            None => Ok(()),
        }
    }
}

/// Builds a [`Matrix`] row by row from global column numbers.
pub struct MatrixBuilder {
    first_row: u64,
    columns: Range<u64>,
    local: Csr,
    ghost: Csr,
    ghost_columns: Vec<u64>,
    known: HashMap<u64, u32>,
}

impl MatrixBuilder {
    /// `entries` is an estimate.
    pub fn new(rows: Range<u64>, columns: Range<u64>, entries: usize) -> Self {
        let count = (rows.end - rows.start) as usize;
        let mut local = Csr::with_capacity(count, entries);
        local.expect(entries - entries / 8);
        Self {
            first_row: rows.start,
            columns,
            local,
            ghost: Csr::with_capacity(count, 0),
            ghost_columns: Vec::new(),
            known: HashMap::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, column: u64, value: f64) {
        if self.columns.contains(&column) {
            return self.local.push((column - self.columns.start) as u32, value);
        }
        let ghost = *self.known.entry(column).or_insert_with(|| {
            self.ghost_columns.push(column);
            self.ghost_columns.len() as u32 - 1
        });
        self.ghost.push(ghost, value);
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.local.end_row();
        self.ghost.end_row();
    }

    pub fn finish(self) -> Matrix<'static> {
        Matrix {
            rows: self.first_row..self.first_row + self.local.rows() as u64,
            columns: self.columns,
            local: self.local.into(),
            ghost: self.ghost.into(),
            ghost_columns: self.ghost_columns,
        }
    }
}
