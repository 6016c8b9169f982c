//! The calls that use a set-up solver.

use std::time::Instant;

use super::prepared::Prepared;
use super::{Solver, monitor};
use crate::comm::Traffic;
use crate::engine::{Engine, counting_from};
use crate::error::fail;
use crate::krylov::{Control, Gmres, Method, Outcome, Stop};
use crate::linear::Field;
use crate::report::Convergence;
use crate::sparse::dense::all_finite;
use crate::{ErrorKind, Result};

/// COCG has stalled if so many iterations bring no smaller residual. Near a resonance it may well take
/// half as many.
const PATIENCE: usize = 100;

/// What stalls COCG stalls GMRES too if it restarts often, so its basis is then this many times as long.
const LONGER_BASIS: usize = 4;

impl Solver {
    /// Solves `A x = b` for this rank's parts of both.
    ///
    /// It succeeds only if the true residual is within the tolerance and the field has settled. If the
    /// iteration falls short, `x` holds the best iterate and [`Solver::results`] its history; after any
    /// other error, `x` is untouched.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<&Convergence> {
        Ok(&self.solve_many(1, b, x)?[0])
    }

    /// As [`Solver::solve`], for `count` right-hand sides stored one after another. CG and COCG take up
    /// to eight through each pass over the matrices. The error is that of the first that fell short.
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
        let engine =
            self.comm.agree(self.check_call(field, count, [b, x], "the right-hand side"))?;
        self.options.check_same(&self.comm)?;
        // MINRES may have been chosen after the setup, and needs a definite preconditioner.
        if engine.is_indefinite() && self.options.need_definite() {
            self.setup()?;
            return self.solve_in(field, count, b, x);
        }
        if !self.comm.same(count as u64) {
            fail!(
                RanksDisagree,
                "the ranks have different numbers of right-hand sides; give the same count on all"
            );
        }
        let (method, length) = (engine.method(&self.options, count)?, engine.length());
        if self.options.initial_guess {
            self.comm.agree(check_finite(x, field, engine.rows(), "the initial guess"))?;
        }
        let batch = method.shape().columns;
        self.vectors = self.comm.agree(self.vectors.after(
            &method,
            self.options.max_iterations,
            batch,
            length,
        ))?;
        for first in (0..count).step_by(batch) {
            let last = count.min(first + batch);
            self.solve_batch(
                last - first,
                &b[first * length..last * length],
                &mut x[first * length..last * length],
            )?;
            if let Some(failure) = self.results[first..]
                .iter()
                .filter_map(|result| result.failure.clone())
                .find(|failure| failure.kind() == ErrorKind::Interrupted)
            {
                return Err(failure);
            }
        }
        self.first_failure()
    }

    pub(super) fn first_failure(&self) -> Result<&[Convergence]> {
        match self.results.iter().find_map(|result| result.failure.clone()) {
            Some(failure) => Err(failure),
            None => Ok(&self.results),
        }
    }

    /// The share of a real `b`, in the 2-norm, that setup knows the matrix cannot produce.
    pub fn incompatible_part(&mut self, b: &[f64]) -> Result<f64> {
        self.comm.agree(self.check_call(Field::Real, 1, [b, b], "the right-hand side"))?;
        Ok(match &mut self.prepared {
            Some(Prepared::Plain(engine)) => engine.incompatible(b).share,
            _ => 0.0,
        })
    }

    /// `z = B r`: the preconditioner alone, which is linear, symmetric and, if `A` is, positive definite.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<()> {
        self.comm.agree(self.check_application(Field::Real, r, z))?;
        self.apply_checked(r, z)
    }

    /// What this rank can tell by itself of a call to apply the preconditioner.
    pub(crate) fn check_application(&self, field: Field, r: &[f64], z: &[f64]) -> Result<()> {
        self.check_call(field, 1, [r, z], "the residual").map(drop)
    }

    /// Applies the preconditioner, once all ranks have passed that check.
    pub(crate) fn apply_checked(&mut self, r: &[f64], z: &mut [f64]) -> Result<()> {
        let Some(Prepared::Plain(engine)) = &mut self.prepared else {
            fail!(
                InvalidValue,
                "method=muenger is a sequence of solves and has no preconditioner to apply; call solve"
            );
        };
        // Only the first application allocates, so only that pays for a second reduction.
        if !self.vectors.are_made() {
            self.vectors =
                self.comm.agree(self.vectors.after(&Method::Stationary, 1, 1, r.len()))?;
        }
        engine.apply(r, z)
    }

    /// The engine, if it is set up for the present input and options. It does not communicate.
    pub(super) fn engine_for(&self, field: Field) -> Result<&Engine> {
        self.check_field(field)?;
        let Some(engine) = self.prepared.as_ref().map(Prepared::engine).filter(|_| self.is_current)
        else {
            fail!(OutOfOrder, "the solver is not set up for its present input; call setup first");
        };
        if !self.options.sets_up_like(engine.options()) {
            fail!(OutOfOrder, "an option of the preconditioner has changed; call setup again");
        }
        Ok(engine)
    }

    /// Checks on this rank that the solver is set up and that an input and an output fit it.
    fn check_call(
        &self,
        field: Field,
        count: usize,
        vectors: [&[f64]; 2],
        name: &str,
    ) -> Result<&Engine> {
        let engine = self.engine_for(field)?;
        let (rows, lengths) = (engine.rows(), vectors.map(|v| v.len() / field.parts()));
        if count == 0 || lengths.map(Some) != [rows.checked_mul(count); 2] {
            fail!(
                SizeMismatch,
                "{name} and the result have {lengths:?} entries on a rank that needs {count} times {rows}"
            );
        }
        check_finite(vectors[0], field, rows, name).map(|()| engine)
    }

    /// Solves for as many right-hand sides as the method takes at once.
    fn solve_batch(&mut self, count: usize, b: &[f64], x: &mut [f64]) -> Result<()> {
        let (started, before) = (Instant::now(), self.comm.traffic());
        let options = &self.options;
        let prepared = self.prepared.as_mut().expect("the call was checked");
        let method = prepared.engine().method(options, count)?;
        let may_switch = options.krylov.is_none() && matches!(method, Method::Cocg(_));
        let control = Control {
            patience: if may_switch { PATIENCE } else { usize::MAX },
            ..options.control()
        };
        let (length, shape) = (prepared.engine().length(), method.shape());
        if !options.initial_guess {
            x.fill(0.0);
        }
        let prints = if self.comm.rank() == 0 { options.print } else { 0 };
        let mut listener = monitor::listener(&mut *self.monitor, prints);
        prepared.follow(options);
        let outcomes = prepared.solve(&method, &control, b, x, &mut listener);
        let may_switch =
            may_switch && outcomes.iter().all(|outcome| outcome.stop != Stop::Interrupted);
        let mut results = Vec::new();
        for (k, mut outcome) in outcomes.into_iter().take(count).enumerate() {
            let (b, x, done) =
                (&b[k * length..][..length], &mut x[k * length..][..length], outcome.iterations);
            let mut failure = prepared.failure(&outcome, &control, b);
            if may_switch
                && failure.as_ref().is_some_and(|failure| failure.kind() == ErrorKind::Breakdown)
            {
                let gmres = Method::Gmres(Gmres {
                    field: shape.field,
                    restart: LONGER_BASIS * options.restart,
                    flexible: false,
                });
                let rest =
                    Control { max_iterations: control.max_iterations - done, ..options.control() };
                // Without room for the basis, the breakdown stands.
                let room = self.vectors.after(&gmres, rest.max_iterations, 1, length);
                if let Ok(vectors) = self.comm.agree(room) {
                    self.vectors = vectors;
                    let later = prepared.solve(
                        &gmres,
                        &rest,
                        b,
                        x,
                        &mut counting_from(done, &mut listener),
                    );
                    outcome = later.into_iter().fold(outcome, Outcome::followed_by);
                    failure = prepared.failure(&outcome, &control, b);
                }
            }
            let Outcome { iterations, residual, history, .. } = outcome;
            let gmres_iterations = iterations - done;
            results.push(Convergence {
                failure,
                iterations,
                gmres_iterations,
                residual,
                history,
                ..Convergence::default()
            });
        }

        drop(listener);
        self.conclude(results, started, before);
        Ok(())
    }

    /// Adds to the `results` what the work has cost since it `started`, and keeps them.
    pub(super) fn conclude(
        &mut self,
        results: Vec<Convergence>,
        started: Instant,
        before: Traffic,
    ) {
        let (seconds, after) = (started.elapsed().as_secs_f64(), self.comm.traffic());
        for result in results {
            let result = Convergence {
                seconds,
                reductions: after.reductions - before.reductions,
                messages_sent: after.messages - before.messages,
                bytes_sent: after.bytes - before.bytes,
                ..result
            };
            if self.options.print > 0 && self.comm.rank() == 0 {
                self.monitor.log(&result.to_string());
            }
            self.results.push(result);
        }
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
