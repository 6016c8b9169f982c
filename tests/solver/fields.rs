//! Models with physical sources, whose fields must be those of a direct solve in each material.

use std::f64::consts::TAU;

use auxmax::{Comm, Complex64, ErrorKind};
use auxmax_gallery::{Boundary, Grid, Point, Problem, Rows, Shape, System, noise};

use crate::direct::{self, Factors, complex};
use crate::handover::{Indexed, set_matrix, set_system, set_up, solver};
use crate::harness::{cut, in_middle, norm, on_ranks, two_valued};

const NU: f64 = 8e5;

/// A system, its solution, and the matrices of the norms in which a field is compared with that.
struct Model {
    system: System,
    solution: Vec<f64>,
    norms: Vec<Rows>,
}

impl Model {
    /// Compares the curl inside and outside the middle, and the field itself where β is positive.
    fn new(grid: &Grid, system: System, beta: impl Fn(Point) -> f64) -> Self {
        let mesh = grid.mesh();
        let mut norms = Vec::new();
        for (inside, outside) in [(1.0, 0.0), (0.0, 1.0)] {
            let region = two_valued(in_middle, inside, outside);
            norms.push(mesh.curl_curl(&region));
            norms.push(mesh.edge_mass(|at| region(at) * f64::from(beta(at) > 0.0)));
        }
        Self { solution: direct::solution(&system.matrix, &system.rhs), system, norms }
    }

    /// The largest relative error in any norm in which the solution is not zero.
    fn error(&self, x: &[f64]) -> f64 {
        assert!(x.iter().all(|x| x.is_finite()));
        let error = Vec::from_iter(x.iter().zip(&self.solution).map(|(x, exact)| x - exact));
        let energy =
            |n: &Rows, v: &[f64]| n.multiply(v).iter().zip(v).map(|(a, b)| a * b).sum::<f64>();
        let relative = |n| (energy(n, &error) / energy(n, &self.solution)).abs().sqrt();
        self.norms.iter().map(relative).filter(|error| !error.is_nan()).reduce(f64::max).unwrap()
    }

    /// Solves on 1 and on 4 ranks at the default tolerance, and returns the larger count.
    #[track_caller]
    fn holds(&self, limit: usize, options: &str) -> usize {
        let count = |ranks| {
            let (x, iterations) = field(&cut(&self.system, ranks), options).unwrap();
            let error = self.error(&x);
            let summary =
                format!("{options} on {ranks} rank(s): {iterations} iterations, error {error:.1e}");
            assert!(error < 1e-3 && iterations <= limit, "{summary}");
            println!("{summary}");
            iterations
        };
        count(1).max(count(4))
    }

    fn with_entries(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.system.matrix.values.iter_mut().for_each(|entry| *entry = change(*entry));
        self
    }
}

fn field(parts: &[System], options: &str) -> auxmax::Result<(Vec<f64>, usize)> {
    let shares = on_ranks(parts, |comm, part| {
        let mut solver = set_up(comm, part, &format!("tolerance=1e-6 {options}"))?;
        let mut x = vec![0.0; part.rhs.len()];
        let iterations = solver.solve(&part.rhs, &mut x)?.iterations;
        Ok((x, iterations))
    });
    let shares: Vec<_> = shares.into_iter().collect::<auxmax::Result<_>>()?;
    Ok((shares.iter().flat_map(|share| share.0.clone()).collect(), shares[0].1))
}

fn cells() -> Grid {
    Grid::new(Shape::Tetrahedron, 8).perturbed(0.15)
}

/// The system with the current `curl t` as its load, which therefore closes.
fn driven(grid: &Grid, problem: Problem, t: impl Fn(Point) -> Point) -> System {
    let (mut system, load) = (problem.whole(), grid.mesh().curl_load(t));
    for (i, row) in system.matrix.rows().enumerate() {
        system.rhs[i] = if row.filter(|entry| entry.1 != 0.0).count() > 1 { load[i] } else { 0.0 };
    }
    system
}

fn under_coil(grid: &Grid, problem: Problem) -> System {
    driven(grid, problem, |[x, y, z]| [0.0, 0.0, (0.3 - (x - 0.4).hypot(y - 0.5)).max(0.0) * z])
}

