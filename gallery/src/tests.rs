//! The gallery against exact facts.

use std::f64::consts::PI;

use crate::Shape::{Hexahedron, Prism, Quadrilateral, Segment, Tetrahedron, Triangle};
use crate::geometry::{add, cross, dot, sub};
use crate::*;

const SHAPES: [Shape; 5] = [Triangle, Quadrilateral, Tetrahedron, Hexahedron, Prism];

fn grid(shape: Shape, n: usize) -> Grid {
    Grid::new(shape, n).perturbed(0.15)
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn energy(matrix: &Rows, x: &[f64]) -> f64 {
    inner(x, &matrix.multiply(x))
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |max, value| value.abs().max(max))
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.lumped_mass().iter().sum()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let close = (found - expected).abs() <= 1e-10 * expected.abs().max(1.0);
    assert!(close, "{found} is not {expected}");
}

/// Conjugate gradients without a preconditioner.
fn solve(system: &System) -> Vec<f64> {
    let mut x = vec![0.0; system.unknowns()];
    let (mut r, mut p) = (system.rhs.clone(), system.rhs.clone());
    let goal = 1e-24 * inner(&r, &r);
    while inner(&r, &r) > goal {
        let (q, old) = (system.matrix.multiply(&p), inner(&r, &r));
        let step = old / inner(&p, &q);
        x.iter_mut().zip(&p).for_each(|(x, p)| *x += step * p);
        r.iter_mut().zip(&q).for_each(|(r, q)| *r -= step * q);
        let ratio = inner(&r, &r) / old;
        p.iter_mut().zip(&r).for_each(|(p, r)| *p = r + ratio * *p);
    }
    x
}

/// Σ Π_k f_k at the nodes.
fn through_nodes(system: &System, field: impl Fn(Point) -> Point) -> Vec<f64> {
    let mut sum = vec![0.0; system.unknowns()];
    for (k, interpolation) in system.interpolations.iter().enumerate() {
        let values: Vec<f64> = system.coordinates.iter().map(|&p| field(p)[k]).collect();
        let terms = interpolation.multiply(&values);
        sum.iter_mut().zip(terms).for_each(|(s, term)| *s += term);
    }
    sum
}

/// Problems on the unit box that need Π.
fn general_problems() -> Vec<Problem> {
    let some = |p: Point| noise(&p.map(f64::to_bits)) < -0.3;
    let hanging = SHAPES.map(|shape| Problem::new(grid(shape, 3)).hanging_nodes(some));
    let orders = [Quadrilateral, Hexahedron]
        .map(|shape| [2, 3].map(|order| Problem::new(grid(shape, 2)).order(order)));
    [&hanging, orders.as_flattened()].concat()
}

#[test]
fn gradients_have_no_curl() {
    let mut problems = general_problems();
    for shape in SHAPES {
        let cut = grid(shape, 4).without(|[x, y, _]| x < 0.5 && y < 0.5);
        let grids = [cut.graded(9.0).rotated(1.0), grid(shape, 3).periodic([true; 3])];
        problems.extend(grids.map(Problem::new));
    }
    let saddle = grid(Quadrilateral, 4).surface(|[x, y, _]| [x, y, x * y]);
    problems.extend([Problem::new(saddle), Problem::new(Region::Ball.mesh(1))]);
    for problem in problems {
        let system = problem.beta(|_| 0.0).boundary(Boundary::Natural).whole();
        let scale = largest(&system.matrix.values);
        assert!(largest(&system.matrix.times(&system.gradient).values) < 1e-12 * scale);
        let divergence = system.gradient.transposed().multiply(&system.rhs);
        assert!(largest(&divergence) < 1e-12 * largest(&system.rhs));
        assert_eq!(system.matrix, system.matrix.transposed());
    }
}

#[test]
fn a_rigid_motion_has_its_exact_energies() {
    for shape in SHAPES {
        let mesh = grid(shape, 3).refined(1).mesh();
        assert_close(volume(&mesh), 1.0);
        let constant = mesh.interpolate(|_| [3.0, 4.0, 0.0]);
        assert_close(energy(&mesh.edge_mass(|_| 2.0), &constant), 50.0);
        let (values, _) = mesh.cell_fields(&constant);
        assert!(values.iter().all(|&v| largest(&sub(v, [3.0, 4.0, 0.0])) < 1e-12));

        let mesh = Grid::new(shape, 3).mesh();
        let turn = mesh.interpolate(|p| cross([0.0, 0.0, 1.0], p));
        assert_close(energy(&mesh.curl_curl(|_| 3.0), &turn), 12.0);
        assert_close(energy(&mesh.edge_mass(|_| 1.0), &turn), 2.0 / 3.0);
    }
}

