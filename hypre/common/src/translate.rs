//! From hypre's numbers to auxmax's options.

use std::fmt::Display;

use auxmax::Result;
use auxmax::internal::{
    Algorithm, AmgOptions, Coarsening, Cycle, InterpolationKind, Krylov, Options, Relaxation,
    SmootherOptions, Tuning,
};

use crate::{AdsSettings, AmgSettings, AmsSettings, BoomerSettings, Settings};

/// hypre's cycle types, each as it is and as it is where β is zero.
const CYCLES: [(i32, &str, &str); 14] = [
    (0, "SGS", "S"),
    (1, "SGPGS", "SPS"),
    (2, "[S+G+P]", "[S+P]"),
    (3, "SPGPS", "SPS"),
    (4, "[SGS+P]", "[S+P]"),
    (5, "SGSPSGS", "SPS"),
    (6, "[SPS+G]", "[S+P]"),
    (7, "SPSGSPS", "SPS"),
    (8, "S[G+P]S", "[S+P]"),
    (11, "SGXYZYXGS", "SXYZYXS"),
    (12, "[S+G+C]", "[S+C]"),
    (13, "SXYZGZYXS", "SXYZYXS"),
    (14, "SGCGS", "SCS"),
    (20, "SQS", "SQS"),
];

/// The options about iterating, which here is the business of hypre's functions.
const NOT_FROM_THE_ENVIRONMENT: [&str; 8] = [
    "tolerance",
    "absolute_tolerance",
    "max_iterations",
    "krylov",
    "norm",
    "restart",
    "initial_guess",
    "method",
];

/// Whether `AUXMAX_OPTIONS` lets the overlay run. Any fault in it is for Setup to report.
pub fn overlay_is_on() -> bool {
    let words = std::env::var_os("AUXMAX_OPTIONS").unwrap_or_default();
    let mut options = Options::default();
    for word in words.to_string_lossy().split_whitespace() {
        let _ = options.read_words(word);
    }
    options.overlay
}

/// The options for some settings, and a remark on each that is not followed to the letter.
pub struct Translation {
    pub options: Options,
    /// Whether the method is the caller's choice, and not ours.
    pub is_literal: bool,
    pub remarks: Vec<String>,
}

impl Translation {
    /// `AUXMAX_OPTIONS` has the last word. If `is_iterated`, our choice of cycle is one that
    /// converges by itself.
    pub fn new(settings: &Settings, is_iterated: bool) -> Result<Self> {
        let mut environment = Options::default();
        environment.read_environment()?;
        let is_literal = match environment.tuning {
            Tuning::Default => !settings.are_defaults(),
            tuning => tuning == Tuning::Literal,
        };
        let mut this = Self { options: Options::default(), is_literal, remarks: Vec::new() };
        match settings {
            Settings::Ams(ams) if is_literal => this.follow_ams(ams),
            Settings::Ads(ads) if is_literal => this.follow_ads(ads),
            Settings::BoomerAmg(amg) if is_literal => this.follow_boomeramg(amg),
            _ => {}
        }
        this.options.read_environment()?;
        (this.options.method, this.options.stays_definite) = (Algorithm::Ams, true);
        if let Settings::BoomerAmg(amg) = settings {
            this.options.method = Algorithm::Amg;
            this.options.scalar_amg.functions =
                this.count("number of functions", amg.functions, 1, 1000);
        }
        let chooses_cycle = this.options.method == Algorithm::Ams && this.options.cycle.is_none();
        this.options.krylov = (is_iterated && chooses_cycle).then_some(Krylov::None);
        for (name, _) in environment.changes() {
            if NOT_FROM_THE_ENVIRONMENT.contains(&name.as_str()) {
                this.remarks.push(format!(
                    "{name} in AUXMAX_OPTIONS has no effect; the program's calls to hypre decide it"
                ));
            }
        }
        Ok(this)
    }

    /// A cycle type as it is, or as it is where β is zero.
    fn cycle(&mut self, code: i32, beta_is_zero: bool) -> Option<Cycle> {
        let (_, normal, without_beta) = match CYCLES.into_iter().find(|cycle| cycle.0 == code) {
            Some(cycle) => cycle,
            None => self.instead(format!("cycle type {code}"), "type 1", CYCLES[1]),
        };
        Some(Cycle::named(if beta_is_zero { without_beta } else { normal }))
    }

