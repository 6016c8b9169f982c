//! Multipass interpolation (Stüben), for F-points that are far from every C-point.

use super::{Truncation, end_row, room_for};
use crate::amg::{CoarsePoints, Strength};
use crate::comm::{Halo, Id};
use crate::parallel::Prolongation;
use crate::sparse::{Accumulator, Csr};

const PENDING: u32 = u32::MAX;

/// In each pass, the points that depend on interpolated ones take the weighted mean of their rows.
/// Collective.
pub fn interpolate(
    strength: &Strength,
    halo: &Halo,
    mut coarse: CoarsePoints,
    mut truncation: Truncation,
) -> Prolongation {
    let (graph, n) = (&strength.graph, halo.owned());
    // The rows in the order of their making, and where each point's is.
    let mut made = Csr::<f32>::with_capacity(n, 4 * n);
    let mut place = vec![PENDING; halo.extended()];
    let mut fresh: Vec<(usize, u32)> = Vec::new();
    for (i, c) in (0..n).filter_map(|i| Some((i, coarse.get(i)?))) {
        fresh.push((i, made.rows() as u32));
        made.push(c as u32, 1.0);
        made.end_row();
    }
    let (mut pending, mut known) = (Vec::from_iter(0..n), Csr::default());
    while halo.comm().any(!fresh.is_empty()) {
        let first_fresh = fresh.first().map_or(PENDING, |&(_, at)| at);
        fresh.drain(..).for_each(|(i, at)| place[i] = at);
        let records = halo.fetch_records(|i, words| {
            if (first_fresh..PENDING).contains(&place[i]) {
                let row = made.row(place[i] as usize);
                words.extend(row.flat_map(|(c, w)| [coarse.columns.id(c).0, w.to_bits().into()]));
            }
        });
        for (ghost, record) in records.iter().enumerate().filter(|(_, r)| !r.is_empty()) {
            place[n + ghost] = made.rows() as u32;
            for &[id, w] in record.as_chunks().0 {
                made.push(coarse.columns.number(Id(id)), f32::from_bits(w as u32));
            }
            made.end_row();
        }

        let mut row = Accumulator::new(coarse.columns.extended());
        pending.retain(|&i| place[i] == PENDING);
        for &i in &pending {
            known.clear();
            known.push_flagged(graph.row(i).map(|(k, w)| (place[k], w, place[k] != PENDING)));
            if known.entries() == 0 {
                continue;
            }
            let (mut adder, mut weights, mut sum) = (row.open(), 0.0, 0.0);
            for (&at, &w) in known.columns.iter().zip(&known.values) {
                weights += f64::from(w);
                for (c, weight) in made.row(at as usize) {
                    let term = f64::from(w) * f64::from(weight);
                    adder.add(c, [term]);
                    sum += term;
                }
            }
            drop(adder);
            let all: f64 = graph.row(i).map(|(_, w)| f64::from(w)).sum();
            let kept = all / (all + f64::from(strength.leak[i]));
            fresh.push((i, made.rows() as u32));
            truncation.push(&mut row, kept * sum / weights, &mut made);
            made.end_row();
        }
    }
    let mut p = room_for(n);
    for &at in &place[..n] {
        if at != PENDING {
            made.row(at as usize).for_each(|(c, w)| p.push(c as u32, w));
        }
        end_row(&mut p);
    }
    Prolongation::new(&coarse.comm, p, &coarse.columns)
}
