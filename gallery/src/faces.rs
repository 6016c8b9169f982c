//! Lowest-order face elements (Raviart and Thomas) on a whole mesh in three dimensions.

use std::collections::HashMap;

use crate::boundary::Fixed;
use crate::element::{Jet, nodal_basis, quadrature, reference_centre, reference_vertices};
use crate::geometry::{Point, combine, cross, dot, mean, scale, sub};
use crate::mesh::Mesh;
use crate::numbering::Numbering;
use crate::rows::Rows;
use crate::shape::Shape;
use crate::space::{Kind, Space};

/// The faces of a mesh. The unknown of each is the flux through it.
pub struct Faces<'a> {
    mesh: &'a Mesh,
    numbering: Numbering,
    /// The vertices round each face, anticlockwise about its direction.
    rims: Vec<Vec<u32>>,
}

impl Mesh {
    /// # Panics
    /// Unless the mesh is whole, solid and not periodic.
    pub fn faces(&self) -> Faces<'_> {
        self.assert_plain();
        assert_eq!(self.shape.dimension(), 3, "face elements need three dimensions");
        let (facets, hats) =
            (self.shape.facets(), nodal_basis(self.shape, reference_centre(self.shape)));
        let (mut numbers, mut rims, mut of_cells, mut reversed) =
            (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
        for (cell, vertices) in self.cells().enumerate() {
            let handedness = self.locate(cell, &hats).1.determinant();
            for facet in &facets {
                let mut rim = Vec::from_iter(facet.corners.iter().map(|&corner| vertices[corner]));
                rim[2..].reverse();
                let mut key = rim.clone();
                key.sort_unstable();
                let face = *numbers.entry(key).or_insert_with(|| {
                    rims.push(rim);
                    rims.len() - 1
                });
                let (centre, area) = self.centre_and_area(&rims[face]);
                of_cells.push(face as u32);
                reversed.push(handedness * dot(area, sub(centre, self.centre(cell))) < 0.0);
            }
        }
        let numbering =
            Numbering { reversed, ..Numbering::whole(rims.len(), facets.len(), of_cells) };
        Faces { mesh: self, numbering, rims }
    }

    fn centre_and_area(&self, rim: &[u32]) -> (Point, Point) {
        let corner = |k: usize| self.points[rim[k % rim.len()] as usize];
        let centre = mean((0..rim.len()).map(corner));
        let triangle = |k: usize| (0.5, cross(sub(corner(k), centre), sub(corner(k + 1), centre)));
        (centre, combine((0..rim.len()).map(triangle)))
    }
}

/// For each facet, the field that points away from the vertex opposite in its factor, with a flux of one.
fn face_basis(shape: Shape, at: Point) -> Vec<Jet> {
    let volume = shape.factors().iter().flat_map(|&d| 1..=d).product::<usize>() as f64;
    let (vertices, digits, mut first, mut basis) =
        (reference_vertices(shape), shape.digits(), 0, Vec::new());
    for (factor, &d) in shape.factors().iter().enumerate() {
        for opposite in 0..=d {
            let vertex = digits.iter().position(|digits| digits[factor] == opposite);
            let away = sub(at, vertices[vertex.expect("the factor has this vertex")]);
            let value =
                std::array::from_fn(
                    |k| if (first..first + d).contains(&k) { away[k] } else { 0.0 },
                );
            basis.push(Jet {
                value: scale(volume / d as f64, value),
                derivative: [volume, 0.0, 0.0],
            });
        }
        first += d;
    }
    basis
}

impl Faces<'_> {
    fn space(&self) -> Space<'_> {
        let shape = self.mesh.shape;
        Space::new(self.mesh, &self.numbering, Kind::Face, &quadrature(shape), |at| {
            face_basis(shape, at)
        })
    }

    /// (α div u, div v) + (β u, v).
    pub fn matrix(&self, alpha: impl Fn(Point) -> f64, beta: impl Fn(Point) -> f64) -> Rows {
        self.space().matrix(alpha, beta)
    }

    /// (f, v) + (g, div v) for each face.
    pub fn load(&self, f: impl Fn(Point) -> Point, g: impl Fn(Point) -> f64) -> Vec<f64> {
        self.space().load(|_, at| Jet { value: f(at), derivative: [g(at), 0.0, 0.0] })
    }

    /// C: for each face, the edges of its rim with their senses.
    pub fn curl(&self) -> Rows {
        let side = |(&tail, &head): (&u32, &u32)| {
            let edge = self.mesh.edge_between(tail, head).expect("a face has its cell's edges");
            (self.mesh.edges.global[edge], if tail < head { 1.0 } else { -1.0 })
        };
        let rows = self.rims.iter().map(|rim| rim.iter().zip(rim.iter().cycle().skip(1)).map(side));
        Rows::from_entries(self.mesh.edges.total, rows)
    }

    /// Π for each axis: the face's area across the axis, shared among its corners.
    pub fn interpolations(&self) -> [Rows; 3] {
        [0, 1, 2].map(|axis| {
            let row = |rim: &Vec<u32>| {
                let weight = self.mesh.centre_and_area(rim).1[axis] / rim.len() as f64;
                Vec::from_iter(rim.iter().map(|&vertex| (vertex as usize, weight)))
            };
            Rows::from_entries(self.mesh.nodes.total, self.rims.iter().map(row))
        })
    }

    /// The field's flux through each face, by the midpoint rule.
    pub fn interpolate(&self, field: impl Fn(Point) -> Point) -> Vec<f64> {
        let faces = self.rims.iter().map(|rim| self.mesh.centre_and_area(rim));
        faces.map(|(centre, area)| dot(field(centre), area)).collect()
    }

    /// The boundary faces whose centres `wall` accepts, with no flux through them.
    pub fn walls(&self, wall: impl Fn(Point) -> bool) -> Fixed {
        let faces =
            self.mesh.boundary.iter().map(|&(cell, facet)| self.numbering.of(cell)[facet] as usize);
        let walls = faces.filter(|&face| wall(self.mesh.centre_and_area(&self.rims[face]).0));
        Fixed::new(0..self.rims.len(), walls.map(|face| (face, 0.0)).collect())
    }
}
