//! Smoothers. On any number of ranks, each keeps a cycle symmetric, and definite if its matrix is.

mod chebyshev;
mod complex;
mod gauss_seidel;
mod iterate;
mod jacobi;
#[cfg(feature = "cuda")]
mod multicolour;
#[cfg(feature = "cuda")]
mod on_host;
mod patches;

use num_complex::Complex64;

use crate::linear::LevelMatrix;
use crate::parallel::Symmetric;
use crate::sparse::Damping;
use chebyshev::Chebyshev;
use complex::ComplexGaussSeidel;
use gauss_seidel::GaussSeidel;
pub use iterate::{Iterate, Work};
use jacobi::Jacobi;
pub use patches::PatchSet;
use patches::Patches;
#[cfg(feature = "cuda")]
use {crate::parallel::DeviceMatrix, std::sync::Arc};

/// The point smoothers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relaxation {
    /// A forward sweep before the coarse correction and a backward sweep after it.
    GaussSeidel,
    /// A forward and a backward sweep each time.
    SymmetricGaussSeidel,
    L1Jacobi,
    Jacobi,
    Chebyshev,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SmootherOptions {
    /// `None` leaves the choice to setup.
    pub relaxation: Option<Relaxation>,
    pub sweeps: usize,
    /// The damping of Jacobi, or the over-relaxation of Gauss-Seidel.
    pub weight: f64,
    pub chebyshev_order: usize,
    /// The lower part of the spectrum that Chebyshev leaves to the coarse correction.
    pub chebyshev_fraction: f64,
}

impl SmootherOptions {
    /// Whether they ask for the one method that takes a complex matrix.
    pub fn suit_complex(&self) -> bool {
        matches!(self.relaxation, None | Some(Relaxation::GaussSeidel))
    }
}

impl Default for SmootherOptions {
    fn default() -> Self {
        Self {
            relaxation: None,
            sweeps: 1,
            weight: 1.0,
            chebyshev_order: 2,
            chebyshev_fraction: 0.3,
        }
    }
}

/// Where in a symmetric cycle a smoothing step stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Before,
    /// The adjoint of `Before`.
    After,
    /// In the middle, where it must be its own adjoint.
    Centre,
}

/// One sweep of a smoothing method, and its adjoint. Both are collective.
pub trait Relax<A: LevelMatrix = Symmetric>: Send + Sync {
    fn sweep(&self, iterate: &mut Iterate<'_, A>);

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_, A>) {
        self.sweep(iterate);
    }

    fn is_self_adjoint(&self) -> bool {
        true
    }

    /// What makes `M`, if a sweep is `x += (M + L)⁻¹ r` and nothing else.
    fn triangular(&self) -> Option<&Damping> {
        None
    }

    fn bytes(&self) -> usize;

    /// Its form for the device, if it has one. It was built on `a`.
    #[cfg(feature = "cuda")]
    fn upload(&self, _a: &Arc<A>) -> Option<DeviceRelax> {
        None
    }
}

#[cfg(feature = "cuda")]
type DeviceRelax = Box<dyn Relax<DeviceMatrix>>;

/// A method and how often it sweeps.
pub struct Smoother<A: LevelMatrix = Symmetric> {
    pub method: Box<dyn Relax<A>>,
    pub sweeps: usize,
}

impl Smoother {
    /// Rows whose diagonal is not above `floor` are left alone; an empty floor is zero. Collective.
    pub fn new(a: &Symmetric, floor: &[f64], options: &SmootherOptions) -> Self {
        let weight = options.weight;
        let method: Box<dyn Relax> = match options.relaxation.unwrap_or(Relaxation::GaussSeidel) {
            _ if a.imaginary.is_some() => Box::new(ComplexGaussSeidel::new(a, floor, weight)),
            Relaxation::GaussSeidel => Box::new(GaussSeidel::new(a, floor, weight, false)),
            Relaxation::SymmetricGaussSeidel => Box::new(GaussSeidel::new(a, floor, weight, true)),
            Relaxation::L1Jacobi => Box::new(Jacobi::l1(a, floor, weight)),
            Relaxation::Jacobi => Box::new(Jacobi::plain(a, floor, weight)),
            Relaxation::Chebyshev => Box::new(Chebyshev::new(a, floor, options)),
        };
        let sweeps = options.sweeps;
        Self { method, sweeps }
    }

    /// Adds exact solves on some patches of rows to each sweep. A pivot below the share `singular` of
    /// its diagonal marks a null vector. Collective.
    pub fn with_patches(self, a: &Symmetric, patches: &PatchSet, singular: f64) -> Self {
        let method: Box<dyn Relax> = match a.imaginary {
            Some(_) => Box::new(Patches::<Complex64>::new(a, patches, singular, self.method)),
            None => Box::new(Patches::<f64>::new(a, patches, singular, self.method)),
        };
        Self { method, ..self }
    }

    #[cfg(feature = "cuda")]
    pub fn upload(&self, a: &Arc<Symmetric>) -> Option<Smoother<DeviceMatrix>> {
        Some(Smoother { method: self.method.upload(a)?, sweeps: self.sweeps })
    }
}

impl<A: LevelMatrix> Smoother<A> {
    pub fn smooth(&self, side: Side, iterate: &mut Iterate<'_, A>) {
        if side != Side::After {
            (0..self.sweeps).for_each(|_| self.method.sweep(iterate));
        }
        if side == Side::After || side == Side::Centre && !self.method.is_self_adjoint() {
            (0..self.sweeps).for_each(|_| self.method.adjoint_sweep(iterate));
        }
    }
}

/// Whether a smoother works on the row with this diagonal entry.
#[inline(always)]
fn is_active(d: f64, floor: f64) -> bool {
    (d > floor) & (f64::MIN_POSITIVE..=f64::MAX).contains(&d)
}
