//! Münger's regularised magnetostatics: `R a = j`, with `R = A + B D⁻¹ Bᵀ` and `B = M G`.
//!
//! Multigrid does badly on `R` itself. But `GᵀA = 0`, so with `L = GᵀM G` and `p = D⁻¹Bᵀa` the
//! system falls into three on which it does well:
//!
//! 1. `L p = Gᵀj`, which finds the part of `j` that is no curl;
//! 2. `A a₀ = j − B p`, which is singular and now has a solution;
//! 3. `L φ = D p − Bᵀa₀`, which gauges that: `a = a₀ + G φ`.
//!
//! If the last two leave `r₂` and `r₃`, then `j − R a = r₂ + B D⁻¹ r₃`. Each solve stops when its
//! own term is small enough, and the sum is then checked on `R`.

mod setup;

use std::ops::ControlFlow;

use crate::engine::{Engine, Listener, norm};
use crate::hcurl::GradientProjector;
use crate::krylov::{self, Control, Method, Norm, Outcome, Stop, System};
use crate::linear::{Field, Operator};
use crate::parallel::Distributed;
use crate::sparse::dense;

/// The share of the final residual that each of the three solves may leave. The first's is the
/// part of the second's right-hand side that `A` cannot produce, so it has to be well below that.
const SHARES: [f64; 3] = [0.1, 0.7, 0.3];

/// A round of three solves that leaves more than this share of the residual has failed.
const PROGRESS: f64 = 0.5;

/// Every method is collective. Vectors are in the caller's order.
pub struct Regularised {
    /// For `A`.
    pub engine: Engine,
    curl_curl: Distributed<'static>,
    /// `M`, `L`, and `G` without the columns of the nodes that have no potential.
    projector: GradientProjector,
    /// `D`, which is zero on those nodes.
    lumped: Vec<f64>,
    /// `W`, the norms of the columns of `B D⁻¹`.
    weights: Vec<f64>,
    /// Whether no boundary holds the potentials, so that `L` leaves a constant open.
    is_floating: bool,
    /// A bound on `‖M‖`.
    mass_norm: f64,
}

/// What is left of one solve's allowance of iterations, and how its inner solves have fared.
struct Account<'a> {
    control: &'a Control,
    /// The residual norm to reach on `R`.
    target: f64,
    iterations: usize,
    failure: Option<Stop>,
}

impl Account<'_> {
    fn control(&self, absolute_tolerance: f64) -> Control {
        Control {
            tolerance: 0.0,
            absolute_tolerance,
            max_iterations: self.control.max_iterations - self.iterations,
            settle: self.control.settle,
            ..Control::default()
        }
    }

    fn charge(&mut self, outcomes: Vec<Outcome>) {
        for outcome in outcomes {
            self.iterations += outcome.iterations;
            let failure = Some(outcome.stop).filter(|&stop| stop != Stop::Converged);
            self.failure = self.failure.or(failure);
        }
    }
}

