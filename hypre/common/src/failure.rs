//! hypre's error bits, and the sentences that go with them.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use auxmax::internal::output::warn;
use auxmax::internal::traps;
use auxmax::{Comm, Error, ErrorKind};

/// The bit for a failure that has no other.
pub const GENERIC: i32 = 1;
/// The bit for a failed allocation.
pub const MEMORY: i32 = 2;
/// The bit for a bad argument, whose position is in the five bits above it.
pub const ARGUMENT: i32 = 4;
/// The bit for an iteration that did not converge.
pub const CONVERGENCE: i32 = 256;

/// The result of one of hypre's functions.
pub type Fallible<T = ()> = Result<T, Failure>;

/// Bits to raise in hypre's error flag, and what this rank has to say about them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    bits: i32,
    sentence: Option<String>,
}

impl Failure {
    pub fn new(bits: i32, sentence: impl Into<String>) -> Self {
        let sentence = Some(sentence.into());
        Self { bits, sentence }
    }

    /// A failure that has been explained already, or that needs no explaining.
    pub fn silent(bits: i32) -> Self {
        let sentence = None;
        Self { bits, sentence }
    }

    /// A fault in the argument at `position`, counted from 1.
    pub fn argument(position: i32, sentence: impl Into<String>) -> Self {
        Self::new(ARGUMENT | position << 3, sentence)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        use ErrorKind::{Breakdown, IncompatibleRhs, Indefinite, IterationLimit};
        let bits = match error.kind() {
            Breakdown | IncompatibleRhs | Indefinite | IterationLimit => CONVERGENCE,
            ErrorKind::OutOfMemory => MEMORY,
            _ => GENERIC,
        };
        Self::new(bits, error.message())
    }
}

/// Returns one of auxmax's errors, of the given kind, with a formatted sentence.
#[macro_export]
macro_rules! refuse {
    ($kind:ident, $($sentence:tt)+) => {
        return Err(auxmax::Error::new(auxmax::ErrorKind::$kind, format!($($sentence)+)).into())
    };
}

/// Runs the body of the exported `function`, and returns the bits to raise. No panic gets past.
pub fn guarded(function: &str, body: impl FnOnce() -> Fallible) -> i32 {
    let failure = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return 0,
        Ok(Err(failure)) => failure,
        Err(_) => defect(),
    };
    if let Some(sentence) = failure.sentence {
        say_unless_repeated(format!("{function}: {sentence}"));
    }
    failure.bits
}

/// Runs a step that all ranks take together and that fails on all or none. Only the first rank
/// keeps the sentence. A panic ends the job, since the other ranks would wait for ever. The host's
/// floating-point traps are off meanwhile.
pub fn collectively<T>(comm: &Comm, step: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
    match traps::without(|| catch_unwind(AssertUnwindSafe(step))) {
        Ok(Err(failure)) if comm.rank() > 0 => Err(Failure::silent(failure.bits)),
        Ok(result) => result,
        Err(_) => {
            comm.abandon();
            Err(defect())
        }
    }
}

/// Passes a success through if all ranks succeeded; else all get the lowest rank's failure.
pub fn agree<T>(comm: &Comm, result: Fallible<T>) -> Fallible<T> {
    if !comm.any(result.is_err()) {
        return result;
    }
    let me = comm.rank() as f64;
    let speaks = comm.min(if result.is_err() { me } else { f64::INFINITY }) == me;
    let failure = result.err().filter(|_| speaks);
    let bits = comm.max(failure.as_ref().map_or(0.0, |own| own.bits.into())) as i32;
    let sentence = failure.and_then(|own| own.sentence);
    let spoken = sentence.map_or(Ok(()), |own| Err(Error::new(ErrorKind::Internal, own)));
    let sentence = comm.agree(spoken).err().map(|error| error.to_string());
    Err(Failure { bits, sentence })
}

/// Prints a remark that is no failure, the first time that this process has cause to.
pub fn say_once(remark: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut said = SAID.lock().unwrap_or_else(PoisonError::into_inner);
    if !said.contains(remark) {
        warn(remark);
        said.insert(remark.to_owned());
    }
}

/// A Krylov method may call a failing preconditioner a thousand times.
fn say_unless_repeated(sentence: String) {
    static LAST: Mutex<String> = Mutex::new(String::new());
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    if *last != sentence {
        warn(&sentence);
        *last = sentence;
    }
}

fn defect() -> Failure {
    Failure::new(GENERIC, "a defect in auxmax stopped this call; please report it")
}
