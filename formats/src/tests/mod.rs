//! The readers and writers, on files spelled out here.

mod corruption;
mod formats;
mod spelling;
mod tables;
mod writing;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;

use super::*;

/// A directory that lasts for one test.
struct Scratch(PathBuf);

impl Scratch {
    fn new() -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let serial = MADE.fetch_add(1, Ordering::Relaxed);
        let name = format!("auxmax-io-{}-{serial}", std::process::id());
        let directory = std::env::temp_dir().join(name);
        fs::create_dir_all(&directory).unwrap();
        Self(directory)
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.join(name);
        fs::write(&path, content).unwrap();
        path
    }

    fn files(&self, files: &[(&str, &str)]) -> PathBuf {
        let paths: Vec<_> = files.iter().map(|(name, text)| self.file(name, text)).collect();
        paths[0].clone()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

type Table = Vec<Vec<Complex64>>;

fn table<const N: usize>(rows: &[[f64; N]]) -> Table {
    rows.iter().map(|row| row.map(Complex64::from).into()).collect()
}

/// The matrix that most samples hold.
fn sample() -> Table {
    table(&[[4.0, -1.5, 0.0], [-1.5, 2.5e-3, 1.0], [0.0, 1.0, 3e100]])
}

const MARKET: &str = "%%MatrixMarket matrix coordinate real general
% a comment
3 3 7
1 1 4.0
2 1 -1.5
1 2 -1.5
2 2 2.5e-3
3 2 1
2 3 1
3 3 3.0e+100
";

const IJ: [(&str, &str); 3] = [
    ("A.00000", "1 2 1 2\n1 1 4.0\n1 2 -1.5\n2 2 2.5e-3\n2 1 -1.5\n2 3 1\n"),
    ("A.00001", "3 2 3 2\n"),
    ("A.00002", "3 3 3 3\n3 3 3.0e+100\n3 2 1\n"),
];

const PARCSR: [(&str, &str); 6] = [
    ("A.INFO.0", "3\n3\n1\n0 2 0 2\n2\n"),
    ("A.D.0", "2\n1\n3\n5\n1\n2\n2\n1\n4.0\n-1.5\n2.5e-3\n-1.5\n"),
    ("A.O.0", "2\n1\n1\n2\n1\n1.0\n"),
    ("A.INFO.1", "3\n3\n1\n2 3 2 3\n1\n"),
    ("A.D.1", "1\n1\n2\n1\n3.0e+100\n"),
    ("A.O.1", "1\n1\n2\n1\n1.0\n"),
];

const SAMPLE_PETSC_PATTERN: [i64; 14] = [1211216, 3, 3, 7, 2, 3, 2, 0, 1, 0, 1, 2, 1, 2];
const SAMPLE_VALUES: [f64; 7] = [4.0, -1.5, -1.5, 2.5e-3, 1.0, 1.0, 3e100];

/// An object in PETSc's format, with indices of `width` bytes.
fn petsc_object(width: usize, integers: &[i64], values: &[f64]) -> Vec<u8> {
    let integers = integers.iter().flat_map(|n| n.to_be_bytes().into_iter().skip(8 - width));
    integers.chain(values.iter().flat_map(|x| x.to_be_bytes())).collect()
}

/// The sample in hypre's binary format, counted from 1, with indices of `width` bytes.
fn binary_sample(width: usize) -> Vec<u8> {
    let header = [1, width as i64, 8, 3, 3, 7, 7, 1, 3, 1, 3].map(i64::to_le_bytes).concat();
    let indices = [1, 1, 2, 2, 2, 3, 3, 1, 2, 1, 2, 3, 2, 3];
    let indices = indices.map(|index: i64| index.to_le_bytes()[..width].to_vec()).concat();
    [header, indices, SAMPLE_VALUES.map(f64::to_le_bytes).concat()].concat()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The matrix in a file, which must be the same however many ranks share it.
fn matrix(path: &std::path::Path) -> Result<Table> {
    let gather = |ranks| -> Result<Table> {
        let mut whole = Table::new();
        for rank in 0..ranks {
            let part = read_sparse(path, &|rows| even_share(rows, rank, ranks))?;
            assert_eq!(part.rows.start as usize, whole.len());
            let zeros = vec![Complex64::ZERO; part.global_columns as usize];
            whole.resize(part.rows.end as usize, zeros);
            for (row, column, value) in part.entries() {
                whole[row as usize][column as usize] = value;
            }
        }
        Ok(whole)
    };
    let whole = gather(1)?;
    assert_eq!(gather(4).unwrap(), whole);
    Ok(whole)
}

/// The table in a file, read in two shares.
fn dense(path: &std::path::Path, global_rows: u64, meaning: Meaning) -> Result<Table> {
    let mut whole = Table::new();
    for rank in 0..2 {
        let rows = even_share(global_rows, rank, 2);
        let part = read_dense(path, &Expected { meaning, global_rows, row_is: "node", rows })?;
        let values: Vec<_> = (0..part.real.len()).map(|k| part.value(k)).collect();
        whole.extend(values.chunks(part.width).map(<[_]>::to_vec));
    }
    Ok(whole)
}

#[track_caller]
fn assert_refused(result: Result<Table>, line: Option<u64>, words: &str) {
    let error = result.expect_err(words);
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.line(), line, "{error}");
}
