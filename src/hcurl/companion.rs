//! A real definite matrix to build on, when `A = K − M + i S` is complex or indefinite and the
//! caller has given none.
//!
//! The ideal is `K + M + |S|`, but `M` cannot be parted from `K`. It shows on the gradients, which
//! `K` annihilates, and that is enough to find a diagonal `D` that outweighs it. So the companion
//! is `Re A + |Im A| + D`. For eddy currents, `M` and `D` are zero.

use crate::Result;
use crate::comm::Halo;
use crate::parallel::{Distributed, Matrix, MatrixBuilder, Noise};

/// `D = SHIFT · diag(M G Gᵀ)`. At lowest order that diagonal has between 8/9 and about 2 times the
/// energy of `M` on well-shaped cells, and at least 2/3 of it on the gradients of any simplex.
const SHIFT: f64 = 2.0;

/// The companion of a matrix whose two parts share a pattern, with the way it was made in words;
/// `None` if it is real and no gradient has negative energy. Collective.
pub fn make(
    real: &Distributed<'_>,
    imaginary: Option<&Distributed<'_>>,
    gradient: Option<&Distributed<'_>>,
) -> Result<Option<(Distributed<'static>, &'static str)>> {
    let shift = gradient.and_then(|g| mass_shift(real, real.halo(), g, g.halo()));
    let words = match (imaginary, &shift) {
        (None, None) => return Ok(None),
        (None, Some(_)) => {
            "the companion A + D, with a diagonal D that outweighs the negative mass term"
        }
        (Some(_), None) => "the companion Re A + |Im A|",
        (Some(_), Some(_)) => {
            "the companion Re A + |Im A| + D, with a diagonal D that outweighs the negative mass term"
        }
    };

    // Either sign of time is in use. Rows of opposite signs are not coupled in |Im A|.
    let rows = real.row_count();
    let sign = |i| imaginary.map_or(0.0, |s| s.diagonal(i).signum());
    let mut signs: Vec<f64> = (0..rows).map(sign).collect();
    real.halo().extend(&mut signs);

    let mut companion = MatrixBuilder::new(real.rows.clone(), real.columns.clone(), real.entries());
    for i in 0..rows {
        let mut losses = imaginary.into_iter().flat_map(|s| s.row(i));
        let mut shift = shift.as_ref().map_or(0.0, |shift| shift[i]);
        for (j, a) in real.row(i) {
            let loss = losses.next().map_or(0.0, |(_, s)| s * 0.5 * (signs[i] + signs[j]));
            let shift = if j == i { std::mem::take(&mut shift) } else { 0.0 };
            companion.push(real.global_column(j), a + loss + shift);
        }
        companion.end_row();
    }
    Ok(Some((Distributed::new(real.comm(), companion.finish(), "the companion")?, words)))
}

/// `D`, unless no node's gradient has negative energy in `a`. Collective.
fn mass_shift(a: &Matrix<'_>, edges: &Halo, g: &Matrix<'_>, nodes: &Halo) -> Option<Vec<f64>> {
    let shares = energy_shares(a, edges, g);
    let mut share = shares.iter();
    let mut sums = vec![[0.0; 2]; nodes.extended()];
    for edge in 0..a.row_count() {
        let scale = a.diagonal(edge).abs();
        for ((node, weight), share) in g.row(edge).zip(&mut share) {
            let [energy, cancelled] = sums[node];
            sums[node] = [energy + share, cancelled + weight * weight * scale];
        }
    }
    nodes.accumulate(sums.as_flattened_mut(), 2);
    nodes.fetch(sums.as_flattened_mut(), 2);

    // At a Dirichlet boundary the gradient is cut short and K does not annihilate it. Such nodes
    // have positive energy, and an edge's other nodes stand in for them.
    let is_negative = |node: usize| sums[node][0] < -Noise::ROUNDING.clear() * sums[node][1];
    if !nodes.comm().any((0..nodes.owned()).any(is_negative)) {
        return None;
    }
    let mut share = shares.iter();
    let shift = |edge| {
        let (mut mass, mut counted, mut all) = (0.0, 0.0, 0.0);
        for ((node, weight), share) in g.row(edge).zip(&mut share) {
            all += weight * weight;
            if is_negative(node) {
                (mass, counted) = (mass - share, counted + weight * weight);
            }
        }
        if mass > 0.0 { SHIFT * mass * all / counted } else { 0.0 }
    };
    Some((0..a.row_count()).map(shift).collect())
}

/// `Gₑᵥ (A G)ₑᵥ` for each entry of `G` in turn: what edge `e` adds to the energy of node `v`'s
/// gradient. Collective.
fn energy_shares(a: &Matrix<'_>, edges: &Halo, g: &Matrix<'_>) -> Vec<f64> {
    let ghost_rows = edges.fetch_records(|edge, words| {
        words.extend(g.global_row(edge).flat_map(|(node, weight)| [node, weight.to_bits()]));
    });
    let (mut shares, mut row) = (Vec::with_capacity(g.entries()), Vec::new());
    for edge in 0..a.row_count() {
        row.extend(g.global_row(edge).map(|(node, weight)| (node, weight, 0.0)));
        let mut add = |node: u64, term: f64| {
            for (own, _, sum) in &mut row {
                *sum += if *own == node { term } else { 0.0 };
            }
        };
        for (other, a) in a.local.row(edge) {
            g.global_row(other).for_each(|(node, weight)| add(node, a * weight));
        }
        for (ghost, a) in a.ghost.row(edge) {
            for &[node, weight] in ghost_rows[ghost].as_chunks().0 {
                add(node, a * f64::from_bits(weight));
            }
        }
        shares.extend(row.drain(..).map(|(_, weight, sum)| weight * sum));
    }
    shares
}
