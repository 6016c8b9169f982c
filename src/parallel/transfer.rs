//! Distributed transfers between a fine space and a coarse one.

use std::sync::Arc;

use crate::comm::{Comm, Ghosts, Halo};
use crate::sparse::{Csr, RowAccess, rows};

/// `L` interpolations on one pattern. The rows are the rank's own; the columns are in the
/// extended numbering of `halo`, and so are coarse vectors.
pub struct Interpolation<R, const L: usize = 1> {
    pub rows: R,
    pub halo: Arc<Halo>,
}

/// An interpolation between two levels of a hierarchy.
pub type Prolongation = Interpolation<Csr<f32>>;

impl Prolongation {
    /// From rows whose columns are numbered by `columns`. Unused ghosts are dropped. Collective.
    pub fn new(comm: &Comm, mut rows: Csr<f32>, columns: &Ghosts) -> Self {
        let mut used = Ghosts::new(comm, columns.owned());
        if columns.extended() > columns.owned() {
            for column in &mut rows.columns {
                *column = used.number(columns.id(*column as usize));
            }
        }
        let halo = Arc::new(used.into_halo(comm));
        Self { rows, halo }
    }
}

/// What a cycle needs of an interpolation `P`. Both operations are collective.
pub trait Transfer: Send + Sync {
    /// The numbers in a row of a coarse vector for `width` right-hand sides.
    fn per_row(&self, width: usize) -> usize;
    fn halo(&self) -> &Halo;
    /// `coarse = Pᵀ fine`. The ghost tail of `coarse` is scratch.
    fn restrict(&self, fine: &[f64], coarse: &mut [f64], width: usize);
    /// `fine += P coarse`. The ghost tail of `coarse` is scratch.
    fn prolong(&self, coarse: &mut [f64], fine: &mut [f64], width: usize);
}

impl<R: RowAccess<1>> Transfer for Interpolation<R> {
    fn per_row(&self, width: usize) -> usize {
        width
    }

    fn halo(&self) -> &Halo {
        &self.halo
    }

    fn restrict(&self, fine: &[f64], coarse: &mut [f64], width: usize) {
        rows::restrict(&self.rows, fine, coarse, width);
        self.halo.accumulate(coarse, width);
    }

    fn prolong(&self, coarse: &mut [f64], fine: &mut [f64], width: usize) {
        self.halo.fetch(coarse, width);
        rows::prolong(&self.rows, coarse, fine, width);
    }
}
