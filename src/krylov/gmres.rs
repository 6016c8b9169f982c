//! One cycle of GMRES (Saad and Schultz), or of its flexible form (Saad), preconditioned on the right.
//!
//! The basis is orthogonalised by classical Gram-Schmidt, twice: as stable as the modified process,
//! in three reductions an iteration however long the basis.

use super::run::Run;
use super::scalar::Scalar;
use super::{Control, Gmres, Stop};

fn cycle_length(options: &Gmres, control: &Control) -> usize {
    options.restart.min(control.max_iterations).max(1)
}

/// The basis V, then B V if the method is flexible, or else room for one column of it.
pub fn vectors(options: &Gmres, control: &Control) -> usize {
    let length = cycle_length(options, control);
    length + 1 + if options.flexible { length } else { 1 }
}

pub fn iterate<T: Scalar>(
    options: &Gmres,
    run: &mut Run,
    x: &mut [f64],
    vectors: &mut [&mut [f64]],
) {
    let length = cycle_length(options, run.control);
    let (v, z) = vectors.split_at_mut(length + 1);
    let mut problem = LeastSquares::<T>::new(normalise(run, v[0]));
    // The iterate is not formed until the cycle ends, so its longest step stands for its length.
    let (unit, mut iterate_length) = (run.column().unit, run.lengths(x)[0]);

    for j in 0..length {
        let z = &mut *z[if options.flexible { j } else { 0 }];
        let (basis, rest) = v.split_at_mut(j + 1);
        run.system.precondition(basis[j], z);
        run.system.multiply(z, rest[0]);
        let column = orthogonalise(run, basis, rest[0]);
        let [[below, ..], [direction, ..]] = run.lengths_of([rest[0], z]);
        shrink(rest[0], below);

        let (column, pivot) = problem.rotate(column, below);
        if run.column().require_positive(pivot, Stop::Breakdown) {
            // This is the step if the basis vector were to remove all of the residual.
            let step = unit * problem.residual() * (direction / pivot);
            iterate_length =
                iterate_length.max(unit * problem.append(column, below, pivot) * direction);
            run.column().note_step(step, iterate_length);
            run.record(&[problem.residual()], x);
        }
        if !run.is_running() {
            break;
        }
    }
    run.restart();

    let y = problem.solve();
    if options.flexible {
        for (&y, z) in y.iter().zip(z) {
            T::axpy(y * T::real(unit), z, x);
        }
    } else if !y.is_empty() {
        let (basis, sum) = v.split_at_mut(y.len());
        sum[0].fill(0.0);
        for (&y, v) in y.iter().zip(basis) {
            T::axpy(y, v, sum[0]);
        }
        run.system.precondition(sum[0], z[0]);
        f64::axpy(unit, z[0], x);
    }
}

/// Gives `w` unit length, unless it is zero, and returns the length it had.
fn normalise(run: &mut Run, w: &mut [f64]) -> f64 {
    let length = run.lengths(w)[0];
    shrink(w, length);
    length
}

fn shrink(w: &mut [f64], length: f64) {
    if length > 0.0 {
        w.iter_mut().for_each(|w| *w /= length);
    }
}

/// Removes from `w` its components along the basis, and returns them.
fn orthogonalise<T: Scalar>(run: &mut Run, basis: &[&mut [f64]], w: &mut [f64]) -> Vec<T> {
    let mut components = vec![T::zero(); basis.len()];
    for _ in 0..2 {
        let shares = basis.iter().map(|v| T::inner(v, w));
        let mut parts: Vec<[f64; 2]> = shares.map(|share| [share.re(), share.im()]).collect();
        run.sum(parts.as_flattened_mut());
        for ((component, v), [re, im]) in components.iter_mut().zip(basis).zip(parts) {
            let found = T::from_parts(re, im);
            T::axpy(-found, v, w);
            *component = *component + found;
        }
    }
    components
}

/// min ‖β e₁ − H y‖ for a Hessenberg matrix H that grows by columns, kept triangular by rotations.
struct LeastSquares<T> {
    columns: Vec<Vec<T>>,
    /// (c, s) takes (a, b) to (c̄ a + s b, c b − s a). The sine is real as H's subdiagonal is.
    rotations: Vec<(T, T)>,
    right_side: Vec<T>,
}

impl<T: Scalar> LeastSquares<T> {
    fn new(beta: f64) -> Self {
        Self { columns: Vec::new(), rotations: Vec::new(), right_side: vec![T::real(beta)] }
    }

    /// Applies the rotations so far to a new column, and finds the pivot that the next will leave.
    fn rotate(&self, mut column: Vec<T>, below: f64) -> (Vec<T>, f64) {
        for (i, &(c, s)) in self.rotations.iter().enumerate() {
            let (a, b) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (c.conj() * a + s * b, c * b - s * a);
        }
        let pivot = column[self.columns.len()].abs().hypot(below);
        (column, pivot)
    }

    /// Returns the size of the new column's coefficient in the solution.
    fn append(&mut self, mut column: Vec<T>, below: f64, pivot: f64) -> f64 {
        let j = self.columns.len();
        let (c, s) = (column[j].over(T::real(pivot)), T::real(below / pivot));
        column[j] = T::real(pivot);
        let g = self.right_side[j];
        self.right_side[j] = c.conj() * g;
        self.right_side.push(-s * g);
        self.rotations.push((c, s));
        self.columns.push(column);
        self.right_side[j].abs() / pivot
    }

    fn residual(&self) -> f64 {
        self.right_side[self.columns.len()].abs()
    }

    fn solve(self) -> Vec<T> {
        let mut y = self.right_side;
        y.pop();
        for (j, column) in self.columns.iter().enumerate().rev() {
            y[j] = y[j].over(column[j]);
            for i in 0..j {
                y[i] = y[i] - column[i] * y[j];
            }
        }
        y
    }
}
