//! Which method to run, and when it stops.

use crate::linear::{Field, Shape};

/// A Krylov method, with the options that only it has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Conjugate gradients: A symmetric positive semidefinite, B symmetric positive definite.
    Cg(Cg),
    /// Conjugate orthogonal conjugate gradients: A and B symmetric, not Hermitian. On real
    /// vectors this is CG that accepts an indefinite A or B.
    Cocg(Shape),
    /// Conjugate orthogonal conjugate residuals: as COCG, with a smoother residual history.
    Cocr(Field),
    /// Restarted GMRES, preconditioned on the right: any A and B.
    Gmres(Gmres),
    /// MINRES: A real symmetric, B symmetric positive definite.
    Minres,
    /// BiCGSTAB, preconditioned on the right: any real A and B.
    BiCgStab,
    /// The iteration x += B (b − A x), for a B that converges by itself.
    Stationary,
}

impl Method {
    /// The shape of the vectors which it works on.
    pub fn shape(&self) -> Shape {
        match *self {
            Self::Cg(options) => Shape { field: Field::Real, columns: options.width },
            Self::Cocg(shape) => shape,
            Self::Cocr(field) | Self::Gmres(Gmres { field, .. }) => Shape { field, columns: 1 },
            Self::Minres | Self::BiCgStab | Self::Stationary => Shape::ONE_REAL,
        }
    }

    /// The norm in which residuals are tested and reported.
    pub fn norm(&self) -> Norm {
        match self {
            Self::Cg(options) => options.norm,
            _ => Norm::Euclidean,
        }
    }
}

/// A norm for the residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    /// √(rᵀr).
    Euclidean,
    /// √(rᵀBr).
    Preconditioned,
}

/// The options of conjugate gradients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cg {
    /// The number of interleaved right-hand sides: 1, 2, 4 or 8.
    pub width: usize,
    /// The norm of the stopping test.
    pub norm: Norm,
    /// Use the Polak-Ribière formula, which tolerates a B that varies between applications.
    pub flexible: bool,
    /// Also demand that the last step, relative to x, was within the tolerance.
    pub relative_change: bool,
    /// Stop when a step changes the relative residual by less than this. Zero never does.
    pub residual_change: f64,
    /// Restart from the true residual after this many iterations. Zero never does.
    pub recompute_every: usize,
}

impl Default for Cg {
    fn default() -> Self {
        Self {
            width: 1,
            norm: Norm::Euclidean,
            flexible: false,
            relative_change: false,
            residual_change: 0.0,
            recompute_every: 0,
        }
    }
}

/// The options of GMRES.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gmres {
    /// Real or complex arithmetic.
    pub field: Field,
    /// The number of iterations between restarts.
    pub restart: usize,
    /// Keep the preconditioned basis too, so that B may vary between applications.
    pub flexible: bool,
}

impl Default for Gmres {
    fn default() -> Self {
        Self { field: Field::Real, restart: 50, flexible: false }
    }
}

/// The norm that a relative residual is relative to.
#[derive(Clone, Debug, PartialEq)]
pub enum Reference {
    /// The norm of b. If b is zero, so is the answer, whatever the guess.
    RightHandSide,
    /// The norm of the guess's residual.
    InitialResidual,
    /// One for each column, for a caller that has reduced a larger system to this one.
    Given(Vec<f64>),
}

/// When a method stops. It has converged when ‖r‖ ≤ max(`tolerance` · reference, `absolute_tolerance`)
/// and the iterate has settled.
#[derive(Clone, Debug, PartialEq)]
pub struct Control {
    /// The residual norm to reach, relative to the reference.
    pub tolerance: f64,
    /// A residual norm that is small enough whatever the reference.
    pub absolute_tolerance: f64,
    /// What the tolerance and the reported residuals are relative to.
    pub reference: Reference,
    /// Whether the iterate must settle: its last step, relative to itself, may be no more than ten
    /// times the relative residual that is asked for.
    ///
    /// A residual alone is blind where some rows outweigh the others, as penalties do.
    pub settle: bool,
    /// The number of iterations before which only a residual of exactly zero has converged.
    pub min_iterations: usize,
    /// The number of iterations after which to give up.
    pub max_iterations: usize,
    /// Recompute b − A x before reporting it, and go on if the recurrence had drifted from it.
    pub confirm: bool,
    /// After a failure, return the iterate with the least residual in place of the last one.
    pub keep_best: bool,
    /// Give up when rᵀBr has grown by this factor from its least value.
    ///
    /// In CG on a system that has a solution, that growth is bounded by the condition number of BA,
    /// however wildly rᵀr moves. If b is not in the range of A, it has no bound.
    pub growth_limit: f64,
    /// Give up early if rᵀBr grows again after the residual has come near its target. That is what a
    /// slightly incompatible b causes, and the caller can then remove its null part.
    pub stop_at_relapse: bool,
    /// Count it as a breakdown if so many iterations in a row bring no smaller residual.
    pub patience: usize,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            absolute_tolerance: 0.0,
            reference: Reference::RightHandSide,
            settle: true,
            min_iterations: 0,
            max_iterations: 1000,
            confirm: true,
            keep_best: true,
            growth_limit: 1e10,
            stop_at_relapse: false,
            patience: usize::MAX,
        }
    }
}
