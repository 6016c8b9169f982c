//! PMIS (De Sterck, Yang and Heys): a maximal independent set, found in parallel rounds.

use super::Point;
use crate::comm::Halo;
use crate::sparse::{Csr, random};

/// Decides every undecided point, and gives `points` its ghost tail. In each round, a point that
/// depends on a C-point becomes an F-point, and one that outweighs all its undecided neighbours a
/// C-point. Collective.
pub fn complete<T>(graph: &Csr<T>, halo: &Halo, points: &mut Vec<Point>) {
    let n = halo.owned();
    let mut open: Vec<usize> = (0..n).filter(|&i| points[i] == Point::Undecided).collect();
    let (mut weights, mut defeats) = (None, vec![0.0; halo.extended()]);
    loop {
        halo.extend(points);
        for &i in &open {
            let is_served =
                graph.neighbours(i).fold(false, |is, j| is | (points[j] == Point::Coarse));
            if points[i] == Point::Undecided && is_served {
                points[i] = Point::Fine;
            }
        }
        halo.extend(points);
        open.retain(|&i| points[i] == Point::Undecided);
        if !halo.comm().any(!open.is_empty()) {
            return;
        }
        let weight = weights.get_or_insert_with(|| self::weights(graph, halo));
        let rank = |i: usize| (weight[i], halo.id(i));
        defeats.fill(0.0);
        for &i in &open {
            for j in graph.neighbours(i).filter(|&j| j != i && points[j] == Point::Undecided) {
                defeats[if rank(i) < rank(j) { i } else { j }] = 1.0;
            }
        }
        halo.accumulate(&mut defeats, 1);
        for &i in open.iter().filter(|&&i| defeats[i] == 0.0) {
            points[i] = Point::Coarse;
        }
    }
}

/// How many depend on each own point and ghost, plus a random fraction. Collective.
fn weights<T>(graph: &Csr<T>, halo: &Halo) -> Vec<f64> {
    let (n, mut weight) = (halo.owned(), vec![0.0; halo.extended()]);
    graph.columns[..graph.starts[n] as usize].iter().for_each(|&j| weight[j as usize] += 1.0);
    halo.accumulate(&mut weight, 1);
    (0..n).for_each(|i| weight[i] += random(halo.id(i).0));
    halo.fetch(&mut weight, 1);
    weight
}
