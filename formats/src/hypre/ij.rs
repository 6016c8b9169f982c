//! The IJ format: `name.00000`, `name.00001`, ..., each a line of ranges and one entry a line.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::binary::{self, Binary};
use super::{MatrixPart, VectorPart, as_stored, with_ending};
use crate::sink::LARGEST_SIZE;
use crate::source::Source;
use crate::text::{Fields, Text};
use crate::{Error, Output, Result};

/// Indices may start anywhere, even below zero.
const ANY: Range<i64> = -(LARGEST_SIZE as i64)..LARGEST_SIZE as i64;

/// The name of a rank's file.
pub fn file_name(prefix: &Path, rank: usize) -> PathBuf {
    with_ending(prefix, &format!(".{rank:05}"))
}

/// One file, open after its header.
pub(super) struct File {
    body: Body,
    pub rows: Range<i64>,
    /// `None` in a vector's file.
    pub columns: Option<Range<i64>>,
}

enum Body {
    Text(Text),
    Binary(Binary),
}

impl File {
    pub fn open(path: PathBuf) -> Result<Self> {
        let source = Source::open(&as_stored(path))?;
        if binary::recognises(&source.head) {
            let file = Binary::open(source)?;
            let (rows, columns) = (file.rows.clone(), file.columns.clone());
            return Ok(Self { body: Body::Binary(file), rows, columns });
        }
        let mut text = Text::new(source);
        text.skip_preamble()?;
        // `hypre_ParVectorPrintIJ` gives the global size a line, and ends its range one later.
        let has_size_line = text.fields().count() == 1;
        if has_size_line {
            text.require_line("the range of rows")?;
        }
        let mut fields = text.fields();
        let range = |fields: &mut Fields, first, last| -> Result<Range<i64>> {
            let start = fields.index(first, &ANY)?;
            let least = start - i64::from(!has_size_line);
            let length = fields.index(last, &(least..least + i64::from(i32::MAX)))? - least;
            Ok(start..start + length)
        };
        let rows = range(&mut fields, "first row", "last row")?;
        let columns = match text.fields().count() == 2 || has_size_line {
            true => None,
            false => Some(range(&mut fields, "first column", "last column")?),
        };
        fields.end()?;
        Ok(Self { body: Body::Text(text), rows, columns })
    }

    /// A fault at the place that has been reached.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        match &self.body {
            Body::Text(text) => text.error(cause),
            Body::Binary(file) => file.error(cause),
        }
    }

    /// Visits each (row, column, value). A vector's entries are in column 0.
    pub fn for_each(
        &mut self,
        rows: &Range<i64>,
        columns: &Range<i64>,
        mut visit: impl FnMut(i64, i64, f64),
    ) -> Result<()> {
        let text = match &mut self.body {
            Body::Text(text) => text,
            Body::Binary(file) => return file.for_each(rows, columns, visit),
        };
        while text.next_line()? {
            let mut fields = text.fields();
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
        return Err(file.error("a matrix begins with four numbers, and this is a vector"));
    };
    let mut entries = Vec::new();
    file.for_each(&ANY, &ANY, |row, column, value| entries.push((row, column, value)))?;
    Ok(MatrixPart { rows: file.rows, columns, entries })
}

/// Reads a rank's file of a vector, which may leave out any entry that is zero.
pub fn read_vector(prefix: &Path, rank: usize) -> Result<VectorPart> {
    let mut file = File::open(file_name(prefix, rank))?;
    if file.columns.is_some() {
        return Err(file.error("a vector begins with two numbers, and this is a matrix"));
    }
    let mut entries = Vec::new();
    file.for_each(&ANY, &ANY, |row, _, value| entries.push((row, value)))?;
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
