//! Where the entries of a strict lower triangle are. Matrices on one graph share it.

use std::ops::Range;
use std::sync::OnceLock;

use crate::sparse::{Csr, Digest, csr};

/// Invariant, checked by [`Pattern::new`] and relied on by the kernels: the row starts ascend to
/// the number of entries, and every column is the number of a row.
pub struct Pattern {
    pub(super) starts: Vec<u32>,
    pub(super) columns: Vec<u32>,
    digest: u64,
    upper: OnceLock<Csr<()>>,
}

impl Pattern {
    /// # Panics
    /// If the arrays break the invariant, and in a debug build if a column is not below its row.
    pub fn new(starts: Vec<u32>, columns: Vec<u32>) -> Self {
        assert!(starts.is_sorted() && starts.last() == Some(&(columns.len() as u32)));
        let mut digest = Digest::default();
        digest.add_indices(&starts);
        digest.add_indices(&columns);
        let this = Self { starts, columns, digest: digest.finish(), upper: OnceLock::new() };
        let rows = this.rows() as u32;
        assert!(this.columns.iter().fold(true, |inside, &j| inside & (j < rows)));
        debug_assert!((0..rows).all(|i| this.row(i as usize).iter().all(|&j| j < i)));
        this
    }

    pub fn of(mut graph: Csr<()>) -> Self {
        graph.columns.shrink_to_fit();
        Self::new(graph.starts, graph.columns)
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        csr::span(&self.starts, row)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    /// The starts and the columns.
    pub fn arrays(&self) -> [&[u32]; 2] {
        [&self.starts, &self.columns]
    }

    /// The upper triangle, with each row ascending. Only updates need it, so it is made on demand.
    pub fn upper(&self) -> &Csr<()> {
        let row = |i| self.row(i).iter().map(|&j| (j as usize, ()));
        self.upper.get_or_init(|| Csr::transpose_of([self.rows(); 2], row))
    }

    pub fn digest(&self) -> u64 {
        self.digest
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.starts)
            + size_of_val(&*self.columns)
            + self.upper.get().map_or(0, Csr::bytes)
    }
}
