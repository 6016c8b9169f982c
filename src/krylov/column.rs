//! The stopping rules, as they apply to one right-hand side. All norms are in the caller's units.

use super::control::Control;
use super::outcome::{Outcome, Stop};

/// A recurrence that has reduced the residual by this much no longer describes b − A x.
const DRIFT: f64 = f64::EPSILON;

/// After a recurrence has proved wrong, the next is trusted for a reduction within these bounds.
const RETRY: (f64, f64) = (1e-3, 0.25);

/// A retry that leaves more than this share of the true residual has met the rounding floor.
const STAGNATION: f64 = 0.75;

/// A relative residual below this is rounding noise, which explains any failure that follows.
const NOISE: f64 = 1e4 * f64::EPSILON;

/// Growth of rᵀBr beyond this means that the last iterate is worse than an earlier one. Short of it
/// the last is preferred, since CG improves the error at every step, whatever the residual does.
const RELAPSE: f64 = 1e2;

/// After this much growth the search direction lies in the null space, and the sign of its
/// curvature is noise.
const RUNAWAY: f64 = 1e6;

/// A step is about the error before it, and so several times the error after it. With this factor
/// on the tolerance, a well-scaled system has settled by the time that its residual is small.
const LAST_STEP: f64 = 10.0;

/// A residual within this factor of its target is near it.
const NEAR: f64 = 1e2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Running,
    /// The method wants to start again from the true residual.
    Restarting,
    /// The recurrence has seen a reason to stop; the true residual has not been consulted.
    Claiming(Stop),
    Stopped(Stop),
}

pub struct Column<'a> {
    control: &'a Control,
    pub state: State,
    /// What a vector of the recurrence is multiplied by to give the caller's units.
    pub unit: f64,
    /// The residual norm of the present iterate.
    pub residual: f64,
    pub reference: f64,
    /// The length of the last step over that of the iterate. It is measured only when the residual
    /// is small enough to stop, and is infinite until then.
    change: f64,
    /// The factor on the tolerance that bounds the change; infinite if nothing does.
    change_limit: f64,
    /// The least length that the iterate counts as having.
    least_length: f64,
    /// The residual norm that counts as converged.
    target: f64,
    /// The residual norm at which the recurrence pauses to be checked.
    aim: f64,
    /// The true residual norm when the recurrence last proved wrong, and the change then.
    refuted: f64,
    refuted_change: f64,
    least_energy: f64,
    growth: f64,
    /// The iteration with the least residual.
    best: usize,
    history: Vec<f64>,
}

impl<'a> Column<'a> {
    /// A column whose guess has the true residual norm `residual`. It waits to be judged.
    pub fn new(control: &'a Control, reference: f64, residual: f64, unit: f64) -> Self {
        let target = (control.tolerance * reference).max(control.absolute_tolerance);
        let floor = if control.confirm { DRIFT * residual } else { 0.0 };
        let is_valid = reference.is_finite();
        Self {
            control,
            state: if is_valid { State::Restarting } else { State::Stopped(Stop::NotFinite) },
            unit,
            residual,
            reference: if reference == 0.0 { 1.0 } else { reference },
            change: f64::INFINITY,
            change_limit: if control.settle { LAST_STEP } else { f64::INFINITY },
            least_length: 0.0,
            target,
            aim: target.max(floor),
            refuted: f64::INFINITY,
            refuted_change: f64::INFINITY,
            least_energy: f64::INFINITY,
            growth: 1.0,
            best: 0,
            history: vec![residual],
        }
    }

    /// Bounds the change by the tolerance itself.
    pub fn demand_small_change(&mut self) {
        self.change_limit = 1.0;
    }

    /// Measures steps against at least this length, for an iterate that may tend to zero.
    pub fn measure_against(&mut self, length: f64) {
        self.least_length = length;
    }

    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    pub fn is_running(&self) -> bool {
        self.state == State::Running
    }

    /// Whether this residual norm, found by the recurrence, would be small enough.
    fn is_near(&self, residual: f64) -> bool {
        residual <= self.aim
    }

    /// Whether, with this residual norm, it depends on the length of the step if the column stops.
    pub fn needs_step(&self, residual: f64) -> bool {
        self.change_limit.is_finite() && residual <= self.aim.max(self.target)
    }

    /// Takes note of the lengths of a step and of the iterate that it changes.
    pub fn note_step(&mut self, step: f64, iterate: f64) {
        let length = iterate.max(step).max(self.least_length);
        self.change = if step == 0.0 { 0.0 } else { step / length };
    }

    pub fn forget_step(&mut self) {
        self.change = f64::INFINITY;
    }

    pub fn is_settled(&self) -> bool {
        let tolerance = (self.aim.max(self.target) / self.reference).max(f64::EPSILON);
        self.change <= self.change_limit * tolerance
    }

    /// Whether the next iteration may well be the last, to judge by the one before.
    pub fn end_in_sight(&self) -> bool {
        let [.., before, now] = self.history[..] else {
            return true;
        };
        let rate = (now / before).min(1.0);
        self.is_near(0.25 * rate * rate * now)
            || self.iterations() + 1 >= self.control.max_iterations
    }

