//! From the arguments to a solver that is set up: what `solve`, `check` and `gallery` share.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use auxmax::internal::Options;
use auxmax::{Comm, Error, Report, Result, Solver};
use auxmax_formats::{self as formats, DenseRows};
use clap::ArgMatches;

use crate::console::Console;
use crate::hand_over::hand_over;
use crate::inputs::{Input, Sources};
use crate::partition::{self, Migration};
use crate::status::mistake;
use crate::system::{Owned, System};
use crate::{arguments, outputs};

pub struct Prepared {
    pub solver: Solver,
    pub options: Options,
    pub report: Report,
    pub has_complex_matrix: bool,
    /// The right-hand sides and the guess, divided as the solver's rows are.
    pub rhs: Option<DenseRows>,
    pub guess: Option<DenseRows>,
    /// This rank's unknowns in the numbering of the files, and how they became the solver's.
    pub file_rows: Owned,
    pub migration: Option<Migration>,
    /// What was read, in words.
    pub summary: String,
    pub reading_seconds: f64,
}

/// Reads a system, divides it among the ranks and sets a solver up. Collective.
pub fn prepare(
    comm: &Comm,
    console: &Console,
    arguments: &ArgMatches,
    sources: &Sources,
) -> Result<Prepared> {
    Ok(prepare_keeping(comm, console, arguments, sources, |_| Ok(()))?.0)
}

/// As [`prepare`], and returns what `keep` makes of the divided system. Collective.
pub fn prepare_keeping<T>(
    comm: &Comm,
    console: &Console,
    arguments: &ArgMatches,
    sources: &Sources,
    keep: impl FnOnce(&mut System) -> Result<T>,
) -> Result<(Prepared, T)> {
    let mut solver = Solver::new(comm)?;
    let options = comm.agree(configure(&mut solver, arguments, sources))?;

    let started = Instant::now();
    let how = arguments.get_one::<String>("partition").expect("it has a default");
    let as_written = shares_as_written(comm, sources).filter(|_| how != "bisection");
    let mut system = System::read(comm, console, sources, &as_written)?;
    let file_rows = system.unknowns.clone();
    let migration = (comm.size() > 1 && how != "file" && as_written.is_none()).then(|| {
        console.progress("partitioning");
        partition::bisect(comm, &mut system)
    });
    let reading_seconds = comm.max(started.elapsed().as_secs_f64());

    console.progress("setting up");
    let rhs = vectors(&mut system, Input::Rhs, Input::RhsImaginary)?;
    let guess = vectors(&mut system, Input::Guess, Input::GuessImaginary)?;
    let (summary, kept) = (system.summary(), keep(&mut system)?);
    let has_complex_matrix = system.has_complex_matrix();
    let report =
        hand_over(system, has_complex_matrix, &mut solver).and_then(|()| solver.setup().cloned());
    let report = report.map_err(|error| with_numbering(error, migration.is_some()))?;
    let prepared = Prepared {
        solver,
        options,
        report,
        has_complex_matrix,
        rhs,
        guess,
        file_rows,
        migration,
        summary,
        reading_seconds,
    };
    Ok((prepared, kept))
}

/// Says how the rows that a message of the library names are to be found in the files.
pub fn with_numbering(error: Error, is_renumbered: bool) -> Error {
    let message = error.message();
    let names_row = |(at, word): (usize, &str)| {
        message[at + word.len()..].starts_with(|c: char| c.is_ascii_digit())
    };
    let note = match is_renumbered {
        _ if !message.match_indices("row ").any(names_row) => return error,
        true => "rows count from 0 and were reordered; --partition file keeps the files' order",
        false => "rows count from 0",
    };
    Error::new(error.kind(), format!("{message} ({note})"))
}

/// Sets the options of the folder, then those of the environment, then those of the flags.
fn configure(solver: &mut Solver, arguments: &ArgMatches, sources: &Sources) -> Result<Options> {
    let mut words = sources.options_file().map_or(Ok(Vec::new()), |path| read_options(&path))?;
    let environment = std::env::var("AUXMAX_OPTIONS").unwrap_or_default();
    let pairs = environment.split_whitespace().filter_map(|word| word.split_once('='));
    words.extend(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())));
    if sources.has(Input::Guess) {
        words.push(("initial_guess".to_owned(), "on".to_owned()));
    }
    words.extend(arguments::library_options(arguments)?);

    let mut options = Options::default();
    for (name, value) in &words {
        options.set(name, value)?;
        solver.set_option(name, value)?;
    }
    // The command prints the reports itself, to the right place.
    solver.set_option("print", "0")?;
    if let Some(dump) = &options.dump {
        let is_in_dump = |file: &Path| {
            file.parent()
                .is_some_and(|folder| outputs::is_same_file(&Path::new(".").join(folder), dump))
        };
        if let Some(input) = sources.all_files().iter().find(|file| is_in_dump(file)) {
            return Err(mistake(format!(
                "dump={} could replace the input {}; dump elsewhere, or unset AUXMAX_OPTIONS",
                dump.display(),
                input.display()
            )));
        }
    }
    Ok(options)
}

fn read_options(path: &Path) -> Result<Vec<(String, String)>> {
    let mut options = Options::default();
    Ok(formats::read_settings(path, |name, value| {
        options.set(name, value).map_err(|error| error.to_string())
    })?)
}

/// The unknowns, edges and nodes that this rank had, if as many ranks wrote the system as IJ files.
fn shares_as_written(comm: &Comm, sources: &Sources) -> crate::system::OwnedRanges {
    let share =
        |input| formats::share_as_written(&sources.files.get(&input)?[0], comm.rank(), comm.size());
    let shares = || {
        let [unknowns, _] = share(Input::Matrix)?;
        let next = |input, rows: &Range<u64>| match sources.has(input) {
            true => share(input).filter(|[own, _]| own == rows).map(|[_, columns]| columns),
            false => Some(rows.clone()),
        };
        let edges = next(Input::Curl, &unknowns)?;
        let nodes = next(Input::Gradient, &edges)?;
        Some([unknowns, edges, nodes])
    };
    let shares = shares();
    if comm.any(shares.is_none()) { None } else { shares }
}

/// Takes vectors out of the system, with their imaginary parts if those came separately.
fn vectors(system: &mut System, whole: Input, part: Input) -> Result<Option<DenseRows>> {
    match (system.tables.remove(&whole), system.tables.remove(&part)) {
        (Some(real), Some(imaginary))
            if real.imaginary.is_some() || real.width != imaginary.width =>
        {
            Err(mistake(format!(
                "--{} and --{} must be real and of one shape",
                whole.name(),
                part.name()
            )))
        }
        (Some(real), Some(imaginary)) => {
            Ok(Some(DenseRows { imaginary: Some(imaginary.real), ..real }))
        }
        (vectors, _) => Ok(vectors),
    }
}
