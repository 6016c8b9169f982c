//! Jones and Lee, "A Multigrid Method for Variable Coefficient Maxwell's Equations": Tables 1 to 4.
//!
//! V(1,1)-cycles alone reduce the residual of a random error by 1e-12, on the unit square. The paper
//! starts from a random guess for a zero load; a zero guess for a random solution is the same.

mod published;

use std::f64::consts::PI;

use auxmax::Solver;
use auxmax_gallery::{Grid, Point, Problem, Shape, noise};

use crate::sheet::{Cell, Sheet, is_near};
use crate::solving::{edge_solver, solve};
use published::*;

pub fn run(sheet: &mut Sheet) {
    let grids = sheet.portion(&CELLS, 2);
    let near =
        |ours: [usize; 2], theirs: [usize; 2]| [0, 1].map(|k| Cell::near(ours[k], theirs[k]));
    start(sheet, "Table 1: α = 1 and a constant β");
    let step = if sheet.is_quick() { 4 } else { 1 };
    let betas = Vec::from_iter(CONSTANT.into_iter().step_by(step));
    sheet.for_each(&betas, |sheet, &(power, counts)| {
        let constant = move |_| [1.0, 10f64.powi(power)];
        compare(sheet, &format!("β = 1e{power}"), grids, constant, &counts, near);
    });

    let far_apart = |[nedelec, operator]: [usize; 2], theirs: [usize; 2]| {
        let is_worse = !is_near(nedelec, operator);
        [Cell::beside(nedelec, theirs[0]).holding(is_worse), Cell::near(operator, theirs[1])]
    };
    start(sheet, "Table 2: variable coefficients");
    let with_jumps = |at| oscillating(at).map(|coefficient| quadrant(at) * coefficient);
    let problems =
        [("2a", oscillating as fn(_) -> _, OSCILLATING), ("2b", with_jumps, ALIGNED_JUMPS)];
    let baseline = sheet
        .for_each(&problems, |sheet, (label, coefficients, counts)| {
            compare(sheet, label, grids, *coefficients, counts, far_apart)
        })
        .swap_remove(0);

    // The gain lies in the coarse matrices: better transfers alone recover under half of it.
    let title = "Table 3: Problem 2a, with operator-based transfers and Nédélec coarse matrices";
    sheet.table(title, &["h", "Method 1", "Method 2", "Method 3", "Method 4"]);
    for ((&cells, theirs), baseline) in grids.iter().zip(MIXED).zip(baseline) {
        let mut case = Case::new(cells, oscillating);
        let cell = |k: usize| {
            let (ours, [nedelec, operator]) = (case.cycles(k + 1, "mixed"), baseline[k]);
            Cell::beside(ours, theirs[k]).holding(2 * ours > nedelec + operator)
        };
        sheet.row(format!("1/{cells}"), (0..4).map(cell));
    }

    // The patterns are not the paper's, so only the order of the two counts can be compared.
    let in_order = |[nedelec, operator]: [usize; 2], theirs: [usize; 2]| {
        [
            Cell::beside(nedelec, theirs[0]),
            Cell::beside(operator, theirs[1]).holding(operator <= nedelec),
        ]
    };
    start(sheet, "Table 4: jumps that the coarse grids do not follow");
    let problems = [("3a", one_inclusion as fn(_) -> _, FEW_JUMPS), ("3b", tiles, MANY_JUMPS)];
    sheet.for_each(&problems, |sheet, (label, coefficients, counts)| {
        compare(sheet, label, grids, *coefficients, counts, in_order);
    });
}

fn start(sheet: &mut Sheet, title: &str) {
    let pair = |method| [format!("{method}, Nédélec"), format!("{method}, operator")];
    let columns = ["problem, h".to_owned()].into_iter().chain((1..=4).flat_map(pair));
    sheet.table(title, &columns.collect::<Vec<_>>());
}

/// Prints and returns the cycles of every method with both interpolations, on each grid.
fn compare(
    sheet: &mut Sheet,
    label: &str,
    grids: &[usize],
    coefficients: impl Fn(Point) -> [f64; 2] + Copy + Send + Sync + 'static,
    published: &Counts,
    judge: impl Fn([usize; 2], [usize; 2]) -> [Cell; 2],
) -> Vec<[[usize; 2]; 4]> {
    let line = |(&cells, theirs): (&usize, &[[usize; 2]; 4])| {
        let mut case = Case::new(cells, coefficients);
        let both = |method| ["nedelec", "operator"].map(|kind| case.cycles(method, kind));
        let ours = [1, 2, 3, 4].map(both);
        let figures = (0..4).flat_map(|k| judge(ours[k], theirs[k]));
        sheet.row(format!("{label}, 1/{cells}"), figures);
        ours
    };
    grids.iter().zip(published).map(line).collect()
}

/// α and β of Problem 2a.
fn oscillating([x, y, _]: Point) -> [f64; 2] {
    let [(sin_x, cos_x), (sin_y, cos_y)] = [x, y].map(|t| (40.0 * PI * t).sin_cos());
    [(2.0 + sin_x) * (2.0 + cos_y), (2.0 + cos_x) * (2.0 + sin_y)].map(|root| root * root)
}

/// The factor C of Problem 2b.
fn quadrant([x, y, _]: Point) -> f64 {
    [[10.0, 1e4], [0.1, 1e2]][usize::from(y > 0.5)][usize::from(x > 0.5)]
}

/// In place of Problem 3a, which the paper gives only as a picture: one rectangle.
fn one_inclusion([x, y, _]: Point) -> [f64; 2] {
    let is_inside = (0.29..0.66).contains(&x) && (0.21..0.57).contains(&y);
    [if is_inside { 1e4 } else { 1.0 }; 2]
}

/// In place of Problem 3b: five by five tiles, on which α and β are random between 1e-2 and 1e2.
fn tiles([x, y, _]: Point) -> [f64; 2] {
    [0, 1].map(|which| 100f64.powf(noise(&[(5.0 * x) as u64, (5.0 * y) as u64, which])))
}

struct Case {
    solver: Solver,
    load: Vec<f64>,
}

impl Case {
    fn new(
        cells: usize,
        coefficients: impl Fn(Point) -> [f64; 2] + Copy + Send + Sync + 'static,
    ) -> Self {
        let problem = Problem::new(Grid::new(Shape::Quadrilateral, cells))
            .alpha(move |at| coefficients(at)[0])
            .beta(move |at| coefficients(at)[1]);
        let (system, walls) =
            (problem.whole(), problem.mesh(0, 1).fixed_edges(|_| true, |_| [0.0; 3]));
        let random = |(edge, &is_fixed): (u64, &bool)| f64::from(!is_fixed) * noise(&[edge]);
        let solution: Vec<f64> = (0..).zip(walls.owned()).map(random).collect();
        let lines: Vec<f64> = (0..=cells).map(|k| k as f64 / cells as f64).collect();
        let mut solver = edge_solver(&system).expect("the system is valid");
        solver.set_grid(&lines, &lines).expect("the lines ascend");
        let load = system.matrix.multiply(&solution);
        Self { solver, load }
    }

    fn cycles(&mut self, method: usize, interpolation: &str) -> usize {
        let options = format!(
            "method=jones-lee-{method} edge_interpolation={interpolation} krylov=none tolerance=1e-12 settle=off max_iterations=2000"
        );
        solve(&mut self.solver, &options, &self.load).0
    }
}
