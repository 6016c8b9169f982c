//! Hands a rank's share of a gallery system to a solver. The benchmarks use this too.

use std::ops::Range;

use auxmax::{Comm, Result, Rows, Solver};
use auxmax_gallery::{self as gallery, System};

/// The gallery's rows, with the one type of index that the solver asks for.
pub struct Indexed<'a> {
    rows: &'a gallery::Rows,
    starts: Vec<i64>,
}

impl<'a> Indexed<'a> {
    pub fn new(rows: &'a gallery::Rows) -> Self {
        let starts = rows.starts.iter().map(|&start| start as i64).collect();
        Self { rows, starts }
    }

    pub fn view(&self) -> Rows<'_> {
        self.view_of(&self.rows.values)
    }

    /// The same pattern with other values.
    pub fn view_of<'v, T>(&'v self, values: &'v [T]) -> Rows<'v, i64, T> {
        let first_row = self.rows.owned_rows.start as u64;
        Rows::new(first_row, &self.starts, &self.rows.columns, values)
    }
}

/// A solver to a tolerance of 1e-8, with further options as `name=value` words.
pub fn solver(comm: &Comm, options: &str) -> Result<Solver> {
    let mut solver = Solver::new(comm)?;
    solver.set_option("tolerance", "1e-8")?;
    for word in options.split_whitespace() {
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        solver.set_option(name, value)?;
    }
    Ok(solver)
}

pub fn set_matrix(solver: &mut Solver, matrix: &gallery::Rows) -> Result<()> {
    solver.set_matrix(Indexed::new(matrix).view())
}

/// Sets the matrix, the gradient, and the interpolations or else the coordinates.
pub fn set_system(solver: &mut Solver, system: &System) -> Result<()> {
    let Range { start, end } = system.gradient.owned_columns;
    let nodes = start as u64..end as u64;
    set_matrix(solver, &system.matrix)?;
    solver.set_gradient(Indexed::new(&system.gradient).view(), nodes.clone())?;
    if system.interpolations.is_empty() {
        return solver.set_coordinates(system.dimension, &system.coordinate_table());
    }
    let components: Vec<Indexed> = system.interpolations.iter().map(Indexed::new).collect();
    let components: Vec<Rows> = components.iter().map(Indexed::view).collect();
    solver.set_interpolation_components(&components, nodes)
}

/// A solver that is set up for the system.
pub fn set_up(comm: &Comm, system: &System, options: &str) -> Result<Solver> {
    let mut solver = solver(comm, options)?;
    set_system(&mut solver, system)?;
    solver.setup()?;
    Ok(solver)
}
