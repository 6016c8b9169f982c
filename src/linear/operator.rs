//! Linear operators. Matrices and preconditioners are both, so that any can stand inside another.

use std::sync::Arc;

use super::vector::{Field, PerColumn, Vector};
use crate::parallel::{FlooredMatrix, General, Symmetric};
use crate::report::Report;
use crate::sparse::CgVectors;
#[cfg(feature = "cuda")]
use crate::{
    cuda::DeviceVector,
    parallel::{DeviceMatrix, Uploads},
    sparse::slices::{Blend, Widths},
};

/// A linear map between distributed vectors. Applying it is collective.
pub trait Operator<V: ?Sized = [f64]> {
    /// `y = A x`, for vectors with `width` real numbers for each unknown.
    fn apply(&mut self, x: &V, y: &mut V, width: usize);

    /// A copy on the device, if one can be made. Collective.
    #[cfg(feature = "cuda")]
    fn upload(&self, _: &mut Uploads) -> Option<Uploaded> {
        None
    }
}

#[cfg(feature = "cuda")]
pub type Uploaded = Box<dyn Preconditioner<DeviceVector> + Send>;

#[cfg(feature = "cuda")]
pub fn uploaded(
    apply: impl FnMut(&DeviceVector, &mut DeviceVector, usize) + Send + 'static,
) -> Option<Uploaded> {
    Some(Box::new(apply))
}

/// What a cycle needs of a matrix, and the kind of vector that it acts on.
pub trait LevelMatrix: Send + Sync + 'static {
    type Vector: Vector + ?Sized;

    fn field(&self) -> Field;

    fn rows(&self) -> usize;

    /// The numbers in a row of a vector for `width` right-hand sides.
    fn per_row(&self, width: usize) -> usize;

    /// `r = b − A x`. Collective.
    fn residual(&self, b: &Self::Vector, x: &Self::Vector, r: &mut Self::Vector, width: usize);
}

impl LevelMatrix for Symmetric {
    type Vector = [f64];

    fn field(&self) -> Field {
        self.field()
    }

    fn rows(&self) -> usize {
        self.rows()
    }

    fn per_row(&self, width: usize) -> usize {
        self.per_row(width)
    }

    fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64], width: usize) {
        self.residual(b, x, r, width);
    }
}

#[cfg(feature = "cuda")]
impl LevelMatrix for DeviceMatrix {
    type Vector = DeviceVector;

    fn field(&self) -> Field {
        self.slices.field
    }

    fn rows(&self) -> usize {
        self.slices.rows()
    }

    fn per_row(&self, width: usize) -> usize {
        self.widths(width).input
    }

    fn residual(&self, b: &DeviceVector, x: &DeviceVector, r: &mut DeviceVector, width: usize) {
        self.multiply(Blend { keep: 1.0, b: Some(b), factor: -1.0 }, x, r, width);
    }
}

/// An operator that approximates the inverse of the matrix that it was built on. Every method is
/// collective.
pub trait Preconditioner<V: ?Sized = [f64]>: Operator<V> {
    /// Follows new values of the matrix, and tells whether it could. If not, it must be built anew.
    fn update(&mut self, _a: FlooredMatrix) -> bool {
        false
    }

    /// Adds its hierarchies, under this `name`, and this rank's bytes to a report.
    fn report(&self, _name: &str, _into: &mut Report) {}

    /// Offers its sweeps to CG, if Eisenstat's trick can spare CG its products with the matrix.
    fn eisenstat(&mut self) -> Option<&mut dyn Eisenstat<V>> {
        None
    }
}

/// A preconditioner that is a forward sweep, one correction, and a backward sweep. The sums that it
/// returns are this rank's shares.
pub trait Eisenstat<V: ?Sized = [f64]> {
    /// r −= α A p, and then the forward sweep on r, which leaves y, and its residual in `work`.
    /// Returns rᵀr and rᵀy.
    fn forward_pass(&mut self, alpha: &[f64], vectors: &mut CgVectors<'_, V>) -> [PerColumn; 2];

    /// Adds the correction for a `residual` to y.
    fn correct(&mut self, residual: &V, y: &mut V, width: usize);

    /// x += step p, and then p += γ z, where z is y after the backward sweep. It finds `work` zero,
    /// and leaves there what the next forward pass needs. Returns pᵀA p.
    fn backward_pass(
        &mut self,
        step: &[f64],
        gamma: &[f64],
        vectors: &mut CgVectors<'_, V>,
    ) -> PerColumn;
}

impl Operator for Arc<Symmetric> {
    fn apply(&mut self, x: &[f64], y: &mut [f64], width: usize) {
        self.multiply(x, y, width);
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, uploads: &mut Uploads) -> Option<Uploaded> {
        let a = uploads.matrix(self);
        uploaded(move |x, y, width| a.multiply(Blend::OVERWRITE, x, y, width))
    }
}

impl Operator for General {
    fn apply(&mut self, x: &[f64], y: &mut [f64], width: usize) {
        self.multiply(x, y, width);
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, _: &mut Uploads) -> Option<Uploaded> {
        let parts = self.upload_parts();
        uploaded(move |x, y, width| {
            for (part, blend) in parts.iter().zip([Blend::OVERWRITE, Blend::ADD]) {
                part.multiply(blend, x, y, Widths::square(width, width));
            }
        })
    }
}

/// A function serves as an operator, and as a preconditioner that is nothing more.
impl<V: ?Sized, F: FnMut(&V, &mut V, usize)> Operator<V> for F {
    fn apply(&mut self, x: &V, y: &mut V, width: usize) {
        self(x, y, width);
    }
}

impl<V: ?Sized, F: FnMut(&V, &mut V, usize)> Preconditioner<V> for F {}
