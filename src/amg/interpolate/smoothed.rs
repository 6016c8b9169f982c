//! Smoothed aggregation: one Jacobi step on the aggregates' indicator functions.

use super::{Truncation, room_for};
use crate::amg::{CoarsePoints, Strength};
use crate::comm::{Halo, Id};
use crate::parallel::Prolongation;
use crate::sparse::{Accumulator, Csr};

/// `4 / (3 ρ)` for the spectral radius that the filtered, scaled Laplacian of a mesh has.
const DAMPING: f64 = 0.75;

/// A weight of zero would leave the pattern of `Pᵀ`, so none falls below this share of its row.
const LEAST_WEIGHT: f64 = 1e-6;

/// `P = (I − ω D⁻¹A) T`, with `A` as [`Strength`] has filtered it. Collective.
pub fn interpolate(
    strength: &Strength,
    aggregates: &CoarsePoints,
    truncation: Truncation,
) -> Prolongation {
    let n = strength.leak.len();
    let (mut p, mut write_row) = (room_for(n), row_writer(strength, aggregates, truncation));
    (0..n).for_each(|i| write_row(i, &mut p));
    Prolongation::new(&aggregates.comm, p, &aggregates.columns)
}

/// The same in a `zone`. The other rows are those of `old`, whose coarse points are among the
/// `aggregates`. Collective.
pub fn interpolate_within(
    zone: &[bool],
    old: &Prolongation,
    strength: &Strength,
    aggregates: &CoarsePoints,
    truncation: Truncation,
) -> Prolongation {
    let mut columns = aggregates.columns.clone();
    let renumbered = (0..old.halo.extended()).map(|j| columns.number(old.halo.id(j)));
    let renumbered = Vec::from_iter(renumbered);
    let mut p = room_for(zone.len());
    let mut write_row = row_writer(strength, aggregates, truncation);
    for (i, &is_new) in zone.iter().enumerate() {
        if is_new {
            write_row(i, &mut p);
        } else {
            old.rows.row(i).for_each(|(j, weight)| p.push(renumbered[j], weight));
            p.end_row();
        }
    }
    Prolongation::new(&aggregates.comm, p, &columns)
}

/// Makes the weights in a `zone` anew, on the pattern that `p` has. `halo` is that of its rows.
/// Collective.
pub fn reweigh(p: &mut Prolongation, zone: &[usize], strength: &Strength, halo: &Halo) {
    let rows = Vec::from_iter(zone.iter().copied().filter(|&i| !p.rows.span(i).is_empty()));
    let (aggregates, mut row) = (regrouped(p, &rows, strength, halo), Vec::new());
    for i in rows {
        let entries = p.rows.row(i).take_while(|entry| entry.1 != 0.0);
        row.clear();
        row.extend(entries.map(|(j, _)| (p.halo.id(j), 0.0)));
        let sum = jacobi_step(strength, i, |j, weight| {
            if let Some(entry) = row.iter_mut().find(|entry| entry.0 == aggregates[j]) {
                entry.1 += weight;
            }
            aggregates[j] != Id::NONE
        });
        // The sum must come out exactly, or a null vector would gain an energy above the noise.
        let least = LEAST_WEIGHT * row.iter().map(|entry| entry.1).sum::<f64>();
        let weights = row.iter().map(|entry| entry.1.max(least));
        let (scale, span) = (sum / weights.clone().sum::<f64>(), p.rows.span(i));
        if scale.is_finite() {
            p.rows.values[span].iter_mut().zip(weights).for_each(|(v, w)| *v = (scale * w) as f32);
        }
    }
}

/// The aggregates of the rows and their ghosts. One of the listed `rows` that no longer depends on its
/// own goes over to that of its columns on which it depends most. Collective.
fn regrouped(p: &Prolongation, rows: &[usize], strength: &Strength, halo: &Halo) -> Vec<Id> {
    let mut aggregates = aggregates_of(p);
    halo.extend(&mut aggregates);
    let ties = |i: usize, to: Id| -> f32 {
        strength.graph.row(i).filter(|&(j, _)| aggregates[j] == to).map(|(_, w)| w).sum()
    };
    let better = |&i: &usize| {
        let columns = p.rows.neighbours(i).map(|j| p.halo.id(j));
        let held = columns.map(|id| (id, ties(i, id))).filter(|column| column.1 > 0.0);
        held.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| (i, id))
    };
    let adrift = rows.iter().filter(|&&i| ties(i, aggregates[i]) == 0.0);
    for (i, id) in Vec::from_iter(adrift.filter_map(better)) {
        aggregates[i] = id;
    }
    halo.extend(&mut aggregates);
    aggregates
}

/// The aggregate of each row, which is its first column.
pub fn aggregates_of(p: &Prolongation) -> Vec<Id> {
    let first = |i| p.rows.neighbours(i).next().map_or(Id::NONE, |j| p.halo.id(j));
    (0..p.rows.rows()).map(first).collect()
}

/// Offers the terms of row `i` of `I − ω D⁻¹A` to `take`, up to a common factor. Returns the true
/// sum of those that it has taken.
#[inline(always)]
fn jacobi_step(strength: &Strength, i: usize, mut take: impl FnMut(usize, f64) -> bool) -> f64 {
    let (mut diagonal, mut sum) = (f64::from(strength.leak[i]), 0.0);
    for (j, w) in strength.graph.row(i) {
        diagonal += f64::from(w);
        if take(j, DAMPING * f64::from(w)) {
            sum += DAMPING * f64::from(w);
        }
    }
    take(i, (1.0 - DAMPING) * diagonal);
    1.0 - DAMPING + sum / diagonal
}

/// A function that appends a given row of `P`.
fn row_writer(
    strength: &Strength,
    aggregates: &CoarsePoints,
    mut truncation: Truncation,
) -> impl FnMut(usize, &mut Csr<f32>) {
    let mut row = Accumulator::new(aggregates.columns.extended());
    move |i, p| {
        let Some(own) = aggregates.get(i) else {
            return p.end_row();
        };
        row.add(own, [0.0]);
        let add = |j, weight| aggregates.get(j).map(|other| row.add(other, [weight])).is_some();
        let sum = jacobi_step(strength, i, add);
        truncation.write(&mut row, sum, p);
    }
}
