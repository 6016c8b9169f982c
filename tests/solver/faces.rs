//! Grad-div systems on face elements, judged by direct solves and by an exact solution.

use std::f64::consts::PI;

use auxmax::{Comm, ErrorKind, Result, Solver};
use auxmax_gallery::{Boundary, Grid, Point, Rows, Shape, share};

use crate::direct;
use crate::handover::{Indexed, set_matrix, solver};
use crate::harness::*;

/// A whole system, of which each rank takes an even share.
#[derive(Clone)]
struct GradDiv {
    matrix: Rows,
    rhs: Vec<f64>,
    curl: Rows,
    gradient: Rows,
    coordinates: Vec<Point>,
    /// The components of the interpolations into the edges and into the faces.
    interpolations: [Vec<Rows>; 2],
}

/// A whirl and a source.
fn current([x, y, z]: Point) -> Point {
    [x - y, x + z * z, (3.0 * x).sin()]
}

impl GradDiv {
    /// No flux crosses the `wall`. The source is in the matrix's range whatever the coefficients.
    fn new(
        grid: &Grid,
        [alpha, beta]: [&dyn Fn(Point) -> f64; 2],
        wall: fn(Point) -> bool,
    ) -> Self {
        let mesh = grid.mesh();
        let faces = mesh.faces();
        let mut matrix = faces.matrix(alpha, beta);
        let mut rhs = faces.matrix(|_| 0.0, beta).multiply(&faces.interpolate(current));
        let sources = faces.load(|_| [0.0; 3], |[x, y, _]| (PI * x).cos() * (1.0 + y));
        rhs.iter_mut().zip(sources).for_each(|(b, source)| *b += source);
        faces.walls(wall).impose(Boundary::DIRICHLET, &mut matrix, &mut rhs);
        Self {
            matrix,
            rhs,
            curl: faces.curl(),
            gradient: mesh.gradient(),
            coordinates: mesh.coordinates(),
            interpolations: [mesh.interpolations(), faces.interpolations().into()],
        }
    }

    fn plain(grid: &Grid) -> Self {
        Self::new(grid, [&|_| 1.0, &|_| 1.0], |_| true)
    }

    fn hand_over(&self, comm: &Comm, solver: &mut Solver) -> Result<()> {
        let [matrix, curl, gradient] =
            [&self.matrix, &self.curl, &self.gradient].map(|rows| part(comm, rows));
        let nodes = gradient.owned_columns.clone();
        set_matrix(solver, &matrix)?;
        solver.set_curl(Indexed::new(&curl).view(), columns(&curl))?;
        solver.set_gradient(Indexed::new(&gradient).view(), columns(&gradient))?;
        solver.set_coordinates(3, self.coordinates[nodes].as_flattened())
    }

    fn hand_over_interpolations(&self, comm: &Comm, solver: &mut Solver) -> Result<()> {
        let [edges, faces] =
            self.interpolations.each_ref().map(|pi| [0, 1, 2].map(|k| part(comm, &pi[k])));
        let nodes = columns(&edges[0]);
        let [edges, faces] = [&edges, &faces].map(|pi| pi.each_ref().map(Indexed::new));
        solver.set_interpolation_components(&edges.each_ref().map(Indexed::view), nodes.clone())?;
        solver.set_face_interpolation_components(&faces.each_ref().map(Indexed::view), nodes)
    }

    /// The solution and the iterations, with the solver that `prepare` makes of a new one.
    fn solve_with(
        &self,
        ranks: usize,
        options: &str,
        prepare: impl Fn(&Comm, &mut Solver) -> Result<()> + Sync,
    ) -> (Vec<f64>, usize) {
        let shares = Comm::simulate(ranks, |comm| {
            let mut solver = solver(&comm, options).unwrap();
            prepare(&comm, &mut solver).unwrap();
            let b = &self.rhs[share(self.rhs.len(), comm.rank(), ranks)];
            let mut x = vec![f64::NAN; b.len()];
            let iterations = solver.solve(b, &mut x).unwrap().iterations;
            (x, iterations)
        });
        let x = Vec::from_iter(shares.iter().flat_map(|share| share.0.clone()));
        assert!(distance(&self.matrix.multiply(&x), &self.rhs) <= TOLERANCE * norm(&self.rhs));
        println!("{ranks} rank(s): {} iterations", shares[0].1);
        (x, shares[0].1)
    }

