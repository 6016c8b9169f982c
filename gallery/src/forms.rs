//! Lowest-order matrices, loads and errors on a mesh, before any boundary condition.
//!
//! Matrices and vectors hold the rank's rows. Coefficients are read at the centres of the cells.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::element::{Jet, Node, edge_basis, nodal_basis, quadrature, reference_centre};
use crate::geometry::{Point, combine, cross, dot, scale, sub, unit};
use crate::mesh::Mesh;
use crate::rows::Rows;
use crate::space::{Kind, Space};

/// The L² norms of a field's error and of its curl's error. Join those of ranks with `hypot`.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    pub field: f64,
    pub curl: f64,
}

/// A smooth field with no tangential part on the sides of the unit square or cube, and with neither
/// zero curl nor zero divergence: component k is exp(x_k) times sin(π x_j) for each other axis j.
#[derive(Clone, Copy, Debug)]
pub struct SineField {
    pub dimension: usize,
}

impl SineField {
    /// The components as scalar functions.
    fn components(self, at: Point) -> [Jet; 3] {
        let (growth, waves) = (at.map(f64::exp), at.map(|x| (PI * x).sin_cos()));
        let factor = |k: usize, j: usize| match j == k {
            true => Jet::scalar(growth[j], scale(growth[j], unit(j))),
            false => Jet::scalar(waves[j].0, scale(PI * waves[j].1, unit(j))),
        };
        from_fn(|k| {
            let first = Jet::scalar(f64::from(k < self.dimension), [0.0; 3]);
            (0..self.dimension).fold(first, |product, j| product.times(factor(k, j)))
        })
    }

    pub(crate) fn jet(self, at: Point) -> Jet {
        let components = self.components(at);
        let curls = (0..3).map(|k| (1.0, cross(components[k].derivative, unit(k))));
        Jet { value: components.map(|component| component.value[0]), derivative: combine(curls) }
    }

    pub fn value(self, at: Point) -> Point {
        self.jet(at).value
    }

    /// In the plane, only the third component is not zero.
    pub fn curl(self, at: Point) -> Point {
        self.jet(at).derivative
    }
}

/// The integral of the field along the segment, by Simpson's rule.
pub(crate) fn circulation([tail, head]: [Point; 2], field: impl Fn(Point) -> Point) -> f64 {
    let middle = combine([(0.5, tail), (0.5, head)]);
    let samples = [(1.0, field(tail)), (4.0, field(middle)), (1.0, field(head))];
    dot(combine(samples), sub(head, tail)) / 6.0
}

