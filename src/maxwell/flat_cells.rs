//! Finds flat and stretched cells by their short edges, whichever way they lie.
//!
//! Short edges join nodes into *clusters*: lines through flat cells, planes through long ones. The
//! edges that run between the same clusters form a *bundle*. A field that is smooth along a bundle
//! has little energy however it varies across bundles, so neither a point smoother nor the nodal
//! spaces can reduce it. An exact solve on each bundle does.

use super::NodalInput;
use crate::sparse::{Csr, Digest, Sets};

/// An edge is short if each of its nodes has one this many times longer.
const ASPECT: f64 = 3.5;
/// The most nodes in a cluster, which bounds the bandwidth of its bundles.
const CLUSTER_LIMIT: u32 = 512;
/// How many nodes are looked at before all are.
const SAMPLE: usize = 2000;
/// A node's coupling is as anisotropic as its aspect ratio squared. Patches pay if the excess of
/// that over `ASPECT²`, relative to it and up to a cap, has this mean over the nodes. Any mesh
/// generator leaves some slivers, and they cost CG little.
const NOTICEABLE: f64 = 0.06;
const SEVERITY_CAP: f64 = 12.0;

/// The clusters among a rank's nodes and ghosts.
pub struct Clusters {
    /// The node that stands for each node's cluster.
    root: Vec<u32>,
    /// Each root's nodes.
    members: Csr<()>,
}

impl Clusters {
    /// `edges_at` lists each node's free edges. Unless `forced`, a mesh with hardly any short edge
    /// has no clusters, and is not searched in full.
    pub fn find(input: &NodalInput<'_>, edges_at: &Csr<()>, forced: bool) -> Option<Self> {
        let nodes = edges_at.rows();
        let sample = (0..nodes).step_by(1 + nodes / SAMPLE);
        let severities = sample.clone().map(|node| severity(input, edges_at, node));
        if !forced && severities.sum::<f64>() <= NOTICEABLE * sample.len() as f64 {
            return None;
        }

        let lengths: Vec<f64> =
            (0..input.nodes.matrix.row_count()).map(|edge| input.length(edge)).collect();
        let longest: Vec<f64> = (0..nodes)
            .map(|v| edges_at.neighbours(v).map(|e| lengths[e]).fold(0.0, f64::max))
            .collect();
        let mut short: Vec<usize> = (0..lengths.len())
            .filter(|&e| aspect(input, e, lengths[e], |v| longest[v]) >= ASPECT)
            .collect();
        // The shortest first, so that lines are whole before the limit stops them merging.
        let octave = |&e: &usize| {
            input
                .nodes_of(e)
                .first()
                .map(|&v| (lengths[e] / longest[v as usize]).log2().round() as i32)
        };
        short.sort_by_cached_key(octave);
        let mut sets = Sets::new(nodes);
        for pair in short.into_iter().flat_map(|edge| input.nodes_of(edge).windows(2)) {
            sets.join(pair[0] as usize, pair[1] as usize, CLUSTER_LIMIT);
        }
        let root: Vec<u32> = (0..nodes).map(|node| sets.root(node) as u32).collect();
        let members = Csr::from_entries(nodes, || {
            (0..nodes).map(|node| (root[node] as usize, node as u32, ()))
        });
        Some(Self { root, members })
    }

    /// The nodes in the cluster of one, itself included.
    pub fn around(&self, node: usize) -> &[u32] {
        &self.members.columns[self.members.span(self.root[node] as usize)]
    }

    /// Whether a node is in a cluster with others.
    pub fn has_company(&self, node: usize) -> bool {
        node < self.root.len() && self.around(node).len() > 1
    }

    /// The bundles of more than one among some of the caller's `edges`, as places in that list.
    pub fn bundles(&self, input: &NodalInput<'_>, edges: &[u32]) -> Csr<()> {
        let mut roots = Vec::new();
        let mut key = |edge: u32| {
            roots.clear();
            roots
                .extend(input.nodes_of(edge as usize).iter().map(|&node| self.root[node as usize]));
            roots.sort_unstable();
            roots.dedup();
            let mut digest = Digest::default();
            digest.add(&roots, u64::from);
            roots.iter().any(|&root| self.has_company(root as usize)).then(|| digest.finish())
        };
        let mut keyed: Vec<(u64, u32)> =
            edges.iter().zip(0..).filter_map(|(&edge, place)| Some((key(edge)?, place))).collect();
        keyed.sort_unstable();
        let mut groups: Vec<_> =
            keyed.chunk_by(|p, q| p.0 == q.0).filter(|group| group.len() > 1).collect();
        groups.sort_by_key(|group| group[0].1);
        let mut bundles = Csr::default();
        for group in groups {
            group.iter().for_each(|&(_, place)| bundles.push(place, ()));
            bundles.end_row();
        }
        bundles
    }
}

/// How many times longer than an edge of this length another one is, at each of its nodes.
fn aspect(
    input: &NodalInput<'_>,
    edge: usize,
    length: f64,
    longest_at: impl Fn(usize) -> f64,
) -> f64 {
    let around = input.nodes_of(edge).iter().map(|&node| longest_at(node as usize));
    around.reduce(f64::min).filter(|_| length > 0.0).map_or(0.0, |longest| longest / length)
}

/// How flat the cells at a node are: see [`NOTICEABLE`].
fn severity(input: &NodalInput<'_>, edges_at: &Csr<()>, node: usize) -> f64 {
    let lengths = |node: usize| edges_at.neighbours(node).map(|edge| (edge, input.length(edge)));
    let longest_at = |node: usize| lengths(node).map(|edge| edge.1).fold(0.0, f64::max);
    let mut own: Vec<_> = lengths(node).filter(|edge| edge.1 > 0.0).collect();
    own.sort_by(|p, q| p.1.total_cmp(&q.1));
    match own[..] {
        [(edge, shortest), .., (_, longest)] if ASPECT * shortest <= longest => {
            let excess = (aspect(input, edge, shortest, longest_at) / ASPECT).powi(2) - 1.0;
            excess.clamp(0.0, SEVERITY_CAP)
        }
        _ => 0.0,
    }
}