/// An iron block in air under a coil, with this β in the block.
fn block(grid: &Grid, beta: f64) -> Model {
    let beta = move |at| two_valued(in_middle, beta, 0.0)(at);
    let problem =
        Problem::new(grid.clone()).alpha(two_valued(in_middle, NU / 100.0, NU)).beta(beta);
    Model::new(grid, under_coil(grid, problem), beta)
}

/// A uniform flux density, prescribed by a large diagonal.
fn penalised(penalty: f64) -> Model {
    let problem = Problem::new(cells())
        .beta(two_valued(in_middle, 100.0, 1.0))
        .current(|_| [0.0; 3])
        .boundary(Boundary::Penalty(penalty))
        .boundary_values(|[x, y, _]| [0.5 - y, x - 0.5, 0.0]);
    Model::new(&cells(), problem.whole(), |_| 1.0)
}

#[test]
fn every_krylov_method_finds_the_field_behind_a_penalty() {
    for penalty in [1e10, 1e15] {
        let model = penalised(penalty);
        for krylov in
            ["cg", "cocg", "cocr", "minres", "gmres", "gmres restart=5", "bicgstab", "none"]
        {
            model.holds(45, &format!("krylov={krylov}"));
        }
        model.holds(30, "norm=preconditioned");
        let (blind, _) = field(&cut(&model.system, 1), "settle=off").unwrap();
        assert!(model.error(&blind) > 0.1, "the residual alone has seen the field");
    }
}

#[test]
fn a_guess_with_a_small_residual_is_accepted_only_if_its_field_is_right() {
    let model = penalised(1e12);
    let b = &model.system.rhs;
    let mut solver =
        set_up(&Comm::serial(), &model.system, "tolerance=1e-6 initial_guess=on").unwrap();
    let mut x = Vec::from_iter(b.iter().map(|b| b / 1e12));
    assert!(model.system.relative_residual(&x) < 1e-6);
    solver.solve(b, &mut x).unwrap();
    assert!(model.error(&x) < 1e-3);
    assert_eq!(solver.solve(b, &mut model.solution.clone()).unwrap().iterations, 0);

    solver.set_options("initial_guess=off history=0 max_iterations=3").unwrap();
    let error = solver.solve(b, &mut x).unwrap_err();
    assert!(
        error.kind() == ErrorKind::IterationLimit && error.message().contains("still changing")
    );
}

#[test]
fn each_of_several_right_hand_sides_settles() {
    let model = penalised(1e10);
    let (b, n) = (&model.system.rhs, model.system.unknowns());
    let sides = [b.clone(), vec![0.0; n], b.iter().map(|b| 1e-20 * b).collect()].concat();
    let mut x = vec![0.0; 3 * n];
    set_up(&Comm::serial(), &model.system, "tolerance=1e-6")
        .unwrap()
        .solve_many(3, &sides, &mut x)
        .unwrap();
    let small = Vec::from_iter(x[2 * n..].iter().map(|x| 1e20 * x));
    assert!(model.error(&x[..n]) < 1e-3 && model.error(&small) < 1e-3);
}

#[test]
fn a_complex_field_settles_too() {
    let mut model = penalised(1e10);
    let (system, mass) = (model.system.clone(), cells().mesh().edge_mass(|_| 30.0));
    let values =
        system.matrix.values.iter().zip(&mass.values).map(|(&re, &im)| Complex64::new(re, im));
    let (values, b) = (Vec::from_iter(values), complex(&system.rhs));
    assert_eq!(mass.columns, system.matrix.columns);
    let exact = Factors::new(&system.matrix, &values, 0.0).solve(&b);
    for krylov in ["auto", "cocr", "gmres"] {
        let mut solver =
            solver(&Comm::serial(), &format!("tolerance=1e-6 krylov={krylov}")).unwrap();
        set_system(&mut solver, &system).unwrap();
        solver.set_complex_matrix(Indexed::new(&system.matrix).view_of(&values)).unwrap();
        solver.setup().unwrap();
        let mut x = vec![Complex64::ZERO; b.len()];
        solver.solve_complex(&b, &mut x).unwrap();
        for part in [|z: &Complex64| z.re, |z: &Complex64| z.im] {
            model.solution = exact.iter().map(part).collect();
            assert!(model.error(&Vec::from_iter(x.iter().map(part))) < 1e-3, "{krylov}");
        }
    }
}

