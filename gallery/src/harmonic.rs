//! Time-harmonic problems: waves with and without losses and ports, and eddy currents.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::boundary::{Boundary, Fixed};
use crate::geometry::Point;
use crate::grid::Grid;
use crate::mesh::Mesh;
use crate::rows::Rows;
use crate::shape::Shape;
use crate::system::System;

/// How far from a wall rounding may put its nodes.
const SLACK: f64 = 1e-9;

/// A rank's share of (K − M + i S) x = b.
#[derive(Clone, Debug)]
pub struct Harmonic {
    /// The real parts of the matrix and of b, with the gradient and the coordinates.
    pub real: System,
    /// S, on the pattern of the real part.
    pub imaginary: Rows,
    pub imaginary_rhs: Vec<f64>,
    /// K + M + S, which is definite.
    pub companion: Rows,
}

/// The terms of a [`Harmonic`] system, before its boundary condition.
pub struct Terms {
    pub stiffness: Rows,
    pub mass: Rows,
    pub loss: Rows,
    pub load: Vec<f64>,
}

impl Harmonic {
    /// Sums the terms, and imposes the real values in `fixed`.
    pub fn new(mesh: &Mesh, terms: Terms, fixed: &Fixed, form: Boundary) -> Self {
        let Terms { stiffness, mass, loss, mut load } = terms;
        let mut matrix = stiffness.plus(-1.0, &mass);
        let mut imaginary = loss.plus(0.0, &matrix);
        let mut companion = stiffness.plus(1.0, &mass).plus(1.0, &loss);
        let mut imaginary_rhs = vec![0.0; load.len()];
        fixed.impose(form, &mut companion, &mut load.clone());
        fixed.impose(form, &mut matrix, &mut load);
        // The imaginary part adds nothing to the prescribed rows, unless they are rows of the identity.
        let unit = match form {
            Boundary::Penalty(_) => Boundary::Penalty(0.0),
            Boundary::Diagonal(_) | Boundary::Removed => Boundary::Diagonal(0.0),
            Boundary::Natural | Boundary::RowsOnly => form,
        };
        fixed.impose(unit, &mut imaginary, &mut imaginary_rhs);
        let real = System {
            matrix,
            gradient: mesh.gradient(),
            interpolations: Vec::new(),
            dimension: mesh.dimension(),
            coordinates: mesh.coordinates(),
            rhs: load,
        };
        Self { real, imaginary, imaginary_rhs, companion }
    }

    /// Whether the matrix of a whole system has no imaginary part.
    pub fn is_real(&self) -> bool {
        self.imaginary.values.iter().all(|&value| value == 0.0)
    }

    /// A rank's share of a whole system.
    pub fn part(&self, rank: usize, ranks: usize) -> Self {
        let real = self.real.part(rank, ranks);
        Self {
            imaginary: self.imaginary.part(rank, ranks),
            imaginary_rhs: self.imaginary_rhs[real.matrix.owned_rows.clone()].to_vec(),
            companion: self.companion.part(rank, ranks),
            real,
        }
    }

    /// The entries of the matrix, on the pattern of its real part.
    pub fn values(&self) -> Vec<Complex64> {
        joined(&self.real.matrix.values, &self.imaginary.values)
    }

    pub fn rhs(&self) -> Vec<Complex64> {
        joined(&self.real.rhs, &self.imaginary_rhs)
    }

    /// ‖b − A x‖ / ‖b‖ for a whole system.
    pub fn relative_residual(&self, x: &[Complex64]) -> f64 {
        let (a, values, b) = (&self.real.matrix, self.values(), self.rhs());
        let term = |k: usize| values[k] * x[a.columns[k] as usize];
        let residual =
            |i: usize| (a.starts[i]..a.starts[i + 1]).fold(b[i], |rest, k| rest - term(k));
        let add = |norm: f64, z: Complex64| norm.hypot(z.norm());
        (0..b.len()).map(residual).fold(0.0, add) / b.iter().copied().fold(0.0, add)
    }

