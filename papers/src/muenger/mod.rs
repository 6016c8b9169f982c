//! Münger, "Algebraic Multigrid for Regularized Magnetostatics": Tables 5.1 to 5.6.
//!
//! Every solve stops at a relative residual of 1e-7. The thesis iterates classical AMG on the
//! regularised system; beside that stands `method=muenger`, which splits it.

mod meshes;

use std::f64::consts::PI;

use auxmax_gallery::{Errors, Mesh, Point, Problem, Rows, System};

use crate::sheet::{Cell, Sheet, is_near};
use crate::solving::{Csr, edge_solver, solve, solver_of};
use meshes::Domain;

const TOLERANCE: f64 = 1e-7;

/// Where the Poisson tables level off.
const POISSON_CYCLES: usize = 7;

/// The most iterations that the three inner solves may take together.
const INNER_ITERATIONS: usize = 60;

/// Classical AMG is run on the regularised system up to this size. Its work grows as the square.
const CLASSICAL_UNKNOWNS: usize = 3000;

const CLASSICAL: &str = "method=amg krylov=none tolerance=1e-7 settle=off max_iterations=200000 \
    amg.coarsening=ruge-stueben amg.interpolation=classical amg.max_entries=0 amg.coarse_size=9 \
    amg.smoother=symmetric-gauss-seidel";

/// A mesh, as its regular and its local refinements, with the thesis's unknowns and cycles.
type Line = ([usize; 2], usize, usize);

const POISSON_REGULAR: [Line; 6] = [
    ([1, 0], 5, 1),
    ([2, 0], 25, 1),
    ([3, 0], 113, 5),
    ([4, 0], 481, 6),
    ([5, 0], 1985, 7),
    ([6, 0], 8065, 7),
];
const POISSON_LOCAL: [Line; 6] = [
    ([2, 2], 77, 5),
    ([2, 3], 158, 6),
    ([2, 4], 327, 6),
    ([2, 5], 684, 7),
    ([2, 6], 1340, 7),
    ([2, 7], 2674, 7),
];
const SQUARE_REGULAR: [Line; 6] = [
    ([1, 0], 20, 163),
    ([2, 0], 88, 513),
    ([3, 0], 368, 1963),
    ([4, 0], 1504, 8722),
    ([5, 0], 6080, 37_396),
    ([6, 0], 24_448, 155_828),
];
const DISK_REGULAR: [Line; 6] = [
    ([1, 0], 20, 115),
    ([2, 0], 88, 391),
    ([3, 0], 368, 1652),
    ([4, 0], 1504, 6977),
    ([5, 0], 6080, 26_965),
    ([6, 0], 24_448, 124_508),
];
const SQUARE_LOCAL: [Line; 6] = [
    ([2, 2], 260, 2618),
    ([2, 3], 519, 4598),
    ([2, 4], 1048, 8345),
    ([2, 5], 2161, 21_266),
    ([2, 6], 4201, 52_851),
    ([2, 7], 8341, 138_984),
];
const DISK_LOCAL: [Line; 6] = [
    ([2, 2], 304, 2265),
    ([2, 3], 403, 2583),
    ([2, 4], 541, 4076),
    ([2, 5], 625, 5132),
    ([2, 6], 748, 6080),
    ([2, 7], 817, 9499),
];

pub fn run(sheet: &mut Sheet) {
    poisson(sheet, "Table 5.1: Poisson, regular refinement", &POISSON_REGULAR);
    poisson(sheet, "Table 5.2: Poisson, refinement along a side", &POISSON_LOCAL);
    // Each table ends with a mesh of more than ten times the largest in the thesis.
    let tables = [
        ("Table 5.3: square, regular refinement", Domain::Square, SQUARE_REGULAR, [8, 0]),
        ("Table 5.4: disk, regular refinement", Domain::Disk, DISK_REGULAR, [8, 0]),
        ("Table 5.5: square, refinement along a side", Domain::Square, SQUARE_LOCAL, [7, 6]),
        ("Table 5.6: disk, refinement around a point", Domain::Disk, DISK_LOCAL, [8, 6]),
    ];
    sheet.for_each(&tables, |sheet, (title, domain, lines, largest)| {
        magnetostatics(sheet, title, *domain, lines, *largest);
    });
}

