//! Where a reader puts the entries that it meets.

use num_complex::Complex64;

/// The most rows or columns that a file may declare.
pub(crate) const LARGEST_SIZE: u64 = 1 << 40;

/// What to look for in a file that may hold several things.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Object {
    Matrix,
    Vector,
}

/// What a file's header declares.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub rows: u64,
    pub columns: u64,
    pub complex: bool,
    /// The one column may hold the components of each point in turn, as PETSc's vectors do.
    pub interleaved: bool,
}

impl Shape {
    pub fn new(rows: u64, columns: u64, complex: bool) -> Self {
        Self { rows, columns, complex, interleaved: false }
    }
}

/// Keeps a rank's share of the entries. Indices count from 0 and lie within the shape.
pub(crate) trait Sink {
    /// Learns the shape before any entry, or gives the reason to refuse it.
    fn begin(&mut self, shape: Shape) -> Result<(), String>;

    /// Gives an entry a value, which replaces that of an earlier `set`.
    fn set(&mut self, row: u64, column: u64, value: Complex64);

    /// Adds to an entry, on top of the value that any `set` gives it, earlier or later.
    fn add(&mut self, row: u64, column: u64, value: Complex64);
}

/// Refuses sizes beyond the limit of every format.
pub(crate) fn check_size(rows: u64, columns: u64) -> Result<(), String> {
    match rows.max(columns) <= LARGEST_SIZE {
        true => Ok(()),
        false => Err(format!(
            "a size of {rows} by {columns} is beyond the limit of 2^40 rows or columns"
        )),
    }
}
