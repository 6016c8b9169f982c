//! The correction in one auxiliary space.

use crate::linear::{Preconditioner, Vector};
use crate::parallel::{FlooredMatrix, Transfer};
use crate::report::Report;
use crate::sparse::Buffer;
#[cfg(feature = "cuda")]
use crate::{cuda::DeviceVector, parallel::Uploads};

/// The transfers of two spaces in one pass over the fine unknowns.
pub trait JointTransfer<V: ?Sized = [f64]>: Send + Sync {
    fn restrict_both(&self, fine: &V, coarse: [&mut V; 2], width: usize);
    fn prolong_both(&self, coarse: [&mut V; 2], fine: &mut V, width: usize);
}

/// `x += T B Tᵀ r`, with a transfer `T` and a preconditioner `B` for `TᵀA T`. Applying it is collective.
pub struct Correction<V: Vector + ?Sized = [f64]> {
    transfer: Box<dyn Transfer<V>>,
    solver: Box<dyn Preconditioner<V> + Send>,
    /// Whether the solver is for a scalar matrix, and takes the components as right-hand sides.
    pub is_componentwise: bool,
    /// The right-hand side and the solution in the auxiliary space.
    vectors: [V::Storage; 2],
}

impl Correction {
    pub fn new(transfer: Box<dyn Transfer>, solver: Box<dyn Preconditioner + Send>) -> Self {
        let length = transfer.coarse_rows() * transfer.per_row(1);
        Self { transfer, solver, is_componentwise: false, vectors: [length; 2].map(Buffer::new) }
    }

    /// Its solver for a new `matrix`, if that can follow. Collective.
    pub fn updated_solver(
        mut self,
        matrix: &FlooredMatrix,
    ) -> Option<Box<dyn Preconditioner + Send>> {
        self.solver.update(matrix.clone()).then_some(self.solver)
    }

    /// Collective.
    pub fn report(&self, name: &str, into: &mut Report) {
        self.solver.report(name, into);
        into.memory += 2 * size_of_val(&*self.vectors[0]) as u64;
    }

    /// Collective.
    #[cfg(feature = "cuda")]
    pub fn upload(&self, uploads: &mut Uploads) -> Option<Correction<DeviceVector>> {
        let (transfer, solver) = (Box::new(self.transfer.upload()?), self.solver.upload(uploads)?);
        Some(Correction {
            transfer,
            solver,
            is_componentwise: self.is_componentwise,
            vectors: Default::default(),
        })
    }
}

impl<V: Vector + ?Sized> Correction<V> {
    pub fn apply(&mut self, r: &V, x: &mut V, width: usize) {
        let [coarse_b, _] = cut(&mut self.vectors, &*self.transfer, width);
        self.transfer.restrict(r, coarse_b, width);
        self.solve(width);
        let [_, coarse_x] = cut(&mut self.vectors, &*self.transfer, width);
        self.transfer.prolong(coarse_x, x, width);
    }

    /// Applies this correction and an `other` to the same residual, through the transfer of `both`.
    pub fn apply_with(
        &mut self,
        other: &mut Self,
        both: &dyn JointTransfer<V>,
        r: &V,
        x: &mut V,
        width: usize,
    ) {
        let ([own_b, _], [other_b, _]) = (self.vectors(width), other.vectors(width));
        both.restrict_both(r, [own_b, other_b], width);
        self.solve(width);
        other.solve(width);
        let ([_, own_x], [_, other_x]) = (self.vectors(width), other.vectors(width));
        both.prolong_both([own_x, other_x], x, width);
    }

    fn vectors(&mut self, width: usize) -> [&mut V; 2] {
        cut(&mut self.vectors, &*self.transfer, width)
    }

    fn solve(&mut self, width: usize) {
        let [b, x] = cut(&mut self.vectors, &*self.transfer, width);
        self.solver.apply(
            b,
            x,
            if self.is_componentwise { self.transfer.per_row(width) } else { width },
        );
    }
}

/// Two vectors in the coarse space of a `transfer`.
fn cut<'a, V: Vector + ?Sized>(
    vectors: &'a mut [V::Storage; 2],
    transfer: &dyn Transfer<V>,
    width: usize,
) -> [&'a mut V; 2] {
    vectors
        .each_mut()
        .map(|vector| V::within(vector, transfer.coarse_rows() * transfer.per_row(width), true))
}
