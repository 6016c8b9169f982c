//! Regularised magnetostatics, checked on the matrix that the library never forms.

use auxmax::{Comm, ErrorKind, Result, Solver};
use auxmax_gallery::Shape::{self, Hexahedron, Tetrahedron, Triangle};
use auxmax_gallery::{Boundary, Grid, Mesh, Problem, Rows, System, share};

use super::assert_refused;
use crate::handover::{Indexed, set_system, solver};
use crate::harness::*;

struct Gauged {
    system: System,
    mass: Rows,
    lumped: Vec<f64>,
    /// Whether each node has a potential.
    is_free: Vec<bool>,
}

fn mesh(shape: Shape, cells: usize) -> Mesh {
    Grid::new(shape, cells).perturbed(0.15).mesh()
}

/// The current has a divergence, so `A x = b` alone has no solution.
fn magnetostatic(mesh: &Mesh) -> Problem {
    Problem::new(mesh.clone())
        .alpha(|[_, y, _]| 1.0 + y)
        .beta(|_| 0.0)
        .current(|[x, y, z]| [x + y * y, z - x, x * z])
}

impl Gauged {
    fn new(mesh: &Mesh, problem: Problem, has_walls: bool) -> Self {
        let walls = mesh.fixed_nodes(|_| has_walls, |_| 0.0);
        Self {
            system: problem.whole(),
            mass: mesh.edge_mass(|_| 1.0),
            lumped: mesh.lumped_mass(),
            is_free: walls.owned().iter().map(|is_fixed| !is_fixed).collect(),
        }
    }

    fn set_masses(&self, solver: &mut Solver, lumped: &[f64]) -> Result<()> {
        let (rank, ranks) = (solver.comm().rank(), solver.comm().size());
        let lumped = &lumped[share(lumped.len(), rank, ranks)];
        solver.set_masses(Indexed::new(&self.mass.part(rank, ranks)).view(), lumped)
    }

    fn set_up(&self, comm: &Comm, part: &System, options: &str) -> Result<Solver> {
        let mut solver = solver(comm, &format!("method=muenger tolerance=1e-7 {options}"))?;
        set_system(&mut solver, part)?;
        self.set_masses(&mut solver, &self.lumped)?;
        solver.setup()?;
        Ok(solver)
    }

    /// `‖b − (A + M G D⁻¹ GᵀM) x‖ / ‖b‖`, where Dirichlet rows are those of `A` alone.
    fn residual(&self, x: &[f64]) -> f64 {
        let System { matrix, gradient, rhs, .. } = &self.system;
        let divergence = gradient.transposed().multiply(&self.mass.multiply(x));
        let p = |v: usize| {
            if self.is_free[v] { divergence[v] / self.lumped[v] } else { 0.0 }
        };
        let p = Vec::from_iter((0..divergence.len()).map(p));
        let (mut product, penalty) =
            (matrix.multiply(x), self.mass.multiply(&gradient.multiply(&p)));
        for (i, row) in matrix.without_zeros().rows().enumerate() {
            product[i] += f64::from(row.count() > 1) * penalty[i];
        }
        distance(rhs, &product) / norm(rhs)
    }

    #[track_caller]
    fn holds(&self, ranks: usize, options: &str) {
        let shares = on_ranks(&cut(&self.system, ranks), |comm, part| {
            let (mut solver, mut x) = (self.set_up(comm, part, options).unwrap(), part.rhs.clone());
            let result = solver.solve(&part.rhs, &mut x).unwrap();
            assert_eq!(result.history.len(), result.iterations + 1);
            assert!(result.iterations <= 60, "{} iterations", result.iterations);
            x
        });
        let residual = self.residual(&shares.concat());
        assert!(residual <= 1e-7, "the residual is {residual:e}");
    }
}

