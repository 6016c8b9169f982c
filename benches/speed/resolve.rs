//! What solving again costs, on one core.

use auxmax::Comm;
use auxmax_gallery::{Point, System};

use crate::handover::{set_system, set_up, solver};
use crate::{Result, Settings, timed};

/// The iterations of a solve, which has been checked against the gallery's own rows.
fn iterations(solver: &mut auxmax::Solver, system: &System) -> Result<usize> {
    let mut x = vec![0.0; system.unknowns()];
    let iterations = solver.solve(&system.rhs, &mut x)?.iterations;
    match system.relative_residual(&x) {
        ..=2e-8 => Ok(iterations),
        residual => Err(format!("the true residual is {residual:.1e}").into()),
    }
}

/// Both times begin with the caller's arrays, so both include the solver's copying of them.
pub fn update(settings: &Settings) -> Result {
    println!("An update beside a first setup, and the iterations after each");
    println!("problem       change              setup s  update s   share   fresh  updated");
    let wave = |[x, y, z]: Point| 10.0_f64.powf((9.0 * x + 5.0 * y * z).sin());
    let half = |[x, _, _]: Point| if x < 0.5 { 1e6 } else { 1.0 };
    let comm = Comm::serial();
    for model in &settings.models {
        let problem = model.problem(settings.unknowns);
        let old = model.numbered(problem.whole());
        let changes = [
            ("both up to 10 times", problem.clone().times(wave, move |p| wave(p).recip())),
            ("beta 1e6 in half", problem.clone().times(|_| 1.0, half)),
        ];
        for (change, new) in changes {
            let new = model.numbered(new.whole());
            let first_setup = || {
                let mut solver = solver(&comm, "")?;
                let (seconds, outcome) = timed(|| {
                    set_system(&mut solver, &new)?;
                    solver.setup().map(|_| ())
                });
                outcome?;
                Ok((seconds, iterations(&mut solver, &new)?))
            };
            let update = || {
                let mut solver = set_up(&comm, &old, "")?;
                let (seconds, outcome) = timed(|| solver.update(&new.matrix.values).map(|_| ()));
                outcome?;
                Ok((seconds, iterations(&mut solver, &new)?))
            };
            let (setup, fresh) = settings.fastest(first_setup, |run| run.0)?;
            let (update, updated) = settings.fastest(update, |run| run.0)?;
            let (name, share) = (model.name, 100.0 * update / setup);
            println!(
                "{name:14}{change:19}{setup:8.3}{update:10.3}{share:7.0}%{fresh:8}{updated:9}"
            );
        }
    }
    Ok(())
}

pub fn many(settings: &Settings) -> Result {
    const COUNT: usize = 8;
    println!("{COUNT} right-hand sides, in seconds");
    println!("problem        one by one  together   share");
    for model in &settings.models {
        let problem = model.problem(settings.unknowns);
        let system = model.numbered(problem.whole());
        let load = |seed| model.numbered(problem.clone().rough_source(seed).whole()).rhs;
        let b: Vec<f64> = (0..COUNT as u64).flat_map(load).collect();
        let (mut solver, mut x) = (set_up(&Comm::serial(), &system, "")?, b.clone());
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
