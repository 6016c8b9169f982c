//! The caller's arrays and output variables.

use std::ffi::c_void;
use std::ptr::NonNull;

use auxmax_hypre_common::Fallible;

use super::{Argument, Place};

/// An array to read. The headers say how long it is, in terms of the other arguments, and each
/// function asks for that length and no more.
pub struct Array<T> {
    start: *mut T,
    place: Place,
}

/// An array that the function may write to.
pub type Buffer<T> = Array<T>;

impl<T> Array<T> {
    pub fn is_null(&self) -> bool {
        self.start.is_null()
    }

    pub fn read(&self, length: usize) -> Fallible<&[T]> {
        // SAFETY: `accept` was promised an array of the length that the headers give.
        Ok(unsafe { self.slice(length)?.as_ref() })
    }

    /// As [`Array::read`], for an array that may be left out.
    pub fn read_if_given(&self, length: usize) -> Option<&[T]> {
        self.read(length).ok().filter(|_| !self.is_null())
    }

    /// Copies `items` to the start of the array.
    pub fn write(&self, items: impl ExactSizeIterator<Item = T>) -> Fallible {
        self.write_some(items.map(Some))
    }

    /// The same, leaving alone the places for which there is no item.
    pub fn write_some(&self, items: impl ExactSizeIterator<Item = Option<T>>) -> Fallible {
        let start = self.slice(items.len())?.cast::<T>();
        for (at, item) in items.enumerate().filter_map(|(at, item)| Some((at, item?))) {
            // SAFETY: as in `read`; the headers declare this array without `const`.
            unsafe { start.add(at).write(item) };
        }
        Ok(())
    }

    fn slice(&self, length: usize) -> Fallible<NonNull<[T]>> {
        let start = NonNull::new(self.start).or((length == 0).then(NonNull::dangling));
        let start = start.ok_or_else(|| self.place.fault("is null"))?;
        Ok(NonNull::slice_from_raw_parts(start, length))
    }
}

impl<T> Argument for Array<T> {
    type Raw = *mut T;

    unsafe fn accept(start: *mut T, place: Place) -> Fallible<Self> {
        Ok(Self { start, place })
    }

    unsafe fn from_fortran(address: *mut c_void) -> *mut T {
        address.cast()
    }
}

/// A variable for a result.
pub struct Out<T>(NonNull<T>);

impl<T> Out<T> {
    pub fn set(&self, value: T) {
        // SAFETY: `accept` was promised a variable of this type.
        unsafe { self.0.write(value) }
    }
}

impl<T> Argument for Out<T> {
    type Raw = *mut T;

    unsafe fn accept(raw: *mut T, place: Place) -> Fallible<Self> {
        NonNull::new(raw).map(Self).ok_or_else(|| place.fault("is null"))
    }

    unsafe fn from_fortran(address: *mut c_void) -> *mut T {
        address.cast()
    }
}
