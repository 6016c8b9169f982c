//! How fast each format is read, and how the command's time and memory grow with the system.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use auxmax_formats::hypre::{MatrixPart, ij, parcsr};
use auxmax_formats::{self as formats, DenseRows, DenseWriter, Expected, Meaning};

const SIZES: [usize; 3] = [200_000, 600_000, 2_000_000];

fn main() -> formats::Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench-command");
    let name = folder.to_str().expect("a plain path");
    let write_system = |size: usize| {
        run(&["gallery", "--no-solve", "--output", name, "--unknowns", &size.to_string()])
    };

    write_system(SIZES[0]);
    reading(&folder)?;
    fs::remove_dir_all(&folder).expect("the folder is ours");

    println!("\nunknowns  seconds  peak MB  microseconds and bytes an unknown");
    for size in SIZES {
        write_system(size);
        let unknowns =
            formats::read_sparse(&folder.join("gradient.mtx"), &|_| 0..0)?.global_rows as f64;
        let (seconds, bytes) = run(&["solve", name, "--output", &format!("{name}/x.mtx")]);
        let (megabytes, each) = (bytes / 1e6, 1e6 * seconds / unknowns);
        println!("{unknowns:8} {seconds:8.2} {megabytes:8.0} {each:13.2} {:9.0}", bytes / unknowns);
    }
    fs::remove_dir_all(&folder).expect("the folder is ours");
    Ok(())
}

fn reading(folder: &Path) -> formats::Result<()> {
    let file = |name: &str| folder.join(name);
    let read = |name| formats::read_sparse(&file(name), &|rows| 0..rows).map(drop);
    let matrix = formats::read_sparse(&file("matrix.mtx"), &|rows| 0..rows)?;
    let size = matrix.global_rows as i64;
    let entries = || matrix.entries().map(|(i, j, a)| (i as i64, j as i64, a.re));
    formats::write_sparse(&file("packed.mtx.gz"), &matrix)?;
    ij::write_matrix(&file("ij"), 0, 0..size, 0..size, entries())?;
    let part = MatrixPart { rows: 0..size, columns: 0..size, entries: entries().collect() };
    parcsr::write_matrix(&file("parcsr"), 0, [size; 2], &part)?;

    let global_rows = matrix.real.len() as u64 / 3;
    let table = DenseRows {
        width: 3,
        real: matrix.real[..3 * global_rows as usize].to_vec(),
        imaginary: None,
    };
    let expected = Expected {
        meaning: Meaning::Components,
        global_rows,
        row_is: "point",
        rows: 0..global_rows,
    };
    let read_table = |name| formats::read_dense(&file(name), &expected).map(drop);
    DenseWriter::whole(&file("table.csv"), &table)?;
    DenseWriter::whole(&file("table.bin"), &table)?;

    let bytes = |name| -> u64 {
        let files = formats::files_behind(&file(name));
        files.iter().flat_map(fs::metadata).map(|found| found.len()).sum()
    };
    println!("format                   MB   MB/s");
    rate("Matrix Market", bytes("matrix.mtx"), || read("matrix.mtx"))?;
    rate("the same, gzipped", bytes("matrix.mtx"), || read("packed.mtx.gz"))?;
    rate("hypre IJ", bytes("ij"), || read("ij"))?;
    rate("hypre ParCSR", bytes("parcsr"), || read("parcsr"))?;
    rate("CSV", bytes("table.csv"), || read_table("table.csv"))?;
    rate("PETSc binary", bytes("table.bin"), || read_table("table.bin"))
}

/// Prints the best of three readings.
fn rate(format: &str, bytes: u64, read: impl Fn() -> formats::Result<()>) -> formats::Result<()> {
    let mut seconds = f64::INFINITY;
    for _ in 0..3 {
        let started = Instant::now();
        read()?;
        seconds = seconds.min(started.elapsed().as_secs_f64());
    }
    let megabytes = bytes as f64 / 1e6;
    println!("{format:20} {megabytes:6.0} {:6.0}", megabytes / seconds);
    Ok(())
}

/// Runs the command, and returns its seconds and the peak of its memory in bytes.
fn run(arguments: &[&str]) -> (f64, f64) {
    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_auxmax"));
    let mut child = command.args(arguments).stdout(Stdio::null()).spawn().expect("it starts");
    // Linux keeps the peak, but only for as long as the process lives.
    let peak = |pid| {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        line.split_whitespace().next()?.parse::<f64>().ok()
    };
    let mut bytes = f64::NAN;
    while child.try_wait().is_ok_and(|status| status.is_none()) {
        bytes = peak(child.id()).map_or(bytes, |kibibytes| 1024.0 * kibibytes);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(child.wait().is_ok_and(|status| status.success()), "auxmax {arguments:?} failed");
    (started.elapsed().as_secs_f64(), bytes)
}
