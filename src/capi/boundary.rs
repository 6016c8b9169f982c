//! The shape of every entry point: catch panics, check the arguments, agree, and call safe Rust.

use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::cast::{self, Base};
use super::status::Status;
use crate::error::fail;
use crate::sparse::Digest;
use crate::{Comm, Result, Solver, traps};

/// A solver for one distributed system.
pub struct Handle {
    pub solver: Solver,
    pub base: Base,
    /// The text that `auxmax_summary` last lent out.
    pub summary: CString,
}

/// Runs a call that needs no other rank.
pub fn local(call: impl FnOnce() -> Result<()>) -> Status {
    Status::record(catching(call, || ()))
}

/// Runs a query: `answer` is written to `value` if it succeeds.
///
/// # Safety
/// The pointers keep the contract of [`cast`].
pub unsafe fn query<T>(
    solver: *mut Handle,
    value: *mut T,
    answer: impl FnOnce(&mut Handle) -> Result<T>,
) -> Status {
    local(|| {
        // SAFETY: the contract is the same.
        let (handle, value) =
            unsafe { (cast::object(solver, "solver")?, cast::place(value, "value")?) };
        value.write(answer(handle)?);
        Ok(())
    })
}

/// Runs the collective call `name`. No rank begins `call` unless all are in the same function and
/// all have good `arguments`, since it would wait for the others for ever.
///
/// # Safety
/// `solver` keeps the contract of [`cast`].
pub unsafe fn collective<A>(
    solver: *mut Handle,
    name: &str,
    arguments: impl FnOnce(Base) -> Result<A>,
    call: impl FnOnce(&mut Handle, A) -> Result<()>,
) -> Status {
    // SAFETY: the contract is the same.
    unsafe { collective_on_handle(solver, name, |handle| arguments(handle.base), call) }
}

/// As [`collective`], for `arguments` that are checked against the solver, which saves a reduction.
///
/// # Safety
/// `solver` keeps the contract of [`cast`].
pub unsafe fn collective_on_handle<A>(
    solver: *mut Handle,
    name: &str,
    arguments: impl FnOnce(&Handle) -> Result<A>,
    call: impl FnOnce(&mut Handle, A) -> Result<()>,
) -> Status {
    local(|| {
        // SAFETY: the contract is the same.
        let handle = unsafe { cast::object(solver, "solver") }?;
        let comm = handle.solver.comm().clone();
        together(&comm, || {
            let arguments = agree_on_call(&comm, name, arguments(handle))?;
            call(handle, arguments)
        })
    })
}

/// Runs work in which other ranks wait for this one. After a panic they cannot be told.
pub fn together<T>(comm: &Comm, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catching(work, || comm.abandon())
}

/// Agrees on the function and on its arguments, in one reduction if all is well.
pub fn agree_on_call<A>(comm: &Comm, name: &str, arguments: Result<A>) -> Result<A> {
    let function = f64::from(Digest::of_text(name) as u32);
    let mut most = [function, -function, f64::from(arguments.is_err())];
    comm.max_each(&mut most);
    if most[0] != -most[1] {
        return comm.agree(different_calls(comm.rank(), name));
    } else if most[2] == 0.0 {
        return arguments;
    }
    comm.agree(arguments.map_err(|error| {
        let place = match comm.size() {
            1 => format!("in {name}"),
            _ => format!("in {name} on rank {}", comm.rank()),
        };
        crate::Error::new(error.kind(), format!("{place}, {error}"))
    }))
}

fn different_calls<A>(rank: usize, name: &str) -> Result<A> {
    fail!(
        RanksDisagree,
        "rank {rank} called {name} while another rank called something else; make the same calls in the same order on all ranks"
    )
}

fn catching<T>(work: impl FnOnce() -> Result<T>, after_panic: impl FnOnce()) -> Result<T> {
    // A solver that a panic interrupts is whole, or asks for a new setup.
    traps::without(|| catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|panic| {
        after_panic();
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(panic.downcast_ref::<&str>().copied());
        fail!(
            Internal,
            "auxmax met a defect of its own ({}); please report it",
            cause.unwrap_or("no cause was given")
        )
    })
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::capi::status::auxmax_last_error;

    #[test]
    fn a_panic_becomes_a_status_and_a_sentence() {
        let status = local(|| together(&Comm::serial(), || panic!("level {} is lost", 3)));
        assert_eq!(status, Status::Internal);
        // SAFETY: the sentence is valid until this thread's next failure.
        let sentence = unsafe { CStr::from_ptr(auxmax_last_error()) };
        assert!(sentence.to_string_lossy().contains("level 3 is lost"));
    }
}
