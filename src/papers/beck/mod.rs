//! Beck's preconditioners ("Algebraic multigrid by component splitting for edge elements on
//! simplicial triangulations"): the hybrid smoother of Algorithm 1, and Algorithm 4.
//!
//! They keep the sign of `A` on the gradients, so for waves they are indefinite as `A` is, and
//! need COCG, COCR or GMRES. For a real `A` every step is the paper's. For a complex one, the
//! sweeps and cycles run in real arithmetic on the companion, and the potential is then turned by
//! the phase of `A` on the gradients.

mod setup;

use std::sync::Arc;

use num_complex::Complex64;

use crate::amg::Hierarchy;
use crate::hcurl::spaces::Correction;
use crate::hcurl::{Maps, Space};
use crate::krylov::Scalar;
use crate::parallel::{ComplexSymmetric, Interpolation, Symmetric, Transfer, rotate};
use crate::smooth::{Iterate, Side, Smoother, Work};
use crate::sparse::Buffer;
use crate::sparse::{Csr, dense};

/// One thread's part of the preconditioner. Setting up and applying it are collective.
pub struct Beck {
    pub matrices: Matrices,
    pub maps: Maps,
    smoother: Smoother,
    work: Work,
    potential: Potential,
    /// The cycle on the nodal vector fields, which Algorithm 1 lacks.
    components: Option<Correction>,
    vectors: [Buffer; 3],
}

/// The paper's `A⁺`, and its `A` where that differs.
pub struct Matrices {
    pub companion: Symmetric,
    pub system: Option<Arc<ComplexSymmetric>>,
}

/// The correction in the gradients of nodal potentials.
struct Potential {
    gradient: Interpolation<Csr>,
    solver: PotentialSolver,
    /// Turns an inverse of `GᵀA⁺G` into one of `GᵀA G`. For waves without loss it is −1.
    factor: Complex64,
    vectors: [Buffer; 2],
}

enum PotentialSolver {
    Sweep(Symmetric, Smoother, Work),
    /// Algorithm 3.
    Cycle(Hierarchy),
}

impl Beck {
    /// `x = B r`. The numbers are the steps of Algorithm 4.
    pub fn apply(&mut self, r: &[f64], x: &mut [f64], width: usize) {
        let [residual, step, scratch] = &mut self.vectors;
        let [residual, step] = [residual, step].map(|vector| vector.at_least(x.len()));

        x.fill(0.0); // 1
        self.potential.correct(Side::Before, r, x, width); // 2, 3

        self.matrices.residual(r, x, residual, width, scratch);
        let mut iterate =
            Iterate::new(self.matrices.swept(), residual, step, &mut self.work, width);
        self.smoother.smooth(Side::Before, &mut iterate); // 4
        if let Some(components) = &mut self.components {
            let (r, x) = iterate.correct();
            components.apply(r, x, width); // 5 to 7
        }
        self.smoother.smooth(Side::After, &mut iterate); // 8
        dense::add(1.0, step, x);

        self.matrices.residual(r, x, residual, width, scratch);
        self.potential.correct(Side::After, residual, x, width); // 9 to 11
    }

    pub fn describe(&self) -> &'static str {
        match self.components {
            Some(_) => "Beck's component splitting",
            None => "Beck's hybrid smoother",
        }
    }

    pub fn hierarchies(&self) -> impl Iterator<Item = (Space, &Hierarchy)> {
        let potential = match &self.potential.solver {
            PotentialSolver::Cycle(hierarchy) => Some((Space::Gradient, hierarchy)),
            PotentialSolver::Sweep(..) => None,
        };
        let components = self.components.iter().map(|c| (Space::Vector, &c.hierarchy));
        potential.into_iter().chain(components)
    }

    pub fn bytes(&self) -> usize {
        let potential = match &self.potential.solver {
            PotentialSolver::Cycle(hierarchy) => hierarchy.bytes(),
            PotentialSolver::Sweep(a, smoother, _) => a.bytes() + smoother.method.bytes(),
        };
        let edges = self.matrices.companion.bytes() + self.smoother.method.bytes();
        let components = self.components.as_ref().map_or(0, Correction::bytes);
        edges + self.maps.bytes() + self.potential.gradient.rows.bytes() + potential + components
    }
}

impl Matrices {
    /// The matrix of the sweeps on the edges: `A` itself if it is real.
    fn swept(&self) -> &Symmetric {
        let real = self.system.as_ref().filter(|a| a.imaginary.is_none());
        real.map_or(&self.companion, |a| &a.real)
    }

    /// `r = b − A x`.
    fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64], width: usize, scratch: &mut Buffer) {
        match &self.system {
            Some(a) => a.multiply(x, r, width, scratch),
            None => self.companion.multiply(x, r, width),
        }
        f64::aypx(-1.0, b, r);
    }
}

impl Potential {
    /// `x += G φ`, where `φ` roughly solves `GᵀA G φ = Gᵀ r`.
    fn correct(&mut self, side: Side, r: &[f64], x: &mut [f64], width: usize) {
        let length = self.gradient.halo.extended() * width;
        let [b, phi] = self.vectors.each_mut().map(|vector| vector.at_least(length));
        self.gradient.restrict(r, b, width);
        match &mut self.solver {
            PotentialSolver::Cycle(hierarchy) => hierarchy.cycle(b, phi, width),
            PotentialSolver::Sweep(a, smoother, work) => {
                smoother.smooth(side, &mut Iterate::new(a, b, phi, work, width));
            }
        }
        rotate(self.factor, phi);
        self.gradient.prolong(phi, x, width);
    }
}
