//! Setting up again with new values in the matrix.

use auxmax_gallery::{Grid, Point, Problem, Shape, System, noise};

use crate::handover::{set_matrix, set_up};
use crate::harness::*;

/// The coarsening that MFEM asks for.
const CLASSICAL: &str = "amg.coarsening=hmis amg.aggressive_levels=1";

fn cube() -> Problem {
    Problem::new(tetrahedra())
}

fn square() -> Problem {
    Problem::new(grid(Shape::Quadrilateral, 40_000))
}

fn in_left_half([x, _, _]: Point) -> bool {
    x < 0.5
}

/// After an update, a solve takes at most 2 iterations or 15% more than after a fresh setup.
#[track_caller]
fn assert_near(count: usize, fresh: usize) {
    assert!(count <= (fresh + 2).max(fresh * 115 / 100), "{count} iterations against {fresh}");
}

/// Checks an update from `old` to `new`, and returns whether it kept all coarsenings.
#[track_caller]
fn updates(old: &Problem, new: &Problem) -> bool {
    updates_with("", old, new)
}

#[track_caller]
fn updates_with(options: &str, old: &Problem, new: &Problem) -> bool {
    let [alone, together] =
        [1, 3].map(|ranks| updates_parts(options, &assemble(old, ranks), &assemble(new, ranks)));
    alone && together
}

#[track_caller]
fn updates_parts(options: &str, old: &[System], new: &[System]) -> bool {
    let updated = solve_with(new, |comm, part| {
        let mut solver = set_up(comm, &old[comm.rank()], options)?;
        solver.update(&part.matrix.values)?;
        Ok(solver)
    });
    assert_near(updated.iterations, solve(new, options).iterations);
    updated.report.reused_coarsening
}

#[test]
fn a_smooth_change_keeps_the_coarsening() {
    assert!(updates(&cube(), &cube().alpha(|[x, y, z]| 1.0 + x + y * z)));
    assert!(updates(&square(), &square().beta(|[x, y, _]| 10.0_f64.powf((2.0 * x + y).sin()))));
}

#[test]
fn a_wavy_change_costs_no_iterations() {
    updates(&cube(), &cube().alpha(|[x, y, z]| 10.0_f64.powf((9.0 * x + 5.0 * y * z).sin())));
}

#[test]
fn jumps_that_come_or_go_are_coarsened_anew() {
    let halves = || two_valued(in_left_half, 10.0, 0.1);
    assert!(!updates(&square(), &square().beta(halves())));
    assert!(!updates(&square().beta(halves()), &square()));
    assert!(!updates(&cube(), &cube().alpha(halves())));
    assert!(!updates(&cube(), &cube().beta(two_valued(in_middle, 10.0, 1.0))));
}

#[test]
fn the_preconditioner_comes_back_when_a_jump_goes_again() {
    let (plain, jump) = (square(), square().beta(two_valued(in_left_half, 10.0, 0.1)));
    let (plain, jump) = (assemble(&plain, 3), assemble(&jump, 3));
    for options in ["", CLASSICAL] {
        let back = solve_with(&plain, |comm, part| {
            let mut solver = set_up(comm, part, options)?;
            solver.update(&jump[comm.rank()].matrix.values)?;
            solver.update(&part.matrix.values)?;
            Ok(solver)
        });
        // The same preconditioner leaves the same residual, but for rounding.
        let [back, fresh] =
            [back, solve(&plain, options)].map(|s| System::relative_residual_of(&plain, &s.x));
        assert!((back / fresh - 1.0).abs() < 1e-3, "{back} against {fresh}");
    }
}

#[test]
fn a_change_from_cell_to_cell_coarsens_a_plane_anew() {
    let rough = |p: Point| 10.0_f64.powf(noise(&p.map(f64::to_bits)));
    assert!(!updates(&square(), &square().beta(rough)));
}

