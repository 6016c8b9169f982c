//! The choices that define a hierarchy.

use crate::report::LevelReport;
use crate::smooth::SmootherOptions;

/// A level is thin if it has fewer rows than this on each rank that holds a part of it.
const THIN: u64 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coarsening {
    /// Smoothed aggregation. The others are classical.
    Aggregation,
    RugeStueben,
    Pmis,
    Hmis,
}

/// The interpolation that goes with a classical coarsening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterpolationKind {
    Classical,
    ExtendedI,
}

/// Where a field is `None`, the coarsening decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AmgOptions {
    pub coarsening: Option<Coarsening>,
    pub interpolation: InterpolationKind,
    /// A coupling is strong if it is at least this share of its row's strongest.
    pub strength: Option<f64>,
    /// A row whose sum exceeds this share of its diagonal has no strong couplings.
    pub max_row_sum: f64,
    /// The levels, from the finest, that are coarsened twice and interpolated in passes.
    pub aggressive_levels: usize,
    /// The most entries in a row of an interpolation; 0 for any number.
    pub max_entries: usize,
    /// Weights below this share of their row's largest are dropped.
    pub truncation: f64,
    pub smoother: SmootherOptions,
    pub max_levels: usize,
    /// A level with no more rows than this is the last.
    pub coarse_size: usize,
    /// How often a level visits the next: 1 for a V-cycle, 2 for a W-cycle.
    pub visits: Option<usize>,
    /// Under the scalar method, the number of interleaved fields, which are coarsened apart.
    pub functions: usize,
}

impl Default for AmgOptions {
    fn default() -> Self {
        Self {
            coarsening: None,
            interpolation: InterpolationKind::ExtendedI,
            strength: None,
            max_row_sum: 0.9,
            aggressive_levels: 0,
            max_entries: 4,
            truncation: 0.0,
            smoother: SmootherOptions::default(),
            max_levels: 25,
            coarse_size: 100,
            visits: None,
            functions: 1,
        }
    }
}

impl AmgOptions {
    /// Aggregation, unless an option that only classical AMG has was changed.
    pub fn method(&self) -> Coarsening {
        let implied =
            if self.has_classical_choices() { Coarsening::Hmis } else { Coarsening::Aggregation };
        self.coarsening.unwrap_or(implied)
    }

    /// Whether it asks for aggregation and for something that only classical AMG has.
    pub fn is_contradictory(&self) -> bool {
        self.method() == Coarsening::Aggregation && self.has_classical_choices()
    }

    fn has_classical_choices(&self) -> bool {
        self.aggressive_levels > 0 || self.interpolation != Self::default().interpolation
    }

    /// The classical quarter, or a little more where the skew couplings of anisotropic trilinear
    /// elements, which are just a quarter, would misshape aggregates.
    pub(super) fn threshold(&self) -> f64 {
        self.strength.unwrap_or(if self.method() == Coarsening::Aggregation { 0.28 } else { 0.25 })
    }

    /// The cycles that a coarse `level` gets. Aggregation coarsens so fast that a second is nearly free,
    /// and it needs one. But on a thin level of several ranks, that would double the messages again and again.
    pub(super) fn visit_count(&self, level: &LevelReport) -> usize {
        let is_thin = level.holders > 1 && level.rows < THIN * level.holders;
        self.visits.unwrap_or(if self.method() == Coarsening::Aggregation && !is_thin {
            2
        } else {
            1
        })
    }
}
