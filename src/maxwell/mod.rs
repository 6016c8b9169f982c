//! The auxiliary-space preconditioner of Hiptmair and Xu, in Kolev and Vassilevski's algebraic
//! form: smoothing on the edges, and corrections in nodal spaces where AMG works.

mod auxiliary;
mod beck;
pub mod companion;
mod cycle;
mod fixed_rows;
mod flat_cells;
mod input;
pub mod maps;
pub mod mismatch;
mod nodal;
mod null_space;
mod ordering;
mod periodic;
mod pinches;
mod spaces;
pub mod tv;
mod two_level;

pub use auxiliary::{AuxiliarySpace, Recipe};
pub use beck::{Beck, Matrices};
pub use cycle::{Cycle, Space};
pub use fixed_rows::FixedRows;
pub use flat_cells::Clusters;
pub use input::{Geometry, NodalInput};
pub use maps::Maps;
pub(crate) use maps::with_rows;
pub use nodal::NodalLayout;
pub use null_space::NullSpace;
pub use ordering::{EdgeOrder, order_edges};
pub use spaces::{Legacy, Poisson};
