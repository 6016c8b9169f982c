//! Conductivity that vanishes, singular systems, jumps and boundary rows: all without hints.

use std::f64::consts::PI;

use auxmax_gallery::Shape::{Hexahedron, Tetrahedron, Triangle};
use auxmax_gallery::{Boundary, Grid, Point, Problem, Region};

use crate::harness::*;

const RELUCTIVITY: f64 = 1e7 / (4.0 * PI);

fn cube() -> Problem {
    Problem::new(tetrahedra())
}

fn in_ring([x, y, z]: Point) -> bool {
    ((x - 0.5).hypot(y - 0.5) - 0.28).hypot(z - 0.5) < 0.11
}

fn in_core([x, y, z]: Point) -> bool {
    (x - 0.5).hypot(y - 0.5) < 0.12 && (z - 0.5).abs() < 0.3
}

fn on_black_square(point: Point) -> bool {
    let squares = point.map(|x| (4.0 * x) as usize);
    squares.iter().sum::<usize>() % 2 == 0
}

fn conductor_in_air() -> Problem {
    cube().beta(two_valued(in_middle, 1.0, 0.0))
}

#[test]
fn no_conductivity() {
    let report = holds(cube().beta(|_| 0.0)).report;
    assert!(report.air_nodes >= 11 * 11 * 11, "{report}");
    holds(Problem::new(Region::SquareWithHole.mesh(3)).beta(|_| 0.0));
}

#[test]
fn a_floating_conductor() {
    let report = holds(conductor_in_air()).report;
    let inner_nodes_in_air = 11 * 11 * 11 - 7 * 7 * 7;
    assert!((inner_nodes_in_air..=report.nodes - 7 * 7 * 7).contains(&report.air_nodes));
    assert_eq!(holds(cube()).report.air_nodes, 0);
}

#[test]
fn many_floating_conductors() {
    let in_grain = |p: Point| p.iter().all(|x| (4.0 * x).fract() < 0.34);
    holds(cube().beta(two_valued(in_grain, 1e3, 0.0)));
}

#[test]
fn a_copper_ring_about_an_iron_core() {
    let iron = two_valued(in_core, 1e-3 * RELUCTIVITY, RELUCTIVITY);
    holds(cube().alpha(iron).beta(two_valued(in_ring, 2e10, 0.0)));
}

#[test]
fn a_conductor_that_touches_a_wall() {
    holds(cube().beta(two_valued(|[x, y, _]| x < 0.3 && y < 0.6, 1e2, 0.0)));
}

#[test]
fn conductivity_that_fades_through_every_magnitude() {
    holds(cube().beta(|[x, _, _]| 10.0_f64.powf(4.0 - 28.0 * x)));
}

#[test]
fn tiny_and_huge_conductivity() {
    for beta in [1e-12, 1e-8, 1e-4, 1e4, 1e8] {
        holds(cube().beta(move |_| beta));
    }
}

#[test]
fn air_at_higher_orders() {
    for (order, n) in [(2, 8), (3, 4)] {
        let problem = Problem::new(Grid::new(Hexahedron, n).perturbed(0.15)).order(order);
        holds(problem.beta(two_valued(in_middle, 1.0, 0.0)));
    }
}

#[test]
fn natural_boundaries() {
    for beta in [1.0, 1e-6, 0.0] {
        holds(cube().boundary(Boundary::Natural).beta(move |_| beta));
    }
    holds(cube().wall(|[x, _, _]| x == 0.0).beta(|_| 0.0));
}

#[test]
fn two_bodies() {
    let apart = Problem::new(tetrahedra().without(|[x, _, _]| (x - 0.5).abs() < 0.08));
    for weak in [1e-4, 0.0] {
        let beta = two_valued(|[x, _, _]| x < 0.5, 1.0, weak);
        holds(apart.clone().boundary(Boundary::Natural).beta(beta));
    }
}

#[test]
fn a_cavity() {
    for beta in [1e-6, 0.0] {
        holds(Problem::new(tetrahedra().without(in_middle)).beta(move |_| beta));
    }
}

