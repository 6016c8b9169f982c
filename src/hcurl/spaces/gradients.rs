//! The matrix of the gradients, `GᵀA G`: what it reveals about β, and how multigrid can use it where it
//! is nearly all noise.

use std::sync::Arc;

use crate::parallel::{FlooredMatrix, NOISE, Noise, Symmetric};
use crate::sparse::memory;

/// Within this factor of the noise, a node is faint.
const FAINT: f64 = 1e8;

/// This thread's nodes, classified by the energy of their gradients.
#[derive(Clone)]
pub struct NodeClasses {
    /// How inexact the entries of `A` are.
    pub noise: Noise,
    /// Nodes of some free edge.
    pub used: usize,
    /// The nodes whose gradient is a null vector of `A`: β is zero around them.
    pub air: usize,
    /// Whether, on all ranks, every node off the Dirichlet boundary is such a one.
    pub is_all_air: bool,
    /// The nodes whose gradient has about as much energy as any other field. That is so on a
    /// Dirichlet boundary, where β dominates, and where `G` is wrong.
    pub stiff: Vec<u32>,
    /// The first whose gradient has negative energy.
    pub negative: Option<usize>,
}

impl NodeClasses {
    /// `gradient` is `GᵀA G`. Collective.
    pub fn new(a: &Symmetric, gradient: &FlooredMatrix, on_boundary: &[bool]) -> Self {
        let terms = Vec::from_iter(gradient.floor.iter().map(|floor| floor / NOISE));
        let noise = Noise::of_digits(a).with_scatter(&gradient.a, &terms);
        let mut classes = NodeClasses {
            noise,
            used: 0,
            air: 0,
            is_all_air: true,
            stiff: Vec::new(),
            negative: None,
        };
        for (node, &terms) in terms.iter().enumerate() {
            let d = gradient.a.diagonal_size(node);
            classes.used += usize::from(terms > 0.0);
            classes.is_all_air &= on_boundary[node] || sign(d, terms, noise) == 0;
            if d < -noise.clear() * terms {
                classes.negative.get_or_insert(node);
            } else if d > 0.01 * terms {
                classes.stiff.push(node as u32);
            } else if terms > 0.0 && d <= noise.visible() * terms {
                classes.air += 1;
            }
        }
        classes.is_all_air = !a.comm().any(!classes.is_all_air) & a.comm().any(classes.air > 0);
        classes
    }
}

/// The sign of a diagonal entry in which these `terms` have cancelled, or zero if it may be noise.
fn sign(d: f64, terms: f64, noise: Noise) -> i8 {
    i8::from(d > noise.visible() * terms) - i8::from(d < -noise.clear() * terms)
}

/// Takes the inactive nodes out of a single lane. Where a real one is negative, its sign is
/// turned. Collective.
pub fn screened(FlooredMatrix { a, mut floor, .. }: FlooredMatrix, noise: Noise) -> FlooredMatrix {
    let mut a = Arc::into_inner(a).expect("a new product has one owner");
    let (mut has_faint_nodes, mut needs_signs) = (false, false);
    let mut signs = Vec::from_iter(floor.iter_mut().enumerate().map(|(v, floor)| {
        let (d, terms) = (a.diagonal_size(v), *floor / NOISE);
        let sign = sign(d, terms, noise);
        *floor = noise.level() * terms;
        has_faint_nodes |= (sign != 0) & (d.abs() < FAINT * *floor);
        // A node without a floor has no edge, and so nothing to take out.
        needs_signs |= (sign != 1) & (*floor != 0.0);
        sign
    }));
    a.halo.extend(&mut signs);
    needs_signs |= signs[a.rows()..].iter().any(|&sign| sign != 1);
    if a.comm().any(has_faint_nodes) {
        let may_jump = match a.imaginary {
            Some(_) => potential_may_jump(&a.moduli(), &signs, &floor),
            None => potential_may_jump(&a, &signs, &floor),
        };
        balance(&mut a, &may_jump, &mut floor);
    }
    if needs_signs {
        a.apply_signs(&signs);
    }
    // The nodes that are left stand clear of the noise. A smooth field on them is null only if its
    // energy is at the noise itself, or at that of the interpolations which will carry it.
    floor.iter_mut().enumerate().for_each(|(v, floor)| *floor += NOISE * a.diagonal_size(v));
    FlooredMatrix::new(a, floor)
}

/// Where β is faint, smooth potentials have less energy than the noise in the row sums, which
/// should be zero. With those sums made zero, the noise acts on differences alone. A row then keeps
/// its `noise` only where a null potential may jump. Collective.
fn balance(a: &mut Symmetric, may_jump: &[bool], noise: &mut [f64]) {
    // A complex vector of ones is followed by zeros.
    let parts = a.parts().count();
    let ones = Vec::from_iter((0..parts * a.rows()).map(|k| f64::from(k % parts == 0)));
    let mut sums = memory::zeros(ones.len());
    a.multiply(&ones, &mut sums, parts);
    for (v, sum) in sums.chunks_exact(parts).enumerate() {
        if sum.iter().all(|part| part.abs() < 3.0 * noise[v]) {
            a.diagonal[v] -= sum[0];
            a.imaginary.iter_mut().for_each(|part| part.diagonal[v] -= sum[1]);
            noise[v] *= f64::from(may_jump[v]);
        }
    }
}

/// A null potential may jump beside a node that is left out, and across air, which shows as a coupling that is itself noise.
fn potential_may_jump(a: &Symmetric, signs: &[i8], noise: &[f64]) -> Vec<bool> {
    let least =
        memory::collect(noise.iter().zip(&a.diagonal).map(|(noise, d)| noise.min(0.01 * d.abs())));
    let mut may_jump = vec![false; a.rows()];
    a.for_each_coupling(|v, w, value| {
        may_jump[v] |= (value[0].abs() < least[v]) | (signs[v] != signs[w])
    });
    may_jump
}
