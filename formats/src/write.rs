//! Writing matrices and vectors without loss, in the format that the file's name suggests.

use std::io::{self, Write};
use std::path::Path;

use num_complex::Complex64;

use crate::sink::Shape;
use crate::{DenseRows, Output, Result, SparseRows, market, petsc};

/// Writes a whole matrix as Matrix Market.
pub fn write_sparse(path: &Path, matrix: &SparseRows) -> Result<()> {
    let complex = matrix.imaginary.is_some();
    let shape = Shape::new(matrix.global_rows, matrix.global_columns, complex);
    Output::whole(path, |out| {
        market::write_header(out, shape, Some(matrix.real.len() as u64))?;
        matrix.entries().try_for_each(|(row, column, value)| {
            write!(out, "{} {} ", row + 1, column + 1)?;
            market::write_value(out, value, complex)
        })
    })
}

#[derive(Clone, Copy)]
enum Style {
    Market,
    Table { separator: char },
    Petsc,
}

impl Style {
    fn of(path: &Path) -> Self {
        let name = path.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit('.').next() {
            Some("csv") => Self::Table { separator: ',' },
            Some("tsv") => Self::Table { separator: '\t' },
            Some("txt") => Self::Table { separator: ' ' },
            Some("bin" | "petsc") => Self::Petsc,
            _ => Self::Market,
        }
    }
}

/// Writes a table that arrives in blocks of rows, such as one from each rank.
///
/// Matrix Market runs down one column after another, so the blocks are wanted once for each of
/// the [`passes`](Self::passes).
pub struct DenseWriter {
    output: Output,
    style: Style,
    shape: Shape,
}

impl DenseWriter {
    pub fn create(path: &Path, rows: u64, width: usize, complex: bool) -> Result<Self> {
        let (style, shape) = (Style::of(path), Shape::new(rows, width as u64, complex));
        let mut output = Output::create(path)?;
        output.append(|out| match style {
            Style::Market => market::write_header(out, shape, None),
            Style::Petsc => petsc::write_header(out, shape),
            Style::Table { separator } if complex => {
                let pairs = vec![format!("re{separator}im"); width];
                writeln!(out, "# {}", pairs.join(&separator.to_string()))
            }
            Style::Table { .. } => Ok(()),
        })?;
        Ok(Self { output, style, shape })
    }

    /// Writes a table that is all in one place.
    pub fn whole(path: &Path, table: &DenseRows) -> Result<()> {
        let rows = (table.real.len() / table.width) as u64;
        let mut writer = Self::create(path, rows, table.width, table.imaginary.is_some())?;
        (0..Self::passes(path, table.width)).try_for_each(|pass| writer.append(pass, table))?;
        writer.finish()
    }

    /// How many times a file of this name must be given all the rows.
    pub fn passes(path: &Path, width: usize) -> usize {
        match Style::of(path) {
            Style::Market => width,
            Style::Table { .. } | Style::Petsc => 1,
        }
    }

    /// Writes what this pass needs of the next rows.
    pub fn append(&mut self, pass: usize, block: &DenseRows) -> Result<()> {
        let (style, complex) = (self.style, self.shape.complex);
        let mut places = 0..block.real.len();
        self.output.append(|out| match style {
            Style::Market => (places.skip(pass).step_by(block.width))
                .try_for_each(|k| market::write_value(out, block.value(k), complex)),
            Style::Petsc => {
                places.try_for_each(|k| petsc::write_value(out, block.value(k), complex))
            }
            Style::Table { separator } => places.try_for_each(|k| {
                write_cell(out, block.value(k), complex.then_some(separator))?;
                write!(out, "{}", if (k + 1) % block.width == 0 { '\n' } else { separator })
            }),
        })
    }

    pub fn finish(self) -> Result<()> {
        self.output.finish()
    }
}

/// Writes a real value, or the two parts of a complex one with `between` between them.
fn write_cell(out: &mut impl Write, value: Complex64, between: Option<char>) -> io::Result<()> {
    write!(out, "{:e}", value.re)?;
    between.map_or(Ok(()), |between| write!(out, "{between}{:e}", value.im))
}
