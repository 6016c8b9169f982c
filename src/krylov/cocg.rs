//! Conjugate orthogonal conjugate gradients (van der Vorst and Melissen): CG with the bilinear form
//! xᵀy in place of the inner product, for a matrix that is symmetric but not Hermitian.

use super::Stop;
use super::run::Run;
use super::scalar::Scalar;
use super::workspace::named;

pub const VECTORS: usize = 3;

pub fn iterate<T: Scalar>(run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    let [r, z, p] = named(vectors);
    p.fill(0.0);
    let mut previous_rho = None;

    while run.is_running() {
        run.system.precondition(r, z);
        let [rho, energy] = run.total([T::bilinear(r, z), T::real(f64::inner(r, z))]);
        if !run.column().require_positive(rho.abs(), Stop::Breakdown) {
            return;
        }
        run.column().watch(energy.abs().max(rho.abs()));
        T::aypx(previous_rho.map_or(T::zero(), |previous| rho.over(previous)), z, p);
        previous_rho = Some(rho);

        let q = &mut *z;
        run.system.multiply(p, q);
        let [curvature] = run.total([T::bilinear(p, q)]);
        if !run.column().require_positive(curvature.abs(), Stop::Breakdown) {
            return;
        }
        let alpha = rho.over(curvature);
        T::axpy(-alpha, q, r);

        let norm = run.lengths(r);
        let step = alpha * T::real(run.column().unit);
        run.record_step(&norm, x, &[step.abs()], p);
        T::axpy(step, p, x);
    }
}
