//! Time-harmonic systems: auxmax with no option set, beside hypre on the ideal companion.

use auxmax::{Comm, Solver};
use auxmax_gallery::{Harmonic, Rows, System};

use crate::exchange::{Cost, Staged};
use crate::handover::{Indexed, set_system, solver};
use crate::rival::RIVAL_SETTINGS;
use crate::{Result, Settings, timed};

/// A name, and the system on a mesh with so many boxes along a side.
type Problem = (&'static str, fn(usize) -> Harmonic);

const PROBLEMS: [Problem; 3] = [
    ("eddy", |boxes| Harmonic::ring_around(1.0, boxes, 50.0, 1.0)),
    ("absorbed", |boxes| Harmonic::dipole(boxes, std::f64::consts::TAU)),
    ("eddy-iron", |boxes| Harmonic::ring_and_core(boxes, 50.0, 1.0)),
];

/// A box of six tetrahedra has seven edges.
fn boxes(unknowns: usize) -> usize {
    (unknowns as f64 / 7.0).cbrt() as usize
}

/// Compares at half of `unknowns`, which gives the real form that many. The iron is left out, since hypre
/// takes minutes on it.
pub fn compare(settings: &Settings) -> Result {
    println!("Setup + solve of a complex system to 1e-8 in seconds (iterations)");
    println!(
        "{:14}{:>9}{:>24}{:>7}{:>24}{:>7}",
        "problem", "unknowns", "hypre", "cycle", "auxmax", "speed"
    );
    for (name, problem) in &PROBLEMS[..2] {
        let system = problem(boxes(settings.unknowns / 2));
        let staged = staged(&system, settings)?;
        let mut rivals = Vec::new();
        for words in &RIVAL_SETTINGS[..2] {
            let run = || Ok(staged.run_last("harmonic", words)?);
            match settings.fastest(run, Cost::seconds) {
                Ok(cost) => rivals.push((cost, words.join(","))),
                Err(error) => eprintln!("{name}, cycle {}: {error}", words.join(",")),
            }
        }
        let best = rivals.into_iter().min_by(|a, b| a.0.seconds().total_cmp(&b.0.seconds()));
        let Some((rival, cycle)) = best else {
            println!("{name:14}{:9}{:>24}", system.real.unknowns(), "does not converge");
            continue;
        };
        let ours = settings.fastest(|| solve(&system, settings), Cost::seconds)?;
        let (speed, unknowns) = (rival.seconds() / ours.seconds(), system.real.unknowns());
        let [rival, ours] = [rival, ours]
            .map(|cost| format!("{:.2} + {:.2} ({})", cost.setup, cost.solve, cost.iterations));
        println!("{name:14}{unknowns:9}{rival:>24}{cycle:>7}{ours:>24}{speed:6.1}x");
    }
    Ok(())
}

/// Iterations from a twentieth of `unknowns` to all of them, at a fixed frequency.
pub fn growth(settings: &Settings) -> Result {
    println!("{:14}{:>9}{:>12}{:>8}{:>8}", "problem", "unknowns", "iterations", "setup", "solve");
    for (name, problem) in PROBLEMS {
        for divisor in [20, 4, 1] {
            let system = problem(boxes(settings.unknowns / divisor));
            let Cost { iterations, setup, solve, .. } = solve(&system, settings)?;
            println!("{name:14}{:9}{iterations:12}{setup:8.2}{solve:8.2}", system.real.unknowns());
        }
    }
    Ok(())
}

fn cores(settings: &Settings) -> usize {
    settings.ranks * settings.threads
}

fn solve(system: &Harmonic, settings: &Settings) -> Result<Cost> {
    let mut solver: Solver = solver(&Comm::serial(), &format!("threads={}", cores(settings)))?;
    set_system(&mut solver, &system.real)?;
    solver.set_complex_matrix(Indexed::new(&system.real.matrix).view_of(&system.values()))?;
    let (b, mut x) = (system.rhs(), system.rhs());
    let (setup, bytes) = timed(|| solver.setup().map(|report| report.memory as f64));
    let (solve, iterations) =
        timed(|| solver.solve_complex(&b, &mut x).map(|result| result.iterations));
    let cost = Cost { bytes: bytes?, iterations: iterations?, setup, solve };
    match system.relative_residual(&x) {
        ..=1e-8 => Ok(cost),
        residual => Err(format!("auxmax left a relative residual of {residual:.1e}").into()),
    }
}

/// The companion and the real form, which has the block `[a, −s; s, a]` for each entry `a + i s`.
fn staged(system: &Harmonic, settings: &Settings) -> Result<Staged> {
    let (real, imaginary) = (&system.real.matrix, &system.imaginary);
    let row = |k: usize| {
        let (i, part, sign) = (k / 2, k % 2, [-1.0, 1.0][k % 2]);
        let own = real.row(i).map(move |(j, a)| (2 * j + part, a));
        let crossed = imaginary.row(i).map(move |(j, s)| (2 * j + 1 - part, sign * s));
        own.chain(crossed).filter(|entry| entry.1 != 0.0)
    };
    let count = 2 * system.real.unknowns();
    let real_form = Rows::from_entries(count, (0..count).map(row));
    let (mut companions, mut forms) = (Vec::new(), Vec::new());
    for part in (0..cores(settings)).map(|rank| system.part(rank, cores(settings))) {
        let rows = 2 * part.companion.owned_rows.start..2 * part.companion.owned_rows.end;
        let rhs = part.rhs().into_iter().flat_map(|z| [z.re, z.im]).collect();
        forms.push(System {
            matrix: real_form.slice(rows.clone(), rows),
            rhs,
            ..part.real.clone()
        });
        companions.push(System { matrix: part.companion, ..part.real });
    }
    Ok(Staged::series(&settings.folder, vec![companions, forms])?)
}
