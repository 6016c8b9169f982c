//! Linear operators. Matrices and preconditioners are both, so that any can stand inside another.

use std::sync::Arc;

use super::vector::PerColumn;
use crate::parallel::{FlooredMatrix, General, Symmetric};
use crate::report::Report;
use crate::sparse::CgVectors;

/// A linear map between distributed vectors. Applying it is collective.
pub trait Operator<V: ?Sized = [f64]> {
    /// `y = A x`, for vectors with `width` real numbers for each unknown.
    fn apply(&mut self, x: &V, y: &mut V, width: usize);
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
}

impl Operator for General {
    fn apply(&mut self, x: &[f64], y: &mut [f64], width: usize) {
        self.multiply(x, y, width);
    }
}

/// A function serves as an operator, and as a preconditioner that is nothing more.
impl<V: ?Sized, F: FnMut(&V, &mut V, usize)> Operator<V> for F {
    fn apply(&mut self, x: &V, y: &mut V, width: usize) {
        self(x, y, width);
    }
}

impl<V: ?Sized, F: FnMut(&V, &mut V, usize)> Preconditioner<V> for F {}
