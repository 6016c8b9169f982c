//! The transfers between edges and nodal vector fields, which can take the gradient's along.
//!
//! That saves two passes over the edges.

use std::sync::Arc;

use crate::comm::Halo;
use crate::maxwell::maps::{Maps, NodalRows};
use crate::parallel::Transfer;
use crate::sparse::simd::{
    add_scaled, cells, cells_mut, each, plus, rows, rows_mut, stay_rolled, vector_lanes, widen,
    with_lanes,
};
use crate::sparse::{Lanes, Reader};

/// As [`Transfer`], for the fields and the potential at once.
pub trait JointTransfer: Send + Sync {
    fn restrict_both(&self, edges: &[f64], nodal: [&mut [f64]; 2], width: usize);
    fn prolong_both(&self, nodal: [&mut [f64]; 2], edges: &mut [f64], width: usize);
}

pub struct Fields<R> {
    maps: Arc<R>,
    halo: Arc<Halo>,
    live: usize,
}

impl<R: NodalRows> Fields<R> {
    pub fn new(rows: Arc<R>, maps: &Maps) -> Self {
        Self { maps: rows, halo: maps.halo.clone(), live: Lanes::First(maps.dimension).live() }
    }

    /// `fields = Πᵀ edges`, and if `G` then `potential = Gᵀ edges`.
    fn gather<const G: bool>(&self, edges: &[f64], nodal: [&mut [f64]; 2], width: usize) {
        let [fields, potential] = nodal;
        fields.fill(0.0);
        potential.fill(0.0);
        with_lanes!(self.live, width, |V, K| {
            let (fields, maps) = (cells_mut::<V, K>(fields), self.maps.reader());
            let potential = rows_mut::<_, K>(potential);
            for (e, &edge) in rows::<_, K>(edges)[..self.maps.edges()].iter().enumerate() {
                for (node, pi, g) in maps.row(e) {
                    add_scaled(&mut fields[node], widen(&pi), &[edge; V]);
                    if G {
                        potential[node] = plus(potential[node], [g], edge);
                    }
                    stay_rolled();
                }
            }
        });
    }

    /// `edges += Π fields`, and if `G` then `edges += G potential`.
    fn spread<const G: bool>(&self, nodal: [&[f64]; 2], edges: &mut [f64], width: usize) {
        with_lanes!(self.live, width, |V, K| {
            let (fields, potential) = (cells::<V, K>(nodal[0]), rows::<_, K>(nodal[1]));
            let maps = self.maps.reader();
            for (e, edge) in rows_mut::<_, K>(edges)[..self.maps.edges()].iter_mut().enumerate() {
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
                *edge = each(|k| edge[k] + gradient[k]);
            }
        });
    }
}

impl<R: NodalRows> Transfer for Fields<R> {
    fn per_row(&self, width: usize) -> usize {
        vector_lanes(self.live, width) * width
    }

    fn halo(&self) -> &Halo {
        &self.halo
    }

    fn restrict(&self, edges: &[f64], fields: &mut [f64], width: usize) {
        self.gather::<false>(edges, [fields, &mut []], width);
        self.halo.accumulate(fields, self.per_row(width));
    }

    fn prolong(&self, fields: &mut [f64], edges: &mut [f64], width: usize) {
        self.halo.fetch(fields, self.per_row(width));
        self.spread::<false>([fields, &[]], edges, width);
    }
}

impl<R: NodalRows> JointTransfer for Fields<R> {
    fn restrict_both(&self, edges: &[f64], [fields, potential]: [&mut [f64]; 2], width: usize) {
        self.gather::<true>(edges, [fields, potential], width);
        self.halo.accumulate(fields, self.per_row(width));
        self.halo.accumulate(potential, width);
    }

    fn prolong_both(&self, [fields, potential]: [&mut [f64]; 2], edges: &mut [f64], width: usize) {
        self.halo.fetch(fields, self.per_row(width));
        self.halo.fetch(potential, width);
        self.spread::<true>([fields, potential], edges, width);
    }
}
