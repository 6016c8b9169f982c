//! A CUDA device: its driver, its memory and the kernels. CUDA is loaded when it is first asked for.
//!
//! Work on the device returns no errors, since a rank that left a solve would keep the others waiting. The
//! first fault is noted instead. The thread's later work is then skipped and its downloads give NaN, which
//! stops the iteration on every rank, and [`guarded`] reports the fault.

mod driver;
mod memory;

pub use driver::{Kernel, guarded, holds, launch, name, open, synchronize};
pub use memory::{DeviceArray, DeviceBuffer, DeviceVector};
