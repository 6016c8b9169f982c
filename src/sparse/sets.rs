//! Disjoint sets, for connected components.

pub struct Sets {
    parent: Vec<u32>,
    size: Vec<u32>,
}

impl Sets {
    /// Each of `count` items by itself.
    pub fn new(count: usize) -> Self {
        Self { parent: (0..count as u32).collect(), size: vec![1; count] }
    }

    /// The item that stands for the set of `item`.
    #[inline]
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.parent[item] as usize != item {
            self.parent[item] = self.parent[self.parent[item] as usize];
            item = self.parent[item] as usize;
        }
        item
    }

    /// Unites the sets of two items, unless that would make one of more than `limit`.
    #[inline]
    pub fn join(&mut self, a: usize, b: usize, limit: u32) {
        let (a, b) = (self.root(a), self.root(b));
        let (small, large) = if self.size[a] < self.size[b] { (a, b) } else { (b, a) };
        if a != b && self.size[a] + self.size[b] <= limit {
            self.parent[small] = large as u32;
            self.size[large] += self.size[small];
        }
    }
}
