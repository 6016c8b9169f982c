//! A rank's rows of the coordinates or vectors in a file.

use std::path::Path;

use num_complex::Complex64;

use crate::detect::{self, Format};
use crate::sink::{Object, Shape, Sink};
use crate::{DenseRows, Expected, Meaning, Result, table};

/// Reads some rows of a table in any of the formats. One saved with a vector in each row is transposed.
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
        DenseRows::from_values(self.set, self.width, self.complex)
    }
}

impl Sink for DenseSink<'_> {
    fn begin(&mut self, shape: Shape) -> Result<(), String> {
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
