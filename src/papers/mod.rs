//! Preconditioners from the literature, beside the default one.

pub mod beck;
pub mod jones_lee;
pub mod kolev_vassilevski;
