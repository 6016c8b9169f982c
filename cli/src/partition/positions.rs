//! A point in space for each unknown, for bisection to work on.

use auxmax_formats::{DenseRows, SparseRows};

use super::bisection::Point;
use super::even::EvenPartition;

/// The middle of each edge: the mean of its nodes, weighted as the gradient weights them.
pub fn midpoints(
    gradient: &SparseRows,
    nodes: &EvenPartition,
    coordinates: &DenseRows,
) -> Vec<Point> {
    let mut points = vec![[0.0; 3]; gradient.starts.len() - 1];
    for axis in 0..coordinates.width {
        let of_node = |node: usize| coordinates.real[node * coordinates.width + axis].to_bits();
        let xs = nodes.fetch(&gradient.columns, of_node);
        for (point, ends) in points.iter_mut().zip(gradient.starts.windows(2)) {
            let weights = gradient.real[ends[0]..ends[1]].iter().map(|g| g.abs());
            let sum: f64 = weights.clone().sum();
            let terms = weights.zip(&xs[ends[0]..]).filter(|(weight, _)| *weight > 0.0);
            point[axis] = terms.map(|(weight, &x)| weight / sum * f64::from_bits(x)).sum();
        }
    }
    points
}

/// Where no coordinates are given, the steps through the matrix's graph to three landmarks serve
/// as coordinates. Each landmark is the row farthest from the earlier ones.
pub fn landmark_distances(matrix: &SparseRows, rows: &EvenPartition) -> Vec<Point> {
    let couplings =
        |ends: &[usize]| matrix.real[ends[0]..ends[1]].iter().filter(|a| **a != 0.0).count();
    let couplings: Vec<f64> = matrix.starts.windows(2).map(|ends| couplings(ends) as f64).collect();
    let mut nearest = distances(matrix, rows, largest(rows, &couplings));
    let mut points = vec![[0.0; 3]; rows.count()];
    for axis in 0..3 {
        let steps = distances(matrix, rows, largest(rows, &nearest));
        for ((point, nearest), steps) in points.iter_mut().zip(&mut nearest).zip(steps) {
            point[axis] = steps;
            *nearest = if axis == 0 { steps } else { nearest.min(steps) };
        }
    }
    points
}

/// The first row with the largest value.
fn largest(rows: &EvenPartition, values: &[f64]) -> u64 {
    let most = rows.comm.max(values.iter().copied().fold(0.0, f64::max));
    let here = rows.mine.clone().zip(values).find(|(_, value)| **value == most);
    rows.comm.min(here.map_or(f64::INFINITY, |(row, _)| row as f64)) as u64
}

/// Breadth-first search. The start is at distance 1, and rows out of its reach at 0.
fn distances(matrix: &SparseRows, rows: &EvenPartition, start: u64) -> Vec<f64> {
    let mut distances = vec![0.0; rows.count()];
    let (mut front, mut distance) = (vec![start], 0.0);
    while rows.comm.any(!front.is_empty()) {
        distance += 1.0;
        front.sort_unstable();
        front.dedup();
        for (row, _) in rows.post(front.drain(..).map(|row| (row, 0))) {
            if distances[row] == 0.0 {
                distances[row] = distance;
                front.extend(&matrix.columns[matrix.starts[row]..matrix.starts[row + 1]]);
            }
        }
    }
    distances
}
