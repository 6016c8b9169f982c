//! Matrices and vectors in files: Matrix Market, hypre's formats, PETSc binary and tables.
//!
//! Nothing here communicates. Every rank streams through the whole file and keeps its own rows, so
//! that none holds more than its share, and all of them meet the same fault on the same line.
//!
//! Bytes come through `source` (gzip), then `decode` (UTF-16), then `text` (lines and
//! fields). `detect` names the format, whose reader hands its entries to a `sink`.

mod decode;
mod dense;
mod dense_rows;
mod detect;
mod error;
pub mod hypre;
mod lists;
mod market;
mod number;
mod output;
mod petsc;
mod scalar;
mod sink;
mod source;
mod sparse;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod write;

pub use dense::read_dense;
pub use dense_rows::{DenseRows, Expected, Meaning};
pub use detect::{files_behind, share_as_written};
pub use error::{Error, Result};
pub use lists::{read_list, read_settings};
pub use output::{Bytes, Output};
pub use sparse::{SparseRows, even_share, read_sparse};
pub use write::{DenseWriter, write_sparse};