    fn solve(&self, ranks: usize, options: &str) -> (Vec<f64>, usize) {
        self.solve_with(ranks, options, |comm, solver| {
            self.hand_over(comm, solver)?;
            solver.setup().map(drop)
        })
    }

    /// On 1 and on 3 ranks, the default settings find a direct solve's field, measured in energy.
    #[track_caller]
    fn holds_within(&self, limit: usize) {
        let exact = direct::solution(&self.matrix, &self.rhs);
        let energy =
            |x: &[f64]| self.matrix.multiply(x).iter().zip(x).map(|(ax, x)| ax * x).sum::<f64>();
        for ranks in [1, 3] {
            let (x, iterations) = self.solve(ranks, "");
            let error = Vec::from_iter(x.iter().zip(&exact).map(|(x, exact)| x - exact));
            assert!(energy(&error) <= 1e-10 * energy(&exact));
            assert!(iterations <= limit, "{iterations} iterations on {ranks} rank(s)");
        }
    }
}

fn part(comm: &Comm, rows: &Rows) -> Rows {
    rows.part(comm.rank(), comm.size())
}

fn columns(rows: &Rows) -> std::ops::Range<u64> {
    rows.owned_columns.start as u64..rows.owned_columns.end as u64
}

fn cube(shape: Shape) -> Grid {
    Grid::new(shape, 8).perturbed(0.15)
}

#[test]
fn each_shape_with_essential_natural_and_mixed_walls() {
    for shape in [Shape::Tetrahedron, Shape::Hexahedron, Shape::Prism] {
        for wall in [|_| true, |_| false, |[x, _, _]: Point| x < 0.01] {
            GradDiv::new(&cube(shape), [&|_| 1.0, &|_| 1.0], wall).holds_within(25);
        }
    }
}

#[test]
fn either_coefficient_jumps() {
    for contrast in [1e-4, 1e4] {
        let (jump, one) = (two_valued(in_middle, contrast, 1.0), |_| 1.0);
        GradDiv::new(&cube(Shape::Tetrahedron), [&jump, &one], |_| true).holds_within(AWKWARD);
        GradDiv::new(&cube(Shape::Tetrahedron), [&one, &jump], |_| true).holds_within(AWKWARD);
    }
}

#[test]
fn the_mass_term_vanishes_or_dominates() {
    let grid = cube(Shape::Tetrahedron);
    for [inside, outside] in [[0.0, 0.0], [1.0, 0.0], [1e6, 1e6]] {
        GradDiv::new(&grid, [&|_| 1.0, &two_valued(in_middle, inside, outside)], |_| false)
            .holds_within(AWKWARD);
    }
}

#[test]
fn a_domain_has_a_tunnel_or_a_cavity() {
    let tunnel = |[x, y, _]: Point| in_middle([x, y, 0.5]);
    for hole in [in_middle, tunnel] {
        GradDiv::plain(&cube(Shape::Tetrahedron).without(hole)).holds_within(AWKWARD);
    }
}

#[test]
fn the_error_falls_with_the_mesh_and_the_iterations_do_not_grow() {
    let field = |at: Point| at.map(|x| (PI * x).sin());
    let [coarse, fine] = [8, 24].map(|boxes| {
        let grid = Grid::new(Shape::Tetrahedron, boxes);
        let (mesh, mut system) = (grid.mesh(), GradDiv::plain(&grid));
        let faces = mesh.faces();
        system.rhs = faces.load(|at| field(at).map(|u| (1.0 + PI * PI) * u), |_| 0.0);
        faces.walls(|_| true).impose(Boundary::DIRICHLET, &mut system.matrix, &mut system.rhs);
        let ((x, iterations), exact) = (system.solve(1, ""), faces.interpolate(field));
        (distance(&x, &exact) / norm(&exact), iterations)
    });
    assert!(fine.0 < 0.02 && fine.0 < 0.4 * coarse.0, "{coarse:?} {fine:?}");
    assert!(fine.1 <= coarse.1 + 5, "{coarse:?} {fine:?}");
}

