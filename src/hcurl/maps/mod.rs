//! The maps `Πx`, `Πy`, `Πz` and `G` from nodes to edges, as four lanes of one pattern.
//!
//! `Π` only has to approximate, so it is kept in `f32`. `G` must be curl-free to the last bit.

mod faces;
mod implicit;
mod stored;
mod views;
mod weights;

use std::sync::Arc;

use crate::comm::Halo;
use crate::smooth::PatchSet;
use crate::sparse::{Reader, RowAccess};
pub use faces::{Face, FaceMaps};
pub use implicit::{Edge, EdgeMaps};
pub use stored::SparseMaps;
pub use views::{AllLanes, Gradients, Interleaved};

/// The lane of `G`.
pub const GRADIENT: usize = 3;

/// One thread's rows of the maps.
#[derive(Clone)]
pub struct Maps {
    pub storage: MapStorage,
    pub halo: Arc<Halo>,
    pub dimension: usize,
    /// Whether each own node has a Dirichlet edge.
    pub on_boundary: Vec<bool>,
    /// The patches of edges in flat cells.
    pub patches: PatchSet,
    /// Their short edges, at higher order.
    pub short_edges: Vec<u32>,
    /// How many own nodes lie in such cells.
    pub flat_nodes: usize,
}

#[derive(Clone)]
pub enum MapStorage {
    Implicit(Arc<EdgeMaps>),
    Stored(Arc<SparseMaps>),
    Faces(Arc<FaceMaps>),
}

/// Evaluates `$body` with `$rows` bound to the storage under its own type.
macro_rules! with_rows {
    ($maps:expr, |$rows:ident| $body:expr) => {
        match &$maps.storage {
            $crate::hcurl::maps::MapStorage::Implicit($rows) => $body,
            $crate::hcurl::maps::MapStorage::Stored($rows) => $body,
            $crate::hcurl::maps::MapStorage::Faces($rows) => $body,
        }
    };
}
pub(crate) use with_rows;

impl Maps {
    /// Maps with no boundary and no flat cells.
    pub fn plain(storage: MapStorage, halo: Arc<Halo>, dimension: usize) -> Self {
        let (on_boundary, patches) = (vec![false; halo.owned()], PatchSet::default());
        Self {
            storage,
            halo,
            dimension,
            on_boundary,
            patches,
            short_edges: Vec::new(),
            flat_nodes: 0,
        }
    }

    pub fn is_implicit(&self) -> bool {
        !matches!(self.storage, MapStorage::Stored(_))
    }

    /// The largest entry of `Π` on this thread.
    pub fn largest_weight(&self) -> f64 {
        with_rows!(self, |rows| rows.largest_weight())
    }

    /// The first of this thread's edges at one of its nodes.
    pub fn first_edge_at(&self, node: usize) -> Option<usize> {
        with_rows!(self, |rows| (0..rows.edges())
            .find(|&e| rows.entries(e).any(|entry| entry.0 == node)))
    }

    pub fn bytes(&self) -> usize {
        with_rows!(self, |rows| rows.bytes())
    }
}

/// The entries of an edge's row: a node, its weights in `Π` with a last lane of zero, and in `G`.
pub trait NodalRows: Send + Sync + 'static {
    const SHORT: bool;

    fn edges(&self) -> usize;
    fn reader(&self) -> impl Reader<(usize, [f32; 4], f64)>;
    /// The weights of entry number `k` of an edge's row.
    fn weights(&self, edge: usize, k: usize) -> ([f32; 4], f64);
    fn prefetch(&self, near: usize, far: usize);
    fn largest_weight(&self) -> f64;
    fn bytes(&self) -> usize;

    fn entries(&self, edge: usize) -> impl Iterator<Item = (usize, [f32; 4], f64)> {
        self.reader().row(edge)
    }

    /// One of `Πx`, `Πy` and `Πz`, stored apart so that a transfer reads no other.
    fn component(&self, c: usize) -> impl RowAccess<1> + use<Self>;
}
