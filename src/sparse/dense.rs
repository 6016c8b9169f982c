//! Dense vectors, and the inverse of a small symmetric matrix that may be singular.

use super::Scalar;
use super::simd::{each, prefetch_early};

/// `A⁺ = Σ z zᵀ` over an `A`-orthonormal basis of all that `A` resolves above its rounding noise.
#[derive(Default)]
pub struct PseudoInverse<T = f64> {
    size: usize,
    basis: Vec<T>,
}

impl<T: Scalar> PseudoInverse<T> {
    /// Conjugates the unit vectors, always taking the one with the largest share of its energy
    /// left: this is Cholesky with diagonal pivoting. A vector `z` is a null vector if its energy
    /// `zᵀA z` is no more than `Σ floorᵢ zᵢ²`.
    pub fn new(mut a: Vec<T>, floor: &[f64]) -> Self {
        let n = floor.len();
        let diagonal: Vec<f64> = (0..n).map(|i| a[i * n + i].size()).collect();
        let mut z: Vec<T> = (0..n * n).map(|k| f64::from(k % (n + 1) == 0).into()).collect();
        let mut open: Vec<usize> = (0..n).filter(|&i| diagonal[i] > floor[i]).collect();
        let mut basis = Vec::with_capacity(open.len() * n);
        let share = |a: &[T], i: usize| a[i * n + i].size() / diagonal[i];
        while let Some(at) =
            (0..open.len()).max_by(|&p, &q| share(&a, open[p]).total_cmp(&share(&a, open[q])))
        {
            let k = open.swap_remove(at);
            let (ak, zk) = (a[k * n..][..n].to_vec(), z[k * n..][..n].to_vec());
            let terms = zk.iter().map(|z| z.size()).zip(floor).filter(|(z, _)| *z != 0.0);
            if ak[k].size() > terms.map(|(z, floor)| floor * z * z).sum() {
                let (inverse, scale) = (ak[k].inverse(), ak[k].root().inverse());
                for &i in &open {
                    let factor = -ak[i] * inverse;
                    add(factor, &ak, &mut a[i * n..][..n]);
                    add(factor, &zk, &mut z[i * n..][..n]);
                }
                basis.extend(zk.iter().map(|&z| z * scale));
            }
        }
        Self { size: n, basis }
    }

    /// `x = A⁺ b`.
    pub fn solve(&self, b: &[T], x: &mut [T]) {
        x.fill(T::default());
        for z in self.basis() {
            add(z.iter().zip(b).map(|(&z, &b)| z * b).sum(), z, x);
        }
    }

    /// The vectors `z`.
    pub fn basis(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.basis.chunks_exact(self.size.max(1))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.basis)
    }
}

/// `y += factor x`.
pub fn add<T: Scalar>(factor: T, x: &[T], y: &mut [T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += factor * x);
}

/// Whether no number is infinite or NaN, at the speed of memory: only those leave `0 x` other than 0.
pub fn all_finite(numbers: &[f64]) -> bool {
    // The processor's own prefetching stops at the end of each page.
    const TWO_PAGES: usize = 1024;
    let ((lines, rest), mut sums) = (numbers.as_chunks::<8>(), [0.0; 8]);
    for line in lines {
        prefetch_early(line, TWO_PAGES);
        sums = each(|k| sums[k] + 0.0 * line[k]);
    }
    sums.iter().chain(rest).all(|x| x.is_finite())
}
