//! What is particular to face elements: the maps from edges and nodes to faces, and the auxiliary-space
//! divergence solver of Hiptmair and Xu in Kolev and Vassilevski's algebraic form.

mod ads;
mod curl;
mod input;
mod maps;

pub use ads::Ads;
pub use curl::Curl;
pub use input::FaceInput;
pub use maps::FaceSpaces;
