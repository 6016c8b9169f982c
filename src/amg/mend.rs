//! Fits an earlier prolongation to new values, in the rows where it no longer serves.
//!
//! Where a jump in a coefficient has appeared, the weights must favour the stiff side. They are
//! made anew on the old pattern, which keeps the blueprint of the Galerkin product. The new ones
//! are always those of smoothed aggregation, with a row's first column as its aggregate.
//!
//! A row's sum, as a share of its diagonal, is its *leak*. Where a mass term makes that large,
//! errors die out by smoothing, and a prolongation fades or has no weights at all. If the mass term
//! then shrinks, the prolongation misses the constants there. Rows that have weights get new ones,
//! and the others are aggregated.

use super::coarsen::aggregation;
use super::interpolate::{Truncation, smoothed};
use super::magnitudes::Magnitudes;
use super::operator::mesh_dimension;
use super::{AmgOptions, FlooredMatrix, Rung, Strength};
use crate::comm::Id;
use crate::parallel::{Prolongation, Symmetric};

/// The leak of a region some ten cells wide with fixed values around it. No row is judged as if it
/// had less, or the harm of the slightest change would have no bound.
const LEAST_LEAK: f32 = 1.0 / 32.0;

/// Mending pays once 1% of the rows have the first harm, or a few have the second.
const MILD: f32 = 0.45;
const GRAVE: f32 = 3.0;
const FEW: f64 = 30.0;

/// It then takes in every row with this much.
const SLIGHT: f32 = 0.02;

/// With a larger share of such rows, coarsening anew costs little more and serves better.
const MOST_HARMED: f64 = 0.3;

/// The share of a plane's rows that may lie at new jumps.
const MOST_SHIFTED: f64 = 0.15;

/// The factor by which the diagonals of a small level may drift apart.
const LITTLE_DRIFT: f64 = 3.0;

pub enum Fit {
    /// On its pattern, perhaps with new weights in some rows.
    Kept(Rung),
    /// With further coarse points.
    Extended(Rung),
    Lost,
}

/// Whether a level that costs little to coarsen would gain from that. It sees what the search on a
/// large one passes over, such as the jumps at single points of a stiff line. Collective.
pub fn has_drifted(rung: &Rung, fine: &FlooredMatrix) -> bool {
    let now = Magnitudes::of(&fine.active_diagonal());
    let drift = |then| Magnitudes::drift(fine.a.comm(), [(then, &now)]);
    rung.origin.magnitudes.as_ref().is_some_and(|then| drift(then) > LITTLE_DRIFT)
}

/// New jumps are looked for among the `suspects` alone. Collective.
pub fn fit(mut rung: Rung, fine: &FlooredMatrix, suspects: &[bool], options: &AmgOptions) -> Fit {
    let (comm, Rung { p, origin, .. }) = (fine.a.comm(), &mut rung);
    origin.restore(&mut p.rows);
    let diagonal = fine.active_diagonal();
    if origin.grain.as_ref().is_some_and(|grain| grain.has_turned(&fine.a, &diagonal)) {
        return Fit::Lost;
    }
    let harms = harms(&origin.leaks, fine, &diagonal);
    let has_weights = |i: usize| !p.rows.span(i).is_empty();
    let of_empty_rows = harms.iter().flatten().enumerate().filter(|row| !has_weights(row.0));
    let needs_points = harms.is_some() && is_harmful(&fine.a, of_empty_rows.map(|row| *row.1));
    let Some(magnitudes) = &mut origin.magnitudes else {
        return if needs_points { Fit::Lost } else { Fit::Kept(rung) };
    };

    let shifted = match magnitudes.shifted(Magnitudes::of(&diagonal), &fine.a, suspects) {
        Some(rows) if is_shattered(&fine.a, &rows) => return Fit::Lost,
        Some(rows) => rows,
        None if harms.is_none() => return Fit::Kept(rung),
        None => vec![false; diagonal.len()],
    };
    let mut harmed = Vec::from_iter(harms.iter().flatten().map(|&harm| harm > SLIGHT));
    if needs_points {
        // The rows around new aggregates must interpolate from them too.
        harmed = fine.a.neighbourhood(&harmed);
        // The rows at a jump get a new pattern as well, so these values become their origin.
        *magnitudes = Magnitudes::of(&diagonal);
    }
    if comm.total(members(&harmed).count()) as f64 > MOST_HARMED * comm.total(fine.a.rows()) as f64
    {
        return Fit::Lost;
    }
    let mut zone = shifted.clone();
    members(&harmed).for_each(|i| zone[i] = true);

    let rows = Vec::from_iter(members(&zone));
    let strength = Strength::within(&rows, fine, diagonal, options);
    // A row keeps its old leak if it stays without weights, or will get its old ones back.
    let is_served_for_good = |&i: &usize| needs_points || has_weights(i) && !shifted[i];
    rows.iter()
        .copied()
        .filter(is_served_for_good)
        .for_each(|i| origin.leaks[i] = strength.leak[i]);
    if !needs_points {
        origin.set_aside(rows.iter().copied().filter(|&i| shifted[i]), &p.rows);
        smoothed::reweigh(p, &rows, &strength, &fine.a.halo);
        return Fit::Kept(rung);
    }
    let p = extended(p, &zone, &strength, fine, options);
    p.map_or(Fit::Lost, |p| Fit::Extended(Rung { p, blueprint: None, ..rung }))
}

