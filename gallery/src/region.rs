//! Simplex meshes of plain and curved regions, with nested levels for geometric multigrid.

use std::array::from_fn;

use crate::geometry::{Point, scale};
use crate::grid::Grid;
use crate::mesh::Mesh;
use crate::rows::Rows;
use crate::shape::Shape;

/// A region meshed with triangles or tetrahedra. Each is the image of a union of boxes, so the
/// boundary nodes of every level lie on the curved boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// The unit square; 56 edges on level 0.
    Square,
    /// The disk of radius 1 about the origin; 208 edges on level 0.
    Disk,
    /// The unit square without a disk of radius 0.2 in its middle; 280 edges on level 0.
    SquareWithHole,
    /// The unit cube; 604 edges on level 0.
    Cube,
    /// The ball of radius 1 about the origin; 604 edges on level 0.
    Ball,
    /// Cylinders about the z axis, of radius 1 for −2 ≤ z ≤ 0 and of radius 0.5 for 0 ≤ z ≤ 2.
    TwoCylinders,
}

/// Nested meshes, the coarsest first.
pub struct Levels {
    pub meshes: Vec<Mesh>,
    /// The nodal prolongation from each mesh to the next.
    pub prolongations: Vec<Rows>,
}

/// The half width of the box that becomes the hole, within a box of half width 1.
const HOLE: f64 = 0.4;

impl Region {
    /// The whole mesh after `refinements` uniform refinements.
    pub fn mesh(self, refinements: usize) -> Mesh {
        let flat = (0..refinements).fold(self.boxes(), |mesh, _| mesh.refined().0);
        flat.mapped(|p| self.bend(p))
    }

    /// The whole meshes of levels 0 to `refinements`.
    pub fn levels(self, refinements: usize) -> Levels {
        let (mut meshes, mut prolongations) = (vec![self.boxes()], Vec::new());
        for level in 0..refinements {
            let (fine, prolongation) = meshes[level].refined();
            meshes.push(fine);
            prolongations.push(prolongation);
        }
        let bent = |mesh: Mesh| mesh.mapped(|p| self.bend(p));
        Levels { meshes: meshes.into_iter().map(bent).collect(), prolongations }
    }

    /// The coarsest mesh before it is bent, within [−1, 1] along each axis.
    fn boxes(self) -> Mesh {
        let (shape, half) = match self {
            Self::Square => (Shape::Triangle, [2, 2, 0]),
            Self::Disk => (Shape::Triangle, [4, 4, 0]),
            Self::SquareWithHole => (Shape::Triangle, [5, 5, 0]),
            Self::Cube | Self::Ball => (Shape::Tetrahedron, [2, 2, 2]),
            Self::TwoCylinders => (Shape::Tetrahedron, [2, 2, 6]),
        };
        let removed = |[x, y, z]: Point| match self {
            Self::SquareWithHole => largest([x, y, 0.0]) < HOLE,
            Self::TwoCylinders => z > 0.0 && largest([x, y, 0.0]) > 0.5,
            _ => false,
        };
        mirrored(&Grid::with_boxes(shape, half).mesh(), removed)
    }

    fn bend(self, p: Point) -> Point {
        let [x, y, z] = p;
        match self {
            Self::Square => [0.5 * (x + 1.0), 0.5 * (y + 1.0), 0.0],
            Self::Cube => p.map(|x| 0.5 * (x + 1.0)),
            Self::Disk | Self::Ball => rounded(p, 1.0),
            Self::SquareWithHole => {
                Self::Square.bend(rounded(p, (1.0 - largest(p)) / (1.0 - HOLE)))
            }
            Self::TwoCylinders => {
                let [x, y, _] = rounded([x, y, 0.0], 1.0);
                [x, y, 2.0 * z]
            }
        }
    }
}

fn largest(p: Point) -> f64 {
    p.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// Moves a point by `fraction` of the way from its cube about the origin to the sphere within that.
fn rounded(p: Point, fraction: f64) -> Point {
    let radius = p[0].hypot(p[1]).hypot(p[2]);
    let shrink = if radius > 0.0 { largest(p) / radius } else { 1.0 };
    scale(1.0 + fraction * (shrink - 1.0), p)
}

/// Mirrors a mesh of the unit box into every orthant. All diagonals then point away from the
/// origin, so that rounding the corners flattens no cell.
fn mirrored(orthant: &Mesh, removed: impl Fn(Point) -> bool) -> Mesh {
    let (mut points, mut cells) = (Vec::<Point>::new(), Vec::new());
    for signs in 0..1 << orthant.dimension {
        let mirror = |p: Point| from_fn(|k| if signs >> k & 1 == 0 { p[k] } else { -p[k] });
        let kept = (0..orthant.cell_count()).filter(|&c| !removed(mirror(orthant.centre(c))));
        for corner in kept.flat_map(|cell| orthant.corners(cell)).map(mirror) {
            let vertex = points.iter().position(|&p| p == corner).unwrap_or_else(|| {
                points.push(corner);
                points.len() - 1
            });
            cells.push(vertex as u32);
        }
    }
    Mesh::new(orthant.shape, points, cells)
}
