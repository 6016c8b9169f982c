//! Hybrid Gauss-Seidel: sweeps within a rank, and Jacobi between ranks.

use super::iterate::Residual;
use super::{Iterate, Relax, is_active};
use crate::parallel::Symmetric;
use crate::sparse::{Damping, Diagonals, Sweep, dense};

/// The share of a row's diagonal that may be spent on its couplings to other ranks.
const SPARE: f64 = 0.5;

pub struct GaussSeidel {
    damping: Damping,
    symmetric: bool,
}

impl GaussSeidel {
    /// Collective.
    pub fn new(a: &Symmetric, floor: &[f64], weight: f64, symmetric: bool) -> Self {
        let mut damping = match floor {
            [] => Damping::new(weight, a.diagonal.iter().map(|&d| is_active(d, 0.0))),
            _ => Damping::new(weight, a.diagonal.iter().zip(floor).map(|(&d, &f)| is_active(d, f))),
        };
        for (k, factor) in strengthening(a, floor, weight) {
            damping.strengthen(k, factor);
        }
        Self { damping, symmetric }
    }

    /// `x += (M + L)⁻¹ r`, which leaves the new residual.
    fn forward(&self, it: &mut Iterate<'_>) {
        it.refresh();
        let (a, width, from_zero) = (it.a, it.width, it.is_zero());
        let step = if from_zero { &mut *it.x } else { &mut *it.step };
        a.lower.forward(
            self.operands(a, from_zero.then_some(it.b), step, it.residual),
            true,
            width,
        );
        a.subtract_off_diagonal(step, it.residual, width);
        if !from_zero {
            dense::add(1.0, it.step, it.x);
        }
        it.state = Residual::Fresh;
    }

    /// A forward and a backward sweep, which need no residual and read each triangle once between
    /// them. They leave their last change in the place of the residual.
    fn there_and_back(&self, it: &mut Iterate<'_>) {
        let (a, b, width) = (it.a, Some(it.b), it.width);
        if it.is_zero() {
            a.lower.forward(self.operands(a, b, it.x, it.residual), false, width);
        } else {
            a.lower.above(self.operands(a, None, it.x, it.residual), width);
            a.subtract_off_diagonal(it.x, it.residual, width);
            a.lower.forward_again(self.operands(a, b, it.x, it.residual), width);
        }
        a.subtract_off_diagonal(it.x, it.residual, width);
        a.lower.back_again(self.operands(a, None, it.x, it.residual), width);
        it.state = Residual::Stale;
    }

    /// Makes the residual of a symmetric sweep from its last change, in half a product.
    fn catch_up(&self, it: &mut Iterate<'_>) {
        it.a.lower.lag(self.operands(it.a, None, it.residual, it.step), it.width);
        it.a.subtract_off_diagonal(it.residual, it.step, it.width);
        std::mem::swap(&mut it.residual, &mut it.step);
        it.state = Residual::Fresh;
    }

    /// `x += (M + Lᵀ)⁻¹ (b − A x)`, which needs no residual.
    fn backward(&self, it: &mut Iterate<'_>) {
        it.change();
        it.residual.fill(0.0);
        it.a.subtract_off_diagonal(it.x, it.residual, it.width);
        it.a.lower.backward(self.operands(it.a, Some(it.b), it.x, it.residual), it.width);
    }

    fn operands<'a>(
        &'a self,
        a: &'a Symmetric,
        b: Option<&'a [f64]>,
        x: &'a mut [f64],
        work: &'a mut [f64],
    ) -> Sweep<'a> {
        Sweep {
            diagonals: Diagonals { of_matrix: &a.diagonal, damping: &self.damping },
            b,
            x,
            work,
        }
    }
}

/// For each diagonal entry of a row on the interface, its place and the factor on it in `M`. Collective.
///
/// The sweep converges if `2M − D − B` is positive definite, with `B` the ghost block. Half of `B`'s l1
/// norm on the diagonal `M` ensures it (Baker, Falgout, Kolev and Yang), and `D` itself has some to spare.
pub fn strengthening(a: &Symmetric, floor: &[f64], weight: f64) -> Vec<(usize, f64)> {
    let lanes = a.lanes();
    let root = |k: usize| match a.diagonal_size(k) {
        d if d > floor.get(k).map_or(0.0, |&floor| floor) => d.sqrt(),
        _ => f64::INFINITY,
    };
    let ghost_roots: Vec<_> = (0..lanes).map(|l| a.halo.fetched(|i| root(i * lanes + l))).collect();
    let entries = Vec::from_iter(a.off_diagonal.places.iter().enumerate());
    let size = |k: usize| a.parts().map(|part| part.off_diagonal.values[k].abs()).sum::<f64>();
    let mut factors = Vec::new();
    for row in entries.chunk_by(|p, q| p.1[0] == q.1[0]) {
        for (l, ghost_roots) in ghost_roots.iter().enumerate() {
            let scaled =
                row.iter().map(|(k, place)| size(k * lanes + l) / ghost_roots[place[1] as usize]);
            let k = row[0].1[0] as usize * lanes + l;
            let norm = scaled.sum::<f64>() / root(k);
            factors.push((k, 1.0 + 0.5 * (weight * norm - SPARE * (2.0 - weight)).max(0.0)));
        }
    }
    factors
}

impl Relax for GaussSeidel {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        if self.symmetric {
            self.there_and_back(iterate);
            self.catch_up(iterate);
        } else {
            self.forward(iterate);
        }
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_>) {
        if self.symmetric {
            self.there_and_back(iterate);
        } else {
            self.backward(iterate);
        }
    }

    fn is_self_adjoint(&self) -> bool {
        self.symmetric
    }

    fn triangular(&self) -> Option<&Damping> {
        (!self.symmetric).then_some(&self.damping)
    }

    fn bytes(&self) -> usize {
        self.damping.bytes()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, a: &std::sync::Arc<Symmetric>) -> Option<super::DeviceRelax> {
        Some(super::multicolour::Multicolour::boxed(a, self.symmetric, |k, _| {
            self.damping.inverse(k, a.diagonal[k])
        }))
    }
}
