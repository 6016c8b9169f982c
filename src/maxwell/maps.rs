//! The maps `Πx`, `Πy`, `Πz` and `G` from nodes to edges, as four lanes of one pattern.
//!
//! `Π` only has to approximate, so it is kept in `f32`. `G` must be curl-free to the last bit.

use std::sync::Arc;

use crate::comm::Halo;
use crate::sparse::simd::{each, plus, prefetch, widen};
use crate::sparse::{Csr, Reader, Rows, csr};

/// The lane of `G`.
pub const GRADIENT: usize = 3;

/// One thread's rows of the maps.
#[derive(Clone)]
pub struct Maps {
    pub storage: Storage,
    pub halo: Arc<Halo>,
    pub dimension: usize,
    /// Whether each own node has a Dirichlet edge.
    pub on_boundary: Vec<bool>,
    /// The bundles of edges in flat cells.
    pub bundles: Csr<()>,
    /// How many own nodes lie in such cells.
    pub flat_nodes: usize,
}

#[derive(Clone)]
pub enum Storage {
    Implicit(Arc<EdgeMaps>),
    Stored(Arc<SparseMaps>),
}

/// Evaluates `$body` with `$rows` bound to the storage under its own type.
macro_rules! with_rows {
    ($maps:expr, |$rows:ident| $body:expr) => {
        match &$maps.storage {
            $crate::maxwell::maps::Storage::Implicit($rows) => $body,
            $crate::maxwell::maps::Storage::Stored($rows) => $body,
        }
    };
}
pub(crate) use with_rows;

impl Maps {
    pub fn is_implicit(&self) -> bool {
        matches!(self.storage, Storage::Implicit(_))
    }

    /// The largest entry of `Π` on this thread.
    pub fn largest_weight(&self) -> f64 {
        let weights = match &self.storage {
            Storage::Implicit(maps) => &maps.half_tangents,
            Storage::Stored(maps) => &maps.pi.values,
        };
        let bits = weights.as_flattened().iter().map(|weight| weight.abs().to_bits());
        f32::from_bits(bits.max().unwrap_or(0)).into()
    }

    /// The first of this thread's edges at one of its nodes.
    pub fn first_edge_at(&self, node: usize) -> Option<usize> {
        with_rows!(self, |rows| (0..rows.edges())
            .find(|&e| rows.entries(e).any(|entry| entry.0 == node)))
    }

    pub fn bytes(&self) -> usize {
        match &self.storage {
            Storage::Implicit(maps) => size_of_val(&*maps.ends) + size_of_val(&*maps.half_tangents),
            Storage::Stored(maps) => maps.pi.bytes() + size_of_val(&*maps.gradient),
        }
    }
}

/// The entries of an edge's row: a node, its weights in `Π`, and that in `G`.
pub trait NodalRows: Send + Sync + 'static {
    const SHORT: bool;

    fn edges(&self) -> usize;
    fn reader(&self) -> impl Reader<(usize, [f32; 3], f64)>;
    /// The weights of entry number `k` of an edge's row.
    fn weights(&self, edge: usize, k: usize) -> ([f32; 3], f64);
    fn prefetch(&self, near: usize, far: usize);

    fn entries(&self, edge: usize) -> impl Iterator<Item = (usize, [f32; 3], f64)> {
        self.reader().row(edge)
    }

    /// One of `Πx`, `Πy` and `Πz`, stored apart so that a transfer reads no other.
    fn component(&self, c: usize) -> impl Rows<1> + use<Self>;
}

/// The weights of `Π` as lanes, with zero in that of `G`.
#[inline(always)]
pub fn lanes([x, y, z]: [f32; 3]) -> [f64; 4] {
    widen(&[x, y, z, 0.0])
}

/// At lowest order there is no matrix: an edge is two nodes and half its tangent.
pub struct EdgeMaps {
    pub ends: Vec<[u32; 2]>,
    pub half_tangents: Vec<[f32; 3]>,
}

