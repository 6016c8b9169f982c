//! Work vectors that outlive a solve, so that the next one finds its pages mapped.

use crate::sparse::Buffer;

/// Vectors beyond these are the far end of a basis, which a short solve never touches.
const SURELY_USED: usize = 8;

/// The work vectors of [`solve`](super::solve). One workspace serves any method and any size.
#[derive(Debug, Default)]
pub struct Workspace {
    vectors: Vec<Buffer>,
    best: Vec<f64>,
}

impl Workspace {
    /// The memory held.
    pub fn bytes(&self) -> usize {
        let entries: usize = self.vectors.iter().map(|vector| vector.len()).sum();
        (entries + self.best.capacity()) * size_of::<f64>()
    }

    /// Lends the first vectors between two solves. They keep their values unless they have to grow.
    pub(crate) fn spares<const N: usize>(&mut self, length: usize) -> [&mut [f64]; N] {
        self.vectors.resize_with(N.max(self.vectors.len()), Buffer::default);
        let first: &mut [_; N] = self.vectors.first_chunk_mut().expect("there are so many now");
        first.each_mut().map(|vector| vector.at_least(length))
    }

    /// Lends `count` vectors of unspecified content, and the store for the best iterate, which
    /// stays unallocated until a solve needs it.
    pub(super) fn lend(&mut self, count: usize, length: usize) -> (Vec<&mut [f64]>, &mut Vec<f64>) {
        self.vectors.resize_with(count.max(self.vectors.len()), Buffer::default);
        let lent = self.vectors[..count].iter_mut().enumerate().map(|(at, vector)| match at {
            ..SURELY_USED => vector.at_least(length),
            _ => vector.in_case(length),
        });
        (lent.collect(), &mut self.best)
    }
}

/// Names the first `N` work vectors.
pub(super) fn named<'a, const N: usize>(vectors: &'a mut [&mut [f64]]) -> [&'a mut [f64]; N] {
    let mut vectors = vectors.iter_mut();
    std::array::from_fn(|_| &mut **vectors.next().expect("a method declares its work vectors"))
}
