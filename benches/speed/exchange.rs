//! Hands a system to `client.c`, and checks the solution that comes back.
//!
//! A rank's file holds 8-byte numbers: its range of edges and of nodes, A, b, the dimension, the
//! number of interpolations, G, and then each interpolation or else each coordinate. A matrix is
//! the lengths of its rows, its columns and its values.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use auxmax_gallery::{Rows, System};

/// What a run of the client cost.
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
}

/// A system on disk, cut for some number of ranks.
pub struct Staged {
    programs: PathBuf,
    folder: PathBuf,
    parts: Vec<System>,
    /// The bytes that the ranks use and free together, before their clocks start.
    pub warm_bytes: usize,
}

impl Staged {
    /// `programs` is the folder of the clients, and gets a temporary folder for the files.
    pub fn new(programs: &Path, parts: Vec<System>) -> io::Result<Self> {
        let folder = programs.join(format!("system-of-{}-on-{}", parts[0].unknowns(), parts.len()));
        fs::create_dir_all(&folder)?;
        for (rank, part) in parts.iter().enumerate() {
            let file = File::create(folder.join(format!("system.{rank}")))?;
            write_system(&mut BufWriter::new(file), part)?;
        }
        Ok(Self { programs: programs.to_owned(), folder, parts, warm_bytes: 0 })
    }

    pub fn unknowns(&self) -> usize {
        self.parts[0].unknowns()
    }

    /// Runs the client that is linked to `library`. It is an error if that does not converge.
    pub fn run(&self, library: &str, arguments: &[&str], threads: usize) -> io::Result<Cost> {
        let inherited = std::env::var("AUXMAX_OPTIONS").unwrap_or_default();
        let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/launch"))
            .arg(self.parts.len().to_string())
            .arg(self.programs.join(format!("client-{library}")))
            .arg(&self.folder)
            .args(arguments)
            .env("AUXMAX_OPTIONS", format!("{inherited} threads={threads}"))
            .env("WARM_BYTES", (self.warm_bytes / self.parts.len()).to_string())
            .stderr(Stdio::inherit())
            .output()?;
        let text = String::from_utf8_lossy(&output.stdout);
        let figures = text.lines().last().unwrap_or_default().split_whitespace();
        let figures: Vec<f64> = figures.map_while(|word| word.parse().ok()).collect();
        let (true, &[iterations, setup, solve, bytes]) = (output.status.success(), &figures[..])
        else {
            return Err(io::Error::other(format!("{library} failed: {text}")));
        };
        // The client stops on its recurrence, which drifts a little from the true residual.
        match self.residual()? {
            ..=2e-8 => Ok(Cost { iterations: iterations as usize, setup, solve, bytes }),
            residual => Err(io::Error::other(format!(
                "{library} left a relative residual of {residual:.1e}"
            ))),
        }
    }

    fn residual(&self) -> io::Result<f64> {
        let mut x = Vec::new();
        for rank in 0..self.parts.len() {
            let bytes = fs::read(self.folder.join(format!("solution.{rank}")))?;
            x.extend(bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes));
        }
        Ok(System::relative_residual_of(&self.parts, &x))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Err(error) = fs::remove_dir_all(&self.folder) {
            eprintln!("{} is left behind: {error}", self.folder.display());
        }
    }
}

fn write_system(out: &mut impl Write, system: &System) -> io::Result<()> {
    let (edges, nodes) = (&system.matrix.owned_rows, &system.gradient.owned_columns);
    write_integers(out, [edges.start, edges.end, nodes.start, nodes.end])?;
    write_matrix(out, &system.matrix)?;
    write_reals(out, &system.rhs)?;
    write_integers(out, [system.dimension, system.interpolations.len()])?;
    write_matrix(out, &system.gradient)?;
    for axis in 0..system.dimension {
        match system.interpolations.get(axis) {
            Some(interpolation) => write_matrix(out, interpolation)?,
            None => write_reals(out, &system.axis(axis))?,
        }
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
