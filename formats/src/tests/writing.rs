//! What is written reads back to the same bits, and appears whole or not at all.

use super::*;
use crate::hypre::{MatrixPart, ij, parcsr};

const AWKWARD: [f64; 6] = [0.1 + 0.2, -1.0 / 3.0, 5e-324, f64::MAX, f64::MIN_POSITIVE, 1e23];

#[test]
fn tables_round_trip_in_every_style() {
    let scratch = Scratch::new();
    for name in ["x.mtx", "x.mtx.gz", "x.csv", "x.TSV", "x.txt", "x.bin"] {
        for (width, complex) in [(1, false), (1, true), (2, false), (2, true)] {
            let imaginary = complex.then(|| AWKWARD.iter().rev().copied().collect());
            let written = DenseRows { width, real: AWKWARD.into(), imaginary };
            let path = scratch.0.join(name);
            DenseWriter::whole(&path, &written).unwrap();
            let global_rows = (AWKWARD.len() / width) as u64;
            let (meaning, rows) = (Meaning::Vectors, 0..global_rows);
            let read = read_dense(&path, &Expected { meaning, global_rows, row_is: "edge", rows });
            assert_eq!(read.unwrap(), written, "{name}");
        }
    }
}

#[test]
fn matrices_round_trip() {
    let scratch = Scratch::new();
    let mut written = read_sparse(&scratch.file("A", MARKET), &|rows| 0..rows).unwrap();
    written.imaginary = Some([&AWKWARD[..], &[0.0]].concat());
    write_sparse(&scratch.0.join("B"), &written).unwrap();
    assert_eq!(read_sparse(&scratch.0.join("B"), &|rows| 0..rows).unwrap(), written);
}

#[test]
fn one_ranks_hypre_files_round_trip() {
    let scratch = Scratch::new();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| scratch.0.join(name));
    let places = [(2, 4), (2, 3), (4, 3), (2, 0), (3, 9), (4, 0)];
    let entries: Vec<_> = places.iter().zip(AWKWARD).map(|(&(i, j), v)| (i, j, v)).collect();
    let part = MatrixPart { rows: 2..5, columns: 3..5, entries: entries.clone() };
    ij::write_matrix(&a, 7, 2..5, 3..5, entries).unwrap();
    assert_eq!(ij::read_matrix(&a, 7).unwrap(), part);
    parcsr::write_matrix(&b, 7, [5, 10], &part).unwrap();
    assert_eq!(parcsr::read_matrix(&b, 7).unwrap(), (part, [5, 10]));

    let numbered: Vec<_> = (4..).zip(AWKWARD).collect();
    ij::write_vector(&c, 1, 4, &AWKWARD).unwrap();
    parcsr::write_vector(&d, 1, 10, 4, &AWKWARD).unwrap();
    for read in [ij::read_vector(&c, 1).unwrap(), parcsr::read_vector(&d, 1).unwrap().0] {
        assert_eq!((read.rows, &read.entries), (4..10, &numbered));
    }
    assert!(ij::read_matrix(&a, 0).unwrap_err().is_unopened());
    assert!(!ij::read_matrix(&c, 1).unwrap_err().is_unopened());
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::new();
    let path = scratch.file("x", "old");
    let failed = Output::whole(&path, |out| {
        out.write_all(&[b'1'; 200_000])?;
        Err(std::io::ErrorKind::StorageFull.into())
    });
    assert!(failed.unwrap_err().to_string().contains("cannot write"));
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(&scratch.0).unwrap().count(), 1);
}

#[test]
fn a_symbolic_link_is_written_through() {
    let scratch = Scratch::new();
    let (target, link) = (scratch.file("target", "old"), scratch.0.join("link"));
    std::os::unix::fs::symlink(&target, &link).unwrap();
    Output::whole(&link, |out| out.write_all(b"new")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(target).unwrap(), "new");
}
