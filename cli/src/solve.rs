//! `auxmax solve`.

use std::path::{Path, PathBuf};

use auxmax::io::DenseRows;
use auxmax::{Comm, Convergence, Result};
use clap::ArgMatches;
use serde_json::{Value, json};

use crate::console::Console;
use crate::inputs::{Input, Sources};
use crate::prepare::{Prepared, prepare, with_numbering};
use crate::system::Owned;
use crate::{Status, json, mistake, outputs, plot};

pub fn run(comm: &Comm, console: &Console, arguments: &ArgMatches) -> Result<Status> {
    let sources = comm.agree(Sources::from_arguments(arguments))?;
    comm.agree(sources.require(Input::Rhs))?;
    let output = arguments.get_one::<PathBuf>("output");
    let solution = solve(comm, console, arguments, &sources, output)?;
    if let Some(path) = output {
        console.progress(format_args!("writing {}", path.display()));
        outputs::write_table(comm, path, &solution.x, &solution.rows)?;
    }
    solution.conclude(console, output.map(PathBuf::as_path))
}

/// The solutions, or the best iterates, in the numbering of the files.
pub struct Solution {
    pub x: DenseRows,
    pub rows: Owned,
    results: Vec<Convergence>,
    json: Value,
}

/// Solves and plots. `output` is a file that the caller will write. Collective.
pub fn solve(
    comm: &Comm,
    console: &Console,
    arguments: &ArgMatches,
    sources: &Sources,
    output: Option<&PathBuf>,
) -> Result<Solution> {
    let plot = arguments.get_one::<PathBuf>("plot");
    outputs::check_writable(
        comm,
        &Vec::from_iter(output.into_iter().chain(plot)),
        &sources.all_files(),
    )?;
    let mut prepared = prepare(comm, console, arguments, sources)?;
    console.say(format_args!(
        "read the system in {:.3} s\n{}",
        prepared.reading_seconds, prepared.report
    ));

    let (screen, prints_all) = (*console, prepared.options.print > 1);
    prepared.solver.on_iteration(move |iteration, residual| {
        let line = format!("iteration {iteration:4}: relative residual {residual:.3e}");
        if prints_all {
            screen.remark(line)
        } else {
            screen.progress(line)
        }
    });
    let is_renumbered = prepared.migration.is_some();
    let (mut x, mut results) =
        iterate(&mut prepared).map_err(|error| with_numbering(error, is_renumbered))?;
    for result in &mut results {
        result.failure = result
            .failure
            .take()
            .map(|error| with_numbering(error, is_renumbered));
    }
    prepared
        .migration
        .iter()
        .for_each(|migration| migration.return_table(&mut x));

    let tolerance = prepared.options.tolerance;
    if let Some(path) = plot {
        let title = format!("auxmax, {} unknowns", prepared.report.unknowns);
        let histories: Vec<_> = results
            .iter()
            .map(|result| result.history.clone())
            .collect();
        outputs::write(comm, path, |out| {
            plot::write(out, &title, &histories, tolerance)
        })?;
    }
    let json = json!({
        "complex": prepared.is_complex,
        "tolerance": tolerance,
        "reading_seconds": prepared.reading_seconds,
        "setup": json::report(&prepared.report),
    });
    Ok(Solution {
        x,
        rows: prepared.file_rows,
        results,
        json,
    })
}

/// Falling short of the tolerance is a result here, not an error.
fn iterate(prepared: &mut Prepared) -> Result<(DenseRows, Vec<Convergence>)> {
    let b = prepared.rhs.take().expect("a right-hand side was required");
    let guess = prepared.guess.take();
    if let Some(guess) = guess.as_ref().filter(|guess| guess.width != b.width) {
        return Err(mistake(format!(
            "there are {} guesses for {} right-hand sides",
            guess.width, b.width
        )));
    }
    let (solver, width) = (&mut prepared.solver, b.width);
    let rows = b.real.len() / width;
    let mut x = guess.map_or(vec![0.0; b.real.len()], |guess| {
        transposed(&guess.real, width)
    });
    match solver
        .solve_many(width, &transposed(&b.real, width), &mut x)
        .map(drop)
    {
        Err(error) if solver.results().is_empty() => Err(error),
        _ => Ok((
            DenseRows {
                width,
                real: transposed(&x, rows),
                imaginary: None,
            },
            solver.results().to_vec(),
        )),
    }
}

/// The columns, one after another, of a table of the given width.
pub fn transposed<T: Copy>(table: &[T], width: usize) -> Vec<T> {
    (0..width)
        .flat_map(|k| table.iter().skip(k).step_by(width))
        .copied()
        .collect()
}

impl Solution {
    /// Prints the result, once the solution has been `written`.
    pub fn conclude(mut self, console: &Console, written: Option<&Path>) -> Result<Status> {
        let converged = self.results.iter().all(|result| result.failure.is_none());
        let mut lines: Vec<String> = match &self.results[..] {
            [only] => vec![only.to_string()],
            several => (1..)
                .zip(several)
                .map(|(k, result)| format!("right-hand side {k}: {result}"))
                .collect(),
        };
        let what = if converged {
            "the solution"
        } else {
            "the best iterate"
        };
        lines.extend(written.map(|path| format!("wrote {what} to {}", path.display())));

        let results = self.results.iter();
        self.json["status"] = json!(if converged {
            "converged"
        } else {
            "not converged"
        });
        self.json["iterations"] = json!(results.clone().map(|result| result.iterations).max());
        self.json["residual"] = json!(
            results
                .clone()
                .map(|result| result.residual)
                .max_by(f64::total_cmp)
        );
        self.json["results"] = results.map(json::convergence).collect();
        console.conclude(lines.join("\n"), &self.json)?;
        Ok(if converged {
            Status::Success
        } else {
            Status::NotConverged
        })
    }
}