#[test]
fn the_mass_of_gradients_is_the_nodal_stiffness() {
    for shape in [&SHAPES[..], &[Segment]].concat() {
        let mesh = grid(shape, 3).mesh();
        let (g, beta) = (mesh.gradient(), |[x, y, _]: Point| 1.0 + x + y);
        let galerkin = g.transposed().times(&mesh.edge_mass(beta)).times(&g);
        let difference = galerkin.plus(-1.0, &mesh.nodal_matrix(beta, |_| 0.0));
        assert!(largest(&difference.values) < 1e-13);
    }
}

#[test]
fn interpolations_reproduce_constant_fields() {
    for problem in general_problems() {
        let system = problem.boundary(Boundary::Natural).whole();
        let constant = through_nodes(&system, |_| [3.0, 4.0, 0.0]);
        assert_close(energy(&system.matrix, &constant), 25.0);
        let potential = system.coordinates.iter().map(|p| 3.0 * p[0] + 4.0 * p[1]);
        let gradient = system.gradient.multiply(&Vec::from_iter(potential));
        gradient.iter().zip(constant).for_each(|(&a, b)| assert_close(a, b));
    }
}

#[test]
fn prescribed_constants_are_solved_exactly() {
    let field = |_| [3.0, 4.0, 0.0];
    for problem in general_problems() {
        let system = problem.current(field).boundary_values(field).whole();
        assert!(system.relative_residual(&through_nodes(&system, field)) < 1e-13);
    }
}

#[test]
fn errors_halve_with_the_mesh_width() {
    for shape in SHAPES {
        let dimension = shape.dimension();
        let exact = SineField { dimension };
        let [coarse, fine] = [0, 1].map(|times| {
            let grid = grid(shape, 4).refined(times);
            let x = solve(&Problem::new(grid.clone()).whole());
            grid.mesh().errors(&x, |p| exact.value(p), |p| exact.curl(p))
        });
        for ratio in [coarse.field / fine.field, coarse.curl / fine.curl] {
            assert!((1.8..2.6).contains(&ratio), "{shape:?}: {ratio}");
        }
    }
}

#[test]
fn order_p_converges_at_order_p() {
    // The energy of u = (sin πy, 0) exceeds that of the discrete solution by the error's.
    let current = |[_, y, _]: Point| [(1.0 + PI * PI) * (PI * y).sin(), 0.0, 0.0];
    for order in [2, 3] {
        let [coarse, fine] = [2, 4].map(|n| {
            let problem = Problem::new(Grid::new(Quadrilateral, n)).order(order);
            let system = problem.current(current).whole();
            0.5 * (1.0 + PI * PI) - inner(&system.rhs, &solve(&system))
        });
        let rate = 0.5 * (coarse / fine).log2();
        assert!((rate - order as f64).abs() < 0.2, "{order}: {rate}");
    }
}

#[test]
fn ranks_assemble_the_system_that_one_rank_does() {
    for shape in SHAPES {
        let grid = Grid::with_boxes(shape, [4, 3, 2]).perturbed(0.15);
        let problem = Problem::new(grid).boundary_values(|p| p).rough_source(1);
        let serial = problem.whole();
        for ranks in [2, 3, 8, 7, 12] {
            let parts: Vec<System> = (0..ranks).map(|rank| problem.part(rank, ranks)).collect();
            let joined = System::join(&parts);
            let node = |p: &Point| joined.coordinates.iter().position(|q| q == p).unwrap();
            let nodes: Vec<usize> = serial.coordinates.iter().map(node).collect();
            let same_edges = Vec::from_iter(0..joined.unknowns());
            let gradient = joined.gradient.select(&same_edges, &nodes);
            let edge = |i| gradient.rows().position(|row| row.eq(serial.gradient.row(i)));
            let edges: Vec<usize> = (0..serial.unknowns()).map(|i| edge(i).unwrap()).collect();
            let reordered = joined.select(&edges, &nodes);
            assert_eq!(joined.gradient.shape, serial.gradient.shape);
            assert_eq!(reordered.matrix, serial.matrix);
            (reordered.rhs.iter().zip(&serial.rhs)).for_each(|(&a, &b)| assert_close(a, b));
        }
    }
}

