//! The choice of the Krylov method, from the kind of system and the options.

use crate::Result;
use crate::error::fail;
use crate::krylov::{Cg, Gmres, Method, Norm};
use crate::linear::{Field, MAX_WIDTH, Shape};
use crate::options::{Algorithm, Krylov, Options};
use crate::{Error, ErrorKind};

/// Where the matrix that the preconditioner is built on comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    /// It is the system's own.
    Itself,
    /// It is the system's own, in complex arithmetic and with the shift that waves need.
    Shifted,
    GivenCompanion,
    /// Setup has made a companion, as these words say.
    MadeCompanion(&'static str),
}

impl Basis {
    /// Whether the preconditioner's matrix shows the null space of the system's, which a companion need not.
    pub fn has_null_space(self) -> bool {
        matches!(self, Self::Itself | Self::Shifted)
    }
}

/// All that the choice depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct SystemKind {
    pub field: Field,
    pub basis: Basis,
}

impl SystemKind {
    /// The method for as many of `count` right-hand sides as it can take together, padded to a power of
    /// two. `obstacle` says why CG cannot solve the system, if it cannot.
    pub fn krylov(
        self,
        options: &Options,
        obstacle: Option<&Error>,
        count: usize,
    ) -> Result<Method> {
        let Self { field, basis } = self;
        let krylov = options.krylov.unwrap_or(match (field, basis) {
            _ if options.method.is_beck() => Krylov::Cocg,
            (Field::Complex, _) | (_, Basis::Shifted) => Krylov::Cocg,
            (Field::Real, Basis::Itself) => Krylov::Cg,
            (Field::Real, _) => Krylov::Minres,
        });
        let needs_symmetry = matches!(krylov, Krylov::Cocg | Krylov::Cocr | Krylov::Minres)
            && basis != Basis::Itself;
        let is_in_the_way = |obstacle: &&Error| {
            krylov == Krylov::Cg && field == Field::Real
                || needs_symmetry && obstacle.kind() == ErrorKind::Unsymmetric
        };
        if let Some(obstacle) = obstacle.filter(is_in_the_way) {
            return Err(obstacle.clone());
        }
        let is_regularised = options.method == Algorithm::Muenger;
        match (options.project_rhs, options.norm) {
            (true, _) if is_regularised => fail!(
                InvalidValue,
                "the regularised system of method=muenger takes any right-hand side; set project_rhs=off"
            ),
            (true, _) if !basis.has_null_space() => {
                fail!(InvalidValue, "project_rhs cannot be used with a companion; set it off")
            }
            (_, Norm::Preconditioned) if is_regularised => {
                fail!(InvalidValue, "method=muenger stops on the true residual; set norm=euclidean")
            }
            (_, Norm::Preconditioned) if krylov != Krylov::Cg => {
                fail!(
                    InvalidValue,
                    "only cg can stop on the preconditioned norm; set norm=euclidean"
                )
            }
            _ => {}
        }
        let columns = if is_regularised {
            1
        } else {
            count.min(MAX_WIDTH / field.parts()).next_power_of_two()
        };
        Ok(match (krylov, field) {
            (Krylov::Cocg, _) => Method::Cocg(Shape { field, columns }),
            (Krylov::Cocr, _) => Method::Cocr(field),
            (Krylov::Gmres, _) => {
                Method::Gmres(Gmres { field, restart: options.restart, flexible: false })
            }
            (_, Field::Complex) => {
                fail!(InvalidValue, "a complex matrix needs krylov=cocg, cocr or gmres")
            }
            (Krylov::Cg, _) => {
                Method::Cg(Cg { width: columns, norm: options.norm, ..Cg::default() })
            }
            (Krylov::Minres, _) => Method::Minres,
            (Krylov::BiCgStab, _) => Method::BiCgStab,
            (Krylov::None, _) => Method::Stationary,
        })
    }
}
