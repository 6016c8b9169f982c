//! Finds the nodes of a plane mesh at which stiff regions touch, as a checkerboard's squares do.
//!
//! A potential may jump from one such region to the other at no cost in either. The gradient
//! space has one value at the node, so it lacks that field; an exact solve on the node's edges has it.

use super::maps::{Edge, EdgeMaps};
use crate::parallel::Symmetric;
use crate::sparse::{Csr, Sets};

/// The ratio of diagonals beyond which one region is stiff beside another.
const CONTRAST: f64 = 1e4;

/// Whether the diagonal varies enough for there to be stiff regions. Collective.
pub fn has_contrast(a: &Symmetric) -> bool {
    let widen = |[most, least]: [f64; 2], d: f64| [most.max(d), least.max(d.recip())];
    let mut extremes = (0..a.rows()).map(|i| a.diagonal_size(i)).fold([0.0; 2], widen);
    a.comm().max_each(&mut extremes);
    extremes[0] * extremes[1] >= CONTRAST
}

/// Appends the stars of all such nodes to `patches`. A node on the
/// rank's interface may be one unseen, and is taken too.
pub fn add_stars(a: &Symmetric, maps: &EdgeMaps, nodes: usize, patches: &mut Csr<()>) {
    if a.imaginary.is_some() {
        return add_stars(&a.moduli(), maps, nodes, patches);
    }
    let d = &a.diagonal;
    // End `2 e + s` of an edge is joined to the ends at its node that a stiff cell couples it to.
    let ends = Vec::from_iter(maps.edges.iter().flat_map(Edge::ends));
    let mut sectors = Sets::new(2 * a.rows());
    a.lower.for_each(|e, f, value| {
        if CONTRAST * value[0].abs() > 10.0 * d[e].max(d[f]) {
            let pairs = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[s, t]| (2 * e + s, 2 * f + t));
            pairs
                .into_iter()
                .filter(|&(p, q)| ends[p] == ends[q])
                .for_each(|(p, q)| sectors.join(p, q, u32::MAX));
        }
    });
    let mut is_on_interface = vec![false; a.rows()];
    a.off_diagonal_entries().for_each(|(e, _, _)| is_on_interface[e] = true);
    let stars = Csr::from_entries(nodes, || {
        ends.iter().zip(0..).map(|(&node, end)| (node as usize, end, ()))
    });
    for star in (0..nodes).map(|node| stars.neighbours(node)) {
        let stiffest = star.clone().map(|end| d[end / 2]).fold(0.0, f64::max);
        let mut stiff = star
            .clone()
            .filter(|end| CONTRAST * d[end / 2] > 100.0 * stiffest)
            .map(|end| sectors.root(end));
        let first = stiff.next();
        let is_cross_point = stiff.any(|sector| Some(sector) != first);
        if is_cross_point || star.clone().any(|end| is_on_interface[end / 2]) {
            star.for_each(|end| patches.push(end as u32 / 2, ()));
            patches.end_row();
        }
    }
}
