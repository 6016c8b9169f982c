//! Distributed transfers between a fine space and a coarse one.

use std::ops::Range;
use std::slice::from_ref;
use std::sync::Arc;

use crate::comm::{Comm, Ghosts, Halo};
use crate::sparse::{Csr, RowAccess, rows};
#[cfg(feature = "cuda")]
use {
    super::device::DeviceMap,
    crate::cuda::DeviceVector,
    crate::sparse::simd::vector_lanes,
    crate::sparse::slices::{Blend, Entries, Widths},
    crate::sparse::{Field, Reader},
};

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
pub trait Transfer<V: ?Sized = [f64]>: Send + Sync {
    /// The numbers in a row of a coarse vector for `width` right-hand sides.
    fn per_row(&self, width: usize) -> usize {
        width
    }

    /// The rows of a coarse vector, with any ghost tail.
    fn coarse_rows(&self) -> usize;
    /// `coarse = Pᵀ fine`. The ghost tail of `coarse` is scratch.
    fn restrict(&self, fine: &V, coarse: &mut V, width: usize);
    /// `fine += P coarse`. The ghost tail of `coarse` is scratch.
    fn prolong(&self, coarse: &mut V, fine: &mut V, width: usize);

    /// A copy on the device, if one can be made.
    #[cfg(feature = "cuda")]
    fn upload(&self) -> Option<DeviceMap> {
        None
    }
}

#[cfg(feature = "cuda")]
impl Transfer<DeviceVector> for DeviceMap {
    fn per_row(&self, width: usize) -> usize {
        vector_lanes(self.slices.lanes, width) * width
    }

    fn coarse_rows(&self) -> usize {
        self.columns()
    }

    fn restrict(&self, fine: &DeviceVector, coarse: &mut DeviceVector, width: usize) {
        let widths = Widths { input: width, output: self.per_row(width), lane: width };
        self.multiply_transposed(Blend::OVERWRITE, fine, coarse, widths);
    }

    fn prolong(&self, coarse: &mut DeviceVector, fine: &mut DeviceVector, width: usize) {
        let widths = Widths { input: self.per_row(width), output: width, lane: width };
        self.multiply(Blend { factor: self.damping, ..Blend::ADD }, coarse, fine, widths);
    }
}

#[cfg(feature = "cuda")]
impl<R: RowAccess<1>> Interpolation<R> {
    /// A copy on the device, whose entries have this `field` and are all in one `part` of it. Collective.
    pub fn upload_as(&self, field: Field, part: usize) -> DeviceMap {
        let (mut entries, rows) = (Entries::new(1, field), self.rows.reader());
        for i in 0..self.rows.count() {
            for (j, [weight]) in rows.row(i).filter(|entry| entry.1 != [0.0]) {
                entries.push(i, j, |_, k| if k == part { weight } else { 0.0 });
            }
        }
        DeviceMap::new(entries, self.rows.count(), &self.halo)
    }
}

impl<R: RowAccess<1>> Transfer for Interpolation<R> {
    fn coarse_rows(&self) -> usize {
        self.halo.extended()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self) -> Option<DeviceMap> {
        Some(self.upload_as(Field::Real, 0))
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
    interface: Vec<Range<usize>>,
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
            let runs = if has_ghost { &mut runs.interface } else { &mut runs.interior };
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
        add(&self.interface, coarse);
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
        read(&self.interface, coarse);
    }
}