    /// Beck's first experiment: a wave driven by E_y = sin πy on the left side of the unit square,
    /// with ε = μ = 1. The mesh starts as four triangles; five refinements give 6,176 free edges.
    pub fn square(refinements: usize, omega: f64) -> Self {
        let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 0.5]];
        let cells = vec![0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4];
        let coarse = Mesh::new(Shape::Triangle, points.map(|[x, y]| [x, y, 0.0]).to_vec(), cells);
        Self::driven_from_the_left(coarse, refinements, omega, |_| 1.0)
    }

    /// Of the kind of Beck's second experiment: the square is pinched to two concave corners, with
    /// obtuse triangles, μ = 10⁴ in a part, and ω = 0.05π. Three refinements give 3,104 free edges.
    pub fn pinched_square(refinements: usize) -> Self {
        let pinch = |[x, y, _]: Point| [x, 0.5 + (y - 0.5) * (0.5 + (x - 0.5).abs()), 0.0];
        let coarse = Grid::new(Shape::Triangle, 4).mapped(pinch).mesh();
        let mu = |[x, y, _]: Point| {
            if (0.25..0.75).contains(&x) && y < 0.5 { 1e4 } else { 1.0 }
        };
        Self::driven_from_the_left(coarse, refinements, 0.05 * PI, mu)
    }

    fn driven_from_the_left(
        coarse: Mesh,
        refinements: usize,
        omega: f64,
        mu: impl Fn(Point) -> f64,
    ) -> Self {
        let mesh = (0..refinements).fold(coarse, |mesh, _| mesh.refined().0);
        let terms = Terms {
            stiffness: mesh.curl_curl(|at| 1.0 / mu(at)),
            mass: mesh.edge_mass(|_| omega * omega),
            loss: mesh.edge_mass(|_| 0.0),
            load: vec![0.0; mesh.owned_edges().len()],
        };
        let fixed = mesh.fixed_edges(|[x, ..]| x < SLACK, |[_, y, _]| [0.0, (PI * y).sin(), 0.0]);
        // A diagonal of zero keeps the prescribed values out of ‖b‖, as if their rows were removed.
        Self::new(&mesh, terms, &fixed, Boundary::Diagonal(0.0))
    }

    /// Of the kind of Beck's third experiment: a tapered microstrip line on a substrate with ε = 10,
    /// in a metal box whose two ends absorb, at ω = 4π. The wave enters under the strip.
    pub fn microstrip(refinements: usize) -> Self {
        const SIZE: Point = [0.12, 0.08, 0.24];
        let omega = 4.0 * PI;
        // Across the box x runs from −1 to 1, in units of its half width.
        let half_strip = |z: f64| 0.25 - 0.125 * z / SIZE[2];
        let taper = move |[x, y, z]: Point| {
            let (x, half) = (2.0 * x - 1.0, half_strip(z * SIZE[2]));
            let inner = x.clamp(-0.25, 0.25);
            let x = inner * half / 0.25 + (x - inner) * (1.0 - half) / 0.75;
            [0.5 * x * SIZE[0], y * SIZE[1], z * SIZE[2]]
        };
        let is_under = move |[x, _, z]: Point| 2.0 * x.abs() / SIZE[0] < half_strip(z) + SLACK;
        let in_strip =
            move |at: Point| is_under(at) && (at[1] / SIZE[1] - 0.3125).abs() < 0.0625 + SLACK;
        let on_box =
            |[x, y, _]: Point| (x / SIZE[0]).abs().max((y / SIZE[1] - 0.5).abs()) > 0.5 - SLACK;
        let epsilon = |[_, y, _]: Point| if y < 0.25 * SIZE[1] { 10.0f64 } else { 1.0 };

        let grid = Grid::with_boxes(Shape::Tetrahedron, [8, 8, 12]).refined(refinements);
        let mesh = grid.mapped(taper).without(in_strip).mesh();
        let ports = mesh.surface(|[.., z]| !(SLACK..SIZE[2] - SLACK).contains(&z));
        let incoming = |at| [0.0, f64::from(is_under(at) && epsilon(at) > 1.0), 0.0];
        let terms = Terms {
            stiffness: mesh.curl_curl(|_| 1.0),
            mass: mesh.edge_mass(|at| omega * omega * epsilon(at)),
            loss: ports.edge_mass(|at| omega * epsilon(at).sqrt()),
            load: mesh.surface(|[.., z]| z < SLACK).edge_load(incoming),
        };
        let fixed = mesh.fixed_edges(|at| on_box(at) || in_strip(at), |_| [0.0; 3]);
        Self::new(&mesh, terms, &fixed, Boundary::DIRICHLET)
    }

    /// A small dipole that radiates in a unit cube whose walls absorb, with ε = μ = 1. It has `boxes` boxes of
    /// tetrahedra along a side.
    pub fn dipole(boxes: usize, omega: f64) -> Self {
        let mesh = Grid::new(Shape::Tetrahedron, boxes).perturbed(0.15).mesh();
        let current = |[x, y, z]: Point| {
            [0.0, 0.0, (0.2 - (x - 0.4).hypot(y - 0.5).hypot(z - 0.45)).max(0.0)]
        };
        let terms = Terms {
            stiffness: mesh.curl_curl(|_| 1.0),
            mass: mesh.edge_mass(|_| omega * omega),
            loss: mesh.surface(|_| true).edge_mass(|_| omega),
            load: mesh.edge_load(current),
        };
        Self::new(&mesh, terms, &mesh.fixed_edges(|_| false, |_| [0.0; 3]), Boundary::DIRICHLET)
    }

    /// Eddy currents in SI units: a copper ring around an iron core, with a coil below the ring, in a
    /// cube of 10 cm of air that conducts `air` S/m. It has `boxes` boxes of tetrahedra along a side.
    pub fn ring_and_core(boxes: usize, hertz: f64, air: f64) -> Self {
        Self::ring_around(1e3, boxes, hertz, air)
    }

    /// The same with a core that conducts as well, but has this relative permeability.
    pub fn ring_around(permeability: f64, boxes: usize, hertz: f64, air: f64) -> Self {
        const SIDE: f64 = 0.1;
        const MU_0: f64 = 4e-7 * PI;
        let cylindrical = |at: Point| {
            let [x, y, z] = at.map(|x| x / SIDE - 0.5);
            (x.hypot(y), z)
        };
        let material = |at| match cylindrical(at) {
            (r, z) if r < 0.13 && z.abs() < 0.3 => (permeability * MU_0, 1e7),
            (r, z) if (0.25..0.38).contains(&r) && (0.0..0.2).contains(&z) => (MU_0, 5.8e7),
            _ => (MU_0, air),
        };
        // The coil's current is the curl of this field, so it closes exactly on any mesh.
        let coil = |at| {
            let (r, z) = cylindrical(at);
            [0.0, 0.0, f64::from((-0.3..-0.1).contains(&z)) * (0.38 - r).clamp(0.0, 0.13)]
        };
        let mesh = Grid::new(Shape::Tetrahedron, boxes).perturbed(0.15).stretched([SIDE; 3]).mesh();
        let terms = Terms {
            stiffness: mesh.curl_curl(|at| 1.0 / material(at).0),
            mass: mesh.edge_mass(|_| 0.0),
            loss: mesh.edge_mass(|at| 2.0 * PI * hertz * material(at).1),
            load: mesh.curl_load(coil),
        };
        Self::new(&mesh, terms, &mesh.fixed_edges(|_| true, |_| [0.0; 3]), Boundary::DIRICHLET)
    }
}

fn joined(re: &[f64], im: &[f64]) -> Vec<Complex64> {
    re.iter().zip(im).map(|(&re, &im)| Complex64::new(re, im)).collect()
}
