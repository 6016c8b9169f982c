//! What the two hypre libraries share: hypre's settings in auxmax's terms, the behaviour of its
//! Setup and Solve, and its error bits.

mod communicator;
mod driver;
mod eigen;
mod failure;
mod heap;
mod inputs;
mod output;
mod settings;
mod translate;

pub use communicator::ranks_of;
pub use driver::{Borrower, Driver, Progress, Source, make_absolute};
pub use eigen::{AmeSettings, Eigensolver};
pub use failure::{
    ARGUMENT, CONVERGENCE, Failure, Fallible, GENERIC, MEMORY, agree, collectively, guarded,
    say_once,
};
pub use heap::malloced;
pub use inputs::Inputs;
pub use output::{error_bits, print_history};
pub use settings::{AdsSettings, AmgSettings, AmsSettings, BoomerSettings, Iteration, Settings};
pub use translate::overlay_is_on;
