//! At lowest order there is no matrix: an edge is two nodes and half its tangent.

use super::NodalRows;
use super::weights::Weights;
use crate::sparse::simd::prefetch;
use crate::sparse::{Reader, RowAccess};

pub struct EdgeMaps {
    pub edges: Vec<Edge>,
}

/// Both ends have the same weights in `Π`.
#[derive(Clone, Copy)]
pub struct Edge {
    tail: Weights,
    head: u32,
}

/// The weights of `G` at an edge's ends.
const SIGNS: [f64; 2] = [-1.0, 1.0];

impl Edge {
    #[inline(always)]
    pub fn new([tail, head]: [u32; 2], tangent: [f64; 3]) -> Self {
        Self { tail: Weights::new(tail, tangent.map(|t| 0.5 * t)), head }
    }

    #[inline(always)]
    pub fn ends(&self) -> [u32; 2] {
        [self.tail.node(), self.head]
    }
}

impl NodalRows for EdgeMaps {
    const SHORT: bool = true;

    fn edges(&self) -> usize {
        self.edges.len()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f32; 4], f64)> {
        let edges = &self.edges[..];
        move |edge: usize| {
            let (ends, pi) = (edges[edge].ends(), edges[edge].tail.lanes());
            (0..2).map(move |end| (ends[end] as usize, pi, SIGNS[end]))
        }
    }

    #[inline(always)]
    fn weights(&self, edge: usize, k: usize) -> ([f32; 4], f64) {
        (self.edges[edge].tail.lanes(), SIGNS[k % 2])
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, _: usize) {
        prefetch(&self.edges, near);
    }

    fn largest_weight(&self) -> f64 {
        Weights::largest(self.edges.iter().map(|edge| edge.tail))
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.edges)
    }

    fn component(&self, c: usize) -> impl RowAccess<1> + use<> {
        EdgeComponent(self.edges.iter().map(|edge| (edge.ends(), edge.tail.component(c))).collect())
    }
}

/// Each edge's ends, and the weight that both have.
struct EdgeComponent(Vec<([u32; 2], f32)>);

impl RowAccess<1> for EdgeComponent {
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f64; 1])> {
        let edges = &self.0[..];
        move |edge: usize| {
            let (ends, weight) = edges[edge];
            (0..2).map(move |end| (ends[end] as usize, [weight.into()]))
        }
    }
}
