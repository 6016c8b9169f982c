//! The transfers between edges and nodal vector fields, which can take the gradient's along.
//!
//! That saves two passes over the edges.

use std::ops::Range;
use std::sync::Arc;

use crate::auxiliary::JointTransfer;
use crate::comm::Halo;
use crate::hcurl::maps::NodalRows;
use crate::parallel::{RowRuns, Transfer};
use crate::sparse::simd::{
    add_scaled, cells, cells_mut, each, plus, rows, rows_mut, stay_rolled, vector_lanes, widen,
    with_lanes,
};
use crate::sparse::{Lanes, Reader};
#[cfg(feature = "cuda")]
use crate::{parallel::DeviceMap, sparse::Field, sparse::slices::Entries};

pub struct NodalFields<R> {
    maps: Arc<R>,
    halo: Arc<Halo>,
    live: usize,
    runs: RowRuns,
}

impl<R: NodalRows> NodalFields<R> {
    pub fn new(maps: Arc<R>, halo: Arc<Halo>, dimension: usize) -> Self {
        let runs =
            RowRuns::new(maps.edges(), &halo, |edge| maps.entries(edge).map(|entry| entry.0));
        Self { runs, maps, halo, live: Lanes::First(dimension).live() }
    }

    /// `fields += Πᵀ edges`, and if `G` then `potential += Gᵀ edges`, from some runs of edges.
    fn gather<const G: bool>(
        &self,
        runs: &[Range<usize>],
        edges: &[f64],
        nodal: [&mut [f64]; 2],
        width: usize,
    ) {
        let [fields, potential] = nodal;
        with_lanes!(self.live, width, |V, K| {
            let (fields, maps) = (cells_mut::<V, K>(fields), self.maps.reader());
            let potential = rows_mut::<_, K>(potential);
            for run in runs {
                for (e, &edge) in run.clone().zip(&rows::<_, K>(edges)[run.clone()]) {
                    for (node, pi, g) in maps.row(e) {
                        add_scaled(&mut fields[node], widen(&pi), &[edge; V]);
                        if G {
                            potential[node] = plus(potential[node], [g], edge);
                        }
                        stay_rolled();
                    }
                }
            }
        });
    }

    /// `edges += Π fields`, and if `G` then `edges += G potential`, in some runs of edges.
    fn spread<const G: bool>(
        &self,
        runs: &[Range<usize>],
        nodal: [&[f64]; 2],
        edges: &mut [f64],
        width: usize,
    ) {
        with_lanes!(self.live, width, |V, K| {
            let (fields, potential) = (cells::<V, K>(nodal[0]), rows::<_, K>(nodal[1]));
            let maps = self.maps.reader();
            for run in runs {
                for (e, edge) in run.clone().zip(&mut rows_mut::<_, K>(edges)[run.clone()]) {
                    let (mut components, mut gradient) = ([[0.0; K]; V], [0.0; K]);
                    for (node, pi, g) in maps.row(e) {
                        add_scaled(&mut components, widen(&pi), &fields[node]);
                        if G {
                            gradient = plus(gradient, [g], potential[node]);
                        }
                        stay_rolled();
                    }
                    for lane in &components[..V.min(3)] {
                        *edge = each(|k| edge[k] + lane[k]);
                    }
                    if G {
                        *edge = each(|k| edge[k] + gradient[k]);
                    }
                }
            }
        });
    }
}

impl<R: NodalRows> Transfer for NodalFields<R> {
    fn per_row(&self, width: usize) -> usize {
        vector_lanes(self.live, width) * width
    }

    fn coarse_rows(&self) -> usize {
        self.halo.extended()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self) -> Option<DeviceMap> {
        let mut entries = Entries::new(self.live, Field::Real);
        for edge in 0..self.maps.edges() {
            self.maps
                .entries(edge)
                .for_each(|(node, pi, _)| entries.push(edge, node, |lane, _| pi[lane].into()));
        }
        Some(DeviceMap::new(entries, self.maps.edges(), &self.halo))
    }

    fn restrict(&self, edges: &[f64], fields: &mut [f64], width: usize) {
        self.runs.restrict(&self.halo, fields, self.per_row(width), |runs, fields| {
            self.gather::<false>(runs, edges, [fields, &mut []], width);
        });
    }

