//! Options that the chosen method has no use for.

use super::{Algorithm, Device, Options};
use crate::Result;
use crate::amg::AmgOptions;
use crate::auxiliary::Space;
use crate::error::fail;

impl Options {
    /// Refuses a choice that the method would have to ignore.
    pub fn check_used(&self) -> Result<()> {
        if self.device == Device::Cuda && !cfg!(feature = "cuda") {
            fail!(
                InvalidValue,
                "this build has no Cargo feature cuda, which device=cuda needs; set device=cpu"
            );
        }
        let is_tv = matches!(self.method, Algorithm::JonesLee(_));
        let has_spaces = matches!(
            self.method,
            Algorithm::Ams | Algorithm::KolevVassilevski(_) | Algorithm::Muenger
        );
        let is_foreign = |name: &str| match name.split('.').next().unwrap_or(name) {
            _ if name == "amg.functions" => self.method != Algorithm::Amg,
            "subspace_iterations" => !has_spaces,
            "curl_cycle" => self.method != Algorithm::Ams,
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
        let has_matrix =
            |space: &Space| !matches!(space, Space::Component(_) | Space::Joint | Space::Interface);
        match self.method {
            Algorithm::KolevVassilevski(variant)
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

    /// Refuses a choice that has no meaning on face elements.
    pub fn check_for_faces(&self) -> Result<()> {
        if self.method != Algorithm::Ams {
            fail!(
                InvalidValue,
                "method={} is for edge elements, and a curl has been set; use method=ams",
                self.method_name()
            );
        } else if self.recipe().cycle.spaces().contains(&Space::Joint) {
            fail!(InvalidValue, "face elements have no space Q; give them a cycle with G");
        }
        Ok(())
    }

    pub fn method_name(&self) -> String {
        super::value::Value::show(&self.method)
    }
}
