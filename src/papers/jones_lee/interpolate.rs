//! Block-diagonal interpolation: nodes from nodes, and edges from edges.

use super::lattice::{Lattice, Site, is_node, points};
use super::stencils::Stencils;
use crate::comm::Ghosts;
use crate::parallel::Prolongation;
use crate::sparse::{Csr, merge_repeats};

/// Coarse sites, each with its share in a fine unknown.
type StencilWeights = Vec<(Site, f64)>;

/// The prolongation whose row for each active site `rule` gives. Collective.
pub fn prolongation(
    fine: &Stencils<'_>,
    coarse: &Lattice,
    rule: fn(&Stencils<'_>, Site) -> StencilWeights,
) -> Prolongation {
    let mut columns = Ghosts::new(&coarse.comm, coarse.owned());
    let mut rows = Csr::default();
    for site in fine.lattice.sites() {
        let weights = match fine.is_active(site) {
            true => rule(fine, site),
            false => Vec::new(),
        };
        for (site, weight) in merge_repeats(weights.into_iter()) {
            rows.push(columns.number(coarse.id(site)), weight as f32);
        }
        rows.end_row();
    }
    Prolongation::new(&coarse.comm, rows, &columns)
}

/// Nédélec's interpolation for an edge, and bilinear for a node. Along an edge, its weight is its
/// share of the coarse edge's length; along any other axis, the weights are linear.
pub fn finite_element(fine: &Stencils<'_>, site: Site) -> StencilWeights {
    let factor = |axis: usize| {
        let (c, at) = (site[axis], |c: usize| fine.lattice.lines[axis][c / 2]);
        let Some([low, high]) = coarse_cell(fine.lattice, site, axis) else {
            return vec![(c, 1.0)];
        };
        let share = |from, to| (at(to) - at(from)) / (at(high) - at(low));
        match c % 2 {
            1 => vec![(low + 1, share(c - 1, c + 1))],
            _ => vec![(low, share(c, high)), (high, share(low, c))],
        }
    };
    let [along_x, along_y] = [0, 1].map(factor);
    let products =
        along_y.iter().flat_map(|&(j, v)| along_x.iter().map(move |&(i, w)| ([i, j], v * w)));
    products
        .filter(|&(source, _)| fine.is_active(source))
        .map(|(source, weight)| (coarse_site(source), weight))
        .collect()
}

/// BoxMG (Dendy) for a node, and element agglomeration for an edge. They differ only on the sides
/// of a coarse cell; inside it, both solve their own equations.
pub fn operator_based(fine: &Stencils<'_>, site: Site) -> StencilWeights {
    match [0, 1].map(|axis| coarse_cell(fine.lattice, site, axis)) {
        [Some(x), Some(y)] => harmonic(fine, site, [x, y]),
        [Some(_), None] if is_node(site) => collapsed(fine, site, 0),
        [None, Some(_)] if is_node(site) => collapsed(fine, site, 1),
        _ => finite_element(fine, site),
    }
}

/// A node between two coarse ones along `axis` solves its equation, summed across that axis.
fn collapsed(fine: &Stencils<'_>, site: Site, axis: usize) -> StencilWeights {
    let moved = |mut site: Site, axis: usize, by: isize| {
        site[axis] = site[axis].wrapping_add_signed(by);
        site
    };
    let sum_across = |middle: Site| -> f64 {
        let line = [-2, 0, 2].map(|by| moved(middle, 1 - axis, by));
        let nodes = line.into_iter().filter(|&node| fine.is_active(node));
        nodes.map(|node| fine.entry(site, node)).sum()
    };
    let centre = sum_across(site);
    if centre <= fine.floor(site) {
        return finite_element(fine, site);
    }
    let ends = [-2, 2].map(|by| moved(site, axis, by)).into_iter();
    ends.filter(|&end| fine.is_active(end))
        .map(|end| (coarse_site(end), -sum_across(end) / centre))
        .collect()
}

/// The site's row of `Pⁱ = −(Aⁱⁱ)⁻¹ Aⁱᵇ Pᵇ`, over the unknowns of its sort that are inside a coarse
/// cell (`i`) and on its sides (`b`).
fn harmonic(fine: &Stencils<'_>, site: Site, cell: [[usize; 2]; 2]) -> StencilWeights {
    let (sides, inside): (Vec<Site>, Vec<Site>) = points(cell.map(|[low, high]| low..high + 1))
        .filter(|&other| is_node(other) == is_node(site) && fine.is_active(other))
        .partition(|other| (0..2).any(|k| cell[k].contains(&other[k])));
    let (inverse, n) = (fine.inverse(&inside), inside.len());
    let row = inside.iter().position(|&other| other == site);
    let row = &inverse[n * row.expect("the site is active, and inside")..][..n];
    let through = |side: Site| {
        let terms = inside.iter().zip(row);
        let pull: f64 = terms.map(|(&i, y)| -y * fine.entry(i, side)).sum();
        let weights = operator_based(fine, side).into_iter();
        weights.map(move |(coarse, weight)| (coarse, pull * weight))
    };
    sides.into_iter().flat_map(through).collect()
}

/// The coarse lines on either side of a site along an axis, unless it lies on one.
fn coarse_cell(fine: &Lattice, site: Site, axis: usize) -> Option<[usize; 2]> {
    let (c, last) = (site[axis], fine.last(axis));
    let low = c - c % 4;
    (c != low && c != last).then_some([low, last.min(low + 4)])
}

/// The coarse node at a fine one, or the coarse edge that starts with a fine one.
fn coarse_site(site: Site) -> Site {
    site.map(|c| 2 * (c / 2).div_ceil(2) + c % 2)
}
