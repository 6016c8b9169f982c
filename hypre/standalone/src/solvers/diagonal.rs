//! Diagonal scaling, which also stands in for ParaSails.

use auxmax::internal::traps;
use auxmax_hypre_common::{Fallible, say_once};

use super::lock_system;
use crate::boundary::{Communicator, Int, Opaque, Out, Real, Shared, exports};
use crate::parcsr::{Matrix, Vector};

/// The reciprocals of the diagonal. A row without one is left unscaled.
pub fn inverse_diagonal(matrix: &Matrix) -> Fallible<Vec<f64>> {
    let entries = matrix.entries()?;
    let diagonal = |row| entries.local.row(row).filter(move |entry| entry.0 == row).map(|e| e.1);
    let inverse = |row| Some(diagonal(row).sum()).filter(|&sum| sum != 0.0).map_or(1.0, f64::recip);
    Ok(traps::without(|| (0..entries.row_count()).map(inverse).collect()))
}

pub fn scale(factors: &[f64], r: &[f64], z: &mut [f64]) {
    for ((z, r), factor) in z.iter_mut().zip(r).zip(factors) {
        *z = r * factor;
    }
}

exports! {
    HYPRE_ParCSRDiagScaleSetup, HYPRE_ParaSailsSetup
    / hypre_parcsrdiagscalesetup_, hypre_parasailssetup_
    (_solver: Opaque, _a: Shared<Matrix>, _b: Option<Shared<Vector>>, _x: Option<Shared<Vector>>) {}
    /// Divides b by the diagonal of A. It needs no solver.
    HYPRE_ParCSRDiagScale, HYPRE_ParaSailsSolve
    / hypre_parcsrdiagscale_, hypre_parasailssolve_
    (_solver: Opaque, a: Shared<Matrix>, b: Shared<Vector>, x: Shared<Vector>) {
        let a = a.read()?;
        let (b, mut x) = lock_system(&a, &b, &x)?;
        scale(&inverse_diagonal(&a)?, &b.values, &mut x.values);
    }

    /// There is no sparse approximate inverse but the diagonal one, and this call says so.
    HYPRE_ParaSailsCreate / hypre_parasailscreate_ (comm: Communicator, solver: Out<Opaque>) {
        if comm.rank == 0 {
            say_once("ParaSails and its options are not implemented; diagonal scaling takes its place");
        }
        solver.set(Opaque::NULL);
    }
    HYPRE_ParaSailsDestroy / hypre_parasailsdestroy_ (_solver: Opaque) {}
    HYPRE_ParaSailsSetParams / hypre_parasailssetparams_
    (_solver: Opaque, _threshold: Real, _levels: Int) {}
    HYPRE_ParaSailsSetFilter / hypre_parasailssetfilter_ (_solver: Opaque, _filter: Real) {}
    HYPRE_ParaSailsSetSym, HYPRE_ParaSailsSetLogging
    / hypre_parasailssetsym_, hypre_parasailssetlogging_ (_solver: Opaque, _value: Int) {}
}
