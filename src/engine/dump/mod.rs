//! The `dump` option: a system, its first right-hand side and its options, for `auxmax solve`.
//!
//! Each rank writes its own rows as hypre's IJ files, named after the command's flags.

mod residuals;

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use auxmax_formats::{self as formats, Output, hypre::ij};

use super::dirichlet::column;
use super::problem::{AuxiliaryData, Problem};
use crate::hcurl::Geometry;
use crate::krylov::{Control, Method};
use crate::options::{Krylov, Options};
use crate::parallel::Matrix;
use crate::sparse::merge_repeats;
use crate::{Comm, Result};
use residuals::{Observation, Residuals};

const OPTIONS_FILE: &str = "options.txt";

/// How the names of a dump's other files begin.
const INPUTS: [&str; 15] = [
    "curl",
    "face-interpolation",
    "matrix",
    "companion",
    "gradient",
    "coordinates",
    "constant-fields",
    "interpolation",
    "alpha-poisson",
    "beta-poisson",
    "mass",
    "lumped-mass",
    "prolongation",
    "rhs",
    "guess",
];

/// A dump that has its system, and waits for the right-hand side. Its methods are collective.
pub struct Dump {
    comm: Comm,
    folder: PathBuf,
    /// Which of the program's setups this is, from 1.
    number: usize,
    first_row: u64,
    rows: usize,
    is_complex: bool,
    options: Options,
    stage: Stage,
}

enum Stage {
    AwaitingRhs,
    /// The caller runs a Krylov method of its own.
    Watching(Residuals),
    Complete,
}

impl Dump {
    /// Writes the system, if the options ask for it.
    pub fn begin(comm: &Comm, problem: &Problem<'_>, options: &Options) -> Result<Option<Self>> {
        let Some(root) = &options.dump else {
            return Ok(None);
        };
        let next = || {
            with_count(root, |count| {
                *count += 1;
                *count
            })
        };
        let number = comm.total(if comm.rank() == 0 { next() } else { 0 }) as usize;
        if number > options.dump_limit {
            return Ok(None);
        }
        let dump = Self {
            comm: comm.clone(),
            folder: if number == 1 { root.clone() } else { root.join(number.to_string()) },
            number,
            first_row: problem.matrix.rows.start,
            rows: problem.matrix.row_count(),
            is_complex: problem.imaginary.is_some(),
            options: options.clone(),
            stage: Stage::AwaitingRhs,
        };
        comm.agree(dump.prepare_folder().map_err(Into::into))?;
        comm.agree(dump.write_system(problem).map_err(Into::into))?;
        comm.agree(dump.write_options().map_err(Into::into))?;
        Ok(Some(dump))
    }

    /// Records the first solve: its right-hand sides, its guess and its stopping rule.
    pub fn solve(&mut self, method: &Method, control: &Control, b: &[f64], guess: &[f64]) {
        if !matches!(self.stage, Stage::AwaitingRhs) {
            return;
        }
        self.stage = Stage::Complete;
        // A fixed number of cycles is a preconditioner inside a solve that is not seen here.
        if *method != Method::Stationary || control.tolerance > 0.0 {
            self.adopt(method, control);
        }
        self.options.initial_guess = self.comm.any(guess.iter().any(|&x| x != 0.0));
        warn(self.write_vectors("rhs", method.shape().columns, b));
        if self.options.initial_guess {
            warn(self.write_vectors("guess", method.shape().columns, guess));
        }
        warn(self.write_options());
    }

    /// Records `z = B r` for a caller with its own Krylov method, which never shows its right-hand
    /// side or its tolerance. The first `r` is the right-hand side. For as long as the later ones
    /// are the residuals of CG, the tolerance is set just below the least of them.
    pub fn application(&mut self, r: &[f64], z: &[f64]) {
        match &mut self.stage {
            Stage::AwaitingRhs if self.comm.any(r.iter().any(|&r| r != 0.0)) => {
                warn(self.write_vectors("rhs", 1, r));
                self.stage = Stage::Watching(Residuals::starting_with(&self.comm, r, z));
            }
            Stage::Watching(residuals) => match residuals.follow(&self.comm, r, z) {
                Observation::Restarted => {}
                Observation::Reached(least) => {
                    self.options.tolerance =
                        format!("{:.1e}", 0.9 * least).parse().unwrap_or(least);
                    warn(self.write_options());
                }
                Observation::Unrelated => self.stage = Stage::Complete,
            },
            Stage::AwaitingRhs | Stage::Complete => {}
        }
    }

