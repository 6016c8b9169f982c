//! Conjugate gradients around a preconditioner that begins and ends with a Gauss-Seidel sweep.
//!
//! After Eisenstat, the sweeps form A p on their way, so an iteration reads the matrix twice and not
//! three times. The residual is kept as in plain CG, and the iterates are the same but for rounding.
//!
//! The direction is scaled by 1 / rᵀz. It then grows by z / rᵀz in each step, and α is 1 / pᵀA p.

use super::control::{Cg, Norm};
use super::outcome::Stop;
use super::run::Run;
use super::workspace::named;
use crate::linear::{Eisenstat, PerColumn, Vector};
use crate::sparse::CgVectors;

/// r, p, and the three others of [`CgVectors`].
pub const VECTORS: usize = 5;

/// The other variants need z or A p, which are never formed here.
pub fn suits(options: &Cg) -> bool {
    *options == Cg { width: options.width, norm: options.norm, ..Cg::default() }
}

pub fn iterate<V: Vector + ?Sized>(
    options: &Cg,
    run: &mut Run<V>,
    x: &mut V,
    vectors: &mut [&mut V],
) {
    let width = options.width;
    vectors[1..].iter_mut().for_each(|vector| vector.set_zero());
    let [r, p, y, v, work] = named(vectors);
    let vectors = &mut CgVectors { x, r, p, y, v, work };
    let (mut alpha, mut step) = (PerColumn::default(), PerColumn::default());

    for count in 0.. {
        let [rr, ry] = pieces(run).forward_pass(&alpha[..width], vectors);
        let test_early = options.norm == Norm::Euclidean
            && count > 0
            && run.running().all(|(_, column)| column.end_in_sight());
        if test_early {
            let [rr] = run.total([rr]);
            run.record_step(&rr.map(f64::sqrt), vectors.x, step, vectors.p);
            if !run.is_running() {
                break;
            }
        }

        // The backward sweep is the adjoint of the forward one, so rᵀz is known before z is.
        pieces(run).correct(vectors.work, vectors.y, width);
        let rest = vectors.y.dots(vectors.work, run.shape);
        vectors.work.set_zero();
        let [rz, rr] = run.total([std::array::from_fn(|k| ry[k] + rest[k]), rr]);
        if count > 0 && !test_early {
            let squares = if options.norm == Norm::Euclidean { rr } else { rz };
            for (k, column) in
                run.running().filter(|&(k, _)| options.norm != Norm::Euclidean && rr[k] != 0.0)
            {
                column.require_positive(rz[k], Stop::IndefinitePreconditioner);
            }
            if run.is_running() {
                run.record_step(&squares.map(f64::sqrt), vectors.x, step, vectors.p);
            }
        }
        let gamma = reciprocals(run, &rz, Stop::IndefinitePreconditioner);
        run.running().for_each(|(k, column)| column.watch(rz[k]));
        if !run.is_running() {
            break;
        }

        let curvature = pieces(run).backward_pass(&step[..width], &gamma[..width], vectors);
        let [curvature] = run.total([curvature]);
        alpha = reciprocals(run, &curvature, Stop::IndefiniteOperator);
        step = run.per_running(|k, column| Some(alpha[k] * column.unit));
        if !run.is_running() {
            return;
        }
    }
    run.add(vectors.x, step, vectors.p);
}

fn pieces<'r, V: Vector + ?Sized>(run: &'r mut Run<V>) -> &'r mut dyn Eisenstat<V> {
    run.system
        .preconditioner
        .eisenstat()
        .expect("this method is chosen only for such a preconditioner")
}

/// Of numbers that must be positive; zero in a column that has halted, or does so now.
fn reciprocals<V: Vector + ?Sized>(
    run: &mut Run<V>,
    numbers: &PerColumn,
    otherwise: Stop,
) -> PerColumn {
    run.per_running(|k, column| {
        column.require_positive(numbers[k], otherwise).then(|| numbers[k].recip())
    })
}
