//! The shift that makes a wave problem `A = K − M + i S` fit for smoothing and for the nodal fields.
//!
//! `M` cannot be parted from `K`. It shows on the gradients, which `K` annihilates, and that is enough
//! to find a diagonal `D` that outweighs it. For eddy currents, `M` and `D` are zero.

use num_complex::Complex64;

use crate::parallel::{Distributed, Noise};

/// `D = SHIFT · diag(M G Gᵀ)`. At lowest order that diagonal has between 8/9 and about 2 times the
/// energy of `M` on well-shaped cells, and at least 2/3 of it on the gradients of any simplex.
const SHIFT: f64 = 2.0;

/// The share of `D` that the complex cycle adds to `A`. It makes the real part about definite, and the
/// imaginary part damps what is left.
const SHARE: Complex64 = Complex64::new(0.7, 0.2);

/// A node's energy shows the curl if it is below this share of the terms that cancelled in it. That of
/// a mass term alone is about as large as they are.
const CANCELLED: f64 = 0.2;

/// The matrix to add to `A` is `factor` times `D`.
pub struct Shift {
    pub factor: Complex64,
    /// `D`, on the caller's rows.
    pub diagonal: Vec<f64>,
}

impl Shift {
    /// Finds the shift of a matrix with these parts, unless it has no negative mass term. Collective.
    ///
    /// The equation may have been multiplied by `−1` or by `± i`, so `K` is sought in both parts.
    pub fn new(
        real: &Distributed<'_>,
        imaginary: Option<&Distributed<'_>>,
        g: &Distributed<'_>,
    ) -> Option<Self> {
        // The free rows vote on the sign of the losses. They are those in which `K` has couplings.
        let sign = |losses: &Distributed<'_>, k: &Distributed<'_>| {
            let free = (0..k.row_count()).filter(|&i| k.row(i).any(|(j, a)| j != i && a != 0.0));
            let signs = free.map(|i| losses.diagonal(i)).filter(|&d| d != 0.0).map(f64::signum);
            Some(k.comm().sum(signs.sum())).filter(|&sum| sum != 0.0).map_or(0.0, f64::signum)
        };
        let (mut energies, mut curl) = (Energies::new(real, g), Complex64::ONE);
        let mut losses = Complex64::I * imaginary.map_or(0.0, |part| sign(part, real));
        if let Some(imaginary) = imaginary.filter(|_| energies.sign_of_curl().is_none()) {
            let other = Energies::new(imaginary, g);
            if other.sign_of_curl().is_some() {
                (energies, curl, losses) = (other, Complex64::I, sign(real, imaginary).into());
            }
        }
        let sign = energies.sign_of_curl().unwrap_or(1.0);
        Some(Self {
            diagonal: energies.shift(sign)?,
            factor: SHARE.re * sign * curl + SHARE.im * losses,
        })
    }
}

/// The energies of the nodes' gradients in a real matrix. Every method is collective.
pub struct Energies<'a> {
    g: &'a Distributed<'a>,
    /// `Gₑᵥ (A G)ₑᵥ` for each entry of `G` in turn: what edge `e` adds to the energy of node `v`.
    shares: Vec<f64>,
    /// For each node and ghost, its energy and the sum of the diagonal terms in that.
    nodes: Vec<[f64; 2]>,
}

impl<'a> Energies<'a> {
    pub fn new(a: &Distributed<'_>, g: &'a Distributed<'a>) -> Self {
        let shares = energy_shares(a, g);
        let (mut share, mut nodes) = (shares.iter(), vec![[0.0; 2]; g.halo().extended()]);
        for edge in 0..a.row_count() {
            let d = a.diagonal(edge);
            for ((node, weight), share) in g.row(edge).zip(&mut share) {
                let [energy, terms] = nodes[node];
                nodes[node] = [energy + share, terms + weight * weight * d];
            }
        }
        g.halo().accumulate(nodes.as_flattened_mut(), 2);
        g.halo().fetch(nodes.as_flattened_mut(), 2);
        Self { g, shares, nodes }
    }

    /// The sign of `K`, if the matrix is seen to hold it.
    fn sign_of_curl(&self) -> Option<f64> {
        let own = self.nodes[..self.g.halo().owned()].iter();
        let shows_curl = own.filter(|[energy, terms]| energy.abs() < CANCELLED * terms.abs());
        let votes = self.g.comm().sum(shows_curl.map(|[_, terms]| terms.signum()).sum());
        (votes != 0.0).then(|| votes.signum())
    }

    /// `D` for the matrix times `sign`, unless no node's gradient has negative energy in that.
    pub fn shift(&self, sign: f64) -> Option<Vec<f64>> {
        // At a Dirichlet boundary the gradient is cut short and K does not annihilate it. Such nodes
        // have positive energy, and an edge's other nodes stand in for them.
        let is_negative = |node: usize| {
            let [energy, terms] = self.nodes[node];
            sign * energy < -Noise::ROUNDING.clear() * terms.abs()
        };
        if !self.g.comm().any((0..self.g.halo().owned()).any(is_negative)) {
            return None;
        }
        let mut share = self.shares.iter();
        let shift = |edge| {
            let (mut mass, mut counted, mut all) = (0.0, 0.0, 0.0);
            for ((node, weight), share) in self.g.row(edge).zip(&mut share) {
                all += weight * weight;
                if is_negative(node) {
                    (mass, counted) = (mass - sign * share, counted + weight * weight);
                }
            }
            if mass > 0.0 { SHIFT * mass * all / counted } else { 0.0 }
        };
        Some((0..self.g.row_count()).map(shift).collect())
    }
}

fn energy_shares(a: &Distributed<'_>, g: &Distributed<'_>) -> Vec<f64> {
    let ghost_rows = a.halo().fetch_records(|edge, words| {
        words.extend(g.global_row(edge).flat_map(|(node, weight)| [node, weight.to_bits()]));
    });
    // It holds one row of `A G` at a time, in the columns that this rank's rows of `G` have.
    let mut product = vec![0.0; g.halo().extended()];
    let mut shares = Vec::with_capacity(g.entries());
    for edge in 0..a.row_count() {
        g.row(edge).for_each(|(node, _)| product[node] = 0.0);
        for (other, a) in a.local.row(edge) {
            g.row(other).for_each(|(node, weight)| product[node] += a * weight);
        }
        for (ghost, a) in a.ghost.row(edge) {
            for &[name, weight] in ghost_rows[ghost].as_chunks().0 {
                let shared = g.row(edge).find(|&(node, _)| g.global_column(node) == name);
                shared
                    .into_iter()
                    .for_each(|(node, _)| product[node] += a * f64::from_bits(weight));
            }
        }
        shares.extend(g.row(edge).map(|(node, weight)| weight * product[node]));
    }
    shares
}
