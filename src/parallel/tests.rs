//! Distributed products against dense ones, on uneven partitions with empty ranks and on threads.

use std::ops::Range;
use std::sync::Arc;

use super::galerkin::{galerkin, galerkin_after};
use super::{Distributed, Interpolation, Renumbering, Transfer, import};
use crate::comm::{Comm, Ghosts, Id, Partition, Team};
use crate::sparse::{Csr, random};

const FINE: u64 = 37;
const COARSE: u64 = 11;

fn sparse(seed: u64, share: f64) -> f64 {
    if random(seed) < share { random(seed + 1) - 0.5 } else { 0.0 }
}

fn a(i: u64, j: u64) -> f64 {
    sparse(2 * (FINE * i.max(j) + i.min(j)), if i == j { 1.0 } else { 0.2 })
}

fn p(i: u64, j: u64) -> f64 {
    sparse(2 * (FINE * FINE + COARSE * i + j), 0.25)
}

fn ptap(v: u64, w: u64) -> f64 {
    (0..FINE).flat_map(|i| (0..FINE).map(move |j| p(i, v) * a(i, j) * p(j, w))).sum()
}

/// Ranges that grow with the rank's place, of which the first few are empty, in reverse order.
fn share(total: u64, rank: usize, ranks: usize) -> Range<u64> {
    let cut = |place: usize| total * (place * place) as u64 / (ranks * ranks) as u64;
    cut(ranks - 1 - rank)..cut(ranks - rank)
}

/// Every rank contributes a part of each entry, wherever it belongs.
fn assembled(
    comm: &Comm,
    [rows, columns]: [u64; 2],
    entry: fn(u64, u64) -> f64,
) -> Distributed<'static> {
    let all = (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j, entry(i, j))));
    let parts = all.filter(|e| e.2 != 0.0).map(|(i, j, value)| (i, j, value / comm.size() as f64));
    let [rows, columns] = [rows, columns].map(|total| share(total, comm.rank(), comm.size()));
    Distributed::assemble(comm, rows, columns, parts).unwrap()
}

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-13, "{found} is not {expected}");
}

#[test]
fn products_with_a_matrix_and_its_transpose_match_dense_ones() {
    for ranks in [1, 2, 7] {
        Comm::simulate(ranks, |comm| {
            let (a, p) = (assembled(&comm, [FINE; 2], a), assembled(&comm, [FINE, COARSE], p));
            for w in 0..COARSE {
                let mut coarse = Vec::from_iter(p.columns.clone().map(|v| f64::from(v == w)));
                let [mut fine, mut product] = [(); 2].map(|()| vec![0.0; a.row_count()]);
                p.multiply(p.halo(), &coarse, &mut fine);
                a.multiply(a.halo(), &fine, &mut product);
                p.multiply_transposed(p.halo(), &product, &mut coarse);
                p.columns
                    .clone()
                    .zip(coarse)
                    .for_each(|(v, found)| assert_close(found, ptap(v, w)));
            }
        });
    }
}

