//! A Krylov solve on real vectors: in the solver's order and on all threads where the matrix is
//! symmetric, and in the caller's order otherwise.

use super::Engine;
use super::passage::Seat;
use crate::comm::Comm;
use crate::krylov::{
    self, Control, Eisenstat, Method, Norm, Outcome, Reference, Stop, System, Workspace,
};
use crate::parallel::{Matrix, Plan};
use crate::sparse::simd::{each, rows, specialise};

/// Hears of each iteration on the calling thread: its number, and each right-hand side's relative
/// residual and reference norm.
pub type Monitor<'a> = dyn FnMut(usize, &[f64], &[f64]) + Send + 'a;

/// Prescribed values may make `‖b‖` as large as they like, a penalty above all. The tolerance is
/// taken relative to no more than this many times the free rows' right-hand side.
const PRESCRIBED_WEIGHT: f64 = 10.0;

impl Engine {
    /// Solves `A x = b` from the guess in `x`, for as many interleaved vectors as `method` takes.
    pub fn solve(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Vec<Outcome> {
        if let Some(dump) = &mut self.dump {
            dump.solve(method, control, b, x);
        }
        if let Some(mut system) = self.harmonic.take() {
            let outcomes = system.solve(self, (method, control), b, x, monitor);
            self.harmonic = Some(system);
            return outcomes;
        }
        if let Some(mut regularisation) = self.regularisation.take() {
            let outcomes = regularisation.solve(self, method, control, b, x, monitor);
            self.regularisation = Some(regularisation);
            return outcomes;
        }
        self.solve_in_range(method, control, b, x, monitor)
    }

    /// One run of the Krylov method on a real matrix.
    pub(super) fn iterate(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Vec<Outcome> {
        let width = method.width();
        self.fixed.divide(b, x, width);
        if let Some((matrix, mut plan)) = self.general.take() {
            let mut system =
                General { matrix: &matrix, plan: &mut plan, engine: self, width, monitor };
            let outcomes =
                krylov::solve(method, &mut system, b, x, control, &mut Workspace::default());
            self.general = Some((matrix, plan));
            return outcomes;
        }

        let reduced = self.fixed.reduced(b, x, &self.layout.halo, width);
        let free_b = reduced.as_deref().unwrap_or(b);
        let prescribed =
            self.prescribed(b, free_b, width).filter(|_| method.norm() == Norm::Euclidean);
        let mut reduced_control = control.clone();
        if let (Some(norms), Reference::RightHandSide) = (&prescribed, &control.reference) {
            reduced_control.reference =
                Reference::Given(norms.iter().map(Norms::reference).collect());
        }

        let mut outcomes = self.solve_in_shares((free_b, x), width, monitor, |seat, share| {
            share.solve(method, &mut Fused { seat, width }, &reduced_control)
        });
        self.fixed.complete(b, x, &self.layout.halo, width);
        for (outcome, norms) in outcomes.iter_mut().zip(prescribed.iter().flatten()) {
            norms.restate(outcome, control);
        }
        outcomes
    }

    /// The norms of each right-hand side, unless all are zero on the fixed rows.
    fn prescribed(&self, b: &[f64], free_b: &[f64], width: usize) -> Option<Vec<Norms>> {
        let is_nonzero =
            |&(i, _): &(u32, f64)| b[i as usize * width..][..width].iter().any(|&b| b != 0.0);
        let (comm, numbering) = (&self.comm, &self.layout.numbering);
        let free = (0..self.team.threads()).flat_map(|thread| numbering.share(thread));
        let unmet = |lane: usize| norm(comm, self.fixed.unmet(b, width, lane).map(|(_, b)| b));
        comm.any(self.fixed.rows.iter().any(is_nonzero)).then(|| {
            specialise!(width, [1, 2, 4, 8], |K| {
                let whole = norms(comm, rows::<_, K>(b).iter().copied());
                let free = norms(comm, free.map(|&i| rows::<_, K>(free_b)[i as usize]));
                (0..K).map(|k| Norms { whole: whole[k], free: free[k], unmet: unmet(k) }).collect()
            })
        })
    }
}

/// The norms of a right-hand side: whole, on the free rows, and on rows of zeros.
pub(super) struct Norms {
    pub whole: f64,
    pub free: f64,
    pub unmet: f64,
}

impl Norms {
    /// What the tolerance on the free rows is relative to.
    pub fn reference(&self) -> f64 {
        Some(self.whole.min(PRESCRIBED_WEIGHT * self.free))
            .filter(|&r| r > 0.0)
            .unwrap_or(self.whole)
    }

    /// Turns the outcome for the free rows into that for the whole system.
    pub fn restate(&self, outcome: &mut Outcome, control: &Control) {
        let is_relative_to_b = control.reference == Reference::RightHandSide && self.whole > 0.0;
        let reference = if is_relative_to_b { self.whole } else { outcome.reference };
        for residual in outcome.history.iter_mut().chain([&mut outcome.residual]) {
            *residual = (*residual * (outcome.reference / reference)).hypot(self.unmet / reference);
        }
        outcome.reference = reference;
        let target = control.tolerance.max(control.absolute_tolerance / reference);
        // Prescribed values can make the free rows' right-hand side so much larger than `b` that
        // its rounding, which no residual of those rows shows, is beyond the tolerance.
        let rounding = f64::EPSILON * self.free / reference;
        let is_swamped = self.free > self.whole && rounding > target;
        if is_swamped {
            outcome.residual = outcome.residual.max(rounding);
        }
        outcome.stop = match outcome.stop {
            _ if !self.whole.is_finite() => Stop::NotFinite,
            Stop::Converged if is_swamped => Stop::Stagnated,
            Stop::Converged | Stop::Stagnated | Stop::IterationLimit
                if outcome.residual <= target && outcome.is_settled =>
            {
                Stop::Converged
            }
            Stop::Converged if self.unmet > 0.0 => Stop::Diverged,
            stop => stop,
        };
    }
}

/// The 2-norm of a distributed vector in any units; NaN if it holds one. Collective.
pub(super) fn norm(comm: &Comm, values: impl Iterator<Item = f64> + Clone) -> f64 {
    norms(comm, values.map(|x| [x]))[0]
}

/// The same for `K` vectors side by side.
fn norms<const K: usize>(comm: &Comm, rows: impl Iterator<Item = [f64; K]> + Clone) -> [f64; K] {
    let larger = |most: [f64; K], row: [f64; K]| each(|k| most[k].max(row[k].abs()));
    let mut units = rows.clone().fold([f64::MIN_POSITIVE; K], larger);
    comm.max_each(&mut units);
    let mut squares =
        rows.fold([0.0; K], |sum, row| each(|k| sum[k] + (row[k] / units[k]).powi(2)));
    comm.sum_each(&mut squares);
    each(|k| units[k] * squares[k].sqrt())
}

/// One thread's view of the system, in half storage.
pub(super) struct Fused<'a, 'm> {
    pub seat: Seat<'a, 'm>,
    pub width: usize,
}

impl System for Fused<'_, '_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.seat.preconditioner.matrix().multiply(x, y, self.width);
    }

    fn multiply_dot(&mut self, x: &[f64], y: &mut [f64], dots: &mut [f64]) {
        self.seat.preconditioner.matrix().multiply_dot(x, y, self.width, dots);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.seat.preconditioner.apply(r, z, self.width);
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.seat.comm.sum_each(values);
    }

    fn swept(&mut self) -> Option<&mut dyn Eisenstat> {
        self.seat.preconditioner.swept()
    }

    fn monitor(&mut self, iteration: usize, residual: &[f64], reference: &[f64]) {
        if let Some(monitor) = &mut self.seat.monitor {
            monitor(iteration, residual, reference);
        }
    }
}

/// A rank's view of a system that is not symmetric.
struct General<'a, 'm> {
    matrix: &'a Matrix<'static>,
    plan: &'a mut Plan,
    engine: &'a mut Engine,
    width: usize,
    monitor: &'a mut Monitor<'m>,
}

impl System for General<'_, '_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.plan.multiply(self.matrix, x, y, self.width);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.engine.apply(r, z, self.width);
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.engine.comm.sum_each(values);
    }

    fn monitor(&mut self, iteration: usize, residual: &[f64], reference: &[f64]) {
        (self.monitor)(iteration, residual, reference);
    }
}
