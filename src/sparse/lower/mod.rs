//! Half storage: the strict lower triangle `L` of a symmetric matrix `L + D + Lᵀ`.
//!
//! Row `i` of `L` is also column `i` of `Lᵀ`. Each kernel gathers along a row and scatters along
//! the same row while it is in cache, so a product, or a sweep and its residual, is one pass.

mod kernels;
#[cfg(test)]
mod tests;

use super::simd::{each, rows, rows_mut, specialise};
use super::{Csr, csr};
use kernels::Triangle;

/// Invariant, checked by [`Lower::new`] and relied on by the kernels: the row starts ascend to
/// the number of entries, each entry has `lanes` values, and every column is below its row.
pub struct Lower {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Values,
    lanes: usize,
}

enum Values {
    Double(Vec<f64>),
    /// Four lanes, whose values are `unit` times these.
    Single {
        values: Vec<f32>,
        unit: f64,
    },
}

/// Runs `$kernel` on a [`Triangle`] with the storage type, lanes and width made constant.
macro_rules! with_triangle {
    ($lower:expr, $width:expr, |$triangle:ident| $kernel:expr) => {
        match &$lower.values {
            Values::Double(values) => specialise!($lower.lanes, $width, |L, K| {
                let $triangle = $lower.triangle::<f64, L, K>(values, 1.0);
                $kernel
            }),
            Values::Single { values, unit } => specialise!($width, [1, 2, 4, 8], |K| {
                let $triangle = $lower.triangle::<f32, 4, K>(values, *unit);
                $kernel
            }),
        }
    };
}

impl Lower {
    /// # Panics
    /// Unless the arrays describe a strict lower triangle with 1 or 4 lanes.
    pub fn new(starts: Vec<u32>, columns: Vec<u32>, values: Vec<f64>, lanes: usize) -> Self {
        assert!(matches!(lanes, 1 | 4) && values.len() == lanes * columns.len());
        assert_eq!(starts.last(), Some(&(columns.len() as u32)));
        for i in 0..starts.len() - 1 {
            let row = &columns[csr::span(&starts, i)];
            assert!(row.iter().fold(true, |below, &j| below & (j < i as u32)));
        }
        Self { starts, columns, values: Values::Double(values), lanes }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn lanes(&self) -> usize {
        self.lanes
    }

    pub fn is_narrow(&self) -> bool {
        matches!(self.values, Values::Single { .. })
    }

    pub fn bytes(&self) -> usize {
        let value = if self.is_narrow() { 4 } else { 8 };
        4 * self.starts.len() + self.entries() * (4 + value * self.lanes)
    }

    /// The row starts, the columns, and the values of a triangle that has not been narrowed.
    #[inline(always)]
    pub fn arrays<const L: usize>(&self) -> (&[u32], &[u32], &[[f64; L]]) {
        match &self.values {
            Values::Double(values) if L == self.lanes => {
                (&self.starts, &self.columns, rows(values))
            }
            _ => unreachable!("setup reads a matrix before it is narrowed, with its own lanes"),
        }
    }

    /// Calls `visit(row, column, values)` for every entry, whatever the storage.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, &[f64])) {
        let lanes = self.lanes;
        for i in 0..self.rows() {
            for k in csr::span(&self.starts, i) {
                let widened: [f64; 4];
                let value = match &self.values {
                    Values::Double(values) => &values[k * lanes..][..lanes],
                    Values::Single { values, unit } => {
                        widened = each(|l| unit * f64::from(values[k * lanes + l % lanes]));
                        &widened[..lanes]
                    }
                };
                visit(i, self.columns[k] as usize, value);
            }
        }
    }

    /// The triangle of the nonzero results of `take(row, column, values)`, which may change the
    /// four values that it is shown.
    #[inline]
    pub fn extract(&mut self, mut take: impl FnMut(usize, usize, &mut [f64; 4]) -> f64) -> Self {
        let mut taken = Csr::with_capacity(self.rows(), self.entries());
        let (Values::Double(values), 4) = (&mut self.values, self.lanes) else {
            unreachable!("lanes are parted before they are narrowed");
        };
        let values = rows_mut(values);
        for i in 0..self.starts.len() - 1 {
            for k in csr::span(&self.starts, i) {
                let value = take(i, self.columns[k] as usize, &mut values[k]);
                if value != 0.0 {
                    taken.push(self.columns[k], value);
                }
            }
            taken.end_row();
        }
        Self::new(taken.starts, taken.columns, taken.values, 1)
    }

    /// Stores four lanes in `f32`, as multiples of `unit`. A single lane stays as it is: its passes
    /// wait for arithmetic, not for memory.
    pub fn narrow(&mut self, unit: f64) {
        if let (Values::Double(wide), 4) = (&self.values, self.lanes) {
            let per_unit = 1.0 / unit;
            let values = Vec::from_iter(wide.iter().map(|&a| (a * per_unit) as f32));
            self.values = Values::Single { values, unit };
        }
    }

    /// `y = A x`, or `y = b − A x` if `b` is given. Adds each of the `xᵀA x` to `energy`, as far
    /// as that reaches.
    pub fn multiply(&self, product: Product<'_>, width: usize, energy: &mut [f64]) {
        with_triangle!(self, width, |l| {
            let sums = l.multiply(product);
            energy.iter_mut().zip(sums.as_flattened()).for_each(|(total, sum)| *total += sum);
        });
    }

    /// The forward sweep from zero, `x = (M + L)⁻¹ b`. Without `b`, the right-hand side is taken
    /// from `work`. It leaves `work = b − A x`, or if not `scatters` that without the term `Lᵀx`.
    pub fn forward(&self, sweep: Sweep<'_>, scatters: bool, width: usize) {
        with_triangle!(self, width, |l| l.forward(sweep, scatters));
    }

    /// The backward sweep that follows a forward one which did not scatter:
    /// `x += (M + Lᵀ)⁻¹ (work − Lᵀx)`. It leaves the change of `x` in `work`.
    pub fn back_again(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.back_again(sweep));
    }

    /// The residual after a backward sweep that changed the iterate by `x`: `work = (M − D − L) x`.
    pub fn lag(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.lag(sweep));
    }

    /// The backward sweep `x += (M + Lᵀ)⁻¹ (b + work − A x)`, which uses up `work`.
    pub fn backward(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.backward(sweep));
    }

    #[inline(always)]
    fn triangle<'a, T, const L: usize, const K: usize>(
        &'a self,
        values: &'a [T],
        unit: f64,
    ) -> Triangle<'a, T, L, K> {
        Triangle { starts: &self.starts, columns: &self.columns, values: rows(values), unit }
    }
}

/// The operands of [`Lower::multiply`].
pub struct Product<'a> {
    pub diagonal: &'a [f64],
    pub b: Option<&'a [f64]>,
    pub x: &'a [f64],
    pub y: &'a mut [f64],
}

/// The operands of a Gauss-Seidel sweep whose diagonal is `M`.
pub struct Sweep<'a> {
    pub diagonal: &'a [f64],
    /// `M⁻¹`.
    pub inverse: &'a [f64],
    pub b: Option<&'a [f64]>,
    pub x: &'a mut [f64],
    pub work: &'a mut [f64],
}