/// Ten or a tenth, at random in each of `count` blocks along an axis.
fn patchwork(count: f64) -> impl Fn(Point) -> f64 + Send + Sync + 'static {
    move |p| 10.0_f64.powf(noise(&p.map(|x| (count * x) as u64)).signum())
}

#[test]
fn beta_changes_in_many_blocks() {
    let bricks = Problem::new(grid(Shape::Hexahedron, 60_000));
    updates(&bricks, &bricks.clone().beta(patchwork(9.0)));
    updates(&square(), &square().beta(patchwork(3.0)));
}

#[test]
fn alpha_changes_in_many_blocks_along_a_wall() {
    // Among the gradients, the wall is a stiff line, and α jumps at single points of it.
    let side = |[x, y, _]: Point| noise(&[11, (10.0 * x) as u64, (10.0 * y) as u64, 0]).signum();
    let triangles = Problem::new(grid(Shape::Triangle, 100_000));
    updates(&triangles, &triangles.clone().alpha(move |p| 10.0_f64.powf(side(p))));
}

#[test]
fn blocks_of_a_few_cells_coarsen_a_plane_anew() {
    let triangles = Problem::new(grid(Shape::Triangle, 40_000));
    assert!(!updates(&triangles, &triangles.clone().beta(patchwork(32.0))));
}

/// A problem, and the same with tensor coefficients, whose matrix is that of a stretched mesh.
fn plain_and_laminated(
    grid: Grid,
    ranks: usize,
    stretch: impl Fn(f64) -> f64 + Send + Sync + 'static,
) -> [Vec<System>; 2] {
    let plain = assemble(&Problem::new(grid.clone()), ranks);
    let stretched =
        assemble(&Problem::new(grid.mapped(move |[x, y, z]| [stretch(x), y, z])), ranks);
    let with_tensors =
        |(plain, System { matrix, .. }): (&System, _)| System { matrix, ..plain.clone() };
    let laminated = plain.iter().zip(stretched).map(with_tensors).collect();
    [plain, laminated]
}

#[test]
fn a_material_becomes_anisotropic_and_isotropic_again() {
    let stretch = |x: f64| x + 4.0 * (x - 0.6).max(0.0);
    for (shape, ranks) in [(Shape::Triangle, 3), (Shape::Hexahedron, 1)] {
        let [plain, laminated] = plain_and_laminated(grid(shape, 30_000), ranks, stretch);
        assert!(!updates_parts("", &plain, &laminated));
        assert!(!updates_parts("", &laminated, &plain));
    }
}

#[test]
fn a_layer_of_two_cells_becomes_anisotropic() {
    for (from, ranks) in [(0.0, 1), (0.5, 2)] {
        let stretch = move |x: f64| x + 2.2 * (x - from).clamp(0.0, 2.0 / 160.0);
        let triangles = Grid::new(Shape::Triangle, 160).perturbed(0.15);
        let [plain, laminated] = plain_and_laminated(triangles, ranks, stretch);
        assert!(!updates_parts("", &plain, &laminated));
    }
}

#[test]
fn both_coefficients_change_from_cell_to_cell() {
    updates(&cube(), &cube().times(patchwork(1e5), patchwork(2e5)));
}

#[test]
fn a_classical_coarsening_is_kept_or_made_anew_too() {
    assert!(updates_with(CLASSICAL, &square(), &square().beta(|[x, ..]| 1.0 + x)));
    assert!(!updates_with(CLASSICAL, &square(), &square().beta(patchwork(32.0))));
}

#[test]
fn the_mass_term_ceases_to_dominate_in_a_small_conductor() {
    // It has under 1% of the nodes.
    let is_inside = |[x, y, _]: Point| (x - 0.3).hypot(y - 0.45) < 0.048;
    let conductor = square().beta(two_valued(is_inside, 1.2e5, 1.0));
    for options in ["", CLASSICAL] {
        assert!(!updates_with(options, &conductor, &conductor.clone().times(|_| 10.0, |_| 0.1)));
    }
}

