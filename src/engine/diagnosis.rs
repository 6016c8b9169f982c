//! Faults in the input that show only in the numbers.

use super::{Engine, Layout};
use crate::comm::Comm;
use crate::error::fail;
use crate::hcurl::consistency::{self, Evidence};
use crate::hcurl::with_rows;
use crate::parallel::{Matrix, Symmetric};
use crate::{Error, ErrorKind, Result};

/// CG tolerates an asymmetry below this, which is what a file with few digits leaves.
const TOLERABLE_ASYMMETRY: f64 = 1e-6;

/// How far a matrix is from symmetric.
#[derive(Clone, Copy)]
pub struct Asymmetry {
    /// The first row that differs from its column by more than CG tolerates, if any does.
    first_row: f64,
    size: f64,
}

impl Asymmetry {
    /// From each rank's local rows and their asymmetries, if any has one. Collective.
    pub fn among<'a>(
        comm: &Comm,
        a: &Matrix<'_>,
        rows: impl Iterator<Item = &'a (u32, f64)>,
    ) -> Option<Self> {
        let mut worst = [f64::NEG_INFINITY, 0.0];
        for &(row, size) in rows {
            let size = if size.is_nan() { f64::INFINITY } else { size };
            if size > TOLERABLE_ASYMMETRY {
                worst[0] = worst[0].max(-((a.rows.start + u64::from(row)) as f64));
            }
            worst[1] = worst[1].max(size);
        }
        comm.max_each(&mut worst);
        let (first_row, size) = (-worst[0], worst[1]);
        (size > 0.0).then_some(Self { first_row, size })
    }

    pub fn obstacle(self) -> Option<Error> {
        let Self { first_row, size } = self;
        let sentence = format!(
            "the matrix is not symmetric: row {first_row} is the first that differs from its column, \
             and the largest relative difference is {size:.1e}; pass both triangles, or use krylov=gmres"
        );
        first_row.is_finite().then(|| Error::new(ErrorKind::Unsymmetric, sentence))
    }
}

/// No smoother can work on a free row without a positive diagonal. Collective.
pub fn check_diagonal(comm: &Comm, layout: &Layout, shares: &[Symmetric]) -> Result<()> {
    let rows = shares
        .iter()
        .enumerate()
        .flat_map(|(t, a)| layout.numbering.share(t).iter().zip(&a.diagonal));
    comm.agree(match rows.filter(|(_, d)| **d <= 0.0).min_by_key(|(row, _)| **row) {
        None => Ok(()),
        Some((&row, d)) => Err(Error::new(
            ErrorKind::Indefinite,
            format!(
                "the matrix is not positive semidefinite: row {} has the diagonal {d:e} and other \
                 entries; check the signs of the coefficients, and that the rows are in order",
                layout.first_row + u64::from(row)
            ),
        )),
    })
}

impl Engine {
    /// Refuses a gradient that cannot be that of the matrix `a`.
    pub(super) fn check_gradient(&self, a: &Matrix<'_>) -> Result<()> {
        let (mut unconnected, mut reversed) = (Evidence::default(), Evidence::default());
        for (thread, part) in self.parts.iter().enumerate() {
            let Some(auxiliary) = part.preconditioner.auxiliary() else {
                continue;
            };
            let share = self.layout.numbering.share(thread);
            let row = |edge: usize| self.layout.row_within(thread, a, share[edge] as usize);
            let found = with_rows!(auxiliary.maps, |maps| [
                consistency::unconnected(&**maps, row),
                consistency::reversed(&**maps, &auxiliary.classes.stiff, row)
            ]);
            for (all, found) in [&mut unconnected, &mut reversed].into_iter().zip(found) {
                all.cases += found.cases;
                all.failures.extend(found.failures.iter().map(|&edge| share[edge] as usize));
            }
        }
        if let Some(row) = self.convicts(&unconnected, 0.3) {
            fail!(
                GradientMismatch,
                "the gradient does not belong to the matrix: its row {row}, like many, shares no node \
                 with the rows that the matrix couples it to; number the edges alike in both"
            );
        }
        if let Some(row) = self.convicts(&reversed, 0.05) {
            fail!(
                GradientMismatch,
                "the gradient does not belong to the matrix: its row {row}, like others, has the wrong \
                 sign, for only when it is turned round is the gradient curl-free; direct the edges \
                 alike in both"
            );
        }
        Ok(())
    }

    /// The first row that failed a test, if several did and they are this share of the cases.
    fn convicts(&self, evidence: &Evidence, share: f64) -> Option<u64> {
        let [cases, failures] =
            [evidence.cases, evidence.failures.len()].map(|n| self.comm.total(n) as f64);
        let row = self.first_row(evidence.failures.iter().copied().min());
        row.filter(|_| failures >= (share * cases).max(4.0))
    }
}

impl Layout {
    /// The nonzeros of one of the caller's rows in a thread's columns, and whether it has no others.
    fn row_within(&self, thread: usize, a: &Matrix<'_>, row: usize) -> consistency::LocalRow {
        let (run, positions) = (self.numbering.run(thread), self.numbering.positions());
        let nonzeros = a.row(row).filter(|entry| entry.1 != 0.0);
        let position = |j: usize| positions.get(j).map(|&p| p as usize).filter(|p| run.contains(p));
        let within: Vec<_> =
            nonzeros.clone().filter_map(|(j, a)| Some((position(j)? - run.start, a))).collect();
        let is_whole = within.len() == nonzeros.count();
        (within, is_whole)
    }
}