    fn follow_ads(&mut self, ads: &AdsSettings) {
        let cycle = match ads.faces.cycle {
            code @ (0 | 20) => self.instead(format!("cycle type {code} in ADS"), "type 1", 1),
            code => code,
        };
        self.follow_ams(&AmsSettings { cycle, ..ads.faces });
        self.options.curl_cycle = self.cycle(ads.curl_cycle, true);
    }

    fn follow_ams(&mut self, ams: &AmsSettings) {
        self.options.cycle = self.cycle(ams.cycle, ams.beta_is_zero != 0);
        self.options.smoother = self.edge_smoother(ams);
        self.options.pi_amg = self.hierarchy(&ams.alpha);
        self.options.gradient_amg = self.hierarchy(&ams.beta);
        if ams.cycle == 0 {
            self.options.gradient_amg.max_levels = 2;
        }
    }

    fn edge_smoother(&mut self, ams: &AmsSettings) -> SmootherOptions {
        let relaxation = match ams.smoother {
            1 => Relaxation::L1Jacobi,
            2 | 4 => Relaxation::SymmetricGaussSeidel,
            3 => self.instead(
                "Kaczmarz smoothing",
                "symmetric Gauss-Seidel",
                Relaxation::SymmetricGaussSeidel,
            ),
            code => self.relaxation(code.saturating_abs()),
        };
        // Gauss-Seidel has an inner and an outer factor in hypre, and one here.
        let weight = match relaxation {
            Relaxation::L1Jacobi | Relaxation::Jacobi => ams.weight,
            Relaxation::Chebyshev => 1.0,
            _ if ams.weight == 1.0 => ams.omega,
            _ => self.instead(
                "damping a whole Gauss-Seidel sweep",
                "over-relaxation by weight times omega",
                ams.weight * ams.omega,
            ),
        };
        self.smoother(relaxation, ams.sweeps, weight, (ams.chebyshev_order, ams.chebyshev_fraction))
    }

    fn follow_boomeramg(&mut self, boomer: &BoomerSettings) {
        let options = self.hierarchy(&boomer.amg);
        let (down, up) = (options.smoother.relaxation, self.relaxation(boomer.up_relaxation));
        if down != Some(up) || boomer.sweeps[0] != boomer.sweeps[1] {
            self.instead("a cycle that smooths differently down and up", "a symmetric one", ());
        }
        let sweeps = boomer.sweeps[0].max(boomer.sweeps[1]);
        let chebyshev = (boomer.chebyshev_order, boomer.chebyshev_fraction);
        self.options.scalar_amg = AmgOptions {
            smoother: self.smoother(down.unwrap_or(up), sweeps, boomer.weight, chebyshev),
            visits: Some(self.count("cycle type", boomer.cycle, 1, 2)),
            max_levels: self.count("number of levels", boomer.max_levels, 1, 100),
            coarse_size: self.count("coarse size", boomer.max_coarse_size, 1, 1000),
            max_row_sum: self.share("row sum", boomer.max_row_sum),
            truncation: self.share("truncation factor", boomer.truncation),
            ..options
        };
        for setter in &boomer.unimplemented {
            self.instead(format!("this value of {setter}"), "the default", ());
        }
    }

    fn hierarchy(&mut self, amg: &AmgSettings) -> AmgOptions {
        let coarsening = match amg.coarsening {
            1 | 3 => Coarsening::RugeStueben,
            8 | 9 => Coarsening::Pmis,
            10 | 11 => Coarsening::Hmis,
            code @ (0 | 6 | 7) => {
                self.instead(format!("coarsening {code}"), "Ruge-Stueben", Coarsening::RugeStueben)
            }
            code => self.instead(format!("coarsening {code}"), "HMIS", Coarsening::Hmis),
        };
        let interpolation = match amg.interpolation {
            0 => InterpolationKind::Classical,
            6 | 17 => InterpolationKind::ExtendedI,
            code => self.instead(
                format!("interpolation {code}"),
                "extended+i",
                InterpolationKind::ExtendedI,
            ),
        };
        // 8 is AMS's default, and serves the same end as our rank-revealing factorisation.
        if ![8, 9, 19, 98, 99].contains(&amg.coarse_relaxation) {
            self.instead("relaxing on the coarsest level", "a direct solve", ());
        }
        AmgOptions {
            coarsening: Some(coarsening),
            interpolation,
            strength: Some(self.share("strength threshold", amg.threshold)),
            aggressive_levels: self.count(
                "number of aggressive levels",
                amg.aggressive_levels,
                0,
                100,
            ),
            max_entries: self.count("Pmax", amg.max_entries, 0, i32::MAX),
            smoother: SmootherOptions {
                relaxation: Some(self.relaxation(amg.relaxation)),
                ..Default::default()
            },
            ..Default::default()
        }
    }

