//! A solver may move to another thread, but never calls MPI from one that MPI forbids.
//!
//! A process starts MPI once, so this is a program of its own.
#![cfg(feature = "mpi")]

use std::thread;

use auxmax::{Comm, ErrorKind, Solver};
use mpi::topology::SimpleCommunicator;

#[test]
fn a_funneled_mpi_is_called_only_from_its_main_thread() {
    let (universe, level) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    assert_eq!(level, mpi::Threading::Funneled);
    let comm = Comm::from_mpi(&universe.world()).unwrap();

    let made = thread::spawn(|| Comm::from_mpi(&SimpleCommunicator::world())).join().unwrap();
    assert_eq!(made.unwrap_err().kind(), ErrorKind::Mpi);

    let mut solver = Solver::new(&comm).unwrap();
    let panic = thread::spawn(move || solver.setup().map(drop)).join().unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().contains("the thread that started MPI"));

    // The communicator is still whole for the thread that may use it.
    assert!(Solver::new(&comm).unwrap().setup().is_err());
}
