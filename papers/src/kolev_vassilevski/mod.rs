//! Kolev and Vassilevski, "Auxiliary Space AMG for H(curl) Problems": Tables 1 to 11.
//!
//! CG stops when the preconditioned residual has fallen by 1e-6. The paper shows its meshes only in
//! pictures, so these are the gallery's of the same regions, refined to about the same sizes.

mod published;

use std::collections::BTreeMap;

use auxmax::Solver;
use auxmax_gallery::{Mesh, Point, Problem, Region, Rows, SineField, System};

use crate::sheet::{Cell, Sheet};
use crate::solving::{Csr, edge_solver, solve};
use published::*;

/// The coefficient inside the marked region is ten to these powers.
const POWERS: [i32; 9] = [-8, -4, -2, -1, 0, 1, 2, 4, 8];

/// The cycles of variants 1 to 4 without their gradient correction.
const WITHOUT_GRADIENTS: [&str; 4] = ["SPS", "[SS+P]", "SPS", "[SS+P]"];

/// The limit on each nodal solve of the two-level forms, which only `ΠᵀA Π` reaches.
const SUBSPACE_ITERATIONS: usize = 30;

/// α and β, given the coefficient of the marked region and a point.
type Coefficients = fn(f64, Point) -> [f64; 2];

/// What a table varies.
enum Table {
    /// The variant and the mesh, for this β.
    Variants(Region, &'static [Line<4>], f64),
    /// The coefficient of a region, for each of these variants.
    Jumps(Coefficients, &'static [(usize, &'static [Line<9>])]),
}

const IN_BETA: Coefficients = |value, at| [1.0, if in_half(at) { value } else { 1.0 }];
const IN_ALPHA: Coefficients = |value, at| [if in_half(at) { value } else { 1.0 }, 1.0];
const IN_AIR: Coefficients = |value, at| [1.0, if in_middle(at) { value } else { 0.0 }];

#[rustfmt::skip]
const TABLES: [(&str, Table); 11] = [
    ("Table 1: square", Table::Variants(Region::Square, SQUARE, 1.0)),
    ("Table 2: disk", Table::Variants(Region::Disk, DISK, 1.0)),
    ("Table 3: square with a hole", Table::Variants(Region::SquareWithHole, HOLE, 1.0)),
    ("Table 4: cube", Table::Variants(Region::Cube, CUBE, 1.0)),
    ("Table 5: ball", Table::Variants(Region::Ball, BALL, 1.0)),
    ("Table 6: two cylinders", Table::Variants(Region::TwoCylinders, CYLINDERS, 1.0)),
    ("Tables 7 and 8: β jumps", Table::Jumps(IN_BETA, &[(1, BETA_JUMPS_1), (5, BETA_JUMPS_5)])),
    ("Tables 7 and 8: α jumps", Table::Jumps(IN_ALPHA, &[(1, ALPHA_JUMPS_1), (5, ALPHA_JUMPS_5)])),
    ("Table 9: square with a hole, β = 0", Table::Variants(Region::SquareWithHole, SINGULAR_HOLE, 0.0)),
    ("Table 10: two cylinders, β = 0", Table::Variants(Region::TwoCylinders, SINGULAR_CYLINDERS, 0.0)),
    ("Table 11: β = 0 outside an inner cube", Table::Jumps(IN_AIR, &[(1, CONDUCTOR_IN_AIR)])),
];

pub fn run(sheet: &mut Sheet) {
    sheet.for_each(&TABLES, |sheet, (title, table)| match *table {
        Table::Variants(region, lines, beta) => four_variants(sheet, title, region, lines, beta),
        Table::Jumps(coefficients, variants) => jumps(sheet, title, coefficients, variants),
    });
}

/// Variants 1 to 4 with α = 1 and a constant β. Where the solution is known, its error must halve.
fn four_variants(sheet: &mut Sheet, title: &str, region: Region, lines: &[Line<4>], beta: f64) {
    let lines = sheet.portion(lines, 2);
    let levels = region.levels(lines[lines.len() - 1].refinements);
    let is_solution_known = matches!(region, Region::Square | Region::Cube);
    let columns = ["unknowns", "{1}", "{2}", "{3}", "{4}", "L² error"];
    sheet.table(title, &columns[..5 + usize::from(is_solution_known)]);
    let mut last_error = f64::INFINITY;
    for line in lines {
        let mesh = &levels.meshes[line.refinements];
        let load = if is_solution_known { Load::Sine } else { Load::Random };
        let mut case = Case::new(mesh, move |_| [1.0, beta], load, true);
        let prolongations = levels.prolongations[..line.refinements].iter().rev();
        case.nest(mesh, prolongations);
        let cycle = |k: usize| {
            if beta == 0.0 { WITHOUT_GRADIENTS[k] } else { "auto" }
        };
        let mut cells: Vec<Cell> =
            (0..4).map(|k| case.near(k + 1, cycle(k), line.multilevel[k])).collect();
        if is_solution_known {
            let error = case.error(mesh);
            cells.push(Cell::plain(format!("{error:.5}")).holding(error < 0.55 * last_error));
            last_error = error;
        }
        sheet.row(case.label(line), cells);
        if line.two_level[0] > 0 {
            case.is_two_level = true;
            let cells = (0..4).map(|k| case.near(k + 1, cycle(k), line.two_level[k]));
            sheet.row("two-level", cells);
        }
    }
}

