//! Orders the edges for locality: breadth-first over the nodes, each edge with its first node.
//!
//! The search fills one small region at a time, so that a sweep works within the cache however
//! wide the mesh is. It takes a cluster of flat cells whole, so that threads do not share one.

mod planes;

use std::collections::VecDeque;

use super::NodalInput;
use super::flat_cells::Clusters;
use super::input::{Gradient, PiSource};
use crate::sparse::simd::prefetch;
use crate::sparse::{Csr, memory};

/// The edges in a region.
const REGION: usize = 8192;

pub struct EdgeOrder {
    /// The free edges. Cut into equal runs, one for each thread, each run is compact.
    pub edges: Vec<u32>,
    pub clusters: Option<Clusters>,
}

impl EdgeOrder {
    /// The free rows as they come, for a matrix without a mesh.
    pub fn natural(is_free: &[bool]) -> Self {
        let mut edges = memory::room(is_free.len());
        edges.extend((0..is_free.len() as u32).filter(|&i| is_free[i as usize]));
        Self { edges, clusters: None }
    }
}

/// `patches` says whether to look for flat cells in full, not at all, or as a sample suggests.
pub fn order_edges(
    input: &NodalInput<'_>,
    is_free: &[bool],
    threads: usize,
    patches: Option<bool>,
) -> EdgeOrder {
    let nodes_of = |edge: usize| if is_free[edge] { input.nodes_of(edge) } else { &[] };
    let edges_at = Csr::transpose_of([is_free.len(), input.nodes.halo.extended()], |edge| {
        nodes_of(edge).iter().map(|&node| (node as usize, ()))
    });
    let clusters = (patches != Some(false))
        .then(|| Clusters::find(input, &edges_at, patches.is_some()))
        .flatten();
    let mut search = Search { input, edges_at, clusters, is_open: vec![false; is_free.len()] };
    let mut edges = EdgeOrder::natural(is_free).edges;
    if let (Gradient::Pairs(pairs), PiSource::Positions(at), None) =
        (&input.gradient, &input.source, &search.clusters)
    {
        planes::divide(&mut edges, threads, |edge| pairs[edge as usize].map(|v| at[v as usize]));
        let count = edges.len();
        for thread in 0..threads {
            search.reorder(&mut edges[count * thread / threads..count * (thread + 1) / threads]);
        }
    } else {
        search.reorder(&mut edges);
        search.bisect(&mut edges, threads);
    }
    EdgeOrder { edges, clusters: search.clusters }
}

struct Search<'a> {
    input: &'a NodalInput<'a>,
    edges_at: Csr<()>,
    clusters: Option<Clusters>,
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

impl Search<'_> {
    /// Puts some edges in the order of a search among them alone. Each connected piece starts at
    /// the first of them that is in it.
    fn reorder(&mut self, edges: &mut [u32]) {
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
    fn bisect(&mut self, edges: &mut [u32], parts: usize) {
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
