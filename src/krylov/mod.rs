//! Krylov methods, each written once over a [`System`].
//!
//! A method's file holds its recurrence and nothing else. [`solve`] runs the recurrence from the
//! true residual until it pauses, recomputes the residual, and then stops or starts it again; the
//! rules for that, the choice of units and the memory of the best iterate are shared by all.
//!
//! Vectors are this rank's part, and may be empty. Several right-hand sides are interleaved, each
//! in its own *column*. A complex vector is one column of interleaved real and imaginary parts.

mod bicgstab;
mod cg;
mod cocg;
mod cocr;
mod column;
mod control;
mod eisenstat;
mod gmres;
mod kernels;
mod minres;
mod outcome;
mod run;
mod scalar;
mod stationary;
mod workspace;

#[cfg(test)]
mod tests;

use num_complex::Complex64;

pub use control::{Cg, Control, Field, Gmres, Method, Norm, Reference};
pub use eisenstat::Eisenstat;
pub use kernels::MAX_WIDTH;
pub(crate) use kernels::PerColumn;
pub use outcome::{Outcome, Stop};
use run::Run;
pub(crate) use scalar::Scalar;
pub use workspace::Workspace;

/// A linear system as a Krylov method sees it. Every call is collective.
pub trait System {
    /// Overwrites `y` with A x.
    fn multiply(&mut self, x: &[f64], y: &mut [f64]);

    /// Overwrites `z` with B r, where B approximates the inverse of A.
    ///
    /// Each column of `r` is in units of the method's choosing, in which the residual had a norm
    /// near one when it was last recomputed.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]);

    /// Replaces each value by its sum over all ranks, with the same bits on every rank.
    fn sum(&mut self, values: &mut [f64]);

    /// Overwrites `y` with A x, and `dots` with this rank's share of xᵀy, one for each column.
    ///
    /// An implementation that forms both at once saves CG a pass over two vectors.
    fn multiply_dot(&mut self, x: &[f64], y: &mut [f64], dots: &mut [f64]) {
        self.multiply(x, y);
        let width = dots.len();
        dots.copy_from_slice(&kernels::dots(x, y, width)[..width]);
    }

    /// The preconditioner in pieces, if it has those that spare CG its products with A.
    fn swept(&mut self) -> Option<&mut dyn Eisenstat> {
        None
    }

    /// Hears of the initial guess, as iteration 0, and then of every iteration.
    ///
    /// Each column's `residual` is relative to its `reference` norm. GMRES calls this between any two
    /// applications of the preconditioner, so a flexible one may be changed here.
    fn monitor(&mut self, _iteration: usize, _residual: &[f64], _reference: &[f64]) {}
}

/// Solves A x = b from the guess in `x`, and returns one outcome for each column.
///
/// A guess of zero is recognised, and costs no product with A.
///
/// # Panics
///
/// If `b` and `x` differ in length, or the width is not 1, 2, 4 or 8, or does not divide the length.
pub fn solve(
    method: &Method,
    system: &mut dyn System,
    b: &[f64],
    x: &mut [f64],
    control: &Control,
    workspace: &mut Workspace,
) -> Vec<Outcome> {
    assert_eq!(b.len(), x.len());
    solve_for(method, system, &|copy| copy.copy_from_slice(b), x, control, workspace)
}

/// As [`solve`], with a function that writes out b, so that the caller need not keep it in a vector.
pub(crate) fn solve_for(
    method: &Method,
    system: &mut dyn System,
    b: &dyn Fn(&mut [f64]),
    x: &mut [f64],
    control: &Control,
    workspace: &mut Workspace,
) -> Vec<Outcome> {
    let width = method.width();
    assert!(MAX_WIDTH.is_multiple_of(width), "unsupported width {width}");
    assert!(x.len().is_multiple_of(width));

    let is_swept =
        matches!(method, Method::Cg(cg) if eisenstat::suits(cg)) && system.swept().is_some();
    let count = if is_swept { eisenstat::VECTORS } else { vectors_needed(method, control) };
    let (mut vectors, best) = workspace.lend(count, x.len());
    let mut run = Run::new(system, method, control, b, best);
    run.start(x, &mut vectors);
    while run.is_running() {
        match method {
            Method::Cg(options) if is_swept => {
                eisenstat::iterate(options, &mut run, x, &mut vectors)
            }
            _ => iterate(method, &mut run, x, &mut vectors),
        }
        run.check(x, &mut vectors);
    }
    run.finish(x, &mut vectors)
}

/// Runs the method's recurrence, from the residual in `vectors[0]`, until every column has paused.
fn iterate(method: &Method, run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    match method {
        Method::Cg(options) => cg::iterate(options, run, x, vectors),
        Method::Cocg(Field::Real) => cocg::iterate::<f64>(run, x, vectors),
        Method::Cocg(Field::Complex) => cocg::iterate::<Complex64>(run, x, vectors),
        Method::Cocr(Field::Real) => cocr::iterate::<f64>(run, x, vectors),
        Method::Cocr(Field::Complex) => cocr::iterate::<Complex64>(run, x, vectors),
        Method::Gmres(options) => match options.field {
            Field::Real => gmres::iterate::<f64>(options, run, x, vectors),
            Field::Complex => gmres::iterate::<Complex64>(options, run, x, vectors),
        },
        Method::Minres => minres::iterate(run, x, vectors),
        Method::BiCgStab => bicgstab::iterate(run, x, vectors),
        Method::Stationary => stationary::iterate(run, x, vectors),
    }
}

fn vectors_needed(method: &Method, control: &Control) -> usize {
    match method {
        Method::Cg(options) => cg::vectors(options),
        Method::Cocg(_) => cocg::VECTORS,
        Method::Cocr(_) => cocr::VECTORS,
        Method::Gmres(options) => gmres::vectors(options, control),
        Method::Minres => minres::VECTORS,
        Method::BiCgStab => bicgstab::VECTORS,
        Method::Stationary => stationary::VECTORS,
    }
}
