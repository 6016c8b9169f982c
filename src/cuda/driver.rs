//! The process's one device, and the calls into its driver.

use std::cell::Cell;
use std::ffi::{CStr, CString};
use std::sync::{Mutex, OnceLock};

use cudarc::driver::{DriverError, result, sys};
use cudarc::nvrtc;

use crate::error::fail;
use crate::{Error, ErrorKind, Result};

const THREADS_IN_BLOCK: usize = 256;

/// The kernels of `kernels.cu`.
#[derive(Clone, Copy)]
pub enum Kernel {
    Multiply,
    MultiplyComplex,
    Relax,
    RelaxComplex,
    Combine,
    CopyStrided,
    SumProducts,
    SumPartials,
}

const NAMES: [&CStr; 8] = [
    c"multiply",
    c"multiply_complex",
    c"relax",
    c"relax_complex",
    c"combine",
    c"copy_strided",
    c"sum_products",
    c"sum_partials",
];

struct Driver {
    name: String,
    context: sys::CUcontext,
    kernels: Vec<sys::CUfunction>,
}

// SAFETY: the two kinds of pointer are handles, which CUDA lets any thread use.
unsafe impl Send for Driver {}
// SAFETY: as for `Send`.
unsafe impl Sync for Driver {}

static DRIVER: OnceLock<Driver> = OnceLock::new();

thread_local! {
    static FAULT: Cell<Option<DriverError>> = const { Cell::new(None) };
}

/// Opens the device that the program is using, or else the one whose turn it is for this `rank`.
pub fn open(rank: usize) -> Result<()> {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    if DRIVER.get().is_none() {
        _ = DRIVER.set(Driver::new(rank)?);
    }
    Ok(())
}

/// The name of the device, once it is open.
pub fn name() -> &'static str {
    DRIVER.get().map_or("", |driver| &driver.name)
}

impl Driver {
    fn new(rank: usize) -> Result<Self> {
        // SAFETY: loading NVIDIA's libraries has no precondition.
        let is_present = unsafe { [sys::is_culib_present(), nvrtc::sys::is_culib_present()] };
        if let Some((library, _)) =
            ["libcuda", "libnvrtc"].iter().zip(is_present).find(|found| !found.1)
        {
            fail!(
                InvalidValue,
                "device=cuda needs {library}, which cannot be loaded; put it on LD_LIBRARY_PATH, or set device=cpu"
            );
        }
        let program = match nvrtc::compile_ptx(include_str!("kernels.cu")) {
            Ok(program) => CString::new(program.to_src()).unwrap_or_default(),
            Err(error) => fail!(Internal, "NVRTC cannot compile the kernels: {error}"),
        };
        Self::load(rank, &program).or_else(|error| {
            fail!(
                InvalidValue,
                "device=cuda cannot open a device ({:?}); check that there is one, and that libnvrtc is no newer than its driver",
                error.0
            )
        })
    }

    fn load(rank: usize, program: &CStr) -> std::result::Result<Self, DriverError> {
        result::init()?;
        let mut device = result::device::get(rank as i32 % result::device::get_count()?.max(1))?;
        // SAFETY: each handle comes from the call before, and the program is text that ends in a zero.
        unsafe {
            if result::ctx::get_current()?.is_some() {
                sys::cuCtxGetDevice(&mut device).result()?;
            }
            let context = result::primary_ctx::retain(device)?;
            let kernels = within(context, || {
                let module = result::module::load_data(program.as_ptr().cast())?;
                NAMES
                    .iter()
                    .map(|&name| result::module::get_function(module, name.into()))
                    .collect()
            })?;
            Ok(Self { name: result::device::get_name(device)?, context, kernels })
        }
    }
}

/// Makes a call in the device's context.
pub(super) fn call<T>(
    work: impl FnOnce() -> std::result::Result<T, DriverError>,
) -> std::result::Result<T, DriverError> {
    let driver = DRIVER.get().ok_or(DriverError(sys::CUresult::CUDA_ERROR_NOT_INITIALIZED))?;
    within(driver.context, work)
}

/// The caller's own context is current again afterwards.
fn within<T>(
    context: sys::CUcontext,
    work: impl FnOnce() -> std::result::Result<T, DriverError>,
) -> std::result::Result<T, DriverError> {
    let callers = result::ctx::get_current()?.unwrap_or(std::ptr::null_mut());
    // SAFETY: the one context was retained and is never released, and the other was current just now.
    let switch = |context| unsafe { result::ctx::set_current(context) };
    let outcome = switch(context).and_then(|()| work());
    switch(callers).and(outcome)
}

/// As [`call`], unless this thread has met a fault. It notes a new one.
pub(super) fn attempt<T>(work: impl FnOnce() -> std::result::Result<T, DriverError>) -> Option<T> {
    if FAULT.get().is_some() {
        return None;
    }
    call(work).inspect_err(|&fault| FAULT.set(Some(fault))).ok()
}

/// Runs `work` to its end, and gives the first fault that the device has had in it.
///
/// An array that `work` has filled is not to be used after a fault. Buffers may be.
pub fn guarded<T>(work: impl FnOnce() -> T) -> (T, Result<()>) {
    let value = work();
    synchronize();
    let error = |DriverError(code)| match code {
        sys::CUresult::CUDA_ERROR_OUT_OF_MEMORY => Error::new(
            ErrorKind::OutOfMemory,
            format!("the memory of {} is full; use more devices, or set device=cpu", name()),
        ),
        _ => Error::new(ErrorKind::Internal, format!("{} has failed with {code:?}", name())),
    };
    (value, FAULT.take().map(error).map_or(Ok(()), Err))
}

/// Waits for all that was launched.
pub fn synchronize() {
    attempt(result::ctx::synchronize);
}

/// Whether an address is in the memory of a device.
pub fn holds(address: usize) -> bool {
    let (mut kind, attribute) = (0_u32, sys::CUpointer_attribute::CU_POINTER_ATTRIBUTE_MEMORY_TYPE);
    let found = call(|| {
        // SAFETY: this attribute is one integer, and the driver only looks the address up.
        unsafe { sys::cuPointerGetAttribute((&raw mut kind).cast(), attribute, address as u64) }
            .result()
    });
    found.is_ok() && kind == sys::CUmemorytype::CU_MEMORYTYPE_DEVICE as u32
}

/// Starts at least so many `threads` of a kernel.
///
/// # Safety
/// `T` is laid out as the kernel's one parameter, and the arrays that it names are as long as the kernel needs.
pub unsafe fn launch<T>(kernel: Kernel, threads: usize, mut parameter: T) {
    let Some(driver) = DRIVER.get().filter(|_| threads > 0) else { return };
    let (grid, block) =
        ((threads.div_ceil(THREADS_IN_BLOCK) as u32, 1, 1), (THREADS_IN_BLOCK as u32, 1, 1));
    let (function, parameters) =
        (driver.kernels[kernel as usize], &mut [(&raw mut parameter).cast()]);
    // SAFETY: the contract is the same.
    attempt(|| unsafe {
        result::launch_kernel(function, grid, block, 0, result::stream::null(), parameters)
    });
}
