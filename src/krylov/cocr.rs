//! Conjugate orthogonal conjugate residuals (Sogabe and Zhang): conjugate residuals with the
//! bilinear form xᵀy in place of the inner product.

use super::Stop;
use super::run::Run;
use super::scalar::Scalar;
use super::workspace::named;

pub const VECTORS: usize = 5;

/// z = B r is carried by a recurrence, which a B in single precision follows for only a few digits.
/// It is formed afresh whenever zᵀAz has fallen by this factor.
const REFRESH: f64 = 1e-6;

pub fn iterate<T: Scalar>(run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    let [r, z, p, q, w] = named(vectors);
    p.fill(0.0);
    q.fill(0.0);
    let mut previous_rho: Option<T> = None;
    let mut fresh_rho = 0.0;

    while run.is_running() {
        let refresh = previous_rho.is_none_or(|rho| rho.abs() < REFRESH * fresh_rho);
        if refresh {
            run.system.precondition(r, z);
        }
        run.system.multiply(z, w);
        let [rho] = run.total([T::bilinear(z, w)]);
        if !run.column().require_positive(rho.abs(), Stop::Breakdown) {
            return;
        }
        if refresh {
            fresh_rho = rho.abs();
        }
        let beta = previous_rho.map_or(T::zero(), |previous| rho.over(previous));
        previous_rho = Some(rho);
        T::aypx(beta, z, p);
        T::aypx(beta, w, q);

        run.system.precondition(q, w);
        let [curvature] = run.total([T::bilinear(q, w)]);
        if !run.column().require_positive(curvature.abs(), Stop::Breakdown) {
            return;
        }
        let alpha = rho.over(curvature);
        T::axpy(-alpha, q, r);
        T::axpy(-alpha, w, z);

        let [square, energy] = run.total([f64::inner(r, r), f64::inner(r, z)]);
        let step = alpha * T::real(run.column().unit);
        run.record_step(&[square.sqrt()], x, &[step.abs()], p);
        run.column().watch(energy.abs());
        T::axpy(step, p, x);
    }
}
