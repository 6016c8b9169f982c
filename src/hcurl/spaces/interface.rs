//! The gradients that are cut off at the surfaces of good conductors.
//!
//! Between two long conductors lives a field that is a gradient in the gap and zero in the metal. It
//! has little energy, and neither `G` nor `Π` holds it. `G` does once the rows of the edges on which
//! the mass term dominates are cleared. Only the nodes on the surface gain a new function from that,
//! so the space is small.

use std::sync::Arc;

use super::gradients::NodeClasses;
use crate::comm::{Ghosts, Halo, Id};
use crate::hcurl::maps::{Maps, NodalRows};
use crate::parallel::{Interpolation, Symmetric, Transfer};
use crate::sparse::{Csr, Reader};

/// The mass term dominates an edge if it makes this share of its diagonal.
const DOMINANT: f64 = 0.5;

/// A node touches a conductor if its gradient has this share of the energy of a neighbour's on the surface.
const TOUCHES: f64 = 1e-3;

/// The space is there for a few smooth fields. The others in it are in `Π` too, and a full correction
/// would overshoot them, which costs a fifth more iterations on an iron powder.
const DAMPING: f64 = 0.4;

/// The cut gradient on the surface nodes, unless there are none. `energies` are those of the own
/// nodes' gradients. Mass terms are looked for around the stiff nodes alone. If there is nothing but air,
/// the Dirichlet boundary counts as the surface of a perfect conductor. Collective.
pub fn cut_gradient(
    a: &Symmetric,
    rows: &impl NodalRows,
    maps: &Maps,
    classes: &NodeClasses,
    energies: &[f64],
) -> Option<Interpolation<Csr>> {
    let (comm, nodes) = (a.comm(), &*maps.halo);
    let (stiff, with_boundary) = (&classes.stiff, classes.is_all_air);
    // At a Dirichlet boundary the curl does not cancel, and would pass for a mass term.
    let mut conducts = vec![false; nodes.owned()];
    stiff.iter().for_each(|&v| conducts[v as usize] = !maps.on_boundary[v as usize]);
    if !with_boundary && !comm.any(conducts.contains(&true)) {
        return None;
    }
    nodes.extend(&mut conducts);
    let mut excess = vec![0.0; a.rows()];
    for part in a.parts() {
        let masses = masses(part, rows, nodes, &conducts).into_iter().zip(&part.diagonal);
        for (excess, ([mass, weight], d)) in excess.iter_mut().zip(masses) {
            *excess += mass * d.signum() - DOMINANT * weight * d.abs();
        }
    }
    let is_cut = Vec::from_iter(excess.into_iter().map(|excess| excess > 0.0));
    let gradient = |edge| rows.entries(edge).filter(|entry| entry.2 != 0.0);

    let mut sides = vec![[0.0; 2]; nodes.extended()];
    for (edge, &is_cut) in is_cut.iter().enumerate() {
        gradient(edge).for_each(|(v, ..)| sides[v][usize::from(is_cut)] = 1.0);
    }
    nodes.accumulate(sides.as_flattened_mut(), 2);
    let is_on_surface = |v: usize| {
        let [kept, cut] = sides[v];
        kept > 0.0 && (cut > 0.0 || with_boundary && maps.on_boundary[v])
    };
    let mut is_chosen = Vec::from_iter((0..nodes.owned()).map(is_on_surface));

    // A rough surface has bumps, whose nodes touch the conductor but no cut edge. Left out, they would
    // part from their neighbours inside it, at the cost of its mass term.
    let beside = most_beside(
        rows,
        nodes,
        energies.iter().zip(&is_chosen).map(|(e, &is)| e * f64::from(is)).collect(),
    );
    for v in (0..nodes.owned()).filter(|&v| sides[v][0] > 0.0 && !maps.on_boundary[v]) {
        is_chosen[v] |= beside[v] > 0.0 && energies[v] > TOUCHES * beside[v];
    }

    let mut count = 0;
    let name = |is_chosen: bool| {
        count += usize::from(is_chosen);
        if is_chosen { Id::new(comm.rank(), count - 1) } else { Id::NONE }
    };
    let mut names = Vec::from_iter(is_chosen.into_iter().map(name));
    if !comm.any(count > 0) {
        return None;
    }
    nodes.extend(&mut names);

    let (mut cut, mut columns) = (Csr::with_capacity(a.rows(), 0), Ghosts::new(comm, count));
    for (edge, &is_cut) in is_cut.iter().enumerate() {
        for (v, _, g) in gradient(edge).filter(|&(v, ..)| !is_cut && names[v] != Id::NONE) {
            cut.push(columns.number(names[v]), g);
        }
        cut.end_row();
    }
    Some(Interpolation { rows: cut, halo: Arc::new(columns.into_halo(comm)) })
}

