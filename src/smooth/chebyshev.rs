//! Chebyshev smoothing: the polynomial in `D⁻¹A` that is smallest on the upper spectrum.

use super::{Iterate, Jacobi, Relax, SmootherOptions};
use crate::comm::Id;
use crate::linear::{LevelMatrix, Vector};
use crate::parallel::Symmetric;
use crate::sparse::{dense, random};
#[cfg(feature = "cuda")]
use {super::jacobi::DeviceJacobi, crate::parallel::DeviceMatrix};

const LANCZOS_STEPS: usize = 12;
/// Lanczos approaches the largest eigenvalue from below, and missing it would be fatal.
const MARGIN: f64 = 1.1;

pub struct Chebyshev<J = Jacobi> {
    jacobi: J,
    order: usize,
    centre: f64,
    radius: f64,
}

impl Chebyshev {
    /// Collective.
    pub fn new(a: &Symmetric, floor: &[f64], options: &SmootherOptions) -> Self {
        let jacobi = Jacobi::plain(a, floor, 1.0);
        let upper = MARGIN * largest_eigenvalue(a, &jacobi.inverse).max(1.0);
        let lower = options.chebyshev_fraction * upper;
        Self {
            jacobi,
            order: options.chebyshev_order,
            centre: (upper + lower) / 2.0,
            radius: (upper - lower) / 2.0,
        }
    }
}

impl<J> Chebyshev<J> {
    /// The three-term recurrence, on the step `d`. `blend` is that of [`Jacobi`].
    fn recur<V: Vector + ?Sized>(
        &self,
        iterate: &mut Iterate<'_, impl LevelMatrix<Vector = V>>,
        blend: fn(&J, f64, f64, &V, &mut V, usize),
    ) {
        let (width, sigma) = (iterate.width, self.centre / self.radius);
        let (mut keep, mut factor, mut rho) = (0.0, 1.0 / self.centre, 1.0 / sigma);
        iterate.step.set_zero();
        for _ in 0..self.order {
            let [r, x, d] = iterate.update(false);
            blend(&self.jacobi, keep, factor, r, d, width);
            x.add(d);
            let next = 1.0 / (2.0 * sigma - rho);
            (keep, factor, rho) = (next * rho, 2.0 * next / self.radius, next);
        }
    }
}

impl Relax for Chebyshev {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        self.recur(iterate, Jacobi::blend);
    }

    fn bytes(&self) -> usize {
        self.jacobi.bytes()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, a: &std::sync::Arc<Symmetric>) -> Option<super::DeviceRelax> {
        let Self { order, centre, radius, .. } = *self;
        Some(Box::new(Chebyshev {
            jacobi: DeviceJacobi::new(&self.jacobi, a),
            order,
            centre,
            radius,
        }))
    }
}

#[cfg(feature = "cuda")]
impl Relax<DeviceMatrix> for Chebyshev<DeviceJacobi> {
    fn sweep(&self, iterate: &mut Iterate<'_, DeviceMatrix>) {
        self.recur(iterate, DeviceJacobi::blend);
    }

    fn bytes(&self) -> usize {
        self.jacobi.bytes()
    }
}

/// Lanczos on `D^(-1/2) A D^(-1/2)`, from a fixed rough vector. Collective.
fn largest_eigenvalue(a: &Symmetric, inverse: &[f64]) -> f64 {
    let scale =
        |v: &[f64]| -> Vec<f64> { v.iter().zip(inverse).map(|(v, d)| v * d.sqrt()).collect() };
    let rough = |k: usize| random(Id::new(a.comm().rank(), k).0) - 0.5;
    let mut next: Vec<f64> = (0..inverse.len()).map(rough).collect();
    let (mut v, mut product) = (vec![0.0; next.len()], vec![0.0; next.len()]);
    let mut tridiagonal = Vec::new();
    for _ in 0..LANCZOS_STEPS {
        let beta = a.comm().dot(&next, &next).sqrt();
        if beta < 1e-8 {
            break;
        }
        let previous = std::mem::replace(&mut v, next.iter().map(|x| x / beta).collect());
        a.multiply(&scale(&v), &mut product, 1);
        next = scale(&product);
        let alpha = a.comm().dot(&next, &v);
        dense::add(-alpha, &v, &mut next);
        dense::add(-beta, &previous, &mut next);
        tridiagonal.push((alpha, if tridiagonal.is_empty() { 0.0 } else { beta }));
    }
    // Bisection: `shift` is above the spectrum exactly if `shift − T` has positive pivots.
    let is_above = |shift: f64| {
        let pivot = |last: f64, &(alpha, beta): &(f64, f64)| {
            Some(shift - alpha - beta * beta / last).filter(|&pivot| pivot > 0.0)
        };
        tridiagonal.iter().try_fold(1.0, pivot).is_some()
    };
    let (mut low, mut high) = (0.0, tridiagonal.iter().map(|(a, b)| a.abs() + 2.0 * b).sum());
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        (low, high) = if is_above(middle) { (low, middle) } else { (middle, high) };
    }
    high
}
