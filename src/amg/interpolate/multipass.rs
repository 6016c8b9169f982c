//! Multipass interpolation, for F-points that are far from every C-point, improved by one Jacobi
//! step. Both are Stüben's.
//!
//! The passes alone leave the points next to a C-point with its value, so the interpolation is
//! nearly piecewise constant. The step saves a quarter or more of the iterations.

use super::{Truncation, room_for};
use crate::amg::numbering::CoarsePoints;
use crate::amg::strength::Strength;
use crate::comm::{Ghosts, Halo, Id};
use crate::parallel::Prolongation;
use crate::sparse::{Accumulator, Csr};

const PENDING: u32 = u32::MAX;

/// In each pass, the points that depend on interpolated ones take the weighted mean of their rows.
/// At the end every F-point does so once more, now with all its neighbours. Collective.
pub fn interpolate(
    strength: &Strength,
    halo: &Halo,
    mut coarse: CoarsePoints,
    mut truncation: Truncation,
) -> Prolongation {
    let (n, mut made) = (halo.owned(), Made::new(halo));
    let (mut fresh, mut pending) = (Vec::new(), Vec::from_iter(0..n));
    for (i, c) in (0..n).filter_map(|i| Some((i, coarse.get(i)?))) {
        made.rows.push(c as u32, 1.0);
        fresh.push((i, made.end_row()));
    }
    while halo.comm().any(!fresh.is_empty()) {
        made.publish(&mut fresh, halo, &mut coarse.columns);
        pending.retain(|&i| made.place[i] == PENDING);
        let mut row = Accumulator::new(coarse.columns.extended());
        for &i in &pending {
            if let Some(sum) = made.mean(strength, i, &mut row) {
                truncation.push(&mut row, sum, &mut made.rows);
                fresh.push((i, made.end_row()));
            }
        }
    }

    let (mut p, mut row) = (room_for(n), Accumulator::new(coarse.columns.extended()));
    for i in 0..n {
        let sum = match coarse.get(i) {
            Some(c) => {
                row.add(c, [1.0]);
                1.0
            }
            None => made.mean(strength, i, &mut row).unwrap_or(0.0),
        };
        truncation.write(&mut row, sum, &mut p);
    }
    Prolongation::new(&coarse.comm, p, &coarse.columns)
}

/// The rows so far, in the order of their making.
struct Made {
    rows: Csr<f32>,
    /// Where the row of each own point and ghost is, once it may be used.
    place: Vec<u32>,
    /// Scratch: the places and couplings of one point's interpolated neighbours.
    known: Csr<f32>,
}

impl Made {
    fn new(halo: &Halo) -> Self {
        let rows = Csr::with_capacity(halo.extended(), 4 * halo.extended());
        Self { rows, place: vec![PENDING; halo.extended()], known: Csr::default() }
    }

    /// Returns the row's place.
    fn end_row(&mut self) -> u32 {
        self.rows.end_row();
        self.rows.rows() as u32 - 1
    }

    /// Lets the next pass use the `fresh` rows, on this rank and on its neighbours. Collective.
    fn publish(&mut self, fresh: &mut Vec<(usize, u32)>, halo: &Halo, columns: &mut Ghosts) {
        let first_fresh = fresh.first().map_or(PENDING, |&(_, at)| at);
        fresh.drain(..).for_each(|(i, at)| self.place[i] = at);
        let records = halo.fetch_records(|i, words| {
            if (first_fresh..PENDING).contains(&self.place[i]) {
                let row = self.rows.row(self.place[i] as usize);
                words.extend(row.flat_map(|(c, w)| [columns.id(c).0, w.to_bits().into()]));
            }
        });
        for (ghost, record) in records.iter().enumerate().filter(|(_, r)| !r.is_empty()) {
            for &[id, w] in record.as_chunks().0 {
                self.rows.push(columns.number(Id(id)), f32::from_bits(w as u32));
            }
            self.place[halo.owned() + ghost] = self.end_row();
        }
    }

    /// Adds up in `row` those of the interpolated points that `i` depends on, if there are any, and
    /// returns what the weights must sum to.
    #[inline(always)]
    fn mean(&mut self, strength: &Strength, i: usize, row: &mut Accumulator<1>) -> Option<f64> {
        let (couplings, place) = (strength.graph.row(i), &self.place[..]);
        self.known.clear();
        self.known.push_flagged(couplings.clone().map(|(k, w)| (place[k], w, place[k] != PENDING)));
        let (mut row, mut known, mut sum) = (row.open(), 0.0, 0.0);
        for (&at, &w) in self.known.columns.iter().zip(&self.known.values) {
            known += f64::from(w);
            for (c, weight) in self.rows.row(at as usize) {
                let term = f64::from(w) * f64::from(weight);
                row.add(c, [term]);
                sum += term;
            }
        }
        (known > 0.0).then(|| {
            let all: f64 = couplings.map(|(_, w)| f64::from(w)).sum();
            sum / known * all / (all + f64::from(strength.leak[i]))
        })
    }
}