impl Mesh {
    pub(crate) fn edge_space(&self) -> Space<'_> {
        self.edge_space_at(&quadrature(self.shape))
    }

    fn edge_space_at(&self, rule: &[Node]) -> Space<'_> {
        let basis = |at| edge_basis(self.shape, at);
        Space::new(self, &self.edges, Kind::Edge, rule, basis)
    }

    fn nodal_space(&self) -> Space<'_> {
        let (rule, basis) = (quadrature(self.shape), |at| nodal_basis(self.shape, at));
        Space::new(self, &self.nodes, Kind::Nodal, &rule, basis)
    }

    /// (α curl u, curl v) + (β u, v). The pattern does not depend on the coefficients.
    pub fn edge_matrix(&self, alpha: impl Fn(Point) -> f64, beta: impl Fn(Point) -> f64) -> Rows {
        self.edge_space().matrix(alpha, beta)
    }

    /// K = (α curl u, curl v).
    pub fn curl_curl(&self, alpha: impl Fn(Point) -> f64) -> Rows {
        self.edge_matrix(alpha, |_| 0.0)
    }

    /// M = (β u, v).
    pub fn edge_mass(&self, beta: impl Fn(Point) -> f64) -> Rows {
        self.edge_matrix(|_| 0.0, beta)
    }

    /// (α ∇u, ∇v) + (β u, v): the nodal stiffness plus the nodal mass.
    pub fn nodal_matrix(&self, alpha: impl Fn(Point) -> f64, beta: impl Fn(Point) -> f64) -> Rows {
        self.nodal_space().matrix(alpha, beta)
    }

    /// The row sums of the nodal mass matrix.
    pub fn lumped_mass(&self) -> Vec<f64> {
        self.nodal_load(|_| 1.0)
    }

    /// (f, v) for each owned edge.
    pub fn edge_load(&self, f: impl Fn(Point) -> Point) -> Vec<f64> {
        self.edge_space().load(|_, at| Jet { value: f(at), derivative: [0.0; 3] })
    }

    /// (g, curl v) for each owned edge: the load of the current curl g, which Gᵀ takes to zero.
    pub fn curl_load(&self, g: impl Fn(Point) -> Point) -> Vec<f64> {
        self.edge_space().load(|_, at| Jet { value: [0.0; 3], derivative: g(at) })
    }

    /// (f, v) for each owned node.
    pub fn nodal_load(&self, f: impl Fn(Point) -> f64) -> Vec<f64> {
        let source = |_, at| Jet::scalar(f(at), [0.0; 3]);
        self.nodal_space().load(source)
    }

    /// G: −1 at the tail of each edge and +1 at its head.
    pub fn gradient(&self) -> Rows {
        self.edges_by_nodes(|_| [-1.0, 1.0])
    }

    /// Π for each axis of the space: half the edge's extent along the axis, at both of its ends.
    pub fn interpolations(&self) -> Vec<Rows> {
        let along = |k: usize| self.edges_by_nodes(|[tail, head]| [0.5 * (head[k] - tail[k]); 2]);
        (0..self.dimension).map(along).collect()
    }

    fn edges_by_nodes(&self, entries: impl Fn([Point; 2]) -> [f64; 2]) -> Rows {
        let rows = self.edges.owned_items().into_iter().map(|edge| {
            let nodes = self.ends[edge].map(|vertex| self.nodes.global[vertex as usize]);
            nodes.into_iter().zip(entries(self.segment(edge)))
        });
        let rows = Rows::from_entries(self.nodes.total, rows);
        rows.placed(self.owned_edges(), self.edges.total, self.owned_nodes())
    }

    /// The field's integral along each owned edge.
    pub fn interpolate(&self, field: impl Fn(Point) -> Point) -> Vec<f64> {
        let edges = self.edge_ends().into_iter();
        edges.map(|ends| circulation(ends, &field)).collect()
    }

    /// The value and the curl, at the centre of each cell, of the whole edge vector `x`.
    pub fn cell_fields(&self, x: &[f64]) -> (Vec<Point>, Vec<Point>) {
        let at = reference_centre(self.shape);
        let space = self.edge_space_at(&[Node { at, weight: 1.0 }]);
        let (mut values, mut curls) = (Vec::new(), Vec::new());
        for cell in 0..self.cell_count() {
            space.sample(cell, |sample| {
                let field = space.evaluate(cell, &sample, x);
                values.push(field.value);
                curls.push(field.derivative);
            });
        }
        (values, curls)
    }

    /// The errors of the whole edge vector `x`, over the cells whose first node the rank owns.
    pub fn errors(
        &self,
        x: &[f64],
        field: impl Fn(Point) -> Point,
        curl: impl Fn(Point) -> Point,
    ) -> Errors {
        let space = self.edge_space();
        let mut squares = [0.0; 2];
        for (cell, vertices) in self.cells().enumerate() {
            let first = self.nodes.global[vertices[0] as usize];
            if self.nodes.owned.contains(&first) {
                space.sample(cell, |sample| {
                    let u = space.evaluate(cell, &sample, x);
                    let at = sample.at;
                    let errors = [sub(u.value, field(at)), sub(u.derivative, curl(at))];
                    for (sum, error) in squares.iter_mut().zip(errors) {
                        *sum += sample.weight * dot(error, error);
                    }
                });
            }
        }
        let [field, curl] = squares.map(f64::sqrt);
        Errors { field, curl }
    }
}
