//! The two-level form of the preconditioner, in which each nodal problem is solved by CG. It shows
//! how much of an iteration count is owed to the multigrid cycles.
//!
//! A Poisson matrix takes under ten iterations. `ΠᵀA Π` takes as many as it is allowed, since the
//! fields that are nearly gradients have almost no energy in it; but `G` sees to those.

use crate::amg::Hierarchy;
use crate::krylov::{self, Cg, Control, Method, Norm, System, Workspace};
use crate::linear::{Operator, Preconditioner};
use crate::parallel::FlooredMatrix;
use crate::report::Report;

/// Small enough for CG to see a fixed preconditioner, and well above the rounding that keeps the
/// right-hand side of a singular nodal problem out of its range.
const TOLERANCE: f64 = 1e-8;

/// CG around a hierarchy's cycle. All lanes and right-hand sides count as one block-diagonal system.
pub struct SubspaceSolve {
    hierarchy: Hierarchy,
    control: Control,
    workspace: Workspace,
}

impl SubspaceSolve {
    pub fn new(hierarchy: Hierarchy, max_iterations: usize) -> Self {
        let control = Control {
            tolerance: TOLERANCE,
            max_iterations,
            confirm: false,
            settle: false,
            keep_best: false,
            ..Control::default()
        };
        Self { hierarchy, control, workspace: Workspace::default() }
    }
}

impl Operator for SubspaceSolve {
    fn apply(&mut self, b: &[f64], x: &mut [f64], width: usize) {
        let a = self.hierarchy.finest().clone();
        let x = &mut x[..a.rows() * a.per_row(width)];
        x.fill(0.0);
        let multiply = &mut |x: &[f64], y: &mut [f64], _| a.multiply(x, y, width);
        let cycle = &mut |r: &[f64], z: &mut [f64], _| self.hierarchy.apply(r, z, width);
        let method = Method::Cg(Cg { norm: Norm::Preconditioned, ..Cg::default() });
        let b = &|copy: &mut [f64]| copy.copy_from_slice(&b[..copy.len()]);
        krylov::solve(
            &method,
            System::new(a.comm(), multiply, cycle),
            b,
            x,
            &self.control,
            &mut self.workspace,
        );
    }
}

impl Preconditioner for SubspaceSolve {
    fn update(&mut self, a: FlooredMatrix) -> bool {
        self.hierarchy.update(a)
    }

    fn report(&self, name: &str, into: &mut Report) {
        self.hierarchy.report(name, into);
    }
}
