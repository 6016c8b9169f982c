//! An approximate solution on its way through a cycle, which knows whether its residual is fresh.

use crate::linear::{LevelMatrix, Vector};
use crate::parallel::Symmetric;
use crate::sparse::Buffer;

/// The scratch vectors of one level. One that its methods never touch costs no memory.
pub struct Work<V: Vector + ?Sized = [f64]> {
    residual: V::Storage,
    step: V::Storage,
}

impl<V: Vector + ?Sized> Default for Work<V> {
    fn default() -> Self {
        Self { residual: Default::default(), step: Default::default() }
    }
}

impl Work {
    pub fn new(length: usize) -> Self {
        Self { residual: Buffer::new(length), step: Buffer::new(length) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Residual {
    /// `x` counts as zero, whatever it holds, and the residual is `b`.
    Zero,
    /// `residual` is `b − A x`.
    Fresh,
    Stale,
}

/// The iterate `x` of `A x = b`. Steps that yield the residual for nothing say so, and the
/// others pay for it only when a later step asks.
pub struct Iterate<'a, A: LevelMatrix = Symmetric> {
    pub a: &'a A,
    pub b: &'a A::Vector,
    pub width: usize,
    pub(super) x: &'a mut A::Vector,
    pub(super) residual: &'a mut A::Vector,
    pub(super) step: &'a mut A::Vector,
    pub(super) state: Residual,
}

impl<'a, V: Vector + ?Sized, A: LevelMatrix<Vector = V>> Iterate<'a, A> {
    /// Starts from `x = 0`.
    pub fn new(a: &'a A, b: &'a V, x: &'a mut V, work: &'a mut Work<V>, width: usize) -> Self {
        let length = a.rows() * a.per_row(width);
        Self {
            a,
            b: b.prefix(length),
            width,
            x: x.prefix_mut(length),
            residual: V::within(&mut work.residual, length, true),
            step: V::within(&mut work.step, length, false),
            state: Residual::Zero,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.state == Residual::Zero
    }

    /// The residual, and `x` for the caller to add a correction to. Collective.
    pub fn correct(&mut self) -> (&V, &mut V) {
        self.settle();
        self.overwrite()
    }

    /// As [`Iterate::correct`], but a zero `x` is not written out: the caller overwrites it.
    pub fn overwrite(&mut self) -> (&V, &mut V) {
        let was_zero = self.is_zero();
        self.refresh();
        self.state = Residual::Stale;
        (if was_zero { self.b } else { self.residual }, self.x)
    }

    /// The residual, `x` and a spare vector, for a method that updates `x` and either keeps the
    /// residual fresh or says that it does not. Collective.
    pub fn update(&mut self, keeps_residual: bool) -> [&mut V; 3] {
        if self.is_zero() {
            self.residual.copy_from(self.b);
        }
        self.refresh();
        self.settle();
        self.state = if keeps_residual { Residual::Fresh } else { Residual::Stale };
        [self.residual, self.x, self.step]
    }

    /// `x`, for a method that changes it and needs no residual.
    pub(super) fn change(&mut self) -> &mut V {
        self.settle();
        self.state = Residual::Stale;
        self.x
    }

    /// Makes `x` hold the iterate, even if no step has written to it.
    pub fn settle(&mut self) {
        if self.is_zero() {
            self.x.set_zero();
        }
    }

    pub(super) fn refresh(&mut self) {
        if self.state == Residual::Stale {
            self.a.residual(self.b, self.x, self.residual, self.width);
            self.state = Residual::Fresh;
        }
    }
}
