//! Half storage: the strict lower triangle `L` of a symmetric matrix `L + D + Lᵀ`.
//!
//! Row `i` of `L` is also column `i` of `Lᵀ`. Each kernel gathers along a row and scatters along
//! the same row while it is in cache, so a product, or a sweep and its residual, is one pass.

mod complex;
mod damping;
mod eisenstat;
mod filling;
mod hints;
mod kernels;
mod pattern;
mod row;
#[cfg(test)]
mod tests;
mod triangle;
mod view;

use std::sync::Arc;

use super::Csr;
use super::simd::{each, rows, with_cells, with_lanes};
pub use complex::ComplexLower;
pub use damping::{Damping, Diagonals};
pub use eisenstat::CgVectors;
pub use filling::{Batch, Filling, Lanes};
pub use pattern::Pattern;
use triangle::Triangle;
pub use view::View;
pub(crate) use view::with_view;

/// Invariant, checked by [`Lower::on`] and relied on by the kernels: each entry of the pattern has
/// `lanes` values, and `live` is 1 only where `lanes` is, and always there.
#[derive(Clone)]
pub struct Lower {
    pattern: Arc<Pattern>,
    values: Arc<Values>,
    lanes: usize,
    /// The lanes after so many hold only zeros.
    live: usize,
}

#[derive(Clone)]
pub enum Values {
    Double(Vec<f64>),
    /// Four lanes, whose values are `unit` times these. A single lane is not worth narrowing: its
    /// passes wait for arithmetic, not for memory.
    Single {
        values: Vec<f32>,
        unit: f64,
    },
}

impl Values {
    /// Spare room is not free: the allocator may have cut it from pages that are in use.
    pub fn shrink_to_fit(&mut self) {
        match self {
            Self::Double(values) => values.shrink_to_fit(),
            Self::Single { values, .. } => values.shrink_to_fit(),
        }
    }
}

impl Default for Values {
    fn default() -> Self {
        Self::Double(Vec::new())
    }
}

/// Runs `$kernel` on a [`Triangle`] with the storage type, lanes and width made constant.
macro_rules! with_triangle {
    ($lower:expr, $width:expr, |$triangle:ident| $kernel:expr) => {
        match &*$lower.values {
            Values::Double(values) => with_cells!($lower.live, $width, |L, V, K| {
                let $triangle = $lower.triangle::<f64, L, V, K>(values, 1.0);
                $kernel
            }),
            Values::Single { values, unit } => with_lanes!($lower.live, $width, |V, K| {
                let $triangle = $lower.triangle::<f32, 4, V, K>(values, *unit);
                $kernel
            }),
        }
    };
}

impl Lower {
    /// # Panics
    /// Unless the arrays describe a triangle with 1 or 4 lanes.
    pub fn new(starts: Vec<u32>, columns: Vec<u32>, values: Vec<f64>, lanes: usize) -> Self {
        Self::on(Arc::new(Pattern::new(starts, columns)), Values::Double(values), lanes)
    }

    /// # Panics
    /// Unless there are 1 or 4 values for each entry, and 4 if they are narrow.
    pub fn on(pattern: Arc<Pattern>, values: Values, lanes: usize) -> Self {
        assert!(match &values {
            Values::Double(all) => matches!(lanes, 1 | 4) && all.len() == lanes * pattern.entries(),
            Values::Single { values: all, .. } => lanes == 4 && all.len() == 4 * pattern.entries(),
        });
        Self { pattern, values: values.into(), lanes, live: lanes }
    }

    /// Says that only so many lanes hold anything, so that wide vectors can leave out the others.
    ///
    /// # Panics
    /// Unless it is 1 of 1, or 2 to 4 of 4: a kernel takes the stored lanes from this number.
    pub fn with_live_lanes(self, live: usize) -> Self {
        assert!(matches!((self.lanes, live), (1, 1) | (4, 2..=4)));
        Self { live, ..self }
    }

    pub fn live_lanes(&self) -> usize {
        self.live
    }

    pub fn pattern(&self) -> &Arc<Pattern> {
        &self.pattern
    }

    pub fn rows(&self) -> usize {
        self.pattern.rows()
    }

