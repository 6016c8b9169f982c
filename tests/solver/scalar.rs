//! AMG by itself, on diffusion problems with nodal elements.

use auxmax::Comm;
use auxmax_gallery::Shape::{Hexahedron, Quadrilateral, Tetrahedron, Triangle};
use auxmax_gallery::{Grid, Mesh, Point, Rows, System};

use crate::handover::{set_matrix, solver};
use crate::harness::*;

const COARSENINGS: [&str; 4] = ["aggregation", "ruge-stueben", "pmis", "hmis"];

/// A system of which only the matrix and the right-hand side count.
fn scalar_system(mesh: &Mesh, matrix: Rows, rhs: Vec<f64>) -> System {
    System {
        gradient: Rows::from_entries(0, [[]; 0]),
        interpolations: Vec::new(),
        dimension: mesh.dimension(),
        coordinates: mesh.coordinates(),
        matrix,
        rhs,
    }
}

/// −div(α grad u) = 1, with u = 0 on the boundary.
fn diffusion(grid: &Grid, alpha: impl Fn(Point) -> f64, ranks: usize) -> Vec<System> {
    let part = |rank| {
        let mesh = grid.part(rank, ranks);
        let (mut matrix, mut rhs) = (mesh.nodal_matrix(&alpha, |_| 0.0), mesh.lumped_mass());
        let fixed = mesh.fixed_nodes(|_| true, |_| 0.0);
        fixed.impose(auxmax_gallery::Boundary::DIRICHLET, &mut matrix, &mut rhs);
        scalar_system(&mesh, matrix, rhs)
    };
    (0..ranks).map(part).collect()
}

#[track_caller]
fn solved_within(limit: usize, parts: &[System], options: &str) -> Solution {
    println!("{options}");
    let solution = solve_with(parts, |comm: &Comm, part| {
        let mut solver = solver(comm, &format!("method=amg {options}"))?;
        set_matrix(&mut solver, &part.matrix)?;
        solver.setup()?;
        Ok(solver)
    });
    let (count, ranks) = (solution.iterations, parts.len());
    assert!(count <= limit, "{options} on {ranks} rank(s): {count} iterations");
    solution
}

fn cube() -> Grid {
    Grid::new(Tetrahedron, 20).perturbed(0.15)
}

#[test]
fn every_coarsening_is_flat() {
    for (shape, n) in [(Triangle, 50), (Triangle, 200), (Hexahedron, 12), (Hexahedron, 32)] {
        for ranks in [1, 4] {
            let parts = diffusion(&Grid::new(shape, n).perturbed(0.15), |_| 1.0, ranks);
            for coarsening in COARSENINGS {
                let report =
                    solved_within(22, &parts, &format!("amg.coarsening={coarsening}")).report;
                let hierarchy = &report.hierarchies[0];
                assert!(hierarchy.levels.last().unwrap().rows <= 100, "{report}");
                // Ruge and Stüben's second pass buys its convergence with dense levels.
                if coarsening != "ruge-stueben" {
                    assert!(hierarchy.operator_complexity() < 4.0, "{report}");
                }
            }
        }
    }
}

#[test]
fn every_interpolation_and_smoother_converges() {
    let words = "interpolation=classical max_entries=0 max_entries=2 truncation=0.3 strength=0.5 \
        smoother=l1-jacobi smoother=chebyshev smoother=symmetric-gauss-seidel sweeps=2 visits=2";
    let parts = diffusion(&cube(), |_| 1.0, 3);
    for option in words.split_whitespace() {
        solved_within(30, &parts, &format!("amg.coarsening=hmis amg.{option}"));
    }
    solved_within(30, &parts, "amg.smoother=jacobi amg.weight=0.7");
    solved_within(60, &parts, "amg.coarsening=hmis krylov=none");
    solved_within(30, &parts, "threads=2");
}

#[test]
fn aggressive_levels_make_a_lighter_hierarchy() {
    for ranks in [1, 3] {
        let parts = diffusion(&cube(), |_| 1.0, ranks);
        let [plain, aggressive] = [0, 1].map(|levels| {
            let options = format!("amg.coarsening=hmis amg.aggressive_levels={levels}");
            solved_within(30, &parts, &options).report.hierarchies[0].operator_complexity()
        });
        assert!(aggressive - 1.0 < 0.5 * (plain - 1.0), "{aggressive} against {plain}");
    }
}

#[test]
fn jumps_and_anisotropy() {
    let jumps = diffusion(&cube(), two_valued(in_middle, 1e4, 1.0), 3);
    let thin = Grid::new(Triangle, 80).stretched([1.0, 0.01, 0.0]);
    let anisotropic = diffusion(&thin, |_| 1.0, 3);
    for coarsening in COARSENINGS {
        solved_within(30, &jumps, &format!("amg.coarsening={coarsening}"));
        solved_within(30, &anisotropic, &format!("amg.coarsening={coarsening}"));
    }
}

#[test]
fn a_singular_laplacian() {
    let mesh = Grid::new(Quadrilateral, 80).perturbed(0.15).mesh();
    let matrix = mesh.nodal_matrix(|_| 1.0, |_| 0.0);
    let rhs = matrix.multiply(&Vec::from_iter(mesh.points().iter().map(|p| p[0] * p[1])));
    let part = |rank| {
        let rows = matrix.part(rank, 3);
        let rhs = rhs[rows.owned_rows.clone()].to_vec();
        scalar_system(&mesh.part(rank, 3), rows, rhs)
    };
    let parts = [0, 1, 2].map(part);
    for coarsening in COARSENINGS {
        solved_within(22, &parts, &format!("amg.coarsening={coarsening}"));
    }
}
