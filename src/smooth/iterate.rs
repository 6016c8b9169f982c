//! An approximate solution on its way through a cycle, which knows whether its residual is fresh.

use crate::parallel::Symmetric;
use crate::sparse::Buffer;

/// The scratch vectors of one level. One that its methods never touch costs no memory.
#[derive(Default)]
pub struct Work {
    residual: Buffer,
    step: Buffer,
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
pub struct Iterate<'a> {
    pub a: &'a Symmetric,
    pub b: &'a [f64],
    pub width: usize,
    pub(super) x: &'a mut [f64],
    pub(super) residual: &'a mut [f64],
    pub(super) step: &'a mut [f64],
    pub(super) state: Residual,
}

impl<'a> Iterate<'a> {
    /// Starts from `x = 0`.
    pub fn new(
        a: &'a Symmetric,
        b: &'a [f64],
        x: &'a mut [f64],
        work: &'a mut Work,
        width: usize,
    ) -> Self {
        let length = a.rows() * a.per_row(width);
        Self {
            a,
            b: &b[..length],
            width,
            x: &mut x[..length],
            residual: work.residual.at_least(length),
            step: work.step.in_case(length),
            state: Residual::Zero,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.state == Residual::Zero
    }

    /// The residual, and `x` for the caller to add a correction to. Collective.
    pub fn correct(&mut self) -> (&[f64], &mut [f64]) {
        self.settle();
        self.overwrite()
    }

    /// As [`Iterate::correct`], but a zero `x` is not written out: the caller overwrites it.
    pub fn overwrite(&mut self) -> (&[f64], &mut [f64]) {
        let was_zero = self.is_zero();
        self.refresh();
        self.state = Residual::Stale;
        (if was_zero { self.b } else { self.residual }, self.x)
    }

    /// The residual, `x` and a spare vector, for a method that updates `x` and either keeps the
    /// residual fresh or says that it does not. Collective.
    pub fn update(&mut self, keeps_residual: bool) -> [&mut [f64]; 3] {
        if self.is_zero() {
            self.residual.copy_from_slice(self.b);
        }
        self.refresh();
        self.settle();
        self.state = if keeps_residual { Residual::Fresh } else { Residual::Stale };
        [self.residual, self.x, self.step]
    }

    /// Makes `x` hold the iterate, even if no step has written to it.
    pub fn settle(&mut self) {
        if self.is_zero() {
            self.x.fill(0.0);
        }
    }

    pub(super) fn refresh(&mut self) {
        if self.state == Residual::Stale {
            self.a.residual(self.b, self.x, self.residual, self.width);
            self.state = Residual::Fresh;
        }
    }
}
