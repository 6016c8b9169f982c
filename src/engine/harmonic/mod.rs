//! Time-harmonic systems: complex symmetric, or real and indefinite.
//!
//! The engine is set up on a real definite *companion* as on any other matrix. The system itself is
//! kept beside that in the same order, and only the Krylov method multiplies by it. The real and
//! imaginary parts of a vector pass through the preconditioner together, as two right-hand sides.

mod boundary;
mod solve;

use std::sync::Arc;

use super::Engine;
use super::diagnosis::Asymmetry;
use crate::error::fail;
use crate::hcurl::Recipe;
use crate::krylov::{self, Field, Gmres};
use crate::options::{Krylov, Method, Options};
use crate::parallel::{ComplexSymmetric, Matrix, Plan, import};
use crate::report::Report;
use crate::{Comm, Error, ErrorKind, Result};
use boundary::Boundary;

/// A complex spectrum is spread over a sector, where COCG loses more by a weak cycle than CG does
/// on an interval. This one takes about half the iterations of the cycle for real systems.
const COMPLEX_CYCLE: &str = "SGSCSGS";

/// The system to solve, where [`Problem::matrix`](super::Problem::matrix) is only its companion.
#[derive(Clone, Copy)]
pub struct Harmonic<'a> {
    pub real: &'a Matrix<'a>,
    /// It has the pattern of `real`, entry for entry.
    pub imaginary: Option<&'a Matrix<'a>>,
    /// How the companion was made, in words, unless the caller gave it.
    pub made: Option<&'static str>,
}

/// The engine's copy of a [`Harmonic`].
pub(super) struct HarmonicSystem {
    field: Field,
    made: Option<&'static str>,
    /// Each thread's share of the free rows.
    shares: Vec<Arc<ComplexSymmetric>>,
    boundary: Boundary,
    plan: Plan,
    asymmetry: Option<Asymmetry>,
    /// The parts of the matrix, if half storage cannot hold them because they are not symmetric.
    general: Option<Vec<Matrix<'static>>>,
}

impl HarmonicSystem {
    /// Brings the system into the order that `engine` has chosen for the companion. Collective.
    pub fn new(engine: &Engine, system: Harmonic<'_>) -> Result<Self> {
        let (comm, numbering) = (&engine.comm, &engine.layout.numbering);
        let Harmonic { real, imaginary, made } = system;
        let plan = Plan::new(comm, real, "the matrix")?;
        let boundary = Boundary::new(comm, system, plan.halo(), &engine.fixed)?;
        let ghost_ids = numbering.ghost_ids(plan.halo());
        let (shares, asymmetries): (Vec<_>, Vec<_>) = engine
            .team
            .map(|comm| {
                let mut asymmetries = Vec::new();
                let mut share = |part| {
                    let imported = import(comm, part, numbering, &ghost_ids);
                    asymmetries.extend(imported.asymmetries);
                    imported.matrix
                };
                let (real, imaginary) = (share(real), imaginary.map(share));
                (Arc::new(ComplexSymmetric { real, imaginary }), asymmetries)
            })
            .into_iter()
            .unzip();
        let asymmetry = Asymmetry::among(comm, real, asymmetries.iter().flatten());
        let parts = [real].into_iter().chain(imaginary);
        Ok(Self {
            field: imaginary.map_or(Field::Real, |_| Field::Complex),
            made,
            shares,
            boundary,
            plan,
            asymmetry,
            general: asymmetry.map(|_| parts.map(|part| part.clone().into_owned()).collect()),
        })
    }

    /// The share of a thread, given its communicator in the team.
    pub fn share(&self, thread: &Comm) -> Arc<ComplexSymmetric> {
        self.shares[thread.rank() % self.shares.len()].clone()
    }

    /// Turns the report on the companion into that on the system. Collective.
    pub fn amend(&self, report: &mut Report, comm: &Comm) {
        report.method += ", built on ";
        report.method += self.made.unwrap_or("the given companion");
        let bytes: usize = self.shares.iter().map(|share| share.bytes()).sum();
        report.memory += comm.max(bytes as f64) as u64;
        let is_indefinite = self.field == Field::Real && self.made.is_some();
        let sentence = "the matrix is indefinite: gradients have negative energy, as when the mass \
                        term is negative; use krylov=minres or krylov=gmres";
        let indefinite = is_indefinite.then(|| Error::new(ErrorKind::Indefinite, sentence));
        report.obstacle = self.asymmetry.and_then(Asymmetry::obstacle).or(indefinite);
    }

    /// The Krylov method that the options choose for this system, if it can solve it.
    fn method(&self, options: &Options) -> Result<krylov::Method> {
        let field = self.field;
        let krylov = options.krylov.unwrap_or(match (field, self.made) {
            _ if options.method.is_beck() => Krylov::Cocg,
            (Field::Complex, _) => Krylov::Cocg,
            (Field::Real, None) => Krylov::Minres,
            // A negative mass term that the caller has not announced is as likely a mistake.
            (Field::Real, Some(_)) => Krylov::Cg,
        });
        if let (Some(obstacle), Krylov::Cocg | Krylov::Cocr | Krylov::Minres) =
            (self.asymmetry.and_then(Asymmetry::obstacle), krylov)
        {
            return Err(obstacle);
        } else if options.project_rhs {
            fail!(
                InvalidValue,
                "project_rhs needs a real semidefinite matrix without a companion; set it off"
            );
        }
        Ok(match (krylov, field) {
            (Krylov::Cocg, _) => krylov::Method::Cocg(field),
            (Krylov::Cocr, _) => krylov::Method::Cocr(field),
            (Krylov::Gmres, _) => {
                krylov::Method::Gmres(Gmres { field, restart: options.restart, flexible: false })
            }
            (_, Field::Real) => Options { krylov: Some(krylov), ..options.clone() }.real_method(1),
            (_, Field::Complex) => {
                fail!(InvalidValue, "a complex matrix needs krylov=cocg, cocr or gmres")
            }
        })
    }
}

impl Engine {
    /// The auxiliary-space method that the options choose for this system.
    pub(super) fn recipe(&self) -> Recipe {
        let mut options = self.options.clone();
        let is_complex =
            self.harmonic.as_ref().is_some_and(|system| system.field == Field::Complex);
        if is_complex && options.method == Method::Ams {
            options.cycle.get_or_insert_with(|| COMPLEX_CYCLE.parse().expect("a valid cycle"));
        }
        options.recipe()
    }

    /// Whether the preconditioner was built on a companion.
    pub fn is_harmonic(&self) -> bool {
        self.harmonic.is_some()
    }

    /// The numbers in this rank's part of a vector: two for each row of a complex system.
    pub fn length(&self) -> usize {
        self.rows() * self.harmonic.as_ref().map_or(1, |system| system.field.parts())
    }

    /// The Krylov method that `options` choose for `width` right-hand sides. Only CG on a matrix
    /// without a companion takes more than one.
    pub fn method(&self, options: &Options, width: usize) -> Result<krylov::Method> {
        match &self.harmonic {
            Some(system) => system.method(options),
            None if self.regularisation.is_some() && options.norm != krylov::Norm::Euclidean => {
                fail!(InvalidValue, "method=muenger stops on the true residual; set norm=euclidean")
            }
            None if self.regularisation.is_some() && options.project_rhs => fail!(
                InvalidValue,
                "the regularised system of method=muenger takes any right-hand side; set project_rhs=off"
            ),
            None => Ok(options.real_method(width)),
        }
    }
}
