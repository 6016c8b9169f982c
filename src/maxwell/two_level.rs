//! The two-level form of the preconditioner, in which each nodal problem is solved to the end.
//! It shows how much of an iteration count is owed to the multigrid cycles.

use crate::amg::Hierarchy;
use crate::krylov::{self, Cg, Control, Method, System, Workspace};

/// Small enough for CG to see a fixed preconditioner, and well above the rounding that keeps the
/// right-hand side of a singular nodal problem out of its range.
const TOLERANCE: f64 = 1e-8;
const MAX_ITERATIONS: usize = 200;

/// Solves with the hierarchy's finest matrix, by CG around its cycle. All lanes and right-hand
/// sides count as one block-diagonal system. Collective.
pub fn solve(
    hierarchy: &mut Hierarchy,
    b: &[f64],
    x: &mut [f64],
    width: usize,
    workspace: &mut Workspace,
) {
    let length = hierarchy.finest().diagonal.len() * width;
    let method = Method::Cg(Cg {
        norm: krylov::Norm::Preconditioned,
        ..Cg::default()
    });
    let control = Control {
        tolerance: TOLERANCE,
        max_iterations: MAX_ITERATIONS,
        confirm: false,
        ..Control::default()
    };
    let (b, x) = (&b[..length], &mut x[..length]);
    x.fill(0.0);
    let system = &mut Nodal { hierarchy, width };
    krylov::solve(&method, system, b, x, &control, workspace);
}

struct Nodal<'a> {
    hierarchy: &'a mut Hierarchy,
    width: usize,
}

impl System for Nodal<'_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.hierarchy.finest().multiply(x, y, self.width);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.hierarchy.cycle(r, z, self.width);
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.hierarchy.finest().comm().sum_each(values);
    }
}
