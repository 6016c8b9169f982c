//! A breadth-first search over the nodes, which takes each edge with its first node.
//!
//! The search fills one small region at a time, so that a sweep works within the cache however
//! wide the mesh is. It takes a cluster of flat cells whole, so that threads do not share one.

use std::collections::VecDeque;

use crate::hcurl::NodalInput;
use crate::hcurl::flat_cells::Clusters;
use crate::sparse::simd::prefetch;
use crate::sparse::{Csr, memory};

/// The edges in a region.
const REGION: usize = 8192;

pub struct Search<'a> {
    input: &'a NodalInput<'a>,
    edges_at: Csr<()>,
    clusters: Option<&'a Clusters>,
    is_open: Vec<bool>,
}

/// The nodes that a search has reached and not yet taken.
struct Front {
    /// Of the present region, and of those before it.
    near: VecDeque<u32>,
    far: VecDeque<u32>,
    /// The last region that reached each node, counted from 1, or [`TAKEN`].
    reached_by: Vec<u32>,
    region: u32,
}

const TAKEN: u32 = u32::MAX;

impl<'a> Search<'a> {
    /// Among the edges that `edges_at` lists for each node.
    pub fn new(
        input: &'a NodalInput<'a>,
        edges_at: Csr<()>,
        clusters: Option<&'a Clusters>,
    ) -> Self {
        Self { input, edges_at, clusters, is_open: vec![false; input.nodes.matrix.row_count()] }
    }

    /// Puts some edges in the order of a search among them alone. Each connected piece starts at
    /// the first of them that is in it.
    pub fn reorder(&mut self, edges: &mut [u32]) {
        edges.iter().for_each(|&edge| self.is_open[edge as usize] = true);
        let mut order = memory::room(edges.len());
        let mut front = Front {
            near: VecDeque::new(),
            far: VecDeque::new(),
            reached_by: memory::zeros(self.edges_at.rows()),
            region: 1,
        };
        let (input, is_open) = (self.input, &mut self.is_open);
        let mut take = |edge: usize, front: &mut Front, order: &mut Vec<u32>| {
            if std::mem::take(&mut is_open[edge]) {
                order.push(edge as u32);
                for &node in input.nodes_of(edge) {
                    if front.reached_by[node as usize] < front.region {
                        front.reached_by[node as usize] = front.region;
                        front.near.push_back(node);
                        prefetch(
                            &self.edges_at.columns,
                            self.edges_at.starts[node as usize] as usize,
                        );
                    }
                }
            }
        };
        let mut region_start = 0;

        for &seed in &*edges {
            take(seed as usize, &mut front, &mut order);
            while let Some(node) = front.near.pop_front().or_else(|| front.far.pop_front()) {
                if front.reached_by[node as usize] == TAKEN {
                    continue;
                }
                let together = self
                    .clusters
                    .as_ref()
                    .map_or(std::slice::from_ref(&node), |c| c.around(node as usize));
                for &node in together {
                    front.reached_by[node as usize] = TAKEN;
                    self.edges_at
                        .neighbours(node as usize)
                        .for_each(|edge| take(edge, &mut front, &mut order));
                }
                if order.len() >= region_start + REGION {
                    front.far.append(&mut front.near);
                    (region_start, front.region) = (order.len(), front.region + 1);
                }
            }
        }
        edges.copy_from_slice(&order);
    }

    /// Cuts an ordered list in two, and searches each half that must be cut again from a point on
    /// the cut, so that the next cut runs across it.
    pub fn bisect(&mut self, edges: &mut [u32], parts: usize) {
        let low_parts = parts / 2;
        let (low, high) = edges.split_at_mut(edges.len() * low_parts / parts);
        if low_parts > 1 {
            low.reverse();
        }
        for (half, parts) in [(low, low_parts), (high, parts - low_parts)] {
            if parts > 1 {
                self.reorder(half);
                self.bisect(half, parts);
            }
        }
    }
}
