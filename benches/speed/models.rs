//! The problems that are timed, at any size.

use std::f64::consts::PI;

use auxmax_gallery::Shape::{self, Hexahedron, Tetrahedron, Triangle};
use auxmax_gallery::{Grid, Point, Problem, System};

#[derive(Clone, Copy)]
pub struct Model {
    pub name: &'static str,
    problem: fn(usize) -> Problem,
}

pub const TET: Model = model("tet", |n| Problem::new(perturbed(Tetrahedron, n)));

pub const MODELS: [Model; 8] = [
    TET,
    model("tet-shuffled", TET.problem),
    model("hex", |n| Problem::new(perturbed(Hexahedron, n))),
    model("jumps", |n| {
        let inner = |p: Point| p.iter().all(|x| (x - 0.5).abs() < 0.25);
        (TET.problem)(n)
            .alpha(move |p| if inner(p) { 1e-4 } else { 1.0 })
            .beta(move |p| if inner(p) { 1e4 } else { 1.0 })
    }),
    model("eddy", |n| {
        let reluctivity = 1e7 / (4.0 * PI);
        (TET.problem)(n)
            .alpha(move |p| reluctivity * air_ring_or_core(p, [1.0, 1.0, 1e-3]))
            .beta(|p| air_ring_or_core(p, [1e2, 2e10, 1e8]))
    }),
    model("magnetostatic", |n| {
        (TET.problem)(n).alpha(|p| air_ring_or_core(p, [1.0, 1.0, 1e-3])).beta(|_| 0.0)
    }),
    model("tri", |n| Problem::new(perturbed(Triangle, n))),
    model("hex-p2", |n| Problem::new(perturbed(Hexahedron, n / 8)).order(2)),
];

const fn model(name: &'static str, problem: fn(usize) -> Problem) -> Model {
    Model { name, problem }
}

pub fn perturbed(shape: Shape, edges: usize) -> Grid {
    Grid::with_edges(shape, edges).perturbed(0.15)
}

/// A material constant of an iron core within a copper ring, in air.
pub fn air_ring_or_core([x, y, z]: Point, [air, ring, core]: [f64; 3]) -> f64 {
    let (radius, height) = ((x - 0.5).hypot(y - 0.5), (z - 0.5).abs());
    if radius < 0.12 && height < 0.3 {
        core
    } else if (radius - 0.28).hypot(height) < 0.09 {
        ring
    } else {
        air
    }
}

impl Model {
    pub fn problem(&self, unknowns: usize) -> Problem {
        (self.problem)(unknowns)
    }

    /// Whether β is zero, which hypre must be told.
    pub fn is_singular(&self) -> bool {
        self.name == "magnetostatic"
    }

    /// Each rank's share, without the zeros that the boundary condition leaves.
    pub fn parts(&self, unknowns: usize, ranks: usize) -> Vec<System> {
        let problem = self.problem(unknowns);
        let part = |rank| {
            let mut part = problem.part(rank, ranks);
            part.matrix = part.matrix.without_zeros();
            part
        };
        self.all_numbered((0..ranks).map(part).collect())
    }

    /// A whole system of this model, in the model's numbering.
    pub fn numbered(&self, system: System) -> System {
        self.all_numbered(vec![system]).remove(0)
    }

    fn all_numbered(&self, parts: Vec<System>) -> Vec<System> {
        match self.name {
            "tet-shuffled" => System::renumbered_within(&parts, 1),
            _ => parts,
        }
    }
}
