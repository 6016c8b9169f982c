//! What every method shares: true residuals, units, global sums and the best iterate.
//!
//! Each time the residual is recomputed it is divided by a power of two near its norm. That is
//! exact, and keeps the recurrence's inner products far from overflow whatever the caller's units.

use super::column::{Column, State};
use super::kernels::{self, MAX_WIDTH, PerColumn};
use super::scalar::Scalar;
use super::workspace::named;
use super::{Control, Method, Norm, Outcome, Reference, System};

/// One solve in progress.
pub struct Run<'a> {
    pub system: &'a mut dyn System,
    pub control: &'a Control,
    pub columns: Vec<Column<'a>>,
    /// Writes out the right-hand side.
    b: &'a dyn Fn(&mut [f64]),
    width: usize,
    norm: Norm,
    /// Whether a step may be no more than the tolerance times the iterate.
    relative_change: bool,
    reductions: usize,
    iterations: usize,
    /// The norm of b, which is the residual norm of x = 0.
    b_norms: PerColumn,
    /// Iterates that were followed by a worse one. A column is valid if its norm is below that of b.
    best: &'a mut Vec<f64>,
    best_norms: PerColumn,
}

impl<'a> Run<'a> {
    pub fn new(
        system: &'a mut dyn System,
        method: &Method,
        control: &'a Control,
        b: &'a dyn Fn(&mut [f64]),
        best: &'a mut Vec<f64>,
    ) -> Self {
        Self {
            system,
            control,
            columns: Vec::new(),
            b,
            width: method.width(),
            norm: method.norm(),
            relative_change: matches!(method, Method::Cg(cg) if cg.relative_change),
            reductions: 0,
            iterations: 0,
            b_norms: [0.0; MAX_WIDTH],
            best,
            best_norms: [0.0; MAX_WIDTH],
        }
    }

    /// Opens the columns and leaves the guess's residual in `vectors[0]`.
    pub fn start(&mut self, x: &mut [f64], vectors: &mut [&mut [f64]]) {
        let (control, width) = (self.control, self.width);
        let [r, z] = named(vectors);
        (self.b)(r);
        let (mut norms, mut units) = self.normalise(r, z);
        (self.b_norms, self.best_norms) = (norms, norms);

        if control.reference != Reference::InitialResidual {
            for index in (0..width).filter(|&index| norms[index] == 0.0) {
                kernels::column_mut(x, index, width).for_each(|x| *x = 0.0);
            }
        }
        let [guesses] = self.total([f64::from(x.iter().any(|&x| x != 0.0))]);
        if guesses > 0.0 {
            (norms, units) = self.true_residual(x, vectors);
        }

        for index in 0..width {
            let reference = match &control.reference {
                Reference::RightHandSide => self.b_norms[index],
                Reference::InitialResidual => norms[index],
                Reference::Given(references) => references[index],
            };
            self.columns.push(Column::new(control, reference, norms[index], units[index]));
        }
        if self.relative_change {
            self.columns.iter_mut().for_each(Column::demand_small_change);
        }
        if guesses > 0.0 && control.reference == Reference::InitialResidual {
            let lengths = self.lengths(x);
            self.columns
                .iter_mut()
                .zip(lengths)
                .for_each(|(column, length)| column.measure_against(length));
        }
        self.judge(&norms, &units, x, vectors);
        self.report();
    }

    pub fn is_running(&self) -> bool {
        self.columns.iter().any(Column::is_running)
    }

    /// The columns that are running, with their places.
    pub fn running(&mut self) -> impl Iterator<Item = (usize, &mut Column<'a>)> {
        self.columns.iter_mut().enumerate().filter(|(_, column)| column.is_running())
    }

