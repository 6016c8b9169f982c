//! The description of a boundary value problem, from which each rank assembles its share.

use std::array::from_fn;
use std::sync::Arc;

use crate::boundary::{Boundary, Fixed};
use crate::element::Jet;
use crate::forms::SineField;
use crate::geometry::{Point, scale};
use crate::grid::{Function, Grid};
use crate::hash::noise;
use crate::mesh::Mesh;
use crate::rows::Rows;
use crate::space::Space;
use crate::system::System;

/// Where a problem is posed.
#[derive(Clone)]
pub enum Domain {
    Grid(Grid),
    /// A whole mesh.
    Mesh(Arc<Mesh>),
}

impl From<Grid> for Domain {
    fn from(grid: Grid) -> Self {
        Self::Grid(grid)
    }
}

impl From<Mesh> for Domain {
    fn from(mesh: Mesh) -> Self {
        Self::Mesh(Arc::new(mesh))
    }
}

#[derive(Clone)]
enum Source {
    Smooth,
    Rough { seed: u64 },
    Current(Function<Point>),
}

#[derive(Clone)]
pub(crate) enum Elements {
    Lowest,
    Order(usize),
    Hanging { split: Function<bool> },
}

/// curl(α curl u) + β u = f on a domain.
///
/// By default α = β = 1, the elements are of lowest order, the boundary is [`Boundary::DIRICHLET`]
/// with zero values, and the load is (α curl u, curl v) + (β u, v) with the [`SineField`] for u.
/// That load is in the range of the matrix whatever the coefficients, and on the unit box, u is the
/// exact solution.
#[derive(Clone)]
pub struct Problem {
    domain: Domain,
    pub(crate) elements: Elements,
    alpha: Function<f64>,
    beta: Function<f64>,
    source: Source,
    pub(crate) boundary: Boundary,
    pub(crate) wall: Function<bool>,
    pub(crate) boundary_values: Function<Point>,
}

impl Problem {
    pub fn new(domain: impl Into<Domain>) -> Self {
        Self {
            domain: domain.into(),
            elements: Elements::Lowest,
            alpha: Arc::new(|_| 1.0),
            beta: Arc::new(|_| 1.0),
            source: Source::Smooth,
            boundary: Boundary::DIRICHLET,
            wall: Arc::new(|_| true),
            boundary_values: Arc::new(|_| [0.0; 3]),
        }
    }

    /// α in each cell, from the position of its centre.
    pub fn alpha(mut self, alpha: impl Fn(Point) -> f64 + Send + Sync + 'static) -> Self {
        self.alpha = Arc::new(alpha);
        self
    }

    /// β in each cell, from the position of its centre.
    pub fn beta(mut self, beta: impl Fn(Point) -> f64 + Send + Sync + 'static) -> Self {
        self.beta = Arc::new(beta);
        self
    }

    /// Multiplies α and β each by a further function.
    pub fn times(
        self,
        alpha: impl Fn(Point) -> f64 + Send + Sync + 'static,
        beta: impl Fn(Point) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let (old_alpha, old_beta) = (self.alpha.clone(), self.beta.clone());
        self.alpha(move |p| alpha(p) * old_alpha(p)).beta(move |p| beta(p) * old_beta(p))
    }

    /// Loads the system with (f, v).
    pub fn current(mut self, f: impl Fn(Point) -> Point + Send + Sync + 'static) -> Self {
        self.source = Source::Current(Arc::new(f));
        self
    }

    /// Loads the system with (α g, curl v) + (β f, v) for random f and g, which is in its range.
    pub fn rough_source(mut self, seed: u64) -> Self {
        self.source = Source::Rough { seed };
        self
    }

    pub fn boundary(self, boundary: Boundary) -> Self {
        Self { boundary, ..self }
    }

    /// Prescribes values only on the part of the boundary within `wall`. The rest is natural.
    pub fn wall(mut self, wall: impl Fn(Point) -> bool + Send + Sync + 'static) -> Self {
        self.wall = Arc::new(wall);
        self
    }

    /// Prescribes the tangential part of `field` instead of zero.
    pub fn boundary_values(
        mut self,
        field: impl Fn(Point) -> Point + Send + Sync + 'static,
    ) -> Self {
        self.boundary_values = Arc::new(field);
        self
    }

    /// Elements of order 1, 2 or 3. Orders 2 and 3 need quadrilaterals or hexahedra.
    pub fn order(mut self, order: usize) -> Self {
        assert!((1..=3).contains(&order), "there is no order {order}");
        self.elements = match order {
            1 => Elements::Lowest,
            _ => Elements::Order(order),
        };
        self
    }

    /// Lowest-order elements, after the cells whose centres `split` accepts are refined alone.
    pub fn hanging_nodes(mut self, split: impl Fn(Point) -> bool + Send + Sync + 'static) -> Self {
        let split = Arc::new(split);
        self.elements = Elements::Hanging { split };
        self
    }

    /// The rank's piece of the domain's mesh. At lowest order, and unless edges are removed or
    /// hang, it is numbered as [`part`](Self::part) is.
    pub fn mesh(&self, rank: usize, ranks: usize) -> Mesh {
        match &self.domain {
            Domain::Grid(grid) => grid.part(rank, ranks),
            Domain::Mesh(mesh) => mesh.part(rank, ranks),
        }
    }

    pub(crate) fn lowest_order(&self, mesh: &Mesh) -> (System, Fixed) {
        let (matrix, rhs) = self.matrix_and_load(&mesh.edge_space(), mesh.dimension);
        let periodic = mesh.points.len() > mesh.nodes.total;
        let system = System {
            matrix,
            gradient: mesh.gradient(),
            interpolations: match periodic {
                true => mesh.interpolations(),
                false => Vec::new(),
            },
            dimension: mesh.dimension,
            coordinates: mesh.coordinates(),
            rhs,
        };
        let fixed = mesh.fixed_edges(&*self.wall, &*self.boundary_values);
        (system, fixed)
    }

    pub(crate) fn matrix_and_load(&self, space: &Space, dimension: usize) -> (Rows, Vec<f64>) {
        let weighted = |centre: Point, u: Jet| Jet {
            value: scale((self.beta)(centre), u.value),
            derivative: scale((self.alpha)(centre), u.derivative),
        };
        let load = space.load(|centre, at| match &self.source {
            Source::Smooth => weighted(centre, SineField { dimension }.jet(at)),
            Source::Rough { seed } => {
                let [x, y, z] = at.map(f64::to_bits);
                let random = |first| from_fn(|k| noise(&[*seed, x, y, z, first + k as u64]));
                let (value, derivative) = (random(0), random(3));
                weighted(centre, Jet { value, derivative })
            }
            Source::Current(f) => Jet { value: f(at), derivative: [0.0; 3] },
        });
        (space.matrix(&*self.alpha, &*self.beta), load)
    }
}
