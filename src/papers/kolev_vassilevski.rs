//! The five preconditioners of Kolev and Vassilevski's "Auxiliary Space AMG for H(curl) Problems", as
//! recipes for the auxiliary-space solver.

use crate::amg::{AmgOptions, Coarsening};
use crate::auxiliary::Cycle;
use crate::hcurl::Recipe;
use crate::smooth::{Relaxation, SmootherOptions};

/// The preconditioners, under their numbers.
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

    /// The paper's choices, wherever the caller has left one open in the `cycle` or the `recipe`.
    pub fn recipe(self, cycle: Option<Cycle>, recipe: Recipe) -> Recipe {
        let own_cycle = match self {
            Self::One | Self::Three | Self::Five => "SGPGS",
            Self::Two | Self::Four => "[SGS+P]",
        };
        Recipe {
            cycle: cycle.unwrap_or_else(|| Cycle::named(own_cycle)),
            smoother: symmetric(recipe.smoother),
            gradient_amg: classical(recipe.gradient_amg),
            pi_amg: classical(recipe.pi_amg),
            ..recipe
        }
    }
}

fn symmetric(smoother: SmootherOptions) -> SmootherOptions {
    SmootherOptions {
        relaxation: smoother.relaxation.or(Some(Relaxation::SymmetricGaussSeidel)),
        ..smoother
    }
}

/// The AMG of the papers: Ruge and Stüben's coarsening, and V-cycles of Gauss-Seidel.
pub fn classical(amg: AmgOptions) -> AmgOptions {
    AmgOptions {
        coarsening: amg.coarsening.or(Some(Coarsening::RugeStueben)),
        smoother: symmetric(amg.smoother),
        ..amg
    }
}
