//! Finds the short edges, and joins their nodes into clusters.

use crate::comm::{Ghosts, Halo, Id, Team};
use crate::hcurl::input::NodalInput;
use crate::sparse::{Csr, Sets};

/// An edge is short if each of its nodes has one this many times longer.
const ASPECT: f64 = 3.5;
/// The most nodes in a cluster on one rank, which bounds the bandwidth of its patches. Across ranks
/// it may have twice as many.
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
    /// The node that stands for the part of each node's cluster that this rank's edges join.
    root: Vec<u32>,
    /// Each root's nodes.
    members: Csr<()>,
    /// The name that all ranks have for each node's whole cluster, and whether that holds others.
    pub(super) names: Vec<Id>,
    has_company: Vec<bool>,
    /// The caller's short edges that have more than two nodes, ascending.
    short_of_high_order: Vec<usize>,
}

impl Clusters {
    /// Whether a sample of the nodes has enough short edges for a search in full. Collective.
    pub fn are_likely(team: &Team, input: &NodalInput<'_>, is_free: &[bool]) -> bool {
        let (halo, nodes) = (&input.nodes.halo, input.nodes.halo.extended());
        let (sample, mut is_wanted) = ((0..nodes).step_by(1 + nodes / SAMPLE), vec![false; nodes]);
        sample.clone().for_each(|node| is_wanted[node] = true);
        let edges_at = |is_wanted: &[bool]| {
            let found = team.map_runs(is_free.len(), |edges| {
                let mut found = Vec::new();
                for edge in edges.filter(|&edge| is_free[edge]) {
                    let wanted =
                        input.nodes_of(edge).iter().filter(|&&node| is_wanted[node as usize]);
                    wanted.for_each(|&node| found.push((node as usize, edge as u32, ())));
                }
                found
            });
            Csr::from_entries(nodes, || found.iter().flatten().copied())
        };
        let drawn = edges_at(&is_wanted);
        let suspects = sample.clone().filter_map(|node| short_edge(input, &drawn, node));
        let (suspects, enough) = (Vec::from_iter(suspects), NOTICEABLE * sample.len() as f64);

        // An edge is short only if it is so at its other nodes too, which takes a second pass.
        let are_many = SEVERITY_CAP * suspects.len() as f64 > enough;
        halo.comm().any(
            are_many && {
                let ends = suspects.iter().flat_map(|&(edge, _)| input.nodes_of(edge));
                ends.for_each(|&node| is_wanted[node as usize] = true);
                let around = edges_at(&is_wanted);
                suspects.iter().map(|&edge| severity(input, &around, edge)).sum::<f64>() > enough
            },
        )
    }

    /// `edges_at` lists each node's free edges. Collective.
    pub fn find(input: &NodalInput<'_>, edges_at: &Csr<()>) -> Self {
        let (nodes, halo) = (edges_at.rows(), &input.nodes.halo);

        let lengths: Vec<f64> =
            (0..input.nodes.matrix.row_count()).map(|edge| input.length(edge)).collect();
        let mut longest: Vec<f64> = (0..nodes)
            .map(|v| edges_at.neighbours(v).map(|e| lengths[e]).fold(0.0, f64::max))
            .collect();
        halo.combine(&mut longest, f64::max);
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
        for pair in short.iter().flat_map(|&edge| input.nodes_of(edge).windows(2)) {
            sets.join(pair[0] as usize, pair[1] as usize, CLUSTER_LIMIT);
        }
        let root: Vec<u32> = (0..nodes).map(|node| sets.root(node) as u32).collect();
        let members = Csr::from_entries(nodes, || {
            (0..nodes).map(|node| (root[node] as usize, node as u32, ()))
        });
        let (names, has_company) = joined_across_ranks(halo, &root);
        short.retain(|&edge| input.nodes_of(edge).len() > 2);
        short.sort_unstable();
        Self { root, members, names, has_company, short_of_high_order: short }
    }

    /// The nodes that this rank's edges join to one, itself included.
    pub fn around(&self, node: usize) -> &[u32] {
        &self.members.columns[self.members.span(self.root[node] as usize)]
    }

    /// Whether a node is in a cluster with others.
    pub fn has_company(&self, node: usize) -> bool {
        self.has_company.get(node) == Some(&true)
    }

    /// The places among some of the caller's `edges` of the short ones of higher order.
    pub fn short_of_high_order(&self, edges: &[u32]) -> Vec<u32> {
        let is_short = |edge: u32| self.short_of_high_order.binary_search(&(edge as usize)).is_ok();
        (0..).zip(edges).filter(|&(_, &edge)| is_short(edge)).map(|(place, _)| place).collect()
    }
}

/// Names each node's cluster, given its `root` on this rank, and tells whether it has other nodes.
/// One that would grow too large stays in the pieces that the nodes' owners have made. Collective.
fn joined_across_ranks(nodes: &Halo, root: &[u32]) -> (Vec<Id>, Vec<bool>) {
    let spread = |names: &[Id]| {
        let mut least = vec![Id::NONE; names.len()];
        for (&root, &name) in root.iter().zip(names) {
            least[root as usize] = least[root as usize].min(name);
        }
        Vec::from_iter(root.iter().map(|&root| least[root as usize]))
    };
    let mut pieces = spread(&Vec::from_iter((0..root.len()).map(|node| nodes.id(node))));
    let mut names = pieces.clone();
    loop {
        nodes.combine(&mut names, Id::min);
        let spread = spread(&names);
        if !nodes.comm().any(spread != names) {
            break;
        }
        names = spread;
    }
    nodes.extend(&mut pieces);

    let mut clusters = Ghosts::new(nodes.comm(), nodes.owned());
    let numbers = Vec::from_iter(names.iter().map(|&name| clusters.number(name) as usize));
    let mut sizes = vec![0.0; clusters.extended()];
    numbers[..nodes.owned()].iter().for_each(|&cluster| sizes[cluster] += 1.0);
    clusters.into_halo(nodes.comm()).combine(&mut sizes, |a, b| a + b);
    let is_whole = |node: usize| sizes[numbers[node]] <= 2.0 * f64::from(CLUSTER_LIMIT);
    let name = |node| if is_whole(node) { names[node] } else { pieces[node] };
    (0..root.len()).map(|node| (name(node), sizes[numbers[node]] > 1.0)).unzip()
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
fn severity(input: &NodalInput<'_>, edges_at: &Csr<()>, (edge, length): (usize, f64)) -> f64 {
    let longest_at =
        |node| edges_at.neighbours(node).map(|edge| input.length(edge)).fold(0.0, f64::max);
    ((aspect(input, edge, length, longest_at) / ASPECT).powi(2) - 1.0).clamp(0.0, SEVERITY_CAP)
}

/// A node's shortest edge and its length, if that is short beside its longest.
fn short_edge(input: &NodalInput<'_>, edges_at: &Csr<()>, node: usize) -> Option<(usize, f64)> {
    let lengths = edges_at.neighbours(node).map(|edge| (edge, input.length(edge)));
    let mut own = Vec::from_iter(lengths.filter(|edge| edge.1 > 0.0));
    own.sort_by(|p, q| p.1.total_cmp(&q.1));
    own.first().copied().filter(|shortest| ASPECT * shortest.1 <= own[own.len() - 1].1)
}
