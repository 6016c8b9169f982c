//! Following a caller's CG by the vectors that it has preconditioned.
//!
//! The residuals of CG are orthogonal in the inner product `rᵀB r'`, which the vectors of other
//! methods are not. So the accuracy that CG reaches can be known without being told.

use crate::Comm;

/// Successive residuals have a cosine below this, rounding included.
const ORTHOGONAL: f64 = 1e-2;

/// A vector with a cosine above this to the first one begins the same solve again.
const PARALLEL: f64 = 0.9;

/// The residuals so far. All methods are collective.
pub struct Residuals {
    first: UnitResidual,
    last: UnitResidual,
    first_norm: f64,
    /// The least norm, relative to the first, once there has been a second residual.
    least: Option<f64>,
}

/// What one more vector turned out to be.
pub enum Observation {
    /// The first residual, after the right-hand side was preconditioned for its norm.
    Restarted,
    /// The next residual. This is the least relative norm so far.
    Reached(f64),
    /// From another method, or from the next solve.
    Unrelated,
}

/// `B r / √(rᵀB r)`.
#[derive(Clone)]
struct UnitResidual(Vec<f64>);

impl UnitResidual {
    fn of(comm: &Comm, r: &[f64], z: &[f64]) -> Self {
        let length = comm.dot(r, z).sqrt();
        Self(z.iter().map(|z| z / length).collect())
    }
}

impl Residuals {
    /// `z` is `B r`, here and below.
    pub fn starting_with(comm: &Comm, r: &[f64], z: &[f64]) -> Self {
        let first = UnitResidual::of(comm, r, z);
        Self { last: first.clone(), first, first_norm: comm.dot(r, r).sqrt(), least: None }
    }

    pub fn follow(&mut self, comm: &Comm, r: &[f64], z: &[f64]) -> Observation {
        let length = comm.dot(r, z).sqrt();
        let cosine = |earlier: &UnitResidual| (comm.dot(r, &earlier.0) / length).abs();
        let (to_first, to_last) = (cosine(&self.first), cosine(&self.last));
        self.last = UnitResidual::of(comm, r, z);
        if to_last < ORTHOGONAL && to_first < PARALLEL {
            let norm = comm.dot(r, r).sqrt() / self.first_norm;
            Observation::Reached(*self.least.insert(self.least.unwrap_or(1.0).min(norm)))
        } else if self.least.is_none() {
            self.least = Some(1.0);
            Observation::Restarted
        } else {
            Observation::Unrelated
        }
    }
}