#[test]
fn the_field_in_air_follows_a_switched_off_coil() {
    let (grid, beta) = (cells(), |at| two_valued(in_middle, 6e15, 0.0)(at));
    let mut system = Problem::new(grid.clone()).alpha(|_| NU).beta(beta).whole();
    system.rhs = grid.mesh().edge_mass(beta).multiply(&block(&grid, 0.0).solution);
    Model::new(&grid, system, beta).holds(30, "");
}

#[test]
fn rows_in_mixed_units_need_no_scaling() {
    let grid = cells();
    let system =
        under_coil(&grid, Problem::new(grid.clone()).beta(two_valued(in_middle, 1e3, 1.0)));
    let Model { system, solution, norms } = Model::new(&grid, system, |_| 1.0);
    for factor in [1e8, 1e-20, 1e20] {
        let unit = |i: usize| if 3 * i < solution.len() { factor } else { 1.0 };
        let scaled = |rows: &Rows, entry: &dyn Fn(usize, usize) -> f64| {
            let row = |i| rows.row(i).map(move |(j, value)| (j, value * entry(i, j)));
            Rows::from_entries(rows.shape.1, (0..rows.shape.0).map(row))
        };
        let both = |rows: &Rows| scaled(rows, &|i, j| unit(i) * unit(j));
        let system = System {
            matrix: both(&system.matrix),
            gradient: scaled(&system.gradient, &|i, _| unit(i).recip()),
            rhs: system.rhs.iter().enumerate().map(|(i, b)| unit(i) * b).collect(),
            ..system.clone()
        };
        let solution = solution.iter().enumerate().map(|(i, x)| x / unit(i)).collect();
        Model { system, solution, norms: norms.iter().map(both).collect() }.holds(30, "");
    }
}

#[test]
fn matrices_with_few_digits_are_solved() {
    let bricks = Grid::new(Shape::Hexahedron, 8).stretched([1.0, 0.97, 1.03]);
    for (grid, beta) in [(cells(), 0.0), (cells(), 2e10), (bricks.clone(), 0.0), (bricks, 2e10)] {
        let digits =
            |count: usize| move |entry: f64| format!("{entry:.*e}", count - 1).parse().unwrap();
        block(&grid, beta).with_entries(digits(12)).holds(25, "");
        block(&grid, beta).with_entries(digits(9)).holds(25, "");
        block(&grid, beta).with_entries(|entry| f64::from(entry as f32)).holds(30, "");
    }
}

#[test]
fn noise_that_the_digits_do_not_show_is_found_by_its_scatter() {
    let noisy = |entry: f64| entry * (1.0 + 1e-9 * noise(&[(entry as f32).to_bits().into()]));
    let model = block(&cells(), 2e10).with_entries(noisy);
    model.holds(25, "");
    let error = field(&cut(&model.system, 1), "tolerance=1e-12").unwrap_err();
    assert!(
        error.kind() == ErrorKind::RoundingFloor && error.message().contains("inexact"),
        "{error}"
    );
}

/// On curved cells, Π takes a constant field to one that is a gradient only nearly.
#[test]
fn nearly_null_constant_fields_are_not_inverted() {
    let grid = Grid::new(Shape::Quadrilateral, 20).perturbed(0.1);
    let problem = Problem::new(grid.clone()).beta(|_| 0.0).boundary(Boundary::Natural);
    let mut system = driven(&grid, problem, |[x, y, _]| [0.0, 0.0, (TAU * x).cos() + y]);
    for error in [3e-7, 3e-6, 3e-5] {
        system.interpolations = grid.mesh().interpolations();
        for pi in &mut system.interpolations {
            let weights = pi.values.iter_mut().enumerate();
            weights.for_each(|(k, weight)| *weight *= 1.0 + error * noise(&[k as u64 / 2]));
        }
        let model = Model::new(&grid, system.clone(), |_| 0.0);
        model.holds(25, "tolerance=1e-9");
        let (x, _) = field(&cut(&system, 1), "tolerance=1e-9").unwrap();
        assert!(norm(&x) < 100.0 * norm(&model.solution), "the iterate is full of null vectors");
    }
}

