//! The solvers. Each holds hypre's settings and hands the work to the core.

mod ads;
mod ame;
mod ams;
mod boomeramg;
mod diagonal;
mod gradient;
mod krylov;
mod krylov_setters;
mod krylov_settings;
mod multigrid;
mod preconditioner;
mod residual;

use std::sync::{RwLockReadGuard, RwLockWriteGuard};

use auxmax_hypre_common::{Fallible, agree, collectively, refuse};

use crate::boundary::Shared;
use crate::parcsr::{Matrix, Values, Vector};

/// Runs `solve` on the values of `b` and `x`, once all ranks have found that they fit the matrix.
fn with_system(
    a: &Shared<Matrix>,
    b: Fallible<Shared<Vector>>,
    x: Fallible<Shared<Vector>>,
    solve: impl FnOnce(&Values, &mut Values) -> Fallible,
) -> Fallible {
    let matrix = a.read()?;
    let ranks = matrix.comm.ranks()?;
    collectively(ranks, || {
        let lock = || {
            let (b, x) = (b.as_ref().map_err(Clone::clone)?, x.as_ref().map_err(Clone::clone)?);
            lock_system(&matrix, b, x)
        };
        let (b, mut x) = agree(ranks, lock())?;
        solve(&b.values, &mut x.values)
    })
}

/// `b` and `x`, if this rank finds that they fit the matrix.
fn lock_system<'v>(
    matrix: &Matrix,
    b: &'v Shared<Vector>,
    x: &'v Shared<Vector>,
) -> Fallible<(RwLockReadGuard<'v, Vector>, RwLockWriteGuard<'v, Vector>)> {
    let (b, x) = (b.read()?, x.write()?);
    let (rows, columns) = (matrix.entries()?.row_count(), matrix.columns.count());
    if rows != columns {
        let rank = matrix.comm.rank;
        refuse!(SizeMismatch, "the matrix has {rows} rows and {columns} columns on rank {rank}");
    }
    b.check_length("b", rows, "the matrix")?;
    x.check_length("x", rows, "the matrix")?;
    Ok((b, x))
}

/// Exports functions that store their one argument. `$with` lends the settings to a closure.
macro_rules! setters {
    ($kind:ty, $with:path; $($(#[$doc:meta])* $($c:ident),+ $(/ $($fortran:ident),+)?
        ($type:ty) => $($field:ident).+;)*) => {
        $crate::boundary::exports! {$(
            $($c),+ $(/ $($fortran),+)? (solver: Shared<$kind>, value: $type) {
                $with(&solver, |settings| settings.$($field).+ = value as _)?
            }
        )*}
    };
}

/// Exports functions that read a setting back.
macro_rules! getters {
    ($kind:ty, $with:path; $($(#[$doc:meta])* $($c:ident),+ $(/ $($fortran:ident),+)?
        ($type:ty) => $($field:ident).+;)*) => {
        $crate::boundary::exports! {$(
            $($c),+ $(/ $($fortran),+)? (solver: Shared<$kind>, value: Out<$type>) {
                $with(&solver, |settings| value.set(settings.$($field).+ as _))?
            }
        )*}
    };
}
use {getters, setters};
