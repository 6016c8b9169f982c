//! Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements.

// Some items serve only the workspace's other crates.
#![cfg_attr(not(feature = "internal"), allow(dead_code, unused_imports))]

mod amg;
mod auxiliary;
mod capi;
mod comm;
#[cfg(feature = "cuda")]
mod cuda;
mod eigen;
mod engine;
mod error;
mod hcurl;
mod hdiv;
mod krylov;
mod linear;
mod muenger;
mod options;
mod output;
mod papers;
mod parallel;
mod report;
mod smooth;
mod solver;
mod sparse;
mod traps;

pub use comm::Comm;
pub use error::{Error, ErrorKind, Result};
pub use num_complex::Complex64;
pub use options::{OptionInfo, option_table};
pub use report::{Convergence, HierarchyReport, LevelReport, Report};
pub use solver::{Monitor, Rows, Solver};

/// What the other crates of this workspace build on. It is no part of the API and may change.
#[cfg(feature = "internal")]
#[doc(hidden)]
pub mod internal {
    pub mod krylov {
        pub use crate::krylov::*;
    }
    #[cfg(feature = "cuda")]
    pub mod device {
        pub use crate::cuda::*;
        pub use crate::linear::{Field, Shape, Vector};
        pub use crate::sparse::slices::*;
    }
    pub mod room {
        pub use crate::engine::room::*;
    }
    pub mod traps {
        pub use crate::traps::*;
    }

    pub use crate::amg::{AmgOptions, Coarsening, InterpolationKind};
    pub use crate::auxiliary::Cycle;
    pub use crate::comm::*;
    pub use crate::eigen::Goal;
    pub use crate::engine::{AuxiliaryData, Changes, Engine, Problem, mode_failure};
    pub use crate::hcurl::{Geometry, GradientProjector};
    pub use crate::options::{Algorithm, Krylov, Options, Precision, Tuning};
    pub mod output {
        pub use crate::output::{print_line, warn};
    }
    pub use crate::parallel::{Block, Distributed, Matrix, MatrixBuilder};
    pub use crate::smooth::{Relaxation, SmootherOptions};
    pub use crate::sparse::{
        CgVectors, Csr, Damping, Diagonals, Digest, Lower, Product, Sweep, Values, memory,
        merge_repeats,
    };
}
