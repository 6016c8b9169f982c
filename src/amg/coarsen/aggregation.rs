//! Aggregation (Vaněk, Mandel and Brezina): each coarse point is a point and its neighbourhood.

use crate::amg::numbering::{CoarsePoints, Gathering, NO_POINT};
use crate::amg::strength::Strength;
use crate::comm::{Halo, Id};

/// The aggregate of each point, unless coarsening has stalled. Aggregates grow along couplings
/// that are strong both ways, so none straddles a jump in the coefficient. Collective.
pub fn aggregate(
    strength: &Strength,
    halo: &Halo,
    gathering: &mut Gathering,
) -> Option<CoarsePoints> {
    let n = halo.owned();
    let peers = |i: usize| strength.mutual(i).filter(move |&j| j < n);
    let (mut aggregate, mut count) = (vec![NO_POINT; n], 0);

    // A point whose neighbourhood is still free founds an aggregate of it.
    for i in 0..n {
        let is_free = |j: usize| aggregate[j] == NO_POINT;
        if is_free(i) && peers(i).all(is_free) && peers(i).next().is_some() {
            peers(i).chain([i]).for_each(|j| aggregate[j] = count);
            count += 1;
        }
    }

    // The others join the one on which they depend most, on whatever rank.
    let mut is_founded: Vec<bool> = aggregate.iter().map(|&a| a != NO_POINT).collect();
    halo.extend(&mut is_founded);
    let (mut joiners, mut stranded) = (Vec::new(), Vec::new());
    for i in (0..n).filter(|&i| !is_founded[i] && !strength.graph.span(i).is_empty()) {
        let candidates = strength.graph.row(i).filter(|&(j, _)| is_founded[j]);
        match candidates.max_by(|p, q| p.1.total_cmp(&q.1)) {
            Some((j, _)) => joiners.push((i, j)),
            None => stranded.push(i),
        }
    }

    // Those that reach none follow a neighbour that has joined one, or else stand alone.
    let mut has_joined = vec![false; n];
    joiners.iter().for_each(|&(i, _)| has_joined[i] = true);
    for i in stranded {
        let candidates = strength.graph.row(i).filter(|&(j, _)| j < n && has_joined[j]);
        match candidates.max_by(|p, q| p.1.total_cmp(&q.1)) {
            Some((j, _)) => joiners.push((i, j)),
            None => (aggregate[i], has_joined[i], count) = (count, true, count + 1),
        }
    }

    let (owned, first) = gathering.place(halo.comm(), count as usize, n)?;
    let name = |a: u32| if a == NO_POINT { Id::NONE } else { Id(first.0 + u64::from(a)) };
    let mut ids = Vec::from_iter(aggregate.into_iter().map(name));
    halo.extend(&mut ids);
    joiners.iter().for_each(|&(i, j)| ids[i] = ids[j]);
    Some(CoarsePoints::new(ids, halo, owned))
}
