//! The preconditioner is one linear, symmetric, positive definite operator. It is written out as a
//! dense matrix, whose Cholesky factorisation decides.

use auxmax_gallery::Shape::{Hexahedron, Tetrahedron};
use auxmax_gallery::{Grid, Problem, System};

use crate::handover::set_up;
use crate::harness::*;

/// The preconditioner's product with each of the vectors.
fn apply(problem: &Problem, ranks: usize, options: &str, vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let shares = on_ranks(&assemble(problem, ranks), |comm, part| {
        let mut solver = set_up(comm, part, &format!("amg.coarse_size=8 {options}")).unwrap();
        let product = |r: &Vec<f64>| {
            let mut z = vec![f64::NAN; part.rhs.len()];
            solver.apply(&r[part.matrix.owned_rows.clone()], &mut z).unwrap();
            z
        };
        Vec::from_iter(vectors.iter().map(product))
    });
    let whole = |k: usize| shares.iter().flat_map(|share| share[k].clone()).collect();
    (0..vectors.len()).map(whole).collect()
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn has_cholesky_factor(matrix: &[Vec<f64>]) -> bool {
    let mut factor: Vec<Vec<f64>> = Vec::new();
    matrix.iter().enumerate().all(|(i, entries)| {
        let mut row = Vec::new();
        for (j, above) in factor.iter().enumerate() {
            row.push((entries[j] - inner(&row, above)) / above[j]);
        }
        let pivot = entries[i] - inner(&row, &row);
        row.push(pivot.sqrt());
        factor.push(row);
        pivot > 0.0
    })
}

#[track_caller]
fn assert_symmetric_definite(problem: &Problem, ranks: usize, options: &str) {
    let n = problem.whole().unknowns();
    let unit = |i: usize| Vec::from_iter((0..n).map(|j| f64::from(i == j)));
    let vectors = Vec::from_iter((0..n).map(unit).chain([random_vector(n, 1)]));
    let mut columns = apply(problem, ranks, options, &vectors);
    let product = columns.pop().expect("the random vector's");
    let case = format!("{ranks} rank(s) with {options:?}");

    assert!(has_cholesky_factor(&columns), "{case}: not definite");
    for i in 0..n {
        for j in 0..i {
            let scale = (columns[i][i] * columns[j][j]).sqrt();
            let difference = (columns[i][j] - columns[j][i]).abs() / scale;
            assert!(difference < 1e-9, "{case}: ({i}, {j}) is off by {difference:e}");
        }
    }
    let combined = Vec::from_iter(columns.iter().map(|column| inner(column, &vectors[n])));
    let linear = distance(&combined, &product) < 1e-9 * norm(&product);
    assert!(linear, "{case}: not linear");
}

fn small() -> Problem {
    Problem::new(Grid::new(Tetrahedron, 4).perturbed(0.15))
}

#[test]
fn on_ranks_and_threads() {
    for (ranks, options) in [(1, ""), (3, ""), (1, "threads=2"), (2, "threads=2")] {
        assert_symmetric_definite(&small(), ranks, options);
    }
}

#[test]
fn with_other_cycles_and_smoothers() {
    for options in [
        "cycle=SGXYZYXGS amg.coarsening=hmis",
        "cycle=SGPGS smoother=chebyshev amg.smoother=l1-jacobi",
        "smoother=symmetric-gauss-seidel amg.smoother=chebyshev",
    ] {
        assert_symmetric_definite(&small(), 2, options);
    }
}

#[test]
fn on_awkward_problems() {
    for problem in [
        small().beta(two_valued(in_middle, 1.0, 0.0)),
        Problem::new(Grid::new(Hexahedron, 4).stretched([1.0, 1.0, 0.01])),
        Problem::new(Grid::new(Hexahedron, 2).perturbed(0.15)).order(2),
    ] {
        assert_symmetric_definite(&problem, 2, "");
    }
}

#[test]
fn every_option_changes_it() {
    let problem = Problem::new(grid(Tetrahedron, 3_000));
    let vectors = [random_vector(problem.whole().unknowns(), 1)];
    for (base, words) in [
        ("", "precision=double sweeps=2 weight=0.8 smoother=l1-jacobi cycle=SGCGS"),
        ("", "gradient.sweeps=2 pi.sweeps=2 amg.weight=0.8 amg.max_levels=1 amg.strength=0.7"),
        ("amg.coarse_size=1", "amg.visits=1"),
        ("smoother=chebyshev", "chebyshev_order=5 chebyshev_fraction=0.1"),
        ("amg.smoother=chebyshev", "amg.chebyshev_order=5 amg.chebyshev_fraction=0.1"),
        ("amg.coarsening=pmis", "amg.coarsening=hmis amg.interpolation=classical amg.visits=2"),
        ("amg.coarsening=pmis", "amg.max_entries=2 amg.truncation=0.6 amg.aggressive_levels=1"),
    ] {
        let reference = apply(&problem, 1, base, &vectors);
        for option in words.split_whitespace() {
            let changed = apply(&problem, 1, &format!("{base} {option}"), &vectors);
            assert!(changed != reference, "{option} does nothing after {base:?}");
        }
    }
}

/// The relative residuals of a textbook's CG around `apply`, in the 2-norm and in that of `B`.
fn textbook_cg(problem: &Problem, ranks: usize, options: &str, steps: usize) -> [Vec<f64>; 2] {
    let system = System::join(&assemble(problem, ranks));
    let (mut r, mut p) = (system.rhs.clone(), vec![0.0; system.unknowns()]);
    let (mut squares, mut before) = ([Vec::new(), Vec::new()], f64::INFINITY);
    for _ in 0..steps {
        let z = apply(problem, ranks, options, std::slice::from_ref(&r)).remove(0);
        let rz = inner(&r, &z);
        squares[0].push(inner(&r, &r));
        squares[1].push(rz);
        p.iter_mut().zip(z).for_each(|(p, z)| *p = z + rz / before * *p);
        let q = Vec::from_iter(system.matrix.rows().map(|row| row.map(|(j, a)| a * p[j]).sum()));
        let alpha = rz / inner(&p, &q);
        r.iter_mut().zip(q).for_each(|(r, q)| *r -= alpha * q);
        before = rz;
    }
    squares.map(|all| all.iter().map(|square| (square / all[0]).sqrt()).collect())
}

#[test]
fn cg_whose_sweeps_form_its_products_is_the_textbook_cg() {
    let problem = Problem::new(Grid::new(Tetrahedron, 5).perturbed(0.15)).rough_source(1);
    for (ranks, options) in [(1, ""), (3, "weight=1.3"), (2, "threads=2"), (2, "cycle=SCS")] {
        let expected = textbook_cg(&problem, ranks, options, 8);
        for (norm, expected) in ["euclidean", "preconditioned"].into_iter().zip(expected) {
            let histories = on_ranks(&assemble(&problem, ranks), |comm, part| {
                let options = format!("amg.coarse_size=8 norm={norm} {options}");
                let mut solver = set_up(comm, part, &options).unwrap();
                solver.solve(&part.rhs, &mut part.rhs.clone()).unwrap().history.clone()
            });
            for (found, expected) in histories[0][..8].iter().zip(expected) {
                let case = format!("{ranks} rank(s), {norm} norm, {options:?}");
                assert!((found / expected - 1.0).abs() < 1e-6, "{case}: {found} for {expected}");
            }
        }
    }
}
