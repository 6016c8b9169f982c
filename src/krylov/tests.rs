//! Every method against Gaussian elimination, and every way of stopping.

use std::cell::Cell;
use std::ops::ControlFlow;

use num_complex::Complex64;

use super::*;
use crate::Comm;
use crate::linear::{Field, Shape};

/// A dense matrix with a diagonal preconditioner, which counts how it is used.
#[derive(Clone)]
struct Dense {
    a: Vec<Vec<Complex64>>,
    inverse_diagonal: Vec<f64>,
    field: Field,
    width: usize,
    /// The relative size of an error in B that differs from one application to the next.
    wobble: f64,
    products: Cell<usize>,
    applications: Cell<usize>,
    /// The iteration at which the observer asks to stop.
    patience: usize,
    heard: Vec<usize>,
    comm: Comm,
}

impl Dense {
    fn new(n: usize, field: Field, entry: impl Fn(usize, usize) -> Complex64) -> Self {
        let a: Vec<Vec<_>> = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
        let inverse_diagonal = (0..n).map(|i| a[i][i].norm().recip()).collect();
        let width = if field == Field::Complex { 2 } else { 1 };
        Self {
            a,
            inverse_diagonal,
            field,
            width,
            wobble: 0.0,
            products: Cell::new(0),
            applications: Cell::new(0),
            patience: usize::MAX,
            heard: Vec::new(),
            comm: Comm::serial(),
        }
    }

    /// A ring of springs of the given stiffness, each node tied down by `shift`.
    fn ring(n: usize, shift: Complex64, stiffness: impl Fn(usize) -> f64) -> Self {
        let field = if shift.im == 0.0 { Field::Real } else { Field::Complex };
        Self::new(n, field, |i, j| match (j + n - i) % n {
            0 => shift + stiffness(i) + stiffness((i + n - 1) % n),
            1 => (-stiffness(i)).into(),
            step if step == n - 1 => (-stiffness(j)).into(),
            _ => 0.0.into(),
        })
    }

    fn shifted(re: f64, im: f64) -> Self {
        Self::ring(N, Complex64::new(re, im), |i| 1.0 + (i % 3) as f64)
    }

    fn scaled(&self, factor: f64) -> Self {
        Self::new(self.a.len(), self.field, |i, j| self.a[i][j] * factor)
    }

    fn unsymmetric(&self) -> Self {
        Self::new(N, self.field, |i, j| self.a[i][j] * if j > i { 0.6 } else { 1.0 })
    }

    fn right_side(&self) -> Vec<f64> {
        (1..=self.a.len() * self.width).map(|i| ((i * i) as f64).sin()).collect()
    }

    fn run(&mut self, method: Method, b: &[f64], control: &Control) -> (Vec<f64>, Outcome) {
        let mut x = vec![0.0; b.len()];
        let outcome = self.solve(method, b, &mut x, control, &mut Workspace::default()).remove(0);
        (x, outcome)
    }

