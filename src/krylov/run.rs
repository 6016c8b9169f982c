//! What every method shares: true residuals, units, global sums and the best iterate.
//!
//! Each time the residual is recomputed it is divided by a power of two near its norm. That is
//! exact, and keeps the recurrence's inner products far from overflow whatever the caller's units.

use std::array::from_fn;
use std::ops::ControlFlow;

use num_complex::Complex64;

use super::column::{Column, State};
use super::control::{Control, Method, Norm, Reference};
use super::outcome::{Outcome, Stop};
use super::workspace::named;
use crate::comm::Comm;
use crate::linear::{MAX_WIDTH, Operator, PerColumn, Preconditioner, Shape, Vector};

/// Hears of the guess, as iteration 0, and then of every iteration, with each column's relative
/// residual. A break on any rank stops them all.
pub type Observer<'a> = dyn FnMut(usize, &[f64]) -> ControlFlow<()> + 'a;

/// A linear system as a Krylov method sees it.
pub struct System<'a, V: ?Sized = [f64]> {
    pub comm: &'a Comm,
    pub operator: &'a mut dyn Operator<V>,
    /// It is given residuals in units of the method's choosing, in which their norms are near one.
    pub preconditioner: &'a mut dyn Preconditioner<V>,
    /// Whether the preconditioner was built on the operator's own matrix.
    pub shares_matrix: bool,
    /// GMRES calls it between any two applications of the preconditioner, so it may change a flexible one.
    pub observer: Option<&'a mut Observer<'a>>,
}

impl<'a, V: ?Sized> System<'a, V> {
    pub fn new(
        comm: &'a Comm,
        operator: &'a mut dyn Operator<V>,
        preconditioner: &'a mut dyn Preconditioner<V>,
    ) -> Self {
        Self { comm, operator, preconditioner, shares_matrix: false, observer: None }
    }
}

/// A factor for each column, or one for all.
pub trait Factors {
    fn per_column(self) -> PerColumn<Complex64>;
}

impl Factors for f64 {
    fn per_column(self) -> PerColumn<Complex64> {
        [self.into(); MAX_WIDTH]
    }
}

impl Factors for Complex64 {
    fn per_column(self) -> PerColumn<Complex64> {
        [self; MAX_WIDTH]
    }
}

impl<T: Into<Complex64>> Factors for PerColumn<T> {
    fn per_column(self) -> PerColumn<Complex64> {
        self.map(Into::into)
    }
}

/// One solve in progress.
pub struct Run<'a, 's, V: Vector + ?Sized> {
    pub system: System<'s, V>,
    pub control: &'a Control,
    pub shape: Shape,
    columns: Vec<Column<'a>>,
    /// Writes out the right-hand side.
    b: &'a dyn Fn(&mut V),
    method: &'a Method,
    iterations: usize,
    /// The operand of a reduction, with one more number that tells all ranks of an interruption.
    operand: Vec<f64>,
    wants_to_stop: bool,
    is_interrupted: bool,
    /// The norm of b, which is the residual norm of x = 0.
    b_norms: PerColumn,
    /// Iterates that were followed by a worse one. A column is valid if its norm is below that of b.
    best: &'a mut V::Storage,
    best_norms: PerColumn,
}

impl<'a, 's, V: Vector + ?Sized> Run<'a, 's, V> {
    pub fn new(
        system: System<'s, V>,
        method: &'a Method,
        control: &'a Control,
        b: &'a dyn Fn(&mut V),
        best: &'a mut V::Storage,
    ) -> Self {
        Self {
            system,
            control,
            shape: method.shape(),
            columns: Vec::new(),
            b,
            method,
            iterations: 0,
            operand: Vec::new(),
            wants_to_stop: false,
            is_interrupted: false,
            b_norms: [0.0; MAX_WIDTH],
            best,
            best_norms: [0.0; MAX_WIDTH],
        }
    }

