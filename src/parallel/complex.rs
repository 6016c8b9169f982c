//! Complex matrices, as a real and an imaginary part that act on interleaved vectors.

use num_complex::Complex64;

use super::Symmetric;
use crate::sparse::Buffer;

/// A symmetric matrix that may be indefinite, or complex.
pub struct ComplexSymmetric {
    pub real: Symmetric,
    pub imaginary: Option<Symmetric>,
}

impl ComplexSymmetric {
    /// `y = A x`. If there is an imaginary part, `width` is 2: one complex vector. Collective.
    pub fn multiply(&self, x: &[f64], y: &mut [f64], width: usize, scratch: &mut Buffer) {
        self.real.multiply(x, y, width);
        if let Some(imaginary) = &self.imaginary {
            let product = scratch.at_least(y.len());
            imaginary.multiply(x, product, width);
            add_times_i(product, y);
        }
    }

    pub fn bytes(&self) -> usize {
        self.real.bytes() + self.imaginary.as_ref().map_or(0, Symmetric::bytes)
    }
}

/// `y += i x`.
pub fn add_times_i(x: &[f64], y: &mut [f64]) {
    for (y, [re, im]) in y.as_chunks_mut::<2>().0.iter_mut().zip(x.as_chunks().0) {
        *y = [y[0] - im, y[1] + re];
    }
}

/// `x *= factor`. If the factor is real, `x` may hold any number of real vectors.
pub fn rotate(factor: Complex64, x: &mut [f64]) {
    if factor.im == 0.0 {
        return x.iter_mut().for_each(|x| *x *= factor.re);
    }
    for [re, im] in x.as_chunks_mut().0 {
        Complex64 { re: *re, im: *im } = factor * Complex64::new(*re, *im);
    }
}