/// Some variants on the cube, as the coefficient of a region goes through the powers of ten.
fn jumps(
    sheet: &mut Sheet,
    title: &str,
    coefficients: Coefficients,
    variants: &[(usize, &[Line<9>])],
) {
    let powers = POWERS.map(|power| format!("1e{power}"));
    sheet.table(title, &[&["unknowns".to_owned()], &powers[..]].concat());
    let needs_poisson = variants.iter().any(|&(variant, _)| variant > 2);
    let cubes = Region::Cube.levels(sheet.portion(variants[0].1, 2).len() - 1);
    for (level, mesh) in cubes.meshes.iter().enumerate() {
        let mut rows = BTreeMap::<String, Vec<Cell>>::new();
        for (k, power) in POWERS.into_iter().enumerate() {
            let mut case = Case::new(
                mesh,
                move |at| coefficients(10f64.powi(power), at),
                Load::Sine,
                needs_poisson,
            );
            for (variant, lines) in variants {
                let line = &lines[level];
                for (form, counts) in [("", line.multilevel), (" two-level", line.two_level)] {
                    if counts[k] > 0 {
                        case.is_two_level = !form.is_empty();
                        let row = rows.entry(format!("{}, {{{variant}}}{form}", case.label(line)));
                        row.or_default().push(case.near(*variant, "auto", counts[k]));
                    }
                }
            }
        }
        rows.into_iter().for_each(|(label, cells)| sheet.row(label, cells));
    }
}

/// The region of Tables 7 and 8, which the paper draws and calls simple: here, half of the cube.
fn in_half(at: Point) -> bool {
    at[0] < 0.5
}

fn in_middle(at: Point) -> bool {
    at.iter().all(|x| (0.25..0.75).contains(x))
}

/// The paper gives no loads. The square and the cube take that of a known solution.
enum Load {
    Sine,
    Random,
}

/// One system, with the solver that has been told of it.
struct Case {
    system: System,
    solver: Solver,
    is_two_level: bool,
    solution: Vec<f64>,
}

impl Case {
    fn new(
        mesh: &Mesh,
        coefficients: impl Fn(Point) -> [f64; 2] + Copy + Send + Sync + 'static,
        load: Load,
        needs_poisson: bool,
    ) -> Self {
        let (alpha, beta) = (move |at| coefficients(at)[0], move |at| coefficients(at)[1]);
        let problem = Problem::new(mesh.clone()).alpha(alpha).beta(beta);
        let system = match load {
            Load::Sine => problem.whole(),
            Load::Random => problem.rough_source(1).whole(),
        };
        let mut solver = edge_solver(&system).expect("the system is valid");
        if needs_poisson {
            let walls = mesh.fixed_nodes(|_| true, |_| 0.0);
            let mut poisson = [mesh.nodal_matrix(alpha, beta), mesh.nodal_matrix(beta, |_| 0.0)];
            poisson.iter_mut().for_each(|rows| walls.eliminate(rows, 1.0));
            (solver.set_alpha_poisson(Csr::of(&poisson[0]).rows()))
                .and_then(|()| solver.set_beta_poisson(Csr::of(&poisson[1]).rows()))
                .expect("the Poisson matrices are valid");
        }
        Self { system, solver, is_two_level: false, solution: Vec::new() }
    }

    /// Gives the prolongations, finest first. The coarsest mesh is nested only in itself.
    fn nest<'a>(&mut self, mesh: &Mesh, rest: impl Iterator<Item = &'a Rows>) {
        let nodes = mesh.points().len();
        let identity = Rows::from_entries(nodes, (0..nodes).map(|i| [(i, 1.0)]));
        let mut prolongations: Vec<Csr<'_>> = rest.map(Csr::of).collect();
        if prolongations.is_empty() {
            prolongations.push(Csr::of(&identity));
        }
        for (level, p) in prolongations.iter().enumerate() {
            let accepted = self.solver.set_prolongation(level, p.rows(), p.columns());
            accepted.expect("the prolongation is valid");
        }
    }

    fn near(&mut self, variant: usize, cycle: &str, published: usize) -> Cell {
        let options = format!(
            "method=kolev-vassilevski-{variant} cycle={cycle} subspace_iterations={} norm=preconditioned tolerance=1e-6 settle=off",
            usize::from(self.is_two_level) * SUBSPACE_ITERATIONS
        );
        let iterations;
        (iterations, self.solution) = solve(&mut self.solver, &options, &self.system.rhs);
        Cell::near(iterations, published)
    }

    fn error(&self, mesh: &Mesh) -> f64 {
        let dimension = mesh.dimension();
        let exact = SineField { dimension };
        let errors = mesh.errors(&self.solution, |at| exact.value(at), |at| exact.curl(at));
        errors.field
    }

    fn label<const N: usize>(&self, line: &Line<N>) -> String {
        format!("{} ({})", self.system.unknowns(), line.unknowns)
    }
}
