//! The two passes of Ruge and Stüben's coarsening.

use std::collections::VecDeque;

use super::Point;
use crate::comm::Halo;
use crate::sparse::Csr;

/// The C-points among the first `n` rows, with the couplings to all others ignored.
///
/// The point on which most others depend becomes a C-point, and those others F-points. A point
/// counts double for each F-point that depends on it, so the C-points advance as a front.
pub fn first_pass<T>(graph: &Csr<T>, n: usize) -> Vec<usize> {
    let within = |i: usize| graph.neighbours(i).filter(move |&j| j < n);
    let dependants =
        Csr::from_entries(n, || (0..n).flat_map(|i| within(i).map(move |j| (j, i as u32, ()))));
    let mut queue = Queue::default();
    for i in 0..n {
        queue.measure.push(dependants.span(i).len() as u32);
        queue.is_open.push(!graph.span(i).is_empty());
        queue.change(i, 0);
    }
    let mut chosen = Vec::new();
    while let Some(c) = queue.take_best() {
        chosen.push(c);
        for f in dependants.neighbours(c) {
            if std::mem::take(&mut queue.is_open[f]) {
                within(f).for_each(|j| queue.change(j, 1));
            }
        }
        within(c).for_each(|j| queue.change(j, -1));
    }
    chosen
}

/// Points by measure. A changed point is filed again, and its old entry skipped when it comes up.
#[derive(Default)]
struct Queue {
    measure: Vec<u32>,
    is_open: Vec<bool>,
    buckets: Vec<VecDeque<u32>>,
    top: usize,
}

impl Queue {
    #[inline]
    fn change(&mut self, point: usize, by: i32) {
        if self.is_open[point] {
            self.measure[point] = self.measure[point].saturating_add_signed(by);
            let measure = self.measure[point] as usize;
            if self.buckets.len() <= measure {
                self.buckets.resize_with(measure + 1, VecDeque::new);
            }
            self.buckets[measure].push_back(point as u32);
            self.top = self.top.max(measure);
        }
    }

    /// Closes and returns the open point of greatest measure, if that is positive.
    fn take_best(&mut self) -> Option<usize> {
        while self.top > 0 {
            match self.buckets[self.top].pop_front().map(|point| point as usize) {
                None => self.top -= 1,
                Some(point) if self.is_open[point] && self.measure[point] as usize == self.top => {
                    self.is_open[point] = false;
                    return Some(point);
                }
                Some(_) => {}
            }
        }
        None
    }
}

/// Adds C-points until each F-point shares one with every F-point that it depends on. Where the
/// two are on different ranks and the graph holds the other's row, the dependant gives way.
/// Collective.
pub fn second_pass<T>(graph: &Csr<T>, halo: &Halo, points: &mut Vec<Point>) {
    let mut serves = vec![usize::MAX; halo.extended()];
    for i in 0..halo.owned() {
        if points[i] != Point::Fine {
            continue;
        }
        graph.neighbours(i).filter(|&j| points[j] == Point::Coarse).for_each(|j| serves[j] = i);
        let mut promoted = None;
        for j in graph.neighbours(i).filter(|&j| j < graph.rows() && points[j] == Point::Fine) {
            if graph.span(j).is_empty() || graph.neighbours(j).any(|k| serves[k] == i) {
                continue;
            }
            if promoted.is_some() || j >= halo.owned() && halo.id(j) < halo.id(i) {
                promoted = Some(i);
                break;
            } else if j < halo.owned() {
                (promoted, serves[j]) = (Some(j), i);
            }
        }
        if let Some(point) = promoted {
            points[point] = Point::Coarse;
        }
    }
    halo.extend(points);
}
