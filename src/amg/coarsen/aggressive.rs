//! Aggressive coarsening (Stüben): the C-points are split again, along paths of two couplings.

use super::{Coarsening, Point, split};
use crate::comm::Halo;
use crate::sparse::Csr;

/// Turns most C-points into F-points. `graph` holds the ghosts' rows too. Collective.
pub fn thin(method: Coarsening, graph: &Csr<f32>, halo: &Halo, points: &mut Vec<Point>) {
    let is_coarse = |j: usize| points[j] == Point::Coarse;
    // The C-points that each point is or depends on.
    let mut near = Csr::with_capacity(graph.rows(), graph.entries());
    for k in 0..graph.rows() {
        near.push_flagged([(k as u32, (), is_coarse(k))].into_iter());
        near.push_flagged(graph.neighbours(k).map(|j| (j as u32, (), is_coarse(j))));
        near.end_row();
    }
    let mut paths = Csr::with_capacity(halo.owned(), graph.entries());
    let mut reached_from = vec![u32::MAX; halo.extended()];
    for i in 0..halo.owned() {
        if is_coarse(i) {
            reached_from[i] = i as u32;
            let mut is_new =
                |j: usize| std::mem::replace(&mut reached_from[j], i as u32) != i as u32;
            for k in graph.neighbours(i) {
                paths.push_flagged(near.neighbours(k).map(|j| (j as u32, (), is_new(j))));
            }
        }
        paths.end_row();
    }
    let method = if method == Coarsening::Pmis { method } else { Coarsening::Hmis };
    let second = split(method, &paths, halo);
    for i in (0..halo.owned()).filter(|&i| !paths.span(i).is_empty()) {
        points[i] = second[i];
    }
    halo.extend(points);
}
