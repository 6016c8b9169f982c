//! Aggressive coarsening (Stüben): the C-points are split again, along paths of two couplings.

use super::{Coarsening, Point, split};
use crate::comm::Halo;
use crate::sparse::Csr;

/// Turns most C-points into F-points. `graph` holds the ghosts' rows too. Collective.
pub fn thin(method: Coarsening, graph: &Csr<f32>, halo: &Halo, points: &mut Vec<Point>) {
    let mut paths = Csr::with_capacity(halo.owned(), graph.entries());
    let mut reached_from = vec![usize::MAX; halo.extended()];
    for i in 0..halo.owned() {
        if points[i] == Point::Coarse {
            reached_from[i] = i;
            for j in graph.neighbours(i).flat_map(|k| graph.neighbours(k).chain([k])) {
                if points[j] == Point::Coarse && std::mem::replace(&mut reached_from[j], i) != i {
                    paths.push(j as u32, ());
                }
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
