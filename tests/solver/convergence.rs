//! α = β = 1: iterations depend on neither the size nor the partition, and the answer is right.

use auxmax_gallery::Shape::{self, Hexahedron, Quadrilateral, Tetrahedron, Triangle};
use auxmax_gallery::{Grid, Problem, SineField};

use crate::handover::{set_system, solver};
use crate::harness::*;

/// The benchmarks continue this to two million unknowns.
fn iterations_are_flat(shape: Shape) {
    let counts = [10_000, 40_000, 160_000].map(|edges| {
        let problem = Problem::new(grid(shape, edges));
        solve(&assemble(&problem, 1), "").iterations
    });
    assert!(counts.iter().all(|&count| count <= 22), "{counts:?}");
}

#[test]
fn flat_on_tetrahedra() {
    iterations_are_flat(Tetrahedron);
}

#[test]
fn flat_on_hexahedra() {
    iterations_are_flat(Hexahedron);
}

#[test]
fn flat_on_triangles() {
    iterations_are_flat(Triangle);
}

#[test]
fn flat_on_quadrilaterals() {
    iterations_are_flat(Quadrilateral);
}

#[test]
fn the_error_halves_with_the_mesh_width() {
    for shape in [Triangle, Quadrilateral, Tetrahedron, Hexahedron] {
        let dimension = shape.dimension();
        let exact = SineField { dimension };
        let errors = [0, 1, 2].map(|times| {
            let problem = Problem::new(Grid::new(shape, 4).perturbed(0.15).refined(times));
            let x = solve(&assemble(&problem, 2), "").x;
            let share = |rank| {
                let mesh = problem.mesh(rank, 2);
                mesh.errors(&x, |p| exact.value(p), |p| exact.curl(p)).field
            };
            share(0).hypot(share(1))
        });
        let halves = |pair: &[f64]| (1.8..2.6).contains(&(pair[0] / pair[1]));
        assert!(errors.windows(2).all(halves), "{shape:?}: {errors:?}");
    }
}

#[test]
fn ranks_and_threads_change_the_count_by_a_quarter_at_most() {
    let problem = Problem::new(grid(Tetrahedron, 60_000));
    let serial = solve(&assemble(&problem, 1), "").iterations;
    for (ranks, threads) in [(2, 1), (3, 1), (8, 1), (32, 1), (1, 2), (3, 2)] {
        let solution = solve(&assemble(&problem, ranks), &format!("threads={threads}"));
        assert_eq!((solution.report.ranks, solution.report.threads), (ranks, threads));
        let what = format!("{ranks} ranks of {threads} threads");
        assert_near(solution.iterations, serial, 0.25, &what);
    }
}

#[test]
fn the_same_run_gives_the_same_bits() {
    for (ranks, options) in [(1, ""), (8, ""), (2, "threads=2"), (3, "amg.coarsening=hmis")] {
        let parts = assemble(&Problem::new(tetrahedra()), ranks);
        let bits = || Vec::from_iter(solve(&parts, options).x.into_iter().map(f64::to_bits));
        assert!(bits() == bits(), "{ranks} ranks with {options:?}");
    }
}

#[test]
fn every_form_of_geometry_gives_the_same_count() {
    let problem = Problem::new(tetrahedra());
    let parts = assemble(&problem, 3);
    let reference = solve(&parts, "").iterations;
    for form in ["constant fields", "components", "whole"] {
        let solution = solve_with(&parts, |comm, part| {
            let (mesh, mut solver) = (problem.mesh(comm.rank(), 3), solver(comm, "")?);
            let mut part = part.clone();
            if form == "components" {
                part.interpolations = mesh.interpolations();
            }
            set_system(&mut solver, &part)?;
            let extent = |[tail, head]: [[f64; 3]; 2]| [0, 1, 2].map(|k| head[k] - tail[k]);
            let extents = Vec::from_iter(mesh.edge_ends().into_iter().map(extent));
            if form == "constant fields" {
                solver.set_constant_fields(3, extents.as_flattened())?;
            } else if form == "whole" {
                let (mut columns, mut values) = (Vec::new(), Vec::new());
                for (row, extent) in part.gradient.rows().zip(&extents) {
                    for (node, _) in row {
                        columns.extend(3 * node..3 * node + 3);
                        values.extend(extent.map(|length| 0.5 * length));
                    }
                }
                let starts = Vec::from_iter((0..=extents.len()).map(|row| 6 * row));
                let (edges, nodes) = (mesh.owned_edges(), mesh.owned_nodes());
                let rows = auxmax::Rows::new(edges.start as u64, &starts, &columns, &values);
                solver.set_interpolation(3, rows, 3 * nodes.start as u64..3 * nodes.end as u64)?;
            }
            solver.setup()?;
            Ok(solver)
        });
        assert_near(solution.iterations, reference, 0.1, form);
    }
}

#[test]
fn every_krylov_method_and_cycle_converges() {
    let parts = assemble(&Problem::new(grid(Tetrahedron, 5_000)), 2);
    let words = "krylov=minres krylov=gmres krylov=bicgstab krylov=none precision=double \
        cycle=SGXYZYXGS cycle=[S+G+P] cycle=SGPGS cycle=S[G+C]S smoother=symmetric-gauss-seidel \
        smoother=l1-jacobi smoother=chebyshev amg.coarsening=pmis amg.aggressive_levels=1";
    for option in words.split_whitespace() {
        println!("{option}");
        let count = solve(&parts, option).iterations;
        assert!(count <= 60, "{option}: {count} iterations");
    }
}
