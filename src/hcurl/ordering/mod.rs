//! Divides the edges among the threads, and orders each one's for locality.

mod planes;
mod search;

use super::NodalInput;
use super::flat_cells::Clusters;
use super::input::PiSource;
use crate::comm::Team;
use crate::sparse::csr::CountingSort;
use crate::sparse::{Csr, memory};
use search::Search;

/// So many runs of so many of the caller's edges show whether their order is good. The vectors of such
/// a run just fit the cache.
const RUNS: usize = 4;
const RUN: usize = 1 << 16;
/// A run is compact if the nodes that it touches beyond its share are at most so many times as many as a
/// layer across a cube or a square of them has.
const LAYERS: f64 = 24.0;

pub struct EdgeOrder {
    /// Each thread's free edges.
    pub subdomains: Vec<Vec<u32>>,
    pub clusters: Option<Clusters>,
}

impl EdgeOrder {
    /// The free rows as they come, for a matrix without a mesh.
    pub fn natural(team: &Team, is_free: &[bool]) -> Self {
        let subdomains = team.map_runs(is_free.len(), |rows| free_among(rows, is_free));
        Self { subdomains, clusters: None }
    }
}

/// `patches` says whether to look for flat cells in full, not at all, or as a sample suggests. Collective.
pub fn order_edges(
    team: &Team,
    input: &NodalInput<'_>,
    is_free: &[bool],
    patches: Option<bool>,
) -> EdgeOrder {
    let is_flat = patches.unwrap_or_else(|| Clusters::are_likely(team, input, is_free));
    let ordered = |_: &_, mut edges: Vec<u32>| {
        if !is_local(input, &edges) {
            Search::new(input, edges_at(input, &edges), None).reorder(&mut edges);
        }
        edges
    };
    let subdomains = match (&input.source, team.threads()) {
        (_, 1) if !is_flat => EdgeOrder::natural(team, is_free).subdomains,
        (PiSource::Positions(at), _) if !is_flat => planes::divide(team, is_free, |edge| {
            let nodes = input.nodes_of(edge);
            [nodes.first(), nodes.last()].map(|node| node.map_or([0.0; 3], |&v| at[v as usize]))
        }),
        _ => return divided_by_searches(input, is_free, team.threads(), is_flat),
    };
    EdgeOrder { subdomains: team.map_with(subdomains, ordered), clusters: None }
}

/// Without planes, the cuts are fronts of searches over the whole rank. Collective.
fn divided_by_searches(
    input: &NodalInput<'_>,
    is_free: &[bool],
    threads: usize,
    is_flat: bool,
) -> EdgeOrder {
    let mut edges = free_among(0..is_free.len(), is_free);
    let edges_at = edges_at(input, &edges);
    let clusters = is_flat.then(|| Clusters::find(input, &edges_at));
    let mut search = Search::new(input, edges_at, clusters.as_ref());
    search.reorder(&mut edges);
    search.bisect(&mut edges, threads);
    let cut = |thread: usize| edges.len() * thread / threads;
    let subdomains = (0..threads).map(|thread| edges[cut(thread)..cut(thread + 1)].to_vec());
    EdgeOrder { subdomains: subdomains.collect(), clusters }
}

/// Whether runs of the `edges` are compact already, so that a search would gain nothing.
fn is_local(input: &NodalInput<'_>, edges: &[u32]) -> bool {
    let nodes = input.nodes.halo.extended();
    let share = (nodes * RUN) as f64 / input.nodes.matrix.row_count() as f64;
    let is_compact = |run: usize| {
        let (run, mut is_seen) = (&edges[edges.len() * run / RUNS..][..RUN], vec![false; nodes]);
        let touched = run.iter().flat_map(|&edge| input.nodes_of(edge as usize));
        let count =
            touched.filter(|&&node| !std::mem::replace(&mut is_seen[node as usize], true)).count();
        count as f64
            <= share * (1.0 + LAYERS / (RUN as f64).powf(1.0 / input.dimension.max(2) as f64))
    };
    edges.len() >= RUNS * RUN && (0..RUNS).all(is_compact)
}

fn free_among(rows: std::ops::Range<usize>, is_free: &[bool]) -> Vec<u32> {
    let mut free = memory::room(rows.len());
    free.extend(rows.filter(|&row| is_free[row]).map(|row| row as u32));
    free
}

/// Which of the `edges` each node has.
fn edges_at(input: &NodalInput<'_>, edges: &[u32]) -> Csr<()> {
    let mut sort = CountingSort::new(input.nodes.halo.extended());
    for &edge in edges {
        input.nodes_of(edge as usize).iter().for_each(|&node| sort.count(node as usize, 1));
    }
    let mut slots = sort.into_slots();
    for &edge in edges {
        input.nodes_of(edge as usize).iter().for_each(|&node| slots.put(node as usize, edge, ()));
    }
    slots.finish()
}
