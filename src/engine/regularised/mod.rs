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

use super::solve::norm;
use super::{Engine, Monitor};
use crate::krylov::{self, Cg, Control, Method, Norm, Outcome, Stop, System, Workspace};
use crate::parallel::{Matrix, Plan};
use crate::sparse::dense;

/// The share of the final residual that each of the three solves may leave. The first's is the
/// part of the second's right-hand side that `A` cannot produce, so it has to be well below that.
const SHARES: [f64; 3] = [0.1, 0.7, 0.3];

/// A round of three solves that leaves more than this share of the residual has failed.
const PROGRESS: f64 = 0.5;

/// Every method is collective. Vectors are in the caller's order.
pub struct Regularisation {
    curl_curl: Product,
    mass: Product,
    /// Without the columns of the nodes that have no potential.
    gradient: Product,
    /// `D`, which is zero on those nodes.
    lumped: Vec<f64>,
    /// Whether no boundary holds the potentials, so that `L` leaves a constant open.
    is_floating: bool,
    /// A bound on `‖M‖`.
    mass_norm: f64,
    potentials: Potentials,
}

/// A matrix with its communication plan.
struct Product {
    matrix: Matrix<'static>,
    plan: Plan,
}

impl Product {
    fn times(&mut self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.matrix.row_count()];
        self.plan.multiply(&self.matrix, x, &mut y, 1);
        y
    }

    fn transposed_times(&mut self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; self.matrix.column_count()];
        self.plan.multiply_transposed(&self.matrix, x, &mut y, 1);
        y
    }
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

