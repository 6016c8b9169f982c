//! The two-level form of the preconditioner, in which each nodal problem is solved by CG. It shows
//! how much of an iteration count is owed to the multigrid cycles.
//!
//! A Poisson matrix takes under ten iterations. `ΠᵀA Π` takes as many as it is allowed, since the
//! fields that are nearly gradients have almost no energy in it; but `G` sees to those.

use crate::amg::Hierarchy;
use crate::krylov::{self, Cg, Control, Method, System, Workspace};

/// Small enough for CG to see a fixed preconditioner, and well above the rounding that keeps the
/// right-hand side of a singular nodal problem out of its range.
const TOLERANCE: f64 = 1e-8;

pub struct SubspaceSolve {
    control: Control,
    workspace: Workspace,
}

impl SubspaceSolve {
    /// One of at most so many iterations, unless that is none.
    pub fn new(max_iterations: usize) -> Option<Self> {
        (max_iterations > 0).then(|| Self {
            control: Control {
                tolerance: TOLERANCE,
                max_iterations,
                confirm: false,
                settle: false,
                keep_best: false,
                ..Control::default()
            },
            workspace: Workspace::default(),
        })
    }

    /// Solves with the hierarchy's finest matrix, by CG around its cycle. All lanes and right-hand
    /// sides count as one block-diagonal system. Collective.
    pub fn solve(&mut self, hierarchy: &mut Hierarchy, b: &[f64], x: &mut [f64], width: usize) {
        let length = hierarchy.finest().rows() * hierarchy.finest().per_row(width);
        let method = Method::Cg(Cg { norm: krylov::Norm::Preconditioned, ..Cg::default() });
        let (b, x) = (&b[..length], &mut x[..length]);
        x.fill(0.0);
        let system = &mut Nodal { hierarchy, width };
        krylov::solve(&method, system, b, x, &self.control, &mut self.workspace);
    }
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
