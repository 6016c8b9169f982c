//! Tells when a material has become anisotropic, or ceased to be, from a sample of the couplings.
//!
//! Aggregates are long in the direction of the strong couplings, so no new weights can make up for
//! such a change. A jump or a rough coefficient alters the couplings as well, but it shows in the
//! ratios of neighbouring diagonals, as anisotropy hardly does.

use crate::parallel::Symmetric;
use crate::sparse::simd::total;
use crate::sparse::{Csr, with_view};

/// The sample consists of runs of rows, which lie close together and are judged as one.
const RUN: usize = 12;
const STRIDE: usize = 256;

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
pub struct Grain(Csr<Coupling>);

#[derive(Clone, Copy, Default)]
struct Coupling {
    /// `−aᵢⱼ / √(aᵢᵢ aⱼⱼ)`, of the lanes' sums.
    strength: f32,
    /// `(aᵢᵢ − aⱼⱼ) / (aᵢᵢ + aⱼⱼ)`.
    slope: f32,
}

impl Grain {
    pub fn of(a: &Symmetric, active_diagonal: &[f64]) -> Self {
        let mut sample = Csr::default();
        with_view!(a.lower, |lower| {
            for i in (0..a.rows() / STRIDE).flat_map(|run| run * STRIDE..run * STRIDE + RUN) {
                for (j, lanes) in lower.stored_row(i) {
                    let (own, other) = (active_diagonal[i], active_diagonal[j]);
                    if own > 0.0 && other > 0.0 {
                        let mean = own.sqrt() * other.sqrt();
                        let strength = (-lower.scale() * total(lanes) / mean) as f32;
                        let slope = ((own - other) / (own + other)) as f32;
                        sample.push(j as u32, Coupling { strength, slope });
                    }
                }
                sample.end_row();
            }
        });
        Self(sample)
    }

    /// Whether `a` has another grain in more than a hundredth of the sample. Collective.
    pub fn has_turned(&self, a: &Symmetric, active_diagonal: &[f64]) -> bool {
        let (now, runs) = (Self::of(a, active_diagonal), self.0.rows() / RUN);
        let limit = if a.lanes() == 1 { TURN } else { TURN_OF_COMPONENTS };
        let turned = (0..runs).filter(|&run| self.turn(run, &now) > limit).count();
        a.comm().total(turned) > 1 + a.comm().total(runs) / 100
    }

    /// The squared change in the couplings of a run, relative to their size, unless it has another
    /// cause than anisotropy.
    fn turn(&self, run: usize, Self(now): &Self) -> f32 {
        let [mut size, mut change, mut of_slopes, mut sum_then, mut sum_now] = [0.0; 5];
        for i in run * RUN..(run + 1) * RUN {
            for (j, then) in self.0.row(i) {
                let (_, now) = now.row(i).find(|entry| entry.0 == j).unwrap_or_default();
                let square = (then.strength.powi(2) + now.strength.powi(2)) / 2.0;
                size += square;
                change += (now.strength - then.strength).powi(2);
                of_slopes += square * (now.slope - then.slope).powi(2);
                (sum_then, sum_now) = (sum_then + then.strength, sum_now + now.strength);
            }
        }
        let has_mass = sum_then.min(sum_now) < LEAST_SUM * RUN as f32;
        if has_mass || change <= ISOTROPIC * of_slopes { 0.0 } else { change / size }
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