fn poisson(sheet: &mut Sheet, title: &str, lines: &[Line]) {
    sheet.table(title, &["unknowns", "cycles"]);
    for &([regular, local], unknowns, cycles) in lines {
        let mesh = Domain::Square.mesh(regular, local);
        let source = |[x, y, _]: Point| 8.0 * PI * PI * (2.0 * PI * x).sin() * (2.0 * PI * y).sin();
        let (nodes, load) = (inner_nodes(&mesh), mesh.nodal_load(source));
        let matrix = mesh.nodal_matrix(|_| 1.0, |_| 0.0).select(&nodes, &nodes);
        let ours = classical_cycles(&matrix, &nodes, &load);
        let cell = Cell::beside(ours, cycles).holding(is_near(ours, POISSON_CYCLES));
        sheet.row(format!("{} ({unknowns})", nodes.len()), [cell]);
    }
}

fn magnetostatics(
    sheet: &mut Sheet,
    title: &str,
    domain: Domain,
    lines: &[Line],
    largest: [usize; 2],
) {
    let columns = ["unknowns", "classical AMG", "split", "residual", "L² error", "curl error"];
    sheet.table(title, &columns);
    let published = sheet.portion(lines, 3).iter();
    let published = published.map(|&(mesh, unknowns, cycles)| (mesh, Some((unknowns, cycles))));
    let meshes = published.chain((!sheet.is_quick()).then_some((largest, None)));
    let (mut last_cycles, mut last_errors) = (0, None);
    for ([regular, local], theirs) in meshes {
        let case = Case::new(domain, domain.mesh(regular, local));
        let unknowns = case.edges.len();
        let classical = match theirs {
            Some((_, cycles)) if unknowns <= CLASSICAL_UNKNOWNS => {
                let ours = case.classical_cycles();
                // With four times the unknowns, the thesis needs three to four and a half times the cycles.
                let growth = if local == 0 { 2.5 } else { 1.0 };
                let grows = ours as f64 > growth * std::mem::replace(&mut last_cycles, ours) as f64;
                Cell::beside(ours, cycles).holding(grows)
            }
            Some((_, cycles)) => Cell::beside("not run", cycles),
            None => Cell::plain("not run"),
        };
        let (iterations, residual, Errors { field, curl }) = case.split();
        // An error over the mesh width stays the same, once the mesh resolves the solution.
        let scaled = [field, curl].map(|error| error * 2f64.powi(regular as i32));
        let before: Option<[f64; 2]> =
            last_errors.replace(scaled).filter(|_| local == 0 && regular > 2);
        let error = |k: usize| {
            let cell = Cell::plain(format!("{:.2e}", [field, curl][k]));
            match before {
                Some(before) => cell.holding((0.85..1.15).contains(&(scaled[k] / before[k]))),
                None => cell,
            }
        };
        let cells = [
            classical,
            Cell::at_most(iterations, INNER_ITERATIONS),
            Cell::plain(format!("{residual:.1e}")).holding(residual <= TOLERANCE),
            error(0),
            error(1),
        ];
        match theirs {
            Some((theirs, _)) => sheet.row(format!("{unknowns} ({theirs})"), cells),
            None => sheet.row(unknowns, cells),
        }
    }
}

/// The cycles of classical AMG for a matrix on some of a load's rows.
fn classical_cycles(matrix: &Rows, rows: &[usize], load: &[f64]) -> usize {
    let load: Vec<f64> = rows.iter().map(|&row| load[row]).collect();
    let mut solver = solver_of(&matrix.without_zeros()).expect("the matrix is valid");
    solve(&mut solver, CLASSICAL, &load).0
}

fn inner_nodes(mesh: &Mesh) -> Vec<usize> {
    free(mesh.fixed_nodes(|_| true, |_| 0.0).owned())
}

fn free(is_fixed: &[bool]) -> Vec<usize> {
    (0..is_fixed.len()).filter(|&k| !is_fixed[k]).collect()
}

