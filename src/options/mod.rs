//! Every choice that a caller can make, as typed fields and by name.

mod table;
mod unused;
mod value;

use std::path::PathBuf;

use crate::amg::AmgOptions;
use crate::auxiliary::Cycle;
use crate::error::fail;
use crate::hcurl::Recipe;
use crate::krylov;
use crate::papers::jones_lee::{EdgeInterpolation, Scheme, TvRecipe};
use crate::papers::kolev_vassilevski::Variant;
use crate::smooth::SmootherOptions;
use crate::sparse::Digest;
use crate::{Comm, Result};
pub use table::{OptionInfo, option_table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// The auxiliary-space preconditioner, for edge elements.
    Ams,
    /// AMG alone, for scalar problems.
    Amg,
    /// Beck's Algorithm 4.
    Beck,
    /// Beck's Algorithm 1.
    BeckHybrid,
    KolevVassilevski(Variant),
    /// T-V multigrid, on a rectangular grid.
    JonesLee(Scheme),
    /// Regularised magnetostatics, split into three solves.
    Muenger,
}

impl Algorithm {
    pub fn is_beck(self) -> bool {
        matches!(self, Self::Beck | Self::BeckHybrid)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Krylov {
    Cg,
    Cocg,
    Cocr,
    Minres,
    Gmres,
    BiCgStab,
    /// The preconditioner iterated by itself.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Mixed,
    Double,
}

/// Where the Krylov method and the preconditioner run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Cpu,
    Cuda,
}

/// How the hypre libraries treat the options that a program sets through hypre's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tuning {
    /// Follow them, unless all are at hypre's defaults.
    Default,
    Auto,
    Literal,
}

/// Where a field is `None`, the solver chooses. The meanings are in [`option_table`].
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub tolerance: f64,
    pub absolute_tolerance: f64,
    pub settle: bool,
    pub max_iterations: usize,
    pub krylov: Option<Krylov>,
    pub norm: krylov::Norm,
    pub restart: usize,
    pub initial_guess: bool,
    pub history: usize,
    pub project_rhs: bool,
    pub print: usize,
    pub threads: usize,
    pub device: Device,
    pub method: Algorithm,
    pub cycle: Option<Cycle>,
    pub curl_cycle: Option<Cycle>,
    pub subspace_iterations: usize,
    pub edge_interpolation: Option<EdgeInterpolation>,
    pub precision: Precision,
    pub smoother: SmootherOptions,
    pub patches: Option<bool>,
    pub scalar_amg: AmgOptions,
    pub gradient_amg: AmgOptions,
    pub pi_amg: AmgOptions,
    pub tuning: Tuning,
    pub overlay: bool,
    pub dump: Option<PathBuf>,
    pub dump_limit: usize,
    /// The hypre libraries set this, since they do not know which method will apply the preconditioner.
    pub stays_definite: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 1e-6,
            absolute_tolerance: 0.0,
            settle: true,
            max_iterations: 500,
            krylov: None,
            norm: krylov::Norm::Euclidean,
            restart: krylov::Gmres::default().restart,
            initial_guess: false,
            history: 16,
            project_rhs: false,
            print: 0,
            threads: 1,
            device: Device::Cpu,
            method: Algorithm::Ams,
            cycle: None,
            curl_cycle: None,
            subspace_iterations: 0,
            edge_interpolation: None,
            precision: Precision::Mixed,
            smoother: SmootherOptions::default(),
            patches: None,
            scalar_amg: AmgOptions::default(),
            gradient_amg: AmgOptions::default(),
            pi_amg: AmgOptions::default(),
            tuning: Tuning::Default,
            overlay: true,
            dump: None,
            dump_limit: 10,
            stays_definite: false,
        }
    }
}

impl Options {
    /// Sets the options in `AUXMAX_OPTIONS`.
    pub fn read_environment(&mut self) -> Result<()> {
        let words = std::env::var_os("AUXMAX_OPTIONS").unwrap_or_default();
        self.read_words(&words.to_string_lossy())
            .map_err(|error| crate::Error::new(error.kind(), format!("in AUXMAX_OPTIONS, {error}")))
    }

    /// Sets the options in `name=value` words.
    pub fn read_words(&mut self, words: &str) -> Result<()> {
        words.split_whitespace().try_for_each(|word| match word.split_once('=') {
            Some((name, value)) => self.set(name, value),
            None => fail!(InvalidValue, "the word \"{word}\" has no value; write name=value"),
        })
    }

