//! How each type of option is read and written.

use std::path::PathBuf;

use super::{Algorithm, Device, Krylov, Precision, Tuning};
use crate::amg::{Coarsening, InterpolationKind};
use crate::auxiliary::Cycle;
use crate::krylov::Norm;
use crate::papers::jones_lee::{EdgeInterpolation, Scheme};
use crate::papers::kolev_vassilevski::Variant;
use crate::smooth::Relaxation;

pub trait Value: Sized {
    /// The error says what was expected instead.
    fn read(text: &str) -> Result<Self, String>;
    fn show(&self) -> String;
}

impl Value for f64 {
    fn read(text: &str) -> Result<Self, String> {
        text.parse().ok().filter(|x: &f64| x.is_finite()).ok_or_else(|| "a number".into())
    }

    fn show(&self) -> String {
        if *self == 0.0 || *self >= 1e-3 { self.to_string() } else { format!("{self:e}") }
    }
}

impl Value for usize {
    fn read(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| "a whole number, not negative".into())
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl Value for Cycle {
    fn read(text: &str) -> Result<Self, String> {
        text.parse()
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl Value for Option<PathBuf> {
    fn read(text: &str) -> Result<Self, String> {
        Ok((!matches!(text, "" | "off")).then(|| text.into()))
    }

    fn show(&self) -> String {
        self.as_ref().map_or("off".into(), |path| path.display().to_string())
    }
}

/// `auto` leaves the choice to the solver.
impl<T: Value> Value for Option<T> {
    fn read(text: &str) -> Result<Self, String> {
        match text.eq_ignore_ascii_case("auto") {
            true => Ok(None),
            false => T::read(text).map(Some).map_err(|expected| format!("auto, or {expected}")),
        }
    }

    fn show(&self) -> String {
        self.as_ref().map_or("auto".into(), T::show)
    }
}

/// Gives each value of a type its names, of which the first is shown.
macro_rules! named {
    ($($type:ty { $($name:literal $(| $alias:literal)* => $value:expr),* })*) => {$(
        impl Value for $type {
            fn read(text: &str) -> Result<Self, String> {
                match text.to_ascii_lowercase().as_str() {
                    $($name $(| $alias)* => Ok($value),)*
                    _ => Err(format!("one of {}", [$($name),*].join(", "))),
                }
            }

            fn show(&self) -> String {
                let names = [$(($name, $value)),*].into_iter();
                names.filter(|(_, value)| value == self).map(|(name, _)| name).collect()
            }
        }
    )*};
}

named! {
    bool { "on" | "1" | "true" | "yes" => true, "off" | "0" | "false" | "no" => false }
    Algorithm {
        "ams" => Self::Ams, "amg" => Self::Amg, "beck" => Self::Beck, "beck-hybrid" => Self::BeckHybrid,
        "kolev-vassilevski-1" => Self::KolevVassilevski(Variant::One),
        "kolev-vassilevski-2" => Self::KolevVassilevski(Variant::Two),
        "kolev-vassilevski-3" => Self::KolevVassilevski(Variant::Three),
        "kolev-vassilevski-4" => Self::KolevVassilevski(Variant::Four),
        "kolev-vassilevski-5" => Self::KolevVassilevski(Variant::Five),
        "jones-lee-1" => Self::JonesLee(Scheme::Hybrid),
        "jones-lee-2" => Self::JonesLee(Scheme::Intermediate),
        "jones-lee-3" => Self::JonesLee(Scheme::Decoupled),
        "jones-lee-4" => Self::JonesLee(Scheme::Schwarz),
        "muenger" => Self::Muenger
    }
    EdgeInterpolation { "operator" => Self::Operator, "nedelec" => Self::Nedelec, "mixed" => Self::Mixed }
    Krylov {
        "cg" | "pcg" => Self::Cg, "cocg" => Self::Cocg, "cocr" => Self::Cocr, "minres" => Self::Minres,
        "gmres" => Self::Gmres, "bicgstab" => Self::BiCgStab, "none" => Self::None
    }
    Norm { "euclidean" => Self::Euclidean, "preconditioned" => Self::Preconditioned }
    Device { "cpu" => Self::Cpu, "cuda" => Self::Cuda }
    Precision { "mixed" => Self::Mixed, "double" => Self::Double }
    Tuning { "default" => Self::Default, "auto" => Self::Auto, "literal" => Self::Literal }
    Coarsening {
        "aggregation" => Self::Aggregation, "ruge-stueben" => Self::RugeStueben,
        "pmis" => Self::Pmis, "hmis" => Self::Hmis
    }
    InterpolationKind { "classical" => Self::Classical, "extended+i" => Self::ExtendedI }
    Relaxation {
        "gauss-seidel" => Self::GaussSeidel, "symmetric-gauss-seidel" => Self::SymmetricGaussSeidel,
        "l1-jacobi" => Self::L1Jacobi, "jacobi" => Self::Jacobi, "chebyshev" => Self::Chebyshev
    }
}
