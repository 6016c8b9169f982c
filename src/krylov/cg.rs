//! Preconditioned conjugate gradients (Hestenes and Stiefel), on interleaved right-hand sides.
//!
//! Beside A and B, an iteration makes three passes that move ten vectors in all, and two
//! reductions: pᵀAp, then rᵀz with rᵀr. When the end is in sight rᵀr is summed ahead of the
//! preconditioner instead, so that the last iteration does not apply it for nothing.

use std::mem::swap;

use super::kernels::{MAX_WIDTH, PerColumn, advance, descend, dots};
use super::run::Run;
use super::workspace::named;
use super::{Cg, Norm, Stop};

/// r, p, and one vector that holds A p and B r in turn, unless the flexible formula needs both.
pub fn vectors(options: &Cg) -> usize {
    3 + usize::from(options.flexible)
}

pub fn iterate(options: &Cg, run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    let width = options.width;
    let (vectors, spare) = vectors.split_at_mut(3);
    let [r, p, mut z] = named(vectors);
    let mut kept_q = spare.first_mut().map(|vector| &mut **vector);

    // The first direction is B r, which measuring the preconditioned norm has already left in p.
    if options.norm == Norm::Euclidean {
        run.system.precondition(r, p);
    }
    let [mut rz] = run.total_columns([dots(r, p, width)]);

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
        let (alpha, step) = step_lengths(run, &rz, p, q);
        let mut rr = descend(r, &alpha, q, width);
        let mut change = [0.0; MAX_WIDTH];
        if options.residual_change > 0.0 && options.norm == Norm::Euclidean {
            let lengths = run.lengths(q);
            change = std::array::from_fn(|k| alpha[k] * lengths[k]);
        }

        let restarts = count == options.recompute_every;
        let test_early = options.norm == Norm::Euclidean
            && (restarts || run.running().all(|(_, column)| column.end_in_sight()));
        if test_early {
            [rr] = run.total_columns([rr]);
            conclude(options, run, &rr, &change, &step, p, x);
            if restarts {
                run.restart();
            }
        }

        let mut beta = [0.0; MAX_WIDTH];
        if run.is_running() {
            if let Some(q) = &mut kept_q {
                swap(q, &mut z);
            }
            run.system.precondition(r, z);
            let zq = kept_q.as_ref().map_or([0.0; MAX_WIDTH], |q| dots(z, q, width));
            let [next_rz, zq, rr] = run.total_columns([dots(r, z, width), zq, rr]);

            if options.norm == Norm::Preconditioned {
                for (k, column) in run.running().filter(|&(k, _)| rr[k] != 0.0) {
                    column.require_positive(next_rz[k], Stop::IndefinitePreconditioner);
                    // Successive residuals are orthogonal in the inner product of B.
                    change[k] = (next_rz[k] + rz[k]).sqrt();
                }
                conclude(options, run, &next_rz, &change, &step, p, x);
            } else if !test_early {
                conclude(options, run, &rr, &change, &step, p, x);
            }
            for (k, _) in run.running() {
                beta[k] = if options.flexible { -alpha[k] * zq[k] } else { next_rz[k] } / rz[k];
            }
            rz = next_rz;
        }
        advance(x, &step, p, &beta, z, width);
        if restarts {
            run.restart();
        }
    }
}

/// Forms q = A p. Returns α = rᵀz / pᵀq, and the same in the units of x; zero in a halted column.
fn step_lengths(run: &mut Run, rz: &PerColumn, p: &[f64], q: &mut [f64]) -> (PerColumn, PerColumn) {
    let curvature = &mut [0.0; MAX_WIDTH][..run.columns.len()];
    run.system.multiply_dot(p, q, curvature);
    run.sum(curvature);
    let (mut alpha, mut step) = ([0.0; MAX_WIDTH], [0.0; MAX_WIDTH]);
    for (k, column) in run.running() {
        if column.require_positive(curvature[k], Stop::IndefiniteOperator) {
            alpha[k] = rz[k] / curvature[k];
            step[k] = alpha[k] * column.unit;
        }
    }
    (alpha, step)
}

/// Applies the stopping rules to an iteration that is about to add `step` p to x, given the squared
/// norms of its residuals and the norms of their `change`.
fn conclude(
    options: &Cg,
    run: &mut Run,
    squares: &PerColumn,
    change: &PerColumn,
    step: &PerColumn,
    p: &[f64],
    x: &[f64],
) {
    if !run.is_running() {
        return;
    }
    let norms = squares.map(f64::sqrt);
    run.record_step(&norms, x, step, p);
    for (k, column) in run.running() {
        if change[k] * column.unit < options.residual_change * column.reference {
            column.fail(Stop::SmallChange);
        }
    }
}