/// For each node, the largest of the `values` at the nodes that it shares an edge with. Collective.
fn most_beside(rows: &impl NodalRows, nodes: &Halo, mut values: Vec<f64>) -> Vec<f64> {
    nodes.extend(&mut values);
    let mut beside = vec![0.0; nodes.extended()];
    for edge in 0..rows.edges() {
        let ends = || rows.entries(edge).filter(|entry| entry.2 != 0.0).map(|entry| entry.0);
        let most = ends().fold(0.0, |most, v| values[v].max(most));
        if most > 0.0 {
            ends().for_each(|v| beside[v] = most.max(beside[v]));
        }
    }
    nodes.combine(&mut beside, f64::max);
    beside
}

/// The diagonals of `A G Gᵀ` and of `G Gᵀ`. The curl cancels in `A G`, so their quotient is about the
/// diagonal of the mass matrix. Only the nodes that conduct take part. Collective.
fn masses(a: &Symmetric, rows: &impl NodalRows, nodes: &Halo, conducts: &[bool]) -> Vec<[f64; 2]> {
    let (lower, maps) = (a.lower.view::<1>(), rows.reader());
    let conducting =
        |edge| maps.row(edge).filter(|entry| conducts[entry.0]).map(|(v, _, g)| (v, g));
    let (mut masses, mut weights) = (vec![[0.0; 2]; a.rows()], vec![0.0; nodes.extended()]);
    for edge in (0..a.rows()).filter(|&edge| conducting(edge).next().is_some()) {
        conducting(edge).for_each(|(v, g)| weights[v] = g);
        let overlap = |other| maps.row(other).map(|(v, _, g)| weights[v] * g).sum::<f64>();
        masses[edge] = [masses[edge][0] + a.diagonal[edge] * overlap(edge), overlap(edge)];
        for (other, [value]) in lower.row(edge) {
            let term = value * overlap(other);
            masses[edge][0] += term;
            masses[other][0] += term;
        }
        conducting(edge).for_each(|(v, _)| weights[v] = 0.0);
    }
    let ghost_rows = a.halo.fetch_records(|edge, words| {
        words.extend(conducting(edge).flat_map(|(v, g)| [nodes.id(v).0, g.to_bits()]));
    });
    for (edge, ghost, value) in a.off_diagonal_entries() {
        for &[node, other] in ghost_rows[ghost - a.rows()].as_chunks().0 {
            let shared = conducting(edge).filter(|&(v, _)| nodes.id(v).0 == node);
            masses[edge][0] +=
                value[0] * f64::from_bits(other) * shared.map(|(_, g)| g).sum::<f64>();
        }
    }
    masses
}

/// The damped transfer of the cut gradient. It is stored by columns, since few rows have a part in it.
pub struct ByColumns {
    columns: Csr,
    halo: Arc<Halo>,
}

impl From<Interpolation<Csr>> for ByColumns {
    fn from(Interpolation { rows, halo }: Interpolation<Csr>) -> Self {
        Self { columns: rows.transposed(halo.extended()), halo }
    }
}

impl Transfer for ByColumns {
    fn coarse_rows(&self) -> usize {
        self.halo.extended()
    }

    #[cfg(feature = "cuda")]
    fn upload(&self) -> Option<crate::parallel::DeviceMap> {
        let edges = self.columns.columns.iter().max().map_or(0, |&last| last as usize + 1);
        let mut copy =
            Interpolation::<_, 1> { rows: self.columns.transposed(edges), halo: self.halo.clone() }
                .upload()?;
        copy.damping = DAMPING;
        Some(copy)
    }

    fn restrict(&self, fine: &[f64], coarse: &mut [f64], width: usize) {
        coarse.fill(0.0);
        let all = 0..self.columns.rows();
        crate::sparse::rows::prolong(&self.columns, &[all], fine, coarse, width);
        self.halo.accumulate(coarse, width);
    }

    fn prolong(&self, coarse: &mut [f64], fine: &mut [f64], width: usize) {
        self.halo.fetch(coarse, width);
        for (v, values) in coarse.chunks_exact(width).enumerate() {
            for (edge, weight) in self.columns.row(v) {
                crate::sparse::dense::add(DAMPING * weight, values, &mut fine[edge * width..]);
            }
        }
    }
}
