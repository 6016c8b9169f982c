//! A set-up solver on one rank: it turns the caller's rows into the threads' subdomains, and the
//! caller's vectors into theirs and back. It borrows its input only while it sets up.
//!
//! Every system takes the same path: its Dirichlet rows are eliminated, and a Krylov method runs on
//! an operator and a preconditioner in the solver's order. The caller's columns lie one after another,
//! and a subdomain's are interleaved.

#[cfg(feature = "cuda")]
mod device;
mod diagnosis;
mod dirichlet;
mod dump;
mod failure;
mod layout;
mod method;
mod modes;
mod problem;
pub mod room;
mod setup;
mod singular;
mod solve;
mod spaces;
mod subdomain;
mod update;
mod values;

use crate::comm::{Comm, Team};
use crate::linear::Field;
use crate::options::Options;
use crate::report::Report;
use dirichlet::DirichletRows;
use dump::Dump;
use layout::Layout;
pub use layout::symmetry;
use method::{Basis, SystemKind};
pub use modes::mode_failure;
pub use problem::{AuxiliaryData, Problem};
pub use solve::{Listener, counting_from, norm};
use subdomain::Subdomain;
pub use update::Changes;

/// Every method that sets up, solves or explains a failure is collective.
pub struct Engine {
    comm: Comm,
    options: Options,
    team: Team,
    layout: Layout,
    pub(crate) dirichlet: DirichletRows,
    subdomains: Vec<Subdomain>,
    kind: SystemKind,
    is_symmetric: bool,
    /// A digest of all that the nodal maps were made from, by which a later setup knows it again.
    nodal_digest: u64,
    pub(crate) report: Report,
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

    /// The fault, if the device has had one in the last solve or application. Its outcomes then mean nothing.
    pub fn check_device(&self) -> crate::Result<()> {
        self.subdomains[0].last_run.clone()
    }

    /// Whether the preconditioner is the indefinite one of a real matrix.
    pub fn is_indefinite(&self) -> bool {
        self.kind == SystemKind { field: Field::Real, basis: Basis::Shifted }
    }

    /// The number of this rank's rows.
    pub fn rows(&self) -> usize {
        self.layout.numbering.positions().len()
    }

    /// The real numbers in this rank's part of a vector: two for each row of a complex system.
    pub fn length(&self) -> usize {
        self.rows() * self.kind.field.parts()
    }
}
