//! Solving with a singular matrix, which cannot produce every right-hand side.

use std::ops::ControlFlow;

use super::Engine;
use super::dirichlet::column;
use super::method::Basis;
use super::solve::{Listener, counting_from, norm};
use crate::krylov::{Control, Method, Norm, Outcome, Reference, Stop};
use crate::linear::Shape;
use crate::options::Algorithm;
use crate::sparse::dense;

/// A relative residual this small is what rounding leaves, in the right-hand side too.
pub(super) const ROUNDING: f64 = 1e-12;

/// A null part that is this share of the least residual explains why CG came no further.
const EXPLAINS: f64 = 0.01;

/// The null part of a right-hand side.
pub struct Incompatible {
    pub part: Vec<f64>,
    /// Its norm over that of the whole.
    pub share: f64,
}

impl Engine {
    /// Whether later solves first remove the incompatible part of their right-hand sides.
    pub fn set_projection(&mut self, is_on: bool) {
        self.options.project_rhs = is_on;
    }

    /// The part of `b` on rows of zeros, and along the null vectors that are known.
    pub fn incompatible(&mut self, b: &[f64]) -> Incompatible {
        let part = self.null_part(b, None);
        let [null, whole] = [&part, b].map(|vector| norm(&self.comm, vector));
        let share = if null > 0.0 { null / whole } else { 0.0 };
        Incompatible { part, share }
    }