    pub fn entries(&self) -> usize {
        self.pattern.entries()
    }

    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// The bytes that a pass reads.
    pub fn bytes(&self) -> usize {
        let value = if self.narrow_view().is_some() { 4 } else { 8 };
        self.pattern.bytes() + self.entries() * value * self.lanes
    }

    /// # Panics
    /// Unless the triangle has `L` lanes of `f64`.
    #[inline(always)]
    pub fn view<const L: usize>(&self) -> View<'_, f64, L> {
        assert_eq!(L, self.lanes);
        View::new(&self.pattern, self.values(), 1.0)
    }

    /// # Panics
    /// Unless they are stored in `f64`.
    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        match &*self.values {
            Values::Double(values) => values,
            Values::Single { .. } => {
                unreachable!("a triangle is read under the type that it is stored in")
            }
        }
    }

    #[inline(always)]
    pub fn narrow_view(&self) -> Option<View<'_, f32, 4>> {
        let Values::Single { values, unit } = &*self.values else {
            return None;
        };
        Some(View::new(&self.pattern, values, *unit))
    }

    /// Calls `visit(row, column, values)` for every entry, whatever the storage.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, &[f64])) {
        let lanes = self.lanes;
        for i in 0..self.rows() {
            for k in self.pattern.span(i) {
                let widened: [f64; 4];
                let value = match &*self.values {
                    Values::Double(values) => &values[k * lanes..][..lanes],
                    Values::Single { values, unit } => {
                        widened = each(|l| unit * f64::from(values[k * lanes + l % lanes]));
                        &widened[..lanes]
                    }
                };
                visit(i, self.pattern.columns[k] as usize, value);
            }
        }
    }

    /// Multiplies each entry of a single lane by `factor(row, column)`. If many factors are zero, their
    /// entries are dropped.
    #[inline]
    pub fn scale(&mut self, factor: impl Fn(usize, usize) -> f64) {
        let (Some(Values::Double(values)), 1, pattern) =
            (Arc::get_mut(&mut self.values), self.lanes, &*self.pattern)
        else {
            unreachable!("only a single lane that is not shared is scaled");
        };
        let mut zeros = 0;
        for i in 0..pattern.rows() {
            for (&j, value) in pattern.row(i).iter().zip(&mut values[pattern.span(i)]) {
                let factor = factor(i, j as usize);
                *value *= factor;
                zeros += usize::from(factor == 0.0);
            }
        }
        if zeros > values.len() / 8 {
            let mut kept = Csr::with_capacity(pattern.rows(), values.len() - zeros);
            for i in 0..pattern.rows() {
                let entries = pattern.row(i).iter().zip(&values[pattern.span(i)]);
                kept.push_flagged(entries.map(|(&j, &a)| (j, a, factor(i, j as usize) != 0.0)));
                kept.end_row();
            }
            *self = Self::new(kept.starts, kept.columns, kept.values, 1);
        }
    }

    /// `y = A x`, or `y = b − A x` if `b` is given.
    pub fn multiply(&self, product: Product<'_>, width: usize) {
        with_triangle!(self, width, |l| l.multiply(product));
    }

    /// The forward sweep from zero, `x = (M + L)⁻¹ b`. Without `b`, the right-hand side is taken
    /// from `work`. It leaves `work = b − A x`, or if not `scatters` that without the term `Lᵀx`.
    pub fn forward(&self, sweep: Sweep<'_>, scatters: bool, width: usize) {
        with_triangle!(self, width, |l| l.forward(sweep, scatters));
    }

    /// `work = −Lᵀx`.
    pub fn above(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.above(sweep));
    }

    /// The forward sweep from an iterate, after [`Lower::above`]:
    /// `x += (M + L)⁻¹ (b + work − (D + L) x)`. It leaves `work = b − (D + L) x`.
    pub fn forward_again(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.forward_again(sweep));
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
    fn triangle<'a, T, const L: usize, const V: usize, const K: usize>(
        &'a self,
        values: &'a [T],
        unit: f64,
    ) -> Triangle<'a, T, L, V, K> {
        let Pattern { starts, columns, .. } = &*self.pattern;
        Triangle { starts, columns, values: rows(values), unit }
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
    pub diagonals: Diagonals<'a>,
    pub b: Option<&'a [f64]>,
    pub x: &'a mut [f64],
    pub work: &'a mut [f64],
}
