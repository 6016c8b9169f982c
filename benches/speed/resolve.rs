//! What solving again costs, on one core.

use auxmax::{Comm, Solver};
use auxmax_gallery::{Point, Problem, System, noise};

use crate::exchange::{Cost, Staged};
use crate::handover::{set_system, set_up, solver};
use crate::{Result, Settings, timed};

/// A setup or an update, and the solve after it; or the sum of several.
#[derive(Clone, Copy, Default)]
struct Run {
    seconds: f64,
    /// The seconds in the solver's own report.
    uncopied: f64,
    iterations: usize,
}

impl Run {
    /// The solve is checked against the gallery's own rows.
    fn of(
        solver: &mut Solver,
        system: &System,
        prepare: impl FnOnce(&mut Solver) -> auxmax::Result<f64>,
    ) -> Result<Self> {
        let (seconds, uncopied) = timed(|| prepare(solver));
        let (uncopied, mut x) = (uncopied?, vec![0.0; system.unknowns()]);
        let iterations = solver.solve(&system.rhs, &mut x)?.iterations;
        match system.relative_residual(&x) {
            ..=2e-8 => Ok(Self { seconds, uncopied, iterations }),
            residual => Err(format!("the true residual is {residual:.1e}").into()),
        }
    }

    /// Adds up the times, and keeps the most iterations.
    fn add(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.uncopied += other.uncopied;
        self.iterations = self.iterations.max(other.iterations);
    }

    fn share_of(&self, other: &Self) -> String {
        let (whole, uncopied) = (self.seconds / other.seconds, self.uncopied / other.uncopied);
        format!("{:.0}% ({:.0}%)", 100.0 * whole, 100.0 * uncopied)
    }
}

fn first_setup(solver: &mut Solver, system: &System) -> Result<Run> {
    Run::of(solver, system, |solver| {
        set_system(solver, system)?;
        Ok(solver.setup()?.setup_seconds())
    })
}

fn updated(solver: &mut Solver, system: &System) -> Result<Run> {
    Run::of(solver, system, |solver| Ok(solver.update(&system.matrix.values)?.setup_seconds()))
}

/// α and β change in opposite ways.
fn changed_tenfold(problem: &Problem) -> Problem {
    let wave = |[x, y, z]: Point| 10.0_f64.powf((9.0 * x + 5.0 * y * z).sin());
    problem.clone().times(wave, move |p| wave(p).recip())
}

/// A solver's first update also completes its symbolic products, so a later one is timed too. A share is of
/// the whole calls, from the caller's arrays to a solver that is ready. That in brackets leaves out the
/// copying of the input on both sides. All runs count: the fastest would favour the shorter call.
pub fn update(settings: &Settings) -> Result {
    println!("An update as a share of a first setup, and the iterations after each");
    println!("problem       change              setup s       first       later   fresh  updated");
    let half = |[x, _, _]: Point| if x < 0.5 { 1e6 } else { 1.0 };
    let apart = |axis: usize| move |p: Point| if p[axis] < 0.5 { 10.0 } else { 0.1 };
    let comm = Comm::serial();
    for model in &settings.models {
        let problem = model.problem(settings.unknowns);
        let old = model.numbered(problem.whole());
        let changes = [
            ("both up to 10 times", changed_tenfold(&problem)),
            ("the same by halves", problem.clone().times(apart(0), apart(1))),
            ("beta 1e6 in half", problem.clone().times(|_| 1.0, half)),
        ];
        for (change, new) in changes {
            let new = model.numbered(new.whole());
            let [mut setup, mut first, mut later] = [Run::default(); 3];
            for _ in 0..settings.repeat {
                setup.add(first_setup(&mut solver(&comm, "")?, &new)?);
                let solver = &mut solver(&comm, "history=0")?;
                first_setup(solver, &old)?;
                first.add(updated(solver, &new)?);
                solver.update(&old.matrix.values)?;
                later.add(updated(solver, &new)?);
            }
            println!(
                "{:14}{change:19}{:8.3}{:>12}{:>12}{:8}{:9}",
                model.name,
                setup.seconds / settings.repeat as f64,
                first.share_of(&setup),
                later.share_of(&setup),
                setup.iterations,
                first.iterations.max(later.iterations)
            );
        }
    }
    Ok(())
}

/// The same through hypre's interface, as a time-stepping program has it: each matrix is a new
/// object, so the library must find out for itself that only the values have changed.
pub fn again(settings: &Settings) -> Result {
    println!("A repeated Setup after a change of up to 10 times, as a share of a first Setup");
    println!("problem       library   setup s   first   later");
    for model in &settings.models {
        let old = model.problem(settings.unknowns);
        let new = changed_tenfold(&old);
        let systems = [&old, &new, &old].map(|problem| vec![model.numbered(problem.whole())]);
        let staged = Staged::series(&settings.folder, systems.into())?;
        for library in ["auxmax", "overlay"] {
            let runs = (0..settings.repeat).map(|_| staged.run_series(library, &[], 1));
            let runs: Vec<Vec<Cost>> = runs.collect::<std::io::Result<_>>()?;
            let [setup, first, later] =
                [0, 1, 2].map(|turn| runs.iter().map(|costs| costs[turn].setup).sum::<f64>());
            let [first, later] = [first, later].map(|seconds| 100.0 * seconds / setup);
            let (name, setup) = (model.name, setup / settings.repeat as f64);
            println!("{name:14}{library:8}{setup:9.3}{first:7.0}%{later:7.0}%");
        }
    }
    Ok(())
}

pub fn many(settings: &Settings) -> Result {
    const COUNT: usize = 8;
    println!("{COUNT} right-hand sides, in seconds");
    println!("problem        one by one  together   share");
    for model in &settings.models {
        let system = model.numbered(model.problem(settings.unknowns).whole());
        // That of a random solution, so that a singular matrix has one too.
        let load = |seed: u64| {
            let term = move |(j, a): (usize, f64)| a * noise(&[seed, j as u64]);
            system.matrix.rows().map(move |row| row.map(term).sum::<f64>())
        };
        let b: Vec<f64> = (0..COUNT as u64).flat_map(load).collect();
        let (mut solver, mut x) = (set_up(&Comm::serial(), &system, "history=0")?, b.clone());
        let mut in_batches_of = |count: usize| {
            let length = count * system.unknowns();
            let run = || {
                let mut batches = b.chunks(length).zip(x.chunks_mut(length));
                let solve = |(b, x)| solver.solve_many(count, b, x).map(|_| ());
                let (seconds, outcome) = timed(|| batches.try_for_each(solve));
                Ok(outcome.map(|()| seconds)?)
            };
            settings.fastest(run, |&seconds| seconds)
        };
        let (apart, together) = (in_batches_of(1)?, in_batches_of(COUNT)?);
        let share = 100.0 * together / apart;
        println!("{:14}{apart:11.3}{together:10.3}{share:7.0}%", model.name);
    }
    Ok(())
}
