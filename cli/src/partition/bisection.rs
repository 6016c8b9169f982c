//! Recursive coordinate bisection (Berger and Bokhari), on points that stay where they are.

use std::ops::Range;

use auxmax::Comm;

pub type Point = [f64; 3];

/// A point's key is its position along the cut's axis above its global number, which parts ties.
const NUMBER_BITS: u32 = 40;
const POSITION_STEPS: f64 = ((1u64 << (63 - NUMBER_BITS)) - 1) as f64;

/// The rank that each point should go to, so that every rank gets a box with an equal number.
/// The points are numbered from `first`.
pub fn owners(comm: &Comm, points: &[Point], first: u64) -> Vec<usize> {
    let total = comm.total(points.len());
    let before = |rank| auxmax_formats::even_share(total, rank, comm.size()).start;
    // All groups of ranks are halved together, a level at a time.
    let mut groups: Vec<Range<usize>> = std::iter::once(0..comm.size()).collect();
    let mut group_of = vec![0; points.len()];
    while groups.iter().any(|ranks| ranks.len() > 1) {
        let keys = keys(comm, points, first, &group_of, groups.len());
        let middle = |ranks: &Range<usize>| ranks.start.midpoint(ranks.end);
        let lower_counts = groups.iter().map(|r| before(middle(r)) - before(r.start));
        let cuts = cuts(comm, &keys, &group_of, &lower_counts.collect::<Vec<_>>());
        for (group, key) in group_of.iter_mut().zip(keys) {
            *group = 2 * *group + usize::from(key >= cuts[*group]);
        }
        let halves = |ranks: &Range<usize>| [ranks.start..middle(ranks), middle(ranks)..ranks.end];
        groups = groups.iter().flat_map(halves).collect();
    }
    group_of.iter().map(|&group| groups[group].start).collect()
}

/// Keys that order each group's points along the longest side of its bounding box.
fn keys(comm: &Comm, points: &[Point], first: u64, group_of: &[usize], groups: usize) -> Vec<u64> {
    // For each group and axis, the largest x and the largest -x.
    let mut bounds = vec![[[f64::MIN; 2]; 3]; groups];
    for (point, &group) in points.iter().zip(group_of) {
        for (x, [high, minus_low]) in point.iter().zip(&mut bounds[group]) {
            (*high, *minus_low) = (high.max(*x), minus_low.max(-x));
        }
    }
    comm.max_each(bounds.as_flattened_mut().as_flattened_mut());
    let key = |((point, &group), number): ((&Point, &usize), u64)| {
        let side = |axis: usize| bounds[group][axis][0] + bounds[group][axis][1];
        let axis = (0..3).fold(0, |best, axis| if side(axis) > side(best) { axis } else { best });
        let position = (point[axis] + bounds[group][axis][1]) / side(axis);
        ((position * POSITION_STEPS) as u64) << NUMBER_BITS | number
    };
    points.iter().zip(group_of).zip(first..).map(key).collect()
}

/// For each group, a key that has exactly `lower_counts` of the group's keys below it.
fn cuts(comm: &Comm, keys: &[u64], group_of: &[usize], lower_counts: &[u64]) -> Vec<u64> {
    let mut sorted = vec![Vec::new(); lower_counts.len()];
    for (&key, &group) in keys.iter().zip(group_of) {
        sorted[group].push(key);
    }
    sorted.iter_mut().for_each(|keys| keys.sort_unstable());

    let mut cuts = vec![0; sorted.len()];
    for bit in (0..63).rev().map(|place| 1 << place) {
        let below = |(keys, cut): (&Vec<u64>, &u64)| keys.partition_point(|&key| key < cut | bit);
        let mut counts: Vec<f64> = sorted.iter().zip(&cuts).map(|g| below(g) as f64).collect();
        comm.sum_each(&mut counts);
        for ((cut, count), &wanted) in cuts.iter_mut().zip(counts).zip(lower_counts) {
            if count as u64 <= wanted {
                *cut |= bit;
            }
        }
    }
    cuts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffled_bar_is_cut_into_equal_slabs() {
        let point = |number: u64| [0.0, (number * 37 % 100) as f64, (number % 3) as f64];
        for ranks in [2, 5] {
            Comm::simulate(ranks, |comm| {
                let numbers = auxmax_formats::even_share(100, comm.rank(), ranks);
                let points: Vec<Point> = numbers.clone().map(point).collect();
                let slabs: Vec<usize> =
                    points.iter().map(|p| p[1] as usize * ranks / 100).collect();
                assert_eq!(owners(&comm, &points, numbers.start), slabs);
            });
        }
    }

    #[test]
    fn coincident_points_are_still_shared_evenly() {
        let all = Comm::simulate(3, |comm| {
            let points = vec![[1.0; 3]; if comm.rank() == 1 { 9 } else { 0 }];
            owners(&comm, &points, 0)
        });
        assert_eq!(all.concat(), [0, 0, 0, 1, 1, 1, 2, 2, 2]);
    }
}