/// The weights of `G` at an edge's ends.
const SIGNS: [f64; 2] = [-1.0, 1.0];

impl NodalRows for EdgeMaps {
    const SHORT: bool = true;

    fn edges(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f32; 3], f64)> {
        let (ends, half_tangents) = (&self.ends[..], &self.half_tangents[..self.ends.len()]);
        move |edge: usize| {
            let (ends, t) = (ends[edge], half_tangents[edge]);
            (0..2).map(move |end| (ends[end] as usize, t, SIGNS[end]))
        }
    }

    #[inline(always)]
    fn weights(&self, edge: usize, k: usize) -> ([f32; 3], f64) {
        (self.half_tangents[edge], SIGNS[k % 2])
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, _: usize) {
        prefetch(&self.ends, near);
        prefetch(&self.half_tangents, near);
    }

    fn component(&self, c: usize) -> impl Rows<1> + use<> {
        EdgeComponent(self.ends.iter().zip(&self.half_tangents).map(|(&e, t)| (e, t[c])).collect())
    }
}

/// Each edge's ends, and the weight that both have.
struct EdgeComponent(Vec<([u32; 2], f32)>);

impl Rows<1> for EdgeComponent {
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

/// Any order, and hanging nodes.
pub struct SparseMaps {
    pub pi: Csr<[f32; 3]>,
    /// The values of `G` on the pattern of `pi`.
    pub gradient: Vec<f64>,
}

impl SparseMaps {
    pub fn with_capacity(edges: usize, entries: usize) -> Self {
        Self { pi: Csr::with_capacity(edges, entries), gradient: Vec::with_capacity(entries) }
    }

    #[inline(always)]
    pub fn push(&mut self, node: usize, [x, y, z, g]: [f64; 4]) {
        self.pi.push(node as u32, [x as f32, y as f32, z as f32]);
        self.gradient.push(g);
    }
}

impl NodalRows for SparseMaps {
    const SHORT: bool = false;

    fn edges(&self) -> usize {
        self.pi.rows()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f32; 3], f64)> {
        let (starts, nodes) = (&self.pi.starts[..], &self.pi.columns[..]);
        let (pi, gradient) = (&self.pi.values[..nodes.len()], &self.gradient[..nodes.len()]);
        move |edge| {
            let span = csr::span(starts, edge);
            let entries = csr::entries(nodes, pi, span.clone()).zip(&gradient[span]);
            entries.map(|((node, pi), &g)| (node, pi, g))
        }
    }

    #[inline(always)]
    fn weights(&self, edge: usize, k: usize) -> ([f32; 3], f64) {
        let at = self.pi.starts[edge] as usize + k;
        (self.pi.values[at], self.gradient[at])
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, far: usize) {
        let at = self.pi.starts[near] as usize;
        prefetch(&self.pi.starts, far);
        prefetch(&self.pi.columns, at);
        prefetch(&self.pi.values, at);
        prefetch(&self.gradient, at);
    }

    fn component(&self, c: usize) -> impl Rows<1> + use<> {
        let mut rows = Csr::with_capacity(self.edges(), self.pi.entries());
        for edge in 0..self.edges() {
            rows.push_flagged(
                self.pi.row(edge).map(|(node, pi)| (node as u32, pi[c], pi[c] != 0.0)),
            );
            rows.end_row();
        }
        rows
    }
}

