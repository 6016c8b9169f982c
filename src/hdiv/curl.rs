//! The discrete curl `C` in the solver's order, as the transfer from the edges to the faces.

use std::sync::Arc;

use crate::comm::Halo;
use crate::parallel::galerkin::{SymbolicProduct, product};
use crate::parallel::{FlooredMatrix, Interpolation, Symmetric, Transfer, floors};
use crate::sparse::simd::prefetch;
use crate::sparse::{Csr, Filling, Lanes, Reader, RowAccess};

/// One thread's rows of `C`, without the columns of Dirichlet edges.
pub struct Curl {
    pub rows: CurlRows,
    pub halo: Arc<Halo>,
}

pub enum CurlRows {
    Implicit(Arc<Rims>),
    Stored(Arc<Csr>),
}

/// At lowest order there is no matrix: a face is its three or four edges, each with a sense.
pub struct Rims(pub Vec<Rim>);

#[derive(Clone, Copy)]
pub struct Rim {
    /// The highest bit of each tells that it runs against the face. [`Rim::END`] follows the last.
    edges: [u32; 4],
    /// The size of all weights, which depends on how the face's unknown is scaled.
    size: f64,
}

impl Rim {
    const AGAINST: u32 = 1 << 31;
    const END: u32 = u32::MAX;

    /// From at most four edges, whose weights have one size.
    pub fn new(row: impl Iterator<Item = (u32, f64)>) -> Self {
        let mut rim = Self { edges: [Self::END; 4], size: 0.0 };
        for (slot, (edge, weight)) in rim.edges.iter_mut().zip(row) {
            (*slot, rim.size) = (edge | if weight < 0.0 { Self::AGAINST } else { 0 }, weight.abs());
        }
        rim
    }

    #[inline(always)]
    fn weight(&self, edge: u32) -> [f64; 1] {
        [f64::from_bits(self.size.to_bits() | u64::from(edge & Self::AGAINST) << 32)]
    }
}

impl RowAccess<1> for Rims {
    const SHORT: bool = true;

    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f64; 1])> {
        let rims = &self.0[..];
        move |face: usize| {
            let rim = &rims[face];
            let edges = rim.edges.iter().take_while(|&&edge| edge != Rim::END);
            edges.map(|&edge| ((edge & !Rim::AGAINST) as usize, rim.weight(edge)))
        }
    }

    #[inline(always)]
    fn weight(&self, face: usize, k: usize) -> [f64; 1] {
        self.0[face].weight(self.0[face].edges[k % 4])
    }

    #[inline(always)]
    fn prefetch(&self, near: usize, _: usize) {
        prefetch(&self.0, near);
    }
}

/// Evaluates `$body` with `$c` bound to the curl as an interpolation of its own type.
macro_rules! with_interpolation {
    ($curl:expr, |$c:ident| $body:expr) => {
        match &$curl.rows {
            CurlRows::Implicit(rows) => {
                let $c = Interpolation::<_, 1> { rows: rows.clone(), halo: $curl.halo.clone() };
                $body
            }
            CurlRows::Stored(rows) => {
                let $c = Interpolation::<_, 1> { rows: rows.clone(), halo: $curl.halo.clone() };
                $body
            }
        }
    };
}

impl Curl {
    pub fn transfer(&self) -> Box<dyn Transfer> {
        with_interpolation!(self, |c| Box::new(c))
    }

    /// `CᵀA C`, which uses and renews a `symbolic` phase. Collective.
    pub fn galerkin(&self, a: &Symmetric, symbolic: &mut Option<SymbolicProduct>) -> FlooredMatrix {
        with_interpolation!(self, |c| {
            let filling = vec![Filling::new(Lanes::One(0), None)];
            let (mut matrices, renewed) =
                product::<1, 1, 1>(a, a.lower.view(), &c, symbolic.take(), filling);
            *symbolic = Some(renewed);
            FlooredMatrix::new(matrices.remove(0), floors(a, &c))
        })
    }

    pub fn edges_of(&self, face: usize) -> Vec<usize> {
        with_interpolation!(self, |c| c.rows.reader().row(face).map(|entry| entry.0).collect())
    }

    pub fn bytes(&self) -> usize {
        match &self.rows {
            CurlRows::Implicit(rims) => size_of_val(&*rims.0),
            CurlRows::Stored(rows) => rows.bytes(),
        }
    }
}
