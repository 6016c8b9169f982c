//! Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements.

mod amg;
mod capi;
mod comm;
mod engine;
mod error;
#[doc(hidden)]
pub mod io;
#[doc(hidden)]
pub mod krylov;
mod maxwell;
mod options;
mod output;
mod parallel;
mod report;
#[doc(hidden)]
pub mod room;
mod smooth;
mod solver;
mod sparse;
#[doc(hidden)]
pub mod traps;

pub use comm::Comm;
pub use error::{Error, ErrorKind, Result};
pub use num_complex::Complex64;
pub use options::{OptionInfo, option_table};
pub use report::{Convergence, HierarchyReport, LevelReport, Report};
pub use solver::{Rows, Solver};

/// What the other crates of this workspace build on. It is no part of the API and may change.
#[doc(hidden)]
pub mod internal {
    pub use crate::amg::{AmgOptions, Coarsening, InterpolationKind};
    pub use crate::comm::*;
    pub use crate::engine::{Engine, GradientProjection, Harmonic, Monitor, Problem};
    pub use crate::maxwell::{Cycle, Geometry};
    pub use crate::options::{Krylov, Method, Options, Precision, Tuning};
    pub mod output {
        pub use crate::output::{print_line, warn};
    }
    pub use crate::parallel::{Block, Matrix, MatrixBuilder, Plan, algebra};
    pub use crate::smooth::{Relaxation, SmootherOptions};
    pub use crate::sparse::{
        Conjugate, Csr, Damping, Diagonals, Digest, Lower, Product, Sweep, Values, memory,
    };
}
