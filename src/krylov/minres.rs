//! MINRES (Paige and Saunders): the Lanczos process in the inner product of B, with the QR
//! factorisation of its tridiagonal matrix updated by one reflection in each iteration.
//!
//! It minimises rᵀBr. The residual itself is carried too, so that the test is in the 2-norm.

use std::mem::swap;

use super::Stop;
use super::run::Run;
use super::scalar::Scalar;
use super::workspace::named;

pub const VECTORS: usize = 7;

pub fn iterate(run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    // u and older_u are Lanczos vectors before normalisation, v = B u / β, and w is the direction.
    let [r, mut v, mut u, mut older_u, mut next, mut w, mut older_w] = named(vectors);
    u.copy_from_slice(r);
    older_u.fill(0.0);
    w.fill(0.0);
    older_w.fill(0.0);
    run.system.precondition(u, v);
    let [mut square] = run.total([f64::inner(u, v)]);

    let mut older_beta = 1.0;
    let (mut cosine, mut sine) = (-1.0, 0.0);
    let (mut delta_bar, mut epsilon) = (0.0, 0.0);
    let mut phi_bar = square.sqrt();

    while run.column().require_positive(square, Stop::IndefinitePreconditioner) {
        let beta = square.sqrt();
        v.iter_mut().for_each(|v| *v /= beta);
        run.system.multiply(v, next);
        f64::aypx(-beta / older_beta, next, older_u);
        let [alpha] = run.total([f64::inner(v, older_u)]);
        f64::axpy(-alpha / beta, u, older_u);
        swap(&mut u, &mut older_u);
        run.system.precondition(u, next);
        [square] = run.total([f64::inner(u, next)]);
        let next_beta = square.max(0.0).sqrt();
        older_beta = beta;

        // The new column of the tridiagonal matrix meets the last reflection and defines the next.
        let delta = cosine * delta_bar + sine * alpha;
        let gamma_bar = sine * delta_bar - cosine * alpha;
        let gamma = gamma_bar.hypot(next_beta);
        if !run.column().require_positive(gamma, Stop::Breakdown) {
            return;
        }
        for ((older, w), v) in older_w.iter_mut().zip(&*w).zip(&*v) {
            *older = (v - epsilon * *older - delta * w) / gamma;
        }
        swap(&mut w, &mut older_w);
        swap(&mut v, &mut next);
        (epsilon, delta_bar) = (sine * next_beta, -cosine * next_beta);
        (cosine, sine) = (gamma_bar / gamma, next_beta / gamma);
        let phi = cosine * phi_bar;
        phi_bar *= sine;

        for (r, u) in r.iter_mut().zip(&*u) {
            *r = sine * sine * *r - phi / gamma * u;
        }
        let norm = run.lengths(r);
        let step = phi * run.column().unit;
        run.record_step(&norm, x, &[step], w);
        f64::axpy(step, w, x);
    }
}
