//! Products, transposes and assembly of general matrices in the caller's numbering.
//! Every function here is collective.

use std::ops::Range;

use super::{Matrix, MatrixBuilder};
use crate::Result;
use crate::comm::{Comm, Halo, Id, Message, Partition};
use crate::error::fail;
use crate::sparse::Buffer;
use crate::sparse::Csr;

/// The communication plan for the columns of one matrix.
pub struct Plan {
    halo: Halo,
    scratch: Buffer,
}

impl Plan {
    /// Checks the matrix's column ranges and numbers. `name` is the matrix in a sentence.
    pub fn new(comm: &Comm, matrix: &Matrix<'_>, name: &str) -> Result<Self> {
        let ghosts = locate_ghosts(comm, matrix, name)?;
        Ok(Self {
            halo: Halo::new(comm, matrix.column_count(), ghosts),
            scratch: Buffer::default(),
        })
    }

    pub fn halo(&self) -> &Halo {
        &self.halo
    }

    /// `y = A x` for `width` interleaved vectors. The local block overlaps the exchange.
    pub fn multiply(&mut self, a: &Matrix<'_>, x: &[f64], y: &mut [f64], width: usize) {
        let ghosts = self.scratch.at_least(a.ghost_columns.len() * width);
        let dot = |block: &super::Block<'_>, x: &[f64], i: usize, k: usize| -> f64 {
            block.row(i).map(|(j, a)| a * x[j * width + k]).sum()
        };
        self.halo.fetch_while(x, ghosts, width, &mut || {
            for (i, y) in y.chunks_exact_mut(width).enumerate() {
                (0..width).for_each(|k| y[k] = dot(&a.local, x, i, k));
            }
        });
        if !ghosts.is_empty() {
            for (i, y) in y.chunks_exact_mut(width).enumerate() {
                (0..width).for_each(|k| y[k] += dot(&a.ghost, ghosts, i, k));
            }
        }
    }

    /// `y = Aᵀ x` for `width` interleaved vectors.
    pub fn multiply_transposed(&mut self, a: &Matrix<'_>, x: &[f64], y: &mut [f64], width: usize) {
        let sums = self.scratch.at_least(self.halo.extended() * width);
        sums.fill(0.0);
        for (i, x) in x.chunks_exact(width).enumerate() {
            for (j, a) in a.row(i) {
                (0..width).for_each(|k| sums[j * width + k] += a * x[k]);
            }
        }
        self.halo.accumulate(sums, width);
        y.copy_from_slice(&sums[..y.len()]);
    }

    /// `A B`, where this is the plan of `A`, whose columns are distributed as the rows of `B`.
    pub fn product(&self, a: &Matrix<'_>, b: &Matrix<'_>) -> Matrix<'static> {
        let ghost_rows = self.halo.fetch_records(|row, words| {
            words.extend(b.global_row(row).flat_map(|(j, b)| [j, b.to_bits()]));
        });
        let mut product = MatrixBuilder::new(a.rows.clone(), b.columns.clone(), a.entries());
        let mut row = Vec::new();
        for i in 0..a.row_count() {
            for (k, a) in a.local.row(i) {
                row.extend(b.global_row(k).map(|(j, b)| (j, a * b)));
            }
            for (k, a) in a.ghost.row(i) {
                let entries = ghost_rows[k].as_chunks().0.iter();
                row.extend(entries.map(|&[j, b]| (j, a * f64::from_bits(b))));
            }
            push_merged(&mut product, &mut row);
        }
        product.finish()
    }
}

/// Finds the owners of a matrix's ghost columns, and checks its column ranges and numbers.
pub fn locate_ghosts(comm: &Comm, matrix: &Matrix<'_>, name: &str) -> Result<Vec<Id>> {
    let what = format!("the ranks' column ranges of {name}");
    let partition = Partition::new(comm, matrix.columns.clone(), &what)?;
    comm.agree(check_columns(matrix, partition.total(), name))?;
    Ok(partition.locate(&matrix.ghost_columns))
}

fn check_columns(matrix: &Matrix<'_>, total: u64, name: &str) -> Result<()> {
    let Some(&column) = matrix.ghost_columns.iter().find(|&&j| j >= total) else {
        return Ok(());
    };
    let holds_it = |&i: &usize| matrix.global_row(i).any(|(j, _)| j == column);
    let row = matrix.rows.start + (0..matrix.row_count()).find(holds_it).unwrap_or(0) as u64;
    fail!(
        IndexOutOfRange,
        "{name} has column {column} in row {row}, but only {total} columns; number them from 0"
    )
}

/// Sums `(row, column, value)` entries from any rank into a matrix with sorted rows.
pub fn assemble(
    comm: &Comm,
    rows: Range<u64>,
    columns: Range<u64>,
    entries: impl IntoIterator<Item = (u64, u64, f64)>,
) -> Result<Matrix<'static>> {
    let partition = Partition::new(comm, rows.clone(), "the ranks' row ranges")?;
    let (mut mine, others): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|e| rows.contains(&e.0));
    let foreign_rows: Vec<u64> = others.iter().map(|entry| entry.0).collect();
    let total = partition.total();
    comm.agree(foreign_rows.iter().try_for_each(|&row| match row < total {
        true => Ok(()),
        false => fail!(IndexOutOfRange, "an entry lies in row {row} of a matrix with {total} rows"),
    }))?;
    let addressed = partition.locate(&foreign_rows).into_iter().zip(others);
    let messages =
        Message::pack(addressed.map(|(id, (i, j, a))| (id.owner(), [i, j, a.to_bits()])));
    for message in comm.deliver(messages) {
        let entries = message.words.as_chunks().0.iter();
        mine.extend(entries.map(|&[i, j, a]| (i, j, f64::from_bits(a))));
    }
    let count = (rows.end - rows.start) as usize;
    let by_row = Csr::from_entries(count, || {
        mine.iter().map(|&(i, j, a)| ((i - rows.start) as usize, 0, (j, a)))
    });
    let mut matrix = MatrixBuilder::new(rows, columns, mine.len());
    let mut row = Vec::new();
    for i in 0..count {
        row.extend_from_slice(&by_row.values[by_row.span(i)]);
        push_merged(&mut matrix, &mut row);
    }
    Ok(matrix.finish())
}

/// All of a rank's entries as `(row, column, value)`, in global numbers.
pub fn triplets<'a>(a: &'a Matrix<'_>) -> impl Iterator<Item = (u64, u64, f64)> + 'a {
    let row = move |(i, row)| a.global_row(i).map(move |(j, a)| (row, j, a));
    a.rows.clone().enumerate().flat_map(row)
}

/// `Aᵀ`.
pub fn transpose(comm: &Comm, a: &Matrix<'_>) -> Result<Matrix<'static>> {
    let flipped = triplets(a).map(|(i, j, a)| (j, i, a));
    assemble(comm, a.columns.clone(), a.rows.clone(), flipped)
}

/// Ends a row with the given entries, sorted and with repeated columns summed, and empties them.
fn push_merged(matrix: &mut MatrixBuilder, row: &mut Vec<(u64, f64)>) {
    row.sort_by_key(|entry| entry.0);
    for run in row.chunk_by(|a, b| a.0 == b.0) {
        matrix.push(run[0].0, run.iter().map(|entry| entry.1).sum());
    }
    matrix.end_row();
    row.clear();
}
