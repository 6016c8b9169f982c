//! BiCGSTAB (van der Vorst), preconditioned on the right. An iteration applies A and B twice each.

use super::Stop;
use super::run::Run;
use super::scalar::Scalar;
use super::workspace::named;

pub const VECTORS: usize = 7;

pub fn iterate(run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    let [r, shadow, p, v, t, bp, bs] = named(vectors);
    shadow.copy_from_slice(r);
    p.copy_from_slice(r);
    let [mut rho] = run.total([f64::inner(shadow, r)]);

    loop {
        run.system.precondition(p, bp);
        run.system.multiply(bp, v);
        let [sigma] = run.total([f64::inner(shadow, v)]);
        if !run.column().require_positive(sigma.abs(), Stop::Breakdown) {
            return;
        }
        let alpha = rho / sigma;
        f64::axpy(-alpha, v, r);

        run.system.precondition(r, bs);
        run.system.multiply(bs, t);
        let [tr, tt] = run.total([f64::inner(t, r), f64::inner(t, t)]);
        let omega = if tt == 0.0 { 0.0 } else { tr / tt };
        f64::axpy(-omega, t, r);

        let [square, next_rho] = run.total([f64::inner(r, r), f64::inner(shadow, r)]);
        // The second half of the step is the fresher measure of the error, whatever ω makes of it.
        let unit = run.column().unit;
        run.record_step(&[square.sqrt()], x, &[unit], bs);
        let column = run.column();
        f64::axpy(alpha * unit, bp, x);
        f64::axpy(omega * unit, bs, x);

        // The residual is erratic even on good runs, so the limit is set on its norm, not the square.
        column.watch(square.sqrt());
        if !column.require_positive(omega.abs().min(next_rho.abs()), Stop::Breakdown) {
            return;
        }
        f64::axpy(-omega, v, p);
        f64::aypx(next_rho / rho * (alpha / omega), r, p);
        rho = next_rho;
    }
}
