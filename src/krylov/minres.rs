//! MINRES (Paige and Saunders): the Lanczos process in the inner product of B, with the QR
//! factorisation of its tridiagonal matrix updated by one reflection in each iteration.
//!
//! It minimises rᵀBr. The residual itself is carried too, so that the test is in the 2-norm.

use std::mem::swap;

use super::outcome::Stop;
use super::run::Run;
use super::workspace::named;
use crate::linear::{MAX_WIDTH, Vector};

pub const VECTORS: usize = 7;

pub fn iterate<V: Vector + ?Sized>(run: &mut Run<V>, x: &mut V, vectors: &mut [&mut V]) {
    // u and older_u are Lanczos vectors before normalisation, v = B u / β, and w is the direction.
    let [r, mut v, mut u, mut older_u, mut next, mut w, mut older_w] = named(vectors);
    u.copy_from(r);
    older_u.set_zero();
    w.set_zero();
    older_w.set_zero();
    run.precondition(u, v);
    let [[mut square, ..]] = run.dots([(u, v)]);

    let mut older_beta = 1.0;
    let (mut cosine, mut sine) = (-1.0, 0.0);
    let (mut delta_bar, mut epsilon) = (0.0, 0.0);
    let mut phi_bar = square.sqrt();

    while run.column().require_positive(square, Stop::IndefinitePreconditioner) {
        let beta = square.sqrt();
        v.scale(&[beta.recip(); MAX_WIDTH], run.shape);
        run.multiply(v, next);
        run.combine(older_u, 1.0, next, -beta / older_beta);
        let [[alpha, ..]] = run.dots([(v, older_u)]);
        run.add(older_u, -alpha / beta, u);
        swap(&mut u, &mut older_u);
        run.precondition(u, next);
        [[square, ..]] = run.dots([(u, next)]);
        let next_beta = square.max(0.0).sqrt();
        older_beta = beta;

        // The new column of the tridiagonal matrix meets the last reflection and defines the next.
        let delta = cosine * delta_bar + sine * alpha;
        let gamma_bar = sine * delta_bar - cosine * alpha;
        let gamma = gamma_bar.hypot(next_beta);
        if !run.column().require_positive(gamma, Stop::Breakdown) {
            return;
        }
        run.combine(older_w, gamma.recip(), v, -epsilon / gamma);
        run.add(older_w, -delta / gamma, w);
        swap(&mut w, &mut older_w);
        swap(&mut v, &mut next);
        (epsilon, delta_bar) = (sine * next_beta, -cosine * next_beta);
        (cosine, sine) = (gamma_bar / gamma, next_beta / gamma);
        let phi = cosine * phi_bar;
        phi_bar *= sine;

        run.combine(r, -phi / gamma, u, sine * sine);
        let (norms, step) = (run.lengths(r), phi * run.column().unit);
        run.record_step(&norms, x, step, w);
        run.add(x, step, w);
    }
}
