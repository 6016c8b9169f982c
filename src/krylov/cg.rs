//! Preconditioned conjugate gradients (Hestenes and Stiefel), on several right-hand sides at once.
//!
//! An iteration has two reductions: pᵀAp, then rᵀz with rᵀr. When the end is in sight rᵀr is summed
//! ahead of the preconditioner instead, so that the last iteration does not apply it for nothing.

use std::array::from_fn;
use std::mem::swap;

use super::control::{Cg, Norm};
use super::outcome::Stop;
use super::run::Run;
use super::workspace::named;
use crate::linear::{PerColumn, Vector};

/// r, p, and one vector that holds A p and B r in turn, unless the flexible formula needs both.
pub fn vectors(options: &Cg) -> usize {
    3 + usize::from(options.flexible)
}

pub fn iterate<V: Vector + ?Sized>(
    options: &Cg,
    run: &mut Run<V>,
    x: &mut V,
    vectors: &mut [&mut V],
) {
    let (vectors, spare) = vectors.split_at_mut(3);
    let [r, p, mut z] = named(vectors);
    let mut kept_q = spare.first_mut().map(|vector| &mut **vector);

    // The first direction is B r, which measuring the preconditioned norm has already left in p.
    if options.norm == Norm::Euclidean {
        run.precondition(r, p);
    }
    let [mut rz] = run.dots([(r, p)]);

    for count in 1.. {
        for (k, column) in run.running() {
            if column.require_positive(rz[k], Stop::IndefinitePreconditioner) {
                column.watch(rz[k]);
            }
        }
        if !run.is_running() {
            return;
        }

        let q = &mut *z;
        run.multiply(p, q);
        let [curvature] = run.dots([(p, q)]);
        let alpha = run.per_running(|k, column| {
            column
                .require_positive(curvature[k], Stop::IndefiniteOperator)
                .then(|| rz[k] / curvature[k])
        });
        let step = run.per_running(|k, column| Some(alpha[k] * column.unit));
        run.add(r, alpha.map(|alpha| -alpha), q);
        let mut change = PerColumn::default();
        if options.residual_change > 0.0 && options.norm == Norm::Euclidean {
            let lengths = run.lengths(q);
            change = from_fn(|k| alpha[k] * lengths[k]);
        }
        // Applies the stopping rules, given the squared norms of the residuals and the norms of their change.
        let conclude = |run: &mut Run<V>, squares: PerColumn, change: PerColumn| {
            if run.is_running() {
                run.record_step(&squares.map(f64::sqrt), x, step, p);
            }
            for (k, column) in run.running() {
                if change[k] * column.unit < options.residual_change * column.reference {
                    column.fail(Stop::SmallChange);
                }
            }
        };

        let restarts = count == options.recompute_every;
        let test_early = options.norm == Norm::Euclidean
            && (restarts || run.running().all(|(_, column)| column.end_in_sight()));
        let rr = r.dots(r, run.shape);
        if test_early {
            let [rr] = run.total([rr]);
            conclude(run, rr, change);
            if restarts {
                run.restart();
            }
        }

        let mut beta = PerColumn::default();
        if run.is_running() {
            if let Some(q) = &mut kept_q {
                swap(q, &mut z);
            }
            run.precondition(r, z);
            let zq = kept_q.as_ref().map(|q| z.dots(q, run.shape)).unwrap_or_default();
            let [next_rz, zq, rr] = run.total([r.dots(z, run.shape), zq, rr]);

            if options.norm == Norm::Preconditioned {
                for (k, column) in run.running().filter(|&(k, _)| rr[k] != 0.0) {
                    column.require_positive(next_rz[k], Stop::IndefinitePreconditioner);
                    // Successive residuals are orthogonal in the inner product of B.
                    change[k] = (next_rz[k] + rz[k]).sqrt();
                }
                conclude(run, next_rz, change);
            } else if !test_early {
                conclude(run, rr, change);
            }
            beta = run.per_running(|k, _| {
                Some(if options.flexible { -alpha[k] * zq[k] } else { next_rz[k] } / rz[k])
            });
            rz = next_rz;
        }
        run.add(x, step, p);
        run.combine(p, 1.0, z, beta);
        if restarts {
            run.restart();
        }
    }
}
