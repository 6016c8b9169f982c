//! The IJ format: `name.00000`, `name.00001`, ..., each a line of ranges and one entry a line.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{MatrixPart, VectorPart, length, plain_or_packed, with_ending};
use crate::io::sink::LARGEST_SIZE;
use crate::io::text::{Fields, Text};
use crate::io::{Output, Result};

/// Indices may start anywhere, even below zero.
const ANY: Range<i64> = -(LARGEST_SIZE as i64)..LARGEST_SIZE as i64;

/// The name of a rank's file.
pub fn file_name(prefix: &Path, rank: usize) -> PathBuf {
    with_ending(prefix, &format!(".{rank:05}"))
}

/// One file, open after its first line.
pub(super) struct File {
    pub text: Text,
    pub rows: Range<i64>,
    /// `None` in a vector's file.
    pub columns: Option<Range<i64>>,
}

impl File {
    pub fn open(path: PathBuf) -> Result<Self> {
        let text = Text::open(&plain_or_packed(path))?;
        let mut fields = text.fields();
        let range = |fields: &mut Fields, first, last| -> Result<Range<i64>> {
            let start = fields.index(first, &ANY)?;
            let end = fields.index(last, &(start - 1..start + i64::from(i32::MAX)))? + 1;
            Ok(start..end)
        };
        let rows = range(&mut fields, "first row", "last row")?;
        let columns = match text.fields().count() {
            2 => None,
            _ => Some(range(&mut fields, "first column", "last column")?),
        };
        fields.end()?;
        Ok(Self { text, rows, columns })
    }

    /// Visits each (row, column, value). A vector's entries are in column 0.
    pub fn for_each(
        &mut self,
        rows: &Range<i64>,
        columns: &Range<i64>,
        mut visit: impl FnMut(i64, i64, f64),
    ) -> Result<()> {
        while self.text.next_line()? {
            let mut fields = self.text.fields();
            let row = fields.index("row", rows)?;
            let column = match self.columns {
                Some(_) => fields.index("column", columns)?,
                None => 0,
            };
            let value = fields.real("value")?;
            fields.end()?;
            visit(row, column, value);
        }
        Ok(())
    }
}

/// Reads a rank's file of a matrix.
pub fn read_matrix(prefix: &Path, rank: usize) -> Result<MatrixPart> {
    let mut file = File::open(file_name(prefix, rank))?;
    let Some(columns) = file.columns.clone() else {
        return Err(file.text.error("a matrix begins with four numbers, and this is a vector"));
    };
    let mut entries = Vec::new();
    file.for_each(&ANY, &ANY, |row, column, value| entries.push((row, column, value)))?;
    Ok(MatrixPart { rows: file.rows, columns, entries })
}

/// Reads a rank's file of a vector.
pub fn read_vector(prefix: &Path, rank: usize) -> Result<VectorPart> {
    let mut file = File::open(file_name(prefix, rank))?;
    if file.columns.is_some() {
        return Err(file.text.error("a vector begins with two numbers, and this is a matrix"));
    }
    let mut entries = Vec::new();
    file.for_each(&ANY, &ANY, |row, _, value| entries.push((row, value)))?;
    // As for a whole matrix: a short header must not ask for gigabytes of zeros.
    if length(&file.rows) > 1_000_000 + 100 * entries.len() as u64 {
        return Err(file.text.error("the file lists hardly any of the entries that it claims"));
    }
    Ok(VectorPart { rows: file.rows, entries })
}

/// Writes a rank's file of a matrix from its (row, column, value).
pub fn write_matrix(
    prefix: &Path,
    rank: usize,
    rows: Range<i64>,
    columns: Range<i64>,
    entries: impl IntoIterator<Item = (i64, i64, f64)>,
) -> Result<()> {
    Output::whole(&file_name(prefix, rank), |out| {
        writeln!(out, "{} {} {} {}", rows.start, rows.end - 1, columns.start, columns.end - 1)?;
        let mut entries = entries.into_iter();
        entries.try_for_each(|(row, column, value)| writeln!(out, "{row} {column} {value:e}"))
    })
}

/// Writes a rank's file of a vector, whose first value has the index `first`.
pub fn write_vector(prefix: &Path, rank: usize, first: i64, values: &[f64]) -> Result<()> {
    Output::whole(&file_name(prefix, rank), |out| {
        writeln!(out, "{first} {}", first + values.len() as i64 - 1)?;
        (first..).zip(values).try_for_each(|(row, value)| writeln!(out, "{row} {value:e}"))
    })
}
