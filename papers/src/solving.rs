//! Hands the gallery's matrices to a solver on one rank.

use auxmax::{Comm, Solver};
use auxmax_gallery::{Rows, System};

/// A gallery matrix with its row starts in the type of its columns.
pub struct Csr<'a> {
    rows: &'a Rows,
    starts: Vec<i64>,
}

impl<'a> Csr<'a> {
    pub fn of(rows: &'a Rows) -> Self {
        let starts = rows.starts.iter().map(|&start| start as i64).collect();
        Self { rows, starts }
    }

    pub fn rows(&self) -> auxmax::Rows<'_> {
        self.rows_with(&self.rows.values)
    }

    /// The same pattern with other values.
    pub fn rows_with<'v, T>(&'v self, values: &'v [T]) -> auxmax::Rows<'v, i64, T> {
        auxmax::Rows::new(0, &self.starts, &self.rows.columns, values)
    }

    pub fn columns(&self) -> std::ops::Range<u64> {
        0..self.rows.shape.1 as u64
    }
}

/// A solver that has been given a matrix.
pub fn solver_of(matrix: &Rows) -> auxmax::Result<Solver> {
    let mut solver = Solver::new(&Comm::serial())?;
    solver.set_matrix(Csr::of(matrix).rows())?;
    Ok(solver)
}

/// A solver that has been given the system's matrix, gradient and coordinates.
pub fn edge_solver(system: &System) -> auxmax::Result<Solver> {
    let (mut solver, gradient) = (solver_of(&system.matrix)?, Csr::of(&system.gradient));
    solver.set_gradient(gradient.rows(), gradient.columns())?;
    solver.set_coordinates(system.dimension, &system.coordinate_table())?;
    Ok(solver)
}

/// Sets the options in `name=value` words, and sets up.
pub fn set_up(solver: &mut Solver, options: &str) -> auxmax::Result<()> {
    for word in options.split_whitespace() {
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        solver.set_option(name, value)?;
    }
    solver.setup().map(drop)
}

/// Sets up as [`set_up`] does, and solves. Returns the iterations and `x`.
///
/// # Panics
/// If any of that fails: no table has a place for a solve that does not converge.
pub fn solve(solver: &mut Solver, options: &str, b: &[f64]) -> (usize, Vec<f64>) {
    let mut x = vec![0.0; b.len()];
    let mut attempt = || {
        set_up(solver, options)?;
        auxmax::Result::Ok(solver.solve(b, &mut x)?.iterations)
    };
    match attempt() {
        Ok(iterations) => (iterations, x),
        Err(error) => panic!("with {options}, on {} unknowns: {error}", b.len()),
    }
}
