//! The nodal Galerkin operators, their noise floors, and what they reveal about β.

use crate::amg::{NOISE, Operator};
use crate::comm::{Halo, Id};
use crate::maxwell::maps::{GRADIENT, Interleaved, NodalRows};
use crate::parallel::galerkin::product;
use crate::parallel::{Interpolation, Symmetric};
use crate::sparse::simd::{dispatch, each, rows, rows_mut};
use crate::sparse::{Rows, memory};

/// How this thread's nodes answer to `GᵀA G`.
#[derive(Clone, Default)]
pub struct Census {
    /// Nodes of some free edge.
    pub used: usize,
    /// Those whose gradient is a null vector of `A`: β is zero around them.
    pub air: usize,
    /// Those whose gradient has about as much energy as any other field. That is so on a
    /// Dirichlet boundary, where β dominates, and where `G` is wrong.
    pub stiff: Vec<u32>,
    /// The first whose gradient has negative energy.
    pub negative: Option<usize>,
}

/// The operators of `Πx`, `Πy`, `Πz` and `G`, from one pass over `A`. Collective.
pub fn all_lanes(a: &Symmetric, maps: &Interpolation<impl Rows<4>, 4>) -> Operator {
    let mut floor = floors(a, maps);
    // A component that the edges at a node have only by rounding is none.
    for floor in rows_mut::<_, 4>(&mut floor) {
        let least = 1e-3 * floor[..GRADIENT].iter().sum::<f64>();
        floor[..GRADIENT].iter_mut().for_each(|floor| *floor = floor.max(least));
    }
    Operator { a: product::<1, 4, 4>(a, maps), floor, functions: None }
}

/// The noise floor of `PᵀA P`, from the terms that cancel in its diagonal: `Σₑ P²ₑᵥ aₑₑ`.
pub fn floors<const L: usize>(a: &Symmetric, p: &Interpolation<impl Rows<L>, L>) -> Vec<f64> {
    let mut floor = memory::zeros(p.halo.extended() * L);
    dispatch(
        #[inline(always)]
        || {
            let floor = rows_mut::<_, L>(&mut floor);
            for (edge, d) in a.diagonal.iter().enumerate() {
                for (node, w) in p.rows.row(edge) {
                    floor[node] = each(|l| floor[node][l] + NOISE * d * w[l] * w[l]);
                }
            }
        },
    );
    p.halo.accumulate(&mut floor, L);
    floor.truncate(p.halo.owned() * L);
    floor
}

/// Negative energy counts as such only well clear of the noise, which assembly may have raised.
pub const CLEARLY: f64 = 1e3;
/// How far [`NOISE`] lies above what rounding really leaves in a sum over many nodes.
const MARGIN: f64 = 100.0;
/// Within this factor of its floor, a node is faint.
const FAINT: f64 = 1e6;
/// A node counts down to this share of its floor. Where a region's nodes fall on both sides of the
/// limit, its smooth gradients are half corrected, which slows CG; the lower it lies, the less
/// energy they have.
const VISIBLE: f64 = 0.05;

pub fn census(nodal: &Operator) -> Census {
    let mut census = Census::default();
    let nodes = rows::<_, 4>(&nodal.a.diagonal).iter().zip(rows::<_, 4>(&nodal.floor));
    for (node, (d, floor)) in nodes.map(|(d, floor)| (d[GRADIENT], floor[GRADIENT])).enumerate() {
        census.used += usize::from(floor > 0.0);
        if d < -CLEARLY * floor {
            census.negative.get_or_insert(node);
        } else if d > 0.01 * floor / NOISE {
            census.stiff.push(node as u32);
        } else if floor > 0.0 && d <= VISIBLE * floor {
            census.air += 1;
        }
    }
    census
}

/// Moves one lane into an operator of its own, without its inactive nodes. Where the lane is
/// negative, as the gradients' is for waves, its sign is turned. Collective.
pub fn take_lane(nodal: &mut Operator, lane: usize) -> Operator {
    let mut floor: Vec<f64> = rows_mut::<_, 4>(&mut nodal.floor)
        .iter_mut()
        .map(|f| std::mem::take(&mut f[lane]))
        .collect();
    let sign = |(d, &floor): (&[f64; 4], &f64)| {
        f64::from(d[lane] > VISIBLE * floor) - f64::from(d[lane] < -CLEARLY * floor)
    };
    let mut signs = rows(&nodal.a.diagonal).iter().zip(&floor).map(sign).collect();
    nodal.a.halo.extend(&mut signs);
    let signs: Vec<i8> = signs.into_iter().map(|sign: f64| sign as i8).collect();
    let is_faint =
        |v: usize| signs[v] != 0 && nodal.a.diagonal[4 * v + lane].abs() < FAINT * floor[v];
    let has_faint_nodes = (0..floor.len()).any(is_faint);
    floor.iter_mut().for_each(|floor| *floor /= MARGIN);
    if has_faint_nodes {
        balance(&mut nodal.a, lane, &signs, &mut floor);
    }
    let a = nodal.a.take_lane(lane, &signs);
    // The nodes that are left stand clear of the noise. A smooth field on them is null only if its
    // energy is at the noise itself, or at that of the interpolations which will carry it.
    floor.iter_mut().zip(&a.diagonal).for_each(|(floor, d)| *floor += NOISE * d);
    Operator { a, floor, functions: None }
}

/// Where β is faint, smooth potentials have less energy than the noise in the row sums, which
/// should be zero. With those sums made zero, the noise acts on differences alone. A row then keeps
/// its `noise` only where a null potential may jump: at a node that is left out, or across air,
/// which shows as a coupling that is itself noise.
fn balance(a: &mut Symmetric, lane: usize, signs: &[i8], noise: &mut [f64]) {
    let diagonal: Vec<f64> = rows::<_, 4>(&a.diagonal).iter().map(|d| d[lane]).collect();
    let (mut sums, mut may_jump) = (diagonal.clone(), vec![false; diagonal.len()]);
    a.for_each_coupling(|v, w, values| {
        let is_noise = values[lane].abs() < noise[v].min(0.01 * diagonal[v].abs());
        sums[v] += values[lane];
        may_jump[v] |= is_noise || signs[v] != signs[w];
    });
    for (v, d) in rows_mut::<_, 4>(&mut a.diagonal).iter_mut().enumerate() {
        if sums[v].abs() < 3.0 * noise[v] {
            d[lane] -= sums[v];
            noise[v] *= f64::from(may_jump[v]);
        }
    }
}

/// `PᵀA P` and its noise floor. Collective.
pub fn galerkin_operator(a: &Symmetric, p: &Interpolation<impl Rows<1>>) -> Operator {
    Operator { floor: floors(a, p), a: product::<1, 1, 1>(a, p), functions: None }
}

/// The same for several unknowns a node.
pub fn coupled_operator<R: NodalRows>(
    a: &Symmetric,
    p: &Interpolation<Interleaved<R>>,
) -> Operator {
    let functions = (0..p.rows.1.len() as u32).cycle().take(p.halo.owned());
    Operator { functions: Some(functions.collect()), ..galerkin_operator(a, p) }
}

/// The halo for `count` unknowns in the place of each node. Collective.
pub fn interleaved(nodes: &Halo, count: usize) -> Halo {
    let unknowns =
        |&node: &Id| (0..count).map(move |k| Id::new(node.owner(), node.index() * count + k));
    Halo::new(
        nodes.comm(),
        nodes.owned() * count,
        nodes.ghosts().iter().flat_map(unknowns).collect(),
    )
}
