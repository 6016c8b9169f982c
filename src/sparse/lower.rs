//! Half storage: the strict lower triangle `L` of a symmetric matrix `L + D + Lᵀ`.
//!
//! Row `i` of `L` is also column `i` of `Lᵀ`. Each kernel gathers along a row and scatters along
//! the same row while it is in cache, so a product, or a sweep and its residual, is one pass.

use super::simd::{Stored, each, plus, rows, rows_mut, specialise, widen};
use super::{Csr, csr, memory};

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
            Values::Double(values) => specialise!($lower.lanes, $width, |L, N| {
                let $triangle = $lower.triangle::<f64, L, N>(values, 1.0);
                $kernel
            }),
            Values::Single { values, unit } => specialise!(4 * $width, [4, 8, 16, 32], |N| {
                let $triangle = $lower.triangle::<f32, 4, N>(values, *unit);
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
        Self {
            starts,
            columns,
            values: Values::Double(values),
            lanes,
        }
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
            let values = memory::collected(wide.iter().map(|&a| (a * per_unit) as f32));
            self.values = Values::Single { values, unit };
        }
    }

    /// `y = A x`, or `y = b − A x` if `b` is given. Adds each of the `xᵀA x` to `energy`, as far
    /// as that reaches.
    pub fn multiply(&self, product: Product<'_>, width: usize, energy: &mut [f64]) {
        with_triangle!(self, width, |l| {
            let sums = l.multiply(product);
            energy
                .iter_mut()
                .zip(sums)
                .for_each(|(total, sum)| *total += sum);
        });
    }

    /// The forward sweep from zero: `x = (M + L)⁻¹ b`, and `work = b − A x`. Without `b`, the
    /// right-hand side is taken from `work`.
    pub fn forward(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.forward(sweep));
    }

    /// The backward sweep `x += (M + Lᵀ)⁻¹ (b + work − A x)`, which uses up `work`.
    pub fn backward(&self, sweep: Sweep<'_>, width: usize) {
        with_triangle!(self, width, |l| l.backward(sweep));
    }

    #[inline(always)]
    fn triangle<'a, T, const L: usize, const N: usize>(
        &'a self,
        values: &'a [T],
        unit: f64,
    ) -> Triangle<'a, T, L, N> {
        Triangle {
            starts: &self.starts,
            columns: &self.columns,
            values: rows(values),
            unit,
        }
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

/// A [`Lower`] with its types made static. A pass moves `4 + L·size_of::<T>()` bytes an entry.
struct Triangle<'a, T, const L: usize, const N: usize> {
    starts: &'a [u32],
    columns: &'a [u32],
    values: &'a [[T; L]],
    unit: f64,
}

