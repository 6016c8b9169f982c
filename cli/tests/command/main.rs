//! The command, run as a user runs it.

mod bad_input;
mod dump;
mod foreign_files;
mod kept_dumps;
mod results;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use auxmax::Complex64;
use serde_json::Value;

const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");

/// The numbers of ranks that the tests run on.
const RANKS: &[usize] = if cfg!(feature = "mpi") { &[1, 3] } else { &[1] };

/// An empty working directory for one test.
struct Folder(PathBuf);

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("command").join(name);
        if path.exists() {
            fs::remove_dir_all(&path).unwrap();
        }
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    /// One that holds the files from SciPy, hypre and PETSc.
    fn with_data(name: &str) -> Self {
        let folder = Self::new(name);
        for program in ["scipy", "hypre", "petsc"] {
            for file in fs::read_dir(format!("{PACKAGE}/tests/data/{program}")).unwrap() {
                let file = file.unwrap();
                fs::copy(file.path(), folder.0.join(file.file_name())).unwrap();
            }
        }
        folder
    }

    fn run(&self, ranks: usize, words: &str) -> Outcome {
        let auxmax = env!("CARGO_BIN_EXE_auxmax");
        let mut command = Command::new(auxmax);
        if ranks > 1 {
            command = Command::new(format!("{PACKAGE}/../scripts/launch"));
            command.args([&ranks.to_string(), auxmax]);
        }
        command.args(words.split_whitespace()).current_dir(&self.0).env_remove("AUXMAX_OPTIONS");
        let output = command.output().unwrap();
        Outcome {
            status: output.status.code().expect("no signal ended it"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Runs with `--json`, and expects `status`.
    #[track_caller]
    fn json(&self, ranks: usize, words: &str, status: i32) -> Value {
        let outcome = self.run(ranks, &format!("{words} --json"));
        assert_eq!(outcome.status, status, "{words}\n{}{}", outcome.stdout, outcome.stderr);
        serde_json::from_str(&outcome.stdout).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.join(name), text).unwrap();
    }

    /// The numbers on each line of a plain Matrix Market file, after the sizes.
    fn lines(&self, name: &str) -> Vec<Vec<f64>> {
        let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
        self.read(name).lines().filter(|line| !line.starts_with('%')).skip(1).map(numbers).collect()
    }

    fn vector(&self, name: &str) -> Vec<Complex64> {
        self.lines(name).iter().map(|line| complex(line)).collect()
    }

    /// ‖b − A x‖ / ‖b‖, with none of the product's code.
    fn residual(&self, matrix: &str, x: &[Complex64], b: &[Complex64]) -> f64 {
        assert_eq!(x.len(), b.len());
        let mut r = b.to_vec();
        for line in self.lines(matrix) {
            r[line[0] as usize - 1] -= complex(&line[2..]) * x[line[1] as usize - 1];
        }
        let norm = |v: &[Complex64]| v.iter().map(|z| z.norm()).fold(0.0, f64::hypot);
        norm(&r) / norm(b)
    }
}

fn complex(parts: &[f64]) -> Complex64 {
    Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
}

const SCIPY: &str = "--matrix A.mtx --gradient G.mtx --coordinates xyz.mtx --rhs b.mtx";
