//! Floating-point traps, which a host may have turned on.
//!
//! The solver divides by zero and compares with NaN on purpose, and so does the code that the
//! compiler makes of a branch. So traps are off inside a call, and the host finds its traps and its
//! exception flags as it left them. Threads inherit the state of the call that starts them.

use std::cell::Cell;
use std::ffi::c_int;

/// Room for C's `fenv_t`, which has at most 32 bytes on the processors that Rust supports.
type Environment = [u64; 16];

unsafe extern "C" {
    fn feholdexcept(saved: *mut Environment) -> c_int;
    fn fesetenv(saved: *const Environment) -> c_int;
}

thread_local! {
    /// The host's environment, while this thread runs without it.
    static HOST: Cell<Option<Environment>> = const { Cell::new(None) };
}

/// Runs `work` with no traps. Calls may nest.
pub fn without<T>(work: impl FnOnce() -> T) -> T {
    struct Restore;
    impl Drop for Restore {
        fn drop(&mut self) {
            restore();
        }
    }
    let _restore = hold().then(|| Restore);
    work()
}

/// Runs a function of the host's, from within [`without`], with the host's traps.
pub fn as_host(callback: impl FnOnce()) {
    let was_held = restore();
    callback();
    if was_held {
        hold();
    }
}

/// Turns the traps off, and tells whether it is the first to do so.
fn hold() -> bool {
    let mut saved = Environment::default();
    // SAFETY: `saved` is large enough, and aligned, for a `fenv_t`.
    let is_held = HOST.get().is_none() && unsafe { feholdexcept(&mut saved) } == 0;
    if is_held {
        HOST.set(Some(saved));
    }
    is_held
}

/// Gives the host its environment back, and tells whether there was one to give.
fn restore() -> bool {
    // SAFETY: `HOST` holds only what `feholdexcept` has stored.
    HOST.take().map(|saved| unsafe { fesetenv(&saved) }).is_some()
}
