//! A rank's rows of the coordinates or vectors in a file.

use std::ops::Range;
use std::path::Path;

use num_complex::Complex64;

use super::detect::{self, Format, Object};
use super::sink::{Shape, Sink};
use super::{Result, table};

/// Consecutive rows of a table, stored one row after another.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct DenseRows {
    pub width: usize,
    pub real: Vec<f64>,
    /// `None` for real values.
    pub imaginary: Option<Vec<f64>>,
}

impl DenseRows {
    /// The value at a place in the arrays.
    pub fn value(&self, k: usize) -> Complex64 {
        Complex64::new(self.real[k], self.imaginary.as_ref().map_or(0.0, |v| v[k]))
    }
}

/// What the columns of a file are for, which settles how a layout is to be understood.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// Up to three components of a point or a field.
    Components,
    /// Any number of vectors.
    Vectors,
    /// Vectors of a complex system: two bare columns of a table are the two parts of one.
    ComplexVectors,
}

/// What the caller knows of a file before reading it.
#[derive(Debug, Clone)]
pub struct Expected {
    pub meaning: Meaning,
    /// How many rows the file must have.
    pub global_rows: u64,
    /// What there is one row for, such as "column of the gradient".
    pub row_is: &'static str,
    /// The rows to keep.
    pub rows: Range<u64>,
}

impl Expected {
    pub(super) fn kept(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }

    pub(super) fn most_columns(&self) -> u64 {
        match self.meaning {
            Meaning::Components => 3,
            Meaning::Vectors | Meaning::ComplexVectors => 256,
        }
    }

    pub(super) fn check_width(&self, width: u64) -> std::result::Result<usize, String> {
        let most = self.most_columns();
        match (1..=most).contains(&width) {
            true => Ok(width as usize),
            false => Err(format!("it has {width} columns where 1 to {most} are expected")),
        }
    }

    /// Why a file with `found` rows does not fit.
    pub(super) fn misfit(&self, found: u64) -> String {
        let (rows, row_is) = (self.global_rows, self.row_is);
        let hint = if found == rows + 1 {
            "; if the first line is a count or a heading, put `#` before it"
        } else if self.meaning == Meaning::Components && (found == 2 * rows || found == 3 * rows) {
            "; one long column does not say whether it runs x x .. y y .. or x y x y .., so \
             give each component a column or a file"
        } else {
            ""
        };
        format!("it has {found} rows where {rows} are expected, one for each {row_is}{hint}")
    }
}

/// Reads some rows of a table in any of the formats. One saved on its side is turned upright.
pub fn read_dense(path: &Path, expected: &Expected) -> Result<DenseRows> {
    let file = match detect::open(path, Some(expected.global_rows))? {
        Format::Table(text, preamble) => return table::read(text, &preamble, expected),
        Format::Declared(file) => file,
    };
    let mut sink = DenseSink {
        expected,
        layout: Layout::Upright,
        width: 0,
        complex: false,
        set: Vec::new(),
        added: Vec::new(),
    };
    file.read(Object::Vector, &mut sink)?;
    Ok(sink.finish())
}

#[derive(Clone, Copy)]
enum Layout {
    Upright,
    Transposed,
    Interleaved,
}

struct DenseSink<'a> {
    expected: &'a Expected,
    layout: Layout,
    width: usize,
    complex: bool,
    set: Vec<Complex64>,
    added: Vec<(usize, Complex64)>,
}

impl DenseSink<'_> {
    /// Where an entry of the file is stored, if it is kept.
    fn place(&self, row: u64, column: u64) -> Option<usize> {
        let (rows, width) = (&self.expected.rows, self.width as u64);
        let (row, column) = match self.layout {
            Layout::Upright => (row, column),
            Layout::Transposed => (column, row),
            Layout::Interleaved => (row / width, row % width),
        };
        rows.contains(&row).then(|| ((row - rows.start) * width + column) as usize)
    }

    fn finish(mut self) -> DenseRows {
        for (k, value) in self.added {
            self.set[k] += value;
        }
        let values = self.set.iter();
        DenseRows {
            width: self.width,
            real: values.clone().map(|value| value.re).collect(),
            imaginary: self.complex.then(|| values.map(|value| value.im).collect()),
        }
    }
}

impl Sink for DenseSink<'_> {
    fn begin(&mut self, shape: Shape) -> std::result::Result<(), String> {
        let rows = self.expected.global_rows;
        let in_turn = shape.interleaved && self.expected.meaning == Meaning::Components;
        let (layout, width) = if shape.rows == rows {
            (Layout::Upright, shape.columns)
        } else if shape.columns == rows {
            (Layout::Transposed, shape.rows)
        } else if in_turn && shape.rows.checked_rem(rows) == Some(0) {
            (Layout::Interleaved, shape.rows / rows)
        } else {
            return Err(self.expected.misfit(shape.rows));
        };
        self.width = self.expected.check_width(width)?;
        (self.layout, self.complex) = (layout, shape.complex);
        self.set = vec![Complex64::ZERO; self.expected.kept() * self.width];
        Ok(())
    }

    fn set(&mut self, row: u64, column: u64, value: Complex64) {
        if let Some(k) = self.place(row, column) {
            self.set[k] = value;
        }
    }

    fn add(&mut self, row: u64, column: u64, value: Complex64) {
        if let Some(k) = self.place(row, column) {
            self.added.push((k, value));
        }
    }
}
