//! Work vectors that outlive a solve, so that the next one finds its pages mapped.

/// The work vectors of [`solve`](super::solve). One workspace serves any method and any size.
#[derive(Debug)]
pub struct Workspace {
    allocate: fn(usize) -> Vec<f64>,
    vectors: Vec<Vec<f64>>,
    best: Vec<f64>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self::with_allocator(|length| vec![0.0; length])
    }
}

impl Workspace {
    /// An empty workspace that gets each vector from `allocate`, which is given the length.
    pub fn with_allocator(allocate: fn(usize) -> Vec<f64>) -> Self {
        Self {
            allocate,
            vectors: Vec::new(),
            best: Vec::new(),
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        let entries: usize = self.vectors.iter().map(Vec::capacity).sum();
        (entries + self.best.capacity()) * size_of::<f64>()
    }

    /// Lends `count` vectors of unspecified content, and the store for the best iterate, which
    /// stays unallocated until a solve needs it.
    pub(super) fn lend(&mut self, count: usize, length: usize) -> (Vec<&mut [f64]>, &mut Vec<f64>) {
        if self.vectors.len() < count {
            self.vectors.resize_with(count, Vec::new);
        }
        let allocate = self.allocate;
        let lent = self.vectors[..count].iter_mut().map(|vector| {
            if vector.len() < length {
                *vector = allocate(length);
            }
            &mut vector[..length]
        });
        (lent.collect(), &mut self.best)
    }
}

/// Names the first `N` work vectors.
pub(super) fn named<'a, const N: usize>(vectors: &'a mut [&mut [f64]]) -> [&'a mut [f64]; N] {
    let mut vectors = vectors.iter_mut();
    std::array::from_fn(|_| &mut **vectors.next().expect("a method declares its work vectors"))
}
