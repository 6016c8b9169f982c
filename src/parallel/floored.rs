//! A matrix for multigrid to work on, with the size of the rounding noise in it.

use std::sync::Arc;

use super::galerkin::galerkin;
use super::noise::NOISE;
use super::symmetric::Symmetric;
use super::transfer::Interpolation;
use crate::sparse::simd::{dispatch, each, rows, rows_mut, total};
use crate::sparse::{Reader, RowAccess, memory};

/// Galerkin matrices are often singular, and what should be zero in them is noise of either sign.
/// So each comes with a floor: a vector `z` counts as null if `zᵀA z ≤ Σ floorᵢ zᵢ²`. A row that
/// is null by itself is *inactive*, and neither smoothed nor coarsened.
#[derive(Clone)]
pub struct FlooredMatrix {
    pub a: Arc<Symmetric>,
    /// One for each diagonal entry.
    pub floor: Vec<f64>,
    /// The field of each row, if the matrix couples several that are coarsened apart; else `None`.
    pub functions: Option<Vec<u32>>,
}

impl FlooredMatrix {
    pub fn new(a: impl Into<Arc<Symmetric>>, floor: Vec<f64>) -> Self {
        Self { a: a.into(), floor, functions: None }
    }

    /// A matrix that was assembled directly, so that nothing has cancelled in its diagonal.
    pub fn assembled(a: impl Into<Arc<Symmetric>>) -> Self {
        let a = a.into();
        let floor = Vec::from_iter(a.diagonal.iter().map(|d| NOISE * d.abs()));
        Self::new(a, floor)
    }

    /// `PᵀA P`. Collective.
    pub fn galerkin(a: &Symmetric, p: &Interpolation<impl RowAccess<1>>) -> Self {
        Self::new(galerkin(a, p), floors(a, p))
    }

    /// Raises the floor from the level of rounding to this share of the terms that cancelled.
    pub fn with_floor(mut self, share: f64) -> Self {
        self.floor.iter_mut().for_each(|floor| *floor *= share / NOISE);
        self
    }

    /// Whether any lane of the row is above its floor.
    pub fn is_active(&self, row: usize) -> bool {
        let lanes = self.a.lanes();
        (row * lanes..(row + 1) * lanes).any(|k| self.a.diagonal_size(k) > self.floor[k])
    }

    /// What `work` makes of this matrix if it is real, and else of its [moduli](Symmetric::moduli). Collective.
    pub fn as_real<R>(&self, work: impl FnOnce(&Self) -> R) -> R {
        match self.a.imaginary {
            Some(_) => work(&Self {
                functions: self.functions.clone(),
                ..Self::new(self.a.moduli(), self.floor.clone())
            }),
            None => work(self),
        }
    }

    /// Each row's diagonal, summed over the lanes; zero for a row that is inactive.
    pub fn active_diagonal(&self) -> Vec<f64> {
        fn sums<const L: usize>(diagonal: &[f64], floor: &[f64]) -> Vec<f64> {
            let sum = |(d, floor): (&[f64; L], &[f64; L])| {
                let is_active = (0..L).fold(false, |any, l| any | (d[l] > floor[l]));
                if is_active { total(*d).max(f64::MIN_POSITIVE) } else { 0.0 }
            };
            memory::collect(rows(diagonal).iter().zip(rows(floor)).map(sum))
        }
        let sums = if self.a.lanes() == 1 { sums::<1> } else { sums::<4> };
        sums(&self.a.diagonal, &self.floor)
    }

    /// Collective.
    pub fn has_active_rows(&self) -> bool {
        self.a.comm().any((0..self.a.rows()).any(|row| self.is_active(row)))
    }
}

/// The noise floor of `PᵀA P`, from the terms that cancel in its diagonal: `Σₑ P²ₑᵥ aₑₑ`. Collective.
pub fn floors<const L: usize>(a: &Symmetric, p: &Interpolation<impl RowAccess<L>, L>) -> Vec<f64> {
    let mut floor = memory::zeros(p.halo.extended() * L);
    dispatch(
        #[inline(always)]
        || {
            let (floor, weights) = (rows_mut::<_, L>(&mut floor), p.rows.reader());
            for edge in 0..a.rows() {
                let d = a.diagonal_size(edge);
                for (node, w) in weights.row(edge) {
                    floor[node] = each(|l| floor[node][l] + NOISE * d * w[l] * w[l]);
                }
            }
        },
    );
    p.halo.accumulate(&mut floor, L);
    floor.truncate(p.halo.owned() * L);
    floor
}