    fn meets(&self, bound: f64) -> bool {
        let may_stop = self.is_settled() && self.iterations() >= self.control.min_iterations;
        self.residual == 0.0 || (may_stop && self.residual <= bound)
    }

    /// Takes note of an iteration, and of its residual norm according to the recurrence.
    pub fn record(&mut self, residual: f64) {
        self.residual = residual;
        self.history.push(residual);
        if residual < self.history[self.best] {
            self.best = self.iterations();
        }
        if !residual.is_finite() {
            self.fail(Stop::NotFinite);
        } else if self.meets(self.aim) {
            self.state = State::Claiming(Stop::Converged);
        } else if self.iterations() >= self.control.max_iterations {
            self.fail(Stop::IterationLimit);
        } else if self.iterations() - self.best >= self.control.patience {
            self.fail(Stop::Breakdown);
        }
    }

    /// Follows |rᵀBr|, or a like measure, for signs of divergence.
    pub fn watch(&mut self, energy: f64) {
        if energy == 0.0 {
            return;
        }
        self.least_energy = self.least_energy.min(energy);
        self.growth = energy / self.least_energy;
        let has_relapsed = self.control.stop_at_relapse
            && self.growth > RELAPSE
            && self.history.iter().any(|&residual| residual <= NEAR * self.target);
        if has_relapsed || self.growth > self.control.growth_limit {
            self.fail(Stop::Diverged);
        }
    }

    /// Halts a running column.
    pub fn fail(&mut self, stop: Stop) {
        if self.is_running() {
            let ran_away = stop == Stop::IndefiniteOperator && self.growth > RUNAWAY;
            self.state = State::Claiming(if ran_away { Stop::Diverged } else { stop });
        }
    }

    /// Halts the column unless `value` is positive and finite, and tells whether it still runs.
    pub fn require_positive(&mut self, value: f64, otherwise: Stop) -> bool {
        if !value.is_finite() {
            self.fail(Stop::NotFinite);
        } else if value <= 0.0 {
            self.fail(otherwise);
        }
        self.is_running()
    }

    /// Decides from the true residual norm whether a paused column stops or runs on, in a new unit.
    pub fn judge(&mut self, residual: f64, unit: f64) {
        let claim = match self.state {
            State::Claiming(stop) => Some(stop),
            // A method that restarts often may never reach its aim, yet show the same drift.
            _ if self.control.confirm && residual > 2.0 * self.residual => Some(Stop::Converged),
            _ => None,
        };
        self.residual = residual;
        self.history.pop();
        self.history.push(residual);
        // Each true residual brings new rounding errors, below which the iterate cannot settle.
        let is_small = residual <= self.target && self.iterations() >= self.control.min_iterations;
        let is_drifting = claim == Some(Stop::Converged);
        if is_small && is_drifting && self.change > STAGNATION * self.refuted_change {
            self.change = 0.0;
        }
        self.state = State::Stopped(match claim {
            _ if self.meets(self.target) => Stop::Converged,
            _ if !residual.is_finite() => Stop::NotFinite,
            _ if is_drifting && !is_small && residual > STAGNATION * self.refuted => {
                Stop::Stagnated
            }
            Some(failure) if failure != Stop::Converged => failure,
            _ if self.iterations() >= self.control.max_iterations => Stop::IterationLimit,
            _ => return self.resume(claim.is_some(), unit),
        });
    }

    fn resume(&mut self, was_refuted: bool, unit: f64) {
        if was_refuted {
            (self.refuted, self.refuted_change) = (self.residual, self.change);
            // The least energy was the recurrence's too.
            self.least_energy = f64::INFINITY;
            if self.residual > self.target {
                self.aim = self.target.clamp(RETRY.0 * self.residual, RETRY.1 * self.residual);
            }
        }
        self.best = self.iterations();
        self.least_energy *= (self.unit / unit).powi(2);
        self.unit = unit;
        self.state = State::Running;
    }

    /// Whether an earlier iterate should be returned, if one has a smaller residual.
    pub fn wants_best(&self) -> bool {
        match self.state {
            _ if !self.control.keep_best || self.iterations() == 0 => false,
            State::Stopped(Stop::Converged | Stop::SmallChange) => false,
            State::Stopped(Stop::IterationLimit | Stop::Interrupted) => self.growth > RELAPSE,
            _ => true,
        }
    }

    /// Takes another iterate's residual norm for its own if it is less, and tells whether it was.
    pub fn prefers(&mut self, residual: f64) -> bool {
        let is_less = residual < self.residual || self.residual.is_nan();
        if is_less {
            self.residual = residual;
        }
        is_less
    }

    pub fn into_outcome(self) -> Outcome {
        let State::Stopped(stop) = self.state else { unreachable!("the column is still active") };
        let residual = self.residual / self.reference;
        let stop = match stop {
            Stop::Diverged
            | Stop::Breakdown
            | Stop::IndefiniteOperator
            | Stop::IndefinitePreconditioner
                if residual < NOISE =>
            {
                Stop::Stagnated
            }
            stop => stop,
        };
        Outcome {
            stop,
            is_settled: self.is_settled() || self.residual == 0.0,
            iterations: self.iterations(),
            residual,
            reference: self.reference,
            history: self.history.iter().map(|norm| norm / self.reference).collect(),
        }
    }
}