#[test]
fn the_regularised_system_is_solved_in_two_and_three_dimensions() {
    for mesh in [mesh(Triangle, 20), mesh(Tetrahedron, 6), mesh(Hexahedron, 6)] {
        let gauged = Gauged::new(&mesh, magnetostatic(&mesh), true);
        for (ranks, options) in [(1, ""), (3, ""), (1, "threads=2 initial_guess=on")] {
            gauged.holds(ranks, options);
        }
    }
}

#[test]
fn boundaries_may_be_natural_prescribed_or_removed() {
    let mesh = mesh(Triangle, 12);
    let problem = || magnetostatic(&mesh);
    Gauged::new(&mesh, problem().boundary(Boundary::Natural), false).holds(3, "");
    Gauged::new(&mesh, problem().boundary_values(|[x, y, _]| [y, x * x, 0.0]), true).holds(3, "");

    let mut removed = Gauged::new(&mesh, problem().boundary(Boundary::Removed), true);
    let walls = mesh.fixed_edges(|_| true, |_| [0.0; 3]);
    let edges = Vec::from_iter((0..walls.owned().len()).filter(|&edge| !walls.owned()[edge]));
    removed.mass = removed.mass.select(&edges, &edges);
    let unsaid = removed.set_up(&Comm::serial(), &removed.system, "");
    assert_refused(unsaid, ErrorKind::GradientMismatch, "removed");
    for (mass, &is_free) in removed.lumped.iter_mut().zip(&removed.is_free) {
        *mass *= f64::from(is_free);
    }
    removed.holds(3, "");
}

#[test]
fn several_currents_are_solved_and_a_short_budget_is_reported() {
    let mesh = mesh(Triangle, 12);
    let gauged = Gauged::new(&mesh, magnetostatic(&mesh), true);
    let (b, n) = (&gauged.system.rhs, gauged.system.unknowns());
    let mut solver = gauged.set_up(&Comm::serial(), &gauged.system, "").unwrap();
    let mut x = vec![f64::NAN; 3 * n];
    solver.solve_many(3, &[&b[..], &vec![0.0; n], b].concat(), &mut x).unwrap();
    assert!(gauged.residual(&x[2 * n..]) <= 1e-7 && norm(&x[n..2 * n]) == 0.0);

    solver.set_options("max_iterations=10 history=0").unwrap();
    assert_refused(solver.solve(b, &mut x[..n]), ErrorKind::IterationLimit, "10 iterations");
    assert!((gauged.residual(&x[..n]) / solver.results()[0].residual - 1.0).abs() < 1e-6);
}

#[test]
fn what_is_missing_or_wrong_is_named() {
    let mesh = mesh(Triangle, 6);
    let gauged = Gauged::new(&mesh, magnetostatic(&mesh), true);
    on_ranks(&cut(&gauged.system, 3), |comm, part| {
        let mut solver = solver(comm, "method=muenger").unwrap();
        set_system(&mut solver, part).unwrap();
        assert_refused(solver.setup(), ErrorKind::MissingInput, "edge mass matrix");
        let negative = gauged.set_masses(&mut solver, &[1.0, 1.0, -1.0]);
        assert_refused(negative, ErrorKind::InvalidValue, "negative");
        gauged.set_masses(&mut solver, &gauged.lumped[1..]).unwrap();
        assert_refused(solver.setup(), ErrorKind::SizeMismatch, "lumped masses");
        gauged.set_masses(&mut solver, &gauged.lumped).unwrap();
        solver.setup().unwrap();
        solver.set_option("project_rhs", "on").unwrap();
        let projected = solver.solve(&part.rhs, &mut part.rhs.clone());
        assert_refused(projected, ErrorKind::InvalidValue, "project_rhs");
        let applied = solver.apply(&part.rhs, &mut part.rhs.clone());
        assert_refused(applied, ErrorKind::InvalidValue, "no preconditioner");
    });
    let conducting = magnetostatic(&mesh).beta(|[x, _, _]| f64::from(x > 0.6)).whole();
    on_ranks(&cut(&conducting, 3), |comm, part| {
        assert_refused(gauged.set_up(comm, part, ""), ErrorKind::GradientMismatch, "mass term");
    });
}
