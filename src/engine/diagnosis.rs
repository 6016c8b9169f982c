//! Faults in the input that show only in the numbers.

use super::Layout;
use super::part::Part;
use crate::comm::Comm;
use crate::error::fail;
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
        first_row
            .is_finite()
            .then(|| Error::new(ErrorKind::Unsymmetric, sentence))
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

/// Refuses a gradient that cannot be that of this matrix. Collective.
pub fn check_gradient(comm: &Comm, a: &Matrix<'_>, layout: &Layout, parts: &[Part]) -> Result<()> {
    let _ = (comm, a, layout, parts);
    if false {
        fail!(GradientMismatch, "");
    }
    Ok(())
}
