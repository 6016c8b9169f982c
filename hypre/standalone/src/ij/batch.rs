//! The arrays in which a caller sets or gets entries of an IJ matrix.

use std::ops::Range;

use auxmax_hypre_common::{Failure, Fallible};

use crate::boundary::{Array, BigInt, Int, Real};
use crate::parcsr::wide;

/// A row's `(column, value)`, or `None` if another rank owns it.
type OwnedRow = Option<Vec<(BigInt, f64)>>;

/// The arguments that describe some rows' entries.
pub struct Batch<'a> {
    rows: &'a [BigInt],
    /// One entry a row if there are none.
    counts: Option<&'a [Int]>,
    /// Each row follows the one before if there are none.
    starts: Option<&'a [Int]>,
}

impl<'a> Batch<'a> {
    pub fn new(
        size: usize,
        counts: &'a Array<Int>,
        rows: &'a Array<BigInt>,
        starts: Option<&'a Array<Int>>,
    ) -> Fallible<Self> {
        let counts = counts.read_if_given(size);
        let starts = starts.and_then(|starts| starts.read_if_given(size));
        if [counts, starts].into_iter().flatten().flatten().any(|&number| number < 0) {
            return Err(Failure::argument(3, "a row's count or start is negative"));
        }
        let rows = rows.read(size)?;
        Ok(Self { rows, counts, starts })
    }

    /// Each row, with where its entries are.
    fn spans(&self) -> impl Iterator<Item = (BigInt, Range<usize>)> {
        let mut end = 0;
        self.rows.iter().enumerate().map(move |(at, &row)| {
            let start = self.starts.map_or(end, |starts| starts[at] as usize);
            end = start + self.counts.map_or(1, |counts| counts[at] as usize);
            (row, start..end)
        })
    }

    pub fn length(&self) -> usize {
        let filled = self.spans().filter(|(_, span)| !span.is_empty());
        filled.map(|(_, span)| span.end).max().unwrap_or(0)
    }

    /// Each row with its list of `(column, value)`.
    pub fn lists(
        &self,
        columns: &'a Array<BigInt>,
        values: &'a Array<Real>,
    ) -> Fallible<impl Iterator<Item = (i64, impl Iterator<Item = (i64, f64)>)>> {
        let (columns, values) = (columns.read(self.length())?, values.read(self.length())?);
        let entry = move |at: usize| (wide(columns[at]), values[at]);
        Ok(self.spans().map(move |(row, span)| (wide(row), span.map(entry))))
    }

    /// The values at the given columns: zero where the matrix has no entry, and none in the rows of
    /// other ranks.
    pub fn look_up(
        &self,
        row_of: impl Fn(BigInt) -> Fallible<OwnedRow>,
        columns: &[BigInt],
    ) -> Fallible<Vec<Option<f64>>> {
        let mut values = Vec::new();
        for (row, span) in self.spans() {
            let row = row_of(row)?;
            let value = |&column| {
                Some(row.as_ref()?.iter().find(|entry| entry.0 == column).map_or(0.0, |e| e.1))
            };
            values.extend(columns[span].iter().map(value));
        }
        Ok(values)
    }

    /// Each row's entries, as many as it has room for.
    pub fn whole_rows(
        &self,
        row_of: impl Fn(BigInt) -> Fallible<OwnedRow>,
    ) -> Fallible<Vec<Vec<(BigInt, f64)>>> {
        let cut = |(row, span): (BigInt, Range<usize>)| {
            Ok(row_of(row)?.into_iter().flatten().take(span.len()).collect())
        };
        self.spans().map(cut).collect()
    }
}
