//! Starting alone or under an MPI launcher.

use auxmax::Comm;

use crate::console::Console;
use crate::status::{Status, mistake};

/// Launchers set one of these. Without a launcher, MPI is not started: that takes longer than a
/// small solve, and fails on some login nodes.
const LAUNCHER_VARIABLES: [&str; 6] =
    ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE"];

/// Runs `program` on all the ranks that there are.
pub fn on_ranks(program: &dyn Fn(&Comm) -> Status) -> Status {
    let is_launched = LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
    if !is_launched {
        return program(&Comm::serial());
    }
    under_mpi(program).unwrap_or_else(|error| Console::new(&Comm::serial(), false).refuse(&error))
}

#[cfg(feature = "mpi")]
fn under_mpi(program: &dyn Fn(&Comm) -> Status) -> auxmax::Result<Status> {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .ok_or_else(|| mistake("MPI did not start"))?;
    let comm = Comm::from_mpi(&universe.world())?;
    // The other ranks would wait for ever for one that has panicked.
    Ok(catch_unwind(AssertUnwindSafe(|| program(&comm))).unwrap_or_else(|panic| {
        comm.abandon();
        resume_unwind(panic)
    }))
}

#[cfg(not(feature = "mpi"))]
fn under_mpi(_: &dyn Fn(&Comm) -> Status) -> auxmax::Result<Status> {
    Err(mistake("this auxmax was built without MPI; run it without a launcher"))
}
