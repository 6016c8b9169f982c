//! Decompositions of small dense matrices that all ranks hold. Every function is collective.
//!
//! The first rank makes each for all. Another processor might round otherwise, and give a vector the
//! other sign.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Col, Mat, MatRef, Par};

use crate::comm::Comm;

/// The left singular vectors of a matrix with no fewer columns than rows, and the singular values, from
/// the largest.
pub fn left_singular_vectors(comm: &Comm, a: MatRef<'_, f64>) -> (Vec<Vec<f64>>, Vec<f64>) {
    let (vectors, values) = on_first_rank(comm, a.nrows(), |vectors, values| {
        let (left, right) = (ComputeSvdVectors::Thin, ComputeSvdVectors::No);
        let room =
            svd_scratch::<f64>(a.nrows(), a.ncols(), left, right, Par::Seq, Default::default());
        let (values, vectors) = (values.as_diagonal_mut(), Some(vectors.as_mut()));
        let memory = &mut MemBuffer::new(room);
        svd(a, values, vectors, None, Par::Seq, MemStack::new(memory), Default::default()).is_ok()
    });
    (vectors.col_iter().map(|column| column.iter().copied().collect()).collect(), values)
}

/// The eigenvectors of a symmetric matrix, of which the lower triangle is read, and its eigenvalues, from
/// the least.
pub fn eigenvectors(comm: &Comm, a: MatRef<'_, f64>) -> (Mat<f64>, Vec<f64>) {
    on_first_rank(comm, a.nrows(), |vectors, values| {
        let room = self_adjoint_evd_scratch::<f64>(
            a.nrows(),
            ComputeEigenvectors::Yes,
            Par::Seq,
            Default::default(),
        );
        let (values, vectors) = (values.as_diagonal_mut(), Some(vectors.as_mut()));
        let memory = &mut MemBuffer::new(room);
        self_adjoint_evd(a, values, vectors, Par::Seq, MemStack::new(memory), Default::default())
            .is_ok()
    })
}

/// The `size` vectors and values that `decompose` finds on the first rank. They are NaN if it fails.
fn on_first_rank(
    comm: &Comm,
    size: usize,
    decompose: impl FnOnce(&mut Mat<f64>, &mut Col<f64>) -> bool,
) -> (Mat<f64>, Vec<f64>) {
    let (mut vectors, mut values) = (Mat::zeros(size, size), Col::zeros(size));
    let has_failed = comm.rank() == 0 && size > 0 && !decompose(&mut vectors, &mut values);
    let numbers = vectors.col_iter().chain([values.as_ref()]).flat_map(|column| column.iter());
    let mut numbers = Vec::from_iter(numbers.map(|&x| if has_failed { f64::NAN } else { x }));
    comm.sum_each(&mut numbers);
    let values = numbers.split_off(size * size);
    (Mat::from_fn(size, size, |i, j| numbers[j * size + i]), values)
}
