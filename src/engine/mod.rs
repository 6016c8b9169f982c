//! A set-up solver on one rank: it turns the caller's rows into the threads' parts, and the
//! caller's vectors into theirs and back. It borrows its input only while it sets up.

mod diagnosis;
mod dump;
mod extras;
mod harmonic;
mod layout;
mod nodal;
mod part;
mod passage;
mod problem;
mod projection;
mod range;
mod regularised;
mod setup;
mod solve;
mod summary;
mod verdict;

use crate::comm::{Comm, Team};
use crate::hcurl::DirichletRows;
use crate::options::Options;
use crate::parallel::{Matrix, Plan};
use crate::report::Report;
use dump::Dump;
pub use extras::Extras;
pub use harmonic::Harmonic;
use harmonic::HarmonicSystem;
use layout::Layout;
use part::Part;
pub use problem::Problem;
pub use projection::GradientProjection;
use regularised::Regularisation;
pub use solve::Monitor;

/// Every method is collective.
pub struct Engine {
    comm: Comm,
    options: Options,
    team: Team,
    layout: Layout,
    fixed: DirichletRows,
    parts: Vec<Part>,
    /// The matrix itself, if half storage cannot hold it because it is not symmetric.
    general: Option<(Matrix<'static>, Plan)>,
    /// The system to solve, if all else was built on its companion.
    harmonic: Option<HarmonicSystem>,
    /// What turns this solver of a curl-curl matrix into one of the regularised system.
    regularisation: Option<Box<Regularisation>>,
    /// A digest of `G` and the geometry, by which a later setup knows them again.
    nodal_digest: u64,
    report: Report,
    dump: Option<Dump>,
}

impl Engine {
    pub fn comm(&self) -> &Comm {
        &self.comm
    }

    pub fn report(&self) -> &Report {
        &self.report
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The number of this rank's rows.
    pub fn rows(&self) -> usize {
        self.layout.numbering.positions().len()
    }

    /// `z = B r` for 1, 2, 4 or 8 interleaved vectors, with `B` the preconditioner.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        self.map_vector(r, z, width, |preconditioner, _, r, z| preconditioner.apply(r, z, width));
        self.fixed.divide(r, z, width);
        if let Some(dump) = &mut self.dump {
            dump.application(r, z, width);
        }
    }
}
