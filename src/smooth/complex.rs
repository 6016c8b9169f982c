//! Hybrid Gauss-Seidel on a complex symmetric matrix. Its two sweeps are each other's transposes.

use num_complex::Complex64;

use super::gauss_seidel::strengthening;
use super::iterate::Residual;
use super::{Iterate, Relax, is_active};
use crate::parallel::Symmetric;
use crate::sparse::{ComplexLower, Scalar, dense};

pub struct ComplexGaussSeidel {
    /// The two parts of `M⁻¹`.
    inverse: [Vec<f64>; 2],
}

impl ComplexGaussSeidel {
    /// Collective.
    pub fn new(a: &Symmetric, floor: &[f64], weight: f64) -> Self {
        let entry = |k: usize| match a.diagonal_entry::<Complex64>(k) {
            d if is_active(d.size(), floor.get(k).copied().unwrap_or(0.0)) => weight * d.inverse(),
            _ => Complex64::ZERO,
        };
        let (re, im) = (0..a.diagonal.len()).map(entry).map(|z| (z.re, z.im)).unzip();
        let mut inverse: [Vec<f64>; 2] = [re, im];
        for (k, factor) in strengthening(a, floor, weight) {
            inverse.iter_mut().for_each(|part| part[k] /= factor);
        }
        Self { inverse }
    }

    fn operands<'a>(&'a self, a: &'a Symmetric) -> (ComplexLower<'a>, [&'a [f64]; 2]) {
        (
            a.complex_lower().expect("the matrix is complex"),
            self.inverse.each_ref().map(Vec::as_slice),
        )
    }
}

impl Relax for ComplexGaussSeidel {
    fn sweep(&self, it: &mut Iterate<'_>) {
        it.refresh();
        let ((lower, inverse), from_zero) = (self.operands(it.a), it.is_zero());
        let step = if from_zero { &mut *it.x } else { &mut *it.step };
        lower.forward(inverse, from_zero.then_some(it.b), [step, it.residual], it.width);
        it.a.subtract_off_diagonal(step, it.residual, it.width);
        if !from_zero {
            dense::add(1.0, it.step, it.x);
        }
        it.state = Residual::Fresh;
    }

    fn adjoint_sweep(&self, it: &mut Iterate<'_>) {
        let (lower, inverse) = self.operands(it.a);
        it.change();
        it.residual.fill(0.0);
        it.a.subtract_off_diagonal(it.x, it.residual, it.width);
        lower.backward(inverse, it.b, [it.x, it.residual], it.width);
    }

    fn is_self_adjoint(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        2 * size_of_val(&*self.inverse[0])
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, a: &std::sync::Arc<Symmetric>) -> Option<super::DeviceRelax> {
        Some(super::multicolour::Multicolour::boxed(a, false, |k, part| self.inverse[part][k]))
    }
}
