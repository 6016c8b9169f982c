//! Large vectors, and the cost of touching them first.
//!
//! A fresh page costs a fault, and asking for many pages in one call saves about 40% of that. None
//! asks for huge pages: on a virtual machine they come cold from the host, which made setup up to
//! 40% slower, and the solver's ordering leaves the solve little to gain from them.

use std::alloc::{Layout, handle_alloc_error};
use std::ops::{Deref, DerefMut, Range};
use std::sync::atomic::AtomicU64;

use memmap2::MmapMut;

/// The numbers in a cache line, and in a small page.
const LINE: usize = 8;
const PAGE: usize = 512;

/// A vector of zeros, all of which will be used.
pub fn zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    let mut zeros = vec![T::default(); length];
    populate(&mut zeros);
    zeros
}

/// An empty vector with room for `length` items, all of which will come.
pub fn room<T>(length: usize) -> Vec<T> {
    let mut room = Vec::with_capacity(length);
    expect(&mut room, length);
    room
}

/// The items of an iterator that knows its length.
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut all = room(items.len());
    all.extend(items);
    all
}

/// Appends what `make` gives for each of the `items`. Unlike `Vec::extend`, this is sure to be
/// inlined, and so compiled for the instructions that its caller has.
#[inline(always)]
pub fn append<T, U>(vector: &mut Vec<U>, items: &[T], mut make: impl FnMut(&T) -> U) {
    vector.reserve(items.len());
    for (slot, item) in vector.spare_capacity_mut().iter_mut().zip(items) {
        slot.write(make(item));
    }
    // SAFETY: there was a spare slot for each item, and the loop has written it.
    unsafe { vector.set_len(vector.len() + items.len()) };
}

/// Announces that at least `count` items will be appended within the vector's capacity.
pub fn expect<T>(vector: &mut Vec<T>, count: usize) {
    let spare = vector.spare_capacity_mut();
    let count = count.min(spare.len());
    populate(&mut spare[..count]);
}

/// The bits of a vector, for several threads that each write some of its entries.
pub fn shared(vector: &mut [f64]) -> &[AtomicU64] {
    const { assert!(align_of::<f64>() == align_of::<AtomicU64>()) };
    // SAFETY: the two types have one size and alignment, any bits are valid in both, and the result takes
    // over the exclusive borrow.
    unsafe { std::slice::from_raw_parts(vector.as_mut_ptr().cast(), vector.len()) }
}

/// Returns to the system the holes that scratch vectors have left in the heap. The GNU allocator
/// keeps them, and they would add to the peak of the solve.
pub fn release() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it has no precondition, and touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Has the system map the pages under some items now. It is a hint, which old kernels refuse.
pub fn populate<T>(items: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        // The range must start on a page, and this is a multiple of every usual page size.
        const BLOCK: usize = 1 << 16;
        let skipped = (items.as_ptr() as usize).wrapping_neg() % BLOCK;
        let length = size_of_val(items).saturating_sub(skipped) / BLOCK * BLOCK;
        let start = items.as_mut_ptr().wrapping_byte_add(skipped).cast();
        if length > 0 {
            // SAFETY: the range lies within `items`, and the advice changes no byte of it.
            unsafe { libc::madvise(start, length, libc::MADV_POPULATE_WRITE) };
        }
    }
}

/// The memory behind a [`Buffer`].
#[derive(Debug)]
enum Pages {
    Heap(Vec<f64>),
    Mapped(MmapMut),
}

impl Pages {
    /// Zeros that cost no memory until they are written. An allocator may hand out pages that are
    /// already resident, and only it knows what backs them, so long vectors get their own mapping.
    fn untouched(length: usize) -> Self {
        if length < 32 * PAGE {
            return Self::Heap(vec![0.0; length]);
        }
        let layout = Layout::array::<f64>(length).expect("a vector fits the address space");
        MmapMut::map_anon(layout.size()).map_or_else(|_| handle_alloc_error(layout), Self::Mapped)
    }

    #[inline]
    fn numbers(&self) -> &[f64] {
        match self {
            Self::Heap(numbers) => numbers,
            Self::Mapped(bytes) => bytemuck::cast_slice(bytes),
        }
    }
}

impl Default for Pages {
    fn default() -> Self {
        Self::Heap(Vec::new())
    }
}

/// A work vector that grows on demand. It starts on a cache line, so that no row of four or eight
/// numbers straddles two. Large ones start on different lines of a page: the processor takes a
/// load and a store that agree in their last twelve bits for the same address, and waits.
#[derive(Debug, Default)]
pub struct Buffer {
    pages: Pages,
    used: Range<usize>,
}

impl Buffer {
    /// One that costs no memory until it is used.
    pub fn new(length: usize) -> Self {
        Self::within(length, Pages::untouched)
    }

    /// One that is sure to be used.
    pub fn populated(length: usize) -> Self {
        Self::within(length, |length| Pages::Heap(zeros(length)))
    }

    fn within(length: usize, allocate: fn(usize) -> Pages) -> Self {
        let lines = if length > 64 * PAGE { PAGE / LINE } else { 1 };
        let pages = allocate(length + lines * LINE);
        let address = pages.numbers().as_ptr() as usize / size_of::<f64>();
        let line = (super::random(address as u64) * lines as f64) as usize;
        let start = address.wrapping_neg() % LINE + line * LINE;
        Self { pages, used: start..start + length }
    }

    /// The first `length` numbers. They keep their values unless the buffer has to grow.
    pub fn at_least(&mut self, length: usize) -> &mut [f64] {
        self.first(length, Self::populated)
    }

    /// As [`Buffer::at_least`], for numbers that may never be touched.
    pub fn in_case(&mut self, length: usize) -> &mut [f64] {
        self.first(length, Self::new)
    }

    fn first(&mut self, length: usize, grow: fn(usize) -> Self) -> &mut [f64] {
        if self.len() < length {
            *self = grow(length);
        }
        &mut self[..length]
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.pages.numbers()[self.used.clone()]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        let numbers = match &mut self.pages {
            Pages::Heap(numbers) => &mut numbers[..],
            Pages::Mapped(bytes) => bytemuck::cast_slice_mut(bytes),
        };
        &mut numbers[self.used.clone()]
    }
}
