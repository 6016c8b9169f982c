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
    let dependants = Csr::transpose_of([n, n], |i| within(i).map(|j| (j, ())));
    let mut queue = Queue {
        measure: (0..n).map(|i| dependants.span(i).len() as i32).collect(),
        state: (0..n).map(|i| if graph.span(i).is_empty() { CLOSED } else { FILED }).collect(),
        changed: vec![0; n + 1],
        ..Queue::default()
    };
    queue.change(0..n, 0);
    queue.file_changed();
    let mut chosen = Vec::new();
    while let Some(c) = queue.take_best() {
        chosen.push(c);
        for f in dependants.neighbours(c) {
            if std::mem::replace(&mut queue.state[f], CLOSED) != CLOSED {
                queue.change(within(f), 1);
            }
        }
        queue.change(within(c), -1);
        queue.file_changed();
    }
    chosen
}

/// The states of a point: decided, open and in its bucket, or open with a new measure.
const CLOSED: u8 = 0;
const FILED: u8 = 1;
const CHANGED: u8 = 2;

/// Points by measure. A changed point is filed again, and its old entry skipped when it comes up.
#[derive(Default)]
struct Queue {
    measure: Vec<i32>,
    state: Vec<u8>,
    /// The first `changes` are the points that wait to be filed.
    changed: Vec<u32>,
    changes: usize,
    buckets: Vec<VecDeque<u32>>,
    top: usize,
}

impl Queue {
    /// Has no branch on whether a point is open, which no processor could predict.
    #[inline(always)]
    fn change(&mut self, points: impl Iterator<Item = usize>, by: i32) {
        let (measure, state, changed) =
            (&mut self.measure[..], &mut self.state[..], &mut self.changed[..]);
        let mut changes = self.changes;
        for point in points {
            let was_filed = state[point] == FILED;
            measure[point] += by;
            state[point] += u8::from(was_filed);
            changed[changes] = point as u32;
            changes += usize::from(was_filed);
        }
        self.changes = changes;
    }

    fn file_changed(&mut self) {
        for &point in &self.changed[..std::mem::take(&mut self.changes)] {
            if self.state[point as usize] == CHANGED {
                self.state[point as usize] = FILED;
                let measure = self.measure[point as usize].max(0) as usize;
                if self.buckets.len() <= measure {
                    self.buckets.resize_with(measure + 1, VecDeque::new);
                }
                self.buckets[measure].push_back(point);
                self.top = self.top.max(measure);
            }
        }
    }

    /// Closes and returns the open point of greatest measure, if that is positive.
    fn take_best(&mut self) -> Option<usize> {
        while self.top > 0 {
            match self.buckets[self.top].pop_front().map(|point| point as usize) {
                None => self.top -= 1,
                Some(point)
                    if self.state[point] == FILED && self.measure[point] == self.top as i32 =>
                {
                    self.state[point] = CLOSED;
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
