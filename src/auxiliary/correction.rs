//! The correction in one auxiliary space.

use crate::linear::Preconditioner;
use crate::parallel::Transfer;
use crate::report::Report;
use crate::sparse::Buffer;

/// The transfers of two spaces in one pass over the fine unknowns.
pub trait JointTransfer: Send + Sync {
    fn restrict_both(&self, fine: &[f64], coarse: [&mut [f64]; 2], width: usize);
    fn prolong_both(&self, coarse: [&mut [f64]; 2], fine: &mut [f64], width: usize);
}

/// `x += T B Tᵀ r`, with a transfer `T` and a preconditioner `B` for `TᵀA T`. Applying it is collective.
pub struct Correction {
    transfer: Box<dyn Transfer>,
    pub solver: Box<dyn Preconditioner + Send>,
    /// Whether the solver is for a scalar matrix, and takes the components as right-hand sides.
    pub is_componentwise: bool,
    /// The right-hand side and the solution in the auxiliary space.
    vectors: [Buffer; 2],
}

impl Correction {
    pub fn new(transfer: Box<dyn Transfer>, solver: Box<dyn Preconditioner + Send>) -> Self {
        let length = transfer.halo().extended() * transfer.per_row(1);
        Self {
            transfer,
            solver,
            is_componentwise: false,
            vectors: [(); 2].map(|()| Buffer::new(length)),
        }
    }

    pub fn apply(&mut self, r: &[f64], x: &mut [f64], width: usize) {
        let length = self.length(width);
        self.transfer.restrict(r, self.vectors[0].at_least(length), width);
        self.solve(width);
        self.transfer.prolong(self.vectors[1].at_least(length), x, width);
    }

    /// Applies this correction and an `other` to the same residual, through the transfer of `both`.
    pub fn apply_with(
        &mut self,
        other: &mut Self,
        both: &dyn JointTransfer,
        r: &[f64],
        x: &mut [f64],
        width: usize,
    ) {
        let ([own_b, _], [other_b, _]) = (self.vectors(width), other.vectors(width));
        both.restrict_both(r, [own_b, other_b], width);
        self.solve(width);
        other.solve(width);
        let ([_, own_x], [_, other_x]) = (self.vectors(width), other.vectors(width));
        both.prolong_both([own_x, other_x], x, width);
    }

    /// Collective.
    pub fn report(&self, name: &str, into: &mut Report) {
        self.solver.report(name, into);
        into.memory += 2 * size_of_val(&*self.vectors[0]) as u64;
    }

    fn length(&self, width: usize) -> usize {
        self.transfer.halo().extended() * self.transfer.per_row(width)
    }

    fn vectors(&mut self, width: usize) -> [&mut [f64]; 2] {
        let length = self.length(width);
        self.vectors.each_mut().map(|vector| vector.at_least(length))
    }

    fn solve(&mut self, width: usize) {
        let length = self.length(width);
        let [b, x] = self.vectors.each_mut().map(|vector| vector.at_least(length));
        self.solver.apply(
            b,
            x,
            if self.is_componentwise { self.transfer.per_row(width) } else { width },
        );
    }
}