    /// The column of a method that has only one.
    pub fn column(&mut self) -> &mut Column<'a> {
        &mut self.columns[0]
    }

    /// Takes note of an iteration that adds `step` times a `direction` to `x`, and leaves residuals
    /// with these `norms` in the recurrence's units. The step is measured only if it matters.
    pub fn record_step(&mut self, norms: &[f64], x: &[f64], step: &[f64], direction: &[f64]) {
        if self.running().any(|(k, column)| column.needs_step(norms[k] * column.unit)) {
            let [directions, iterates] = self.lengths_of([direction, x]);
            self.running().for_each(|(k, column)| {
                column.note_step(step[k].abs() * directions[k], iterates[k])
            });
        } else {
            self.running().for_each(|(_, column)| column.forget_step());
        }
        self.record(norms, x);
    }

    /// As [`Run::record_step`], for a method that has told the columns of its step.
    ///
    /// `x` is the iterate from *before* the step. It is copied only if it is the best so far and
    /// the step makes it worse, so a solve that converges steadily copies nothing.
    pub fn record(&mut self, norms: &[f64], x: &[f64]) {
        for (index, column) in
            self.columns.iter_mut().enumerate().filter(|(_, column)| column.is_running())
        {
            let residual = norms[index] * column.unit;
            let worsens = residual > column.residual || residual.is_nan();
            if self.control.keep_best && worsens && column.residual < self.best_norms[index] {
                self.best.resize(x.len(), 0.0);
                kernels::copy_column(x, self.best, index, self.width);
                self.best_norms[index] = column.residual;
            }
            column.record(residual);
        }
        self.iterations += 1;
        self.report();
    }

    /// Asks that the running columns start again from their true residuals.
    pub fn restart(&mut self) {
        self.running().for_each(|(_, column)| column.state = State::Restarting);
    }

    /// Stops each paused column, or sets it running again from the residual left in `vectors[0]`.
    pub fn check(&mut self, x: &[f64], vectors: &mut [&mut [f64]]) {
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

    fn paused(&mut self) -> impl Iterator<Item = (usize, &mut Column<'a>)> {
        let columns = self.columns.iter_mut().enumerate();
        columns.filter(|(_, column)| !matches!(column.state, State::Stopped(_)))
    }

    /// Judges the paused columns by the true residuals in `vectors[0]`. Where one is small and no step
    /// shows that the iterate has settled, as with a good guess, B r stands for the next step.
    fn judge(
        &mut self,
        norms: &PerColumn,
        units: &PerColumn,
        x: &[f64],
        vectors: &mut [&mut [f64]],
    ) {
        let is_in_doubt = |k: usize, column: &Column| {
            norms[k] > 0.0 && column.needs_step(norms[k]) && !column.is_settled()
        };
        if self.paused().any(|(k, column)| is_in_doubt(k, column)) {
            let [r, z] = named(vectors);
            if self.norm == Norm::Euclidean {
                self.system.precondition(r, z);
            }
            let [steps, iterates] = self.lengths_of([z, x]);
            for (k, column) in self.paused().filter(|(k, column)| is_in_doubt(*k, column)) {
                column.note_step(steps[k] * units[k], iterates[k]);
            }
        }
        self.paused().for_each(|(k, column)| column.judge(norms[k], units[k]));
    }

    /// Puts the best iterate back in each column that failed, and gives the outcomes.
    pub fn finish(mut self, x: &mut [f64], vectors: &mut [&mut [f64]]) -> Vec<Outcome> {
        let width = self.width;
        let beats = |norm: f64, column: &Column| norm < column.residual || column.residual.is_nan();
        let failed: Vec<usize> =
            (0..width).filter(|&index| self.columns[index].wants_best()).collect();
        let mut kept = failed.clone();
        kept.retain(|&index| self.best_norms[index] < self.b_norms[index]);

        if !kept.is_empty() {
            // The norms noted for the best iterates came from the recurrence, and may flatter them.
            let best = std::mem::take(self.best);
            let (norms, _) = self.true_residual(&best, vectors);
            for index in kept {
                if beats(norms[index], &self.columns[index]) {
                    kernels::copy_column(&best, x, index, width);
                    self.columns[index].residual = norms[index];
                }
            }
            *self.best = best;
        }
        for index in failed {
            if beats(self.b_norms[index], &self.columns[index]) {
                kernels::column_mut(x, index, width).for_each(|x| *x = 0.0);
                self.columns[index].residual = self.b_norms[index];
            }
        }
        self.columns.into_iter().map(|column| column.into_outcome(self.reductions)).collect()
    }

    fn report(&mut self) {
        let (mut residuals, mut references) = ([0.0; MAX_WIDTH], [0.0; MAX_WIDTH]);
        for (index, column) in self.columns.iter().enumerate() {
            (residuals[index], references[index]) =
                (column.residual / column.reference, column.reference);
        }
        self.system.monitor(self.iterations, &residuals[..self.width], &references[..self.width]);
    }

    /// Leaves b − A x, normalised, in `vectors[0]`, and returns its norms and units.
    fn true_residual(&mut self, x: &[f64], vectors: &mut [&mut [f64]]) -> (PerColumn, PerColumn) {
        let [r, z] = named(vectors);
        self.system.multiply(x, r);
        (self.b)(z);
        f64::aypx(-1.0, z, r);
        self.normalise(r, z)
    }

    /// Divides each column of `r` by a unit near its length, and returns its former norms and the
    /// units. The preconditioned norm leaves B r in `z`. A column that is not finite is cleared.
    fn normalise(&mut self, r: &mut [f64], z: &mut [f64]) -> (PerColumn, PerColumn) {
        let mut norms = self.lengths(r);
        let units = norms.map(power_of_two_near);
        kernels::scale(r, &units.map(f64::recip), self.width);
        if self.norm == Norm::Preconditioned {
            self.system.precondition(r, z);
            let [energies] = self.total_columns([kernels::dots(r, z, self.width)]);
            // A residual that B annihilates must not pass for zero.
            for index in (0..self.width).filter(|&index| energies[index] != 0.0) {
                norms[index] = energies[index].abs().sqrt() * units[index];
            }
        }
        (norms, units)
    }

    /// The Euclidean norm of each column.
    pub fn lengths(&mut self, v: &[f64]) -> PerColumn {
        self.lengths_of([v])[0]
    }

    /// The same for several vectors, in one reduction.
    pub fn lengths_of<const N: usize>(&mut self, vectors: [&[f64]; N]) -> [PerColumn; N] {
        let squares = self.total_columns(vectors.map(|v| kernels::dots(v, v, self.width)));
        std::array::from_fn(|n| self.roots(squares[n], vectors[n]))
    }

    /// The norms of `v` from their squares, which are formed again, scaled, if out of range.
    fn roots(&mut self, mut squares: PerColumn, v: &[f64]) -> PerColumn {
        const SHIFT: f64 = f64::from_bits((1023 + 600) << 52);
        const SAFE: std::ops::Range<f64> = 1e-250..f64::INFINITY;

        let width = self.width;
        let factors = squares.map(|square| match square {
            _ if SAFE.contains(&square) => 1.0,
            _ if square < SAFE.start => SHIFT,
            _ => SHIFT.recip(),
        });
        if factors[..width].iter().any(|&factor| factor != 1.0) {
            for index in 0..width {
                let scaled = kernels::column(v, index, width).map(|v| v * factors[index]);
                squares[index] = scaled.fold(0.0, |sum, v| sum + v * v);
            }
            self.sum(&mut squares[..width]);
        }
        std::array::from_fn(|index| squares[index].sqrt() / factors[index])
    }

    /// Sums over the ranks.
    pub fn sum(&mut self, values: &mut [f64]) {
        self.reductions += 1;
        self.system.sum(values);
    }

    /// Sums several numbers over the ranks, in one reduction.
    pub fn total<T: Scalar, const N: usize>(&mut self, shares: [T; N]) -> [T; N] {
        let mut parts = shares.map(|share| [share.re(), share.im()]);
        self.sum(parts.as_flattened_mut());
        parts.map(|[re, im]| T::from_parts(re, im))
    }

    /// Sums several numbers of each column over the ranks, in one reduction.
    pub fn total_columns<const N: usize>(&mut self, mut shares: [PerColumn; N]) -> [PerColumn; N] {
        self.sum(shares.as_flattened_mut());
        shares
    }
}

/// The power of two at or below `norm`, if that has a finite reciprocal; infinity for a NaN.
fn power_of_two_near(norm: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(norm.to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}