/// The model problems (5.2) and (5.3).
impl Domain {
    fn mu(self, [x, y, _]: Point) -> f64 {
        match self {
            Self::Square => 1.0 + y,
            Self::Disk => 1.0 + x * x,
        }
    }

    fn potential(self, [x, y, _]: Point) -> Point {
        let wave = (PI * (x * x + y * y)).sin();
        match self {
            Self::Square => [(PI * y).sin(), (PI * x).sin(), 0.0],
            Self::Disk => [wave * y, -wave * x, 0.0],
        }
    }

    fn curl(self, [x, y, _]: Point) -> Point {
        let r = PI * (x * x + y * y);
        match self {
            Self::Square => [0.0, 0.0, PI * ((PI * x).cos() - (PI * y).cos())],
            Self::Disk => [0.0, 0.0, -2.0 * (r.sin() + r * r.cos())],
        }
    }

    /// The curl of μ times the potential's curl.
    fn current(self, at @ [x, y, _]: Point) -> Point {
        let (mu, curl, r) = (self.mu(at), self.curl(at)[2], PI * (x * x + y * y));
        let radial = 4.0 * PI * (r * r.sin() - 2.0 * r.cos());
        let [along_x, along_y] = match self {
            Self::Square => [-mu * PI * PI * (PI * x).sin(), curl + mu * PI * PI * (PI * y).sin()],
            Self::Disk => [2.0 * x * curl + mu * radial * x, mu * radial * y],
        };
        [along_y, -along_x, 0.0]
    }
}

struct Case {
    domain: Domain,
    mesh: Mesh,
    system: System,
    mass: Rows,
    lumped: Vec<f64>,
    /// Those off the boundary.
    edges: Vec<usize>,
}

impl Case {
    fn new(domain: Domain, mesh: Mesh) -> Self {
        let problem = Problem::new(mesh.clone())
            .alpha(move |at| domain.mu(at))
            .beta(|_| 0.0)
            .current(move |at| domain.current(at));
        Self {
            domain,
            system: problem.whole(),
            mass: mesh.edge_mass(|_| 1.0),
            lumped: mesh.lumped_mass(),
            edges: free(mesh.fixed_edges(|_| true, |_| [0.0; 3]).owned()),
            mesh,
        }
    }

    /// `A + B D⁻¹ Bᵀ` on the inner edges, formed without the library.
    fn regularised(&self) -> Rows {
        let (edges, nodes) = (&self.edges, inner_nodes(&self.mesh));
        let b = self.mass.times(&self.system.gradient).select(edges, &nodes);
        let inverse = nodes.iter().enumerate().map(|(k, &node)| [(k, self.lumped[node].recip())]);
        let penalty = b.times(&Rows::from_entries(nodes.len(), inverse)).times(&b.transposed());
        self.system.matrix.select(edges, edges).plus(1.0, &penalty)
    }

    fn classical_cycles(&self) -> usize {
        classical_cycles(&self.regularised(), &self.edges, &self.system.rhs)
    }

    /// The inner iterations of `method=muenger`, its residual on the regularised system, its errors.
    fn split(&self) -> (usize, f64, Errors) {
        let mut solver = edge_solver(&self.system).expect("the system is valid");
        let accepted = solver.set_masses(Csr::of(&self.mass).rows(), &self.lumped);
        accepted.expect("the masses are valid");
        let options = format!("method=muenger tolerance={TOLERANCE}");
        let (iterations, a) = solve(&mut solver, &options, &self.system.rhs);

        let inner = |whole: &[f64]| Vec::from_iter(self.edges.iter().map(|&edge| whole[edge]));
        let (j, product) = (inner(&self.system.rhs), self.regularised().multiply(&inner(&a)));
        let residual = j.iter().zip(product).fold(0.0, |norm, (j, y)| (j - y).hypot(norm));
        let domain = self.domain;
        let errors = self.mesh.errors(&a, |at| domain.potential(at), |at| domain.curl(at));
        (iterations, residual / j.into_iter().fold(0.0, f64::hypot), errors)
    }
}
