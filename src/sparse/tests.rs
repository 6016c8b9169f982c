//! The dense kernels, and the small factorisations against the equations that they are to solve.

use super::dense::{PseudoInverse, all_finite};
use super::skyline::{Skyline, banded_order};
use super::{Csr, random};

/// The Laplacian of a path, numbered in strides of 7, with these conductances and a leak to earth.
fn path(conductances: &[f64], leak: f64) -> Csr {
    let n = conductances.len() + 1;
    let spring = |k: usize| {
        let (i, j, c) = (7 * k % n, 7 * (k + 1) % n, conductances[k]);
        [(i, i as u32, c), (j, j as u32, c), (i, j as u32, -c), (j, i as u32, -c)]
    };
    Csr::from_entries(n, || (0..n - 1).flat_map(spring).chain((0..n).map(|i| (i, i as u32, leak))))
}

fn product(a: &Csr, x: &[f64]) -> Vec<f64> {
    (0..a.rows()).map(|i| a.row(i).map(|(j, a)| a * x[j]).sum()).collect()
}

fn assert_close(a: &[f64], b: &[f64], tolerance: f64) {
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance), "{a:?} is not {b:?}");
}

#[test]
fn the_pseudo_inverse_solves_a_singular_system_and_amplifies_no_noise() {
    let conductances: Vec<f64> = (0..19).map(|k| 1e-6f64.powf(random(k))).collect();
    let (a, n) = (path(&conductances, 0.0), 20);
    let mut dense = vec![0.0; n * n];
    (0..n).for_each(|i| a.row(i).for_each(|(j, a)| dense[i * n + j] += a));
    let floor: Vec<f64> = (0..n).map(|i| 1e-13 * dense[i * n + i]).collect();
    let b = product(&a, &(0..n as u64).map(random).collect::<Vec<_>>());
    let noisy: Vec<f64> = b.iter().map(|b| b + 1e-13).collect();
    let mut x = vec![f64::NAN; n];
    PseudoInverse::new(dense, &floor).solve(&noisy, &mut x);
    assert_close(&product(&a, &x), &b, 1e-11);
    assert!(x.iter().all(|x| x.abs() < 1.01));
}

#[test]
fn skylines_solve_each_of_their_blocks() {
    let blocks = [path(&[1.0; 10], 0.1), path(&[], 2.0), path(&[3.0; 29], 1e-3)];
    let (mut factors, mut first) = (Skyline::default(), 0);
    blocks.iter().for_each(|block| factors.push(block, 1e-11));
    for block in &blocks {
        let x: Vec<f64> = (0..block.rows() as u64).map(random).collect();
        let mut solved = product(block, &x);
        factors.solve(first..first + block.rows(), &mut solved);
        assert_close(&solved, &x, 1e-10);
        first += block.rows();
    }
}

#[test]
fn the_banded_order_of_a_path_follows_it() {
    let a = path(&[1.0; 29], 0.0);
    let order = banded_order(&a);
    assert_eq!(order.len(), 30);
    assert!(order.windows(2).all(|pair| a.neighbours(pair[0]).any(|j| j == pair[1])));
}

#[test]
fn a_number_that_is_not_finite_is_found_in_every_place() {
    for length in 0..20 {
        assert!(all_finite(&vec![f64::MAX; length]));
        for (place, bad) in (0..length).zip([f64::NAN, f64::INFINITY, -f64::INFINITY].repeat(7)) {
            let mut numbers = vec![-1.0; length];
            numbers[place] = bad;
            assert!(!all_finite(&numbers), "{bad} in place {place} of {length}");
        }
    }
}
