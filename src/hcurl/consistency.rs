//! Evidence that `G` is not the gradient of the mesh that `A` was assembled on.
//!
//! That `A G` is large proves nothing, since a large β makes it so. Both tests here look for
//! something that no coefficient can cause, on a sample of one thread's rows.

use std::collections::BTreeMap;

use super::maps::NodalRows;
use crate::sparse::Reader;

const SAMPLE: usize = 400;
/// The off-diagonal l1 norm, over the diagonal, that a row with a curl term exceeds. A bare mass
/// matrix on bricks, which couples no edges that meet, stays below it.
const CURL_NORM: f64 = 1.5;

/// What a test has seen: how many cases, and the rows of those that failed.
#[derive(Default)]
pub struct Evidence {
    pub cases: usize,
    pub failures: Vec<usize>,
}

/// One of `A`'s rows in the thread's numbering, and whether that is all of it.
pub type LocalRow = (Vec<(usize, f64)>, bool);

/// The curl couples each edge to others at its nodes. Fails the edges that have no such neighbour.
/// A row with a single node may be a gradient itself, as in a hierarchical basis, and has no curl.
/// The divergence does the same to faces, whose `nodes` are then their edges.
pub fn unconnected<N: Iterator<Item = usize>>(
    edges: usize,
    nodes: impl Fn(usize) -> N,
    row: impl Fn(usize) -> LocalRow,
) -> Evidence {
    let mut evidence = Evidence::default();
    for edge in (0..edges).step_by(1 + edges / SAMPLE) {
        let (entries, is_whole) = row(edge);
        let norm = |on_diagonal| {
            entries.iter().filter(|e| (e.0 == edge) == on_diagonal).map(|e| e.1.abs()).sum::<f64>()
        };
        if is_whole && nodes(edge).nth(1).is_some() {
            let meets = |&(other, _): &(usize, f64)| {
                other != edge && nodes(other).any(|v| nodes(edge).any(|w| v == w))
            };
            evidence.cases += 1;
            if !entries.iter().any(meets) && norm(false) > CURL_NORM * norm(true) {
                evidence.failures.push(edge);
            }
        }
    }
    evidence
}

/// Among the `stiff` nodes, whose gradients have much energy, fails those where nearly all of it
/// vanishes when one edge is turned round, and names that edge.
pub fn reversed(maps: &impl NodalRows, stiff: &[u32], row: impl Fn(usize) -> LocalRow) -> Evidence {
    let mut is_sampled = vec![false; stiff.last().map_or(0, |&node| node as usize + 1)];
    stiff
        .iter()
        .step_by(1 + stiff.len() / SAMPLE)
        .for_each(|&node| is_sampled[node as usize] = true);
    let mut stars = BTreeMap::<usize, BTreeMap<usize, f64>>::new();
    let rows = maps.reader();
    for edge in 0..maps.edges() {
        for (node, _, g) in rows.row(edge) {
            if is_sampled.get(node) == Some(&true) && g != 0.0 {
                stars.entry(node).or_default().insert(edge, g);
            }
        }
    }
    let mut evidence = Evidence::default();
    for star in stars.values().filter(|star| star.len() >= 4) {
        // Each edge's share `gₑ (A g)ₑ` of the energy, and the part of that from the diagonal.
        let share = |(&edge, &g): (&usize, &f64)| {
            let terms =
                row(edge).0.into_iter().filter_map(|(j, a)| Some((j, g * a * star.get(&j)?)));
            terms.fold((edge, 0.0, 0.0), |(_, all, own), (j, term)| {
                (edge, all + term, if j == edge { own + term } else { own })
            })
        };
        let shares: Vec<(usize, f64, f64)> = star.iter().map(share).collect();
        let energy: f64 = shares.iter().map(|share| share.1).sum();
        let cures =
            |(_, all, own): &&(usize, f64, f64)| (energy - 4.0 * (all - own)).abs() < 0.05 * energy;
        evidence.cases += 1;
        evidence.failures.extend(shares.iter().find(cures).map(|share| share.0));
    }
    evidence
}
