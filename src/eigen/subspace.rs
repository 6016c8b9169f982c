//! The space in which LOBPCG looks for eigenvectors, and the Rayleigh-Ritz step on it.
//!
//! Only the basis is stored, and not its products with `A` and `M`, which takes a third of the usual memory.
//! What they are needed for is in the two Gram matrices, which follow each change of the basis. The Ritz
//! vectors and the last steps are kept orthonormal, after Hetmaniuk and Lehoucq.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use crate::comm::Comm;
use crate::parallel::small;

/// The rows of the basis that are transformed together.
const CHUNK: usize = 256;
/// A combination of unit vectors whose square is below this is rounding, and is dropped.
const DEPENDENT: f64 = 1e-10;

/// One thread's part. Every method that takes a communicator is collective.
pub struct Subspace {
    /// The first `count` columns are in use: the Ritz vectors, the last steps, and the new directions.
    basis: Mat<f64>,
    count: usize,
    /// `SᵀA S` and `SᵀM S`, for the basis `S`.
    grams: [Mat<f64>; 2],
}

impl Subspace {
    pub fn new(rows: usize) -> Self {
        Self { basis: Mat::zeros(rows, 0), count: 0, grams: [Mat::new(), Mat::new()] }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Makes room for so many `vectors`, and keeps the first `kept`.
    pub fn restart(&mut self, kept: usize, vectors: usize) {
        self.basis.resize_with(self.basis.nrows(), vectors, |_, _| 0.0);
        self.grams.iter_mut().for_each(|gram| gram.resize_with(vectors, vectors, |_, _| 0.0));
        self.count = kept;
    }

    pub fn vector(&self, column: usize) -> &[f64] {
        self.basis.col_as_slice(column)
    }

    /// Interleaves some `columns` in a batch of this `width`, which zeros fill up.
    pub fn load(&self, columns: &[usize], batch: &mut [f64], width: usize) {
        if columns.len() < width {
            batch.fill(0.0);
        }
        for (k, &column) in columns.iter().enumerate() {
            batch.chunks_exact_mut(width).zip(self.vector(column)).for_each(|(row, &x)| row[k] = x);
        }
    }

    /// Puts vectors of a batch `x` into the basis, given their products with `A` and `M`. Each of the
    /// `places` is one in the batch, and a column that is in use or the next.
    pub fn store(
        &mut self,
        comm: &Comm,
        places: &[[usize; 2]],
        [x, ax, mx]: [&[f64]; 3],
        width: usize,
    ) {
        for &[k, column] in places {
            let entries = self.basis.col_as_slice_mut(column).iter_mut();
            entries.zip(x.chunks_exact(width)).for_each(|(entry, row)| *entry = row[k]);
            self.count = self.count.max(column + 1);
        }
        let (basis, count) = (self.basis.subcols(0, self.count), self.count);
        let mut sums = Vec::new();
        for batch in [ax, mx] {
            let products = product(
                basis.transpose(),
                MatRef::from_row_major_slice(batch, basis.nrows(), width),
            );
            sums.extend(products.col_iter().flat_map(|column| column.iter().copied()));
        }
        comm.sum_each(&mut sums);
        for (gram, sums) in self.grams.iter_mut().zip(sums.chunks_exact((width * count).max(1))) {
            for (&[k, column], i) in
                places.iter().flat_map(|place| (0..count).map(move |i| (place, i)))
            {
                (gram[(i, column)], gram[(column, i)]) = (sums[k * count + i], sums[k * count + i]);
            }
        }
    }

    /// Replaces the basis by its lowest Ritz vectors, at most `size` of them, and by the steps that have led
    /// there from the `moving` ones among the old. Returns the Ritz values.
    pub fn rayleigh_ritz(&mut self, comm: &Comm, size: usize, moving: &[usize]) -> Vec<f64> {
        let [a, mass] =
            self.grams.each_ref().map(|gram| gram.submatrix(0, 0, self.count, self.count));
        let orthonormal = orthonormalising(comm, mass);
        let (rotation, mut values) =
            small::eigenvectors(comm, congruent(a, orthonormal.as_ref()).as_ref());
        let ritz = product(orthonormal.as_ref(), rotation.as_ref());
        values.truncate(size);
        let (lowest, others) = ritz.as_ref().split_at_col(values.len());

        // Beside the new vectors, a step spans what the old vector does.
        let old = Mat::from_fn(self.count, moving.len(), |i, j| mass[(i, moving[j])]);
        let steps = product(others.transpose(), old.as_ref());
        let apart = orthonormalising(comm, product(steps.transpose(), steps.as_ref()).as_ref());
        let steps = product(others, product(steps.as_ref(), apart.as_ref()).as_ref());
        let entry = |i: usize, j: usize| {
            j.checked_sub(lowest.ncols()).map_or_else(|| lowest[(i, j)], |j| steps[(i, j)])
        };
        self.transform(Mat::from_fn(self.count, lowest.ncols() + steps.ncols(), entry).as_ref());
        values
    }

    /// `S = S T`.
    fn transform(&mut self, t: MatRef<'_, f64>) {
        let (old, new) = t.shape();
        for gram in &mut self.grams {
            let transformed = congruent(gram.submatrix(0, 0, old, old), t);
            gram.submatrix_mut(0, 0, new, new).copy_from(transformed);
        }
        let mut scratch = Mat::zeros(CHUNK, new);
        for first in (0..self.basis.nrows()).step_by(CHUNK) {
            let rows = CHUNK.min(self.basis.nrows() - first);
            let chunk = self.basis.submatrix(first, 0, rows, old);
            matmul(scratch.subrows_mut(0, rows), Accum::Replace, chunk, t, 1.0, Par::Seq);
            self.basis.submatrix_mut(first, 0, rows, new).copy_from(scratch.subrows(0, rows));
        }
        self.count = new;
    }
}

/// The combinations that are orthonormal under a `gram` matrix, less the dependent ones (Stathopoulos and Wu).
fn orthonormalising(comm: &Comm, gram: MatRef<'_, f64>) -> Mat<f64> {
    let size = gram.nrows();
    let scale = |i: usize| if gram[(i, i)] > 0.0 { gram[(i, i)].sqrt().recip() } else { 0.0 };
    let scaled = Mat::from_fn(size, size, |i, j| scale(i) * gram[(i, j)] * scale(j));
    let (vectors, squares) = small::eigenvectors(comm, scaled.as_ref());
    let kept = Vec::from_iter((0..size).filter(|&j| squares[j] > DEPENDENT));
    Mat::from_fn(size, kept.len(), |i, j| {
        scale(i) * vectors[(i, kept[j])] / squares[kept[j]].sqrt()
    })
}

/// `TᵀG T`.
fn congruent(gram: MatRef<'_, f64>, t: MatRef<'_, f64>) -> Mat<f64> {
    product(t.transpose(), product(gram, t).as_ref())
}

fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut product, Accum::Replace, left, right, 1.0, Par::Seq);
    product
}
