//! The ParCSR format, which has one number a line.
//!
//! Of rank R's part of a matrix, `name.INFO.R` has the sizes and the global numbers of the ghost
//! columns; `name.D.R` and `name.O.R` have the diagonal and the ghost block in CSR form, counted
//! from 1. Of a vector, `name.INFO.R` has the sizes and `name.R` the values.

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{MatrixPart, VectorPart, as_stored, length, with_ending};
use crate::sink::LARGEST_SIZE;
use crate::text::Text;
use crate::{Output, Result};

/// The infixes of a rank's files.
pub(super) const PARTS: [&str; 4] = [INFO, DIAGONAL, GHOST, VALUES];
pub(super) const INFO: &str = ".INFO";
pub(super) const DIAGONAL: &str = ".D";
const GHOST: &str = ".O";
const VALUES: &str = "";

const SIZES: Range<i64> = 0..LARGEST_SIZE as i64 + 1;

pub(super) fn file_name(prefix: &Path, part: &str, rank: usize) -> PathBuf {
    with_ending(prefix, &format!("{part}.{rank}"))
}

/// Opens a file and reads the size on its first line.
fn open(prefix: &Path, part: &str, rank: usize, sizes: &Range<i64>) -> Result<(Text, i64)> {
    let text = Text::open(&as_stored(file_name(prefix, part, rank)))?;
    let mut fields = text.fields();
    let size = fields.index("size", sizes)?;
    fields.end()?;
    Ok((text, size))
}

/// The index that is alone on the next line.
fn index(text: &mut Text, what: &str, range: &Range<i64>) -> Result<i64> {
    let mut fields = text.require_line(format_args!("a {what}"))?;
    let index = fields.index(what, range)?;
    fields.end().map(|()| index)
}

/// The value that is alone on the next line.
fn value(text: &mut Text) -> Result<f64> {
    let mut fields = text.require_line("the last value")?;
    let value = fields.real("value")?;
    fields.end().map(|()| value)
}

fn expect_end(text: &mut Text) -> Result<()> {
    match text.next_line()? {
        true => Err(text.error("more numbers follow than the sizes allow")),
        false => Ok(()),
    }
}

/// What `name.INFO.R` says.
pub(super) struct Info {
    pub global_rows: i64,
    pub rows: Range<i64>,
    /// 1 for a vector, whose one column every rank owns.
    pub global_columns: i64,
    pub columns: Range<i64>,
    ghosts: Vec<i64>,
}

impl Info {
    pub fn of_matrix(prefix: &Path, rank: usize) -> Result<Self> {
        let (mut text, global_rows) = open(prefix, INFO, rank, &SIZES)?;
        let global_columns = index(&mut text, "column count", &SIZES)?;
        let ghost_count = index(&mut text, "count of ghost columns", &(0..global_columns + 1))?;
        let mut fields = text.require_line("the ranges of rows and columns")?;
        let mut range = |first, end, size: i64| -> Result<Range<i64>> {
            let start = fields.index(first, &(0..size + 1))?;
            Ok(start..fields.index(end, &(start..size + 1))?)
        };
        let rows = range("first row", "end of the rows", global_rows)?;
        let columns = range("first column", "end of the columns", global_columns)?;
        fields.end()?;
        let ghosts = (0..ghost_count)
            .map(|_| index(&mut text, "ghost column", &(0..global_columns)))
            .collect::<Result<_>>()?;
        expect_end(&mut text)?;
        Ok(Self { global_rows, rows, global_columns, columns, ghosts })
    }

    pub fn of_vector(prefix: &Path, rank: usize) -> Result<Self> {
        let (mut text, global_rows) = open(prefix, INFO, rank, &SIZES)?;
        let start = index(&mut text, "first row", &(0..global_rows + 1))?;
        let end = index(&mut text, "end of the rows", &(start..global_rows + 1))?;
        expect_end(&mut text)?;
        let (rows, ghosts) = (start..end, Vec::new());
        Ok(Self { global_rows, rows, global_columns: 1, columns: 0..1, ghosts })
    }

    /// Opens a file that must begin with the number of the rank's rows.
    fn open(&self, prefix: &Path, part: &str, rank: usize) -> Result<Text> {
        let rows = length(&self.rows) as i64;
        let (text, _) = open(prefix, part, rank, &(rows..rows + 1))?;
        text.check_claim(rows as u64, 1).map(|()| text)
    }

    /// Visits each (row, column, value) of the rank's part of a matrix.
    pub fn for_each_entry(
        &self,
        prefix: &Path,
        rank: usize,
        visit: &mut dyn FnMut(i64, i64, f64),
    ) -> Result<()> {
        let open = |part| move || self.open(prefix, part, rank);
        let (first, width) = (self.columns.start, length(&self.columns));
        self.block(&open(DIAGONAL), width, |i, j, value| visit(i, first + j, value))?;
        if self.ghosts.is_empty() {
            return Ok(());
        }
        let width = self.ghosts.len() as u64;
        self.block(&open(GHOST), width, |i, j, value| visit(i, self.ghosts[j as usize], value))
    }