#[test]
fn a_source_may_be_incompatible_by_nearly_the_tolerance() {
    let model = block(&cells(), 0.0);
    let inner = |at: &Point| at.iter().all(|x| (x - 0.5).abs() < 0.49);
    let nodes = model.system.coordinates.iter().zip(0..);
    let potential = Vec::from_iter(nodes.map(|(at, node)| f64::from(inner(at)) * noise(&[node])));
    let leak = model.system.gradient.multiply(&potential);
    for (share, ranks) in [(5e-9, 1), (5e-9, 4), (9.7e-9, 1), (9.7e-9, 4), (1.1e-8, 4)] {
        let mut system = model.system.clone();
        let factor = share * norm(&system.rhs) / norm(&leak);
        system.rhs.iter_mut().zip(&leak).for_each(|(b, leak)| *b += factor * leak);
        match field(&cut(&system, ranks), "tolerance=1e-8") {
            Ok((x, iterations)) => {
                assert!(
                    system.relative_residual(&x) <= 1e-8
                        && model.error(&x) < 1e-3
                        && iterations <= 35
                )
            }
            Err(error) => {
                assert!(share > 1e-8 && error.kind() == ErrorKind::IncompatibleRhs, "{error}")
            }
        }
    }
}

#[test]
fn projecting_the_source_gives_the_least_squares_field() {
    let torus = Grid::new(Shape::Hexahedron, 6).periodic([true; 3]);
    let holed = Grid::new(Shape::Triangle, 16)
        .without(|[x, y, _]| (x - 0.5).abs().max((y - 0.5).abs()) < 0.125);
    let cases = [
        (cells(), 0.0, Boundary::DIRICHLET),
        (cells(), 10.0, Boundary::DIRICHLET),
        (holed.clone(), 0.0, Boundary::DIRICHLET),
        (holed, 0.0, Boundary::Natural),
        (torus, 0.0, Boundary::Natural),
    ];
    for (grid, beta, boundary) in cases {
        let beta = move |at| two_valued(in_middle, beta, 0.0)(at);
        let problem = Problem::new(grid.clone()).beta(beta).boundary(boundary);
        let system = problem.current(|[x, y, z]| [1.0 + x - y, x + (TAU * z).sin(), y * z]).whole();
        let solution = direct::least_squares(&system.matrix, &system.rhs);
        assert!(system.relative_residual(&solution) > 0.01, "the source is compatible");
        Model { solution, ..Model::new(&grid, system, beta) }.holds(60, "project_rhs=on");
    }
}

/// A hierarchical basis has unknowns that are gradients themselves, and that only the mass couples.
#[test]
fn gradients_may_be_unknowns_of_their_own() {
    let grid = Grid::new(Shape::Tetrahedron, 6);
    let system = under_coil(&grid, Problem::new(grid.clone()).beta(|_| 1e3));
    let (edges, nodes) = system.gradient.shape;
    let extra = edges;
    let partners =
        |k: usize| [1, 2, extra - 1, extra - 2].map(|step| (edges + (k + step) % extra, 0.39));
    let bubble = |k: usize| Vec::from_iter(partners(k).into_iter().chain([(edges + k, 1.0)]));
    let rows = |old: &Rows, new: &dyn Fn(usize) -> Vec<(usize, f64)>, columns| {
        Rows::from_entries(columns, old.rows().map(Vec::from_iter).chain((0..extra).map(new)))
    };
    let widened = |pi: &Rows| rows(pi, &|_| Vec::new(), nodes + extra);
    let system = System {
        matrix: rows(&system.matrix, &bubble, edges + extra),
        gradient: rows(&system.gradient, &|k| vec![(nodes + k, 1.0)], nodes + extra),
        interpolations: grid.mesh().interpolations().iter().map(widened).collect(),
        coordinates: vec![[0.0; 3]; nodes + extra],
        rhs: system
            .rhs
            .iter()
            .copied()
            .chain((0..extra).map(|k| 1e-3 * noise(&[k as u64])))
            .collect(),
        dimension: 3,
    };
    let solution = direct::solution(&system.matrix, &system.rhs);
    Model { norms: vec![system.matrix.clone()], system, solution }.holds(30, "");
}

