//! `Π` into lowest-order face elements, which is no matrix either: a face is its corners and its area.

use super::NodalRows;
use super::weights::Weights;
use crate::sparse::simd::prefetch;
use crate::sparse::{Csr, Reader, RowAccess};

/// The lane of `G` is zero in these maps.
pub struct FaceMaps {
    pub faces: Vec<Face>,
}

/// All corners have the same weights.
#[derive(Clone, Copy)]
pub struct Face {
    weights: Weights,
    corners: [u32; 4],
}

impl Face {
    /// `fluxes` are those of the unit constant fields, which three or four `corners` share.
    pub fn new(corners: impl ExactSizeIterator<Item = u32>, fluxes: [f64; 3]) -> Self {
        let count = corners.len();
        // The place of a node in the weights holds the number of corners.
        let weights = Weights::new(count as u32, fluxes.map(|flux| flux / count as f64));
        let mut face = Self { weights, corners: [0; 4] };
        face.corners.iter_mut().zip(corners).for_each(|(slot, corner)| *slot = corner);
        face
    }

    #[inline(always)]
    fn corners(&self) -> &[u32] {
        &self.corners[..self.weights.node() as usize]
    }
}

impl NodalRows for FaceMaps {
    const SHORT: bool = true;

    fn edges(&self) -> usize {
        self.faces.len()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f32; 4], f64)> {
        let faces = &self.faces[..];
        move |face: usize| {
            let pi = faces[face].weights.lanes();
            faces[face].corners().iter().map(move |&node| (node as usize, pi, 0.0))
        }
    }

    #[inline(always)]
    fn weights(&self, face: usize, _: usize) -> ([f32; 4], f64) {
        (self.faces[face].weights.lanes(), 0.0)
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, _: usize) {
        prefetch(&self.faces, near);
    }

    fn largest_weight(&self) -> f64 {
        Weights::largest(self.faces.iter().map(|face| face.weights))
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.faces)
    }

    fn component(&self, c: usize) -> impl RowAccess<1> + use<> {
        let mut rows = Csr::with_capacity(self.faces.len(), 3 * self.faces.len());
        for face in &self.faces {
            let weight = face.weights.component(c);
            rows.push_flagged(face.corners().iter().map(|&node| (node, weight, weight != 0.0)));
            rows.end_row();
        }
        rows
    }
}
