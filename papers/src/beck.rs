//! Beck's Tables 2 to 4, and the default complex solver on eddy currents.

use std::f64::consts::PI;

use auxmax::Complex64;
use auxmax_gallery::Harmonic;

use crate::sheet::{Cell, Sheet};
use crate::solving::{Csr, edge_solver, set_up, solve};

/// The paper's stopping rule, and its CG, which does not ask for definite matrices.
const RULE: &str = "krylov=cocg tolerance=1e-10 settle=off max_iterations=10000";
const SGS: (&str, &str) = ("SGS", "cycle=S");
const SGS_P: (&str, &str) = ("SGS-P", "method=beck-hybrid");
const AMG: &str = "method=beck";

/// Table 2: ω/π, and for each of three meshes the counts with SGS, SGS-P and AMG.
const TABLE_2: [(f64, [[usize; 3]; 3]); 3] = [
    (1.5, [[400, 219, 19], [816, 424, 19], [1592, 839, 19]]),
    (3.0, [[500, 353, 42], [1028, 679, 41], [2069, 1392, 42]]),
    (6.0, [[847, 1114, 171], [1680, 2586, 174], [3122, 4961, 166]]),
];

/// The uniform refinements of Tables 3 and 4: the counts with SGS-P and AMG.
const TABLE_3: [[usize; 2]; 4] = [[377, 28], [778, 30], [1614, 27], [4462, 27]];
const TABLE_4: [[usize; 2]; 3] = [[141, 67], [256, 56], [521, 59]];

pub fn run(sheet: &mut Sheet) {
    let all: [fn(&mut Sheet); 6] = [
        |sheet| wave(sheet, TABLE_2[0]),
        |sheet| wave(sheet, TABLE_2[1]),
        |sheet| wave(sheet, TABLE_2[2]),
        corners,
        microstrip,
        eddy_currents,
    ];
    let quick = [all[0], corners, eddy_currents];
    sheet.for_each(if sheet.is_quick() { &quick[..] } else { &all }, |sheet, fill| fill(sheet));
}

fn wave(sheet: &mut Sheet, (half_turns, published): (f64, [[usize; 3]; 3])) {
    let title = format!("Table 2: a wave on the unit square, ω = {half_turns}π");
    let rows = sheet.portion(&published, 1).iter().zip(5..);
    let rows = rows.map(|(counts, level)| (Harmonic::square(level, half_turns * PI), &counts[..]));
    table(sheet, &title, &[SGS, SGS_P], rows, Cell::near);
}

/// On this problem CG loses its orthogonality, and the order of a sum moves its counts by a tenth. Those of
/// GMRES do not move, so they are the ones that must be flat and near the paper's.
fn corners(sheet: &mut Sheet) {
    let title = "Like Table 3: concave corners and a jump of 10⁴ in μ";
    sheet.table(title, &["edges", "SGS-P", "AMG", "AMG in GMRES"]);
    let (mut coarser, mut first) = (0, None);
    for (published, level) in sheet.portion(&TABLE_3, 2).iter().zip(3..) {
        let system = Harmonic::pinched_square(level);
        let count = |method: &str| iterations(&system, true, &format!("{RULE} {method}"));
        let [hybrid, cg, gmres] = [SGS_P.1, AMG, &format!("{AMG} krylov=gmres")].map(count);
        let cells = [
            Cell::beside(hybrid, published[0]).holding(grows(&mut coarser, hybrid)),
            Cell::beside(cg, published[1]).holding(2 * cg <= 3 * gmres),
            Cell::near(gmres, published[1]).holding(is_flat(&mut first, gmres)),
        ];
        sheet.row(system.real.unknowns(), cells);
    }
}

fn microstrip(sheet: &mut Sheet) {
    let rows = TABLE_4.iter().zip(0..);
    let rows = rows.map(|(counts, level)| (Harmonic::microstrip(level), &counts[..]));
    let title = "Like Table 4: a tapered microstrip line with absorbing ports";
    table(sheet, title, &[SGS_P], rows, Cell::beside);
}

/// Single-level preconditioners beside AMG, on meshes that halve their width. The former's counts
/// must grow by half at least each time, and those of AMG must stay within a fifth of the first.
fn table<'a>(
    sheet: &mut Sheet,
    title: &str,
    single_level: &[(&str, &str)],
    rows: impl Iterator<Item = (Harmonic, &'a [usize])>,
    judge_amg: fn(usize, usize) -> Cell,
) {
    let names = single_level.iter().map(|method| method.0);
    sheet.table(title, &Vec::from_iter(["edges"].into_iter().chain(names).chain(["AMG"])));
    let (mut coarser, mut first_amg) = (vec![0; single_level.len()], None);
    for (system, published) in rows {
        let count = |method: &str| iterations(&system, true, &format!("{RULE} {method}"));
        let mut cells = Vec::new();
        for ((method, coarser), published) in single_level.iter().zip(&mut coarser).zip(published) {
            let ours = count(method.1);
            cells.push(Cell::beside(ours, published).holding(grows(coarser, ours)));
        }
        let amg = count(AMG);
        cells.push(
            judge_amg(amg, published[single_level.len()]).holding(is_flat(&mut first_amg, amg)),
        );
        sheet.row(system.real.unknowns(), cells);
    }
}

/// Whether a count is half as large again as that on the `coarser` mesh, whose place it takes.
fn grows(coarser: &mut usize, count: usize) -> bool {
    2 * count >= 3 * std::mem::replace(coarser, count)
}

/// Whether a count is within a fifth of the `first`, which it becomes if there is none.
fn is_flat(first: &mut Option<usize>, count: usize) -> bool {
    5 * count <= 6 * *first.get_or_insert(count)
}

fn eddy_currents(sheet: &mut Sheet) {
    let title = "Eddy currents in a copper ring and an iron core, by the default solver";
    sheet.table(title, &["Hz", "air of 1 S/m", "air of 10⁻⁶ S/m"]);
    for &hertz in sheet.portion(&[1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6], 1) {
        let count =
            |air| iterations(&Harmonic::ring_and_core(20, hertz, air), false, "tolerance=1e-8");
        sheet.row(hertz, [1.0, 1e-6].map(|air| Cell::at_most(count(air), 50)));
    }
}

fn iterations(system: &Harmonic, with_companion: bool, options: &str) -> usize {
    let attempt = || {
        let mut solver = edge_solver(&system.real)?;
        if with_companion {
            solver.set_companion(Csr::of(&system.companion).rows())?;
        }
        if system.is_real() {
            return Ok(solve(&mut solver, options, &system.real.rhs).0);
        }
        let (values, b) = (system.values(), system.rhs());
        solver.set_complex_matrix(Csr::of(&system.real.matrix).rows_with(&values))?;
        set_up(&mut solver, options)?;
        let result = solver.solve_complex(&b, &mut vec![Complex64::ZERO; b.len()])?;
        auxmax::Result::Ok(result.iterations)
    };
    attempt().unwrap_or_else(|error| panic!("with {options}: {error}"))
}