#[test]
fn coordinates_serve_a_periodic_mesh_as_well_as_its_interpolation() {
    for shape in [Shape::Hexahedron, Shape::Tetrahedron, Shape::Triangle] {
        let grid = Grid::with_edges(shape, 2500).perturbed(0.15).periodic([true, true, false]);
        let problem = Problem::new(grid.clone())
            .current(|[x, y, z]| [1.0 + (TAU * y).cos(), (TAU * x).sin(), z]);
        let mut model = Model::new(&grid, problem.whole(), |_| 1.0);
        let with_interpolation = model.holds(30, "");
        model.system.interpolations.clear();
        model.holds(with_interpolation + 2, "");
    }
}

#[test]
fn methods_without_vector_fields_need_no_geometry() {
    let model = penalised(1e3);
    let System { matrix, gradient, rhs, .. } = &model.system;
    for options in ["method=beck-hybrid", "cycle=SGS", "cycle=SGCGS"] {
        let mut solver = solver(&Comm::serial(), options).unwrap();
        set_matrix(&mut solver, matrix).unwrap();
        solver.set_gradient(Indexed::new(gradient).view(), 0..gradient.shape.1 as u64).unwrap();
        if options.contains('C') {
            assert_eq!(solver.setup().unwrap_err().kind(), ErrorKind::MissingInput);
            continue;
        }
        solver.setup().unwrap();
        let mut x = vec![0.0; rhs.len()];
        solver.solve(rhs, &mut x).unwrap();
        assert!(model.error(&x) < 1e-3);
    }
}

/// A wire runs along a duct that is forty times as long as it is wide.
#[test]
fn long_conductors_cost_no_iterations() {
    let duct = Grid::with_boxes(Shape::Hexahedron, [8, 8, 160]).stretched([1.0, 1.0, 20.0]);
    let in_wire = |[x, y, _]: Point| (x - 0.5).abs().max((y - 0.5).abs()) < 0.126;
    let in_metal =
        move |[x, y, z]: Point| in_wire([x, y, z]) || (x - 0.5).abs().max((y - 0.5).abs()) > 0.375;
    let copper = Problem::new(duct.clone()).beta(move |at| 1e8 * f64::from(in_metal(at)));
    let hollow = duct.clone().without(move |[x, y, z]| in_wire([x, y, z / 20.0]));
    for (grid, problem) in [(duct, copper), (hollow.clone(), Problem::new(hollow).beta(|_| 0.0))] {
        let system = driven(&grid, problem, |[x, y, z]| {
            [0.5 - y, x - 0.5, 0.0].map(|c| c * (z / 7.0).cos())
        });
        let solution = direct::solution(&system.matrix, &system.rhs);
        let model = Model { norms: vec![grid.mesh().curl_curl(|_| 1.0)], system, solution };
        let count = model.holds(25, "");
        assert!(field(&cut(&model.system, 1), "cycle=S[G+C]S").unwrap().1 > 2 * count);
    }
}

/// The ranks own slabs of the grid, which cut either across its short edges or along them.
#[test]
fn flat_cells_work_wherever_the_partition_cuts_them() {
    for shape in [Shape::Hexahedron, Shape::Tetrahedron, Shape::Prism] {
        for factors in [[1.0, 1.0, 0.01], [0.01, 1.0, 1.0]] {
            let grid = Grid::new(shape, 8).stretched(factors);
            let problem = Problem::new(grid.clone()).current(|[x, y, z]| [y + z, x * x, 1.0 + x]);
            let model = Model::new(&grid, problem.whole(), |_| 1.0);
            let serial = field(&cut(&model.system, 1), "").unwrap().1;
            for (ranks, options) in [(3, ""), (9, ""), (2, "threads=2")] {
                let (x, iterations) = field(&cut(&model.system, ranks), options).unwrap();
                assert!(model.error(&x) < 1e-3);
                assert!(
                    iterations <= 2 * serial + 2,
                    "{shape:?} {factors:?} on {ranks}: {iterations} against {serial}"
                );
            }
        }
    }
}