    fn prolong(&self, fields: &mut [f64], edges: &mut [f64], width: usize) {
        self.runs.prolong(&self.halo, fields, self.per_row(width), |runs, fields| {
            self.spread::<false>(runs, [fields, &[]], edges, width);
        });
    }
}

impl<R: NodalRows> JointTransfer for NodalFields<R> {
    fn restrict_both(&self, edges: &[f64], [fields, potential]: [&mut [f64]; 2], width: usize) {
        potential.fill(0.0);
        self.runs.restrict(&self.halo, fields, self.per_row(width), |runs, fields| {
            self.gather::<true>(runs, edges, [fields, potential], width);
        });
        self.halo.accumulate(potential, width);
    }

    fn prolong_both(&self, [fields, potential]: [&mut [f64]; 2], edges: &mut [f64], width: usize) {
        self.halo.fetch(potential, width);
        self.runs.prolong(&self.halo, fields, self.per_row(width), |runs, fields| {
            self.spread::<true>(runs, [fields, potential], edges, width);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::comm::Comm;
    use crate::hcurl::maps::{Edge, EdgeMaps};
    use crate::sparse::random;

    const NODES: usize = 7;
    const EDGES: usize = 13;

    fn ends(e: usize) -> [u32; 2] {
        [e % 7, (e + 1 + e / 7) % 7].map(|node| node as u32)
    }

    fn half_tangent(e: usize, live: usize) -> [f64; 3] {
        each(|c| f64::from(random((4 * e + c) as u64) as f32) * f64::from(c < live))
    }

    fn fields(live: usize) -> NodalFields<EdgeMaps> {
        let edge = |e| Edge::new(ends(e), half_tangent(e, live).map(|half| 2.0 * half));
        let halo = Arc::new(Halo::new(&Comm::serial(), NODES, Vec::new()));
        NodalFields::new(Arc::new(EdgeMaps { edges: (0..EDGES).map(edge).collect() }), halo, live)
    }

    fn assert_close(fast: &[f64], plain: &[f64]) {
        assert_eq!(fast.len(), plain.len());
        assert!(fast.iter().zip(plain).all(|(fast, plain)| (fast - plain).abs() < 1e-14));
    }

    #[test]
    fn the_transfers_act_as_dense_matrices() {
        for (live, width) in [2, 3].into_iter().flat_map(|live| [1, 2, 4, 8].map(|w| (live, w))) {
            let transfer = fields(live);
            let per_row = transfer.per_row(width);
            let numbers =
                |count: usize| Vec::from_iter((0..count).map(|k| random((count + k) as u64)));
            let [r, mut u, mut phi] = [EDGES * width, NODES * per_row, NODES * width].map(numbers);

            let (mut pi_t_r, mut g_t_r) = (vec![0.0; u.len()], vec![0.0; phi.len()]);
            let (mut with_fields, mut with_both) = (r.clone(), r.clone());
            for (at, node) in (0..r.len()).flat_map(|at| (0..NODES).map(move |node| (at, node))) {
                let (e, k) = (at / width, at % width);
                let g = f64::from(ends(e)[1] == node as u32) - f64::from(ends(e)[0] == node as u32);
                g_t_r[node * width + k] += g * r[at];
                with_both[at] += g * phi[node * width + k];
                for (c, &tangent) in half_tangent(e, live)[..live].iter().enumerate() {
                    let (pi, place) = (g.abs() * tangent, node * per_row + c * width + k);
                    pi_t_r[place] += pi * r[at];
                    with_fields[at] += pi * u[place];
                    with_both[at] += pi * u[place];
                }
            }

            let (mut x, mut y, mut v) = (r.clone(), r.clone(), u.clone());
            transfer.prolong(&mut u, &mut x, width);
            transfer.prolong_both([&mut u, &mut phi], &mut y, width);
            assert_close(&x, &with_fields);
            assert_close(&y, &with_both);
            transfer.restrict(&r, &mut v, width);
            transfer.restrict_both(&r, [&mut u, &mut phi], width);
            assert_close(&v, &pi_t_r);
            assert_close(&u, &pi_t_r);
            assert_close(&phi, &g_t_r);
        }
    }
}
