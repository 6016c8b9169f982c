//! A rank's rows of a sparse matrix in a file.

use std::ops::Range;
use std::path::Path;

use num_complex::Complex64;

use crate::detect::{self, Format};
use crate::sink::{Object, Shape, Sink, check_size};
use crate::{Error, Result};

/// Consecutive rows of a matrix in CSR form. Each row has its columns once, in rising order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SparseRows {
    pub global_rows: u64,
    pub global_columns: u64,
    /// The rows held here.
    pub rows: Range<u64>,
    /// Where each row begins in the arrays below, and where the last one ends.
    pub starts: Vec<usize>,
    /// Global column numbers, from 0.
    pub columns: Vec<u64>,
    pub real: Vec<f64>,
    /// `None` for a real matrix.
    pub imaginary: Option<Vec<f64>>,
}

impl SparseRows {
    /// The global columns and the values of a row, counted from the first one held.
    pub fn row(&self, i: usize) -> impl Iterator<Item = (u64, Complex64)> + '_ {
        (self.starts[i]..self.starts[i + 1]).map(|k| (self.columns[k], self.value(k)))
    }

    /// Every entry, as (global row, global column, value).
    pub fn entries(&self) -> impl Iterator<Item = (u64, u64, Complex64)> + '_ {
        let rows = self.rows.clone().enumerate();
        rows.flat_map(|(i, row)| self.row(i).map(move |(column, value)| (row, column, value)))
    }

    fn value(&self, k: usize) -> Complex64 {
        Complex64::new(self.real[k], self.imaginary.as_ref().map_or(0.0, |v| v[k]))
    }

    fn put(&mut self, k: usize, column: u64, value: Complex64) {
        (self.columns[k], self.real[k]) = (column, value.re);
        if let Some(imaginary) = &mut self.imaginary {
            imaginary[k] = value.im;
        }
    }

    /// Sorts each row, and merges the entries of one column in the order in which they stand.
    fn tidy(&mut self, merge: fn(Complex64, Complex64) -> Complex64) {
        let mut row = Vec::new();
        let (mut from, mut to) = (0, 0);
        for i in 1..self.starts.len() {
            let end = self.starts[i];
            if from == to && self.columns[from..end].is_sorted_by(|a, b| a < b) {
                (from, to) = (end, end);
                continue;
            }
            row.clear();
            row.extend((from..end).map(|k| (self.columns[k], self.value(k))));
            row.sort_by_key(|entry| entry.0);
            for same in row.chunk_by(|a, b| a.0 == b.0) {
                let value = same[1..].iter().fold(same[0].1, |v, next| merge(v, next.1));
                self.put(to, same[0].0, value);
                to += 1;
            }
            (from, self.starts[i]) = (end, to);
        }
        self.columns.truncate(to);
        self.real.truncate(to);
        self.imaginary.iter_mut().for_each(|v| v.truncate(to));
    }
}

/// The part of `0..size` that falls to `rank` when all get nearly the same.
pub fn even_share(size: u64, rank: usize, ranks: usize) -> Range<u64> {
    let offset = |rank: usize| (u128::from(size) * rank as u128 / ranks as u128) as u64;
    offset(rank)..offset(rank + 1)
}

/// Reads a matrix in any of the formats. `share` picks the rows to keep, given how many there are.
pub fn read_sparse(path: &Path, share: &dyn Fn(u64) -> Range<u64>) -> Result<SparseRows> {
    let mut sink = SparseSink {
        share,
        frame: SparseRows::default(),
        set: Triplets::default(),
        added: Triplets::default(),
        seen: 0,
    };
    match detect::open(path, None)? {
        Format::Declared(file) => file.read(Object::Matrix, &mut sink)?,
        Format::Table(text, _) => {
            return Err(text.error(
                "a bare list of numbers does not say its size, its index base or whether it is \
                 symmetric; begin a matrix with `%%MatrixMarket matrix coordinate real general` \
                 and a line with its rows, columns and entries",
            ));
        }
    }
    sink.finish().map_err(|cause| Error::new(path, cause))
}

