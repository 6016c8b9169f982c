//! Awkward cells, other elements and other dimensions: all without hints.

use std::f64::consts::TAU;

use auxmax_gallery::Shape::{self, Hexahedron, Prism, Quadrilateral, Tetrahedron, Triangle};
use auxmax_gallery::{Boundary, Grid, Point, Problem, Region, noise};

use crate::harness::*;

/// The iterations allowed where cells are far from regular.
const DISTORTED: usize = 60;

/// The problem holds as it lies along the axes, and turned away from them. The source is rough,
/// since a smooth one hardly varies across a thin domain.
#[track_caller]
fn holds_turned(grid: Grid) {
    for grid in [grid.clone(), grid.rotated(0.7)] {
        holds_within(DISTORTED, &Problem::new(grid).rough_source(1).whole());
    }
}

fn stretched(shape: Shape, factors: Point) -> Grid {
    Grid::with_edges(shape, 12_000).stretched(factors)
}

#[test]
fn flat_hexahedra() {
    holds_turned(stretched(Hexahedron, [1.0, 1.0, 0.01]));
}

#[test]
fn flat_tetrahedra() {
    holds_turned(stretched(Tetrahedron, [1.0, 1.0, 1.0 / 30.0]));
}

#[test]
fn flat_prisms() {
    holds_turned(stretched(Prism, [1.0, 1.0, 0.01]));
}

#[test]
fn long_hexahedra() {
    holds_turned(stretched(Hexahedron, [30.0, 1.0, 1.0]));
}

#[test]
fn long_tetrahedra() {
    holds_turned(stretched(Tetrahedron, [10.0, 1.0, 1.0]));
}

#[test]
fn long_cells_in_the_plane() {
    holds_turned(stretched(Quadrilateral, [1.0, 0.01, 0.0]));
    holds_turned(stretched(Triangle, [1.0, 1.0 / 30.0, 0.0]));
}

#[test]
fn graded_hexahedra() {
    holds_turned(Grid::new(Hexahedron, 16).graded(100.0));
}

#[test]
fn graded_tetrahedra() {
    holds_turned(Grid::new(Tetrahedron, 12).graded(30.0));
}

#[test]
fn jumps_on_a_stretched_grid() {
    let in_bar = |[x, y, _]: Point| in_middle([x, y, 0.5]);
    let problem = Problem::new(stretched(Hexahedron, [1.0, 1.0, 0.03]))
        .alpha(two_valued(in_bar, 1e-4, 1.0))
        .beta(two_valued(in_bar, 1e4, 1.0));
    holds_within(DISTORTED, &problem.rough_source(1).whole());
}

#[test]
fn regular_cells_do_not_count_as_flat() {
    for shape in [Triangle, Quadrilateral, Tetrahedron, Hexahedron, Prism] {
        assert_eq!(holds(Problem::new(grid(shape, 8_000))).report.flat_nodes, 0);
    }
}

#[test]
fn curved_regions() {
    holds(Problem::new(Region::Disk.mesh(3)));
    holds(Problem::new(Region::Ball.mesh(1)));
    holds(Problem::new(Region::TwoCylinders.mesh(1)));
}

#[test]
fn orders_two_and_three() {
    for order in [2, 3] {
        holds(Problem::new(grid(Quadrilateral, 8_000 / order / order)).order(order));
        holds(Problem::new(Grid::new(Hexahedron, 12 / order).perturbed(0.15)).order(order));
    }
}

#[test]
fn hanging_nodes() {
    let a_fifth = |centre: Point| noise(&centre.map(f64::to_bits)) < -0.6;
    for shape in [Quadrilateral, Hexahedron, Tetrahedron] {
        let problem = Problem::new(grid(shape, 4_000)).hanging_nodes(a_fifth);
        holds(problem.clone());
        holds(problem.beta(two_valued(|[x, _, _]| x < 0.5, 1.0, 0.0)));
    }
}

#[test]
fn surfaces_in_space() {
    let saddle = grid(Triangle, 10_000).surface(|[x, y, _]| [x, y, x * y]);
    holds(Problem::new(saddle));
    let level = grid(Quadrilateral, 10_000).surface(|[x, y, _]| [x, y, 0.25]);
    holds(Problem::new(level));
    let torus = grid(Triangle, 10_000).periodic([true; 3]).surface(|[u, v, _]| {
        let radius = 1.0 + 0.6 * (TAU * v).cos();
        [radius * (TAU * u).cos(), radius * (TAU * u).sin(), 0.6 * (TAU * v).sin()]
    });
    holds(Problem::new(torus));
}

#[test]
fn a_line() {
    holds(Problem::new(grid(Shape::Segment, 500)).boundary(Boundary::Natural));
}
