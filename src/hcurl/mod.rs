//! What is particular to edge elements: the maps from nodes to edges, the spaces that they span, and
//! the auxiliary-space preconditioner of Hiptmair and Xu in Kolev and Vassilevski's algebraic form.

mod ams;
pub mod companion;
pub mod consistency;
mod cross_points;
mod flat_cells;
pub mod input;
pub mod maps;
mod nodal;
mod null_space;
mod ordering;
mod periodic;
mod projector;
mod spaces;
mod waves;

pub use ams::{Ams, Recipe};
pub use flat_cells::Clusters;
pub use input::{CheckedGeometry, Geometry, NodalInput};
pub use maps::Maps;
pub(crate) use maps::with_rows;
pub use nodal::NodalLayout;
pub use null_space::{NullSpace, spurious_gradients};
pub use ordering::{EdgeOrder, order_edges};
pub use projector::GradientProjector;
pub use spaces::{GivenMatrix, NodalProblem, NodalProblems, NodeClasses, Poisson, screened};
pub use waves::Shift;
