//! The strength, against its definition on a dense matrix.

use super::Strength;
use crate::amg::options::AmgOptions;
use crate::comm::Comm;
use crate::parallel::FlooredMatrix;
use crate::parallel::{Distributed, Renumbering, import};
use crate::sparse::random;

const ROWS: usize = 330;
/// A row with more entries left of the diagonal than a byte can count.
const HUB: usize = 300;

fn coupling(i: usize, j: usize) -> f64 {
    let seed = 2 * (ROWS * i.max(j) + i.min(j)) as u64;
    let is_there = i != j && (i == HUB || j == HUB || random(seed) < 0.03);
    if is_there { random(seed + 1) - 0.1 } else { 0.0 }
}

fn diagonal(i: usize) -> f64 {
    0.5 + (0..ROWS).map(|j| coupling(i, j).abs()).sum::<f64>()
}

/// The rank's rows start at `first`, and keep their order.
fn operator(comm: &Comm, first: usize, count: usize) -> FlooredMatrix {
    let entry = |i, j| if i == j { diagonal(i) } else { -coupling(i, j) };
    let places = (first..first + count).flat_map(|i| (0..ROWS).map(move |j| (i, j)));
    let entries = places.map(|(i, j)| (i as u64, j as u64, entry(i, j))).filter(|e| e.2 != 0.0);
    let rows = first as u64..(first + count) as u64;
    let matrix = Distributed::assemble(comm, rows.clone(), rows, entries).unwrap();
    let numbering = Renumbering::even(comm, count, (0..count as u32).collect(), 1);
    let ghost_ids = numbering.ghost_ids(matrix.halo());
    FlooredMatrix::assembled(import(comm, &matrix, &numbering, &ghost_ids).matrix)
}

#[test]
fn the_strength_follows_the_definition() {
    for ranks in [1, 3] {
        Comm::simulate(ranks, |comm| {
            let (count, options) = (ROWS / ranks, AmgOptions::default());
            let first = comm.rank() * count;
            let operator = operator(&comm, first, count);
            let global = |j| operator.a.halo.id(j).owner() * count + operator.a.halo.id(j).index();
            let check = |strength: &Strength, i: usize| {
                let (row, d) = ((0..ROWS).map(|j| coupling(first + i, j)), diagonal(first + i));
                let cut = options.threshold() * row.clone().fold(0.0, f64::max);
                let leak = 1.0 - row.clone().sum::<f64>() / d;
                let strong = row.enumerate().filter(|e| e.1 >= cut && leak <= options.max_row_sum);
                let mut found = Vec::from_iter(strength.graph.row(i).map(|(j, w)| (global(j), w)));
                found.sort_by_key(|entry| entry.0);
                assert_eq!(found, Vec::from_iter(strong.map(|(j, w)| (j, (w / d) as f32))));
                assert!((f64::from(strength.leak[i]) - leak).abs() < 1e-6);
            };
            let strength = Strength::new(&operator, &options);
            (0..count).for_each(|i| check(&strength, i));
        });
    }
}
