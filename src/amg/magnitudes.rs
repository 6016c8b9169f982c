//! The diagonal of a level on a logarithmic scale, by which an update sees how coefficients moved.

use std::ops::Range;

use crate::comm::Comm;
use crate::parallel::Symmetric;

/// The steps of the scale in a factor of two. They are the leading bits of an `f64`, whose
/// logarithm they follow to within a tenth of that factor.
const OCTAVE: i32 = 32;

/// Beyond a ratio of 16, the softer of two neighbours has no more say.
const SATURATION: i32 = 4 * OCTAVE;
/// A factor of 3.
const SHIFT: i32 = 51;

/// One row in so many is enough to see whether a surface has shifted. If no more than a few of their
/// couplings have, it is a matter of single nodes, which the smoother takes care of.
const SAMPLING: usize = 7;
const FEW: u64 = 3;

/// So many rows are passed over at once where they and their neighbours have grown alike.
const RUN: usize = 8;

/// For each own row, summed over its lanes; zero for one that is inactive.
pub struct Magnitudes(Vec<u16>);

impl Magnitudes {
    pub fn of(active_diagonal: &[f64]) -> Self {
        Self(active_diagonal.iter().map(|d| (d.to_bits() >> 47) as u16).collect())
    }

    /// The spread of `now / then` over all rows of all `pairs`; infinite if one has become active or
    /// inactive. Collective.
    pub fn drift<'a>(comm: &Comm, pairs: impl IntoIterator<Item = (&'a Self, &'a Self)>) -> f64 {
        let each = pairs.into_iter().map(|(then, now)| then.extremes(now));
        let mut extremes = each.fold([f64::MIN; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        comm.max_each(&mut extremes);
        (extremes[0] + extremes[1]).exp2()
    }

    /// The binary logarithms of the largest growth and the largest decline of an own row on the way
    /// to `now`. Both are infinite if a row has become active or inactive.
    fn extremes(&self, now: &Self) -> [f64; 2] {
        let pairs = self.0.iter().zip(&now.0);
        if pairs.clone().fold(false, |any, (&then, &now)| any | ((then == 0) != (now == 0))) {
            return [f64::INFINITY; 2];
        }
        let most = |sign: i32| {
            let of = |(&then, &now)| if then == 0 { i32::MIN } else { sign * change(then, now) };
            pairs.clone().map(of).fold(i32::MIN, i32::max)
        };
        [most(1), most(-1)].map(|steps| f64::from(steps) / f64::from(OCTAVE))
    }

    /// Those `suspects` whose ratio to a neighbour in `a` is no longer what it was, if there are
    /// any on any rank. Collective.
    pub fn shifted(
        &self,
        Self(mut now): Self,
        a: &Symmetric,
        suspects: &[bool],
    ) -> Option<Vec<bool>> {
        let mut then = self.0.clone();
        a.halo.extend(&mut then);
        a.halo.extend(&mut now);
        let growth = Vec::from_iter(then.iter().zip(&now).map(|(&then, &now)| change(then, now)));
        let ratio =
            |m: &[u16], i: usize, j: usize| change(m[i], m[j]).clamp(-SATURATION, SATURATION);
        // The first test follows from the second, and rules out most pairs at less cost.
        let has_shifted = |i: usize, j: usize| {
            (growth[i] - growth[j]).abs() > SHIFT
                && (ratio(&now, i, j) - ratio(&then, i, j)).abs() > SHIFT
        };
        let sample = (0..a.rows()).step_by(SAMPLING).filter(|&i| suspects[i]);
        let mut seen = 0;
        a.for_each_pair(sample, |i, j| seen += usize::from(has_shifted(i, j)));
        if a.comm().total(seen) <= FEW {
            return None;
        }
        let mut rows = vec![false; now.len()];
        let pattern = a.lower.pattern();
        let runs = (0..a.rows()).step_by(RUN).map(|first| first..a.rows().min(first + RUN));
        let is_uneven = |run: &Range<usize>| {
            let columns = pattern.columns_in(run.clone()).iter().map(|&j| growth[j as usize]);
            suspects[run.clone()].contains(&true)
                && spread(columns.chain(growth[run.clone()].iter().copied())) > SHIFT
        };
        a.for_each_pair(runs.filter(is_uneven).flatten().filter(|&i| suspects[i]), |i, j| {
            if has_shifted(i, j) {
                (rows[i], rows[j]) = (true, true);
            }
        });
        Some(rows.iter().zip(suspects).map(|(row, is_suspect)| row & is_suspect).collect())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// The largest of some numbers less the smallest.
fn spread(numbers: impl Iterator<Item = i32>) -> i32 {
    let [least, most] = numbers.fold([i32::MAX, i32::MIN], |[a, b], x| [a.min(x), b.max(x)]);
    most.saturating_sub(least)
}

fn change(from: u16, to: u16) -> i32 {
    i32::from(to) - i32::from(from)
}
