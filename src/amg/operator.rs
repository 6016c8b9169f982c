//! A level's matrix, with the size of the rounding noise in it.

use super::{NOISE, Noise, Rung};
use crate::parallel::galerkin::galerkin_after;
use crate::parallel::{Symmetric, Transfer};
use crate::sparse::memory;
use crate::sparse::simd::{rows, total};

/// Galerkin matrices are often singular, and what should be zero in them is noise of either sign.
/// So each comes with a floor: a vector `z` counts as null if `zᵀA z ≤ Σ floorᵢ zᵢ²`. A row that
/// is null by itself is *inactive*, and neither smoothed nor coarsened.
pub struct FlooredMatrix {
    pub a: Symmetric,
    /// One for each diagonal entry.
    pub floor: Vec<f64>,
    /// The field of each row, if the matrix couples several that are coarsened apart; else `None`.
    pub functions: Option<Vec<u32>>,
}

impl FlooredMatrix {
    /// A matrix that was assembled directly, so that nothing has cancelled in its diagonal.
    pub fn assembled(a: Symmetric) -> Self {
        let floor = Vec::from_iter(a.diagonal.iter().map(|d| NOISE * d.abs()));
        Self { a, floor, functions: None }
    }

    /// The same with the floor of a noisy matrix, in place of that of rounding.
    pub fn with_noise(self, noise: Noise) -> Self {
        self.with_floor(noise.floor())
    }

    /// The same with a floor of this share of the terms that cancelled, in place of that of rounding.
    pub fn with_floor(mut self, share: f64) -> Self {
        self.floor.iter_mut().for_each(|floor| *floor *= share / NOISE);
        self
    }

    /// Whether any lane of the row is above its floor.
    pub fn is_active(&self, row: usize) -> bool {
        let lanes = self.a.lanes();
        (row * lanes..(row + 1) * lanes).any(|k| self.a.diagonal[k] > self.floor[k])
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

    /// `PᵀA P`, which uses and renews the rung's blueprint. Collective.
    pub(super) fn coarsened(&self, rung: &mut Rung) -> Self {
        let p = &rung.p;
        let restricted = |fine: &[f64], width: usize| {
            let mut coarse = memory::zeros(p.halo.extended() * width);
            p.restrict(fine, &mut coarse, width);
            coarse.truncate(p.halo.owned() * width);
            coarse
        };
        let mut floor = restricted(&self.floor, self.a.lanes());
        floor.iter_mut().for_each(|floor| *floor = floor.abs());
        // All the rows that a coarse point serves have its function, so any mean of theirs is it.
        let functions = self.functions.as_ref().map(|functions| {
            let weighted: Vec<f64> = functions.iter().flat_map(|&f| [f64::from(f), 1.0]).collect();
            let sums = restricted(&weighted, 2);
            sums.chunks_exact(2).map(|sum| (sum[0] / sum[1]).round() as u32).collect()
        });
        let spare = std::mem::take(&mut rung.spare);
        let (a, blueprint) = galerkin_after(rung.blueprint.take(), spare, &self.a, p);
        rung.blueprint = Some(blueprint);
        Self { a, floor, functions }
    }
}

/// That of the mesh that `a` seems to come from. The nodal matrix of a plane has 7 or 9 entries a
/// row, and that of a solid 12 or more. Collective.
pub(super) fn mesh_dimension(a: &Symmetric) -> f64 {
    let mut counts = [a.rows(), a.entries()].map(|count| count as f64);
    a.comm().sum_each(&mut counts);
    if counts[1] < 10.0 * counts[0] { 2.0 } else { 3.0 }
}
