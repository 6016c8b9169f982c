//! Distributed transfers between a fine space and a coarse one.

use std::ops::Range;
use std::slice::from_ref;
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
        coarse.fill(0.0);
        rows::restrict(&self.rows, from_ref(&(0..self.rows.count())), fine, coarse, width);
        self.halo.accumulate(coarse, width);
    }

    fn prolong(&self, coarse: &mut [f64], fine: &mut [f64], width: usize) {
        self.halo.fetch(coarse, width);
        rows::prolong(&self.rows, from_ref(&(0..self.rows.count())), coarse, fine, width);
    }
}

/// The rows of an interpolation, parted so that those without a ghost are worked on while the ghosts travel.
#[derive(Clone, Default)]
pub struct RowRuns {
    interior: Vec<Range<usize>>,
    border: Vec<Range<usize>>,
}

impl RowRuns {
    /// Rows are judged so many at a time, which keeps the runs long.
    const GROUP: usize = 32;

    /// Of `count` rows that name these `columns` in the numbering of the `halo`.
    pub fn new<I: Iterator<Item = usize>>(
        count: usize,
        halo: &Halo,
        columns: impl Fn(usize) -> I,
    ) -> Self {
        let mut runs = Self::default();
        for group in
            (0..count).step_by(Self::GROUP).map(|first| first..count.min(first + Self::GROUP))
        {
            let has_ghost = !halo.ghosts().is_empty()
                && group.clone().flat_map(&columns).any(|j| j >= halo.owned());
            let runs = if has_ghost { &mut runs.border } else { &mut runs.interior };
            match runs.last_mut() {
                Some(last) if last.end == group.start => last.end = group.end,
                _ => runs.push(group),
            }
        }
        runs
    }

    /// Makes the `coarse` vector the sum of what `add` finds for each run of rows. Collective.
    pub fn restrict(
        &self,
        halo: &Halo,
        coarse: &mut [f64],
        per_row: usize,
        mut add: impl FnMut(&[Range<usize>], &mut [f64]),
    ) {
        coarse.fill(0.0);
        add(&self.border, coarse);
        halo.accumulate_during(coarse, per_row, &mut |coarse| add(&self.interior, coarse));
    }

    /// Has each run of rows `read` the `coarse` vector. Collective.
    pub fn prolong(
        &self,
        halo: &Halo,
        coarse: &mut [f64],
        per_row: usize,
        mut read: impl FnMut(&[Range<usize>], &[f64]),
    ) {
        halo.fetch_during(coarse, per_row, &mut |coarse| read(&self.interior, coarse));
        read(&self.border, coarse);
    }
}
