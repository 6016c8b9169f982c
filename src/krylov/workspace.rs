//! Work vectors that outlive a solve, so that the next one finds its pages mapped.

use crate::linear::Vector;

/// Vectors beyond these are the far end of a basis, which a short solve never touches.
const SURELY_USED: usize = 8;

/// The work vectors of a solve. One workspace serves any method and any size.
pub struct Workspace<V: Vector + ?Sized = [f64]> {
    vectors: Vec<V::Storage>,
    best: V::Storage,
}

impl<V: Vector + ?Sized> Default for Workspace<V> {
    fn default() -> Self {
        Self { vectors: Vec::new(), best: V::Storage::default() }
    }
}

impl<V: Vector + ?Sized> Workspace<V> {
    /// Lends the storage of one vector between two solves.
    pub fn spare(&mut self) -> &mut V::Storage {
        self.vectors.resize_with(self.vectors.len().max(1), Default::default);
        &mut self.vectors[0]
    }

    /// Lends `count` vectors `like` one, and the storage for the best iterate, which stays empty until
    /// a solve needs it.
    pub(super) fn lend(&mut self, count: usize, like: &V) -> (Vec<&mut V>, &mut V::Storage) {
        self.vectors.resize_with(count.max(self.vectors.len()), Default::default);
        let lent = self.vectors[..count].iter_mut().enumerate();
        (lent.map(|(at, storage)| like.alike(storage, at < SURELY_USED)).collect(), &mut self.best)
    }
}

#[cfg(test)]
impl Workspace {
    /// The length of each work vector, and then of the best iterate.
    pub fn lengths(&self) -> Vec<usize> {
        self.vectors.iter().chain([&self.best]).map(|vector| vector.len()).collect()
    }
}

/// Names the first `N` work vectors.
pub(super) fn named<'a, V: ?Sized, const N: usize>(vectors: &'a mut [&mut V]) -> [&'a mut V; N] {
    let mut vectors = vectors.iter_mut();
    std::array::from_fn(|_| &mut **vectors.next().expect("a method declares its work vectors"))
}
