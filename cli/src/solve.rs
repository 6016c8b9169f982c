//! `auxmax solve`.

use std::path::{Path, PathBuf};

use auxmax::{Comm, Convergence, Result, Solver};
use auxmax_formats::DenseRows;
use clap::ArgMatches;
use serde_json::{Value, json};

use crate::console::Console;
use crate::inputs::{Input, Sources};
use crate::prepare::{Prepared, prepare, with_numbering};
use crate::status::{Status, mistake};
use crate::system::Owned;
use crate::{json, outputs, plot};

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
    follow_progress(console, &mut prepared);
    let is_renumbered = prepared.migration.is_some();
    let (mut x, mut results) =
        iterate(&mut prepared).map_err(|error| with_numbering(error, is_renumbered))?;
    for result in &mut results {
        result.failure = result.failure.take().map(|error| with_numbering(error, is_renumbered));
    }
    prepared.migration.iter().for_each(|migration| migration.return_table(&mut x));

    let tolerance = prepared.options.tolerance;
    if let Some(path) = plot {
        let title = format!("auxmax, {} unknowns", prepared.report.unknowns);
        let histories: Vec<_> = results.iter().map(|result| result.history.clone()).collect();
        outputs::write(comm, path, |out| plot::write(out, &title, &histories, tolerance))?;
    }
    let json = json!({
        "complex": x.imaginary.is_some(),
        "tolerance": tolerance,
        "reading_seconds": prepared.reading_seconds,
        "setup": json::report(&prepared.report),
    });
    Ok(Solution { x, rows: prepared.file_rows, results, json })
}

/// Prints what was read and set up, and has the iterations shown.
pub fn follow_progress(console: &Console, prepared: &mut Prepared) {
    console.say(format_args!(
        "read {} in {:.3} s\n{}",
        prepared.summary, prepared.reading_seconds, prepared.report
    ));
    let (screen, prints_all) = (*console, prepared.options.print > 1);
    prepared.solver.on_iteration(move |iteration, residual| {
        let line = format!("iteration {iteration:4}: relative residual {residual:.3e}");
        if prints_all { screen.remark(line) } else { screen.progress(line) }
    });
}

fn iterate(prepared: &mut Prepared) -> Result<(DenseRows, Vec<Convergence>)> {
    let b = prepared.rhs.take().expect("a right-hand side was required");
    let mut x = prepared.guess.take().unwrap_or_else(|| DenseRows {
        width: b.width,
        real: vec![0.0; b.real.len()],
        imaginary: None,
    });
    if x.width != b.width {
        return Err(mistake(format!(
            "there are {} guesses for {} right-hand sides",
            x.width, b.width
        )));
    }
    let is_complex = prepared.has_complex_matrix || b.imaginary.is_some();
    x.imaginary = is_complex.then(|| x.imaginary.take().unwrap_or_else(|| vec![0.0; b.real.len()]));
    let results = match prepared.has_complex_matrix {
        true => solve_complex(&mut prepared.solver, &b, &mut x)?,
        false => solve_real(&mut prepared.solver, &b, &mut x)?,
    };
    Ok((x, results))
}

/// With a real matrix, the imaginary parts of `b` are further right-hand sides.
fn solve_real(solver: &mut Solver, b: &DenseRows, x: &mut DenseRows) -> Result<Vec<Convergence>> {
    let (width, rows) = (b.width, b.real.len() / b.width);
    let columns = |table: &DenseRows| -> Vec<f64> {
        let parts = std::iter::once(&table.real).chain(&table.imaginary);
        parts.flat_map(|part| transposed(part, width)).collect()
    };
    let mut solutions = columns(x);
    let count = width * (1 + usize::from(b.imaginary.is_some()));
    let solved = solver.solve_many(count, &columns(b), &mut solutions).map(drop);
    let (real, imaginary) = solutions.split_at(width * rows);
    x.real = transposed(real, rows);
    x.imaginary = b.imaginary.as_ref().map(|_| transposed(imaginary, rows));
    results(solver, solved)
}

fn solve_complex(
    solver: &mut Solver,
    b: &DenseRows,
    x: &mut DenseRows,
) -> Result<Vec<Convergence>> {
    let (width, rows) = (b.width, b.real.len() / b.width);
    let columns = |table: &DenseRows| {
        transposed(&Vec::from_iter((0..table.real.len()).map(|k| table.value(k))), width)
    };
    let mut solutions = columns(x);
    let solved = solver.solve_many_complex(width, &columns(b), &mut solutions).map(drop);
    *x = DenseRows::from_values(transposed(&solutions, rows), width, true);
    results(solver, solved)
}

/// Falling short of the tolerance is a result here, not an error.
pub fn results(solver: &Solver, solved: Result<()>) -> Result<Vec<Convergence>> {
    match solved {
        Err(error) if solver.results().is_empty() => Err(error),
        _ => Ok(solver.results().to_vec()),
    }
}

/// The columns, one after another, of a table of the given width.
pub fn transposed<T: Copy>(table: &[T], width: usize) -> Vec<T> {
    (0..width).flat_map(|k| table.iter().skip(k).step_by(width)).copied().collect()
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
        let what = if converged { "the solution" } else { "the best iterate" };
        lines.extend(written.map(|path| format!("wrote {what} to {}", path.display())));

        let results = self.results.iter();
        self.json["status"] = json!(if converged { "converged" } else { "not converged" });
        self.json["iterations"] = json!(results.clone().map(|result| result.iterations).max());
        self.json["residual"] =
            json!(results.clone().map(|result| result.residual).max_by(f64::total_cmp));
        self.json["results"] = results.map(json::convergence).collect();
        console.conclude(lines.join("\n"), &self.json)?;
        Ok(if converged { Status::Success } else { Status::NotConverged })
    }
}
