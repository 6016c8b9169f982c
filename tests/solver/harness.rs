//! Solves on simulated ranks, with the checks that every solve must pass.

use auxmax::{Comm, Report, Solver};
use auxmax_gallery::{Grid, Point, Problem, Shape, System, noise};

use crate::handover::set_up;

/// The tolerance, and room for the rounding of a residual that is summed in another order.
pub const TOLERANCE: f64 = 1.02e-8;

/// The iterations allowed on awkward problems.
pub const AWKWARD: usize = 40;

pub struct Solution {
    pub x: Vec<f64>,
    pub iterations: usize,
    pub report: Report,
}

/// A perturbed grid with about so many edges.
pub fn grid(shape: Shape, edges: usize) -> Grid {
    Grid::with_edges(shape, edges).perturbed(0.15)
}

/// Perturbed tetrahedra with 13,428 edges, in a lattice that the quarters of the box fit.
pub fn tetrahedra() -> Grid {
    Grid::new(Shape::Tetrahedron, 12).perturbed(0.15)
}

/// Whether the point is in the box of half the size in the middle of the unit box.
pub fn in_middle(point: Point) -> bool {
    point.iter().all(|x| (x - 0.5).abs() < 0.25)
}

/// A coefficient with one value in the region and another outside.
pub fn two_valued(region: fn(Point) -> bool, inside: f64, outside: f64) -> impl Fn(Point) -> f64 {
    move |point| if region(point) { inside } else { outside }
}

pub fn random_vector(length: usize, seed: u64) -> Vec<f64> {
    (0..length as u64).map(|i| noise(&[seed, i])).collect()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a - b).fold(0.0, f64::hypot)
}

pub fn norm(a: &[f64]) -> f64 {
    a.iter().copied().fold(0.0, f64::hypot)
}

/// Each rank assembles its own share.
pub fn assemble(problem: &Problem, ranks: usize) -> Vec<System> {
    (0..ranks).map(|rank| problem.part(rank, ranks)).collect()
}

/// Deals out the rows of a whole system.
pub fn cut(system: &System, ranks: usize) -> Vec<System> {
    (0..ranks).map(|rank| system.part(rank, ranks)).collect()
}

/// Runs `program` on one rank for each part.
pub fn on_ranks<R: Send>(parts: &[System], program: impl Fn(&Comm, &System) -> R + Sync) -> Vec<R> {
    Comm::simulate(parts.len(), |comm| program(&comm, &parts[comm.rank()]))
}

#[track_caller]
pub fn solve(parts: &[System], options: &str) -> Solution {
    solve_with(parts, |comm, part| set_up(comm, part, options))
}

/// Solves with the solver that `prepare` gives each rank. It must converge, say the same on all
/// ranks, and be right about the residual.
#[track_caller]
pub fn solve_with(
    parts: &[System],
    prepare: impl Fn(&Comm, &System) -> auxmax::Result<Solver> + Sync,
) -> Solution {
    let shares = on_ranks(parts, |comm, part| {
        let mut solver = prepare(comm, part)?;
        let mut x = vec![f64::NAN; part.rhs.len()];
        let result = solver.solve(&part.rhs, &mut x)?.clone();
        Ok((x, result, solver.report().expect("it is set up").clone()))
    });
    let shares = match shares.into_iter().collect::<auxmax::Result<Vec<_>>>() {
        Ok(shares) => shares,
        Err(error) => panic!("on {} rank(s): {error}", parts.len()),
    };
    let x: Vec<f64> = shares.iter().flat_map(|(x, ..)| x.clone()).collect();
    let (_, result, report) = &shares[0];
    assert!(shares.iter().all(|share| share.1.history == result.history));
    assert_eq!(result.history.len(), result.iterations + 1);
    if parts.iter().any(|part| norm(&part.rhs) > 0.0) {
        let residual = System::relative_residual_of(parts, &x);
        assert!(residual <= TOLERANCE, "the true residual is {residual:e}");
    }
    println!("{} rank(s): {} iterations", parts.len(), result.iterations);
    Solution { x, iterations: result.iterations, report: report.clone() }
}

/// With no option set, the system is solved within `limit` iterations on 1 and on 3 ranks.
/// Returns the serial solution.
#[track_caller]
pub fn holds_within(limit: usize, system: &System) -> Solution {
    let (serial, parallel) = (solve(&cut(system, 1), ""), solve(&cut(system, 3), ""));
    let counts = [serial.iterations, parallel.iterations];
    let within = counts.iter().all(|&count| count <= limit);
    assert!(within, "{counts:?} iterations on 1 and 3 ranks exceed {limit}");
    serial
}

#[track_caller]
pub fn holds(problem: Problem) -> Solution {
    holds_within(AWKWARD, &problem.whole())
}

/// `count` is within `share` of `reference`.
#[track_caller]
pub fn assert_near(count: usize, reference: usize, share: f64, what: &str) {
    let near = count.abs_diff(reference) as f64 <= share * reference as f64;
    assert!(near, "{what}: {count} iterations against {reference}");
}
