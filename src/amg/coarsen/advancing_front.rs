//! Beck's Algorithm 2: an independent set of master nodes, chosen from the matrix graph alone by a
//! front that advances through it.

use std::cmp::Reverse;

use super::{Point, pmis};
use crate::comm::Halo;
use crate::sparse::Csr;

/// Splits the own rows and the ghosts of a symmetric graph into masters and slaves. Collective.
///
/// Each rank runs its own front and keeps the masters that have no neighbour on another rank. PMIS
/// then closes the seams, which on one rank leaves it nothing to choose.
pub fn split(graph: &Csr<()>, halo: &Halo) -> Vec<Point> {
    let n = halo.owned();
    let point = |(i, is_master): (usize, bool)| match graph.neighbours(i).max() {
        None => Point::Fine,
        Some(last) if is_master && last < n => Point::Coarse,
        Some(_) => Point::Undecided,
    };
    let mut points = masters(graph).into_iter().enumerate().map(point).collect();
    pmis::complete(graph, halo, &mut points);
    points
}

/// The paper asks for as many masters as possible, and leaves the order within a front open. On
/// bricks the order of arrival packs them closest, and on simplices that of most contacts with the
/// last front, so both are tried.
fn masters(graph: &Csr<()>) -> Vec<bool> {
    let count = |is_master: &Vec<bool>| is_master.iter().filter(|&&is| is).count();
    std::cmp::max_by_key(run_front(graph, true), run_front(graph, false), count)
}

/// As the front reaches a node, that becomes a master unless it is next to one.
fn run_front(graph: &Csr<()>, by_contacts: bool) -> Vec<bool> {
    let n = graph.rows();
    let own_neighbours = |i| graph.neighbours(i).filter(|&j| j < n);
    // A front starts on the boundary, where nodes have the fewest neighbours.
    let mut starts = Vec::from_iter(0..n);
    starts.sort_by_key(|&i| graph.span(i).len());

    let (mut is_master, mut is_reached) = (vec![false; n], vec![false; n]);
    let mut contacts = vec![0u32; n];
    for start in starts {
        let mut front = Vec::from_iter((!is_reached[start]).then_some(start));
        while !front.is_empty() {
            for &i in &front {
                is_reached[i] = true;
                is_master[i] = !own_neighbours(i).any(|j| is_master[j]);
            }
            let beyond = front.into_iter().flat_map(own_neighbours).filter(|&j| !is_reached[j]);
            front = Vec::from_iter(beyond.filter(|&j| {
                contacts[j] += 1;
                contacts[j] == 1
            }));
            if by_contacts {
                front.sort_by_key(|&j| Reverse(contacts[j]));
            }
        }
    }
    is_master
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Comm;
    use crate::comm::{Ghosts, Id};

    /// The ranks share the lines of a lattice with nine-point couplings.
    #[test]
    fn masters_are_independent_and_reach_every_slave() {
        const SIDE: usize = 21;
        for ranks in [1, 3] {
            Comm::simulate(ranks, |comm| {
                let lines = SIDE / ranks;
                let mut ghosts = Ghosts::new(&comm, lines * SIDE);
                let near = |k: usize| k.saturating_sub(1)..SIDE.min(k + 2);
                let mut graph = Csr::default();
                for i in 0..lines * SIDE {
                    let (x, y) = (i % SIDE, comm.rank() * lines + i / SIDE);
                    let block = near(y).flat_map(|v| near(x).map(move |u| (u, v)));
                    for (u, v) in block.filter(|&node| node != (x, y)) {
                        graph.push(ghosts.number(Id::new(v / lines, v % lines * SIDE + u)), ());
                    }
                    graph.end_row();
                }
                let points = split(&graph, &ghosts.into_halo(&comm));
                let is_master = |i: &usize| points[*i] == Point::Coarse;
                for i in 0..graph.rows() {
                    assert_ne!(is_master(&i), graph.neighbours(i).any(|j| is_master(&j)));
                }
                let masters = comm.total((0..graph.rows()).filter(is_master).count());
                // Every other node in both directions is the most that can be chosen.
                assert!(masters == 11 * 11 || (ranks > 1 && masters > 90), "{masters}");
            });
        }
    }
}
