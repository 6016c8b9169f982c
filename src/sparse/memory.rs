//! Large buffers. Faulting fresh memory in 4 KB pages costs as much as the arithmetic of setup,
//! so these ask the kernel for huge pages.

const HUGE_PAGE: usize = 2 << 20;
/// The numbers in a cache line, and in a small page.
const LINE: usize = 8;
const PAGE: usize = 512;

/// An empty vector with room for `capacity` items. Room that is never used costs nothing.
pub fn reserved<T>(capacity: usize) -> Vec<T> {
    let buffer = Vec::with_capacity(capacity);
    ask_for_huge_pages(&buffer);
    buffer
}

/// A vector of `length` copies of `value`.
pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut buffer = reserved(length);
    buffer.resize(length, value);
    buffer
}

/// A vector of zeros.
pub fn zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    // Large zeroed blocks come straight from the kernel, untouched, so the advice is in time.
    let buffer = vec![T::default(); length];
    ask_for_huge_pages(&buffer);
    buffer
}

/// The items of an iterator that knows its length.
pub fn collected<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut buffer = reserved(items.len());
    buffer.extend(items);
    buffer
}

/// A work vector that grows on demand. It starts on a cache line, so that no row of four or eight
/// numbers straddles two. Large ones start on different lines of a page: the processor takes a
/// load and a store that agree in their last twelve bits for the same address, and waits.
#[derive(Debug, Default)]
pub struct Buffer {
    numbers: Vec<f64>,
    start: usize,
}

impl Buffer {
    pub fn new(length: usize) -> Self {
        let lines = if length > 64 * PAGE { PAGE / LINE } else { 1 };
        let mut numbers = zeros(length + lines * LINE);
        let address = numbers.as_ptr() as usize / size_of::<f64>();
        let line = (super::random(address as u64) * lines as f64) as usize;
        let start = address.wrapping_neg() % LINE + line * LINE;
        numbers.truncate(start + length);
        Self { numbers, start }
    }

    /// The first `length` numbers. They keep their values unless the buffer has to grow.
    pub fn at_least(&mut self, length: usize) -> &mut [f64] {
        if self.len() < length {
            *self = Self::new(length);
        }
        &mut self.numbers[self.start..][..length]
    }
}

impl std::ops::Deref for Buffer {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.numbers[self.start..]
    }
}

fn ask_for_huge_pages<T>(buffer: &Vec<T>) {
    let bytes = buffer.capacity() * size_of::<T>();
    if bytes >= HUGE_PAGE {
        #[cfg(target_os = "linux")]
        // SAFETY: the advice covers the pages that the allocation lies on, and changes how they
        // are backed, never what they hold. If the kernel declines, nothing is lost.
        unsafe {
            let offset = buffer.as_ptr() as usize % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let page = buffer.as_ptr().cast::<u8>().wrapping_sub(offset).cast_mut();
            libc::madvise(page.cast(), bytes + offset, libc::MADV_HUGEPAGE);
        }
    }
}