/// Entries in the order of the file.
#[derive(Default)]
struct Triplets {
    local_rows: Vec<u32>,
    columns: Vec<u64>,
    real: Vec<f64>,
    imaginary: Option<Vec<f64>>,
}

impl Triplets {
    #[inline]
    fn push(&mut self, kept: &Range<u64>, row: u64, column: u64, value: Complex64) {
        if kept.contains(&row) {
            self.local_rows.push((row - kept.start) as u32);
            self.columns.push(column);
            self.real.push(value.re);
            if let Some(imaginary) = &mut self.imaginary {
                imaginary.push(value.im);
            }
        }
    }

    /// Groups the entries by row with a stable counting sort. `frame` gives the sizes.
    fn into_rows(self, frame: &SparseRows) -> SparseRows {
        let mut starts = vec![0; (frame.rows.end - frame.rows.start) as usize + 1];
        for &row in &self.local_rows {
            starts[row as usize + 1] += 1;
        }
        for i in 1..starts.len() {
            starts[i] += starts[i - 1];
        }
        SparseRows {
            columns: by_row(self.columns, &self.local_rows, &starts),
            real: by_row(self.real, &self.local_rows, &starts),
            imaginary: self.imaginary.map(|v| by_row(v, &self.local_rows, &starts)),
            starts,
            ..frame.clone()
        }
    }
}

fn by_row<T: Copy + Default>(items: Vec<T>, rows: &[u32], starts: &[usize]) -> Vec<T> {
    if rows.is_sorted() {
        return items;
    }
    let mut next = starts.to_vec();
    let mut sorted = vec![T::default(); items.len()];
    for (item, &row) in items.into_iter().zip(rows) {
        sorted[next[row as usize]] = item;
        next[row as usize] += 1;
    }
    sorted
}

/// Grows with the entries that it is given, never with what a header claims.
struct SparseSink<'a> {
    share: &'a dyn Fn(u64) -> Range<u64>,
    /// The sizes of the result, without entries.
    frame: SparseRows,
    set: Triplets,
    added: Triplets,
    /// The entries of all ranks.
    seen: u64,
}

impl Sink for SparseSink<'_> {
    fn begin(&mut self, shape: Shape) -> Result<(), String> {
        check_size(shape.rows, shape.columns)?;
        let rows = (self.share)(shape.rows);
        if rows.end - rows.start > i32::MAX as u64 {
            let total = shape.rows;
            return Err(format!("{total} rows are beyond the limit of 2^31 - 1 for each rank"));
        }
        (self.frame.global_rows, self.frame.global_columns) = (shape.rows, shape.columns);
        self.frame.rows = rows;
        self.set.imaginary = shape.complex.then(Vec::new);
        self.added.imaginary = shape.complex.then(Vec::new);
        Ok(())
    }

    fn set(&mut self, row: u64, column: u64, value: Complex64) {
        self.seen += 1;
        self.set.push(&self.frame.rows, row, column, value);
    }

    fn add(&mut self, row: u64, column: u64, value: Complex64) {
        self.seen += 1;
        self.added.push(&self.frame.rows, row, column, value);
    }
}

impl SparseSink<'_> {
    fn finish(mut self) -> Result<SparseRows, String> {
        // A few bytes of header must not be able to ask for gigabytes of empty rows.
        let size = self.frame.global_rows.max(self.frame.global_columns);
        if size > 1_000_000 + 100 * self.seen {
            return Err(format!(
                "the header claims {size} rows or columns for only {} entries; the limit is a \
                 million and 100 for each entry",
                self.seen
            ));
        }
        if !self.set.real.is_empty() {
            let mut matrix = self.set.into_rows(&self.frame);
            matrix.tidy(|_, later| later);
            if self.added.real.is_empty() {
                return Ok(matrix);
            }
            for (row, column, value) in matrix.entries() {
                self.added.push(&matrix.rows, row, column, value);
            }
        }
        let mut matrix = self.added.into_rows(&self.frame);
        matrix.tidy(|sum, next| sum + next);
        Ok(matrix)
    }
}
