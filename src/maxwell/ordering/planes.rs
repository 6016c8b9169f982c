//! Divides the edges among threads by planes, where the nodes have coordinates.
//!
//! A search leaves a ragged front, with several times as many edges on it as a plane has.

use crate::sparse::{memory, random};

/// The edges that are looked at to choose a plane.
const SAMPLE: usize = 4096;

/// Arranges `edges` so that each of so many equal runs fills a box. `ends` gives the positions of an
/// edge's ends.
pub fn divide(edges: &mut [u32], parts: usize, ends: impl Fn(u32) -> [[f64; 3]; 2] + Copy) {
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
fn split(edges: &mut [u32], low: usize, ends: impl Fn(u32) -> [[f64; 3]; 2]) {
    let draw = |k: usize| ends(edges[(random(k as u64) * edges.len() as f64) as usize]);
    let sample = Vec::from_iter((0..SAMPLE).map(draw));
    let planes = (0..3).map(|axis| Plane::among(&sample, axis, SAMPLE * low / edges.len()));
    let plane = planes.min_by_key(|plane| plane.touched(&sample)).expect("there are axes");

    let mut ranked = memory::collect(edges.iter().map(|&edge| (plane.height(ends(edge)), edge)));
    ranked.select_nth_unstable_by(low, |p, q| p.0.total_cmp(&q.0).then(p.1.cmp(&q.1)));
    edges.iter_mut().zip(ranked).for_each(|(edge, ranked)| *edge = ranked.1);
}

struct Plane {
    axis: usize,
    at: f64,
}

impl Plane {
    /// The one across an `axis` that has the middles of so many edges `below` it.
    fn among(edges: &[[[f64; 3]; 2]], axis: usize, below: usize) -> Self {
        let mut middles = Vec::from_iter(edges.iter().map(|[p, q]| p[axis].midpoint(q[axis])));
        Self { axis, at: *middles.select_nth_unstable_by(below, f64::total_cmp).1 }
    }

    /// Edges that lie in the plane count, so it is never that of a plane mesh.
    fn touched(&self, edges: &[[[f64; 3]; 2]]) -> usize {
        let touches = |[p, q]: &&[[f64; 3]; 2]| {
            let (p, q) = (p[self.axis], q[self.axis]);
            (p.min(q)..=p.max(q)).contains(&self.at)
        };
        edges.iter().filter(touches).count()
    }

    /// Of an edge's middle. Near the plane, where it matters, `f32` is as fine as `f64`.
    fn height(&self, [p, q]: [[f64; 3]; 2]) -> f32 {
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
