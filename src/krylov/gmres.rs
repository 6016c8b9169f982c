//! One cycle of GMRES (Saad and Schultz), or of its flexible form (Saad), preconditioned on the right.
//!
//! The basis is orthogonalised by classical Gram-Schmidt, twice: as stable as the modified process,
//! in three reductions an iteration however long the basis.

use num_complex::Complex64;

use super::control::{Control, Gmres};
use super::outcome::Stop;
use super::run::{Run, over};
use crate::linear::{MAX_WIDTH, Vector};

fn cycle_length(options: &Gmres, control: &Control) -> usize {
    options.restart.min(control.max_iterations).max(1)
}

/// The basis V, then B V if the method is flexible, or else room for one column of it.
pub fn vectors(options: &Gmres, control: &Control) -> usize {
    let length = cycle_length(options, control);
    length + 1 + if options.flexible { length } else { 1 }
}

pub fn iterate<V: Vector + ?Sized>(
    options: &Gmres,
    run: &mut Run<V>,
    x: &mut V,
    vectors: &mut [&mut V],
) {
    let length = cycle_length(options, run.control);
    let (v, z) = vectors.split_at_mut(length + 1);
    // The iterate is not formed until the cycle ends, so its longest step stands for its length.
    let ([[beta, ..], [mut iterate_length, ..]], unit) =
        (run.lengths_of([v[0], x]), run.column().unit);
    shrink(run, v[0], beta);
    let mut problem = LeastSquares::new(beta);

    for j in 0..length {
        let z = &mut *z[if options.flexible { j } else { 0 }];
        let (basis, rest) = v.split_at_mut(j + 1);
        run.precondition(basis[j], z);
        run.multiply(z, rest[0]);
        let column = orthogonalise(run, basis, rest[0]);
        let [[below, ..], [direction, ..]] = run.lengths_of([rest[0], z]);
        shrink(run, rest[0], below);

        let (column, pivot) = problem.rotate(column, below);
        if run.column().require_positive(pivot, Stop::Breakdown) {
            // This is the step if the basis vector were to remove all of the residual.
            let step = unit * problem.residual() * (direction / pivot);
            iterate_length =
                iterate_length.max(unit * problem.append(column, below, pivot) * direction);
            run.column().note_step(step, iterate_length);
            run.record(&[problem.residual(); MAX_WIDTH], x);
        }
        if !run.is_running() {
            break;
        }
    }
    run.restart();

    let y = problem.solve();
    if options.flexible {
        y.iter().zip(z).for_each(|(&y, z)| run.add(x, y * unit, z));
    } else if !y.is_empty() {
        let (basis, sum) = v.split_at_mut(y.len());
        sum[0].set_zero();
        y.iter().zip(basis).for_each(|(&y, v)| run.add(sum[0], y, v));
        run.precondition(sum[0], z[0]);
        run.add(x, unit, z[0]);
    }
}

/// Gives `w` unit length, unless it is next to zero.
fn shrink<V: Vector + ?Sized>(run: &Run<V>, w: &mut V, length: f64) {
    if length.is_normal() {
        w.scale(&[length.recip(); MAX_WIDTH], run.shape);
    }
}

/// Removes from `w` its components along the basis, and returns them.
fn orthogonalise<V: Vector + ?Sized>(
    run: &mut Run<V>,
    basis: &[&mut V],
    w: &mut V,
) -> Vec<Complex64> {
    let mut components = vec![Complex64::ZERO; basis.len()];
    for _ in 0..2 {
        let shares = basis.iter().map(|v| v.products(w, true, run.shape)[0]);
        let mut parts = Vec::from_iter(shares.map(|share| [share.re, share.im]));
        run.sum(parts.as_flattened_mut());
        for ((component, v), [re, im]) in components.iter_mut().zip(basis).zip(parts) {
            run.add(w, -Complex64::new(re, im), v);
            *component += Complex64::new(re, im);
        }
    }
    components
}

/// min ‖β e₁ − H y‖ for a Hessenberg matrix H that grows by columns, kept triangular by rotations.
struct LeastSquares {
    columns: Vec<Vec<Complex64>>,
    /// (c, s) takes (a, b) to (c̄ a + s b, c b − s a). The sine is real as H's subdiagonal is.
    rotations: Vec<(Complex64, Complex64)>,
    right_side: Vec<Complex64>,
}

impl LeastSquares {
    fn new(beta: f64) -> Self {
        Self { columns: Vec::new(), rotations: Vec::new(), right_side: vec![Complex64::from(beta)] }
    }

    /// Applies the rotations so far to a new column, and finds the pivot that the next will leave.
    fn rotate(&self, mut column: Vec<Complex64>, below: f64) -> (Vec<Complex64>, f64) {
        for (i, &(c, s)) in self.rotations.iter().enumerate() {
            let (a, b) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (c.conj() * a + s * b, c * b - s * a);
        }
        let pivot = column[self.columns.len()].norm().hypot(below);
        (column, pivot)
    }

    /// Returns the size of the new column's coefficient in the solution.
    fn append(&mut self, mut column: Vec<Complex64>, below: f64, pivot: f64) -> f64 {
        let j = self.columns.len();
        let (c, s) = (column[j] / pivot, Complex64::from(below / pivot));
        column[j] = Complex64::from(pivot);
        let g = self.right_side[j];
        self.right_side[j] = c.conj() * g;
        self.right_side.push(-s * g);
        self.rotations.push((c, s));
        self.columns.push(column);
        self.right_side[j].norm() / pivot
    }

    fn residual(&self) -> f64 {
        self.right_side[self.columns.len()].norm()
    }

    fn solve(self) -> Vec<Complex64> {
        let mut y = self.right_side;
        y.pop();
        for (j, column) in self.columns.iter().enumerate().rev() {
            y[j] = over(y[j], column[j]);
            for i in 0..j {
                let known = column[i] * y[j];
                y[i] -= known;
            }
        }
        y
    }
}
