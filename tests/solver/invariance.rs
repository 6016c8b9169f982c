//! Equivalent forms of a system take nearly the same number of iterations.

use auxmax_gallery::Shape::{Hexahedron, Tetrahedron, Triangle};
use auxmax_gallery::{Grid, Problem, System, noise};

use crate::harness::*;

/// Checks `change` with a few seeds on a few kinds of problem.
#[track_caller]
fn moves_the_count_by(share: f64, change: impl Fn(&System, u64) -> Vec<System>) {
    let problems = [
        Problem::new(grid(Tetrahedron, 6_000)),
        Problem::new(grid(Hexahedron, 5_000)).beta(two_valued(in_middle, 1.0, 0.0)),
        Problem::new(grid(Triangle, 5_000)).beta(|_| 0.0),
        Problem::new(Grid::new(Hexahedron, 4).perturbed(0.15)).order(2),
    ];
    for (kind, problem) in (0..).zip(problems) {
        let system = problem.whole();
        let reference = solve(&cut(&system, 1), "").iterations;
        for seed in 3 * kind..3 * kind + 3 {
            let count = solve(&change(&system, seed), "").iterations;
            assert_near(count, reference, share, &format!("seed {seed}"));
        }
    }
}

#[test]
fn renumbering() {
    moves_the_count_by(0.2, |system, seed| vec![system.renumbered(seed)]);
}

#[test]
fn flipping_edges() {
    moves_the_count_by(0.1, |system, seed| vec![system.flipped(seed)]);
}

#[test]
fn rescaling_and_moving() {
    moves_the_count_by(0.1, |system, seed| {
        let power = |which, decades: f64| 10.0_f64.powf(decades * noise(&[seed, which]));
        let length = power(0, 9.0);
        vec![system.rescaled(power(1, 40.0), length, length * power(2, 5.0))]
    });
}

#[test]
fn stored_zeros_and_noise_in_the_gradient() {
    moves_the_count_by(0.1, |system, seed| {
        vec![system.with_padded_gradient(1e-17 * (seed % 3) as f64)]
    });
}

#[test]
fn nodes_that_no_edge_uses() {
    moves_the_count_by(0.1, |system, seed| vec![system.with_unused_nodes(1 + seed as usize)]);
}

#[test]
fn unsorted_rows() {
    moves_the_count_by(0.1, |system, seed| {
        let mut system = system.clone();
        let matrices = [&mut system.matrix, &mut system.gradient].into_iter();
        for rows in matrices.chain(&mut system.interpolations) {
            for bounds in rows.starts.windows(2) {
                let turn = (bounds[0] + 1 + seed as usize) % (bounds[1] - bounds[0]);
                rows.columns[bounds[0]..bounds[1]].rotate_left(turn);
                rows.values[bounds[0]..bounds[1]].rotate_left(turn);
            }
        }
        vec![system]
    });
}

/// Random ranges, with edges and nodes cut independently and some ranks left empty.
#[test]
fn repartitioning() {
    moves_the_count_by(0.25, |system, seed| {
        let ranks = 3 + seed % 3;
        let bounds = |which: u64, total: usize| {
            let place = |rank| (0.5 + 0.7 * noise(&[seed, which, rank])).clamp(0.0, 1.0);
            let inner = (1..ranks).map(|rank| (place(rank) * total as f64) as usize);
            let mut bounds: Vec<usize> = inner.chain([0, total]).collect();
            bounds.sort_unstable();
            bounds
        };
        let (edges, nodes) = system.gradient.shape;
        let (edges, nodes) = (bounds(0, edges), bounds(1, nodes));
        let part = |r: usize| system.slice(edges[r]..edges[r + 1], nodes[r]..nodes[r + 1]);
        (0..ranks as usize).map(part).collect()
    });
}

/// Nearly every coupling then crosses a border between ranks.
#[test]
fn a_partition_without_locality_still_converges() {
    let system = Problem::new(tetrahedra()).whole();
    holds_within(AWKWARD, &system.renumbered(1).flipped(2));
}
