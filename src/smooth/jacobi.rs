//! Jacobi, divided by the diagonal or by the row's l1 norm.

use super::{Iterate, Relax, is_active};
use crate::parallel::Symmetric;
use crate::sparse::memory;
use crate::sparse::simd::{cell, cells, cells_mut, rows, with_cells};
#[cfg(feature = "cuda")]
use crate::{
    cuda::DeviceVector,
    parallel::DeviceMatrix,
    sparse::Field,
    sparse::simd::vector_lanes,
    sparse::slices::{Blend, Entries, Slices, Widths},
};

pub struct Jacobi {
    pub(super) inverse: Vec<f64>,
    live: usize,
}

impl Jacobi {
    /// Converges only for a small enough weight.
    pub fn plain(a: &Symmetric, floor: &[f64], weight: f64) -> Self {
        Self { inverse: inverses(a, floor, weight, &a.diagonal), live: a.lower.live_lanes() }
    }

    /// Converges for every weight below 2.
    pub fn l1(a: &Symmetric, floor: &[f64], weight: f64) -> Self {
        let (mut norms, lanes) = (a.diagonal.clone(), a.lanes());
        a.for_each_coupling(|i, _, values| {
            norms[i * lanes..].iter_mut().zip(values).for_each(|(norm, a)| *norm += a.abs());
        });
        let inverse = inverses(a, floor, weight, &norms);
        Self { inverse, live: a.lower.live_lanes() }
    }

    /// `x = keep · x + factor · M⁻¹ r`.
    pub(super) fn blend(&self, keep: f64, factor: f64, r: &[f64], x: &mut [f64], width: usize) {
        with_cells!(self.live, width, |L, V, K| {
            let operands = cells::<V, K>(r).iter().zip(rows::<_, L>(&self.inverse));
            for (x, (r, inverse)) in cells_mut::<V, K>(x).iter_mut().zip(operands) {
                *x = cell(|l, k| keep * x[l][k] + factor * inverse[l] * r[l][k]);
            }
        });
    }
}

impl Relax for Jacobi {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        let width = iterate.width;
        let (r, x) = iterate.correct();
        self.blend(1.0, 1.0, r, x, width);
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.inverse)
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, a: &std::sync::Arc<Symmetric>) -> Option<super::DeviceRelax> {
        Some(Box::new(DeviceJacobi::new(self, a)))
    }
}

/// `M⁻¹` as a matrix on the device.
#[cfg(feature = "cuda")]
pub struct DeviceJacobi(Slices);

#[cfg(feature = "cuda")]
impl DeviceJacobi {
    pub fn new(jacobi: &Jacobi, a: &Symmetric) -> Self {
        let mut entries = Entries::new(jacobi.live, Field::Real);
        (0..a.rows())
            .for_each(|i| entries.push(i, i, |lane, _| jacobi.inverse[i * a.lanes() + lane]));
        Self(Slices::new(&entries, a.rows(), a.rows()))
    }

    pub(super) fn blend(
        &self,
        keep: f64,
        factor: f64,
        r: &DeviceVector,
        x: &mut DeviceVector,
        width: usize,
    ) {
        let widths = Widths::square(vector_lanes(self.0.lanes, width) * width, width);
        self.0.multiply(Blend { keep, b: None, factor }, [r, r], x, widths);
    }
}

#[cfg(feature = "cuda")]
impl Relax<DeviceMatrix> for DeviceJacobi {
    fn sweep(&self, iterate: &mut Iterate<'_, DeviceMatrix>) {
        let width = iterate.width;
        let (r, x) = iterate.correct();
        self.blend(1.0, 1.0, r, x, width);
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

/// `weight / divisor` for each diagonal entry above its floor, and zero for the others.
fn inverses(a: &Symmetric, floor: &[f64], weight: f64, divisors: &[f64]) -> Vec<f64> {
    let inverse = |(k, (&d, divisor)): (usize, (&f64, &f64))| {
        if is_active(d, floor.get(k).map_or(0.0, |&floor| floor)) { weight / divisor } else { 0.0 }
    };
    memory::collect(a.diagonal.iter().zip(divisors).enumerate().map(inverse))
}
