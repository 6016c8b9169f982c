//! The functions that a caller hands to a Krylov solver.

use std::ffi::c_void;

use auxmax::internal::traps;
use auxmax_hypre_common::Fallible;

use super::{Argument, Int, Kind, Place, Real, Shared};
use crate::parcsr::{Matrix, Vector};

/// The first argument of a callback: one of our solvers, or anything that the caller likes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Opaque(*mut c_void);

impl Opaque {
    pub const NULL: Self = Self(std::ptr::null_mut());

    pub fn of<T: Kind>(solver: &Shared<T>) -> Self {
        Self(solver.lend().0)
    }

    /// The solver that this is, where the functions that came with it take one of ours.
    pub fn solver<T: Kind>(self, place: Place) -> Fallible<Shared<T>> {
        // SAFETY: the caller paired this pointer with functions that take a live handle.
        unsafe { Shared::accept(self.0, place) }
    }
}

impl Argument for Opaque {
    type Raw = *mut c_void;

    unsafe fn accept(raw: *mut c_void, _: Place) -> Fallible<Self> {
        Ok(Self(raw))
    }
}

type RawSolverFunction =
    unsafe extern "C" fn(*mut c_void, *mut c_void, *mut c_void, *mut c_void) -> Int;

unsafe extern "C" {
    fn HYPRE_AMSSetup(_: *mut c_void, _: *mut c_void, _: *mut c_void, _: *mut c_void) -> Int;
    fn HYPRE_AMSSolve(_: *mut c_void, _: *mut c_void, _: *mut c_void, _: *mut c_void) -> Int;
    fn HYPRE_ADSSolve(_: *mut c_void, _: *mut c_void, _: *mut c_void, _: *mut c_void) -> Int;
    fn HYPRE_BoomerAMGSetup(_: *mut c_void, _: *mut c_void, _: *mut c_void, _: *mut c_void) -> Int;
    fn HYPRE_BoomerAMGSolve(_: *mut c_void, _: *mut c_void, _: *mut c_void, _: *mut c_void) -> Int;
    fn HYPRE_ParCSRDiagScale(_: *mut c_void, _: *mut c_void, _: *mut c_void, _: *mut c_void)
    -> Int;
}

/// A preconditioner's Setup or Solve, or null.
#[derive(Clone, Copy)]
pub struct SolverFunction(Option<RawSolverFunction>);

impl SolverFunction {
    pub const NONE: Self = Self(None);
    pub const AMS_SETUP: Self = Self(Some(HYPRE_AMSSetup));
    pub const AMS_SOLVE: Self = Self(Some(HYPRE_AMSSolve));
    pub const ADS_SOLVE: Self = Self(Some(HYPRE_ADSSolve));
    pub const AMG_SETUP: Self = Self(Some(HYPRE_BoomerAMGSetup));
    pub const AMG_SOLVE: Self = Self(Some(HYPRE_BoomerAMGSolve));
    pub const DIAGONAL: Self = Self(Some(HYPRE_ParCSRDiagScale));

    /// Whether the two have one address, which the dynamic linker sees to for an exported name.
    pub fn is(self, other: Self) -> bool {
        self.0.map(|function| function as usize) == other.0.map(|function| function as usize)
    }

    /// As in hypre, the result is ignored: a callback reports through the error flag.
    pub fn call(self, data: Opaque, a: &Shared<Matrix>, vectors: [Option<&Shared<Vector>>; 2]) {
        let [b, x] = vectors.map(|vector| vector.map_or(Opaque::NULL, Opaque::of));
        if let Some(function) = self.0 {
            // SAFETY: the caller gave the function with its data, and the handles outlive the call.
            traps::as_host(|| _ = unsafe { function(data.0, a.lend().0, b.0, x.0) });
        }
    }
}

impl Argument for SolverFunction {
    type Raw = Option<RawSolverFunction>;

    unsafe fn accept(raw: Self::Raw, _: Place) -> Fallible<Self> {
        Ok(Self(raw))
    }
}

/// What flexible GMRES calls before each application of the preconditioner, or null.
#[derive(Clone, Copy)]
pub struct Hook(Option<unsafe extern "C" fn(*mut c_void, Int, Real) -> Int>);

impl Hook {
    pub const NONE: Self = Self(None);

    pub fn is_set(self) -> bool {
        self.0.is_some()
    }

    pub fn call(self, preconditioner: Opaque, iteration: usize, relative_residual: Real) {
        if let Some(function) = self.0 {
            // SAFETY: the caller gave the function for this purpose.
            let call =
                || unsafe { function(preconditioner.0, iteration as Int, relative_residual) };
            traps::as_host(|| _ = call());
        }
    }
}

impl Argument for Hook {
    type Raw = Option<unsafe extern "C" fn(*mut c_void, Int, Real) -> Int>;

    unsafe fn accept(raw: Self::Raw, _: Place) -> Fallible<Self> {
        Ok(Self(raw))
    }
}
