//! Finds the periods of a mesh that is given by coordinates.
//!
//! A node on the seam of a periodic mesh has one position for both sides, so the edges that reach it
//! from the far side seem to span the domain. The nodal vector fields would be torn there.

use crate::comm::Halo;
use crate::sparse::random;

/// An edge that spans more than this share of the domain along an axis may cross a seam.
const LONG: f64 = 0.6;

/// So many edges on each rank are looked at before all are.
const SAMPLE: usize = 8192;

/// Along each axis, the period if there is one.
#[derive(Clone, Copy, Default)]
pub struct Periods([Option<Seam>; 3]);

#[derive(Clone, Copy)]
struct Seam {
    /// Longer edges cross the seam.
    longest: f64,
    period: f64,
}

impl Periods {
    /// From the ends of the edges and the positions of the `nodes`, ghosts included. Collective.
    pub fn find(nodes: &Halo, ends: &[[u32; 2]], positions: &[[f64; 3]]) -> Self {
        let mut bounds = [[f64::MIN; 2]; 3];
        for position in positions {
            for ([most, negated], &x) in bounds.iter_mut().zip(position) {
                (*most, *negated) = (most.max(x), negated.max(-x));
            }
        }
        nodes.comm().max_each(bounds.as_flattened_mut());
        Self(std::array::from_fn(|axis| {
            let longest = LONG * (bounds[axis][0] + bounds[axis][1]);
            let period = period(nodes, ends, |node| positions[node][axis], longest)?;
            Some(Seam { longest, period })
        }))
    }

    /// The vector along an edge whose ends' positions differ by this.
    #[inline(always)]
    pub fn unwrapped(&self, difference: [f64; 3]) -> [f64; 3] {
        std::array::from_fn(|axis| match (self.0[axis], difference[axis]) {
            (Some(seam), x) if x.abs() > seam.longest => x - seam.period.copysign(x),
            (_, x) => x,
        })
    }
}

/// The period along one axis, if the long edges form a seam. Collective.
fn period(nodes: &Halo, ends: &[[u32; 2]], at: impl Fn(usize) -> f64, longest: f64) -> Option<f64> {
    let upwards = |&[v, w]: &[u32; 2]| {
        let [v, w] = [v as usize, w as usize];
        if at(v) < at(w) { (v, w, at(w) - at(v)) } else { (w, v, at(v) - at(w)) }
    };
    let draw = |k: usize| ends.get((random(k as u64) * ends.len() as f64) as usize);
    let is_long = |&(.., span): &(usize, usize, f64)| span > longest;
    if !nodes.comm().any((0..SAMPLE).filter_map(draw).map(upwards).any(|edge| is_long(&edge))) {
        return None;
    }

    let [mut up, mut down] = [(); 2].map(|()| vec![0.0_f64; nodes.extended()]);
    for (low, high, span) in ends.iter().map(upwards).filter(|edge| !is_long(edge)) {
        (up[low], down[high]) = (up[low].max(span), down[high].max(span));
    }
    [&mut up, &mut down].into_iter().for_each(|steps| nodes.combine(steps, f64::max));

    // From both ends of an edge across a seam, ordinary edges lead into the domain, and they do not
    // meet. The edge is about as long as they are, and the finest cells tell the period best.
    let mut sums = [0.0; 5];
    for (low, high, span) in ends.iter().map(upwards).filter(is_long) {
        let [edges, bridged, inward, weights, periods] = &mut sums;
        let (step, is_inward) =
            (up[low].midpoint(down[high]), up[low].min(down[high]) > 1e-6 * span);
        *edges += 1.0;
        *bridged += f64::from(2.0 * step > 0.9 * span);
        if is_inward {
            let weight = (span / step).powi(2);
            (*inward, *weights, *periods) =
                (*inward + 1.0, *weights + weight, *periods + weight * (span + step));
        }
    }
    nodes.comm().sum_each(&mut sums);
    let [edges, bridged, inward, weights, periods] = sums;
    (bridged == 0.0 && 2.0 * inward > edges).then(|| periods / weights)
}
