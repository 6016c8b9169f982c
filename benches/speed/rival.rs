//! auxmax with no option set, beside hypre at the fastest of several settings.

use crate::exchange::{Cost, Staged};
use crate::models::Model;
use crate::plot::{self, Gain};
use crate::{Result, Settings};

/// hypre's cycle types and aggressive levels, among which its best usually is.
pub const RIVAL_SETTINGS: [[&str; 2]; 4] = [["14", "1"], ["13", "1"], ["13", "0"], ["11", "0"]];

pub fn compare(settings: &Settings) -> Result {
    let Settings { ranks, threads, .. } = settings;
    println!(
        "Setup + solve to 1e-8 in seconds (iterations), on {ranks} rank(s) of {threads} thread(s)"
    );
    println!(
        "{:14}{:>9}{:>30}{:>7}{:>30}{:>7}{:>8}",
        "problem", "unknowns", "hypre", "cycle", "auxmax", "speed", "memory"
    );
    let gains = settings.models.iter().map(|model| compare_on(model, settings));
    let gains: Vec<Gain> = gains.collect::<Result<_>>()?;
    let mean = |ratio: fn(&Gain) -> f64| {
        let product: f64 = gains.iter().map(ratio).product();
        product.powf((gains.len() as f64).recip())
    };
    let (time, memory) = (mean(|gain| gain.time), mean(|gain| gain.memory));
    println!("{:90}{time:6.1}x{memory:7.1}x", "geometric mean");

    let path = settings.folder.join("speed.svg");
    let title = format!("hypre's cost over auxmax's, on {} core(s)", ranks * threads);
    std::fs::write(&path, plot::bars(&title, &gains))?;
    println!("The plot is in {}", path.display());
    Ok(())
}

fn compare_on(model: &Model, settings: &Settings) -> Result<Gain> {
    let stage = |ranks| Staged::new(&settings.folder, model.parts(settings.unknowns, ranks));
    let mut staged = stage(settings.ranks * settings.threads)?;
    let mut rivals = Vec::new();
    for words in RIVAL_SETTINGS {
        let hint: &[&str] = if model.is_singular() { &["singular"] } else { &[] };
        let run = || Ok(staged.run("hypre", &[&words, hint].concat(), 1)?);
        match settings.fastest(run, Cost::seconds) {
            Ok(cost) => rivals.push((cost, words.join(","))),
            Err(error) => eprintln!("{}, cycle {}: {error}", model.name, words.join(",")),
        }
    }
    let by_time = |a: &(Cost, String), b: &(Cost, String)| a.0.seconds().total_cmp(&b.0.seconds());
    let (rival, cycle) = (rivals.into_iter().min_by(by_time)).ok_or("hypre never converged")?;

    if settings.threads > 1 {
        staged = stage(settings.ranks)?;
    }
    let run = || Ok(staged.run("auxmax", &[], settings.threads)?);
    let ours = settings.fastest(run, Cost::seconds)?;
    let (time, memory) = (rival.seconds() / ours.seconds(), rival.bytes / ours.bytes);
    let (name, unknowns) = (model.name, staged.unknowns());
    let [rival, ours] = [rival, ours].map(|cost| {
        let Cost { setup, solve, iterations, bytes } = cost;
        format!("{setup:.2} + {solve:.2} ({iterations}) {:.0} MB", bytes / 1e6)
    });
    println!("{name:14}{unknowns:9}{rival:>30}{cycle:>7}{ours:>30}{time:6.1}x{memory:7.1}x");
    Ok(Gain { name, time, memory })
}
