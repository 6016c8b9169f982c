//! Model problems for curl(α curl u) + β u = f, as plain arrays.
//!
//! A [`Grid`] or a [`Mesh`] is the domain, a [`Problem`] adds coefficients, a boundary condition
//! and a source, and a [`System`] is one rank's share of the result. Nothing here communicates.
//!
//! ```
//! use auxmax_gallery::{Grid, Problem, Shape};
//!
//! let conductor_in_air = Problem::new(Grid::new(Shape::Tetrahedron, 8).perturbed(0.15))
//!     .beta(|[x, _, _]| if x < 0.5 { 1.0 } else { 0.0 });
//! let (rank, ranks) = (1, 3);
//! let system = conductor_in_air.part(rank, ranks);
//! assert_eq!(system.rhs.len(), system.matrix.owned_rows.len());
//! assert_eq!(system.coordinates.len(), system.gradient.owned_columns.len());
//! ```
//!
//! The single forms (curl-curl, mass, nodal stiffness, loads, errors) are methods of [`Mesh`].

mod assembly;
mod blocks;
mod boundary;
mod element;
mod faces;
mod forms;
mod geometry;
mod grid;
mod hanging;
mod harmonic;
mod hash;
mod high_order;
mod mesh;
mod numbering;
mod problem;
mod refine;
mod region;
mod rows;
mod shape;
mod space;
mod system;
#[cfg(test)]
mod tests;

pub use boundary::{Boundary, Fixed};
pub use faces::Faces;
pub use forms::{Errors, SineField};
pub use geometry::Point;
pub use grid::Grid;
pub use harmonic::{Harmonic, Terms};
pub use hash::noise;
pub use mesh::Mesh;
pub use problem::{Domain, Problem};
pub use region::{Levels, Region};
pub use rows::{Rows, share};
pub use shape::Shape;
pub use system::System;
