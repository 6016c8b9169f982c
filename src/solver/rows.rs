//! A rank's CSR rows as a caller holds them, and the solver's checked copy.

use std::ops::Range;

use sprs::{CsMatViewI, SpIndex};

use crate::Result;
use crate::comm::Comm;
use crate::engine::room;
use crate::error::fail;
use crate::parallel::{Distributed, Matrix, MatrixBuilder};

/// This rank's rows of a distributed matrix, borrowed. Columns are global numbers; they need no
/// order, and repeated ones add up.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a, I = i64, T = f64> {
    pub(crate) first_row: u64,
    pub(crate) starts: &'a [I],
    pub(crate) columns: &'a [I],
    pub(crate) values: &'a [T],
    /// What `columns[0]` is called in `starts`.
    first_entry: i128,
    /// What column 0 is called in `columns`.
    base: i128,
}

impl<'a, I: SpIndex, T> Rows<'a, I, T> {
    /// Row `first_row + i` has the entries from `starts[i]` up to `starts[i + 1]`.
    pub fn new(first_row: u64, starts: &'a [I], columns: &'a [I], values: &'a [T]) -> Self {
        Self { first_row, starts, columns, values, first_entry: 0, base: 0 }
    }

    /// The rows of an sprs matrix that is as wide as the whole distributed one.
    ///
    /// # Panics
    /// If the matrix is stored by columns.
    pub fn from_sprs(first_row: u64, matrix: CsMatViewI<'a, T, I>) -> Self {
        assert!(matrix.is_csr(), "the matrix must be stored by rows");
        let (starts, columns, values) = matrix.into_raw_storage();
        let first_entry = starts.first().map_or(0, |&start| wide(start));
        Self { first_entry, ..Self::new(first_row, starts, columns, values) }
    }

    /// Reads `starts` and `columns` as Fortran writes them. `first_row` still counts from 0.
    #[must_use]
    pub fn one_based(self) -> Self {
        Self { first_entry: 1, base: 1, ..self }
    }

    /// The global numbers of the rows.
    pub(crate) fn range(&self) -> Range<u64> {
        let count = self.starts.len().saturating_sub(1) as u64;
        self.first_row..self.first_row.saturating_add(count)
    }

    /// Checks the rows, and copies them with the real numbers that `part` takes from the values. It also
    /// returns the caller's positions of the entries in the ghost block. Collective.
    pub(crate) fn copy(
        &self,
        comm: &Comm,
        owned_columns: Range<u64>,
        name: &str,
        part: impl Fn(&T) -> f64,
    ) -> Result<(Distributed<'static>, Vec<u32>)> {
        let (matrix, ghost_entries) = comm.agree(self.split(owned_columns, name, part))?;
        Ok((Distributed::new(comm, matrix, name)?, ghost_entries))
    }

    /// The rows in two blocks, and the places of the ghost block's entries.
    pub(super) fn split(
        &self,
        owned_columns: Range<u64>,
        name: &str,
        part: impl Fn(&T) -> f64,
    ) -> Result<(Matrix<'static>, Vec<u32>)> {
        let entries = self.check_starts(name)?;
        if owned_columns.end.checked_sub(owned_columns.start).is_none_or(|n| n >= LIMIT / 4) {
            fail!(
                SizeMismatch,
                "a rank cannot own the columns {owned_columns:?} of {name}; the limit is 2^29 a rank"
            );
        }
        // Entries in other ranks' columns go to arrays that grow by doubling, and cost the most.
        let is_ghost =
            |&&column: &&I| !owned_columns.contains(&((wide(column) - self.base) as u64));
        let bytes = |ghosts: usize| 12 * entries + 96 * ghosts + 8 * self.starts.len();
        let purpose = format!("to copy {name}");
        room::check(bytes(entries), &purpose).or_else(|_| {
            room::check(bytes(self.columns[..entries].iter().filter(is_ghost).count()), &purpose)
        })?;
        let mut matrix = MatrixBuilder::new(self.range(), owned_columns.clone(), entries);
        let mut ghost_entries = Vec::new();
        for (row, bounds) in self.range().zip(self.starts.windows(2)) {
            for k in (wide(bounds[0]) - self.first_entry) as usize
                ..(wide(bounds[1]) - self.first_entry) as usize
            {
                let Ok(column) = u64::try_from(wide(self.columns[k]) - self.base) else {
                    fail!(
                        IndexOutOfRange,
                        "{name} has column {:?} in row {row}; number the columns from {}",
                        self.columns[k],
                        self.base
                    );
                };
                if !owned_columns.contains(&column) {
                    ghost_entries.push(k as u32);
                }
                matrix.push(column, part(&self.values[k]));
            }
            matrix.end_row();
        }
        Ok((matrix.finish(), ghost_entries))
    }

    /// The number of entries.
    fn check_starts(&self, name: &str) -> Result<usize> {
        let (first, mut last) = (self.first_entry, self.first_entry);
        for (i, start) in self.starts.iter().map(|&start| wide(start)).enumerate() {
            if start < last || i == 0 && start != first {
                fail!(
                    IndexOutOfRange,
                    "the row starts of {name} must rise from {first}, but number {i} is {start}"
                );
            }
            last = start;
        }
        let (entries, columns, values) = (last - first, self.columns.len(), self.values.len());
        if entries > columns.min(values) as i128 {
            fail!(
                SizeMismatch,
                "the row starts of {name} promise {entries} entries, but there are {columns} columns and {values} values"
            );
        } else if entries >= LIMIT.into() {
            fail!(
                SizeMismatch,
                "a rank has {entries} entries of {name}; use enough ranks to have under 2^31 on each"
            );
        }
        Ok(entries as usize)
    }
}

/// Local indices are 32 bits wide, with room to spare for sums of them.
const LIMIT: u64 = 1 << 31;

#[inline(always)]
fn wide<I: SpIndex>(index: I) -> i128 {
    index.to_i128().unwrap_or(i128::MAX)
}
