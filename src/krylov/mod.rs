//! Krylov methods, each written once over operators and vectors of any kind.
//!
//! A method's file holds its recurrence and nothing else. [`solve`] runs the recurrence from the
//! true residual until it pauses, recomputes the residual, and then stops or starts it again; the
//! rules for that, the choice of units and the memory of the best iterate are shared by all.

mod bicgstab;
mod cg;
mod cocg;
mod cocr;
mod column;
mod control;
mod eisenstat;
mod gmres;
mod history;
mod minres;
mod outcome;
mod run;
mod stationary;
mod workspace;

#[cfg(test)]
mod tests;

use crate::linear::{MAX_WIDTH, Vector};
pub use control::{Cg, Control, Gmres, Method, Norm, Reference};
pub use history::History;
pub use outcome::{Outcome, Stop};
use run::Run;
pub use run::{Observer, System};
pub use workspace::Workspace;

/// Solves A x = b from the guess in `x`, and returns one outcome for each column. `b` writes out the
/// right-hand side, so that the caller need not keep it in a vector. Collective.
///
/// A guess of zero is recognised, and costs no product with A.
///
/// # Panics
///
/// If the method's width is not 1, 2, 4 or 8.
pub fn solve<V: Vector + ?Sized>(
    method: &Method,
    system: System<'_, V>,
    b: &dyn Fn(&mut V),
    x: &mut V,
    control: &Control,
    workspace: &mut Workspace<V>,
) -> Vec<Outcome> {
    assert!(MAX_WIDTH.is_multiple_of(method.shape().width()), "unsupported width in {method:?}");
    let is_split = matches!(method, Method::Cg(cg) if eisenstat::suits(cg))
        && system.shares_matrix
        && system.preconditioner.eisenstat().is_some();
    let count = match method {
        Method::Cg(_) if is_split => eisenstat::VECTORS,
        Method::Cg(options) => cg::vectors(options),
        Method::Cocg(_) => cocg::VECTORS,
        Method::Cocr(_) => cocr::VECTORS,
        Method::Gmres(options) => gmres::vectors(options, control),
        Method::Minres => minres::VECTORS,
        Method::BiCgStab => bicgstab::VECTORS,
        Method::Stationary => stationary::VECTORS,
    };
    let (mut vectors, best) = workspace.lend(count, x);
    let (mut run, vectors) = (Run::new(system, method, control, b, best), &mut vectors[..]);
    run.start(x, vectors);
    while run.is_running() {
        // Each recurrence starts from the residual in `vectors[0]`, and runs until every column pauses.
        match method {
            Method::Cg(options) if is_split => eisenstat::iterate(options, &mut run, x, vectors),
            Method::Cg(options) => cg::iterate(options, &mut run, x, vectors),
            Method::Cocg(_) => cocg::iterate(&mut run, x, vectors),
            Method::Cocr(_) => cocr::iterate(&mut run, x, vectors),
            Method::Gmres(options) => gmres::iterate(options, &mut run, x, vectors),
            Method::Minres => minres::iterate(&mut run, x, vectors),
            Method::BiCgStab => bicgstab::iterate(&mut run, x, vectors),
            Method::Stationary => stationary::iterate(&mut run, x, vectors),
        }
        run.check(x, vectors);
    }
    run.finish(x, vectors)
}

/// Solves A x = b by CG in the given `norm`, with work vectors of its own. Collective.
pub fn cg(
    system: System<'_>,
    (norm, width): (Norm, usize),
    b: &[f64],
    x: &mut [f64],
    control: &Control,
) -> Vec<Outcome> {
    let method = Method::Cg(Cg { norm, width, ..Cg::default() });
    let b = &|copy: &mut [f64]| copy.copy_from_slice(b);
    solve(&method, system, b, x, control, &mut Workspace::default())
}
