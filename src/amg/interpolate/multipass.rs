//! Multipass interpolation (Stüben), for F-points that are far from every C-point.

use super::Truncation;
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
        for i in (0..n).filter(|&i| place[i] == PENDING) {
            let (mut all, mut known, mut sum) = (0.0, 0.0, 0.0);
            for (k, w) in graph.row(i).map(|(k, w)| (k, f64::from(w))) {
                all += w;
                if place[k] != PENDING {
                    known += w;
                    for (c, weight) in made.row(place[k] as usize) {
                        row.add(c, [w * f64::from(weight)]);
                        sum += w * f64::from(weight);
                    }
                }
            }
            if known > 0.0 {
                fresh.push((i, made.rows() as u32));
                let kept = all / (all + f64::from(strength.leak[i]));
                truncation.write(&mut row, kept * sum / known, &mut made);
            }
        }
    }
    let mut p = Csr::with_capacity(n, made.entries());
    for &at in &place[..n] {
        if at != PENDING {
            made.row(at as usize).for_each(|(c, w)| p.push(c as u32, w));
        }
        p.end_row();
    }
    Prolongation::new(&coarse.comm, p, &coarse.columns)
}
