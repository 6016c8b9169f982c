//! Hybrid Gauss-Seidel: sweeps within a rank, and Jacobi between ranks.

use super::iterate::State;
use super::{Iterate, Relax, inverses};
use crate::parallel::Symmetric;
use crate::sparse::{Sweep, dense};

/// The share of a row's diagonal that may be spent on its couplings to other ranks.
const SPARE: f64 = 0.5;

pub struct GaussSeidel {
    inverse: Vec<f64>,
    symmetric: bool,
}

impl GaussSeidel {
    /// The sweep converges if `2M − D − B` is positive definite, with `B` the ghost block. Half of
    /// `B`'s l1 norm on the diagonal `M` ensures it (Baker, Falgout, Kolev and Yang), and `D`
    /// itself has some to spare. Collective.
    pub fn new(a: &Symmetric, floor: &[f64], weight: f64, symmetric: bool) -> Self {
        let mut inverse = inverses(a, floor, weight, |k| a.diagonal[k]);
        for (k, norm) in border_norms(a, floor) {
            inverse[k] /= 1.0 + 0.5 * (weight * norm - SPARE * (2.0 - weight)).max(0.0);
        }
        Self { inverse, symmetric }
    }

    /// `x += (M + L)⁻¹ r`, which leaves the new residual.
    fn forward(&self, it: &mut Iterate<'_>) {
        it.refresh();
        let from_zero = it.is_zero();
        let step = if from_zero { &mut *it.x } else { &mut *it.step };
        let sweep = Sweep {
            diagonal: &it.a.diagonal,
            inverse: &self.inverse,
            b: from_zero.then_some(it.b),
            x: step,
            work: it.residual,
        };
        it.a.lower.forward(sweep, it.width);
        it.a.subtract_border(step, it.residual, it.width);
        if !from_zero {
            dense::add(1.0, it.step, it.x);
        }
        it.state = State::Fresh;
    }

    /// `x += (M + Lᵀ)⁻¹ (b − A x)`, which needs no residual.
    fn backward(&self, it: &mut Iterate<'_>) {
        it.settle();
        it.residual.fill(0.0);
        it.a.subtract_border(it.x, it.residual, it.width);
        let sweep = Sweep {
            diagonal: &it.a.diagonal,
            inverse: &self.inverse,
            b: Some(it.b),
            x: it.x,
            work: it.residual,
        };
        it.a.lower.backward(sweep, it.width);
        it.state = State::Stale;
    }
}

/// For each diagonal entry of a row on the border, its place and the l1 norm of that row's ghost
/// block in the matrix scaled to a unit diagonal. Collective.
pub fn border_norms(a: &Symmetric, floor: &[f64]) -> Vec<(usize, f64)> {
    let lanes = a.lanes();
    let root = |k: usize| match a.diagonal[k] {
        d if d > floor.get(k).map_or(0.0, |&floor| floor) => d.sqrt(),
        _ => f64::INFINITY,
    };
    let ghost_roots: Vec<_> = (0..lanes)
        .map(|l| a.halo.fetched(|i| root(i * lanes + l)))
        .collect();
    let entries: Vec<_> = a.border_entries().collect();
    let mut norms = Vec::new();
    for row in entries.chunk_by(|p, q| p.0 == q.0) {
        for (l, ghost_roots) in ghost_roots.iter().enumerate() {
            let scaled = row
                .iter()
                .map(|(_, j, value)| value[l].abs() / ghost_roots[j - a.rows()]);
            let k = row[0].0 * lanes + l;
            norms.push((k, scaled.sum::<f64>() / root(k)));
        }
    }
    norms
}

impl Relax for GaussSeidel {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        self.forward(iterate);
        if self.symmetric {
            self.backward(iterate);
        }
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_>) {
        if self.symmetric {
            self.forward(iterate);
        }
        self.backward(iterate);
    }

    fn is_self_adjoint(&self) -> bool {
        self.symmetric
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.inverse)
    }
}
