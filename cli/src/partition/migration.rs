//! Moving rows from their even shares to new owners, and a solution back.

use std::ops::Range;

use auxmax::internal::Message;
use auxmax_formats::{DenseRows, SparseRows};

use super::even::EvenPartition;

/// A renumbering that makes each owner's rows consecutive and otherwise keeps their order.
/// All its methods are collective.
pub struct Migration {
    shares: EvenPartition,
    /// The new owner of each row of this rank's share.
    owners: Vec<usize>,
    /// The new number of each row of this rank's share.
    numbers: Vec<u64>,
    /// The old number of each row that this rank now owns.
    origins: Vec<u64>,
    /// The new numbers that this rank owns.
    pub owned: Range<u64>,
}

impl Migration {
    pub fn new(shares: EvenPartition, owners: Vec<usize>) -> Self {
        let origins = send(&shares, &owners, |row| [shares.mine.start + row as u64]);
        let first = shares.comm.offset(origins.len());
        let mut numbers = vec![0; shares.count()];
        for (row, number) in shares.post(origins.iter().copied().zip(first..)) {
            numbers[row] = number;
        }
        let owned = first..first + origins.len() as u64;
        Self { shares, owners, numbers, origins, owned }
    }

    /// Renumbers the columns of a matrix that has one of them, or a few in turn, for each row.
    pub fn renumber_columns(&self, matrix: &mut SparseRows) {
        let components = matrix.global_columns / self.shares.total;
        let old: Vec<u64> = matrix.columns.iter().map(|j| j / components).collect();
        let new = self.shares.fetch(&old, |row| self.numbers[row]);
        for (column, new) in matrix.columns.iter_mut().zip(new) {
            *column = new * components + *column % components;
        }
    }

    pub fn move_matrix(&self, matrix: &mut SparseRows) {
        let (shares, owners) = (&self.shares, &self.owners);
        let old = std::mem::take(&mut matrix.starts);
        let span = |row: usize| old[row]..old[row + 1];
        matrix.starts.push(0);
        for length in send(shares, owners, |row| [span(row).len() as u64]) {
            matrix.starts.push(matrix.starts[matrix.starts.len() - 1] + length as usize);
        }
        matrix.columns = send(shares, owners, |row| matrix.columns[span(row)].iter().copied());
        for values in std::iter::once(&mut matrix.real).chain(&mut matrix.imaginary) {
            *values = self.send_values(values, span);
        }
        matrix.rows = self.owned.clone();
    }

    pub fn move_table(&self, table: &mut DenseRows) {
        let width = table.width;
        for values in std::iter::once(&mut table.real).chain(&mut table.imaginary) {
            *values = self.send_values(values, |row| row * width..(row + 1) * width);
        }
    }

    /// Undoes [`move_table`](Self::move_table).
    pub fn return_table(&self, table: &mut DenseRows) {
        let width = table.width;
        for values in std::iter::once(&mut table.real).chain(&mut table.imaginary) {
            let mut returned = vec![0.0; self.shares.count() * width];
            for column in 0..width {
                let words = values.chunks(width).map(|row| row[column].to_bits());
                for (row, word) in self.shares.post(self.origins.iter().copied().zip(words)) {
                    returned[row * width + column] = f64::from_bits(word);
                }
            }
            *values = returned;
        }
    }

    fn send_values(&self, values: &[f64], span: impl Fn(usize) -> Range<usize>) -> Vec<f64> {
        let record = |row| values[span(row)].iter().map(|value| value.to_bits());
        let words = send(&self.shares, &self.owners, record);
        words.into_iter().map(f64::from_bits).collect()
    }
}

/// Sends each row's record to its owner, and returns those that arrive in their old order.
fn send<R: IntoIterator<Item = u64>>(
    shares: &EvenPartition,
    owners: &[usize],
    record: impl Fn(usize) -> R,
) -> Vec<u64> {
    let records = owners.iter().enumerate().map(|(row, &owner)| (owner, record(row)));
    let arrived = shares.comm.deliver(Message::pack(records));
    arrived.into_iter().flat_map(|message| message.words).collect()
}
