//! Arrays in the device's memory.

use std::marker::PhantomData;
use std::ptr::{slice_from_raw_parts_mut, without_provenance_mut};

use cudarc::driver::result;

use super::driver::{attempt, call};

/// It is empty if the device had no room, which is noted as a fault.
#[derive(Default)]
pub struct DeviceArray<T> {
    address: u64,
    length: usize,
    items: PhantomData<T>,
}

impl<T: Copy + Default> DeviceArray<T> {
    pub fn new(items: &[T]) -> Self {
        let array = Self::unwritten(items.len());
        if array.length > 0 {
            // SAFETY: it has room for the items.
            attempt(|| unsafe { result::memcpy_htod_sync(array.address, items) });
        }
        array
    }

    fn unwritten(length: usize) -> Self {
        // SAFETY: any size may be asked for, and any bits are a number.
        let allocate = || attempt(|| unsafe { result::malloc_sync(length * size_of::<T>()) });
        let address = (length > 0).then(allocate).flatten();
        address.map_or_else(Self::default, |address| Self { address, length, items: PhantomData })
    }

    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn bytes(&self) -> usize {
        self.length * size_of::<T>()
    }
}

impl<T> Drop for DeviceArray<T> {
    fn drop(&mut self) {
        if self.length > 0 {
            // SAFETY: this array has allocated it, and the driver waits for the kernels that use it.
            _ = call(|| unsafe { result::free_sync(self.address) });
        }
    }
}

/// A work vector that grows on demand.
#[derive(Default)]
pub struct DeviceBuffer(DeviceArray<f64>);

impl DeviceBuffer {
    /// The first `length` numbers. They keep their values unless the buffer has to grow.
    pub fn at_least(&mut self, length: usize) -> &mut DeviceVector {
        if self.0.length < length {
            self.0 = DeviceArray::default();
            self.0 = DeviceArray::unwritten(length);
        }
        // SAFETY: the array has the numbers, or else a fault keeps all work away from them.
        unsafe { DeviceVector::at(self.0.address, length) }
    }
}

/// Numbers on the device, which are borrowed and cut as a slice is. To the host its items have no size, so a
/// reference to it is an address and a length, and nothing can be read through that.
#[repr(transparent)]
pub struct DeviceVector([()]);

impl DeviceVector {
    /// # Safety
    /// The device has so many numbers at this address, and no other vector writes to them while this one lives.
    pub unsafe fn at<'a>(address: u64, length: usize) -> &'a mut Self {
        let items =
            slice_from_raw_parts_mut(without_provenance_mut::<()>(address.max(1) as usize), length);
        // SAFETY: any address but null is valid for items of no size, and the type is transparent.
        unsafe { &mut *(items as *mut Self) }
    }

    pub fn address(&self) -> u64 {
        self.0.as_ptr().addr() as u64
    }

    pub fn length(&self) -> usize {
        self.0.len()
    }

    pub fn first(&self, length: usize) -> &Self {
        // SAFETY: the numbers are among this vector's, which stays borrowed.
        unsafe { Self::at(self.address(), self.0[..length].len()) }
    }

    pub fn first_mut(&mut self, length: usize) -> &mut Self {
        // SAFETY: as in `first`.
        unsafe { Self::at(self.address(), self.0[..length].len()) }
    }

    pub fn upload(&mut self, numbers: &[f64]) {
        // SAFETY: the vector has room for as many as are copied.
        self.transfer(numbers.len(), |address| unsafe {
            result::memcpy_htod_sync(address, numbers)
        });
    }

    /// After a fault, the numbers are NaN.
    pub fn download(&self, numbers: &mut [f64]) {
        // SAFETY: the vector has as many as are copied.
        if !self.transfer(numbers.len(), |address| unsafe {
            result::memcpy_dtoh_sync(numbers, address)
        }) {
            numbers.fill(f64::NAN);
        }
    }

    pub fn copy(&mut self, other: &Self) {
        let bytes = other.length() * size_of::<f64>();
        // SAFETY: both have as many as are copied, and the borrows keep them apart.
        self.transfer(other.length(), |address| unsafe {
            result::memcpy_dtod_sync(address, other.address(), bytes)
        });
    }

    pub fn clear(&mut self) {
        let bytes = self.length() * size_of::<f64>();
        // SAFETY: these are the vector's own bytes.
        self.transfer(self.length(), |address| unsafe {
            result::memset_d8_sync(address, 0, bytes)
        });
    }

    /// Tells whether the `work` on the first `length` numbers was done.
    fn transfer(
        &self,
        length: usize,
        work: impl FnOnce(u64) -> Result<(), result::DriverError>,
    ) -> bool {
        let address = self.first(length).address();
        attempt(|| if length > 0 { work(address) } else { Ok(()) }).is_some()
    }
}
