//! Right-hand sides and solutions that the caller may have on the device. Those are copied, since the Dirichlet
//! rows and the change of order are seen to on the host.

#[cfg(feature = "cuda")]
use crate::cuda::{self, DeviceVector};
use crate::{Comm, Result};

/// A caller's array of `T`, which is a real or a complex number.
pub struct Staged<T> {
    pointer: *mut T,
    copy: Option<Vec<f64>>,
}

impl<T> Staged<T> {
    /// Where the host finds the items.
    pub fn on_host(&mut self) -> *mut T {
        self.copy.as_mut().map_or(self.pointer, |copy| copy.as_mut_ptr().cast())
    }
}

#[cfg(feature = "cuda")]
impl<T> Staged<T> {
    /// # Safety
    /// If `pointer` is an address on the device, it has `length` items there.
    pub unsafe fn new(pointer: *const T, length: usize) -> Result<Self> {
        let mut staged = Self { pointer: pointer.cast_mut(), copy: None };
        if cuda::holds(pointer.addr()) {
            let copy = staged.copy.insert(vec![0.0; length * size_of::<T>() / size_of::<f64>()]);
            // SAFETY: the contract is the same.
            let vector = unsafe { DeviceVector::at(pointer.addr() as u64, copy.len()) };
            // The caller's own streams may still be writing to it.
            cuda::guarded(|| (cuda::synchronize(), vector.download(copy))).1?;
        }
        Ok(staged)
    }

    /// Collective.
    ///
    /// # Safety
    /// The caller's array may be written.
    pub unsafe fn write_back(self, comm: &Comm) -> Result<()> {
        let write = |copy: Vec<f64>| {
            // SAFETY: `new` has read as many from there.
            let vector = unsafe { DeviceVector::at(self.pointer.addr() as u64, copy.len()) };
            vector.upload(&copy);
        };
        comm.agree(self.copy.map_or(Ok(()), |copy| cuda::guarded(|| write(copy)).1))
    }
}

/// Without a device, every array is the host's.
#[cfg(not(feature = "cuda"))]
impl<T> Staged<T> {
    pub unsafe fn new(pointer: *const T, _: usize) -> Result<Self> {
        Ok(Self { pointer: pointer.cast_mut(), copy: None })
    }

    pub unsafe fn write_back(self, _: &Comm) -> Result<()> {
        Ok(())
    }
}
