//! The maps as a sparse matrix, for any order and for hanging nodes.

use super::NodalRows;
use super::weights::Weights;
use crate::sparse::simd::prefetch;
use crate::sparse::{Csr, Reader, RowAccess, csr, memory};

pub struct SparseMaps {
    starts: Vec<u32>,
    /// Of `Π`, and of `G`.
    entries: Vec<(Weights, f64)>,
}

impl SparseMaps {
    pub fn with_capacity(edges: usize, entries: usize) -> Self {
        let mut starts = memory::room(edges + 1);
        starts.push(0);
        Self { starts, entries: Vec::with_capacity(entries) }
    }

    #[inline(always)]
    pub fn push(&mut self, node: usize, [x, y, z, g]: [f64; 4]) {
        self.entries.push((Weights::new(node as u32, [x, y, z]), g));
    }

    pub fn end_row(&mut self) {
        self.starts.push(csr::end(&self.entries));
    }
}

impl NodalRows for SparseMaps {
    const SHORT: bool = false;

    fn edges(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f32; 4], f64)> {
        let (starts, entries) = (&self.starts[..], &self.entries[..]);
        move |edge| {
            let row = entries[csr::span(starts, edge)].iter();
            row.map(|(pi, g)| (pi.node() as usize, pi.lanes(), *g))
        }
    }

    #[inline(always)]
    fn weights(&self, edge: usize, k: usize) -> ([f32; 4], f64) {
        let (pi, g) = &self.entries[self.starts[edge] as usize + k];
        (pi.lanes(), *g)
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, far: usize) {
        let at = self.starts[near] as usize;
        prefetch(&self.starts, far);
        prefetch(&self.entries, at);
        prefetch(&self.entries, at + 3);
    }

    fn largest_weight(&self) -> f64 {
        Weights::largest(self.entries.iter().map(|entry| entry.0))
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.entries)
    }

    fn component(&self, c: usize) -> impl RowAccess<1> + use<> {
        let mut rows = Csr::with_capacity(self.edges(), self.entries.len());
        for edge in 0..self.edges() {
            let row = self.entries[csr::span(&self.starts, edge)].iter();
            rows.push_flagged(
                row.map(|(pi, _)| (pi.node(), pi.component(c), pi.component(c) != 0.0)),
            );
            rows.end_row();
        }
        rows
    }
}
