//! `auxmax modes`.

use std::path::{Path, PathBuf};

use auxmax::{Comm, Convergence, Result};
use auxmax_formats::DenseRows;
use clap::ArgMatches;
use serde_json::{Value, json};

use crate::console::Console;
use crate::hand_over::Csr;
use crate::inputs::{Input, Sources};
use crate::prepare::{prepare_keeping, with_numbering};
use crate::solve::{follow_progress, results, transposed};
use crate::status::Status;
use crate::system::Owned;
use crate::wireframe::Wireframe;
use crate::{json, outputs};

pub fn run(comm: &Comm, console: &Console, arguments: &ArgMatches) -> Result<Status> {
    let sources = comm.agree(Sources::from_arguments(arguments))?;
    comm.agree(sources.require(Input::Mass))?;
    let output = arguments.get_one::<PathBuf>("output");
    outputs::check_writable(comm, &Vec::from_iter(output), &sources.all_files())?;
    let picture = output
        .filter(|path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("vtu")));
    let modes = find(comm, console, arguments, &sources, picture)?;
    if let Some(path) = output.filter(|_| picture.is_none()) {
        outputs::write_table(comm, path, &modes.vectors, &modes.rows)?;
    }
    modes.conclude(console, output.map(PathBuf::as_path))
}

/// The eigenvectors as columns, in the numbering of the files.
pub struct Modes {
    pub vectors: DenseRows,
    pub rows: Owned,
    eigenvalues: Vec<f64>,
    results: Vec<Convergence>,
    setup: Value,
}

/// Finds the modes, and writes a `picture` of them on the mesh's edges. Collective.
pub fn find(
    comm: &Comm,
    console: &Console,
    arguments: &ArgMatches,
    sources: &Sources,
    picture: Option<&PathBuf>,
) -> Result<Modes> {
    let (mut prepared, (mass, wireframe)) =
        prepare_keeping(comm, console, arguments, sources, |system| {
            let mass = system.matrices.remove(&Input::Mass).expect("it was required").remove(0);
            Ok((Csr::from(mass), picture.map(|_| Wireframe::new(comm, system)).transpose()?))
        })?;
    follow_progress(console, &mut prepared);
    let (count, rows): (usize, _) =
        (*arguments.get_one("count").expect("it has a default"), mass.row_count());
    let (mut eigenvalues, mut vectors) = (vec![0.0; count], vec![0.0; count * rows]);
    let found = prepared.solver.eigenmodes(mass.real(), &mut eigenvalues, &mut vectors).map(drop);
    let results = results(&prepared.solver, found)
        .map_err(|error| with_numbering(error, prepared.migration.is_some()))?;
    let mut vectors = DenseRows { width: count, real: transposed(&vectors, rows), imaginary: None };
    if let Some((path, wireframe)) = picture.zip(wireframe) {
        wireframe.write(path, &eigenvalues, &vectors)?;
    }
    prepared.migration.iter().for_each(|migration| migration.return_table(&mut vectors));
    Ok(Modes {
        vectors,
        rows: prepared.file_rows,
        eigenvalues,
        results,
        setup: json::report(&prepared.report),
    })
}

impl Modes {
    /// Prints the result, once the modes have been `written`.
    pub fn conclude(self, console: &Console, written: Option<&Path>) -> Result<Status> {
        let (failure, first) =
            (self.results.iter().find_map(|result| result.failure.as_ref()), &self.results[0]);
        let mut lines = vec!["mode        eigenvalue  residual".to_owned()];
        for (mode, (value, result)) in self.eigenvalues.iter().zip(&self.results).enumerate() {
            lines.push(format!("{mode:4}{value:18.10e}{:10.1e}", result.residual));
        }
        lines.push(match failure {
            None => {
                format!("converged after {} iterations, {:.3} s", first.iterations, first.seconds)
            }
            Some(failure) => failure.to_string(),
        });
        lines.extend(written.map(|path| format!("wrote the modes to {}", path.display())));
        let json = json!({
            "status": if failure.is_none() { "converged" } else { "not converged" },
            "iterations": first.iterations,
            "eigenvalues": self.eigenvalues,
            "results": Value::from_iter(self.results.iter().map(json::convergence)),
            "setup": self.setup,
        });
        console.conclude(lines.join("\n"), &json)?;
        Ok(if failure.is_none() { Status::Success } else { Status::NotConverged })
    }
}
