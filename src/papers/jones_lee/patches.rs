//! The smoothers that go from node to node, and relax the unknowns at each.
//!
//! The nodes are taken in four colours, within which no two share a cell. A colour's patches are
//! then independent, and the result does not depend on how the grid is cut among ranks.

use std::sync::Mutex;

use super::lattice::{Site, points};
use super::stencils::Stencils;
use crate::comm::lock;
use crate::comm::{Ghosts, Halo};
use crate::smooth::{Iterate, Relax};
use crate::sparse::Buffer;
use crate::sparse::{Csr, dense};

pub struct NodePatches {
    colours: [Colour; 4],
    halo: Halo,
    /// The residual and the step, each with a ghost tail.
    scratch: Mutex<[Buffer; 2]>,
}

#[derive(Default)]
struct Colour {
    /// Each patch's unknowns, in the halo's numbering.
    unknowns: Csr<()>,
    /// One after another, the matrices that turn a patch's residual into its step.
    inverses: Vec<f64>,
}

/// An exact solve: the smoother of Arnold, Falk and Winther.
pub fn at_once(stencils: &Stencils<'_>, sites: &[Site]) -> Vec<f64> {
    stencils.inverse(sites)
}

/// Gauss-Seidel within the patch, which is the inverse of its lower triangle.
pub fn in_turn(stencils: &Stencils<'_>, sites: &[Site]) -> Vec<f64> {
    let (a, n) = (stencils.submatrix(sites), sites.len());
    let mut inverse = vec![0.0; n * n];
    for [column, row] in points([0..n, 0..n]) {
        let earlier = (0..row).map(|k| a[row * n + k] * inverse[k * n + column]);
        let rest = f64::from(row == column) - earlier.sum::<f64>();
        inverse[row * n + column] = rest / a[row * n + row];
    }
    inverse
}

impl NodePatches {
    /// A patch is a node's own unknown, if it has one, and then its edges. Collective.
    pub fn new(stencils: &Stencils<'_>, invert: fn(&Stencils<'_>, &[Site]) -> Vec<f64>) -> Self {
        let lattice = stencils.lattice;
        let mut ghosts = Ghosts::new(&lattice.comm, lattice.owned());
        let mut colours: [Colour; 4] = Default::default();
        for [i, j] in points(lattice.block(lattice.comm.rank())) {
            let node = [2 * i, 2 * j];
            let sites = [node].into_iter().chain(lattice.edges_at(node));
            let sites: Vec<Site> = sites.filter(|&site| stencils.is_active(site)).collect();
            let colour = &mut colours[i % 2 + 2 * (j % 2)];
            for &site in &sites {
                colour.unknowns.push(ghosts.number(lattice.id(site)), ());
            }
            colour.unknowns.end_row();
            colour.inverses.extend(invert(stencils, &sites));
        }
        Self {
            colours,
            scratch: Mutex::new([(); 2].map(|()| Buffer::new(ghosts.extended()))),
            halo: ghosts.into_halo(&lattice.comm),
        }
    }

    fn relax(&self, colour: &Colour, is_transposed: bool, iterate: &mut Iterate<'_>) {
        let width = iterate.width;
        let (r, x) = iterate.correct();
        let mut scratch = lock(&self.scratch);
        let length = self.halo.extended() * width;
        let [residual, step] = scratch.each_mut().map(|v| v.at_least(length));
        residual[..r.len()].copy_from_slice(r);
        self.halo.fetch(residual, width);
        step.fill(0.0);
        let mut weights = colour.inverses.iter();
        for patch in 0..colour.unknowns.rows() {
            let unknowns = colour.unknowns.neighbours(patch);
            for row in unknowns.clone() {
                for (column, weight) in unknowns.clone().zip(&mut weights) {
                    let (to, from) = match is_transposed {
                        true => (column * width, row * width),
                        false => (row * width, column * width),
                    };
                    (0..width).for_each(|k| step[to + k] += weight * residual[from + k]);
                }
            }
        }
        self.halo.accumulate(step, width);
        dense::add(1.0, step, x);
    }
}

impl Relax for NodePatches {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        for colour in &self.colours {
            self.relax(colour, false, iterate);
        }
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_>) {
        for colour in self.colours.iter().rev() {
            self.relax(colour, true, iterate);
        }
    }

    fn is_self_adjoint(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        let colour = |c: &Colour| c.unknowns.bytes() + size_of_val(&*c.inverses);
        self.colours.iter().map(colour).sum()
    }
}
