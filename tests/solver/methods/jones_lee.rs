//! T-V multigrid on ranks and threads, and on grids less regular than the paper's.

use auxmax::{Comm, ErrorKind, Result, Solver};
use auxmax_gallery::Shape::{Quadrilateral, Triangle};
use auxmax_gallery::{Boundary, Grid, Problem, Rows, System};

use super::assert_refused;
use crate::handover::{set_system, solver};
use crate::harness::*;

/// The lines of a grid, read off its nodes.
fn lines_of(system: &System) -> [Vec<f64>; 2] {
    [0, 1].map(|axis| {
        let mut lines = system.axis(axis);
        lines.sort_by(f64::total_cmp);
        lines.dedup();
        lines
    })
}

fn set_up(comm: &Comm, part: &System, [x, y]: &[Vec<f64>; 2], options: &str) -> Result<Solver> {
    let mut solver = solver(comm, &format!("method=jones-lee-{options}"))?;
    set_system(&mut solver, part)?;
    solver.set_grid(x, y)?;
    solver.setup()?;
    Ok(solver)
}

#[track_caller]
fn cycles(system: &System, ranks: usize, options: &str) -> usize {
    let lines = lines_of(system);
    let prepare = |comm: &Comm, part: &System| set_up(comm, part, &lines, options);
    solve_with(&cut(system, ranks), prepare).iterations
}

/// Neither side has a power of two of cells, and α jumps across the coarse grids' cells.
fn odd_problem() -> Problem {
    Problem::new(Grid::with_boxes(Quadrilateral, [21, 19, 0]))
        .alpha(|[x, y, _]| if x + y < 0.7 { 100.0 } else { 1.0 })
}

#[test]
fn every_method_solves_and_preconditions_on_ranks_and_threads() {
    let system = odd_problem().whole();
    for method in 1..=4 {
        for krylov in ["none", "cg"] {
            let options = format!("{method} krylov={krylov}");
            let serial = cycles(&system, 1, &options);
            for (ranks, threads) in [(3, 1), (1, 2)] {
                let count = cycles(&system, ranks, &format!("{options} threads={threads}"));
                // Patches do not feel the cuts between ranks; pointwise sweeps turn to Jacobi there.
                let fits = if method % 2 == 0 { count == serial } else { count <= 20 };
                assert!(fits, "{options}: {count} against {serial}");
            }
        }
    }
}

#[test]
fn numbers_and_directions_change_nothing() {
    let system = odd_problem().whole();
    let shuffled = system.renumbered(1).flipped(2);
    assert_eq!(cycles(&shuffled, 3, "2"), cycles(&system, 1, "2"));
}

#[test]
fn other_boundaries_spacings_and_air_are_solved() {
    let grid = || Grid::new(Quadrilateral, 18);
    let problems = [
        Problem::new(grid()).boundary(Boundary::Natural),
        Problem::new(grid()).boundary(Boundary::Removed),
        Problem::new(grid()).wall(|[x, _, _]| x < 0.3),
        Problem::new(grid().graded(3.0)),
        Problem::new(grid()).beta(|[x, _, _]| f64::from(x < 0.4)),
        Problem::new(Grid::with_boxes(Quadrilateral, [9, 1, 0]).stretched([9.0, 1.0, 1.0])),
    ];
    for (k, problem) in problems.iter().enumerate() {
        for method in ["1", "2", "3", "4"] {
            let count = cycles(&problem.whole(), 3, method);
            assert!(count <= 20, "problem {k}, method {method}: {count}");
        }
    }
}

#[test]
fn the_preconditioner_is_symmetric() {
    let system = odd_problem().whole();
    let (lines, [u, v]) =
        (lines_of(&system), [1, 2].map(|seed| random_vector(system.unknowns(), seed)));
    for method in ["1", "2", "3", "4"] {
        let shares = on_ranks(&cut(&system, 3), |comm, part| {
            let (mut solver, rows) =
                (set_up(comm, part, &lines, method).unwrap(), &part.matrix.owned_rows);
            [[&u, &v], [&v, &u], [&u, &u]].map(|[left, right]| {
                let mut z = vec![0.0; rows.len()];
                solver.apply(&right[rows.clone()], &mut z).unwrap();
                left[rows.clone()].iter().zip(z).map(|(l, z)| l * z).sum::<f64>()
            })
        });
        let [uv, vu, uu] = [0, 1, 2].map(|k| shares.iter().map(|share| share[k]).sum::<f64>());
        assert!((uv - vu).abs() < 1e-9 * uu, "method {method}: {uv} and {vu}, beside {uu}");
    }
}

#[test]
fn a_grid_that_does_not_fit_is_refused() {
    let system = Problem::new(Grid::with_boxes(Quadrilateral, [6, 4, 0])).whole();
    let [x, y] = lines_of(&system);
    let refuse = |system: &System, lines: [&[f64]; 2], kind, words| {
        on_ranks(&cut(system, 3), |comm, part| {
            assert_refused(set_up(comm, part, &lines.map(Vec::from), "1"), kind, words);
        });
    };
    refuse(&system, [&x, &y[1..]], ErrorKind::GradientMismatch, "7 by 4 lines");
    refuse(&system, [&y, &x], ErrorKind::GradientMismatch, "no side");
    refuse(&system, [&x, &[1.0, 0.0]], ErrorKind::InvalidValue, "y lines");
    refuse(&system, [&[0.0, f64::NAN], &y], ErrorKind::NotFinite, "x lines");
    let triangles = Problem::new(Grid::with_boxes(Triangle, [6, 4, 0])).whole();
    refuse(&triangles, [&x, &y], ErrorKind::GradientMismatch, "no side");

    let (edges, nodes) = system.gradient.shape;
    let with_gradient = |rows: Vec<usize>| System {
        gradient: Rows::select(&system.gradient, &rows, &Vec::from_iter(0..nodes)),
        ..system.clone()
    };
    let repeated = with_gradient((0..edges).map(|edge| edge.max(1)).collect());
    refuse(&repeated, [&x, &y], ErrorKind::GradientMismatch, "same side");
    let shifted = with_gradient((0..edges).map(|edge| (edge + 5) % edges).collect());
    refuse(&shifted, [&x, &y], ErrorKind::GradientMismatch, "share no cell");
}

#[test]
fn a_missing_grid_and_idle_options_are_refused() {
    let system = odd_problem().whole();
    let [x, y] = lines_of(&system);
    on_ranks(&cut(&system, 3), |comm, part| {
        let mut solver = solver(comm, "method=jones-lee-1").unwrap();
        set_system(&mut solver, part).unwrap();
        assert_refused(solver.setup(), ErrorKind::MissingInput, "grid");
        let different = solver.set_grid(&x[comm.rank()..], &y);
        assert_refused(different, ErrorKind::RanksDisagree, "grids");
        solver.set_grid(&x, &y).unwrap();
        solver.setup().unwrap();
        solver.set_option("cycle", "SGS").unwrap();
        assert_refused(solver.setup(), ErrorKind::InvalidValue, "cycle");
        solver.set_option("method", "ams").unwrap();
        solver.set_option("edge_interpolation", "nedelec").unwrap();
        assert_refused(solver.setup(), ErrorKind::InvalidValue, "edge_interpolation");
    });
}