    /// Whether the two lead to the same preconditioner.
    pub fn sets_up_like(&self, other: &Self) -> bool {
        let choices = |o: &Self| {
            (
                (o.threads, o.device),
                o.method,
                (o.subspace_iterations, o.edge_interpolation),
                o.precision,
                o.smoother,
                o.patches,
                o.is_stationary(),
            )
        };
        let hierarchies = |o: &Self| [o.scalar_amg, o.gradient_amg, o.pi_amg];
        choices(self) == choices(other)
            && hierarchies(self) == hierarchies(other)
            && (&self.cycle, &self.curl_cycle) == (&other.cycle, &other.curl_cycle)
            && self.dump == other.dump
    }

    /// Ranks with different options would wait for each other for ever. Collective.
    pub fn check_same(&self, comm: &Comm) -> Result<()> {
        let shared = Self { print: 0, ..self.clone() };
        if !comm.same(Digest::of_text(&format!("{shared:?}"))) {
            fail!(
                RanksDisagree,
                "the ranks have different options; set the same on all, and pass AUXMAX_OPTIONS to all (mpirun -x)"
            );
        }
        Ok(())
    }

    /// Whether flat cells get patches: always, never, or where setup finds enough of them.
    pub fn wants_patches(&self) -> Option<bool> {
        self.patches
            .or((self.method != Algorithm::Ams && self.method != Algorithm::Muenger)
                .then_some(false))
    }

    /// Whether the method corrects in nodal vector fields, or places the edges on a grid.
    pub fn needs_geometry(&self) -> bool {
        match self.method {
            Algorithm::Amg | Algorithm::BeckHybrid => false,
            Algorithm::Beck | Algorithm::JonesLee(_) => true,
            Algorithm::Ams | Algorithm::KolevVassilevski(_) | Algorithm::Muenger => {
                self.recipe().cycle.spaces().into_iter().any(|space| space.is_of_fields())
            }
        }
    }

    /// Whether a complex or indefinite matrix may take the complex cycle. The other choices are defined
    /// for a real definite matrix only, and need a companion.
    pub fn allow_complex_cycle(&self) -> bool {
        let smoothers = [self.smoother, self.gradient_amg.smoother, self.pi_amg.smoother];
        (self.method, &self.cycle, self.subspace_iterations) == (Algorithm::Ams, &None, 0)
            && smoothers.iter().all(SmootherOptions::suit_complex)
            && !self.need_definite()
    }

    /// Whether the Krylov method needs a definite preconditioner.
    pub fn need_definite(&self) -> bool {
        self.stays_definite
            || matches!(self.krylov, Some(Krylov::Cg | Krylov::Minres | Krylov::None))
    }

    fn is_stationary(&self) -> bool {
        self.krylov == Some(Krylov::None)
    }

    /// The cheapest cycle is additive, and need not converge when it is iterated by itself.
    pub fn recipe(&self) -> Recipe {
        let is_free_choice =
            self.cycle.is_none() && !self.is_stationary() && self.method == Algorithm::Ams;
        let default = if self.is_stationary() { "SGIXYZYXIGS" } else { "S[G+C+I]S" };
        let recipe = Recipe {
            cycle: self.cycle.clone().unwrap_or_else(|| Cycle::named(default)),
            smoother: self.smoother,
            gradient_amg: self.gradient_amg,
            pi_amg: self.pi_amg,
            across_plane_jumps: is_free_choice.then(|| Cycle::named("SGIXYXIGS")),
            has_patches: self.wants_patches() != Some(false),
            narrow: self.precision == Precision::Mixed && self.subspace_iterations == 0,
            subspace_iterations: self.subspace_iterations,
        };
        match self.method {
            Algorithm::KolevVassilevski(variant) => variant.recipe(self.cycle.clone(), recipe),
            _ => recipe,
        }
    }

    /// The method for the curls inside that for face elements. Their matrix has no use for the gradients.
    pub fn curl_recipe(&self) -> Recipe {
        let default = if self.is_stationary() { "SXYZYXS" } else { "SCS" };
        let cycle = self.curl_cycle.clone().unwrap_or_else(|| Cycle::named(default));
        Recipe { cycle, pi_amg: self.gradient_amg, ..self.recipe() }
    }

    pub fn tv_recipe(&self, scheme: Scheme) -> TvRecipe {
        TvRecipe {
            scheme,
            interpolation: self.edge_interpolation.unwrap_or(EdgeInterpolation::Operator),
            sweeps: self.smoother.sweeps,
            is_symmetric: !self.is_stationary(),
        }
    }

    pub fn control(&self) -> krylov::Control {
        krylov::Control {
            tolerance: self.tolerance,
            absolute_tolerance: self.absolute_tolerance,
            settle: self.settle,
            max_iterations: self.max_iterations,
            ..Default::default()
        }
    }
}
