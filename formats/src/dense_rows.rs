//! A rank's rows of a table, and what a caller expects of one.

use std::ops::Range;

use num_complex::Complex64;

/// Consecutive rows of a table, stored one row after another.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct DenseRows {
    pub width: usize,
    pub real: Vec<f64>,
    /// `None` for real values.
    pub imaginary: Option<Vec<f64>>,
}

impl DenseRows {
    /// The table of `values`, whose imaginary parts are dropped unless it is `complex`.
    pub fn from_values(
        values: impl IntoIterator<Item = Complex64>,
        width: usize,
        complex: bool,
    ) -> Self {
        let (real, imaginary) = values.into_iter().map(|value| (value.re, value.im)).unzip();
        Self { width, real, imaginary: complex.then_some(imaginary) }
    }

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
    pub(crate) fn kept(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }

    pub(crate) fn check_width(&self, width: u64) -> Result<usize, String> {
        let most = if self.meaning == Meaning::Components { 3 } else { 256 };
        match (1..=most).contains(&width) {
            true => Ok(width as usize),
            false => Err(format!("it has {width} columns where 1 to {most} are expected")),
        }
    }

    /// Why a file with `found` rows does not fit.
    pub(crate) fn misfit(&self, found: u64) -> String {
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
