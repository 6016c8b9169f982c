//! Work vectors.
//!
//! None asks for huge pages. On a virtual machine they come cold from the host, which made setup
//! up to 40% slower, and the solver's ordering leaves the solve little to gain from them.

/// The numbers in a cache line, and in a small page.
const LINE: usize = 8;
const PAGE: usize = 512;

/// A vector of zeros. A large one comes untouched from the kernel, and costs nothing until it is used.
pub fn zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    vec![T::default(); length]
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
