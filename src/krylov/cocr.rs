//! Conjugate orthogonal conjugate residuals (Sogabe and Zhang): conjugate residuals with the
//! bilinear form xᵀy in place of the inner product.

use num_complex::Complex64;

use super::outcome::Stop;
use super::run::{Run, over};
use super::workspace::named;
use crate::linear::Vector;

pub const VECTORS: usize = 5;

/// z = B r is carried by a recurrence, which a B in single precision follows for only a few digits.
/// It is formed afresh whenever zᵀAz has fallen by this factor.
const REFRESH: f64 = 1e-6;

pub fn iterate<V: Vector + ?Sized>(run: &mut Run<V>, x: &mut V, vectors: &mut [&mut V]) {
    let [r, z, p, q, w] = named(vectors);
    let mut previous_rho: Option<Complex64> = None;
    let mut fresh_rho = 0.0;

    while run.is_running() {
        let refresh = previous_rho.is_none_or(|rho| rho.norm() < REFRESH * fresh_rho);
        if refresh {
            run.precondition(r, z);
        }
        run.multiply(z, w);
        let ([rho, ..], _) = run.bilinear(z, w, Default::default());
        if !run.column().require_positive(rho.norm(), Stop::Breakdown) {
            return;
        }
        if refresh {
            fresh_rho = rho.norm();
        }
        let beta = previous_rho.map_or(Complex64::ZERO, |previous| over(rho, previous));
        previous_rho = Some(rho);
        run.combine(p, 1.0, z, beta);
        run.combine(q, 1.0, w, beta);

        run.precondition(q, w);
        let ([curvature, ..], _) = run.bilinear(q, w, Default::default());
        if !run.column().require_positive(curvature.norm(), Stop::Breakdown) {
            return;
        }
        let alpha = over(rho, curvature);
        run.add(r, -alpha, q);
        run.add(z, -alpha, w);

        let ([squares, [energy, ..]], step) =
            (run.dots([(r, r), (r, z)]), alpha * run.column().unit);
        run.record_step(&squares.map(f64::sqrt), x, step, p);
        run.column().watch(energy.abs());
        run.add(x, step, p);
    }
}
