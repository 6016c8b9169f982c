//! BiCGSTAB (van der Vorst), preconditioned on the right. An iteration applies A and B twice each.

use super::outcome::Stop;
use super::run::Run;
use super::workspace::named;
use crate::linear::Vector;

pub const VECTORS: usize = 7;

pub fn iterate<V: Vector + ?Sized>(run: &mut Run<V>, x: &mut V, vectors: &mut [&mut V]) {
    let [r, shadow, p, v, t, bp, bs] = named(vectors);
    shadow.copy_from(r);
    p.copy_from(r);
    let [[mut rho, ..]] = run.dots([(shadow, r)]);

    loop {
        run.precondition(p, bp);
        run.multiply(bp, v);
        let [[sigma, ..]] = run.dots([(shadow, v)]);
        if !run.column().require_positive(sigma.abs(), Stop::Breakdown) {
            return;
        }
        let alpha = rho / sigma;
        run.add(r, -alpha, v);

        run.precondition(r, bs);
        run.multiply(bs, t);
        let [[tr, ..], [tt, ..]] = run.dots([(t, r), (t, t)]);
        let omega = if tt == 0.0 { 0.0 } else { tr / tt };
        run.add(r, -omega, t);

        // The second half of the step is the fresher measure of the error, whatever ω makes of it.
        let ([squares, [next_rho, ..]], unit) =
            (run.dots([(r, r), (shadow, r)]), run.column().unit);
        run.record_step(&squares.map(f64::sqrt), x, unit, bs);
        run.add(x, alpha * unit, bp);
        run.add(x, omega * unit, bs);

        // The residual is erratic even on good runs, so the limit is set on its norm, not the square.
        run.column().watch(squares[0].sqrt());
        if !run.column().require_positive(omega.abs().min(next_rho.abs()), Stop::Breakdown) {
            return;
        }
        run.add(p, -omega, v);
        run.combine(p, 1.0, r, next_rho / rho * (alpha / omega));
        rho = next_rho;
    }
}
