//! Conjugate gradients around a preconditioner that begins and ends with a Gauss-Seidel sweep.
//!
//! After Eisenstat, the sweeps form A p on their way, so an iteration reads the matrix twice and not
//! three times. The residual is kept as in plain CG, and the iterates are the same but for rounding.
//!
//! The direction is scaled by 1 / rᵀz. It then grows by z / rᵀz in each step, and α is 1 / pᵀA p.

use super::kernels::{MAX_WIDTH, PerColumn, dots_and_clear, step_along};
use super::run::Run;
use super::workspace::named;
use super::{Cg, Norm, Stop};
use crate::sparse::CgVectors;

/// r, p, and the three others of a [`CgVectors`].
pub const VECTORS: usize = 5;

/// A system whose preconditioner is a forward sweep, one correction, and a backward sweep. Every
/// call is collective, and the sums that it returns are this rank's shares.
pub trait Eisenstat {
    /// r −= α A p, and then the forward sweep on r, which leaves y, and its residual in `work`.
    /// Returns rᵀr and rᵀy.
    fn forward_pass(&mut self, alpha: &[f64], vectors: &mut CgVectors<'_>) -> [PerColumn; 2];

    /// Adds the correction for a `residual` to y.
    fn correct(&mut self, residual: &[f64], y: &mut [f64], width: usize);

    /// x += step p, and then p += γ z, where z is y after the backward sweep. It finds `work` zero,
    /// and leaves there what [`Eisenstat::forward_pass`] needs. Returns pᵀA p.
    fn backward_pass(
        &mut self,
        step: &[f64],
        gamma: &[f64],
        vectors: &mut CgVectors<'_>,
    ) -> PerColumn;
}

/// The other variants need z or A p, which are never formed here.
pub fn suits(options: &Cg) -> bool {
    *options == Cg { width: options.width, norm: options.norm, ..Cg::default() }
}

pub fn iterate(options: &Cg, run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    let width = options.width;
    vectors[1..].iter_mut().for_each(|vector| vector.fill(0.0));
    let [r, p, y, v, work] = named(vectors);
    let vectors = &mut CgVectors { x, r, p, y, v, work };
    let (mut alpha, mut step) = ([0.0; MAX_WIDTH], [0.0; MAX_WIDTH]);

    for count in 0.. {
        let [rr, ry] = swept(run).forward_pass(&alpha[..width], vectors);
        let test_early = options.norm == Norm::Euclidean
            && count > 0
            && run.running().all(|(_, column)| column.end_in_sight());
        if test_early {
            let [rr] = run.total_columns([rr]);
            run.record_step(&rr.map(f64::sqrt), vectors.x, &step, vectors.p);
            if !run.is_running() {
                break;
            }
        }

        // The backward sweep is the adjoint of the forward one, so rᵀz is known before z is.
        swept(run).correct(vectors.work, vectors.y, width);
        let rest = dots_and_clear(vectors.y, vectors.work, width);
        let [rz, rr] = run.total_columns([std::array::from_fn(|k| ry[k] + rest[k]), rr]);
        if count > 0 && !test_early {
            conclude(options.norm, run, &rr, &rz, &step, vectors);
        }
        let gamma = reciprocals(run, &rz, Stop::IndefinitePreconditioner);
        run.running().for_each(|(k, column)| column.watch(rz[k]));
        if !run.is_running() {
            break;
        }

        let mut curvature = swept(run).backward_pass(&step[..width], &gamma[..width], vectors);
        run.sum(&mut curvature[..width]);
        alpha = reciprocals(run, &curvature, Stop::IndefiniteOperator);
        step = [0.0; MAX_WIDTH];
        run.running().for_each(|(k, column)| step[k] = alpha[k] * column.unit);
        if !run.is_running() {
            return;
        }
    }
    step_along(vectors.x, &step, vectors.p, width);
}

fn swept<'a>(run: &'a mut Run) -> &'a mut dyn Eisenstat {
    run.system.swept().expect("this method is chosen only for such a system")
}

/// Of numbers that must be positive; zero in a column that has halted, or does so now.
fn reciprocals(run: &mut Run, numbers: &PerColumn, otherwise: Stop) -> PerColumn {
    let mut reciprocals = [0.0; MAX_WIDTH];
    for (k, column) in run.running() {
        if column.require_positive(numbers[k], otherwise) {
            reciprocals[k] = numbers[k].recip();
        }
    }
    reciprocals
}

/// Applies the stopping rules to an iteration whose step has not yet been added to x.
fn conclude(
    norm: Norm,
    run: &mut Run,
    rr: &PerColumn,
    rz: &PerColumn,
    step: &PerColumn,
    vectors: &CgVectors<'_>,
) {
    if norm == Norm::Preconditioned {
        for (k, column) in run.running().filter(|&(k, _)| rr[k] != 0.0) {
            column.require_positive(rz[k], Stop::IndefinitePreconditioner);
        }
    }
    if run.is_running() {
        let squares = if norm == Norm::Euclidean { rr } else { rz };
        run.record_step(&squares.map(f64::sqrt), vectors.x, step, vectors.p);
    }
}
