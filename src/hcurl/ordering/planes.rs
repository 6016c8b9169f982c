//! Divides the edges among threads by planes, where the nodes have coordinates.
//!
//! A search leaves a ragged front, with several times as many edges on it as a plane has.

use crate::sparse::{memory, random};

/// The edges that are looked at to choose a plane.
const SAMPLE: usize = 4096;

/// The positions of an edge's nodes.
type Ends = [[f64; 3]; 2];

/// Arranges `edges` so that each of so many equal runs fills a box.
pub fn divide(edges: &mut [u32], parts: usize, ends: impl Fn(u32) -> Ends + Copy) {
    let cut = |part: usize| edges.len() * part / parts;
    let mut boxes = vec![Vec::from_iter((0..=parts).map(cut))];
    while let Some(cuts) = boxes.pop() {
        let (first, middle, end) = (cuts[0], cuts.len() / 2, cuts[cuts.len() - 1]);
        if cuts.len() > 2 && first < end {
            split(&mut edges[first..end], cuts[middle] - first, ends);
            boxes.extend([cuts[..=middle].to_vec(), cuts[middle..].to_vec()]);
        }
    }
}

/// Puts `low` edges on one side of a plane, and the rest on the other.
fn split(edges: &mut [u32], low: usize, ends: impl Fn(u32) -> Ends) {
    let draw = |k: usize| ends(edges[(random(k as u64) * edges.len() as f64) as usize]);
    let sample = Vec::from_iter((0..SAMPLE).map(draw));
    let planes = (0..3).map(|axis| Plane::among(&sample, axis, SAMPLE * low / edges.len()));
    let plane = planes.min_by(|p, q| p.crossings.total_cmp(&q.crossings)).expect("there are axes");

    let mut ranked = memory::collect(edges.iter().map(|&edge| (plane.height(ends(edge)), edge)));
    ranked.select_nth_unstable_by(low, |p, q| p.0.total_cmp(&q.0).then(p.1.cmp(&q.1)));
    edges.iter_mut().zip(ranked).for_each(|(edge, ranked)| *edge = ranked.1);
}

struct Plane {
    axis: usize,
    at: f64,
    /// The edges through it, as a mean over a slab, since few of a sample cross any one plane.
    /// Infinite if the mesh has no thickness there.
    crossings: f64,
}

impl Plane {
    /// The one across an `axis` that has the middles of so many `edges` below it.
    fn among(edges: &[Ends], axis: usize, below: usize) -> Self {
        let spans = edges.iter().map(|[p, q]| (p[axis].min(q[axis]), p[axis].max(q[axis])));
        let mut middles = Vec::from_iter(spans.clone().map(|(from, to)| from.midpoint(to)));
        middles.sort_unstable_by(f64::total_cmp);
        let reach = edges.len() / 10;
        let [bottom, at, top] = [below.saturating_sub(reach), below, below + reach]
            .map(|rank| middles[rank.min(edges.len() - 1)]);
        let within: f64 = spans.map(|(from, to)| (to.min(top) - from.max(bottom)).max(0.0)).sum();
        let crossings = if top > bottom { within / (top - bottom) } else { f64::INFINITY };
        Self { axis, at, crossings }
    }

    /// Of an edge's middle. Near the plane, where it matters, `f32` is as fine as `f64`.
    fn height(&self, [p, q]: Ends) -> f32 {
        (p[self.axis].midpoint(q[self.axis]) - self.at) as f32
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    /// The nodes that several parts touch, in a grid of so many nodes that fills a unit cube far
    /// from the origin.
    fn shared_nodes(nodes: [usize; 3], parts: usize) -> usize {
        let all = (0..nodes.iter().product())
            .map(|v: usize| [v % nodes[0], v / nodes[0] % nodes[1], v / nodes[0] / nodes[1]]);
        let step = |from: [usize; 3], axis: usize| {
            let to = std::array::from_fn(|c| from[c] + usize::from(c == axis));
            (to[axis] < nodes[axis]).then_some([from, to])
        };
        let mesh = Vec::from_iter(all.flat_map(|v| (0..3).filter_map(move |axis| step(v, axis))));
        let position = |v: [usize; 3]| std::array::from_fn(|c| 1e9 + v[c] as f64 / nodes[c] as f64);

        let mut edges = Vec::from_iter(0..mesh.len() as u32);
        divide(&mut edges, parts, |edge| mesh[edge as usize].map(position));
        assert_eq!(BTreeSet::from_iter(&edges).len(), mesh.len());
        let mut owners = BTreeMap::<_, BTreeSet<_>>::new();
        for part in 0..parts {
            for &edge in &edges[mesh.len() * part / parts..mesh.len() * (part + 1) / parts] {
                mesh[edge as usize]
                    .iter()
                    .for_each(|v| _ = owners.entry(v).or_default().insert(part));
            }
        }
        owners.values().filter(|parts| parts.len() > 1).count()
    }

    #[test]
    fn planes_cut_where_the_mesh_is_narrowest() {
        assert!(shared_nodes([6, 90, 5], 2) <= 30 + 6);
        assert!(shared_nodes([6, 5, 90], 5) <= 4 * (30 + 6));
        assert!(shared_nodes([12, 1, 70], 3) <= 2 * (12 + 1));
        assert!(shared_nodes([16, 16, 16], 8) <= 3 * (256 + 16));
    }

    #[test]
    fn parts_may_be_empty() {
        assert_eq!(shared_nodes([1, 1, 1], 4), 0);
        assert_eq!(shared_nodes([3, 1, 1], 7), 1);
    }
}
