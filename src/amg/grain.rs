//! Tells when a material has become anisotropic, or ceased to be, from a sample of the couplings.
//!
//! Aggregates are long in the direction of the strong couplings, so no new weights can make up for
//! such a change. A jump or a rough coefficient alters the couplings as well, but it shows in the
//! ratios of neighbouring diagonals, as anisotropy hardly does.

use super::operator::mesh_dimension;
use crate::parallel::Symmetric;
use crate::sparse::simd::total;
use crate::sparse::{Csr, with_view};

/// The sample consists of runs of rows, which lie close together and are judged as one.
const RUN: usize = 12;
const STRIDE: usize = 256;
/// A thin layer has about as many points as a section of the mesh. The stride is short enough for
/// this many runs to fall in one, and half of them raise the alarm.
const RUNS_IN_A_SECTION: f64 = 4.0;

/// The turn that an anisotropy of 4 to 10 makes on tetrahedra; on bricks it takes less. Aggregates
/// that follow one in α save no iterations unless it is extreme.
const TURN: f32 = 0.2;
const TURN_OF_COMPONENTS: f32 = 0.75;
/// The couplings' squared change over that of the slopes is under 20 for random isotropic
/// coefficients, and about 100 for anisotropy on unstructured tetrahedra.
const ISOTROPIC: f32 = 30.0;
/// The couplings left of the diagonal add up to half of it. With less than this, a mass term has a say.
const LEAST_SUM: f32 = 0.35;

/// The triangle in the sampled rows.
pub struct Grain {
    sample: Csr<Coupling>,
    stride: usize,
    /// The rows in a piece of a run. In a plane a run is a line, which may only cross a thin layer.
    piece: usize,
    /// How many runs, on all ranks together, may turn by chance.
    tolerated: u64,
}

#[derive(Clone, Copy, Default)]
struct Coupling {
    /// `−aᵢⱼ / √(aᵢᵢ aⱼⱼ)`, of the lanes' sums.
    strength: f32,
    /// `ln √(aᵢᵢ / aⱼⱼ)`, which also shows a change in a jump that is already large.
    slope: f32,
}

impl Grain {
    /// Collective.
    pub fn of(a: &Symmetric, active_diagonal: &[f64]) -> Self {
        let (rows, dimension) = (a.comm().total(a.rows()) as f64, mesh_dimension(a));
        let section = rows.powf(1.0 - dimension.recip());
        let stride = ((section / RUNS_IN_A_SECTION) as usize).clamp(2 * RUN, STRIDE);
        let tolerated = 1 + ((section / 2.0).min(rows / 100.0) / stride as f64) as u64;
        let piece = if dimension == 2.0 { 2 } else { RUN };
        Self { sample: Self::sample(a, active_diagonal, stride), stride, piece, tolerated }
    }

    fn sample(a: &Symmetric, active_diagonal: &[f64], stride: usize) -> Csr<Coupling> {
        let mut sample = Csr::default();
        with_view!(a.lower, |lower| {
            for i in (0..a.rows() / stride).flat_map(|run| run * stride..run * stride + RUN) {
                for (j, lanes) in lower.stored_row(i) {
                    let (own, other) = (active_diagonal[i], active_diagonal[j]);
                    if own > 0.0 && other > 0.0 {
                        let root = (own / other).sqrt();
                        let strength = (-lower.scale() * total(lanes) / (root * other)) as f32;
                        let slope = (root as f32).ln();
                        sample.push(j as u32, Coupling { strength, slope });
                    }
                }
                sample.end_row();
            }
        });
        sample.truncate(sample.rows());
        sample
    }

    /// Whether `a` has another grain in more of the sample than is tolerated. Collective.
    pub fn has_turned(&self, a: &Symmetric, active_diagonal: &[f64]) -> bool {
        let (now, runs) = (Self::sample(a, active_diagonal, self.stride), self.sample.rows() / RUN);
        let limit = if a.lanes() == 1 { TURN } else { TURN_OF_COMPONENTS };
        let turned = (0..runs).filter(|&run| self.turn(run, &now) > limit).count();
        a.comm().total(turned) > self.tolerated
    }

    /// The largest squared change in the couplings of a piece of a run, relative to their size,
    /// unless the run's change has another cause than anisotropy.
    fn turn(&self, run: usize, now: &Csr<Coupling>) -> f32 {
        let [mut most, mut of_couplings, mut of_slopes, mut sum_then, mut sum_now] = [0.0_f32; 5];
        for first in (run * RUN..(run + 1) * RUN).step_by(self.piece) {
            let (mut size, mut change) = (0.0, 0.0);
            for i in first..first + self.piece {
                for (j, then) in self.sample.row(i) {
                    let (_, now) = now.row(i).find(|entry| entry.0 == j).unwrap_or_default();
                    let square = (then.strength.powi(2) + now.strength.powi(2)) / 2.0;
                    size += square;
                    change += (now.strength - then.strength).powi(2);
                    of_slopes += square * (now.slope - then.slope).powi(2);
                    (sum_then, sum_now) = (sum_then + then.strength, sum_now + now.strength);
                }
            }
            (most, of_couplings) = (most.max(change / size), of_couplings + change);
        }
        let has_mass = sum_then.min(sum_now) < LEAST_SUM * RUN as f32;
        if has_mass || of_couplings <= ISOTROPIC * of_slopes { 0.0 } else { most }
    }

    pub fn bytes(&self) -> usize {
        self.sample.bytes()
    }
}
