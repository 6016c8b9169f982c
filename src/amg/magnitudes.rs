//! The diagonal of a level on a logarithmic scale, by which an update sees how coefficients moved.

use super::Operator;
use crate::parallel::Symmetric;

/// The steps of the scale in a factor of two. They are the leading bits of an `f64`, whose
/// logarithm they follow to within a tenth of that factor.
const OCTAVE: i32 = 32;

/// Beyond a ratio of 16, the softer of two neighbours has no more say.
const SATURATION: i32 = 4 * OCTAVE;
/// A factor of 3.
const SHIFT: i32 = 51;

/// One row in so many is enough to see whether a surface has shifted.
const SAMPLING: usize = 7;

/// For each own row, summed over its lanes; zero for one that is inactive.
pub struct Magnitudes(Vec<u16>);

/// The rows whose diagonals have changed unlike their neighbours'.
pub enum Shift {
    None,
    Rows(Vec<bool>),
    /// From one cell to the next, so that there are new peaks all over.
    Rough,
}

impl Magnitudes {
    pub fn of(operator: &Operator) -> Self {
        let scaled = |(row, d): (usize, &[f64])| {
            let bits = d.iter().sum::<f64>().to_bits();
            if operator.is_active(row) { (bits >> 47) as u16 } else { 0 }
        };
        let rows = operator.a.diagonal.chunks_exact(operator.a.lanes());
        Self(rows.enumerate().map(scaled).collect())
    }

    /// The binary logarithms of the largest growth and the largest decline of an own row on the way
    /// to `now`. Both are infinite if a row has become active or inactive.
    pub fn extremes(&self, now: &Self) -> [f64; 2] {
        let pairs = self.0.iter().zip(&now.0);
        if pairs.clone().any(|(&then, &now)| (then == 0) != (now == 0)) {
            return [f64::INFINITY; 2];
        }
        let changes = pairs.filter(|pair| *pair.0 != 0).map(|(&then, &now)| change(then, now));
        let widen = |[up, down]: [i32; 2], change: i32| [up.max(change), down.max(-change)];
        changes.fold([i32::MIN; 2], widen).map(|steps| f64::from(steps) / f64::from(OCTAVE))
    }

    /// Compares the ratios of coupled rows with those of `now`. Collective.
    pub fn shift(&self, now: &Operator) -> Shift {
        let (a, mut then, Self(mut now)) = (&now.a, self.0.clone(), Self::of(now));
        a.halo.extend(&mut then);
        a.halo.extend(&mut now);
        let ratio =
            |m: &[u16], (i, j): (usize, usize)| change(m[i], m[j]).clamp(-SATURATION, SATURATION);
        let has_shifted = |&pair: &_| (ratio(&now, pair) - ratio(&then, pair)).abs() > SHIFT;
        if !a.comm().any(a.pairs(SAMPLING).any(|pair| has_shifted(&pair))) {
            return Shift::None;
        }
        let mut rows = vec![false; now.len()];
        a.pairs(1).filter(has_shifted).for_each(|(i, j)| (rows[i], rows[j]) = (true, true));
        let is_rough = has_many_peaks(a, &rows, |i| change(then[i], now[i]));
        rows.truncate(a.rows());
        if is_rough { Shift::Rough } else { Shift::Rows(rows) }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

fn change(from: u16, to: u16) -> i32 {
    i32::from(to) - i32::from(from)
}

/// Whether one row in forty is among the `candidates` and higher than all its neighbours. Of random
/// heights in a plane, one in seven or nine is such a peak. Collective.
fn has_many_peaks(a: &Symmetric, candidates: &[bool], height: impl Fn(usize) -> i32) -> bool {
    let few = a.comm().total(a.rows()) / 40;
    let count = |set: &[bool]| a.comm().total(set[..a.rows()].iter().filter(|&&row| row).count());
    // A peak has several neighbours that are none.
    if count(candidates) <= 4 * few {
        return false;
    }
    let mut peaks = candidates.to_vec();
    a.pairs(1).for_each(|(i, j)| {
        peaks[i] &= height(i) > height(j);
        peaks[j] &= height(j) > height(i);
    });
    count(&peaks) > few
}