impl Regularised {
    /// Corrects the guess `a` until its true residual on the free rows is small enough, which one round
    /// nearly always does. `method` is for `A`, and the iterations are those of all inner solves.
    pub fn solve(
        &mut self,
        method: &Method,
        control: &Control,
        j: &[f64],
        a: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Outcome {
        self.engine.record(method, control, j, a);
        let mut prescribed = vec![0.0; j.len()];
        self.engine.dirichlet.divide(j, &mut prescribed, Field::Real);
        self.engine.dirichlet.divide(j, a, Field::Real);
        let reference = match self.residual(j, &prescribed).1 {
            0.0 => {
                a.copy_from_slice(&prescribed);
                1.0
            }
            reference => reference,
        };
        let mut account = Account {
            control,
            target: control.absolute_tolerance.max(control.tolerance * reference),
            iterations: 0,
            failure: None,
        };
        let (mut r, mut size) = self.residual(j, a);
        let (mut history, mut is_stalled) = (vec![size / reference], false);
        let stop = loop {
            let wants_to_stop = listener(account.iterations, &[size / reference]).is_break();
            match account.failure.take() {
                _ if !size.is_finite() => break Stop::NotFinite,
                _ if size <= account.target => break Stop::Converged,
                _ if account.iterations >= control.max_iterations => break Stop::IterationLimit,
                _ if self.engine.comm().any(wants_to_stop) => break Stop::Interrupted,
                failure if is_stalled => break failure.unwrap_or(Stop::Stagnated),
                _ => {}
            }
            let mut next = self.three_solves(method, &r, &mut account);
            dense::add(1.0, a, &mut next);
            let (next_r, next_size) = self.residual(j, &next);
            history.resize(account.iterations, size / reference);
            is_stalled = next_size.is_nan() || next_size > PROGRESS * size;
            if next_size < size {
                a.copy_from_slice(&next);
                (r, size) = (next_r, next_size);
            }
            history.push(size / reference);
        };
        Outcome {
            stop,
            is_settled: stop == Stop::Converged,
            iterations: account.iterations,
            residual: size / reference,
            reference,
            history,
        }
    }

    /// `R⁻¹ j`, to within the account's target.
    fn three_solves(&mut self, method: &Method, j: &[f64], account: &mut Account<'_>) -> Vec<f64> {
        let [first, second, third] = SHARES.map(|share| share * account.target);

        // An error e in p leaves ‖B e‖ ≤ √‖M‖ √(eᵀL e), and CG's own norm measures the last.
        let divergence = self.projector.divergence(j);
        let mut p = self.potential(
            &divergence,
            Norm::Preconditioned,
            first / self.mass_norm.sqrt(),
            account,
        );
        if self.is_floating {
            self.remove_mean(&mut p);
        }

        let (mut current, mut a) = (j.to_vec(), vec![0.0; j.len()]);
        dense::add(-1.0, &self.spread(&p), &mut current);
        let control = account.control(second);
        account.charge(
            self.engine
                .solve(method, &control, &current, &mut a, &mut |_, _| ControlFlow::Continue(())),
        );

        let mut defect: Vec<f64> = p.iter().zip(&self.lumped).map(|(p, d)| p * d).collect();
        dense::add(-1.0, &self.divergence(&a), &mut defect);
        let phi = self.potential(&defect, Norm::Euclidean, third, account);
        dense::add(1.0, &self.projector.gradient(&phi), &mut a);
        a
    }

    /// `L⁻¹ b`, until the residual of `W L W` is within `tolerance` in the given norm. That residual is
    /// about as large as what it adds to that of `R`, however the mesh is graded. `W` changes nothing
    /// else: CG's iterates and its preconditioned norm are those for `L`.
    fn potential(
        &mut self,
        b: &[f64],
        norm: Norm,
        tolerance: f64,
        account: &mut Account<'_>,
    ) -> Vec<f64> {
        let weighted = |v: &[f64], power: i32| {
            Vec::from_iter(v.iter().zip(&self.weights).map(|(v, w)| v * w.powi(power)))
        };
        let between_weights =
            |operator: &mut dyn Operator, power: i32, x: &[f64], y: &mut [f64]| {
                operator.apply(&weighted(x, power), y, 1);
                y.copy_from_slice(&weighted(y, power));
            };
        let multigrid = self.projector.laplacian();
        let mut laplacian = multigrid.finest().clone();
        let multiply = &mut |x: &[f64], y: &mut [f64], _| between_weights(&mut laplacian, 1, x, y);
        let cycle = &mut |r: &[f64], z: &mut [f64], _| between_weights(multigrid, -1, r, z);

        let control = account.control(tolerance);
        let (system, mut y) =
            (System::new(self.engine.comm(), multiply, cycle), vec![0.0; b.len()]);
        account.charge(krylov::cg(system, (norm, 1), &weighted(b, 1), &mut y, &control));
        weighted(&y, 1)
    }

    /// `j − R a` and its norm. A Dirichlet row counts only if no value can satisfy it.
    fn residual(&self, j: &[f64], a: &[f64]) -> (Vec<f64>, f64) {
        let mut p = self.divergence(a);
        for (p, &d) in p.iter_mut().zip(&self.lumped) {
            *p = if d > 0.0 { *p / d } else { 0.0 };
        }
        let mut r = j.to_vec();
        dense::add(-1.0, &self.curl_curl_times(a), &mut r);
        dense::add(-1.0, &self.spread(&p), &mut r);
        self.engine.dirichlet.clear(&mut r, Field::Real);
        self.engine.dirichlet.write_unmet(j, &mut r, Field::Real);
        let size = norm(self.engine.comm(), &r);
        (r, size)
    }

    fn curl_curl_times(&self, a: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; a.len()];
        self.curl_curl.multiply(self.curl_curl.halo(), a, &mut product);
        product
    }

    /// `B p`, on the free rows.
    fn spread(&self, p: &[f64]) -> Vec<f64> {
        let mut field = self.projector.weighted(&self.projector.gradient(p));
        self.engine.dirichlet.clear(&mut field, Field::Real);
        field
    }

    /// `Bᵀa`.
    fn divergence(&self, a: &[f64]) -> Vec<f64> {
        self.projector.divergence(&self.projector.weighted(a))
    }

    /// Chooses the constant in `p` for which the third system has a solution.
    fn remove_mean(&self, p: &mut [f64]) {
        let weighted = p.iter().zip(&self.lumped).map(|(p, d)| p * d);
        let mut sums = [weighted.sum(), self.lumped.iter().sum()];
        self.engine.comm().sum_each(&mut sums);
        p.iter_mut().for_each(|p| *p -= sums[0] / sums[1]);
    }
}
