//! The one path of a solve: eliminate the Dirichlet rows, and iterate on the others in the solver's order.

use std::mem::take;
use std::ops::ControlFlow;

use super::Engine;
use super::dirichlet::column;
use super::method::Basis;
use super::subdomain::Subdomain;
use crate::Result;
use crate::comm::Comm;
use crate::error::fail;
use crate::krylov::{Cg, Control, Method, Norm, Observer, Outcome, Reference, Stop};
use crate::linear::{MAX_WIDTH, Shape, Vector};
use crate::options::Options;
use crate::sparse::memory;

/// An [`Observer`] that the threads of a team may be handed, although only the calling one uses it.
pub type Listener<'a> = dyn FnMut(usize, &[f64]) -> ControlFlow<()> + Send + 'a;

/// The listener of a run that goes on after so many iterations were `done`.
pub fn counting_from<'a>(
    done: usize,
    listener: &'a mut Listener<'_>,
) -> impl FnMut(usize, &[f64]) -> ControlFlow<()> + Send + 'a {
    move |count, residuals| match count {
        0 => ControlFlow::Continue(()),
        _ => listener(done + count, residuals),
    }
}

/// Prescribed values may make `‖b‖` as large as they like, a penalty above all. The tolerance is
/// taken relative to no more than this many times the free rows' right-hand side.
const PRESCRIBED_WEIGHT: f64 = 10.0;

impl Engine {
    /// The Krylov method that `options` choose for as many of `count` right-hand sides as it can take.
    pub fn method(&self, options: &Options, count: usize) -> Result<Method> {
        if options.project_rhs && self.subdomains[0].preconditioner.curl().is_some() {
            fail!(InvalidValue, "project_rhs cannot be used on face elements; set it off");
        }
        self.kind.krylov(options, self.report.obstacle.as_ref(), count)
    }