    /// Our Gauss-Seidel always has hypre's l1 terms between ranks, and sweeps back on the way up.
    fn relaxation(&mut self, code: i32) -> Relaxation {
        match code {
            0 | 7 => Relaxation::Jacobi,
            3 | 4 | 13 | 14 => Relaxation::GaussSeidel,
            6 | 8 | 88 | 89 => Relaxation::SymmetricGaussSeidel,
            16 => Relaxation::Chebyshev,
            18 => Relaxation::L1Jacobi,
            _ => {
                self.instead(format!("relaxation {code}"), "Gauss-Seidel", Relaxation::GaussSeidel)
            }
        }
    }

    fn smoother(
        &mut self,
        relaxation: Relaxation,
        sweeps: i32,
        weight: f64,
        (order, fraction): (i32, f64),
    ) -> SmootherOptions {
        let defaults = SmootherOptions::default();
        SmootherOptions {
            relaxation: Some(relaxation),
            sweeps: self.count("number of sweeps", sweeps, 1, 100),
            weight: match weight > 0.0 && weight < 2.0 {
                true => weight,
                false => self.instead(format!("the weight {weight}"), 1, 1.0),
            },
            chebyshev_order: self.count("Chebyshev order", order, 1, 20),
            chebyshev_fraction: match fraction > 0.0 && fraction < 1.0 {
                true => fraction,
                false => self.instead(
                    format!("the Chebyshev fraction {fraction}"),
                    defaults.chebyshev_fraction,
                    defaults.chebyshev_fraction,
                ),
            },
        }
    }

    fn count(&mut self, what: &str, value: i32, least: i32, most: i32) -> usize {
        self.nearest(what, value, value.clamp(least, most)) as usize
    }

    fn share(&mut self, what: &str, value: f64) -> f64 {
        self.nearest(what, value, if value > 0.0 { value.min(1.0) } else { 0.0 })
    }

    fn nearest<T: Copy + Display + PartialEq>(&mut self, what: &str, value: T, allowed: T) -> T {
        if value == allowed {
            value
        } else {
            self.instead(format!("{value} as the {what}"), allowed, allowed)
        }
    }

    fn instead<T>(&mut self, asked: impl Display, given: impl Display, substitute: T) -> T {
        self.remarks.push(format!("{asked} is not implemented; {given} takes its place"));
        substitute
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translated(change: impl FnOnce(&mut AmsSettings)) -> Translation {
        let mut settings = AmsSettings::default();
        change(&mut settings);
        Translation::new(&Settings::Ams(settings), false).unwrap()
    }

    #[test]
    fn describing_the_problem_leaves_the_method_to_us() {
        let translation = translated(|ams| (ams.dimension, ams.beta_is_zero) = (2, 1));
        assert_eq!(translation.options, Options { stays_definite: true, ..Options::default() });
    }

    #[test]
    fn every_cycle_type_is_followed_without_remark() {
        for (number, normal, without_beta) in CYCLES {
            for (beta_is_zero, expected) in [(0, normal), (1, without_beta)] {
                let translation = translated(|ams| {
                    (ams.cycle, ams.sweeps, ams.beta_is_zero) = (number, 2, beta_is_zero)
                });
                assert_eq!(translation.options.cycle.unwrap().to_string(), expected);
                assert_eq!(
                    (translation.options.smoother.sweeps, translation.remarks.len()),
                    (2, 0)
                );
            }
        }
    }

    #[test]
    fn alpha_settings_reach_only_the_vector_fields() {
        let options =
            translated(|ams| (ams.alpha.coarsening, ams.alpha.relaxation) = (8, 18)).options;
        let choice = |amg: AmgOptions| (amg.coarsening.unwrap(), amg.smoother.relaxation.unwrap());
        assert_eq!(choice(options.pi_amg), (Coarsening::Pmis, Relaxation::L1Jacobi));
        assert_eq!(choice(options.gradient_amg), (Coarsening::Hmis, Relaxation::GaussSeidel));
    }

    #[test]
    fn each_substitution_is_remarked_on() {
        let translation =
            translated(|ams| (ams.cycle, ams.smoother, ams.beta.threshold) = (9, 3, f64::NAN));
        assert_eq!(translation.remarks.len(), 3, "{:?}", translation.remarks);
        assert_eq!(translation.options.gradient_amg.strength, Some(0.0));
    }
}
