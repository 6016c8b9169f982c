//! The calls that use a set-up solver.

use std::time::Instant;

use super::Solver;
use crate::Result;
use crate::engine::Engine;
use crate::error::fail;
use crate::krylov::{Field, MAX_WIDTH, Method, Norm};
use crate::options::Options;
use crate::output::print_line;
use crate::report::Convergence;
use crate::sparse::dense::all_finite;
use crate::sparse::memory;

impl Solver {
    /// Solves `A x = b` for this rank's parts of both.
    ///
    /// It succeeds only if the true residual is within the tolerance. If the iteration falls short,
    /// `x` holds the best iterate and [`Solver::results`] its history; after any other error, `x`
    /// is untouched.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<&Convergence> {
        Ok(&self.solve_many(1, b, x)?[0])
    }

    /// As [`Solver::solve`], for `count` right-hand sides stored one after another. CG takes up to
    /// eight through each pass over the matrices. The error is that of the first that fell short.
    pub fn solve_many(&mut self, count: usize, b: &[f64], x: &mut [f64]) -> Result<&[Convergence]> {
        self.solve_in(Field::Real, count, b, x)
    }

    pub(super) fn solve_in(
        &mut self,
        field: Field,
        count: usize,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<&[Convergence]> {
        self.results.clear();
        self.check_call(field, count, b, x, "the right-hand side")?;
        self.options.check_same(&self.comm)?;
        if !self.comm.same(count as u64) {
            fail!(
                RanksDisagree,
                "the ranks have different numbers of right-hand sides; give the same count on all"
            );
        }
        self.check_room_to_solve(count)?;
        let engine = self.engine.as_ref().expect("the call was checked");
        let method = engine.method(&self.options, 1)?;
        let is_cg = matches!(method, Method::Cg(_));
        if let Some(obstacle) = engine.report().obstacle.as_ref().filter(|_| is_cg) {
            return Err(obstacle.clone());
        } else if !is_cg && self.options.norm != Norm::Euclidean {
            fail!(InvalidValue, "only cg can stop on the preconditioned norm; set norm=euclidean");
        }
        if self.options.initial_guess {
            self.comm.agree(check_finite(x, field, engine.rows(), "the initial guess"))?;
        }
        let (rows, batch) =
            (engine.length(), if is_cg && !engine.is_harmonic() { MAX_WIDTH } else { 1 });
        for first in (0..count).step_by(batch) {
            let last = count.min(first + batch);
            self.solve_batch(
                last - first,
                &b[first * rows..last * rows],
                &mut x[first * rows..last * rows],
            )?;
        }
        match self.results.iter().find_map(|result| result.failure.clone()) {
            Some(failure) => Err(failure),
            None => Ok(&self.results),
        }
    }

    /// The share of a real `b`, in the 2-norm, that setup knows the matrix cannot produce.
    pub fn incompatible_part(&mut self, b: &[f64]) -> Result<f64> {
        self.check_call(Field::Real, 1, b, b, "the right-hand side")?;
        Ok(self.engine.as_mut().expect("the call was checked").incompatible(b).share)
    }

    /// `z = B r`: the preconditioner alone, which is linear, symmetric and positive definite.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<()> {
        self.apply_in(Field::Real, r, z)
    }

    pub(super) fn apply_in(&mut self, field: Field, r: &[f64], z: &mut [f64]) -> Result<()> {
        self.check_call(field, 1, r, z, "the residual")?;
        if self.options.method == crate::options::Method::Muenger {
            fail!(
                InvalidValue,
                "method=muenger is a sequence of solves and has no preconditioner to apply; call solve"
            );
        }
        self.check_room_to_apply()?;
        self.engine.as_mut().expect("the call was checked").apply(r, z, field.parts());
        Ok(())
    }

    /// Checks that the solver is set up and that the vectors fit it, in one reduction.
    fn check_call(
        &self,
        field: Field,
        count: usize,
        input: &[f64],
        output: &[f64],
        name: &str,
    ) -> Result<()> {
        let check = |engine: Option<&Engine>, options: &Options| {
            self.check_field(field)?;
            let Some(engine) = engine.filter(|_| self.is_current) else {
                fail!(
                    OutOfOrder,
                    "the solver is not set up for its present input; call setup first"
                );
            };
            if !options.sets_up_like(engine.options()) {
                fail!(OutOfOrder, "an option of the preconditioner has changed; call setup again");
            }
            let (rows, lengths) = (engine.rows(), [input, output].map(|v| v.len() / field.parts()));
            if count == 0 || lengths.map(Some) != [rows.checked_mul(count); 2] {
                fail!(
                    SizeMismatch,
                    "{name} and the result have {lengths:?} entries on a rank that needs {count} times {rows}"
                );
            }
            check_finite(input, field, rows, name)
        };
        self.comm.agree(check(self.engine.as_ref(), &self.options))
    }

    /// Solves for up to [`MAX_WIDTH`] right-hand sides at once.
    fn solve_batch(&mut self, count: usize, b: &[f64], x: &mut [f64]) -> Result<()> {
        let (started, before) = (Instant::now(), self.comm.traffic());
        let (options, progress) = (&self.options, &mut self.progress);
        let engine = self.engine.as_mut().expect("the call was checked");
        let (rows, width) = (engine.length(), count.next_power_of_two());
        let (method, control) = (engine.method(options, width)?, options.control());
        let prints = if self.comm.rank() == 0 { options.print } else { 0 };
        let mut monitor = |iteration: usize, residuals: &[f64], _: &[f64]| {
            let residual = residuals.iter().copied().fold(0.0, f64::max);
            if prints > 1 {
                print_line(format_args!(
                    "iteration {iteration:4}: relative residual {residual:.3e}"
                ));
            }
            progress.iter_mut().for_each(|progress| progress(iteration, residual));
        };
        engine.set_projection(options.project_rhs);
        if !options.initial_guess {
            x.fill(0.0);
        }
        let outcomes = if width == 1 {
            engine.solve(&method, &control, b, x, &mut monitor)
        } else {
            let mut solve =
                |b: &[f64], x: &mut [f64]| engine.solve(&method, &control, b, x, &mut monitor);
            let mut lanes = memory::zeros(rows * width);
            if options.initial_guess {
                interleave(x, &mut lanes, width);
            }
            // A full batch can hold its own interleaved iterates, which spares as many new pages.
            let outcomes = if count == width {
                x.copy_from_slice(&lanes);
                interleave(b, &mut lanes, width);
                let outcomes = solve(&lanes, x);
                lanes.copy_from_slice(x);
                outcomes
            } else {
                let mut sides = memory::zeros(rows * width);
                interleave(b, &mut sides, width);
                solve(&sides, &mut lanes)
            };
            for (i, row) in lanes.chunks_exact(width).enumerate() {
                (0..count).for_each(|k| x[k * rows + i] = row[k]);
            }
            outcomes
        };
        let (seconds, after) = (started.elapsed().as_secs_f64(), self.comm.traffic());
        for (k, outcome) in outcomes.into_iter().take(count).enumerate() {
            let result = Convergence {
                failure: engine.verdict(&outcome, &control, &b[k * rows..][..rows]),
                iterations: outcome.iterations,
                residual: outcome.residual,
                history: outcome.history,
                seconds,
                reductions: after.reductions - before.reductions,
                messages_sent: after.messages - before.messages,
                bytes_sent: after.bytes - before.bytes,
            };
            if prints > 0 {
                print_line(&result);
            }
            self.results.push(result);
        }
        Ok(())
    }
}

/// Puts some vectors side by side in the first of `width` lanes.
fn interleave(vectors: &[f64], lanes: &mut [f64], width: usize) {
    let rows = lanes.len() / width;
    for (i, row) in lanes.chunks_exact_mut(width).enumerate() {
        (0..vectors.len() / rows).for_each(|k| row[k] = vectors[k * rows + i]);
    }
}

fn check_finite(vectors: &[f64], field: Field, rows: usize, name: &str) -> Result<()> {
    if all_finite(vectors) {
        return Ok(());
    }
    let at = vectors.iter().take_while(|value| value.is_finite()).count();
    fail!(
        NotFinite,
        "{name} holds {} in a rank's row {}; give finite numbers",
        vectors[at],
        at / field.parts() % rows
    )
}
