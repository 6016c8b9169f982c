//! Vectors in space, and the map from a reference cell to a real one.

use std::array::from_fn;

/// A point or a vector. Components beyond the dimension of the space are zero.
pub type Point = [f64; 3];

pub(crate) fn add(a: Point, b: Point) -> Point {
    from_fn(|k| a[k] + b[k])
}

pub(crate) fn sub(a: Point, b: Point) -> Point {
    from_fn(|k| a[k] - b[k])
}

pub(crate) fn scale(factor: f64, a: Point) -> Point {
    a.map(|component| factor * component)
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Point, b: Point) -> Point {
    from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

pub(crate) fn normalized(a: Point) -> Point {
    scale(dot(a, a).sqrt().recip(), a)
}

pub(crate) fn unit(axis: usize) -> Point {
    from_fn(|k| f64::from(k == axis))
}

/// Σ weight · vector.
pub(crate) fn combine(terms: impl IntoIterator<Item = (f64, Point)>) -> Point {
    let step = |sum, (weight, vector)| add(sum, scale(weight, vector));
    terms.into_iter().fold([0.0; 3], step)
}

pub(crate) fn mean(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let weight = (points.len() as f64).recip();
    combine(points.map(|point| (weight, point)))
}

/// The Jacobian J of a cell's map at one point. Unit normals complete it to 3 × 3 where the cell
/// has fewer dimensions, so that lines, planes, surfaces and volumes share all formulas.
pub(crate) struct Frame {
    tangents: [Point; 3],
    duals: [Point; 3],
    determinant: f64,
}

impl Frame {
    /// Only the first `dimension` tangents are read.
    pub fn new(mut tangents: [Point; 3], dimension: usize) -> Self {
        if dimension == 1 {
            let across = usize::from(tangents[0][1].abs() < tangents[0][0].abs());
            tangents[1] = normalized(cross(tangents[0], unit(across)));
        }
        if dimension <= 2 {
            tangents[2] = normalized(cross(tangents[0], tangents[1]));
        }
        let normals: [Point; 3] = from_fn(|k| cross(tangents[(k + 1) % 3], tangents[(k + 2) % 3]));
        let determinant = dot(tangents[0], normals[0]);
        Self {
            tangents,
            duals: normals.map(|normal| scale(determinant.recip(), normal)),
            determinant,
        }
    }

    pub fn determinant(&self) -> f64 {
        self.determinant
    }

    /// |det J|.
    pub fn volume(&self) -> f64 {
        self.determinant.abs()
    }

    /// Column `axis` of J.
    pub fn tangent(&self, axis: usize) -> Point {
        self.tangents[axis]
    }

    /// J⁻ᵀ v: how gradients and edge fields transform.
    pub fn covariant(&self, v: Point) -> Point {
        combine(v.into_iter().zip(self.duals))
    }

    /// J v / det J: how curls transform.
    pub fn contravariant(&self, v: Point) -> Point {
        let v = scale(self.determinant.recip(), v);
        combine(v.into_iter().zip(self.tangents))
    }
}
