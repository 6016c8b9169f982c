//! The two passes of an iteration of CG whose preconditioner begins and ends with a sweep.
//!
//! The product `A p` has no pass of its own: the backward sweep that makes `p` leaves `Lᵀp`, and the
//! next forward sweep adds `L p`. Each pass moves 12 bytes an entry.

use super::hints::Way::Backward;
use super::triangle::Triangle;
use super::{Diagonals, Lower, Values};
use crate::sparse::simd::{Cell, cell, cells, cells_mut, specialise, times_or_zero};

/// The vectors of the iteration.
pub struct CgVectors<'a, V: ?Sized = [f64]> {
    pub x: &'a mut V,
    pub r: &'a mut V,
    pub p: &'a mut V,
    /// The iterate of the preconditioner.
    pub y: &'a mut V,
    /// `p + M⁻¹Lᵀp`, which is the direction as it was before the backward sweep.
    pub v: &'a mut V,
    pub work: &'a mut V,
}

impl Lower {
    /// `r −= α A p`, given `work = −Lᵀp`. Then `y = (M + L)⁻¹ r` and `work = r − A y`. Writes out
    /// `rᵀr` and `rᵀy`. There is an `α` for each right-hand side.
    pub fn forward_pass(
        &self,
        diagonals: Diagonals<'_>,
        alpha: &[f64],
        vectors: &mut CgVectors<'_>,
        [rr, ry]: [&mut [f64]; 2],
    ) {
        specialise!(alpha.len(), [1, 2, 4, 8], |K| {
            let sums = self.scalar::<K>().forward_pass(diagonals, cell(|_, k| alpha[k]), vectors);
            rr.copy_from_slice(&sums[0][0]);
            ry.copy_from_slice(&sums[1][0]);
        });
    }

    /// `x += step p`, and then `p += γ z`, where `z = y + (M + Lᵀ)⁻¹ (r − A y)`. It turns a `work` of
    /// zero into `−Lᵀp`, and writes out `pᵀA p`.
    pub fn backward_pass(
        &self,
        diagonals: Diagonals<'_>,
        [step, gamma]: [&[f64]; 2],
        vectors: &mut CgVectors<'_>,
        curvature: &mut [f64],
    ) {
        specialise!(step.len(), [1, 2, 4, 8], |K| {
            let scalars = [cell(|_, k| step[k]), cell(|_, k| gamma[k])];
            curvature
                .copy_from_slice(&self.scalar::<K>().backward_pass(diagonals, scalars, vectors)[0]);
        });
    }

    #[inline(always)]
    fn scalar<const K: usize>(&self) -> Triangle<'_, f64, 1, 1, K> {
        let (Values::Double(values), 1) = (&*self.values, self.lanes) else {
            unreachable!("CG iterates on a single lane");
        };
        self.triangle(values, 1.0)
    }
}

impl<const K: usize> Triangle<'_, f64, 1, 1, K> {
    #[inline(always)]
    fn forward_pass(
        &self,
        diagonals: Diagonals<'_>,
        [alpha]: Cell<1, K>,
        CgVectors { r, p, y, work, .. }: &mut CgVectors<'_>,
    ) -> [Cell<1, K>; 2] {
        let n = self.rows();
        let (diagonals, p) = (diagonals.rows::<1>(n), &cells::<1, K>(p)[..n]);
        let (r, y, work) = (Self::cut(r, n), Self::cut(y, n), Self::cut(work, n));
        let (mut rr, mut ry) = ([[0.0; K]], [[0.0; K]]);
        for i in 0..n {
            let (row, [[di], [mi]], [pi], [old], [above]) =
                (self.row(i), diagonals.at(i), p[i], r[i], work[i]);
            let [[lp], [ly]] = row.gather_both([p, y]);
            let [ri] = cell::<1, K>(|_, k| old[k] - alpha[k] * (di * pi[k] - above[k] + lp[k]));
            let [rest] = cell::<1, K>(|_, k| ri[k] - ly[k]);
            let [yi] = cell::<1, K>(|_, k| mi * rest[k]);
            (r[i], y[i], work[i]) = ([ri], [yi], cell(|_, k| rest[k] - di * yi[k]));
            rr = cell(|_, k| rr[0][k] + ri[k] * ri[k]);
            ry = cell(|_, k| ry[0][k] + ri[k] * yi[k]);
            row.scatter(cell(|_, k| -yi[k]), work);
        }
        [rr, ry]
    }

    #[inline(always)]
    fn backward_pass(
        &self,
        diagonals: Diagonals<'_>,
        [[step], [gamma]]: [Cell<1, K>; 2],
        CgVectors { x, r, p, y, v, work }: &mut CgVectors<'_>,
    ) -> Cell<1, K> {
        let n = self.rows();
        let diagonals = diagonals.rows::<1>(n);
        let (r, y) = (&cells::<1, K>(r)[..n], &cells::<1, K>(y)[..n]);
        let (x, p, v) = (Self::cut(x, n), Self::cut(p, n), Self::cut(v, n));
        let (work, mut curvature) = (Self::cut(work, n), [[0.0; K]]);
        for i in (0..n).rev() {
            self.look_along(Backward, i, [x, r, p, v]);
            let ([xi], [old]) = (x[i], p[i]);
            x[i] = cell(|_, k| xi[k] + times_or_zero(step[k], old[k]));
            let (row, [[di], [mi]], [ri], [yi], [vi]) =
                (self.row(i), diagonals.at(i), r[i], y[i], v[i]);
            let ([ly], [above]) = (self.gather_along(Backward, i, [y, work]), work[i]);
            let change = |k: usize| yi[k] + mi * (ri[k] - di * yi[k] - ly[k]);
            let [vi] = cell::<1, K>(|_, k| vi[k] + gamma[k] * change(k));
            let [pi] = cell::<1, K>(|_, k| vi[k] + mi * above[k]);
            (v[i], p[i]) = ([vi], [pi]);
            curvature = cell(|_, k| curvature[0][k] + pi[k] * (di * pi[k] - above[k] - above[k]));
            row.scatter(cell(|_, k| -pi[k]), work);
        }
        curvature
    }

    #[inline(always)]
    fn cut(vector: &mut [f64], rows: usize) -> &mut [Cell<1, K>] {
        &mut cells_mut(vector)[..rows]
    }
}
