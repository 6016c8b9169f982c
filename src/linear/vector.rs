//! A rank's part of several vectors, wherever it is stored.
//!
//! Each right-hand side is a *column*. The columns are interleaved row by row, and so are the real and
//! imaginary parts of a complex one.

use num_complex::Complex64;

pub use crate::sparse::{Field, Shape};

/// The most real numbers in a row of a vector.
pub const MAX_WIDTH: usize = 8;

/// A number for each column. Those beyond the last column are unused.
pub type PerColumn<T = f64> = [T; MAX_WIDTH];

pub type StorageOf<V> = <V as Vector>::Storage;

/// The passes that Krylov methods and cycles make over vectors. Sums are this rank's share, and their order
/// depends on the length alone.
pub trait Vector: 'static {
    /// The memory that holds such a vector.
    type Storage: Default + Send;

    /// A vector with unspecified values in `storage`, which grows if it must. Unless it `is_needed` for sure,
    /// it should cost no memory until it is written.
    fn within(storage: &mut Self::Storage, length: usize, is_needed: bool) -> &mut Self;

    /// As [`Vector::within`], with this one's length.
    fn alike<'s>(&self, storage: &'s mut Self::Storage, is_needed: bool) -> &'s mut Self {
        Self::within(storage, self.length(), is_needed)
    }

    fn length(&self) -> usize;

    fn prefix(&self, length: usize) -> &Self;

    fn prefix_mut(&mut self, length: usize) -> &mut Self;

    fn is_zero(&self) -> bool;

    fn set_zero(&mut self);

    fn copy_from(&mut self, other: &Self);

    /// Copies the first number of each stride of the `other` to the first of each of this one's.
    fn copy_strided(&mut self, stride: usize, other: &Self, its_stride: usize);

    fn add(&mut self, other: &Self);

    /// The real part of `xᴴy`.
    fn dots(&self, other: &Self, shape: Shape) -> PerColumn;

    /// `‖factor x‖²`, which may be in range where `‖x‖²` is not.
    fn scaled_squares(&self, factors: &PerColumn, shape: Shape) -> PerColumn;

    /// `xᴴy`, or `xᵀy` if it does not `conjugate`.
    fn products(&self, other: &Self, conjugate: bool, shape: Shape) -> PerColumn<Complex64>;

    /// `y = a x + b y`, where this is `y`. A factor of zero annihilates even a NaN.
    fn combine(
        &mut self,
        a: &PerColumn<Complex64>,
        x: &Self,
        b: &PerColumn<Complex64>,
        shape: Shape,
    );

    /// `x *= factor`, where zero annihilates likewise.
    fn scale(&mut self, factors: &PerColumn, shape: Shape);
}
