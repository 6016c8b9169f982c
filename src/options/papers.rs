//! What the methods from the literature make of the options.

use super::{Method, Options};
use crate::Result;
use crate::amg::{AmgOptions, Coarsening};
use crate::error::fail;
use crate::hcurl::{Recipe, Space};
use crate::papers::jones_lee::{EdgeInterpolation, Scheme, TvRecipe};
use crate::smooth::{Relaxation, SmootherOptions};

/// Kolev and Vassilevski's preconditioners, under their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// Multiplicative, with AMG on `GᵀA G` and `ΠᵀA Π`.
    One,
    /// Additive, on the same.
    Two,
    /// Multiplicative, with geometric multigrid on the caller's Poisson matrices.
    Three,
    /// Additive, on the same.
    Four,
    /// Multiplicative, with AMG on the caller's Poisson matrices.
    Five,
}

impl Variant {
    pub fn is_on_poisson_matrices(self) -> bool {
        !matches!(self, Self::One | Self::Two)
    }

    pub fn is_geometric(self) -> bool {
        matches!(self, Self::Three | Self::Four)
    }

    fn cycle(self) -> &'static str {
        match self {
            Self::One | Self::Three | Self::Five => "SGPGS",
            Self::Two | Self::Four => "[SGS+P]",
        }
    }
}

impl Options {
    /// The tuned recipe, changed as the method asks wherever the caller has left a choice open.
    pub(super) fn adapt(&self, mut recipe: Recipe) -> Recipe {
        if let Method::KolevVassilevski(variant) = self.method {
            if self.cycle.is_none() {
                recipe.cycle = variant.cycle().parse().expect("a valid cycle");
            }
            recipe.smoother = symmetric(self.smoother);
            recipe.gradient_amg = classical(self.gradient_amg);
            recipe.pi_amg = classical(self.pi_amg);
        }
        recipe.narrow &= self.subspace_iterations == 0;
        recipe
    }

    pub fn tv_recipe(&self, scheme: Scheme) -> TvRecipe {
        TvRecipe {
            scheme,
            interpolation: self.edge_interpolation.unwrap_or(EdgeInterpolation::Operator),
            sweeps: self.smoother.sweeps,
            is_symmetric: !self.is_stationary(),
        }
    }

    /// The options of the Poisson solves in Münger's method.
    pub fn for_potentials(&self) -> Self {
        Self {
            method: Method::Amg,
            threads: self.threads,
            precision: self.precision,
            scalar_amg: classical(self.gradient_amg),
            ..Self::default()
        }
    }

    /// Refuses a choice that the method would have to ignore.
    pub fn check_used(&self) -> Result<()> {
        let is_tv = matches!(self.method, Method::JonesLee(_));
        let has_spaces =
            matches!(self.method, Method::Ams | Method::KolevVassilevski(_) | Method::Muenger);
        let is_foreign = |name: &str| match name.split('.').next().unwrap_or(name) {
            _ if name == "amg.functions" => self.method != Method::Amg,
            "subspace_iterations" => !has_spaces,
            "edge_interpolation" => !is_tv,
            "sweeps" => self.method.is_beck(),
            "cycle" | "smoother" | "weight" | "chebyshev_order" | "chebyshev_fraction"
            | "patches" | "amg" | "gradient" | "pi" => is_tv || self.method.is_beck(),
            _ => false,
        };
        if let Some((name, _)) = self.changes().iter().find(|(name, _)| is_foreign(name)) {
            fail!(
                InvalidValue,
                "method={} has no use for the option {name}; leave it at its default",
                self.method_name()
            );
        }
        if [self.scalar_amg, self.gradient_amg, self.pi_amg]
            .iter()
            .any(AmgOptions::is_contradictory)
        {
            fail!(
                InvalidValue,
                "aggregation has no use for the options interpolation and aggressive_levels; choose a classical coarsening"
            );
        }
        let has_matrix = |space: &Space| !matches!(space, Space::Component(_) | Space::Joint);
        match self.method {
            Method::KolevVassilevski(variant)
                if variant.is_on_poisson_matrices()
                    && !self.recipe().cycle.spaces().iter().all(has_matrix) =>
            {
                fail!(
                    InvalidValue,
                    "the Poisson matrices serve only the spaces G and P; give method={} a cycle of S, G and P",
                    self.method_name()
                )
            }
            _ => Ok(()),
        }
    }

    pub fn method_name(&self) -> String {
        super::value::Value::show(&self.method)
    }
}

fn symmetric(smoother: SmootherOptions) -> SmootherOptions {
    SmootherOptions {
        relaxation: smoother.relaxation.or(Some(Relaxation::SymmetricGaussSeidel)),
        ..smoother
    }
}

/// The AMG of the papers: Ruge and Stüben's coarsening, and V-cycles of Gauss-Seidel.
fn classical(amg: AmgOptions) -> AmgOptions {
    AmgOptions {
        coarsening: amg.coarsening.or(Some(Coarsening::RugeStueben)),
        smoother: symmetric(amg.smoother),
        ..amg
    }
}
