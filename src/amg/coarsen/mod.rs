//! Ways to choose a coarse level: aggregates, or a splitting into C-points and F-points.

pub mod advancing_front;
pub mod aggregation;
pub mod aggressive;
mod pmis;
mod ruge_stueben;

use super::Coarsening;
use crate::comm::{Halo, Word};
use crate::sparse::Csr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    Undecided,
    Coarse,
    Fine,
}

impl Word for Point {
    fn to_word(self) -> u64 {
        self as u64
    }

    fn from_word(word: u64) -> Self {
        [Self::Undecided, Self::Coarse, Self::Fine][word as usize]
    }
}

/// Splits the points of a dependence graph, for the own rows and the ghosts. Collective.
///
/// HMIS (De Sterck, Yang and Heys) lets Ruge-Stüben's first pass choose the C-points inside each
/// rank, and PMIS complete them across the borders.
pub fn split<T>(method: Coarsening, graph: &Csr<T>, halo: &Halo) -> Vec<Point> {
    let n = halo.owned();
    let undecided = |i: usize| {
        if graph.span(i).is_empty() { Point::Fine } else { Point::Undecided }
    };
    let mut points: Vec<Point> = (0..n).map(undecided).collect();
    if method != Coarsening::Pmis {
        for i in ruge_stueben::first_pass(graph, n) {
            if graph.neighbours(i).all(|j| j < n) {
                points[i] = Point::Coarse;
            }
        }
    }
    pmis::complete(graph, halo, &mut points);
    if method == Coarsening::RugeStueben {
        ruge_stueben::second_pass(graph, halo, &mut points);
    }
    points
}
