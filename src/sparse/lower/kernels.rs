//! The passes over a [`Lower`](super::Lower), for each storage type and shape of cell.
//!
//! A pass moves `4 + L·size_of::<T>()` bytes an entry. Their formulas head the methods that call them.

use super::damping::DiagonalRows;
use super::hints::Way::{Backward, Forward};
use super::triangle::Triangle;
use super::{Product, Sweep};
use crate::sparse::simd::{Cell, Stored, cell, cells, cells_mut, rows};

/// A [`Sweep`] with its vectors cut into the matrix's rows.
struct Operands<'a, const L: usize, const V: usize, const K: usize> {
    diagonals: DiagonalRows<'a, L>,
    b: Option<&'a [Cell<V, K>]>,
    x: &'a mut [Cell<V, K>],
    work: &'a mut [Cell<V, K>],
}

impl<T: Stored, const L: usize, const V: usize, const K: usize> Triangle<'_, T, L, V, K> {
    #[inline(always)]
    pub fn multiply(&self, Product { diagonal, b, x, y }: Product<'_>) {
        let (n, unit) = (self.rows(), self.unit);
        let (d, x, y) =
            (&rows::<_, L>(diagonal)[..n], &cells::<V, K>(x)[..n], &mut cells_mut(y)[..n]);
        let (b, sign) = (b.map(cells::<V, K>), if b.is_some() { -1.0 } else { 1.0 });
        for i in 0..n {
            let (xi, di) = (x[i], d[i]);
            let lx = self.row(i).gather_and_scatter(x, cell(|l, k| sign * unit * xi[l][k]), y);
            let own: Cell<V, K> = cell(|l, k| unit * lx[l][k] + di[l] * xi[l][k]);
            y[i] = match b.map(|b| &b[i]) {
                Some(bi) => cell(|l, k| bi[l][k] - own[l][k]),
                None => own,
            };
        }
    }

    #[inline(always)]
    pub fn forward(&self, sweep: Sweep<'_>, scatters: bool) {
        let (Operands { diagonals, b, x, work }, unit) = (self.operands(sweep), self.unit);
        for i in 0..self.rows() {
            self.look_along(Forward, i, [b.unwrap_or(work), x, work]);
            let (row, [di, mi]) = (self.row(i), diagonals.at(i));
            let (lx, bi) = (self.gather_along(Forward, i, [x, work]), &b.unwrap_or(work)[i]);
            let rest: Cell<V, K> = cell(|l, k| bi[l][k] - unit * lx[l][k]);
            let xi: Cell<V, K> = cell(|l, k| mi[l] * rest[l][k]);
            (x[i], work[i]) = (xi, cell(|l, k| rest[l][k] - di[l] * xi[l][k]));
            if scatters {
                row.scatter(cell(|l, k| -unit * xi[l][k]), work);
            }
        }
    }

    #[inline(always)]
    pub fn above(&self, sweep: Sweep<'_>) {
        let (Operands { x, work, .. }, unit) = (self.operands(sweep), self.unit);
        for i in 0..self.rows() {
            work[i] = [[0.0; K]; V];
            self.row(i).scatter(cell(|l, k| -unit * x[i][l][k]), work);
        }
    }

    #[inline(always)]
    pub fn forward_again(&self, sweep: Sweep<'_>) {
        let (Operands { diagonals, b, x, work }, unit) = (self.operands(sweep), self.unit);
        let b = b.expect("a sweep from an iterate has a right-hand side");
        for i in 0..self.rows() {
            let ([di, mi], lx) = (diagonals.at(i), self.row(i).gather(x));
            let (bi, old, above) = (&b[i], &x[i], &work[i]);
            let rest: Cell<V, K> = cell(|l, k| bi[l][k] - unit * lx[l][k]);
            let kept: Cell<V, K> = cell(|l, k| above[l][k] - di[l] * old[l][k]);
            let xi: Cell<V, K> = cell(|l, k| old[l][k] + mi[l] * (rest[l][k] + kept[l][k]));
            (x[i], work[i]) = (xi, cell(|l, k| rest[l][k] - di[l] * xi[l][k]));
        }
    }

    #[inline(always)]
    pub fn backward(&self, sweep: Sweep<'_>) {
        let (Operands { diagonals, b, x, work }, unit) = (self.operands(sweep), self.unit);
        let b = b.expect("a backward sweep has a right-hand side");
        for i in (0..self.rows()).rev() {
            self.look_along(Backward, i, [b]);
            let (row, [di, mi]) = (self.row(i), diagonals.at(i));
            let (lx, bi, old, above) =
                (self.gather_along(Backward, i, [x, work]), &b[i], &x[i], &work[i]);
            let rest: Cell<V, K> = cell(|l, k| bi[l][k] - di[l] * old[l][k] - unit * lx[l][k]);
            let xi: Cell<V, K> = cell(|l, k| old[l][k] + mi[l] * (rest[l][k] + above[l][k]));
            x[i] = xi;
            row.scatter(cell(|l, k| -unit * xi[l][k]), work);
        }
    }

    #[inline(always)]
    pub fn back_again(&self, sweep: Sweep<'_>) {
        let (Operands { diagonals, x, work, .. }, unit) = (self.operands(sweep), self.unit);
        for i in (0..self.rows()).rev() {
            let ([_, mi], old, above) = (diagonals.at(i), &x[i], &work[i]);
            let change: Cell<V, K> = cell(|l, k| mi[l] * above[l][k]);
            let xi: Cell<V, K> = cell(|l, k| old[l][k] + change[l][k]);
            (x[i], work[i]) = (xi, change);
            self.row(i).scatter(cell(|l, k| -unit * xi[l][k]), work);
        }
    }

    #[inline(always)]
    pub fn lag(&self, sweep: Sweep<'_>) {
        let (Operands { diagonals, x, work, .. }, unit) = (self.operands(sweep), self.unit);
        for i in 0..self.rows() {
            let ([di, mi], lx, xi) = (diagonals.at(i), self.row(i).gather(x), &x[i]);
            let excess = |l: usize| {
                if mi[l] == 0.0 { 0.0 } else { mi[l].recip() - di[l] }
            };
            work[i] = cell(|l, k| excess(l) * xi[l][k] - unit * lx[l][k]);
        }
    }

    #[inline(always)]
    fn operands<'a>(&self, sweep: Sweep<'a>) -> Operands<'a, L, V, K> {
        let n = self.rows();
        Operands {
            diagonals: sweep.diagonals.rows(n),
            b: sweep.b.map(|b| &cells(b)[..n]),
            x: &mut cells_mut(sweep.x)[..n],
            work: &mut cells_mut(sweep.work)[..n],
        }
    }
}
