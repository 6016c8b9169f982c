//! The benchmarks, which `make bench` builds and runs.

mod exchange;
#[path = "../../tests/solver/handover.rs"]
mod handover;
mod harmonic;
mod kernels;
mod models;
mod plot;
mod resolve;
mod rival;
mod scale;
mod transient;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use models::{MODELS, Model};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Benchmark = fn(&Settings) -> Result;

const BENCHMARKS: [(&str, Benchmark); 11] = [
    ("hypre", rival::compare),
    ("kernels", kernels::bandwidth),
    ("complex", harmonic::compare),
    ("transient", transient::compare),
    ("growth", harmonic::growth),
    ("update", resolve::update),
    ("again", resolve::again),
    ("many", resolve::many),
    ("iterations", scale::iterations),
    ("size", scale::size),
    ("ranks", scale::ranks),
];

const USAGE: &str = "\
usage: make bench BENCH='[BENCHMARK]... [NAME=VALUE]...'

  hypre       time and memory beside hypre, and a plot of the ratios
  kernels     the bandwidth of the main kernels beside a plain copy
  complex     time-harmonic problems with half of `unknowns`, beside hypre on their real form
  transient   50 time steps of a ring and core with half of `unknowns`, beside hypre
  growth      the iterations of the time-harmonic problems, from a twentieth of `unknowns` to all
  update      an update beside a first setup
  again       a repeated Setup beside a first one, through each of the two hypre libraries
  many        eight right-hand sides together and one by one
  iterations  iterations from 10,000 to twice `unknowns`, for each shape of cell
  size        time and memory for each unknown, from half to five times `unknowns`
  ranks       iterations, memory and traffic on 8 to 64 ranks, each with a fiftieth of `unknowns`
Without one, hypre, kernels, complex and transient are run.

  unknowns=1000000   the size of a problem
  only=tet,hex       the problems of hypre, update, again and many; all by default
  ranks=1 threads=1  of auxmax in hypre and size; hypre gets their product as ranks
  repeat=1           runs of each measurement; the fastest counts, but in update, again and size all do
  folder=DIR         holds the clients, and gets the plot";

pub struct Settings {
    unknowns: usize,
    models: Vec<Model>,
    ranks: usize,
    threads: usize,
    repeat: usize,
    folder: PathBuf,
}

impl Settings {
    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        let count = || value.parse().ok().filter(|&count| count > 0);
        let model = |name| MODELS.into_iter().find(|model| model.name == name);
        match name {
            "unknowns" => self.unknowns = count()?,
            "only" => self.models = value.split(',').map(model).collect::<Option<_>>()?,
            "ranks" => self.ranks = count()?,
            "threads" => self.threads = count()?,
            "repeat" => self.repeat = count()?,
            "folder" => self.folder = value.into(),
            _ => return None,
        }
        Some(())
    }

    /// The result of the run that took the fewest `seconds`.
    fn fastest<T>(&self, mut run: impl FnMut() -> Result<T>, seconds: fn(&T) -> f64) -> Result<T> {
        let mut best = run()?;
        for _ in 1..self.repeat {
            best = std::cmp::min_by(best, run()?, |a, b| seconds(a).total_cmp(&seconds(b)));
        }
        Ok(best)
    }
}

/// The seconds that `work` takes, and its result.
fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

fn run() -> Result {
    let mut settings = Settings {
        unknowns: 1_000_000,
        models: MODELS.to_vec(),
        ranks: 1,
        threads: 1,
        repeat: 1,
        folder: "build/bench".into(),
    };
    let mut chosen = Vec::new();
    // Cargo adds the flag.
    for word in std::env::args().skip(1).filter(|word| word != "--bench") {
        if word == "help" {
            println!("{USAGE}");
            return Ok(());
        }
        let understood = match word.split_once('=') {
            Some((name, value)) => settings.set(name, value),
            None => (BENCHMARKS.iter().find(|(name, _)| *name == word)).map(|b| chosen.push(*b)),
        };
        understood.ok_or_else(|| format!("cannot understand {word}\n{USAGE}"))?;
    }
    if chosen.is_empty() {
        chosen.extend(&BENCHMARKS[..4]);
    }
    for (_, benchmark) in chosen {
        benchmark(&settings)?;
        println!();
    }
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
