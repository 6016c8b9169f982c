//! What a solve reports.

/// Why a method stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The residual is within the tolerance, and the iterate has settled.
    Converged,
    /// The iterations ran out.
    IterationLimit,
    /// A direction p had pᵀAp ≤ 0, in a method that needs a definite A.
    IndefiniteOperator,
    /// A residual r had rᵀBr ≤ 0, in a method that needs a definite B.
    IndefinitePreconditioner,
    /// The recurrence would have divided by zero, or has stalled.
    Breakdown,
    /// Rounding errors keep the true residual above the tolerance.
    Stagnated,
    /// A step changed the residual by less than [`Cg::residual_change`](super::Cg::residual_change).
    SmallChange,
    /// The residual grew without bound, as it does when b is not in the range of A.
    Diverged,
    /// An infinity or a NaN was in the input, or came from A or B.
    NotFinite,
    /// An observer asked for it.
    Interrupted,
}

/// The result for one right-hand side.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// Why the method stopped.
    pub stop: Stop,
    /// Whether the iterate had settled, if that was asked for.
    pub is_settled: bool,
    /// The number of iterations made.
    pub iterations: usize,
    /// The relative residual of the x returned: the true one, if [`confirm`](super::Control::confirm) is set.
    pub residual: f64,
    /// The norm that residuals are relative to; one, in place of a norm of zero.
    pub reference: f64,
    /// The relative residual of the guess and of each iterate, as the method knew it.
    pub history: Vec<f64>,
}

impl Outcome {
    /// The outcome of both runs, if a `later` one went on from this one's iterate.
    pub fn followed_by(mut self, later: Self) -> Self {
        self.history.extend(&later.history[1..]);
        *self.history.last_mut().expect("the guess has a residual") = later.residual;
        Self { iterations: self.iterations + later.iterations, history: self.history, ..later }
    }
}