impl<T: Stored, const L: usize, const N: usize> Triangle<'_, T, L, N> {
    #[inline(always)]
    fn row(&self, i: usize) -> Row<'_, T, L> {
        let span = csr::span(self.starts, i);
        // SAFETY: by the invariant of `Lower`, a row's span lies inside both arrays.
        let (columns, values) = unsafe {
            (
                self.columns.get_unchecked(span.clone()),
                self.values.get_unchecked(span),
            )
        };
        Row { i, columns, values }
    }

    #[inline(always)]
    fn multiply(&self, Product { diagonal, b, x, y }: Product<'_>) -> [f64; N] {
        let n = self.starts.len() - 1;
        let (d, x, y) = (
            &rows::<_, L>(diagonal)[..n],
            &rows::<_, N>(x)[..n],
            &mut rows_mut(y)[..n],
        );
        let (b, sign) = (b.map(rows::<_, N>), if b.is_some() { -1.0 } else { 1.0 });
        let mut energy = [0.0; N];
        for i in 0..n {
            let xi = x[i];
            let lx = self
                .row(i)
                .gather_and_scatter(x, each(|n| sign * self.unit * xi[n]), y);
            let lx: [f64; N] = each(|n| self.unit * lx[n]);
            let own = plus(lx, d[i], xi);
            energy = each(|n| energy[n] + xi[n] * (own[n] + lx[n]));
            y[i] = b.map_or(own, |b| each(|n| b[i][n] - own[n]));
        }
        energy
    }

    #[inline(always)]
    fn forward(
        &self,
        Sweep {
            diagonal,
            inverse,
            b,
            x,
            work,
        }: Sweep<'_>,
    ) {
        let n = self.starts.len() - 1;
        let (d, inverse) = (&rows::<_, L>(diagonal)[..n], &rows::<_, L>(inverse)[..n]);
        let (x, r) = (
            &mut rows_mut::<_, N>(x)[..n],
            &mut rows_mut::<_, N>(work)[..n],
        );
        let b = b.map(rows::<_, N>);
        for i in 0..n {
            let (row, bi) = (self.row(i), b.map_or(r[i], |b| b[i]));
            let lx = row.gather(x);
            let rest: [f64; N] = each(|n| bi[n] - self.unit * lx[n]);
            let xi: [f64; N] = each(|n| inverse[i][n % L] * rest[n]);
            (x[i], r[i]) = (xi, each(|n| rest[n] - d[i][n % L] * xi[n]));
            row.scatter(each(|n| -self.unit * xi[n]), r);
        }
    }

    #[inline(always)]
    fn backward(
        &self,
        Sweep {
            diagonal,
            inverse,
            b,
            x,
            work,
        }: Sweep<'_>,
    ) {
        let n = self.starts.len() - 1;
        let (d, inverse) = (&rows::<_, L>(diagonal)[..n], &rows::<_, L>(inverse)[..n]);
        let (x, above) = (
            &mut rows_mut::<_, N>(x)[..n],
            &mut rows_mut::<_, N>(work)[..n],
        );
        let b = b.map(rows::<_, N>);
        for i in (0..n).rev() {
            let (row, bi, old) = (self.row(i), b.map_or([0.0; N], |b| b[i]), x[i]);
            let lx = row.gather(x);
            let rest: [f64; N] = each(|n| bi[n] - d[i][n % L] * old[n] - self.unit * lx[n]);
            let xi: [f64; N] = each(|n| old[n] + inverse[i][n % L] * (rest[n] + above[i][n]));
            x[i] = xi;
            row.scatter(each(|n| -self.unit * xi[n]), above);
        }
    }
}

/// Row `i` of a [`Lower`], whose columns are all below `i`.
struct Row<'a, T, const L: usize> {
    i: usize,
    columns: &'a [u32],
    values: &'a [[T; L]],
}

impl<T: Stored, const L: usize> Row<'_, T, L> {
    /// `Σⱼ aⱼ xⱼ`.
    #[inline(always)]
    fn gather<const N: usize>(&self, x: &[[f64; N]]) -> [f64; N] {
        assert!(self.i < x.len());
        let mut sum = [0.0; N];
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: `j < i` by the invariant of `Lower`, and `i` was checked above.
            sum = plus(sum, widen(a), unsafe { *x.get_unchecked(j as usize) });
        }
        sum
    }

    /// `yⱼ += aⱼ weight`.
    #[inline(always)]
    fn scatter<const N: usize>(&self, weight: [f64; N], y: &mut [[f64; N]]) {
        assert!(self.i < y.len());
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: as in `gather`.
            let yj = unsafe { y.get_unchecked_mut(j as usize) };
            *yj = plus(*yj, widen(a), weight);
        }
    }

    /// Both in one loop, for when the weight does not depend on the sum.
    #[inline(always)]
    fn gather_and_scatter<const N: usize>(
        &self,
        x: &[[f64; N]],
        weight: [f64; N],
        y: &mut [[f64; N]],
    ) -> [f64; N] {
        assert!(self.i < x.len() && self.i < y.len());
        let mut sum = [0.0; N];
        for (&j, a) in self.columns.iter().zip(self.values) {
            // SAFETY: as in `gather`.
            let (xj, yj) =
                unsafe { (x.get_unchecked(j as usize), y.get_unchecked_mut(j as usize)) };
            sum = plus(sum, widen(a), *xj);
            *yj = plus(*yj, widen(a), weight);
        }
        sum
    }
}