    /// Runs the Krylov method. A null part of the residual may keep it from the tolerance. The solve then
    /// goes on without that part, if it is within the tolerance or the options ask to remove it.
    pub(super) fn solve_in_range(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Vec<Outcome> {
        let (count, projects) = (method.shape().columns, self.options.project_rhs);
        let projected = projects.then(|| self.less_null_parts(b, None, count).0);
        let b = projected.as_deref().unwrap_or(b);
        let may_recover = control.keep_best && (projects || method.norm() == Norm::Euclidean);
        let stop_at_relapse = may_recover && self.report.air_nodes > 0;
        let first = self.iterate_in_sequence(
            method,
            &Control { stop_at_relapse, ..control.clone() },
            b,
            x,
            listener,
        );
        let has_failed = |outcome: &Outcome| match outcome.stop {
            Stop::Converged
            | Stop::SmallChange
            | Stop::NotFinite
            | Stop::IterationLimit
            | Stop::Interrupted => false,
            _ => outcome.iterations < control.max_iterations && outcome.residual > ROUNDING,
        };
        let may_be_singular = match self.kind.basis {
            Basis::Itself => self.report.obstacle.is_none(),
            _ => self.report.air_nodes > 0,
        };
        let is_interrupted = first.iter().any(|outcome| outcome.stop == Stop::Interrupted);
        if !may_recover || is_interrupted || !first.iter().any(has_failed) || !may_be_singular {
            return first;
        }

        let (mut compatible, mut nulls) = self.less_null_parts(b, Some(x), count);
        let is_unexplained = |(outcome, null): (&Outcome, &f64)| {
            has_failed(outcome) && *null < EXPLAINS * outcome.residual * outcome.reference
        };
        if projects || first.iter().zip(&nulls).any(is_unexplained) {
            self.complete_null_space();
            (compatible, nulls) = self.less_null_parts(b, Some(x), count);
        }
        // The null part and the rest of a residual are orthogonal, so their squares add up.
        let room = |(outcome, null): (&Outcome, &f64)| {
            let target = control.absolute_tolerance.max(control.tolerance * outcome.reference);
            let room = if projects { 1.0 } else { (1.0 - (null / target).powi(2)).sqrt() };
            (has_failed(outcome) && room > 0.0).then_some(room)
        };
        let Some(room) = first.iter().zip(&nulls).filter_map(room).reduce(f64::min) else {
            return first;
        };

        let done = first.iter().map(|outcome| outcome.iterations).fold(0, usize::max);
        let mut control = Control { min_iterations: 0, ..control.clone() };
        if control.reference == Reference::InitialResidual {
            control.reference =
                Reference::Given(first.iter().map(|outcome| outcome.reference).collect());
        }
        let tighter = Control {
            tolerance: room * control.tolerance,
            absolute_tolerance: room * control.absolute_tolerance,
            max_iterations: control.max_iterations - done,
            ..control.clone()
        };
        let silent = &mut |_: usize, _: &[f64]| ControlFlow::Continue(());
        let mut second =
            self.iterate(method, &tighter, &compatible, x, &mut counting_from(done, listener));
        if !projects {
            let check = Control { max_iterations: 0, settle: false, ..control };
            for (outcome, check) in
                second.iter_mut().zip(self.iterate(method, &check, b, x, silent))
            {
                (outcome.residual, outcome.reference) = (check.residual, check.reference);
                if outcome.stop == Stop::Converged && check.stop != Stop::Converged {
                    outcome.stop = Stop::Diverged;
                }
            }
        }
        first.into_iter().zip(second).map(|(first, second)| first.followed_by(second)).collect()
    }

    /// `count` right-hand sides less the null parts of their residuals, and the norms of
    /// those parts. Without `x`, the residuals are the right-hand sides.
    fn less_null_parts(
        &mut self,
        b: &[f64],
        x: Option<&[f64]>,
        count: usize,
    ) -> (Vec<f64>, Vec<f64>) {
        let (mut rest, mut norms, length) = (b.to_vec(), vec![0.0; count], self.length());
        let given = self.comm.max((b.len() / length.max(1)) as f64) as usize;
        for (k, size) in norms.iter_mut().enumerate().take(given) {
            let part = self.null_part(column(b, k, length), x.map(|x| column(x, k, length)));
            dense::add(-1.0, &part, &mut rest[k * length..]);
            *size = norm(&self.comm, &part);
        }
        (rest, norms)
    }

    /// The null part of `b − A x`. It depends on `x` only where the matrix has noise in it.
    fn null_part(&mut self, b: &[f64], x: Option<&[f64]>) -> Vec<f64> {
        let mut part = vec![0.0; b.len()];
        if !self.kind.basis.has_null_space() {
            return part;
        }
        let (shape, parts) =
            (Shape { field: self.kind.field, columns: 1 }, self.kind.field.parts());
        if self.report.air_nodes > 0 || self.subdomains[0].knows_null_space() {
            self.dirichlet.divide(b, &mut part, shape.field);
            let reduced = self.dirichlet.reduced(b, &part, &self.layout.halo, shape);
            let mut r = reduced.unwrap_or_else(|| b.to_vec());
            if let Some(x) = x {
                self.map_vector(x, &mut part, |subdomain, x, y| {
                    subdomain.operator.apply(x, y, parts)
                });
                dense::add(-1.0, &part, &mut r);
            }
            part.fill(0.0);
            // The null vectors are real, so they act on each part of a complex vector by itself.
            self.map_vector(&r, &mut part, |subdomain, r, null| {
                for k in 0..parts {
                    let mut rest = Vec::from_iter(r.iter().skip(k).step_by(parts).copied());
                    subdomain.null_space().0.remove_from(&mut rest);
                    (k..).step_by(parts).zip(rest).for_each(|(at, rest)| null[at] = r[at] - rest);
                }
            });
        }
        self.dirichlet.write_unmet(b, &mut part, shape.field);
        part
    }

    /// Seeks the null vectors that are no gradients. That takes a definite preconditioner, and a method that
    /// leaves only a few of them unknown.
    fn complete_null_space(&mut self) {
        let knows_most = self.options.method == Algorithm::Amg
            || self.subdomains[0].preconditioner.nodes().is_some();
        if knows_most && self.kind.basis == Basis::Itself {
            self.team.run(&mut self.subdomains, |_, subdomain| {
                let (null_space, preconditioner) = subdomain.null_space();
                null_space.complete(preconditioner);
            });
        }
    }
}
