//! Real and complex numbers, for the small direct solves that both kinds of matrix need.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use num_complex::Complex64;

/// The entry of a symmetric matrix, or of a vector whose numbers are its parts in turn.
pub trait Scalar:
    Copy
    + Default
    + Send
    + Sync
    + 'static
    + From<f64>
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + Sum
{
    /// The real numbers in one.
    const PARTS: usize;

    /// The number whose real and imaginary part `part` gives for 0 and 1.
    fn from_parts(part: impl Fn(usize) -> f64) -> Self;

    fn parts(self) -> impl Iterator<Item = f64>;

    /// What a pivot is judged by. A real matrix is semidefinite, so this is its value, of either sign.
    fn size(self) -> f64;

    fn inverse(self) -> Self;

    fn root(self) -> Self;

    /// The number at the start of `parts`.
    #[inline(always)]
    fn read(parts: &[f64]) -> Self {
        Self::from_parts(|k| parts[k])
    }

    /// Adds itself to the number at the start of `parts`.
    #[inline(always)]
    fn add_to(self, parts: &mut [f64]) {
        self.parts().enumerate().for_each(|(k, part)| parts[k] += part);
    }
}

impl Scalar for f64 {
    const PARTS: usize = 1;

    #[inline(always)]
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        part(0)
    }

    #[inline(always)]
    fn parts(self) -> impl Iterator<Item = f64> {
        [self].into_iter()
    }

    fn size(self) -> f64 {
        self
    }

    fn inverse(self) -> Self {
        self.recip()
    }

    fn root(self) -> Self {
        self.sqrt()
    }
}

impl Scalar for Complex64 {
    const PARTS: usize = 2;

    #[inline(always)]
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        Self::new(part(0), part(1))
    }

    #[inline(always)]
    fn parts(self) -> impl Iterator<Item = f64> {
        [self.re, self.im].into_iter()
    }

    /// It is within a factor of √2 of the modulus, and neither overflows nor takes a root.
    fn size(self) -> f64 {
        self.l1_norm()
    }

    fn inverse(self) -> Self {
        let unit = self.size().recip();
        (self * unit).inv() * unit
    }

    fn root(self) -> Self {
        self.sqrt()
    }
}
