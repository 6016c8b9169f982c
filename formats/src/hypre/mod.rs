//! hypre's formats, in which each rank has files of its own.
//!
//! [`ij`] and [`parcsr`] read and write one rank's files, as hypre's `Read` and `Print` functions
//! do, but with every digit that a value needs. `set` reads the files of all ranks as one object.

pub(super) mod binary;
pub mod ij;
pub mod parcsr;
mod set;

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(super) use set::FileSet;

/// One rank's part of a matrix, with indices as the file has them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MatrixPart {
    /// The rows that the rank owns.
    pub rows: Range<i64>,
    /// The columns of its diagonal block.
    pub columns: Range<i64>,
    /// (row, column, value), in the order of the file. IJ files may list other ranks' rows.
    pub entries: Vec<(i64, i64, f64)>,
}

/// One rank's part of a vector, with indices as the file has them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct VectorPart {
    /// The entries that the rank owns.
    pub rows: Range<i64>,
    /// (index, value), in the order of the file. IJ files may list other ranks' entries.
    pub entries: Vec<(i64, f64)>,
}

/// `prefix` with `ending` appended.
fn with_ending(prefix: &Path, ending: &str) -> PathBuf {
    let mut name = OsString::from(prefix);
    name.push(ending);
    name.into()
}

/// The file itself or, if that is not there, its gzipped or binary form.
fn as_stored(path: PathBuf) -> PathBuf {
    let forms = ["", ".gz", ".bin", ".bin.gz"].map(|ending| with_ending(&path, ending));
    forms.into_iter().find(|form| form.exists()).unwrap_or(path)
}

fn length(range: &Range<i64>) -> u64 {
    (range.end - range.start) as u64
}