impl Regularisation {
    /// As [`Engine::solve`], where `engine` and `method` are for `A`. The iterations are those of
    /// all inner solves, and the residual is that of `R` on the free rows.
    pub fn solve(
        &mut self,
        engine: &mut Engine,
        method: &Method,
        control: &Control,
        b: &[f64],
        x: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Vec<Outcome> {
        let width = method.width();
        let method = match *method {
            Method::Cg(options) => Method::Cg(Cg { width: 1, ..options }),
            method => method,
        };
        let solve_lane = |k: usize| {
            let lane = |v: &[f64]| v.iter().skip(k).step_by(width).copied().collect::<Vec<_>>();
            let mut a = lane(x);
            let outcome = self.refine(engine, &method, control, &lane(b), &mut a, monitor);
            let places = x.iter_mut().skip(k).step_by(width);
            places.zip(a).for_each(|(x, a)| *x = a);
            outcome
        };
        (0..width).map(solve_lane).collect()
    }

    /// Corrects `a` until its true residual is small enough. One round nearly always does it.
    fn refine(
        &mut self,
        engine: &mut Engine,
        method: &Method,
        control: &Control,
        j: &[f64],
        a: &mut Vec<f64>,
        monitor: &mut Monitor<'_>,
    ) -> Outcome {
        let mut prescribed = vec![0.0; j.len()];
        engine.fixed.divide(j, &mut prescribed, 1);
        engine.fixed.divide(j, a, 1);
        let reference = match self.residual(engine, j, &prescribed).1 {
            0.0 => {
                *a = prescribed;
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
        let (mut r, mut size) = self.residual(engine, j, a);
        let (mut history, mut is_stalled) = (vec![size / reference], false);
        let stop = loop {
            monitor(account.iterations, &[size / reference], &[reference]);
            match account.failure.take() {
                _ if !size.is_finite() => break Stop::NotFinite,
                _ if size <= account.target => break Stop::Converged,
                _ if account.iterations >= control.max_iterations => break Stop::IterationLimit,
                failure if is_stalled => break failure.unwrap_or(Stop::Stagnated),
                _ => {}
            }
            let mut next = self.three_solves(engine, method, &r, &mut account);
            dense::add(1.0, a, &mut next);
            let (next_r, next_size) = self.residual(engine, j, &next);
            history.resize(account.iterations, size / reference);
            is_stalled = next_size.is_nan() || next_size > PROGRESS * size;
            if next_size < size {
                (*a, r, size) = (next, next_r, next_size);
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
            reductions: 0,
        }
    }

    /// `R⁻¹ j`, to within the account's target.
    fn three_solves(
        &mut self,
        engine: &mut Engine,
        method: &Method,
        j: &[f64],
        account: &mut Account<'_>,
    ) -> Vec<f64> {
        let [first, second, third] = SHARES.map(|share| share * account.target);

        // An error e in p leaves ‖B e‖ ≤ √‖M‖ √(eᵀL e), and CG's own norm measures the last.
        let divergence = self.gradient.transposed_times(j);
        let tolerance = first / self.mass_norm.sqrt();
        let mut p = self.potentials.solve(&divergence, Norm::Preconditioned, tolerance, account);
        if self.is_floating {
            self.remove_mean(&mut p);
        }

        let (mut current, mut a) = (j.to_vec(), vec![0.0; j.len()]);
        dense::add(-1.0, &self.spread(engine, &p), &mut current);
        let control = account.control(second);
        account.charge(engine.solve(method, &control, &current, &mut a, &mut |_, _, _| ()));

        let mut defect: Vec<f64> = p.iter().zip(&self.lumped).map(|(p, d)| p * d).collect();
        dense::add(-1.0, &self.divergence(&a), &mut defect);
        let phi = self.potentials.solve(&defect, Norm::Euclidean, third, account);
        dense::add(1.0, &self.gradient.times(&phi), &mut a);
        a
    }

    /// `j − R a` and its norm. A fixed row counts only if no value can satisfy it.
    fn residual(&mut self, engine: &Engine, j: &[f64], a: &[f64]) -> (Vec<f64>, f64) {
        let mut p = self.divergence(a);
        for (p, &d) in p.iter_mut().zip(&self.lumped) {
            *p = if d > 0.0 { *p / d } else { 0.0 };
        }
        let mut r = j.to_vec();
        dense::add(-1.0, &self.curl_curl.times(a), &mut r);
        dense::add(-1.0, &self.spread(engine, &p), &mut r);
        clear_fixed(engine, &mut r);
        engine.fixed.unmet(j, 1, 0).for_each(|(i, j)| r[i] = j);
        let size = norm(&engine.comm, r.iter().copied());
        (r, size)
    }

    /// `B p`, on the free rows.
    fn spread(&mut self, engine: &Engine, p: &[f64]) -> Vec<f64> {
        let mut field = self.mass.times(&self.gradient.times(p));
        clear_fixed(engine, &mut field);
        field
    }

    /// `Bᵀa`.
    fn divergence(&mut self, a: &[f64]) -> Vec<f64> {
        self.gradient.transposed_times(&self.mass.times(a))
    }

    /// Chooses the constant in `p` for which the third system has a solution.
    fn remove_mean(&self, p: &mut [f64]) {
        let weighted = p.iter().zip(&self.lumped).map(|(p, d)| p * d);
        let mut sums = [weighted.sum(), self.lumped.iter().sum()];
        self.potentials.engine.comm.sum_each(&mut sums);
        p.iter_mut().for_each(|p| *p -= sums[0] / sums[1]);
    }
}

fn clear_fixed(engine: &Engine, v: &mut [f64]) {
    let rows = engine.fixed.rows.iter();
    rows.for_each(|&(i, _)| v[i as usize] = 0.0);
}

/// The system `W L W`, where `W` holds the norms of the columns of `B D⁻¹`. Its residual is about
/// as large as what it adds to that of `R`, however the mesh is graded. `W` changes nothing else:
/// CG's iterates and its preconditioned norm are those for `L`.
struct Potentials {
    laplacian: Product,
    /// AMG for `L`.
    engine: Engine,
    weights: Vec<f64>,
    workspace: Workspace,
}

impl Potentials {
    /// `L⁻¹ b`, until the residual is within `tolerance` in the given norm.
    fn solve(
        &mut self,
        b: &[f64],
        norm: Norm,
        tolerance: f64,
        account: &mut Account<'_>,
    ) -> Vec<f64> {
        let (method, control) =
            (Method::Cg(Cg { norm, ..Cg::default() }), account.control(tolerance));
        let (b, mut y) = (self.weighted(b, 1), vec![0.0; b.len()]);
        let mut workspace = std::mem::take(&mut self.workspace);
        account.charge(krylov::solve(&method, self, &b, &mut y, &control, &mut workspace));
        self.workspace = workspace;
        self.weighted(&y, 1)
    }

    fn weighted(&self, v: &[f64], power: i32) -> Vec<f64> {
        let terms = v.iter().zip(&self.weights);
        terms.map(|(v, w)| v * w.powi(power)).collect()
    }
}

impl System for Potentials {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        let product = self.laplacian.times(&self.weighted(x, 1));
        y.copy_from_slice(&self.weighted(&product, 1));
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.engine.apply(&self.weighted(r, -1), z, 1);
        z.iter_mut().zip(&self.weights).for_each(|(z, w)| *z /= w);
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.engine.comm.sum_each(values);
    }
}