/// The coarse points of the rows that are mended for a jump. Only there can the next level have
/// one; elsewhere a smooth change would merely look like it. Collective.
pub fn suspects_below(Rung { p, origin, .. }: &Rung) -> Vec<bool> {
    let mut counts = vec![0.0; p.halo.extended()];
    for &i in origin.mended() {
        p.rows.neighbours(i as usize).for_each(|j| counts[j] += 1.0);
    }
    p.halo.accumulate(&mut counts, 1);
    counts[..p.halo.owned()].iter().map(|&count| count > 0.0).collect()
}

/// Aggregates that straddle a jump cost a few iterations, even with new weights. One more sweep
/// wins them back, and on a single lane it takes less time than they would. Collective.
pub fn needs_a_further_sweep(rung: &Rung, a: &Symmetric) -> bool {
    a.lanes() == 1 && a.comm().any(!rung.origin.mended().is_empty())
}

/// Whether new jumps cut a plane into islands, some of which have no coarse point of their own. In
/// a solid, the stiff parts stay connected. Collective.
fn is_shattered(a: &Symmetric, shifted: &[bool]) -> bool {
    let [shifted, rows] = [members(shifted).count(), a.rows()].map(|count| a.comm().total(count));
    mesh_dimension(a) == 2.0 && shifted as f64 > MOST_SHIFTED * rows as f64
}

fn members(set: &[bool]) -> impl Iterator<Item = usize> {
    (0..set.len()).filter(|&i| set[i])
}

/// The harm in each row whose leak was as it was `then`, unless that is little. Collective.
fn harms(then: &[f32], fine: &FlooredMatrix, diagonal: &[f64]) -> Option<Vec<f32>> {
    // If the loss of all leaks would not matter, the matrix need not be read.
    if !is_harmful(&fine.a, then.iter().map(|&then| harm(then, 0.0))) {
        return None;
    }
    let mut harms = Strength::leaks(fine, diagonal);
    harms.iter_mut().zip(then).for_each(|(now, &then)| *now = harm(then, *now));
    is_harmful(&fine.a, harms.iter().copied()).then_some(harms)
}

/// The square of what a prolonged constant lacks in a row, over the energy that it has there. The
/// weak approximation property bounds the two-level condition number by such ratios.
fn harm(then: f32, now: f32) -> f32 {
    (then.min(1.0) - now).max(0.0).powi(2) / now.max(LEAST_LEAK)
}

/// Judges the harms in some rows of `a`. Collective.
fn is_harmful(a: &Symmetric, harms: impl Iterator<Item = f32>) -> bool {
    let [mild, grave] = harms.fold([0; 2], |[mild, grave], harm| {
        [mild + u32::from(harm > MILD), grave + u32::from(harm > GRAVE)]
    });
    let mut counts = [a.rows() as u32, mild, grave].map(f64::from);
    a.comm().sum_each(&mut counts);
    counts[1] > 0.01 * counts[0] || counts[2] > FEW
}

/// New aggregates stay on the ranks that found them, after the old ones. Collective.
fn extended(
    old: &Prolongation,
    zone: &[bool],
    strength: &Strength,
    fine: &FlooredMatrix,
    options: &AmgOptions,
) -> Option<Prolongation> {
    let (halo, owned) = (&fine.a.halo, old.halo.owned());
    let place = |count| Some((owned + count, Id::new(halo.comm().rank(), owned)));
    let aggregates = aggregation::aggregate(strength, halo, smoothed::aggregates_of(old), place)?;
    Some(smoothed::interpolate_within(zone, old, strength, &aggregates, Truncation::new(options)))
}
