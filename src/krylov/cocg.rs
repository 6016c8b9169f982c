//! Conjugate orthogonal conjugate gradients (van der Vorst and Melissen): CG with the bilinear form
//! xᵀy in place of the inner product, for a matrix that is symmetric but not Hermitian.

use super::outcome::Stop;
use super::run::{Run, over};
use super::workspace::named;
use crate::linear::{PerColumn, Vector};

pub const VECTORS: usize = 3;

/// If `rᵀB r` is below this share of `rᴴB r`, too few of its digits are left to go on with.
const LOST: f64 = 1e-12;

pub fn iterate<V: Vector + ?Sized>(run: &mut Run<V>, x: &mut V, vectors: &mut [&mut V]) {
    let [r, z, p] = named(vectors);
    let mut previous_rho: Option<PerColumn<_>> = None;

    while run.is_running() {
        run.precondition(r, z);
        let (rho, energy) = run.bilinear(r, z, r.dots(z, run.shape));
        let beta = run.per_running(|k, column| {
            column
                .require_positive(rho[k].norm() - LOST * energy[k].abs(), Stop::Breakdown)
                .then_some(())?;
            column.watch(energy[k].abs().max(rho[k].norm()));
            previous_rho.map(|previous| over(rho[k], previous[k]))
        });
        run.combine(p, 1.0, z, beta);
        previous_rho = Some(rho);

        let q = &mut *z;
        run.multiply(p, q);
        let (curvature, _) = run.bilinear(p, q, Default::default());
        let alpha = run.per_running(|k, column| {
            let is_sound = column.require_positive(curvature[k].norm(), Stop::Breakdown);
            is_sound.then(|| over(rho[k], curvature[k]))
        });
        if !run.is_running() {
            return;
        }
        run.add(r, alpha.map(|alpha| -alpha), q);

        let (norms, step) =
            (run.lengths(r), run.per_running(|k, column| Some(alpha[k] * column.unit)));
        run.record_step(&norms, x, step, p);
        run.add(x, step, p);
    }
}