#[test]
fn a_rank_builds_only_its_block() {
    let mesh = Grid::new(Tetrahedron, 999).part(500_500, 1_000_000);
    assert_eq!(mesh.owned_nodes().len(), 1000);
    assert!(mesh.points().len() <= 12 * 12 * 12);
}

#[test]
fn every_boundary_form_has_the_same_solution() {
    let problem = Problem::new(grid(Tetrahedron, 3)).boundary_values(|p| add(p, [1.0; 3]));
    let x = solve(&problem.whole());
    for form in [Boundary::Diagonal(0.0), Boundary::RowsOnly, Boundary::Penalty(1e30)] {
        let system = problem.clone().boundary(form).whole();
        assert!(system.relative_residual(&x) < 1e-10, "{form:?}");
    }
    let fixed = problem.mesh(0, 1).fixed_edges(|_| true, |p| p);
    let free = x.iter().zip(fixed.owned()).filter(|(_, fixed)| !**fixed);
    let free: Vec<f64> = free.map(|(&x, _)| x).collect();
    let removed = problem.boundary(Boundary::Removed).whole();
    assert!(removed.relative_residual(&free) < 1e-10);
}

#[test]
fn equivalent_systems_have_the_same_energy() {
    let system = Problem::new(grid(Hexahedron, 2)).order(2).whole();
    let other = system.renumbered(1).flipped(2).with_unused_nodes(5);
    let other = other.rescaled(4.0, 1.0, 0.0).with_padded_gradient(1e-17);
    let energies = |system: &System| {
        let gradient = system.gradient.multiply(&system.axis(0));
        [solve(system), gradient, through_nodes(system, |p| p)].map(|x| energy(&system.matrix, &x))
    };
    for (original, other) in energies(&system).into_iter().zip(energies(&other)) {
        assert_close(other, 4.0 * original);
    }
}

#[test]
fn a_torus_has_no_boundary() {
    let mesh = grid(Tetrahedron, 3).periodic([true; 3]).mesh();
    assert_eq!(mesh.gradient().shape, (7 * 27, 27));
    assert!(!mesh.fixed_edges(|_| true, |p| p).owned().contains(&true));
}

#[test]
fn surfaces_have_their_area() {
    let cavity = |p: Point| largest(&sub(p, [0.5; 3])) < 0.25;
    let mesh = Grid::new(Tetrahedron, 4).without(cavity).mesh();
    assert_close(volume(&mesh), 7.0 / 8.0);
    assert_close(volume(&mesh.refined().0.surface(|_| true)), 7.5);
    let top = mesh.surface(|[_, _, z]| z > 0.99).edge_mass(|_| 1.0);
    assert_close(energy(&top, &mesh.interpolate(|_| [3.0, 4.0, 7.0])), 25.0);
}

#[test]
fn regions_approach_their_volumes() {
    let regions = [
        (Region::Disk, PI),
        (Region::SquareWithHole, 1.0 - 0.04 * PI),
        (Region::Ball, 4.0 * PI / 3.0),
        (Region::TwoCylinders, 2.5 * PI),
    ];
    for (region, exact) in regions {
        let [coarse, fine] = [1, 2].map(|level| volume(&region.mesh(level)) - exact);
        assert!((3.5..4.5).contains(&(coarse / fine)), "{region:?}");
    }
}

#[test]
fn prolongations_connect_nested_spaces() {
    let stiffness = |mesh: &Mesh| mesh.nodal_matrix(|_| 1.0, |_| 1.0);
    let nested = |coarse: &Mesh, fine: &Mesh, p: &Rows| {
        let galerkin = p.transposed().times(&stiffness(fine)).times(p);
        assert!(largest(&galerkin.plus(-1.0, &stiffness(coarse)).values) < 1e-13);
    };
    for region in [Region::Square, Region::Cube] {
        let levels = region.levels(1);
        nested(&levels.meshes[0], &levels.meshes[1], &levels.prolongations[0]);
    }
    for shape in SHAPES {
        let (coarse, fine) = (grid(shape, 2).mesh(), grid(shape, 2).refined(1).mesh());
        let near = |p: Point, q: Point| dot(sub(p, q), sub(p, q)) < 1e-24;
        let split = coarse.refined().0;
        let found = |&p: &Point| split.points().iter().any(|&q| near(p, q));
        assert!(fine.points().iter().all(found), "{shape:?}");

        let coarse = Grid::new(shape, 2).mesh();
        let (fine, prolongation) = coarse.refined();
        nested(&coarse, &fine, &prolongation);
    }
}
