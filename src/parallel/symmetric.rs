//! The distributed symmetric matrix that all levels of all hierarchies are stored as.

use std::sync::{Arc, Mutex};

use crate::comm::{Comm, Halo, lock};
use crate::report::LevelReport;
use crate::sparse::simd::{
    add_scaled, cell, cells, cells_mut, each, rows, rows_mut, specialise, vector_lanes, with_cells,
};
use crate::sparse::{Buffer, Damping, Diagonals, Digest, Lower, Product};

/// One or four symmetric matrices on one pattern: the rank's own block in half storage, and the
/// ghost block of couplings to other ranks, which both sides hold.
pub struct Symmetric {
    pub lower: Lower,
    /// One value a lane for each row.
    pub diagonal: Vec<f64>,
    pub off_diagonal: OffDiagonal,
    pub halo: Arc<Halo>,
    /// The imaginary part of a complex matrix, whose real part the other fields hold. Both have their
    /// entries in the same places.
    pub imaginary: Option<Box<Symmetric>>,
    ghost_values: Mutex<Buffer>,
}

/// The ghost block, as entries sorted by row: few rows have any.
#[derive(Clone, Default)]
pub struct OffDiagonal {
    /// Each entry's row and ghost, the ghosts counted from 0.
    pub places: Vec<[u32; 2]>,
    /// One value a lane for each entry.
    pub values: Vec<f64>,
}

impl Symmetric {
    pub fn new(
        lower: Lower,
        diagonal: Vec<f64>,
        off_diagonal: OffDiagonal,
        halo: Arc<Halo>,
    ) -> Self {
        let ghost_values = Mutex::new(Buffer::new(halo.ghosts().len() * lower.lanes()));
        Self { lower, diagonal, off_diagonal, halo, imaginary: None, ghost_values }
    }

    pub fn comm(&self) -> &Comm {
        self.halo.comm()
    }

    pub fn rows(&self) -> usize {
        self.lower.rows()
    }

    pub fn lanes(&self) -> usize {
        self.lower.lanes()
    }

    /// The numbers in a row of a vector for `width` right-hand sides.
    pub fn per_row(&self, width: usize) -> usize {
        vector_lanes(self.lower.live_lanes(), width) * width
    }

    /// The entries of this rank's rows, as full storage would count them.
    pub fn entries(&self) -> usize {
        self.rows() + 2 * self.lower.entries() + self.off_diagonal.places.len()
    }

    pub fn bytes(&self) -> usize {
        let off_diagonal =
            size_of_val(&*self.off_diagonal.places) + size_of_val(&*self.off_diagonal.values);
        let imaginary = self.imaginary.as_ref().map_or(0, |part| part.bytes());
        self.lower.bytes() + size_of_val(&*self.diagonal) + off_diagonal + imaginary
    }

    /// Collective.
    pub fn report(&self) -> LevelReport {
        let (messages, items) = self.halo.sent();
        let mut sums =
            [self.rows(), self.entries(), usize::from(self.rows() > 0)].map(|n| n as f64);
        let mut maxima = [messages, items * self.lanes() * size_of::<f64>()].map(|n| n as f64);
        self.comm().sum_each(&mut sums);
        self.comm().max_each(&mut maxima);
        let ([rows, entries, holders], [messages, bytes]) =
            (sums.map(|n| n as u64), maxima.map(|n| n as u64));
        LevelReport { rows, entries, holders, messages, bytes }
    }

    /// Each entry of the ghost block: its row, its column in the extended numbering, its values.
    pub fn off_diagonal_entries(&self) -> impl Iterator<Item = (usize, usize, &[f64])> + Clone {
        self.off_diagonal_entries_from(0)
    }

    /// The entries of the ghost block in one row.
    pub fn off_diagonal_row(&self, i: usize) -> impl Iterator<Item = (usize, usize, &[f64])> {
        let row = self.off_diagonal.row(i);
        self.off_diagonal_entries_from(row.start).take(row.len())
    }

    fn off_diagonal_entries_from(
        &self,
        first: usize,
    ) -> impl Iterator<Item = (usize, usize, &[f64])> + Clone {
        let values = self.off_diagonal.values[first * self.lanes()..].chunks_exact(self.lanes());
        let entries = self.off_diagonal.places[first..].iter().zip(values);
        entries.map(|(&[i, ghost], a)| (i as usize, self.rows() + ghost as usize, a))
    }

    /// Calls `visit(row, column, values)` for every off-diagonal entry of this rank's rows, with
    /// columns in the extended numbering.
    #[inline]
    pub fn for_each_coupling(&self, mut visit: impl FnMut(usize, usize, &[f64])) {
        self.lower.for_each(|i, j, a| {
            visit(i, j, a);
            visit(j, i, a);
        });
        self.off_diagonal_entries().for_each(|(i, j, a)| visit(i, j, a));
    }

    /// `signs`, in the extended numbering, sorts the rows of a single lane into three sets. Drops the
    /// couplings between sets, and multiplies each set's block by its sign.
    pub fn apply_signs(&mut self, signs: &[i8]) {
        let factor = |i: usize, j: usize| f64::from(signs[i] * i8::from(signs[i] == signs[j]));
        let owned = self.rows();
        self.diagonal.iter_mut().enumerate().for_each(|(i, d)| *d *= factor(i, i));
        for (&[i, ghost], value) in
            self.off_diagonal.places.iter().zip(&mut self.off_diagonal.values)
        {
            *value *= factor(i as usize, owned + ghost as usize);
        }
        self.lower.scale(factor);
        self.imaginary.iter_mut().for_each(|part| part.apply_signs(signs));
    }