    /// Walks the starts, the columns and the values of a block side by side, each with a reader
    /// of its own, so that none of the three need be held.
    fn block(
        &self,
        open: &dyn Fn() -> Result<Text>,
        width: u64,
        mut visit: impl FnMut(i64, i64, f64),
    ) -> Result<()> {
        let (mut starts, mut columns, mut values) = (open()?, open()?, open()?);
        let mut end = 1;
        for _ in 0..=length(&self.rows) {
            end = index(&mut columns, "row start", &(end..i64::MAX))?;
            values.next_line()?;
        }
        columns.check_claim(end as u64 - 1, 2)?;
        for _ in 1..end {
            values.require_line("the last column")?;
        }
        let mut start = index(&mut starts, "row start", &(1..2))?;
        for row in self.rows.clone() {
            let next = index(&mut starts, "row start", &(start..end + 1))?;
            for _ in start..next {
                let column = index(&mut columns, "column", &(1..width as i64 + 1))?;
                visit(row, column - 1, value(&mut values)?);
            }
            start = next;
        }
        expect_end(&mut values)
    }

    /// Visits each (row, 0, value) of the rank's part of a vector.
    pub fn for_each_value(
        &self,
        prefix: &Path,
        rank: usize,
        visit: &mut dyn FnMut(i64, i64, f64),
    ) -> Result<()> {
        let mut text = self.open(prefix, VALUES, rank)?;
        for row in self.rows.clone() {
            visit(row, 0, value(&mut text)?);
        }
        expect_end(&mut text)
    }
}

/// Reads a rank's files of a matrix, and its global rows and columns. Indices count from 0.
pub fn read_matrix(prefix: &Path, rank: usize) -> Result<(MatrixPart, [i64; 2])> {
    let info = Info::of_matrix(prefix, rank)?;
    let mut entries = Vec::new();
    info.for_each_entry(prefix, rank, &mut |i, j, value| entries.push((i, j, value)))?;
    let global = [info.global_rows, info.global_columns];
    Ok((MatrixPart { rows: info.rows, columns: info.columns, entries }, global))
}

/// Reads a rank's files of a vector, and its global size.
pub fn read_vector(prefix: &Path, rank: usize) -> Result<(VectorPart, i64)> {
    let info = Info::of_vector(prefix, rank)?;
    let mut entries = Vec::new();
    info.for_each_value(prefix, rank, &mut |row, _, value| entries.push((row, value)))?;
    Ok((VectorPart { rows: info.rows, entries }, info.global_rows))
}

/// Writes a rank's files of a matrix with `global` rows and columns. The indices of `part` count
/// from 0, and its entries lie in its own rows.
pub fn write_matrix(prefix: &Path, rank: usize, global: [i64; 2], part: &MatrixPart) -> Result<()> {
    let MatrixPart { rows, columns, entries } = part;
    let (mut own, mut other): (Vec<_>, Vec<_>) =
        entries.iter().copied().partition(|entry| columns.contains(&entry.1));
    let mut ghosts: Vec<i64> = other.iter().map(|entry| entry.1).collect();
    ghosts.sort_unstable();
    ghosts.dedup();

    Output::whole(&file_name(prefix, DIAGONAL, rank), |out| {
        write_block(out, rows, &mut own, |column| column - columns.start)
    })?;
    if !ghosts.is_empty() {
        let local = |column| ghosts.partition_point(|&ghost| ghost < column) as i64;
        let name = file_name(prefix, GHOST, rank);
        Output::whole(&name, |out| write_block(out, rows, &mut other, local))?;
    }
    Output::whole(&file_name(prefix, INFO, rank), |out| {
        writeln!(out, "{}\n{}\n{}", global[0], global[1], ghosts.len())?;
        writeln!(out, "{} {} {} {}", rows.start, rows.end, columns.start, columns.end)?;
        ghosts.iter().try_for_each(|ghost| writeln!(out, "{ghost}"))
    })
}

fn write_block(
    out: &mut impl Write,
    rows: &Range<i64>,
    entries: &mut [(i64, i64, f64)],
    local: impl Fn(i64) -> i64,
) -> io::Result<()> {
    entries.sort_by_key(|entry| entry.0);
    writeln!(out, "{}", length(rows))?;
    for row in rows.start..=rows.end {
        writeln!(out, "{}", entries.partition_point(|entry| entry.0 < row) + 1)?;
    }
    entries.iter().try_for_each(|entry| writeln!(out, "{}", local(entry.1) + 1))?;
    entries.iter().try_for_each(|entry| writeln!(out, "{:e}", entry.2))
}

/// Writes a rank's files of a vector of `global` entries, of which it has those from `first` on.
pub fn write_vector(
    prefix: &Path,
    rank: usize,
    global: i64,
    first: i64,
    values: &[f64],
) -> Result<()> {
    Output::whole(&file_name(prefix, VALUES, rank), |out| {
        writeln!(out, "{}", values.len())?;
        values.iter().try_for_each(|value| writeln!(out, "{value:e}"))
    })?;
    Output::whole(&file_name(prefix, INFO, rank), |out| {
        writeln!(out, "{global}\n{first}\n{}", first + values.len() as i64)
    })
}
