//! Beck's preconditioners ("Algebraic multigrid by component splitting for edge elements on
//! simplicial triangulations"): the hybrid smoother of Algorithm 1, and Algorithm 4.
//!
//! They keep the sign of `A` on the gradients, so for waves they are indefinite as `A` is, and
//! need COCG, COCR or GMRES. For a real `A` every step is the paper's. For a complex one, the
//! sweeps and cycles run in real arithmetic on the companion, and the potential is then turned by
//! the phase of `A` on the gradients.
//!
//! The cycle is written out, and is no `Cycle`: the paper's step on the potentials differs before and
//! after the others, while a correction is the same wherever it stands.

mod setup;

use std::sync::Arc;

use num_complex::Complex64;

use crate::amg::Hierarchy;
use crate::auxiliary::Correction;
use crate::hcurl::Maps;
use crate::linear::{Operator, Preconditioner};
use crate::parallel::{Interpolation, Symmetric, Transfer};
use crate::report::Report;
use crate::smooth::{Iterate, Side, Smoother, Work};
use crate::sparse::{Buffer, Csr, dense};

/// One thread's part of the preconditioner. Setting up and applying it are collective.
pub struct Beck {
    /// The paper's `A`, and the matrix of the sweeps on the edges: `A` if that is real, and else `A⁺`.
    system: Arc<Symmetric>,
    smoothed: Arc<Symmetric>,
    pub maps: Maps,
    smoother: Smoother,
    work: Work,
    potential: Potential,
    /// The cycle on the nodal vector fields, which Algorithm 1 lacks.
    components: Option<Correction>,
    vectors: [Buffer; 2],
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
    Sweep(Arc<Symmetric>, Smoother, Work),
    /// Algorithm 3.
    Cycle(Box<Hierarchy>),
}

impl Operator for Beck {
    /// The numbers are the steps of Algorithm 4.
    fn apply(&mut self, r: &[f64], x: &mut [f64], width: usize) {
        let [residual, step] = self.vectors.each_mut().map(|vector| vector.at_least(x.len()));

        x.fill(0.0); // 1
        self.potential.correct(Side::Before, r, x, width); // 2, 3

        self.system.residual(r, x, residual, width);
        let mut iterate = Iterate::new(&*self.smoothed, residual, step, &mut self.work, width);
        self.smoother.smooth(Side::Before, &mut iterate); // 4
        if let Some(components) = &mut self.components {
            let (r, x) = iterate.correct();
            components.apply(r, x, width); // 5 to 7
        }
        self.smoother.smooth(Side::After, &mut iterate); // 8
        dense::add(1.0, step, x);

        self.system.residual(r, x, residual, width);
        self.potential.correct(Side::After, residual, x, width); // 9 to 11
    }
}

impl Preconditioner for Beck {
    fn report(&self, _: &str, into: &mut Report) {
        into.method = match self.components {
            Some(_) => "Beck's component splitting".into(),
            None => "Beck's hybrid smoother".into(),
        };
        match &self.potential.solver {
            PotentialSolver::Cycle(hierarchy) => hierarchy.report("G", into),
            PotentialSolver::Sweep(a, smoother, _) => {
                into.memory += (a.bytes() + smoother.method.bytes()) as u64
            }
        }
        self.components.iter().for_each(|components| components.report("P", into));
        let edges = self.smoothed.bytes() + self.smoother.method.bytes();
        into.memory += (edges + self.maps.bytes() + self.potential.gradient.rows.bytes()) as u64;
    }
}

/// `x *= factor`. If the factor is real, `x` may hold any number of real vectors.
fn rotate(factor: Complex64, x: &mut [f64]) {
    if factor.im == 0.0 {
        return x.iter_mut().for_each(|x| *x *= factor.re);
    }
    for [re, im] in x.as_chunks_mut().0 {
        Complex64 { re: *re, im: *im } = factor * Complex64::new(*re, *im);
    }
}

impl Potential {
    /// `x += G φ`, where `φ` roughly solves `GᵀA G φ = Gᵀ r`.
    fn correct(&mut self, side: Side, r: &[f64], x: &mut [f64], width: usize) {
        let length = self.gradient.halo.extended() * width;
        let [b, phi] = self.vectors.each_mut().map(|vector| vector.at_least(length));
        self.gradient.restrict(r, b, width);
        match &mut self.solver {
            PotentialSolver::Cycle(hierarchy) => hierarchy.apply(b, phi, width),
            PotentialSolver::Sweep(a, smoother, work) => {
                smoother.smooth(side, &mut Iterate::new(&**a, b, phi, work, width));
            }
        }
        rotate(self.factor, phi);
        self.gradient.prolong(phi, x, width);
    }
}
