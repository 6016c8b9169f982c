//! Hands systems to `client.c`, and checks the solutions that come back.
//!
//! A rank's file holds 8-byte numbers: its range of edges and of nodes, the dimension, the number of
//! interpolations, G, each interpolation or else each coordinate, the number of systems, and then A
//! and b of each. A matrix is the lengths of its rows, its columns and its values.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use auxmax_gallery::{Rows, System};

/// What a system cost the client.
#[derive(Clone, Copy)]
pub struct Cost {
    pub iterations: usize,
    pub setup: f64,
    pub solve: f64,
    pub bytes: f64,
}

impl Cost {
    pub fn seconds(&self) -> f64 {
        self.setup + self.solve
    }

    fn in_line(line: &str) -> Option<Self> {
        let figures = line.split_whitespace().map_while(|word| word.parse::<f64>().ok());
        let [iterations, setup, solve, bytes] = Vec::from_iter(figures).try_into().ok()?;
        Some(Self { iterations: iterations as usize, setup, solve, bytes })
    }
}

/// Systems on disk, cut for some number of ranks.
pub struct Staged {
    programs: PathBuf,
    folder: PathBuf,
    /// The ranks' parts of each system. All are on one mesh.
    systems: Vec<Vec<System>>,
    /// The bytes that the ranks use and free together, before their clocks start.
    pub warm_bytes: usize,
}

impl Staged {
    /// `programs` is the folder of the clients, and gets a temporary folder for the files.
    pub fn new(programs: &Path, parts: Vec<System>) -> io::Result<Self> {
        Self::series(programs, vec![parts])
    }

    /// For one solver to take in turn.
    pub fn series(programs: &Path, systems: Vec<Vec<System>>) -> io::Result<Self> {
        let (unknowns, ranks) = (systems[0][0].unknowns(), systems[0].len());
        let folder = programs.join(format!("system-of-{unknowns}-on-{ranks}"));
        fs::create_dir_all(&folder)?;
        for rank in 0..ranks {
            let file = File::create(folder.join(format!("system.{rank}")))?;
            let parts = Vec::from_iter(systems.iter().map(|parts| &parts[rank]));
            write_systems(&mut BufWriter::new(file), &parts)?;
        }
        Ok(Self { programs: programs.to_owned(), folder, systems, warm_bytes: 0 })
    }

    pub fn unknowns(&self) -> usize {
        self.systems[0][0].unknowns()
    }

    /// As [`Staged::run_series`], for the first system.
    pub fn run(&self, library: &str, arguments: &[&str], threads: usize) -> io::Result<Cost> {
        Ok(self.run_series(library, arguments, threads)?[0])
    }

    /// Runs the client that is linked to `library`. It is an error if a solve does not converge.
    pub fn run_series(
        &self,
        library: &str,
        arguments: &[&str],
        threads: usize,
    ) -> io::Result<Vec<Cost>> {
        self.run_from(0, library, arguments, threads)
    }

    /// Runs a client that solves the last system alone.
    pub fn run_last(&self, client: &str, arguments: &[&str]) -> io::Result<Cost> {
        Ok(self.run_from(self.systems.len() - 1, client, arguments, 1)?[0])
    }

    fn run_from(
        &self,
        first: usize,
        library: &str,
        arguments: &[&str],
        threads: usize,
    ) -> io::Result<Vec<Cost>> {
        let (solved, costs) = (&self.systems[first..], self.launch(library, arguments, threads)?);
        if costs.len() != solved.len() {
            return Err(io::Error::other(format!("{library} has not solved every system")));
        }
        for (turn, parts) in solved.iter().enumerate() {
            // The client stops on its recurrence, which drifts a little from the true residual.
            match System::relative_residual_of(parts, &self.solution(turn)?) {
                ..=2e-8 => {}
                residual => Err(io::Error::other(format!(
                    "{library} left a relative residual of {residual:.1e}"
                )))?,
            }
        }
        Ok(costs)
    }

    /// Runs a client, and returns the costs that it prints.
    pub fn launch(
        &self,
        library: &str,
        arguments: &[&str],
        threads: usize,
    ) -> io::Result<Vec<Cost>> {
        let inherited = std::env::var("AUXMAX_OPTIONS").unwrap_or_default();
        let ranks = self.systems[0].len();
        let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/launch"))
            .arg(ranks.to_string())
            .arg(self.programs.join(format!("client-{library}")))
            .arg(&self.folder)
            .args(arguments)
            .env("AUXMAX_OPTIONS", format!("{inherited} threads={threads}"))
            .env("WARM_BYTES", (self.warm_bytes / ranks).to_string())
            .stderr(Stdio::inherit())
            .output()?;
        let text = String::from_utf8_lossy(&output.stdout);
        let costs = Vec::from_iter(text.lines().filter_map(Cost::in_line));
        if !output.status.success() || costs.is_empty() {
            return Err(io::Error::other(format!("{library} failed: {text}")));
        }
        Ok(costs)
    }

    /// One of the vectors that the last client has written.
    pub fn solution(&self, turn: usize) -> io::Result<Vec<f64>> {
        let mut x = Vec::new();
        for (rank, part) in self.systems[0].iter().enumerate() {
            let bytes = fs::read(self.folder.join(format!("solution.{rank}")))?;
            let own = &bytes.as_chunks().0[turn * part.rhs.len()..][..part.rhs.len()];
            x.extend(own.iter().copied().map(f64::from_ne_bytes));
        }
        Ok(x)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Err(error) = fs::remove_dir_all(&self.folder) {
            eprintln!("{} is left behind: {error}", self.folder.display());
        }
    }
}

fn write_systems(out: &mut impl Write, systems: &[&System]) -> io::Result<()> {
    let system = systems[0];
    let (edges, nodes) = (&system.matrix.owned_rows, &system.gradient.owned_columns);
    write_integers(out, [edges.start, edges.end, nodes.start, nodes.end])?;
    write_integers(out, [system.dimension, system.interpolations.len()])?;
    write_matrix(out, &system.gradient)?;
    for axis in 0..system.dimension {
        match system.interpolations.get(axis) {
            Some(interpolation) => write_matrix(out, interpolation)?,
            None => write_reals(out, &system.axis(axis))?,
        }
    }
    write_integers(out, [systems.len()])?;
    for system in systems {
        write_matrix(out, &system.matrix)?;
        write_reals(out, &system.rhs)?;
    }
    out.flush()
}

fn write_matrix(out: &mut impl Write, rows: &Rows) -> io::Result<()> {
    write_integers(out, rows.starts.windows(2).map(|row| row[1] - row[0]))?;
    write_integers(out, rows.columns.iter().map(|&column| column as usize))?;
    write_reals(out, &rows.values)
}

fn write_integers(out: &mut impl Write, values: impl IntoIterator<Item = usize>) -> io::Result<()> {
    (values.into_iter()).try_for_each(|value| out.write_all(&(value as i64).to_ne_bytes()))
}

fn write_reals(out: &mut impl Write, values: &[f64]) -> io::Result<()> {
    (values.iter()).try_for_each(|value| out.write_all(&value.to_ne_bytes()))
}