    /// The hypre libraries have their own settings for what these options decide.
    fn adopt(&mut self, method: &Method, control: &Control) {
        let options = &mut self.options;
        options.tolerance = control.tolerance.clamp(0.0, 1.0);
        options.absolute_tolerance = control.absolute_tolerance;
        options.max_iterations = control.max_iterations;
        options.norm = method.norm();
        options.krylov = Some(match method {
            Method::Cg(_) => Krylov::Cg,
            Method::Cocg(_) => Krylov::Cocg,
            Method::Cocr(_) => Krylov::Cocr,
            Method::Minres => Krylov::Minres,
            Method::BiCgStab => Krylov::BiCgStab,
            Method::Stationary => Krylov::None,
            Method::Gmres(gmres) => {
                options.restart = gmres.restart;
                Krylov::Gmres
            }
        });
    }

    /// Makes the folder, and removes what an earlier dump left there, perhaps from more ranks.
    fn prepare_folder(&self) -> formats::Result<()> {
        let is_of_a_dump = |name: &str| {
            let (stem, rank) = name.rsplit_once('.').unwrap_or_default();
            let stem = stem.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-');
            let is_rank = rank.len() >= 5 && rank.bytes().all(|c| c.is_ascii_digit());
            is_rank && INPUTS.contains(&stem.trim_end_matches("-imaginary"))
                || [OPTIONS_FILE, "grid-1.txt", "grid-2.txt"].contains(&name)
        };
        let clear = || {
            fs::create_dir_all(&self.folder)?;
            for entry in fs::read_dir(&self.folder)?.filter(|_| self.comm.rank() == 0) {
                let entry = entry?;
                if is_of_a_dump(&entry.file_name().to_string_lossy()) {
                    fs::remove_file(entry.path())?;
                }
            }
            Ok(())
        };
        clear().map_err(|error: std::io::Error| {
            formats::Error::new(&self.folder, format!("cannot dump there: {error}"))
        })
    }

    fn write_system(&self, problem: &Problem<'_>) -> formats::Result<()> {
        let data = problem.data;
        let matrices = [
            ("matrix", Some(problem.matrix)),
            ("matrix-imaginary", problem.imaginary),
            ("companion", data.companion.as_ref()),
            ("gradient", data.gradient.as_ref()),
            ("curl", data.curl.as_ref()),
            ("alpha-poisson", data.alpha_poisson.as_ref()),
            ("beta-poisson", data.beta_poisson.as_ref()),
            ("mass", data.masses.as_ref().map(|masses| &masses.0)),
        ];
        for (name, matrix) in matrices {
            matrix.map_or(Ok(()), |matrix| self.write_matrix(name, matrix))?;
        }
        let (Some(gradient), Some(geometry)) = (&data.gradient, &data.geometry) else {
            return Ok(());
        };
        self.write_extras(data, gradient.columns.start)?;
        self.write_geometry("interpolation", geometry, gradient)?;
        data.face_geometry
            .iter()
            .try_for_each(|pi| self.write_geometry("face-interpolation", pi, gradient))
    }

    /// `name` is that of an interpolation.
    fn write_geometry(
        &self,
        name: &str,
        geometry: &Geometry<'_>,
        g: &Matrix<'_>,
    ) -> formats::Result<()> {
        (0..).zip(1..=geometry.dimension()).try_for_each(|(k, number)| match geometry {
            Geometry::Coordinates(axes) => {
                self.write_vector(&format!("coordinates-{number}"), g.columns.start, &axes[k])
            }
            Geometry::ConstantFields(fields) => {
                self.write_vector(&format!("constant-fields-{number}"), g.rows.start, &fields[k])
            }
            Geometry::Components(parts) => {
                self.write_matrix(&format!("{name}-{number}"), &parts[k])
            }
            Geometry::Whole(pi, _) if k == 0 => self.write_matrix(name, pi),
            Geometry::Whole(..) => Ok(()),
        })
    }