    /// A digest of where this rank's entries are.
    pub fn pattern_digest(&self) -> u64 {
        let mut digest = Digest::default();
        digest.add(&[self.lower.pattern().digest()], u64::from);
        digest.add_indices(self.off_diagonal.places.as_flattened());
        digest.add(self.halo.ghosts(), |id| id.0);
        digest.finish()
    }

    /// `y = A x`. Collective.
    pub fn multiply(&self, x: &[f64], y: &mut [f64], width: usize) {
        self.product(None, x, y, width);
    }

    /// `r = b − A x`. Collective.
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64], width: usize) {
        self.product(Some(b), x, r, width);
    }

    /// Subtracts the ghost block's part of `A x` from `r`. Collective.
    pub fn subtract_off_diagonal(&self, x: &[f64], r: &mut [f64], width: usize) {
        self.with_ghosts(x, r, width, -1.0, &mut [], |_| ());
    }

    /// As [`Symmetric::subtract_off_diagonal`], and adds that part of each `xᵀA x` to `dots`. Collective.
    pub fn subtract_off_diagonal_dot(
        &self,
        x: &[f64],
        r: &mut [f64],
        width: usize,
        dots: &mut [f64],
    ) {
        self.with_ghosts(x, r, width, -1.0, dots, |_| ());
    }

    /// As [`Symmetric::subtract_off_diagonal`] on a single lane, times `M⁻¹` and a factor for each
    /// right-hand side. Collective.
    pub fn subtract_scaled_off_diagonal(
        &self,
        x: &[f64],
        r: &mut [f64],
        damping: &Damping,
        of_side: &[f64],
    ) {
        let diagonals = Diagonals { of_matrix: &self.diagonal, damping }.rows::<1>(self.rows());
        let mut buffer = lock(&self.ghost_values);
        let ghosts = buffer.at_least(self.halo.ghosts().len() * of_side.len());
        self.halo.fetch_while(x, ghosts, of_side.len(), &mut || ());
        specialise!(of_side.len(), [1, 2, 4, 8], |K| {
            let (ghosts, r) = (rows::<_, K>(ghosts), rows_mut::<_, K>(r));
            for (&[i, ghost], a) in self.off_diagonal.places.iter().zip(&self.off_diagonal.values) {
                let (i, ghost) = (i as usize, ghosts[ghost as usize]);
                let [_, [inverse]] = diagonals.at(i);
                r[i] = each(|k| r[i][k] - of_side[k] * (inverse * a * ghost[k]));
            }
        });
    }

    fn product(&self, b: Option<&[f64]>, x: &[f64], y: &mut [f64], width: usize) {
        let (diagonal, sign) = (&self.diagonal, if b.is_some() { -1.0 } else { 1.0 });
        self.with_ghosts(x, y, width, sign, &mut [], |y| match self.complex_lower() {
            Some(lower) => lower.multiply(b, x, y, width),
            None => self.lower.multiply(Product { diagonal, b, x, y }, width),
        });
    }

    /// Does the `local` work while the ghosts of `x` travel, then adds `sign` times the ghost
    /// block's product to `y`.
    fn with_ghosts(
        &self,
        x: &[f64],
        y: &mut [f64],
        width: usize,
        sign: f64,
        dots: &mut [f64],
        mut local: impl FnMut(&mut [f64]),
    ) {
        let per_row = self.per_row(width);
        let mut buffer = lock(&self.ghost_values);
        let ghosts = buffer.at_least(self.halo.ghosts().len() * per_row);
        self.halo.fetch_while(x, ghosts, per_row, &mut || local(y));
        let live = self.lower.live_lanes();
        self.off_diagonal.multiply(live, width, sign, [x, ghosts], y, dots);
        if let Some(imaginary) = &self.imaginary {
            rows_mut(ghosts).iter_mut().for_each(|z: &mut [f64; 2]| *z = [-z[1], z[0]]);
            imaginary.off_diagonal.multiply(live, width, sign, [x, ghosts], y, dots);
        }
    }
}

impl OffDiagonal {
    /// Where the entries of a row are.
    pub fn row(&self, i: usize) -> std::ops::Range<usize> {
        let start = |i: usize| self.places.partition_point(|place| (place[0] as usize) < i);
        start(i)..start(i + 1)
    }
    fn multiply(
        &self,
        live: usize,
        width: usize,
        sign: f64,
        [x, ghosts]: [&[f64]; 2],
        y: &mut [f64],
        dots: &mut [f64],
    ) {
        with_cells!(live, width, |L, V, K| {
            let (x, ghosts, y) = (cells::<V, K>(x), cells::<V, K>(ghosts), cells_mut::<V, K>(y));
            let mut energy = [[0.0; K]; V];
            for (&[i, ghost], a) in self.places.iter().zip(rows::<_, L>(&self.values)) {
                let (xi, ghost) = (&x[i as usize], &ghosts[ghost as usize]);
                let term = cell(|l, k| a[l] * ghost[l][k]);
                add_scaled(&mut y[i as usize], [sign; L], &term);
                energy = cell(|l, k| energy[l][k] + xi[l][k] * term[l][k]);
            }
            dots.iter_mut().zip(energy.as_flattened()).for_each(|(dot, sum)| *dot += sum);
        });
    }
}
