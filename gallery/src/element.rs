//! Lowest-order nodal and edge basis functions on the reference cell, and quadrature.

use crate::geometry::{Point, add, combine, cross, scale, sub, unit};
use crate::shape::Shape;

/// A function's value and derivative at a point: a vector and its curl, or a scalar (in the first
/// component) and its gradient.
#[derive(Clone, Copy, Default)]
pub(crate) struct Jet {
    pub value: Point,
    pub derivative: Point,
}

impl Jet {
    pub fn scalar(value: f64, gradient: Point) -> Self {
        Self { value: [value, 0.0, 0.0], derivative: gradient }
    }

    /// The product of two scalar functions.
    pub fn times(self, other: Self) -> Self {
        let (a, b) = (self.value[0], other.value[0]);
        let gradient = add(scale(a, other.derivative), scale(b, self.derivative));
        Self::scalar(a * b, gradient)
    }
}

/// A quadrature point, in reference coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub at: Point,
    pub weight: f64,
}

/// The barycentric coordinates of each factor of `shape`.
fn barycentric(shape: Shape, at: Point) -> Vec<Vec<Jet>> {
    let mut first = 0;
    let factor = |&d: &usize| {
        let axes = first..first + d;
        first += d;
        let origin = Jet::scalar(
            1.0 - at[axes.clone()].iter().sum::<f64>(),
            combine(axes.clone().map(|axis| (-1.0, unit(axis)))),
        );
        let others = axes.map(|axis| Jet::scalar(at[axis], unit(axis)));
        [origin].into_iter().chain(others).collect()
    };
    shape.factors().iter().map(factor).collect()
}

fn product(factors: impl Iterator<Item = Jet>) -> Jet {
    factors.fold(Jet::scalar(1.0, [0.0; 3]), Jet::times)
}

/// The hat function of each vertex.
pub(crate) fn nodal_basis(shape: Shape, at: Point) -> Vec<Jet> {
    let lambda = barycentric(shape, at);
    let hat = |digits: Vec<usize>| product(lambda.iter().zip(digits).map(|(l, v)| l[v]));
    shape.digits().into_iter().map(hat).collect()
}

/// For each edge (a, b), Whitney's form λa ∇λb − λb ∇λa in the factor that the edge runs in, times
/// the hat functions μ of the other factors.
pub(crate) fn edge_basis(shape: Shape, at: Point) -> Vec<Jet> {
    let (lambda, digits) = (barycentric(shape, at), shape.digits());
    let form = |[tail, head]: [usize; 2]| {
        let (tail, head) = (&digits[tail], &digits[head]);
        let (across, along): (Vec<_>, Vec<_>) =
            (0..lambda.len()).partition(|&f| tail[f] == head[f]);
        let [a, b] = [tail, head].map(|end| lambda[along[0]][end[along[0]]]);
        let mu = product(across.into_iter().map(|f| lambda[f][tail[f]]));
        let whitney = sub(scale(a.value[0], b.derivative), scale(b.value[0], a.derivative));
        let curl = scale(2.0, cross(a.derivative, b.derivative));
        Jet {
            value: scale(mu.value[0], whitney),
            derivative: add(scale(mu.value[0], curl), cross(mu.derivative, whitney)),
        }
    };
    shape.edges().into_iter().map(form).collect()
}

/// One point for each vertex, drawn towards the centre: 0 gives the centre and 1 the vertex.
fn towards_vertices(shape: Shape, fraction: impl Fn(f64) -> f64) -> Vec<Point> {
    let simplex = |d: usize| -> Vec<Vec<f64>> {
        let t = fraction(d as f64);
        let coordinate = |v: usize, k: usize| (1.0 - t) / (d + 1) as f64 + t * f64::from(v == k);
        let vertex = |v| (1..=d).map(|k| coordinate(v, k)).collect();
        (0..=d).map(vertex).collect()
    };
    let points = shape.product(simplex).into_iter();
    points.map(|factors| padded(&factors.concat())).collect()
}

pub(crate) fn padded(coordinates: &[f64]) -> Point {
    std::array::from_fn(|k| coordinates.get(k).copied().unwrap_or(0.0))
}

pub(crate) fn reference_vertices(shape: Shape) -> Vec<Point> {
    towards_vertices(shape, |_| 1.0)
}

pub(crate) fn reference_centre(shape: Shape) -> Point {
    towards_vertices(shape, |_| 0.0)[0]
}

/// The symmetric rule with one point for each vertex, exact to degree 2 in each factor.
pub(crate) fn quadrature(shape: Shape) -> Vec<Node> {
    let factorials: usize = shape.factors().iter().flat_map(|&d| 1..=d + 1).product();
    let weight = (factorials as f64).recip();
    let points = towards_vertices(shape, |d| (d + 2.0).sqrt().recip());
    points.into_iter().map(|at| Node { at, weight }).collect()
}
