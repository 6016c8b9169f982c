//! hypre's settings as it holds them, with its defaults. The overlay's C file fills the structs
//! that have a C layout.

use std::collections::BTreeSet;

/// The limits of a multigrid solver's own iteration. They need no new Setup.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Iteration {
    pub limit: i32,
    pub print_level: i32,
    pub tolerance: f64,
}

impl Default for Iteration {
    fn default() -> Self {
        Self { limit: 20, print_level: 1, tolerance: 1e-6 }
    }
}

/// What AMS lets a caller choose about each of its two kinds of hierarchy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct AmgSettings {
    pub coarsening: i32,
    pub aggressive_levels: i32,
    pub relaxation: i32,
    pub coarse_relaxation: i32,
    pub interpolation: i32,
    pub max_entries: i32,
    pub threshold: f64,
}

impl AmgSettings {
    /// Takes the whole numbers among a setter's arguments, in their order, and its threshold.
    pub fn set(&mut self, codes: [impl Into<i64>; 5], threshold: f64) {
        [
            self.coarsening,
            self.aggressive_levels,
            self.relaxation,
            self.interpolation,
            self.max_entries,
        ] = codes.map(|code| code.into() as i32);
        self.threshold = threshold;
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct AmsSettings {
    pub dimension: i32,
    pub cycle: i32,
    pub beta_is_zero: i32,
    pub projection_frequency: i32,
    pub smoother: i32,
    pub sweeps: i32,
    pub chebyshev_order: i32,
    pub weight: f64,
    pub omega: f64,
    pub chebyshev_fraction: f64,
    /// For the vector fields.
    pub alpha: AmgSettings,
    /// For the gradients.
    pub beta: AmgSettings,
}

impl Default for AmsSettings {
    fn default() -> Self {
        let amg = AmgSettings {
            coarsening: 10,
            aggressive_levels: 1,
            relaxation: 3,
            coarse_relaxation: 8,
            interpolation: 0,
            max_entries: 0,
            threshold: 0.25,
        };
        Self {
            dimension: 3,
            cycle: 1,
            beta_is_zero: 0,
            projection_frequency: 5,
            smoother: 2,
            sweeps: 1,
            chebyshev_order: 2,
            weight: 1.0,
            omega: 1.0,
            chebyshev_fraction: 0.3,
            alpha: amg,
            beta: amg,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AdsSettings {
    /// What AMS has too. The curls take the place of the gradients.
    pub faces: AmsSettings,
    /// The cycle of the AMS on the curls.
    pub curl_cycle: i32,
}

impl Default for AdsSettings {
    fn default() -> Self {
        Self { faces: AmsSettings::default(), curl_cycle: 11 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct BoomerSettings {
    /// Its relaxation is that of the way down.
    pub amg: AmgSettings,
    pub up_relaxation: i32,
    /// Down, up, and on the coarsest level.
    pub sweeps: [i32; 3],
    pub weight: f64,
    pub cycle: i32,
    pub max_levels: i32,
    pub max_coarse_size: i32,
    pub max_row_sum: f64,
    pub truncation: f64,
    pub functions: i32,
    pub chebyshev_order: i32,
    pub chebyshev_fraction: f64,
    /// The setters that were given something other than the one value that we implement.
    pub unimplemented: BTreeSet<&'static str>,
}

impl Default for BoomerSettings {
    fn default() -> Self {
        Self {
            amg: AmgSettings {
                coarsening: 10,
                aggressive_levels: 0,
                relaxation: 13,
                coarse_relaxation: 9,
                interpolation: 6,
                max_entries: 4,
                threshold: 0.25,
            },
            up_relaxation: 14,
            sweeps: [1; 3],
            weight: 1.0,
            cycle: 1,
            max_levels: 25,
            max_coarse_size: 9,
            max_row_sum: 0.9,
            truncation: 0.0,
            functions: 1,
            chebyshev_order: 2,
            chebyshev_fraction: 0.3,
            unimplemented: BTreeSet::new(),
        }
    }
}

/// All that a Setup depends on, beside its inputs.
#[derive(Clone, Debug, PartialEq)]
pub enum Settings {
    Ams(AmsSettings),
    Ads(AdsSettings),
    BoomerAmg(BoomerSettings),
}

impl Settings {
    /// Whether the caller has chosen no method. What describes the problem is no such choice.
    pub fn are_defaults(&self) -> bool {
        match self {
            Self::Ams(ams) => {
                let (dimension, beta_is_zero) = (ams.dimension, ams.beta_is_zero);
                let projection_frequency = ams.projection_frequency;
                *ams == AmsSettings {
                    dimension,
                    beta_is_zero,
                    projection_frequency,
                    ..Default::default()
                }
            }
            Self::Ads(ads) => *ads == AdsSettings::default(),
            Self::BoomerAmg(amg) => {
                *amg == BoomerSettings { functions: amg.functions, ..Default::default() }
            }
        }
    }
}
