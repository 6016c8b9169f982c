//! Puts into words why a solve fell short.

use super::Engine;
use crate::krylov::{Control, Outcome, Stop};
use crate::{Error, ErrorKind};

impl Engine {
    /// The failure, if any, that `outcome` means for the right-hand side `b`. Collective.
    pub fn verdict(&mut self, outcome: &Outcome, control: &Control, b: &[f64]) -> Option<Error> {
        let Outcome {
            iterations,
            residual,
            ..
        } = outcome;
        let _ = (control, b);
        let reached =
            format!("the relative residual is {residual:.1e} after {iterations} iterations");
        let (kind, sentence) = match outcome.stop {
            Stop::Converged | Stop::SmallChange => return None,
            Stop::IterationLimit => (
                ErrorKind::IterationLimit,
                format!("{reached}, which is the limit; raise max_iterations"),
            ),
            Stop::IndefiniteOperator | Stop::IndefinitePreconditioner => (
                ErrorKind::Indefinite,
                format!(
                    "the matrix is indefinite: CG met a direction of negative energy, and {reached}; use krylov=minres or krylov=gmres"
                ),
            ),
            Stop::Breakdown => (
                ErrorKind::Breakdown,
                format!("the Krylov method broke down, and {reached}; try krylov=gmres"),
            ),
            Stop::Stagnated => (
                ErrorKind::RoundingFloor,
                format!("rounding allows no less: {reached}; ask for a tolerance above that"),
            ),
            Stop::Diverged => (
                ErrorKind::IncompatibleRhs,
                format!(
                    "the right-hand side is not in the range of the matrix: {reached}; set project_rhs=on"
                ),
            ),
            Stop::NotFinite => (
                ErrorKind::NotFinite,
                "the iteration overflowed; rescale the system".into(),
            ),
        };
        Some(Error::new(kind, sentence))
    }
}
