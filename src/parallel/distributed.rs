//! The caller's matrices, once the ranks have checked them together.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::matrix::{Matrix, MatrixBuilder};
use crate::Result;
use crate::comm::{Comm, Halo, Message, Partition, Team};
use crate::error::fail;
use crate::sparse::{Csr, merge_repeats};

/// A matrix whose values are finite and whose ranks' rows and columns fit together, with the plan for
/// exchanging its ghost columns.
pub struct Distributed<'a> {
    matrix: Matrix<'a>,
    halo: Arc<Halo>,
}

impl<'a> Distributed<'a> {
    /// `name` is the matrix in a sentence. Collective.
    pub fn new(comm: &Comm, matrix: Matrix<'a>, name: &str) -> Result<Self> {
        Self::checked_by(&Team::new(comm, 1)?, comm, matrix, name)
    }

    /// As [`Distributed::new`], with a `team` to look at the values. Collective.
    pub fn checked_by(team: &Team, comm: &Comm, matrix: Matrix<'a>, name: &str) -> Result<Self> {
        comm.agree(matrix.check_finite(team, name))?;
        Partition::new(comm, matrix.rows.clone(), &format!("the ranks' rows of {name}"))?;
        Ok(Self { halo: Arc::new(matrix.column_halo(comm, name)?), matrix })
    }

    /// A `matrix` with this one's pattern, whose ghosts need not be located again. Collective.
    pub fn alike<'b>(&self, matrix: Matrix<'b>, name: &str) -> Result<Distributed<'b>> {
        self.comm().agree(matrix.check_finite(&Team::new(self.comm(), 1)?, name))?;
        Ok(Distributed { matrix, halo: self.halo.clone() })
    }

    /// Sums `(row, column, value)` entries from any rank into a matrix with sorted rows. The `rows`
    /// must be those of a matrix that has been checked. Collective.
    pub fn assemble(
        comm: &Comm,
        rows: Range<u64>,
        columns: Range<u64>,
        entries: impl IntoIterator<Item = (u64, u64, f64)>,
    ) -> Result<Distributed<'static>> {
        let partition = Partition::new(comm, rows.clone(), "the ranks' row ranges")?;
        let (mut mine, others): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|e| rows.contains(&e.0));
        let owners = partition.locate(&Vec::from_iter(others.iter().map(|entry| entry.0)));
        let addressed =
            owners.into_iter().zip(others).map(|(id, (i, j, a))| (id.owner(), [i, j, a.to_bits()]));
        for message in comm.deliver(Message::pack(addressed)) {
            mine.extend(
                message.words.as_chunks().0.iter().map(|&[i, j, a]| (i, j, f64::from_bits(a))),
            );
        }
        let count = (rows.end - rows.start) as usize;
        let by_row = Csr::from_entries(count, || {
            mine.iter().map(|&(i, j, a)| ((i - rows.start) as usize, 0, (j, a)))
        });
        let mut matrix = MatrixBuilder::new(rows, columns, mine.len());
        for i in 0..count {
            let row = merge_repeats(by_row.row(i).map(|entry| entry.1));
            row.into_iter().for_each(|(j, a)| matrix.push(j, a));
            matrix.end_row();
        }
        Distributed::new(comm, matrix.finish(), "the matrix")
    }

    /// `(A + Aᵀ) / 2`. Collective.
    pub fn symmetric_part(&self) -> Result<Distributed<'static>> {
        let halves = self.triplets().flat_map(|(i, j, a)| [(i, j, a / 2.0), (j, i, a / 2.0)]);
        Self::assemble(self.comm(), self.rows.clone(), self.columns.clone(), halves)
    }

    pub fn halo(&self) -> &Arc<Halo> {
        &self.halo
    }

    pub fn comm(&self) -> &Comm {
        self.halo.comm()
    }

    /// The values of the local and the ghost block. They must stay finite.
    pub fn values_mut(&mut self) -> [&mut [f64]; 2] {
        [self.matrix.local.values.to_mut(), self.matrix.ghost.values.to_mut()]
    }

    /// Leaves the local block without values, so that only its pattern can be used.
    pub fn take_local_values(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.matrix.local.values).into_owned()
    }

    /// This matrix with other finite values in its local block.
    pub fn with_local_values<'b>(&'b self, values: &'b [f64]) -> Distributed<'b> {
        let mut matrix = self.matrix.borrowed();
        matrix.local.values = values.into();
        Distributed { matrix, halo: self.halo.clone() }
    }

    /// One that borrows nothing.
    pub fn to_owned(&self) -> Distributed<'static> {
        Distributed { matrix: self.matrix.clone().into_owned(), halo: self.halo.clone() }
    }
}

impl<'a> Deref for Distributed<'a> {
    type Target = Matrix<'a>;

    fn deref(&self) -> &Matrix<'a> {
        &self.matrix
    }
}

/// Every method is collective.
impl Matrix<'_> {
    /// Checks the column ranges and numbers, and plans the exchange of the ghost columns. `name` is the
    /// matrix in a sentence.
    pub fn column_halo(&self, comm: &Comm, name: &str) -> Result<Halo> {
        let what = format!("the ranks' column ranges of {name}");
        let partition = Partition::new(comm, self.columns.clone(), &what)?;
        comm.agree(check_columns(self, partition.total(), name))?;
        Ok(Halo::new(comm, self.column_count(), partition.locate(&self.ghost_columns)))
    }

    /// `y = A x`. The local block overlaps the exchange.
    pub fn multiply(&self, halo: &Halo, x: &[f64], y: &mut [f64]) {
        let mut ghosts = vec![0.0; self.ghost_columns.len()];
        halo.fetch_while(x, &mut ghosts, 1, &mut || {
            for (i, y) in y.iter_mut().enumerate() {
                *y = self.local.row(i).map(|(j, a)| a * x[j]).sum();
            }
        });
        for (i, y) in y.iter_mut().enumerate().filter(|_| !ghosts.is_empty()) {
            *y += self.ghost.row(i).map(|(j, a)| a * ghosts[j]).sum::<f64>();
        }
    }

    /// `y = Aᵀ x`.
    pub fn multiply_transposed(&self, halo: &Halo, x: &[f64], y: &mut [f64]) {
        let mut sums = vec![0.0; halo.extended()];
        for (i, x) in x.iter().enumerate() {
            self.row(i).for_each(|(j, a)| sums[j] += a * x);
        }
        halo.accumulate(&mut sums, 1);
        y.copy_from_slice(&sums[..y.len()]);
    }
}

fn check_columns(matrix: &Matrix<'_>, total: u64, name: &str) -> Result<()> {
    let Some(&column) = matrix.ghost_columns.iter().find(|&&j| j >= total) else {
        return Ok(());
    };
    let row = matrix
        .triplets()
        .find(|entry| entry.1 == column)
        .map_or(matrix.rows.start, |entry| entry.0);
    fail!(
        IndexOutOfRange,
        "{name} has column {column} in row {row}, but only {total} columns; number them from 0"
    )
}
