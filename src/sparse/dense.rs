//! Dense vectors, and the inverse of a small symmetric matrix that may be singular.

use super::simd::{each, prefetch_early};

/// `A⁺ = Σ z zᵀ` over an `A`-orthonormal basis of all that `A` resolves above its rounding noise.
#[derive(Default)]
pub struct PseudoInverse {
    size: usize,
    basis: Vec<f64>,
}

impl PseudoInverse {
    /// Conjugates the unit vectors, always taking the one with the largest share of its energy
    /// left: this is Cholesky with diagonal pivoting. A vector `z` is a null vector if its energy
    /// `zᵀA z` is no more than `Σ floorᵢ zᵢ²`.
    pub fn new(mut a: Vec<f64>, floor: &[f64]) -> Self {
        let n = floor.len();
        let diagonal: Vec<f64> = (0..n).map(|i| a[i * n + i]).collect();
        let mut z: Vec<f64> = (0..n * n).map(|k| f64::from(k % (n + 1) == 0)).collect();
        let mut open: Vec<usize> = (0..n).filter(|&i| diagonal[i] > floor[i]).collect();
        let mut basis = Vec::with_capacity(open.len() * n);
        let share = |a: &[f64], i: usize| a[i * n + i] / diagonal[i];
        while let Some(at) =
            (0..open.len()).max_by(|&p, &q| share(&a, open[p]).total_cmp(&share(&a, open[q])))
        {
            let k = open.swap_remove(at);
            let (ak, zk) = (a[k * n..][..n].to_vec(), z[k * n..][..n].to_vec());
            let noise: f64 =
                zk.iter().zip(floor).filter(|(z, _)| **z != 0.0).map(|(z, f)| f * z * z).sum();
            if ak[k] > noise {
                for &i in &open {
                    let factor = -ak[i] / ak[k];
                    add(factor, &ak, &mut a[i * n..][..n]);
                    add(factor, &zk, &mut z[i * n..][..n]);
                }
                basis.extend(zk.iter().map(|z| z / ak[k].sqrt()));
            }
        }
        Self { size: n, basis }
    }

    /// `x = A⁺ b`.
    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        x.fill(0.0);
        for z in self.basis.chunks_exact(self.size.max(1)) {
            add(z.iter().zip(b).map(|(z, b)| z * b).sum(), z, x);
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.basis)
    }
}

/// `y += factor x`.
pub fn add(factor: f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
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
