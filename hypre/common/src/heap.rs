//! Arrays that pass into the caller's ownership.

use crate::{Failure, Fallible, MEMORY};

/// A copy of `items` that the caller will `free`.
pub fn malloced<T: Copy>(items: &[T]) -> Fallible<*mut T> {
    // SAFETY: the block is as large as `items`, and `malloc` aligns it for any number.
    unsafe {
        let block = libc::malloc(size_of_val(items)).cast::<T>();
        if block.is_null() {
            return Err(Failure::new(MEMORY, "out of memory"));
        }
        block.copy_from_nonoverlapping(items.as_ptr(), items.len());
        Ok(block)
    }
}