#[test]
fn threads_and_stored_interpolations_take_as_many_iterations() {
    let system = GradDiv::plain(&tetrahedra());
    let (_, alone) = system.solve(1, "");
    assert_near(system.solve(2, "threads=2").1, alone, 0.25, "threads");
    for ranks in [1, 3] {
        let (_, stored) = system.solve_with(ranks, "", |comm, solver| {
            system.hand_over(comm, solver)?;
            system.hand_over_interpolations(comm, solver)?;
            solver.setup().map(drop)
        });
        assert_near(stored, alone, 0.25, "stored interpolations");
    }
}

#[test]
fn an_update_is_as_good_as_a_new_setup() {
    let (grid, one) = (tetrahedra(), |_| 1.0);
    let old = GradDiv::plain(&grid);
    for beta in
        [&|[x, y, _]: Point| 1.0 + x * y, &two_valued(in_middle, 1e4, 1.0) as &dyn Fn(Point) -> f64]
    {
        let new = GradDiv::new(&grid, [&one, beta], |_| true);
        let (_, updated) = new.solve_with(2, "", |comm, solver| {
            old.hand_over(comm, solver)?;
            solver.setup()?;
            solver.update(&part(comm, &new.matrix).values).map(drop)
        });
        assert_near(updated, new.solve(2, "").1, 0.15, "an update");
    }
}

#[test]
fn several_right_hand_sides_share_a_solve() {
    let (system, comm) = (GradDiv::plain(&cube(Shape::Hexahedron)), Comm::serial());
    let (mut solver, faces) = (solver(&comm, "").unwrap(), system.rhs.len());
    system.hand_over(&comm, &mut solver).unwrap();
    solver.setup().unwrap();
    let (b, mut x) = (random_vector(3 * faces, 1), vec![0.0; 3 * faces]);
    solver.solve_many(3, &b, &mut x).unwrap();
    for (b, x) in b.chunks(faces).zip(x.chunks(faces)) {
        assert!(distance(&system.matrix.multiply(x), b) <= TOLERANCE * norm(b));
    }
}

#[test]
fn a_complex_matrix_gives_a_direct_solves_field() {
    let (grid, comm) = (cube(Shape::Hexahedron), Comm::serial());
    let [system, losses] = [[1.0, 1.0], [0.0, 20.0]]
        .map(|[alpha, beta]| GradDiv::new(&grid, [&|_| alpha, &|_| beta], |_| false));
    let values = Vec::from_iter(
        system
            .matrix
            .values
            .iter()
            .zip(&losses.matrix.values)
            .map(|(&re, &im)| auxmax::Complex64::new(re, im)),
    );
    let (mut solver, b) = (solver(&comm, "").unwrap(), direct::complex(&system.rhs));
    system.hand_over(&comm, &mut solver).unwrap();
    solver.set_complex_matrix(Indexed::new(&system.matrix).view_of(&values)).unwrap();
    solver.setup().unwrap();
    let (mut x, exact) = (b.clone(), direct::Factors::new(&system.matrix, &values, 0.0).solve(&b));
    assert!(solver.solve_complex(&b, &mut x).unwrap().iterations <= AWKWARD);
    let largest = exact.iter().map(|z| z.norm()).fold(0.0, f64::max);
    assert!(x.iter().zip(&exact).all(|(x, exact)| (x - exact).norm() < 1e-6 * largest));
}

#[test]
fn each_fault_is_named_and_can_be_corrected() {
    let good = GradDiv::plain(&Grid::new(Shape::Hexahedron, 5));
    let faults: [(fn(&mut GradDiv), _, _); 4] = [
        (|s| s.curl = s.gradient.clone(), ErrorKind::SizeMismatch, "rows of the curl"),
        (
            |s| s.curl.values.iter_mut().for_each(|c| *c = c.abs()),
            ErrorKind::GradientMismatch,
            "curl",
        ),
        (|s| s.curl.values[7] = f64::NAN, ErrorKind::NotFinite, "curl"),
        (|s| s.coordinates.fill([1.0; 3]), ErrorKind::DegenerateGeometry, ""),
    ];
    for (spoil, kind, words) in faults {
        let mut bad = good.clone();
        spoil(&mut bad);
        good.solve_with(3, "", |comm, solver| {
            let error =
                bad.hand_over(comm, solver).and_then(|()| solver.setup().map(drop)).unwrap_err();
            assert!(error.kind() == kind && error.message().contains(words), "{kind:?}: {error}");
            good.hand_over(comm, solver)?;
            solver.setup().map(drop)
        });
    }
}
