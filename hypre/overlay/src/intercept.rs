//! The shape of every function that the overlay exports.

use auxmax_hypre_common::{Failure, Fallible, GENERIC, guarded};

use crate::host::Host;
use crate::layout::Int;

/// Whether a function is done, or hypre's own has yet to run.
pub enum Next {
    Return,
    Hypre,
}

impl From<()> for Next {
    fn from((): ()) -> Self {
        Self::Return
    }
}

/// Exports functions that run their body if the overlay is on, and else hypre's own.
macro_rules! intercept {
    ($($(#[$doc:meta])* $function:ident($($name:ident: $type:ty),*) $body:block)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        extern "C" fn $function($($name: $type),*) -> $crate::layout::Int {
            let function = stringify!($function);
            let theirs = |host: &$crate::host::Host| {
                $crate::host::call!(host, function, ($($name => $type),*) -> $crate::layout::Int)
            };
            $crate::intercept::run(function, || $body, theirs)
        }
    )*};
}
pub(crate) use intercept;

pub fn run<N: Into<Next>>(
    function: &str,
    ours: impl FnOnce() -> Fallible<N>,
    theirs: impl FnOnce(&Host) -> Option<Int>,
) -> Int {
    let (host, mut flag) = (Host::get(), None);
    let bits = guarded(function, || {
        if !host.is_overlaid || matches!(ours()?.into(), Next::Hypre) {
            let missing =
                || Failure::new(GENERIC, "the program has loaded no hypre that has this function");
            flag = Some(theirs(host).ok_or_else(missing)?);
        }
        Ok(())
    });
    flag.unwrap_or_else(|| host.raise(bits))
}

pub fn required<T>(argument: Option<T>, position: i32, name: &str) -> Fallible<T> {
    argument.ok_or_else(|| Failure::argument(position, format!("`{name}` is null")))
}
