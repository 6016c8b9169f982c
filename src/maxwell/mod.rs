//! The auxiliary-space preconditioner of Hiptmair and Xu, in Kolev and Vassilevski's algebraic
//! form: smoothing on the edges, and corrections in nodal spaces where AMG works.

mod auxiliary;
mod beck;
pub mod companion;
mod cycle;
mod fixed_rows;
mod input;
mod maps;
mod nodal;
mod ordering;
mod spaces;
pub mod tv;
mod two_level;

pub use auxiliary::{AuxiliarySpace, Recipe};
pub use beck::{Beck, Matrices};
pub use cycle::{Cycle, Space};
pub use fixed_rows::FixedRows;
pub use input::{Geometry, NodalInput};
pub use maps::Maps;
pub use nodal::NodalLayout;
pub use ordering::order_edges;
pub use spaces::{Coarsenings, Poisson};
