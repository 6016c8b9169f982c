//! Builds and runs the programs in `c/`.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};

/// What answers a program's calls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Library {
    Hypre,
    /// `libauxmax_hypre`, linked to a program that was compiled against hypre's headers.
    Relinked,
    Overlay,
}

pub const OURS: [Library; 2] = [Library::Relinked, Library::Overlay];

/// What a program printed.
pub struct Output {
    pub out: String,
    pub err: String,
}

impl Output {
    /// The lines that begin with `result`, without that word.
    pub fn results(&self) -> Vec<&str> {
        self.out.lines().filter_map(|line| line.strip_prefix("result ")).collect()
    }
}

/// A path in the repository.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A path in a folder that each run of the tests starts afresh.
pub fn scratch(name: &str) -> PathBuf {
    static IS_CLEAN: std::sync::Once = std::sync::Once::new();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("hypre");
    IS_CLEAN.call_once(|| {
        let _ = std::fs::remove_dir_all(&folder);
        std::fs::create_dir_all(&folder).unwrap();
    });
    folder.join(name)
}

/// One of our libraries, which `make test-hypre` builds and names the folder of.
pub fn library(name: &str) -> PathBuf {
    let folder = env::var_os("AUXMAX_LIBRARIES").expect("run these tests by make test-hypre");
    Path::new(&folder).join(format!("libauxmax_{name}.so"))
}

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}\n{out}\n{err}");
    Output { out, err }
}

/// The C compiler, with the system's hypre headers and with warnings as errors.
pub fn compiler() -> Command {
    let mut command = Command::new(env::var_os("MPICC").unwrap_or("mpicc".into()));
    command.args([
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-isystem",
        &env::var("HYPRE_INCLUDE").expect("run these tests by make test-hypre"),
    ]);
    command
}

/// Links `c/{name}.c` or `c/{name}.f90` as `output`, unless that has been done. Every program of a
/// name has the same object file.
pub fn compile(name: &str, output: &str, link: &[&str]) -> PathBuf {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let [c, fortran] = ["c", "f90"].map(|kind| source(&format!("hypre/tests/c/{name}.{kind}")));
    let (file, compiler): (_, fn() -> Command) =
        if c.exists() { (c, compiler) } else { (fortran, fortran_compiler) };
    let (object, output) = (scratch(&format!("{name}.o")), scratch(output));
    if !object.exists() {
        succeed(compiler().args(["-fPIC", "-c"]).arg(file).arg("-o").arg(&object));
    }
    if !output.exists() {
        succeed(compiler().arg(object).arg("-o").arg(&output).args(link).args(["-lm", "-pthread"]));
    }
    output
}

fn fortran_compiler() -> Command {
    let mut command = Command::new(env::var_os("MPIFC").unwrap_or("mpifort".into()));
    command.args(["-Wall", "-Wextra", "-Werror"]);
    command
}

/// Runs `program` in `folder`, with some `NAME=value` settings of the environment.
pub fn mpirun(
    program: &Path,
    ranks: usize,
    folder: &Path,
    environment: &[String],
    arguments: &[&str],
) -> Output {
    let mut command = Command::new(source("scripts/launch"));
    command.args([&ranks.to_string(), "env", "AUXMAX_OPTIONS=", "OPENBLAS_NUM_THREADS=1"]);
    command.args(environment).arg(program).args(arguments);
    succeed(command.current_dir(folder))
}

impl Library {
    /// Runs the program `name` in `folder`, with `options` as `AUXMAX_OPTIONS`.
    pub fn run(
        self,
        name: &str,
        ranks: usize,
        folder: &Path,
        options: &str,
        arguments: &[&str],
    ) -> Output {
        let program = match self {
            Self::Relinked => {
                let ours = library("hypre").display().to_string();
                let rpath = format!("-Wl,-rpath,{}", library("hypre").parent().unwrap().display());
                compile(name, &format!("{name}-relinked"), &[&ours, &rpath])
            }
            _ => compile(name, name, &["-lHYPRE"]),
        };
        let mut environment = vec![format!("AUXMAX_OPTIONS={options}")];
        if self == Self::Overlay {
            environment.push(format!("LD_PRELOAD={}", library("overlay").display()));
        }
        mpirun(&program, ranks, folder, &environment, arguments)
    }
}