    /// Opens the columns and leaves the guess's residual in `vectors[0]`.
    pub fn start(&mut self, x: &mut V, vectors: &mut [&mut V]) {
        let (control, [r, z]) = (self.control, named(vectors));
        (self.b)(r);
        let (mut norms, mut units) = self.normalise(r, z);
        (self.b_norms, self.best_norms) = (norms, norms);

        let is_relative_to_guess = control.reference == Reference::InitialResidual;
        if !is_relative_to_guess && norms[..self.shape.columns].contains(&0.0) {
            x.scale(&norms.map(|norm| f64::from(norm != 0.0)), self.shape);
        }
        let has_guess = self.total([[f64::from(!x.is_zero()); MAX_WIDTH]])[0][0] > 0.0;
        if has_guess {
            (norms, units) = self.true_residual(x, vectors);
        }
        let lengths =
            if has_guess && is_relative_to_guess { self.lengths(x) } else { [0.0; MAX_WIDTH] };
        for k in 0..self.shape.columns {
            let reference = match &control.reference {
                Reference::RightHandSide => self.b_norms[k],
                Reference::InitialResidual => norms[k],
                Reference::Given(references) => references[k],
            };
            let mut column = Column::new(control, reference, norms[k], units[k]);
            column.measure_against(lengths[k]);
            if matches!(self.method, Method::Cg(cg) if cg.relative_change) {
                column.demand_small_change();
            }
            self.columns.push(column);
        }
        self.judge(&norms, &units, x, vectors);
        self.tell_observer();
    }

    pub fn is_running(&self) -> bool {
        self.columns.iter().any(Column::is_running)
    }

    /// The columns that are running, with their places.
    pub fn running(&mut self) -> impl Iterator<Item = (usize, &mut Column<'a>)> {
        self.columns.iter_mut().enumerate().filter(|(_, column)| column.is_running())
    }

    fn paused(&mut self) -> impl Iterator<Item = (usize, &mut Column<'a>)> {
        let columns = self.columns.iter_mut().enumerate();
        columns.filter(|(_, column)| !matches!(column.state, State::Stopped(_)))
    }