/// Defines a view of some lanes of the maps, from the weights of one entry.
macro_rules! view {
    ($(#[$doc:meta])* $name:ident, $lanes:literal, |$pi:pat_param, $g:pat_param| $weights:expr) => {
        $(#[$doc])*
        pub struct $name<R>(pub Arc<R>);

        impl<R: NodalRows> Rows<$lanes> for $name<R> {
            const SHORT: bool = R::SHORT;

            fn count(&self) -> usize {
                self.0.edges()
            }

            #[inline(always)]
            fn reader(&self) -> impl Reader<(usize, [f64; $lanes])> {
                let maps = self.0.reader();
                move |edge| maps.row(edge).map(|(node, $pi, $g)| (node, $weights))
            }

            #[inline(always)]
            fn weight(&self, edge: usize, k: usize) -> [f64; $lanes] {
                let ($pi, $g) = self.0.weights(edge, k);
                $weights
            }

            #[inline(always)]
            fn prefetch(&self, near: usize, far: usize) {
                self.0.prefetch(near, far);
            }
        }
    };
}

view! {
    /// `Πx`, `Πy`, `Πz` and `G`.
    AllLanes, 4, |pi, g| plus(lanes(pi), [g], each(|l| f64::from(l == GRADIENT)))
}
view! {
    /// `G`.
    Gradients, 1, |_, g| [g]
}

/// The listed lanes as one matrix, with the columns of a node side by side.
pub struct Interleaved<R>(pub AllLanes<R>, pub Vec<usize>);

impl<R: NodalRows> Rows<1> for Interleaved<R> {
    fn count(&self) -> usize {
        self.0.count()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f64; 1])> {
        let (maps, lanes) = (self.0.reader(), &self.1[..]);
        move |edge| {
            maps.row(edge).flat_map(move |(node, weights): (usize, [f64; 4])| {
                let numbered = lanes.iter().enumerate();
                numbered.map(move |(k, &lane)| (node * lanes.len() + k, [weights[lane]]))
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::random;
    use crate::sparse::rows::{prolong, restrict};

    const NODES: usize = 7;

    /// Compares both transfers of a view with the dense matrices `entry(edge, node, lane)`.
    fn check(view: &impl Rows<1>, lanes: usize, entry: impl Fn(usize, usize, usize) -> f64) {
        for width in [1, 2, 4, 8] {
            let numbers =
                |count: usize| (0..(count * width) as u64).map(random).collect::<Vec<_>>();
            let (fine, coarse) = (numbers(view.count()), numbers(NODES * lanes));
            let (mut restricted, mut prolonged) = (coarse.clone(), fine.clone());
            restrict(view, &fine, &mut restricted, width);
            prolong(view, &coarse, &mut prolonged, width);
            for (f, c) in (0..fine.len())
                .flat_map(|f| (f % width..coarse.len()).step_by(width).map(move |c| (f, c)))
            {
                let weight = entry(f / width, c / width / lanes, c / width % lanes);
                restricted[c] -= weight * fine[f];
                prolonged[f] -= weight * coarse[c];
            }
            assert!(restricted.iter().all(|rest| rest.abs() < 1e-14));
            assert!(prolonged.iter().zip(fine).all(|(rest, x)| (rest - x).abs() < 1e-14));
        }
    }

    #[test]
    fn implicit_maps_act_as_the_matrices_that_they_stand_for() {
        for edges in [0, 1, 13] {
            let ends: Vec<_> = (0..edges).map(|e| [e % 7, (e + 1 + e / 7) % 7]).collect();
            let tangent = |e: u32| [1, 2, 3].map(|c| c as f32 * random((4 * e + c).into()) as f32);
            let half_tangents = (0..edges).map(tangent).collect();
            let maps = Arc::new(EdgeMaps { ends, half_tangents });
            let g = |e: usize, v: usize| {
                f64::from(maps.ends[e][1] == v as u32) - f64::from(maps.ends[e][0] == v as u32)
            };
            let pi =
                |e: usize, v: usize, c: usize| g(e, v).abs() * f64::from(maps.half_tangents[e][c]);
            check(&Gradients(maps.clone()), 1, |e, v, _| g(e, v));
            check(&maps.component(1), 1, |e, v, _| pi(e, v, 1));
            check(&Interleaved(AllLanes(maps.clone()), vec![0, 1, 2, GRADIENT]), 4, |e, v, l| {
                if l == GRADIENT { g(e, v) } else { pi(e, v, l) }
            });
        }
    }
}