    fn solve(
        &mut self,
        method: Method,
        b: &[f64],
        x: &mut [f64],
        control: &Control,
        workspace: &mut Workspace<[f64]>,
    ) -> Vec<Outcome> {
        let mut heard = Vec::new();
        let system = System {
            comm: &self.comm,
            operator: &mut |x: &[f64], y: &mut [f64], _| self.multiply(x, y),
            preconditioner: &mut |r: &[f64], z: &mut [f64], _| self.precondition(r, z),
            shares_matrix: false,
            observer: Some(&mut |iteration, _: &[f64]| {
                heard.push(iteration);
                if iteration < self.patience {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            }),
        };
        let outcomes = solve(&method, system, &|v| v.copy_from_slice(b), x, control, workspace);
        self.heard = heard;
        outcomes
    }

    fn residual(&mut self, b: &[f64], x: &[f64]) -> f64 {
        let mut ax = vec![0.0; b.len()];
        self.multiply(x, &mut ax);
        distance(&ax, b)
    }

    /// Gaussian elimination with partial pivoting.
    fn eliminate(&self, b: &[f64]) -> Vec<f64> {
        let n = self.a.len();
        let mut rows = self.a.clone();
        for (row, b) in rows.iter_mut().zip(b.chunks(self.width)) {
            row.push(Complex64::new(b[0], b.get(1).copied().unwrap_or(0.0)));
        }
        for k in 0..n {
            let largest = (k..n).max_by(|&i, &j| rows[i][k].norm().total_cmp(&rows[j][k].norm()));
            rows.swap(k, largest.unwrap());
            let pivot: Vec<_> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
            for row in &mut rows {
                let factor = row[k];
                row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
            rows[k] = pivot;
        }
        rows.iter().flat_map(|row| [row[n].re, row[n].im].into_iter().take(self.width)).collect()
    }
    fn multiply(&self, x: &[f64], y: &mut [f64]) {
        self.products.update(|count| count + 1);
        for (row, y) in self.a.iter().zip(y.chunks_mut(self.width)) {
            y.fill(0.0);
            for (a, x) in row.iter().zip(x.chunks(self.width)) {
                y.iter_mut().zip(x).for_each(|(y, x)| *y += a.re * x);
                if self.field == Field::Complex {
                    for (y, x) in y.chunks_mut(2).zip(x.chunks(2)) {
                        (y[0], y[1]) = (y[0] - a.im * x[1], y[1] + a.im * x[0]);
                    }
                }
            }
        }
    }

    fn precondition(&self, r: &[f64], z: &mut [f64]) {
        self.applications.update(|count| count + 1);
        for (i, (z, r)) in z.iter_mut().zip(r).enumerate() {
            let error = self.wobble * ((i * self.applications.get()) as f64).sin();
            *z = r * self.inverse_diagonal[i / self.width] * (1.0 + error);
        }
    }
}

const N: usize = 61;

/// ‖x − y‖ / ‖y‖.
fn distance(x: &[f64], y: &[f64]) -> f64 {
    let gap = x.iter().zip(y).fold(0.0, |norm: f64, (x, y)| norm.hypot(x - y));
    gap / y.iter().fold(0.0, |norm: f64, y| norm.hypot(*y))
}

fn cg() -> Method {
    Method::Cg(Cg::default())
}

fn gmres(field: Field, restart: usize, flexible: bool) -> Method {
    Method::Gmres(Gmres { field, restart, flexible })
}

fn cocg(field: Field) -> Method {
    Method::Cocg(Shape { field, columns: 1 })
}

fn to(tolerance: f64) -> Control {
    Control { tolerance, ..Control::default() }
}

fn on_residual(tolerance: f64) -> Control {
    Control { settle: false, ..to(tolerance) }
}

/// Each method with each kind of system that it is meant for.
fn cases() -> Vec<(Method, Dense)> {
    let (definite, indefinite, complex) =
        (Dense::shifted(0.5, 0.0), Dense::shifted(-0.3, 0.0), Dense::shifted(-0.3, 0.4));
    let with = |options| (Method::Cg(options), definite.clone());
    vec![
        with(Cg::default()),
        with(Cg { norm: Norm::Preconditioned, ..Cg::default() }),
        with(Cg { flexible: true, ..Cg::default() }),
        with(Cg { recompute_every: 5, ..Cg::default() }),
        with(Cg { recompute_every: 5, norm: Norm::Preconditioned, ..Cg::default() }),
        (Method::Stationary, definite.clone()),
        (Method::Minres, indefinite.clone()),
        (cocg(Field::Real), indefinite.clone()),
        (Method::Cocr(Field::Real), indefinite.clone()),
        (cocg(Field::Complex), complex.clone()),
        (Method::Cocr(Field::Complex), complex.clone()),
        (Method::BiCgStab, definite.unsymmetric()),
        (gmres(Field::Real, 5, false), definite.unsymmetric()),
        (gmres(Field::Real, N, true), indefinite.unsymmetric()),
        (gmres(Field::Complex, 20, false), complex.unsymmetric()),
        (gmres(Field::Complex, 20, true), complex),
    ]
}

#[test]
fn every_method_agrees_with_elimination() {
    for (method, mut system) in cases() {
        let b = system.right_side();
        let (x, outcome) = system.run(method, &b, &to(1e-11));
        assert_eq!(outcome.stop, Stop::Converged, "{method:?}");
        assert!(distance(&x, &system.eliminate(&b)) < 1e-9, "{method:?}");
        assert_eq!(outcome.history.len(), outcome.iterations + 1);
        assert_eq!(system.heard, Vec::from_iter(0..=outcome.iterations), "{method:?}");
    }
}

#[test]
fn every_recurrence_follows_the_true_residual() {
    for (method, mut system) in
        cases().into_iter().filter(|(method, _)| method.norm() == Norm::Euclidean)
    {
        let b = system.right_side();
        let control = Control { max_iterations: 8, confirm: false, keep_best: false, ..to(0.0) };
        let (x, outcome) = system.run(method, &b, &control);
        assert_eq!((outcome.stop, outcome.iterations), (Stop::IterationLimit, 8));
        assert!((outcome.residual / system.residual(&b, &x) - 1.0).abs() < 1e-9, "{method:?}");
    }
}

#[test]
fn units_change_nothing() {
    for (method, mut system) in cases() {
        let b = system.right_side();
        let (expected, plain) = system.run(method, &b, &to(1e-10));
        for (a_power, b_power) in
            [(500, 500), (-500, -500), (400, -500), (-400, 500), (0, -900), (0, 900)]
        {
            let scaled_b: Vec<_> = b.iter().map(|b| b * 2f64.powi(b_power)).collect();
            let (x, outcome) = system.scaled(2f64.powi(a_power)).run(method, &scaled_b, &to(1e-10));
            assert_eq!(
                (outcome.stop, outcome.iterations),
                (plain.stop, plain.iterations),
                "{method:?}"
            );
            let x: Vec<_> = x.iter().map(|x| x * 2f64.powi(a_power - b_power)).collect();
            assert!(distance(&x, &expected) < 1e-12, "{method:?}");
        }
    }
}

#[test]
fn a_tolerance_below_rounding_stops_at_the_floor() {
    for (method, mut system) in cases() {
        let b = system.right_side();
        let (x, outcome) = system.run(method, &b, &to(1e-30));
        assert_eq!(outcome.stop, Stop::Stagnated, "{method:?}");
        assert!(system.residual(&b, &x) < 1e-13, "{method:?}");
    }
}

#[test]
fn trivial_and_broken_input() {
    for (method, mut system) in cases() {
        let (mut b, control, workspace) =
            (system.right_side(), Control::default(), &mut Workspace::default());
        let mut run = |b: &[f64], x: &mut [f64]| {
            let outcome = system.clone().solve(method, b, x, &control, workspace).remove(0);
            (outcome.stop, outcome.iterations)
        };
        let mut x = system.eliminate(&b);
        assert_eq!(run(&b, &mut x), (Stop::Converged, 0));
        assert_eq!(run(&[], &mut []), (Stop::Converged, 0));
        let guess = x.clone();
        b[3] = f64::NAN;
        assert_eq!(run(&b, &mut x), (Stop::NotFinite, 0));
        assert_eq!(x, guess);
        assert_eq!(run(&vec![0.0; b.len()], &mut x), (Stop::Converged, 0));
        assert!(x.iter().all(|&x| x == 0.0));

        system.inverse_diagonal[3] = f64::NAN;
        let (x, outcome) = system.run(method, &guess, &control);
        assert_eq!(outcome.stop, Stop::NotFinite, "{method:?}");
        assert!(x.iter().all(|x| x.is_finite()), "{method:?}");
    }
}

#[test]
fn columns_are_independent() {
    for width in [2, 4, 8] {
        let mut single = Dense::shifted(0.5, 0.0);
        let mut wide = Dense { width, ..single.clone() };
        let mut b = wide.right_side();
        for (i, b) in b.iter_mut().enumerate() {
            *b = [*b, 1e-200, 0.0, f64::NAN, 1e200 * *b, *b, 3.0, -*b][i % width];
        }
        let mut x = vec![0.0; b.len()];
        let method = Method::Cg(Cg { width, ..Cg::default() });
        let outcomes = wide.solve(method, &b, &mut x, &to(1e-9), &mut Workspace::default());
        for (k, outcome) in outcomes.iter().enumerate() {
            let column = |v: &[f64]| Vec::from_iter(v[k..].iter().step_by(width).copied());
            let (expected, alone) = single.run(cg(), &column(&b), &to(1e-9));
            assert_eq!((outcome.stop, outcome.iterations), (alone.stop, alone.iterations));
            assert!(column(&x) == expected || distance(&column(&x), &expected) < 1e-12);
        }
    }
}

#[test]
fn complex_columns_are_independent() {
    let mut single = Dense::shifted(-0.3, 0.4);
    let mut wide = Dense { width: 8, ..single.clone() };
    let b = wide.right_side();
    let mut x = vec![0.0; b.len()];
    let method = Method::Cocg(Shape { field: Field::Complex, columns: 4 });
    let outcomes = wide.solve(method, &b, &mut x, &to(1e-11), &mut Workspace::default());
    for (k, outcome) in outcomes.iter().enumerate() {
        let column =
            |v: &[f64]| Vec::from_iter(v.chunks(8).flat_map(|row| row[2 * k..][..2].to_vec()));
        assert_eq!(outcome.stop, Stop::Converged);
        assert!(single.residual(&column(&b), &column(&x)) < 1e-11);
    }
}

#[test]
fn the_observer_stops_every_method_within_an_iteration() {
    for (method, system) in cases() {
        let mut system = Dense { patience: 3, ..system };
        let (_, outcome) = system.run(method, &system.right_side(), &to(1e-11));
        assert_eq!(outcome.stop, Stop::Interrupted, "{method:?}");
        assert!(outcome.iterations <= 4, "{method:?}");
    }
}

#[test]
fn cg_does_no_needless_work() {
    let mut system = Dense::shifted(2.0, 0.0);
    let (b, mut x, mut workspace) = (system.right_side(), vec![0.0; N], Workspace::default());
    let outcome = system.solve(cg(), &b, &mut x, &on_residual(1e-10), &mut workspace).remove(0);
    assert_eq!(system.applications.get(), outcome.iterations);
    assert_eq!(system.products.get(), outcome.iterations + 1);
    assert!(system.comm.traffic().reductions as usize <= 2 * outcome.iterations + 8, "{outcome:?}");
    assert_eq!(workspace.lengths(), [N, N, N, 0]);
}

#[test]
fn an_incompatible_right_side_gives_the_best_iterate() {
    // Diffusion on a well-connected graph: singular, and otherwise well conditioned.
    let weight = |i: usize, j: usize| {
        if i == j { 0.0 } else { ((i * j + i + j) as f64).sin().powi(8) }
    };
    let degree = |i| (0..N).map(|j| weight(i, j)).sum::<f64>();
    let mut system =
        Dense::new(N, Field::Real, |i, j| if i == j { degree(i) } else { -weight(i, j) }.into());
    let mut b = vec![0.0; N];
    system.multiply(&system.right_side(), &mut b);
    assert_eq!(system.run(cg(), &b, &to(1e-10)).1.stop, Stop::Converged);
    assert_eq!(system.run(cg(), &b, &to(1e-30)).1.stop, Stop::Stagnated);

    let unreachable: Vec<_> = b.iter().map(|b| b + 1e-3).collect();
    let least = distance(&b, &unreachable);
    for method in [cg(), cocg(Field::Real)] {
        let (x, outcome) = system.run(method, &unreachable, &to(1e-10));
        assert_eq!(outcome.stop, Stop::Diverged);
        assert!(outcome.iterations < 40 && outcome.residual < 2.0 * least, "{outcome:?}");
        assert!((outcome.residual / system.residual(&unreachable, &x) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_rising_residual_is_no_alarm() {
    let mut system = Dense::ring(N, 0.1.into(), |i| if i % 10 < 3 { 1e9 } else { 1.0 });
    let b: Vec<_> = (0..N).map(|i| f64::from(i % 10 > 4)).collect();
    system.inverse_diagonal.iter_mut().step_by(2).for_each(|d| *d *= 2.0);
    let (_, outcome) = system.run(cg(), &b, &to(1e-4));
    assert_eq!(outcome.stop, Stop::Converged);
    let (mut least, mut rise) = (1.0, 1.0);
    for residual in outcome.history {
        least = residual.min(least);
        rise = f64::max(rise, residual / least);
    }
    assert!(rise > 1e4, "{rise}");
}

#[test]
fn each_failure_has_its_name() {
    let (mut indefinite, mut definite) = (Dense::shifted(-0.3, 0.0), Dense::shifted(0.5, 0.0));
    let (b, control) = (definite.right_side(), Control::default());
    let (x, outcome) = indefinite.run(cg(), &b, &control);
    assert_eq!(outcome.stop, Stop::IndefiniteOperator);
    assert!(indefinite.residual(&b, &x) < 1.0);
    assert_eq!(indefinite.run(Method::Stationary, &b, &control).1.stop, Stop::Diverged);

    definite.inverse_diagonal[7] *= -1.0;
    for method in [cg(), Method::Minres] {
        assert_eq!(definite.run(method, &b, &control).1.stop, Stop::IndefinitePreconditioner);
    }

    // bᵀb = 0 for b = (1, i), and A b = 0 for the matrix of ones and b = (1, −1).
    let mut identity = Dense::new(2, Field::Complex, |i, j| f64::from(i == j).into());
    for method in [cocg(Field::Complex), Method::Cocr(Field::Complex)] {
        assert_eq!(identity.run(method, &[1.0, 0.0, 0.0, 1.0], &control).1.stop, Stop::Breakdown);
    }
    let mut ones = Dense::new(2, Field::Real, |_, _| 1.0.into());
    for method in [Method::Minres, Method::BiCgStab, gmres(Field::Real, 5, false)] {
        let (x, outcome) = ones.run(method, &[1.0, -1.0], &control);
        assert_eq!((outcome.stop, x), (Stop::Breakdown, vec![0.0; 2]));
    }
}

#[test]
fn flexible_methods_bear_a_varying_preconditioner() {
    let system = Dense { wobble: 0.5, ..Dense::shifted(0.5, 0.0) };
    let iterations = |method| {
        let (_, outcome) = system.clone().run(method, &system.right_side(), &to(1e-10));
        if outcome.stop == Stop::Converged { outcome.iterations } else { usize::MAX }
    };
    assert!(iterations(Method::Cg(Cg { flexible: true, ..Cg::default() })) < iterations(cg()));
    assert!(iterations(gmres(Field::Real, N, true)) < iterations(gmres(Field::Real, N, false)));
}

#[test]
fn each_stopping_rule_takes_effect() {
    let mut system = Dense::shifted(0.5, 0.0);
    let b = system.right_side();
    let to = on_residual;
    let (_, plain) = system.run(cg(), &b, &to(1e-4));
    let mut run = |options, control| system.run(Method::Cg(options), &b, &control).1;

    let absolute = Control { absolute_tolerance: 1e-4 * plain.reference, ..to(0.0) };
    assert_eq!(run(Cg::default(), absolute).iterations, plain.iterations);
    let given = Control { reference: Reference::Given(vec![1e4 * plain.reference]), ..to(1e-8) };
    assert_eq!(run(Cg::default(), given).iterations, plain.iterations);
    let at_least = Control { min_iterations: plain.iterations + 3, ..to(1e-4) };
    assert_eq!(run(Cg::default(), at_least).iterations, plain.iterations + 3);
    let loose = Control { reference: Reference::Given(vec![1e3 * plain.reference]), ..to(1e-4) };
    let settled = run(Cg { relative_change: true, ..Cg::default() }, loose.clone());
    assert!(settled.iterations > run(Cg::default(), loose).iterations + 3);
    for norm in [Norm::Euclidean, Norm::Preconditioned] {
        let outcome = run(Cg { residual_change: 1e-3, norm, ..Cg::default() }, to(1e-8));
        assert_eq!(outcome.stop, Stop::SmallChange);
        assert!((1e-4..1e-3).contains(&outcome.residual), "{outcome:?}");
    }
}