    fn write_extras(&self, extras: &AuxiliaryData<'_>, first_node: u64) -> formats::Result<()> {
        if let Some((_, lumped)) = &extras.masses {
            self.write_vector("lumped-mass", first_node, lumped)?;
        }
        for (number, prolongation) in (1..).zip(&extras.prolongations) {
            self.write_matrix(&format!("prolongation-{number}"), prolongation)?;
        }
        // Every rank has all the lines of a grid.
        let axes = extras.grid.iter().flatten().filter(|_| self.comm.rank() == 0);
        (1..).zip(axes).try_for_each(|(number, lines)| {
            Output::whole(&self.folder.join(format!("grid-{number}.txt")), |out| {
                lines.iter().try_for_each(|line| writeln!(out, "{line:e}"))
            })
        })
    }

    /// Repeated columns add up in a [`Matrix`] but replace each other in a file, so they are merged.
    fn write_matrix(&self, name: &str, matrix: &Matrix<'_>) -> formats::Result<()> {
        let merged_row = |(i, row): (usize, u64)| {
            merge_repeats(matrix.global_row(i))
                .into_iter()
                .map(move |(j, a)| (row as i64, j as i64, a))
        };
        let [rows, columns] = [&matrix.rows, &matrix.columns].map(|r| r.start as i64..r.end as i64);
        let entries = matrix.rows.clone().enumerate().flat_map(merged_row);
        ij::write_matrix(&self.folder.join(name), self.comm.rank(), rows, columns, entries)
    }

    fn write_vector(&self, name: &str, first: u64, values: &[f64]) -> formats::Result<()> {
        ij::write_vector(&self.folder.join(name), self.comm.rank(), first as i64, values)
    }

    /// Writes `count` columns, and the parts of complex ones apart.
    fn write_vectors(&self, name: &str, count: usize, columns: &[f64]) -> formats::Result<()> {
        let parts: &[&str] = if self.is_complex { &["", "-imaginary"] } else { &[""] };
        for k in 0..count {
            let number = if count == 1 { String::new() } else { format!("-{}", k + 1) };
            for (first, part) in parts.iter().enumerate() {
                let numbers = column(columns, k, self.rows * parts.len()).iter().skip(first);
                let mut vector = Vec::from_iter(numbers.step_by(parts.len()).copied());
                vector.resize(self.rows, 0.0);
                self.write_vector(&format!("{name}{part}{number}"), self.first_row, &vector)?;
            }
        }
        Ok(())
    }

    /// Writes the options that differ from the defaults and bear on the result.
    fn write_options(&self) -> formats::Result<()> {
        if self.comm.rank() > 0 {
            return Ok(());
        }
        let mut changes = self.options.changes();
        changes.retain(|(name, _)| {
            !["dump", "dump_limit", "print", "tuning"].contains(&name.as_str())
        });
        Output::whole(&self.folder.join(OPTIONS_FILE), |out| {
            changes.iter().try_for_each(|(name, value)| writeln!(out, "{name}={value}"))
        })
    }
}

/// A setup that was never used leaves its folder to the next one.
impl Drop for Dump {
    fn drop(&mut self) {
        if let (Stage::AwaitingRhs, Some(root), 0) =
            (&self.stage, &self.options.dump, self.comm.rank())
        {
            with_count(root, |count| *count -= usize::from(*count == self.number));
        }
    }
}

/// Lends the number of this process's setups that were to be dumped to `root`.
fn with_count<R>(root: &Path, work: impl FnOnce(&mut usize) -> R) -> R {
    static SETUPS: Mutex<BTreeMap<PathBuf, usize>> = Mutex::new(BTreeMap::new());
    let mut setups = SETUPS.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    work(setups.entry(root.to_owned()).or_default())
}

/// A solve goes on although its dump has failed.
fn warn(written: formats::Result<()>) {
    if let Err(error) = written {
        crate::output::warn(format_args!("the dump is incomplete: {error}"));
    }
}