    /// The column of a method that has only one.
    pub fn column(&mut self) -> &mut Column<'a> {
        &mut self.columns[0]
    }

    /// What `value` makes of each running column, and zero for the others and for any that it halts.
    pub fn per_running<T: Default + Copy>(
        &mut self,
        value: impl Fn(usize, &mut Column<'a>) -> Option<T>,
    ) -> PerColumn<T> {
        let mut values = [T::default(); MAX_WIDTH];
        self.running().for_each(|(k, column)| values[k] = value(k, column).unwrap_or_default());
        values
    }

    /// `y = A x`.
    pub fn multiply(&mut self, x: &V, y: &mut V) {
        self.system.operator.apply(x, y, self.shape.width());
    }

    /// `z = B r`.
    pub fn precondition(&mut self, r: &V, z: &mut V) {
        self.system.preconditioner.apply(r, z, self.shape.width());
    }

    /// `y += a x`.
    pub fn add(&self, y: &mut V, a: impl Factors, x: &V) {
        self.combine(y, a, x, 1.0);
    }

    /// `y = a x + b y`.
    pub fn combine(&self, y: &mut V, a: impl Factors, x: &V, b: impl Factors) {
        y.combine(&a.per_column(), x, &b.per_column(), self.shape);
    }

    /// Takes note of an iteration that adds `step` times a `direction` to `x`, and leaves residuals
    /// with these `norms` in the recurrence's units. The step is measured only if it matters.
    pub fn record_step(&mut self, norms: &PerColumn, x: &V, step: impl Factors, direction: &V) {
        if self.running().any(|(k, column)| column.needs_step(norms[k] * column.unit)) {
            let ([directions, iterates], step) =
                (self.lengths_of([direction, x]), step.per_column());
            for (k, column) in self.running() {
                column.note_step(step[k].norm() * directions[k], iterates[k]);
            }
        } else {
            self.running().for_each(|(_, column)| column.forget_step());
        }
        self.record(norms, x);
    }

    /// As [`Run::record_step`], for a method that has told the columns of its step.
    ///
    /// `x` is the iterate from *before* the step. It is copied only if it is the best so far and
    /// the step makes it worse, so a solve that converges steadily copies nothing.
    pub fn record(&mut self, norms: &PerColumn, x: &V) {
        let (best_norms, keeps_best) = (self.best_norms, self.control.keep_best);
        let before = self.per_running(|k, column| {
            let (before, residual) = (column.residual, norms[k] * column.unit);
            column.record(residual);
            let worsens = residual > before || residual.is_nan();
            Some(Some(before).filter(|_| keeps_best && worsens && before < best_norms[k]))
        });
        if before.iter().any(Option::is_some) {
            copy_columns(
                x,
                x.alike(self.best, true),
                before.map(|norm| norm.is_some()),
                self.shape,
            );
            self.best_norms = from_fn(|k| before[k].unwrap_or(best_norms[k]));
        }
        if self.is_interrupted {
            self.running().for_each(|(_, column)| column.fail(Stop::Interrupted));
        }
        self.iterations += 1;
        self.tell_observer();
    }

    /// Asks that the running columns start again from their true residuals.
    pub fn restart(&mut self) {
        self.running().for_each(|(_, column)| column.state = State::Restarting);
    }

    /// Stops each paused column, or sets it running again from the residual left in `vectors[0]`.
    pub fn check(&mut self, x: &V, vectors: &mut [&mut V]) {
        for column in &mut self.columns {
            if let (State::Claiming(stop), false) = (column.state, self.control.confirm) {
                column.state = State::Stopped(stop);
            }
        }
        if self.paused().next().is_some() {
            let (norms, units) = self.true_residual(x, vectors);
            self.judge(&norms, &units, x, vectors);
        }
    }

    /// Judges the paused columns by the true residuals in `vectors[0]`. Where one is small and no step
    /// shows that the iterate has settled, as with a good guess, B r stands for the next step.
    fn judge(&mut self, norms: &PerColumn, units: &PerColumn, x: &V, vectors: &mut [&mut V]) {
        let is_in_doubt = |k: usize, column: &Column| {
            norms[k] > 0.0 && column.needs_step(norms[k]) && !column.is_settled()
        };
        if self.paused().any(|(k, column)| is_in_doubt(k, column)) {
            let [r, z] = named(vectors);
            if self.method.norm() == Norm::Euclidean {
                self.precondition(r, z);
            }
            let [steps, iterates] = self.lengths_of([z, x]);
            for (k, column) in self.paused().filter(|(k, column)| is_in_doubt(*k, column)) {
                column.note_step(steps[k] * units[k], iterates[k]);
            }
        }
        self.paused().for_each(|(k, column)| column.judge(norms[k], units[k]));
    }

    /// Puts the best iterate back in each column that failed, and gives the outcomes.
    pub fn finish(mut self, x: &mut V, vectors: &mut [&mut V]) -> Vec<Outcome> {
        let b_norms = self.b_norms;
        let failed: PerColumn<_> = from_fn(|k| self.columns.get(k).is_some_and(Column::wants_best));
        let kept: PerColumn<_> = from_fn(|k| failed[k] && self.best_norms[k] < b_norms[k]);
        if kept.contains(&true) {
            // The norms noted for the best iterates came from the recurrence, and may flatter them.
            let mut storage = std::mem::take(self.best);
            let best = x.alike(&mut storage, true);
            let (norms, _) = self.true_residual(best, vectors);
            let is_better = from_fn(|k| kept[k] && self.columns[k].prefers(norms[k]));
            copy_columns(best, x, is_better, self.shape);
            *self.best = storage;
        }
        if failed.contains(&true) {
            let stays = from_fn(|k| f64::from(!(failed[k] && self.columns[k].prefers(b_norms[k]))));
            x.scale(&stays, self.shape);
        }
        self.columns.into_iter().map(Column::into_outcome).collect()
    }

    fn tell_observer(&mut self) {
        if let Some(observer) = &mut self.system.observer {
            let relative = |column: &Column| column.residual / column.reference;
            let residuals: PerColumn = from_fn(|k| self.columns.get(k).map_or(0.0, relative));
            self.wants_to_stop |=
                observer(self.iterations, &residuals[..self.shape.columns]).is_break();
        }
    }

    /// Leaves b − A x, normalised, in `vectors[0]`, and returns its norms and units.
    fn true_residual(&mut self, x: &V, vectors: &mut [&mut V]) -> (PerColumn, PerColumn) {
        let [r, z] = named(vectors);
        self.multiply(x, r);
        (self.b)(z);
        self.combine(r, 1.0, z, -1.0);
        self.normalise(r, z)
    }

    /// Divides each column of `r` by a unit near its length, and returns its former norms and the
    /// units. The preconditioned norm leaves B r in `z`. A column that is not finite is cleared.
    fn normalise(&mut self, r: &mut V, z: &mut V) -> (PerColumn, PerColumn) {
        let mut norms = self.lengths(r);
        let units = norms.map(power_of_two_near);
        r.scale(&units.map(f64::recip), self.shape);
        if self.method.norm() == Norm::Preconditioned {
            self.precondition(r, z);
            let [energies] = self.dots([(r, z)]);
            // A residual that B annihilates must not pass for zero.
            for k in (0..MAX_WIDTH).filter(|&k| energies[k] != 0.0) {
                norms[k] = energies[k].abs().sqrt() * units[k];
            }
        }
        (norms, units)
    }

    /// The Euclidean norm of each column.
    pub fn lengths(&mut self, v: &V) -> PerColumn {
        self.lengths_of([v])[0]
    }

    /// The norms of several vectors, in one reduction. A square that is out of range is formed again.
    pub fn lengths_of<const N: usize>(&mut self, vectors: [&V; N]) -> [PerColumn; N] {
        const SHIFT: f64 = f64::from_bits((1023 + 600) << 52);
        const SAFE: std::ops::Range<f64> = 1e-250..f64::INFINITY;

        let squares = self.dots(vectors.map(|v| (v, v)));
        from_fn(|n| {
            let factors = squares[n].map(|square| match square {
                _ if SAFE.contains(&square) => 1.0,
                _ if square < SAFE.start => SHIFT,
                _ => SHIFT.recip(),
            });
            let [squares] = match factors[..self.shape.columns].iter().all(|&factor| factor == 1.0)
            {
                true => [squares[n]],
                false => self.total([vectors[n].scaled_squares(&factors, self.shape)]),
            };
            from_fn(|k| squares[k].sqrt() / factors[k])
        })
    }

    /// The real inner products of several pairs, in one reduction.
    pub fn dots<const N: usize>(&mut self, pairs: [(&V, &V); N]) -> [PerColumn; N] {
        self.total(pairs.map(|(x, y)| x.dots(y, self.shape)))
    }

    /// `xᵀy`, with no conjugate, and this rank's shares of real numbers that are summed with it.
    pub fn bilinear(
        &mut self,
        x: &V,
        y: &V,
        shares: PerColumn,
    ) -> (PerColumn<Complex64>, PerColumn) {
        let products = x.products(y, false, self.shape);
        let [re, im, sums] = self.total([products.map(|z| z.re), products.map(|z| z.im), shares]);
        (from_fn(|k| Complex64::new(re[k], im[k])), sums)
    }

    /// Sums several numbers of each column over the ranks, in one reduction.
    pub fn total<const N: usize>(&mut self, mut shares: [PerColumn; N]) -> [PerColumn; N] {
        self.sum(shares.as_flattened_mut());
        shares
    }

    /// Sums over the ranks.
    pub fn sum(&mut self, values: &mut [f64]) {
        self.operand.clear();
        self.operand.extend(values.iter().chain([&f64::from(self.wants_to_stop)]));
        self.system.comm.sum_each(&mut self.operand);
        self.is_interrupted = self.operand.pop() != Some(0.0);
        values.copy_from_slice(&self.operand);
    }
}

fn copy_columns<V: Vector + ?Sized>(from: &V, to: &mut V, chosen: PerColumn<bool>, shape: Shape) {
    let [taken, kept] =
        [true, false].map(|is| chosen.map(|chosen| f64::from(chosen == is)).per_column());
    to.combine(&taken, from, &kept, shape);
}

/// The quotient, formed without squaring the divisor, which might overflow.
pub fn over(dividend: Complex64, divisor: Complex64) -> Complex64 {
    let size = divisor.norm();
    dividend / size * (divisor / size).conj()
}

/// The power of two at or below `norm`, if that has a finite reciprocal; infinity for a NaN.
fn power_of_two_near(norm: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(norm.to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}
