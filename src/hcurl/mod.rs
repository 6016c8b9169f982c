//! The auxiliary-space preconditioner of Hiptmair and Xu, in Kolev and Vassilevski's algebraic
//! form: smoothing on the edges, and corrections in nodal spaces where AMG works.

mod auxiliary;
pub mod companion;
pub mod consistency;
mod cross_points;
mod fixed_rows;
mod flat_cells;
pub mod input;
pub mod maps;
mod nodal;
mod null_space;
mod ordering;
mod periodic;
pub mod spaces;

pub use crate::auxiliary::cycle::{Cycle, Space};
pub use crate::papers::beck::{Beck, Matrices};
pub use auxiliary::{AuxiliarySpace, Recipe};
pub use fixed_rows::DirichletRows;
pub use flat_cells::Clusters;
pub use input::{Geometry, NodalInput};
pub use maps::Maps;
pub(crate) use maps::with_rows;
pub use nodal::NodalLayout;
pub use null_space::NullSpace;
pub use ordering::{EdgeOrder, order_edges};
pub use spaces::{Legacy, Poisson};