#[test]
fn the_half_storage_galerkin_product_matches_the_dense_one() {
    for (ranks, threads) in [(1, 1), (1, 3), (2, 1), (7, 1), (3, 2)] {
        Comm::simulate(ranks, |comm| {
            let matrix = assembled(&comm, [FINE; 2], a);
            let scaled = assembled(&comm, [FINE; 2], |i, j| (i + j + 1) as f64 * a(i, j));
            let diagonal = assembled(&comm, [FINE; 2], |i, j| f64::from(i == j));
            let order = (0..matrix.row_count() as u32).rev().collect();
            let numbering = Renumbering::even(&comm, matrix.row_count(), order, threads);
            let ghost_ids = numbering.ghost_ids(matrix.halo());
            Team::new(&comm, threads).unwrap().map(|comm| {
                let imported = import(comm, &matrix, &numbering, &ghost_ids);
                assert!(imported.asymmetries.is_empty());
                let fine: Vec<u64> = numbering
                    .subdomain_rows(comm.rank())
                    .iter()
                    .map(|&i| matrix.rows.start + u64::from(i))
                    .collect();
                let mine = share(COARSE, comm.rank(), comm.size());
                let ids: Vec<Id> = Partition::new(comm, mine.clone(), "nodes")
                    .unwrap()
                    .locate(&Vec::from_iter(0..COARSE));
                let (mut rows, mut columns) =
                    (Csr::default(), Ghosts::new(comm, mine.clone().count()));
                for &i in &fine {
                    (0..COARSE)
                        .filter(|&j| p(i, j) != 0.0)
                        .for_each(|j| rows.push(columns.number(ids[j as usize]), p(i, j)));
                    rows.end_row();
                }
                let interpolation = Interpolation { rows, halo: Arc::new(columns.into_halo(comm)) };
                // The second product has only the values to find, unless the first was of another pattern.
                let after = |other| {
                    let first = import(comm, other, &numbering, &ghost_ids).matrix;
                    let symbolic = galerkin_after(None, &first, &interpolation).1;
                    let pattern = symbolic.left.clone();
                    let (coarse, symbolic) =
                        galerkin_after(Some(symbolic), &imported.matrix, &interpolation);
                    (coarse, Arc::ptr_eq(&pattern, &symbolic.left))
                };
                let [(repeated, is_repeated), (redone, is_kept)] =
                    [&*scaled, &*diagonal].map(after);
                assert!(is_repeated && !is_kept);
                let products = [galerkin(&imported.matrix, &interpolation), repeated, redone];
                for (coarse, w) in products.iter().flat_map(|c| (0..COARSE).map(move |w| (c, w))) {
                    let mut unit = vec![0.0; interpolation.halo.extended()];
                    mine.clone().zip(&mut unit).for_each(|(v, x)| *x = f64::from(v == w));
                    let (mut column, mut prolonged) =
                        (vec![0.0; coarse.rows()], vec![0.0; fine.len()]);
                    coarse.multiply(&unit[..coarse.rows()], &mut column, 1);
                    mine.clone().zip(column).for_each(|(v, found)| assert_close(found, ptap(v, w)));
                    interpolation.prolong(&mut unit, &mut prolonged, 1);
                    fine.iter()
                        .zip(&prolonged)
                        .for_each(|(&i, &found)| assert_close(found, p(i, w)));
                    interpolation.restrict(&prolonged, &mut unit, 1);
                    let gram = |v| (0..FINE).map(|i| p(i, v) * p(i, w)).sum();
                    mine.clone().zip(unit).for_each(|(v, found)| assert_close(found, gram(v)));
                }
            });
        });
    }
}

/// Rows of `P` that are longer than a byte can count, and coarse rows that wait for near and far ones.
#[test]
fn a_repeated_product_follows_long_rows_and_long_waits() {
    const ROWS: u64 = 400;
    let p = |i: u64, v: u64| {
        let is_there = if i == 7 { v < 300 } else { v == i || v == (i * i) % ROWS };
        f64::from(is_there) * (0.5 + random(ROWS * i + v))
    };
    let a = |i: u64, j: u64| f64::from(i.abs_diff(j) < 3) * random(i + j);
    let comm = Comm::serial();
    let matrix = assembled(&comm, [ROWS; 2], a);
    let numbering = Renumbering::even(&comm, ROWS as usize, (0..ROWS as u32).collect(), 1);
    let fine = import(&comm, &matrix, &numbering, &[]).matrix;
    let places = || (0..ROWS).flat_map(|i| (0..ROWS).map(move |v| (i, v)));
    let weights = || places().map(|(i, v)| (i as usize, v as u32, p(i, v))).filter(|e| e.2 != 0.0);
    let rows = Csr::from_entries(ROWS as usize, weights);
    let interpolation = Interpolation { rows, halo: fine.halo.clone() };

    let (first, symbolic) = galerkin_after(None, &fine, &interpolation);
    let second = galerkin_after(Some(symbolic), &fine, &interpolation).0;
    let times = |entry: &dyn Fn(u64, u64) -> f64, x: Vec<f64>| {
        Vec::from_iter((0..ROWS).map(|i| (0..ROWS).map(|j| entry(i, j) * x[j as usize]).sum()))
    };
    let x = Vec::from_iter((0..ROWS).map(|v| (random(v) - 0.5) / 20.0));
    let expected = times(&|v, i| p(i, v), times(&a, times(&p, x.clone())));
    for coarse in [first, second] {
        let mut found = x.clone();
        coarse.multiply(&x, &mut found, 1);
        found.iter().zip(&expected).for_each(|(&found, &expected)| assert_close(found, expected));
    }
}

#[test]
#[should_panic(expected = "panic")]
fn a_panic_on_one_thread_releases_the_others() {
    Comm::simulate(3, |comm| {
        assert!(comm.rank() != 1, "the panic of one rank");
        comm.sum(1.0)
    });
}