    /// `z = B r`, with `B` the preconditioner.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<()> {
        let (field, parts) = (self.kind.field, self.kind.field.parts());
        self.map_vector(r, z, |subdomain, r, z| subdomain.precondition(r, z, parts));
        self.dirichlet.divide(r, z, field);
        self.dump.iter_mut().for_each(|dump| dump.application(r, z));
        self.check_device()
    }

    /// Solves `A x = b` from the guess in `x`, for at most as many columns as `method` takes.
    pub fn solve(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Vec<Outcome> {
        self.record(method, control, b, x);
        // No condition number bounds how far `rᵀBr` moves on an indefinite system that has a solution.
        let power = if self.kind.basis == Basis::Itself { 1 } else { 2 };
        let control = Control { growth_limit: control.growth_limit.powi(power), ..control.clone() };
        match self.kind.basis.has_null_space() {
            true => self.solve_in_range(method, &control, b, x, listener),
            false => self.iterate(method, &control, b, x, listener),
        }
    }

    /// Adds a solve to the dump, if there is one and this is its first.
    pub(crate) fn record(&mut self, method: &Method, control: &Control, b: &[f64], guess: &[f64]) {
        self.dump.iter_mut().for_each(|dump| dump.solve(method, control, b, guess));
    }

    /// Sets how many earlier solutions a first guess may draw on.
    pub fn set_history(&mut self, solutions: usize) {
        self.options.history = solutions;
    }

    /// One run of the Krylov method, from a guess that the earlier solutions have improved. They serve
    /// where CG solves one system to a tolerance; a fixed number of iterations must stay what it was.
    pub(super) fn iterate_in_sequence(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Vec<Outcome> {
        let is_suited = matches!(method, Method::Cg(Cg { width: 1, .. }))
            && self.subdomains[0].is_shared
            && control.tolerance.max(control.absolute_tolerance) > 0.0
            && control.reference != Reference::InitialResidual;
        self.run((method, control), self.options.history * usize::from(is_suited), b, x, listener)
    }

    /// One run of the Krylov method, from the guess as it is.
    pub(super) fn iterate(
        &mut self,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Vec<Outcome> {
        self.run((method, control), 0, b, x, listener)
    }

    fn run(
        &mut self,
        (method, control): (&Method, &Control),
        history: usize,
        b: &[f64],
        x: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Vec<Outcome> {
        let (shape, width) = (method.shape(), method.shape().width());
        self.dirichlet.divide(b, x, shape.field);
        let reduced = self.dirichlet.reduced(b, x, &self.layout.halo, shape);
        let free_b = reduced.as_deref().unwrap_or(b);
        let prescribed =
            self.prescribed(b, free_b, shape).filter(|_| method.norm() == Norm::Euclidean);
        let mut free_control = control.clone();
        if let (Some(norms), Reference::RightHandSide) = (&prescribed, &control.reference) {
            free_control.reference =
                Reference::Given(norms.iter().map(RhsNorms::reference).collect());
        }

        let (numbering, guess) = (&self.layout.numbering, &*x);
        let listeners = [Some(listener)].into_iter().chain(std::iter::repeat_with(|| None));
        let mut outcomes = self
            .team
            .map_with(self.subdomains.iter_mut().zip(listeners), |comm, (subdomain, listener)| {
                let noise = (history > 0 && subdomain.vectors.is_solution)
                    .then(|| subdomain.noise().level());
                let Subdomain { matrix, vectors, .. } = subdomain;
                let (x, workspace) =
                    (vectors.x.at_least(matrix.rows() * width), &mut vectors.workspace);
                let b = &|local: &mut [f64]| numbering.gather(comm.rank(), free_b, local, shape);
                if noise.is_some() {
                    vectors.history.remember(matrix, x, history);
                }
                numbering.gather(comm.rank(), guess, x, shape);
                if let Some(noise) = noise {
                    let load = workspace.spare().at_least(x.len());
                    b(load);
                    vectors.history.improve(matrix, noise, load, x);
                }
                let observer = listener.map(|listener| listener as &mut Observer<'_>);
                let outcomes = subdomain.solve((method, &free_control), b, observer);
                subdomain.vectors.is_solution = history > 0
                    && subdomain.last_run.is_ok()
                    && outcomes[0].stop == Stop::Converged;
                outcomes
            })
            .swap_remove(0);
        self.scatter(x, shape);

        self.dirichlet.complete(b, x, &self.layout.halo, shape);
        for (outcome, norms) in outcomes.iter_mut().zip(prescribed.iter().flatten()) {
            norms.restate(outcome, control);
        }
        outcomes
    }

    /// Has each thread `map` its share of the `input` to that of the `output`, whose Dirichlet rows are
    /// left alone.
    pub(super) fn map_vector(
        &mut self,
        input: &[f64],
        output: &mut [f64],
        map: impl Fn(&mut Subdomain, &[f64], &mut [f64]) + Sync,
    ) {
        let (numbering, shape) =
            (&self.layout.numbering, Shape { field: self.kind.field, columns: 1 });
        self.team.run(&mut self.subdomains, |comm, subdomain| {
            let vectors = &mut subdomain.vectors;
            vectors.is_solution = false;
            let mut buffers = [take(vectors.workspace.spare()), take(&mut vectors.x)];
            let [from, to] = buffers
                .each_mut()
                .map(|buffer| buffer.at_least(subdomain.matrix.rows() * shape.width()));
            numbering.gather(comm.rank(), input, from, shape);
            map(subdomain, from, to);
            [*subdomain.vectors.workspace.spare(), subdomain.vectors.x] = buffers;
        });
        self.scatter(output, shape);
    }

    /// Copies the subdomains' `x` to the caller's.
    fn scatter(&mut self, x: &mut [f64], shape: Shape) {
        let (numbering, x) = (&self.layout.numbering, memory::shared(x));
        self.team.run(&mut self.subdomains, |comm, subdomain| {
            numbering.scatter(comm.rank(), &subdomain.vectors.x, x, shape);
        });
    }

    /// The norms of each right-hand side, unless all are zero on the Dirichlet rows.
    fn prescribed(&self, b: &[f64], free_b: &[f64], shape: Shape) -> Option<Vec<RhsNorms>> {
        let (field, length) = (shape.field, self.length());
        self.comm.any(!self.dirichlet.is_clear(b, field)).then(|| {
            let of_column = |k: usize| {
                let (b, mut part) = (column(b, k, length), column(free_b, k, length).to_vec());
                self.dirichlet.clear(&mut part, field);
                let [whole, free] = [b, &part].map(|vector| norm(&self.comm, vector));
                part.fill(0.0);
                self.dirichlet.write_unmet(b, &mut part, field);
                RhsNorms { whole, free, unmet: norm(&self.comm, &part) }
            };
            (0..shape.columns).map(of_column).collect()
        })
    }
}

/// The norms of a right-hand side: whole, on the free rows, and on rows of zeros.
struct RhsNorms {
    whole: f64,
    free: f64,
    unmet: f64,
}

impl RhsNorms {
    /// What the tolerance on the free rows is relative to.
    fn reference(&self) -> f64 {
        Some(self.whole.min(PRESCRIBED_WEIGHT * self.free))
            .filter(|&r| r > 0.0)
            .unwrap_or(self.whole)
    }

    /// Turns the outcome for the free rows into that for the whole system.
    fn restate(&self, outcome: &mut Outcome, control: &Control) {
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
        let is_met = outcome.residual <= target && outcome.is_settled;
        outcome.stop = match outcome.stop {
            _ if !self.whole.is_finite() => Stop::NotFinite,
            Stop::Converged if is_swamped => Stop::Stagnated,
            Stop::Converged | Stop::Stagnated | Stop::IterationLimit if is_met => Stop::Converged,
            Stop::Converged if self.unmet > 0.0 => Stop::Diverged,
            stop => stop,
        };
    }
}

/// The 2-norm of a distributed vector in any units; NaN if it holds one. Collective.
pub fn norm(comm: &Comm, vector: &[f64]) -> f64 {
    let unit = comm.max(vector.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most)));
    unit * comm.sum(vector.scaled_squares(&[unit.recip(); MAX_WIDTH], Shape::ONE_REAL)[0]).sqrt()
}
