//! The binary form of the IJ format, `name.00000.bin`, which hypre writes from 2.30 on.
//!
//! All numbers are little-endian. A header of 64-bit words, eleven for a matrix and eight for a
//! vector, is followed by the rows, the columns and the values, or by the values alone.

use std::io::Read;
use std::ops::Range;

use crate::sink::LARGEST_SIZE;
use crate::source::{Source, read_failure};
use crate::{Error, Result};

/// Whether the header's version is 1.
pub(crate) fn recognises(head: &[u8]) -> bool {
    head.starts_with(&1u64.to_le_bytes())
}

pub(super) struct Binary {
    source: Source,
    pub rows: Range<i64>,
    /// `None` in a vector's file.
    pub columns: Option<Range<i64>>,
    entries: u64,
    index_bytes: u64,
    value_bytes: u64,
}

impl Binary {
    pub fn open(source: Source) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = source.reopen_at(0)?.take(88).read_to_end(&mut bytes);
        read.map_err(|error| Error::new(&source.path, read_failure(&error)))?;
        let words: Vec<i64> = bytes.as_chunks().0.iter().map(|&w| i64::from_le_bytes(w)).collect();
        let is_sane = |word: &i64| word.unsigned_abs() <= LARGEST_SIZE;
        let sane = words.iter().take_while(|word| is_sane(word)).count();
        let (rows, columns, entries, index_bytes, value_bytes) = match words[..sane] {
            [_, value @ (4 | 8), first, end, _, size @ (0..), 1, 0, ..]
                if end - first == size && source.ends_at(64 + (size * value) as u64)? =>
            {
                (first..end, None, size, 0, value)
            }
            [_, index @ (4 | 8), value @ (4 | 8), _, _, _, size @ (0..), i0, i1, j0, j1]
                if i0 <= i1 + 1
                    && j0 <= j1 + 1
                    && source.ends_at(88 + (size * (2 * index + value)) as u64)? =>
            {
                (i0..i1 + 1, Some(j0..j1 + 1), size, index, value)
            }
            _ => {
                let cause = "this begins as hypre's binary files do, but its header is not that of \
                             a real matrix or of one real vector of this length; it may be truncated";
                return Err(Error::new(&source.path, cause));
            }
        };
        let [entries, index_bytes, value_bytes] =
            [entries, index_bytes, value_bytes].map(|number| number as u64);
        Ok(Self { source, rows, columns, entries, index_bytes, value_bytes })
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(&self.source.path, cause)
    }

    /// Visits each (row, column, value), which must lie within the ranges.
    pub fn for_each(
        &self,
        rows: &Range<i64>,
        columns: &Range<i64>,
        mut visit: impl FnMut(i64, i64, f64),
    ) -> Result<()> {
        let header = if self.columns.is_some() { 88 } else { 64 };
        let array = |k: u64| self.source.reopen_at(header + k * self.entries * self.index_bytes);
        let mut arrays = [array(0)?, array(1)?, array(2)?];
        let mut next = |k: usize, bytes: u64| {
            let mut word = [0; 8];
            let read = arrays[k].read_exact(&mut word[..bytes as usize]);
            read.map(|()| u64::from_le_bytes(word)).map_err(|e| self.error(read_failure(&e)))
        };
        for entry in 0..self.entries as i64 {
            let (row, column) = match self.index_bytes {
                0 => (self.rows.start + entry, 0),
                4 => ((next(0, 4)? as i32).into(), (next(1, 4)? as i32).into()),
                _ => (next(0, 8)? as i64, next(1, 8)? as i64),
            };
            let value = match self.value_bytes {
                4 => f32::from_bits(next(2, 4)? as u32).into(),
                _ => f64::from_bits(next(2, 8)?),
            };
            if !(rows.contains(&row) && columns.contains(&column) && value.is_finite()) {
                let entry = format!("the entry {value} in row {row}, column {column}");
                return Err(self.error(format!("{entry} is out of range, or not a finite number")));
            }
            visit(row, column, value);
        }
        Ok(())
    }
}
