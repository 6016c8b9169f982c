//! Orders the edges for locality: breadth-first over the nodes, each edge with its first node.
//!
//! Neighbours then lie close in memory, and a Gauss-Seidel sweep moves through the mesh as a front.

use std::collections::VecDeque;

use super::NodalInput;
use crate::sparse::{Csr, memory};

/// The free edges in their new order. Cut into `parts` equal runs, each run is a compact region.
pub fn order_edges(input: &NodalInput<'_>, is_free: &[bool], parts: usize) -> Vec<u32> {
    let free = || (0..is_free.len()).filter(|&edge| is_free[edge]);
    let incidences = |edge: usize| {
        input
            .nodes_of(edge)
            .iter()
            .map(move |&v| (v as usize, edge as u32, ()))
    };
    let mut search = Search {
        input,
        edges_at: Csr::from_entries(input.nodes.halo.extended(), || free().flat_map(incidences)),
        is_open: is_free.to_vec(),
    };
    let mut order = search.visit(free(), is_free.len());
    search.bisect(&mut order, parts);
    order
}

struct Search<'a> {
    input: &'a NodalInput<'a>,
    edges_at: Csr<()>,
    is_open: Vec<bool>,
}

impl Search<'_> {
    /// Lists the open edges and closes them. Each connected piece starts at the first of `seeds`
    /// that is in it.
    fn visit(&mut self, seeds: impl Iterator<Item = usize>, room: usize) -> Vec<u32> {
        let mut order = memory::reserved(room);
        let mut is_reached = vec![false; self.edges_at.rows()];
        let mut front = VecDeque::new();
        for seed in seeds {
            let mut take = |edge: usize, front: &mut VecDeque<u32>| {
                if std::mem::take(&mut self.is_open[edge]) {
                    order.push(edge as u32);
                    for &node in self.input.nodes_of(edge) {
                        if !std::mem::replace(&mut is_reached[node as usize], true) {
                            front.push_back(node);
                        }
                    }
                }
            };
            take(seed, &mut front);
            while let Some(node) = front.pop_front() {
                self.edges_at
                    .neighbours(node as usize)
                    .for_each(|edge| take(edge, &mut front));
            }
        }
        order
    }

    /// Cuts an ordered region in two, and searches each half that must be cut again from a point
    /// on the cut, so that the next cut runs across it.
    fn bisect(&mut self, region: &mut [u32], parts: usize) {
        let low_parts = parts / 2;
        let (low, high) = region.split_at_mut(region.len() * low_parts / parts);
        low.reverse();
        for (half, parts) in [(&mut *low, low_parts), (high, parts - low_parts)] {
            if parts > 1 {
                half.iter()
                    .for_each(|&edge| self.is_open[edge as usize] = true);
                let order = self.visit(half.iter().map(|&edge| edge as usize), half.len());
                half.copy_from_slice(&order);
                self.bisect(half, parts);
            }
        }
        low.reverse();
    }
}