#[test]
fn the_mass_term_ceases_to_dominate_everywhere() {
    let conductor = cube().beta(|_| 2e3);
    assert!(!updates(&conductor, &conductor.clone().times(|_| 10.0, |_| 0.1)));
}

#[test]
fn a_chain_of_jumps_beside_air_keeps_the_null_vectors() {
    let beta = |[x, y, _]: Point| match (x - 0.3).hypot(y - 0.4) {
        ..0.17 => 9e3,
        _ => f64::from(x <= 0.85),
    };
    let by_blocks = |seed: u64| {
        move |[x, y, _]: Point| 10.0_f64.powf(noise(&[seed, (3.0 * x) as u64, (2.0 * y) as u64]))
    };
    let first = cube().beta(beta);
    let step = |k: u64| assemble(&first.clone().times(by_blocks(2 * k), by_blocks(2 * k + 1)), 2);
    let steps = Vec::from_iter((0..4).map(step));
    let counts = on_ranks(&assemble(&first, 2), |comm, part| {
        let mut solver = set_up(comm, part, "").unwrap();
        Vec::from_iter(steps.iter().map(|parts| {
            let System { matrix, rhs, .. } = &parts[comm.rank()];
            solver.update(&matrix.values).unwrap();
            solver.solve(rhs, &mut vec![0.0; rhs.len()]).unwrap().iterations
        }))
    });
    for (parts, &count) in steps.iter().zip(&counts[0]) {
        assert_near(count, solve(parts, "").iterations);
    }
}

#[test]
fn beta_changes_a_millionfold_in_half_the_domain() {
    let grown = cube().beta(two_valued(in_left_half, 1e6, 1.0));
    assert!(!updates(&cube(), &grown));
    assert!(!updates(&grown, &cube()));
}

#[test]
fn a_jump_in_alpha_appears() {
    updates(&cube(), &cube().alpha(two_valued(in_middle, 1e6, 1.0)));
}

#[test]
fn conductivity_appears_and_vanishes() {
    let (air, conductor) = (cube().beta(|_| 0.0), cube().beta(two_valued(in_middle, 1.0, 0.0)));
    updates(&air, &conductor);
    updates(&conductor, &air);
    updates(&cube(), &conductor);
    updates(&conductor, &cube());
}

#[test]
fn the_boundary_condition_changes() {
    let open = cube().wall(in_left_half);
    updates(&cube(), &open);
    updates(&open, &cube());
}

#[test]
fn a_second_setup_follows_a_change_of_pattern() {
    let (old, new) = (assemble(&cube(), 3), assemble(&cube().beta(|_| 5.0), 3));
    let solution = solve_with(&new, |comm, part| {
        let (mut solver, mut matrix) = (set_up(comm, &old[comm.rank()], "")?, part.matrix.clone());
        for row in matrix.starts.windows(2).filter(|_| comm.rank() == 1) {
            matrix.columns[row[0]..row[1]].reverse();
            matrix.values[row[0]..row[1]].reverse();
        }
        set_matrix(&mut solver, &matrix)?;
        solver.setup()?;
        Ok(solver)
    });
    assert!(solution.report.reused_coarsening);
    assert!(solution.iterations <= solve(&new, "").iterations + 2);
}

#[test]
fn a_second_setup_updates_by_itself() {
    let new = assemble(&cube().beta(|_| 5.0), 3);
    let solution = solve_with(&new, |comm, part| {
        let mut solver = set_up(comm, &cube().part(comm.rank(), 3), "")?;
        assert!(!solver.report().unwrap().reused_ordering);
        set_matrix(&mut solver, &part.matrix)?;
        solver.setup()?;
        Ok(solver)
    });
    assert!(solution.report.reused_ordering && solution.report.reused_coarsening);
}
