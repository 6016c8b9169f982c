//! Solving with a singular matrix, which cannot produce every right-hand side.

use super::part::Preconditioner;
use super::passage::Seat;
use super::solve::{Fused, norm};
use super::{Engine, Monitor};
use crate::amg::Noise;
use crate::hcurl::NullSpace;
use crate::krylov::{Control, Method, Norm, Outcome, Reference, Stop};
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

    /// The part of a real `b` on rows of zeros, and along the null vectors that are known.
    pub fn incompatible(&mut self, b: &[f64]) -> Incompatible {
        let part = self.null_part(b, None);
        let [null, whole] = [&part, b].map(|vector| norm(&self.comm, vector.iter().copied()));
        let share = if null > 0.0 { null / whole } else { 0.0 };
        Incompatible { part, share }
    }

    /// Solves with a real matrix. If a null part of the residual keeps CG from the tolerance although
    /// it is within it, or although the options ask to remove it, the solve goes on without it.
    pub(super) fn solve_in_range(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Vec<Outcome> {
        let (width, projects) = (method.width(), self.options.project_rhs);
        let projected = projects.then(|| self.less_null_parts(b, None, width).0);
        let b = projected.as_deref().unwrap_or(b);
        let may_recover = control.keep_best && (projects || method.norm() == Norm::Euclidean);
        let stop_at_relapse = may_recover && self.report.air_nodes > 0;
        let first =
            self.iterate(method, &Control { stop_at_relapse, ..control.clone() }, b, x, monitor);
        let has_failed = |outcome: &Outcome| match outcome.stop {
            Stop::Converged | Stop::SmallChange | Stop::NotFinite | Stop::IterationLimit => false,
            _ => outcome.iterations < control.max_iterations && outcome.residual > ROUNDING,
        };
        if !may_recover || !first.iter().any(has_failed) || self.report.obstacle.is_some() {
            return first;
        }

        let (mut compatible, mut nulls) = self.less_null_parts(b, Some(x), width);
        let is_unexplained = |(outcome, null): (&Outcome, &f64)| {
            has_failed(outcome) && *null < EXPLAINS * outcome.residual * outcome.reference
        };
        if projects || first.iter().zip(&nulls).any(is_unexplained) {
            self.complete_null_space();
            (compatible, nulls) = self.less_null_parts(b, Some(x), width);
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
        let mut second =
            self.iterate(method, &tighter, &compatible, x, &mut |count, residuals, references| {
                if count > 0 {
                    monitor(done + count, residuals, references);
                }
            });
        if !projects {
            let check = Control { max_iterations: 0, settle: false, ..control };
            for (outcome, check) in
                second.iter_mut().zip(self.iterate(method, &check, b, x, &mut |_, _, _| ()))
            {
                (outcome.residual, outcome.reference) = (check.residual, check.reference);
                if outcome.stop == Stop::Converged && check.stop != Stop::Converged {
                    outcome.stop = Stop::Diverged;
                }
            }
        }
        first.into_iter().zip(second).map(|(first, second)| first.followed_by(second)).collect()
    }

    /// `width` interleaved right-hand sides less the null parts of their residuals, and the norms of
    /// those parts. Without `x`, the residuals are the right-hand sides.
    fn less_null_parts(
        &mut self,
        b: &[f64],
        x: Option<&[f64]>,
        width: usize,
    ) -> (Vec<f64>, Vec<f64>) {
        let (mut rest, mut norms) = (b.to_vec(), Vec::new());
        for k in 0..width {
            let one =
                |vectors: &[f64]| Vec::from_iter(vectors.iter().skip(k).step_by(width).copied());
            let part = self.null_part(&one(b), x.map(one).as_deref());
            rest.iter_mut()
                .skip(k)
                .step_by(width)
                .zip(&part)
                .for_each(|(rest, part)| *rest -= part);
            norms.push(norm(&self.comm, part.into_iter()));
        }
        (rest, norms)
    }

    /// The null part of `b − A x`. It depends on `x` only where the matrix has noise in it.
    fn null_part(&mut self, b: &[f64], x: Option<&[f64]>) -> Vec<f64> {
        let mut part = vec![0.0; b.len()];
        if self.is_harmonic() {
            return part;
        }
        if (self.report.air_nodes > 0 || self.parts[0].null_space.is_some())
            && self.regularisation.is_none()
        {
            self.fixed.divide(b, &mut part, 1);
            let mut r =
                self.fixed.reduced(b, &part, &self.layout.halo, 1).unwrap_or_else(|| b.to_vec());
            if let Some(x) = x {
                self.map_vector(x, &mut part, 1, |preconditioner, _, x, y| {
                    preconditioner.matrix().multiply(x, y, 1)
                });
                dense::add(-1.0, &part, &mut r);
            }
            part.fill(0.0);
            self.map_vector(&r, &mut part, 1, |preconditioner, null_space, r, part| {
                null_space.get_or_insert_with(|| null_gradients(preconditioner)).part_of(r, part);
            });
        }
        self.fixed.unmet(b, 1, 0).for_each(|(row, value)| part[row] = value);
        part
    }

    fn complete_null_space(&mut self) {
        self.team.run(&mut self.parts, |comm, part| {
            let preconditioner = &mut part.preconditioner;
            let null_space = part.null_space.get_or_insert_with(|| null_gradients(preconditioner));
            if matches!(preconditioner, Preconditioner::Scalar(_) | Preconditioner::Auxiliary(_)) {
                let diagonal = preconditioner.matrix().diagonal.clone();
                let seat = Seat { comm, thread: comm.rank(), preconditioner, monitor: None };
                null_space.complete(&mut Fused { seat, width: 1 }, &diagonal);
            }
        });
    }

    /// The first global row on which a vector is of its largest order of magnitude.
    pub(super) fn first_large_row(&self, vector: &[f64]) -> u64 {
        let largest = self.comm.max(vector.iter().fold(0.0, |most, x| x.abs().max(most)));
        self.first_row(vector.iter().position(|x| x.abs() >= 0.5 * largest)).unwrap_or(0)
    }

    /// The least global number of the ranks' local rows, if any has one.
    pub(super) fn first_row(&self, row: Option<usize>) -> Option<u64> {
        let row = row.map_or(f64::INFINITY, |row| (self.layout.first_row + row as u64) as f64);
        Some(self.comm.min(row)).filter(|row| row.is_finite()).map(|row| row as u64)
    }
}

fn null_gradients(preconditioner: &Preconditioner) -> NullSpace {
    let (a, auxiliary) = (preconditioner.matrix(), preconditioner.auxiliary());
    let noise = auxiliary.map_or_else(|| Noise::of_digits(a), |auxiliary| auxiliary.classes.noise);
    NullSpace::new(a, auxiliary.map(|auxiliary| &auxiliary.maps), noise)
}