#[test]
fn a_hole_through_the_body() {
    let ring = Problem::new(tetrahedra().without(|[x, y, _]| in_middle([x, y, 0.5])));
    for beta in [1e-6, 0.0] {
        holds(ring.clone().boundary(Boundary::Natural).beta(move |_| beta));
    }
}

#[test]
fn periodic_domains() {
    for beta in [1.0, 0.0] {
        holds(Problem::new(grid(Hexahedron, 10_000).periodic([true; 3])).beta(move |_| beta));
        holds(Problem::new(tetrahedra().periodic([true, false, false])).beta(move |_| beta));
    }
}

#[test]
fn jumps_in_a_region() {
    for jump in [1e-8, 1e8] {
        holds(cube().alpha(two_valued(in_middle, jump, 1.0)));
        holds(cube().beta(two_valued(in_middle, jump, 1.0)));
    }
}

#[test]
fn opposite_jumps_in_a_region() {
    let alpha = two_valued(in_middle, 1e-4, 1.0);
    holds(cube().alpha(alpha).beta(two_valued(in_middle, 1e4, 1.0)));
}

#[test]
fn a_checkerboard_in_alpha() {
    holds(cube().alpha(two_valued(on_black_square, 1e8, 1.0)));
}

#[test]
fn a_checkerboard_in_alpha_in_the_plane() {
    holds(Problem::new(grid(Triangle, 12_000)).alpha(two_valued(on_black_square, 1e8, 1.0)));
}

#[test]
fn a_checkerboard_in_beta() {
    for jump in [1e-8, 1e8] {
        holds(cube().beta(two_valued(on_black_square, jump, 1.0)));
    }
}

#[test]
fn boundary_rows_of_any_form() {
    let diagonals = [0.0, 1e30, f64::MIN_POSITIVE, 5e-324].map(Boundary::Diagonal);
    let others = [Boundary::RowsOnly, Boundary::Penalty(1e30), Boundary::Removed];
    let reference = holds(cube());
    assert_eq!(reference.report.boundary_rows, 18 * 12 * 12);
    for form in diagonals.into_iter().chain(others) {
        println!("{form:?}");
        let solution = holds(cube().boundary(form));
        assert_near(solution.iterations, reference.iterations, 0.2, "the form");
    }
}

#[test]
fn prescribed_values_in_any_form() {
    let problem = cube().boundary_values(|[x, y, z]| [y, z, x]);
    let reference = holds(problem.clone()).x;
    for form in [Boundary::RowsOnly, Boundary::Diagonal(1e30), Boundary::Penalty(1e30)] {
        // Huge rows leave the rest no weight in the residual, so it cannot vouch for the answer.
        let x = holds(problem.clone().boundary(form)).x;
        let error = distance(&x, &reference) / norm(&reference);
        assert!(error < 1e-5, "{form:?}: the solution is off by {error:e}");
    }
}

#[test]
fn no_free_edge_or_no_free_node() {
    let coarse = |shape, boxes| Problem::new(Grid::with_boxes(shape, boxes));
    holds(coarse(Hexahedron, [1; 3]).boundary_values(|_| [1.0; 3]));
    holds(coarse(Hexahedron, [1; 3]).boundary(Boundary::Removed));
    holds(coarse(Hexahedron, [1; 3]).boundary(Boundary::Natural));
    holds(coarse(Hexahedron, [2; 3]));
    holds(coarse(Tetrahedron, [1; 3]));
    holds(coarse(Tetrahedron, [12, 12, 1]));
}

#[test]
fn air_with_natural_boundaries() {
    holds(conductor_in_air().boundary(Boundary::Natural));
}

#[test]
fn air_in_other_units_with_its_boundary_edges_removed() {
    let system = conductor_in_air().boundary(Boundary::Removed).whole();
    holds_within(AWKWARD, &system.rescaled(1e-25, 1e-9, 0.0));
    holds_within(AWKWARD, &system.rescaled(1e22, 1e3, 5e6));
}

#[test]
fn air_with_a_padded_gradient_and_a_rough_source() {
    let system = conductor_in_air().rough_source(1).whole();
    holds_within(AWKWARD, &system.with_padded_gradient(1e-17).flipped(1));
}
