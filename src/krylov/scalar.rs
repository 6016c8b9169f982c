//! Real and complex arithmetic on vectors stored as `[f64]`.

use num_complex::{Complex64, ComplexFloat};

use super::kernels::dots;

/// The field of a method that has one right-hand side. Products are this rank's share only.
pub trait Scalar: ComplexFloat<Real = f64> + From<f64> {
    /// The number with these parts; a real one ignores the second.
    fn from_parts(re: f64, im: f64) -> Self;

    /// xᵀy.
    fn bilinear(x: &[f64], y: &[f64]) -> Self;

    /// xᴴy.
    fn inner(x: &[f64], y: &[f64]) -> Self;

    /// y += a x.
    fn axpy(a: Self, x: &[f64], y: &mut [f64]);

    /// y = x + a y.
    fn aypx(a: Self, x: &[f64], y: &mut [f64]);

    /// The number with this real part and no other.
    fn real(re: f64) -> Self {
        Self::from_parts(re, 0.0)
    }

    /// The quotient, formed without squaring the divisor, which might overflow.
    fn over(self, divisor: Self) -> Self {
        let shrink = Self::real(divisor.abs().recip());
        (self * shrink) * (divisor.conj() * shrink)
    }
}

impl Scalar for f64 {
    fn from_parts(re: f64, _: f64) -> Self {
        re
    }

    fn bilinear(x: &[f64], y: &[f64]) -> Self {
        dots(x, y, 1)[0]
    }

    fn inner(x: &[f64], y: &[f64]) -> Self {
        Self::bilinear(x, y)
    }

    fn axpy(a: Self, x: &[f64], y: &mut [f64]) {
        for (y, x) in y.iter_mut().zip(x) {
            *y += a * x;
        }
    }

    fn aypx(a: Self, x: &[f64], y: &mut [f64]) {
        for (y, x) in y.iter_mut().zip(x) {
            *y = x + a * *y;
        }
    }
}

impl Scalar for Complex64 {
    fn from_parts(re: f64, im: f64) -> Self {
        Self::new(re, im)
    }

    fn bilinear(x: &[f64], y: &[f64]) -> Self {
        entries(x).zip(entries(y)).map(|(x, y)| x * y).sum()
    }

    fn inner(x: &[f64], y: &[f64]) -> Self {
        entries(x).zip(entries(y)).map(|(x, y)| x.conj() * y).sum()
    }

    fn axpy(a: Self, x: &[f64], y: &mut [f64]) {
        combine(x, y, |x, y| y + a * x);
    }

    fn aypx(a: Self, x: &[f64], y: &mut [f64]) {
        combine(x, y, |x, y| x + a * y);
    }
}

fn entries(x: &[f64]) -> impl Iterator<Item = Complex64> {
    x.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im))
}

/// y = f(x, y), entry by entry.
fn combine(x: &[f64], y: &mut [f64], f: impl Fn(Complex64, Complex64) -> Complex64) {
    for ([re, im], x) in y.as_chunks_mut().0.iter_mut().zip(entries(x)) {
        Complex64 { re: *re, im: *im } = f(x, Complex64::new(*re, *im));
    }
}
