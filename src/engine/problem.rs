//! A system as the caller describes it, and the checks that need no numerics.

use super::{Extras, Harmonic};
use crate::Result;
use crate::comm::Comm;
use crate::error::fail;
use crate::hcurl::Geometry;
use crate::options::{Method, Options};
use crate::parallel::Matrix;

/// This rank's part of a system, borrowed.
#[derive(Clone)]
pub struct Problem<'a> {
    pub matrix: &'a Matrix<'a>,
    pub gradient: Option<&'a Matrix<'a>>,
    pub geometry: Option<Geometry<'a>>,
    /// A nodal matrix to use for each component in the space `C` or `P`, in place of `ΠᵀA Π`.
    pub alpha_poisson: Option<&'a Matrix<'a>>,
    /// A nodal matrix to use in place of `GᵀA G`.
    pub beta_poisson: Option<&'a Matrix<'a>>,
    /// The system to solve, if `matrix` is only its definite companion.
    pub harmonic: Option<Harmonic<'a>>,
    pub extras: Extras<'a>,
}

impl<'a> Problem<'a> {
    /// A matrix and nothing else.
    pub fn new(matrix: &'a Matrix<'a>) -> Self {
        Self {
            matrix,
            gradient: None,
            geometry: None,
            alpha_poisson: None,
            beta_poisson: None,
            harmonic: None,
            extras: Extras::default(),
        }
    }

    /// Checks that all ranks ask for the same thing, and that the method has what it needs.
    /// Returns `G` if it needs that, with the geometry if there is one. Collective.
    pub(super) fn check(
        &self,
        comm: &Comm,
        options: &Options,
    ) -> Result<Option<(&'a Matrix<'a>, Option<&Geometry<'a>>)>> {
        options.check_same(comm)?;
        options.check_used()?;
        let given =
            [self.gradient, self.alpha_poisson, self.beta_poisson].map(|matrix| matrix.is_some());
        let geometry = self.geometry.as_ref().map(|g| (g.name(), g.dimension()));
        if !comm.same(crate::sparse::Digest::of_text(&format!("{given:?}{geometry:?}"))) {
            fail!(
                RanksDisagree,
                "the ranks have given different kinds of input; each must give the gradient and the \
                 same form of geometry in the same dimension, even if it owns no rows"
            );
        }
        comm.agree(check_square(self.matrix, "the matrix"))?;
        match (options.method, self.gradient, &self.geometry) {
            (Method::Amg, ..) => Ok(None),
            (_, None, _) => fail!(
                MissingInput,
                "the discrete gradient has not been set; set it, or use method=amg for a scalar problem"
            ),
            (_, _, None) if options.needs_geometry() => fail!(
                MissingInput,
                "the geometry has not been set; set the coordinates, the constant fields or the interpolation"
            ),
            (_, Some(gradient), geometry) => Ok(Some((gradient, geometry.as_ref()))),
        }
    }

    /// A digest of all that the nodal maps are made from.
    pub(super) fn nodal_digest(&self) -> u64 {
        let mut digest = crate::sparse::Digest::default();
        self.gradient.iter().for_each(|g| g.digest(&mut digest));
        match &self.geometry {
            Some(Geometry::Coordinates(parts) | Geometry::ConstantFields(parts)) => {
                parts.iter().for_each(|part| digest.add(part, f64::to_bits));
            }
            Some(Geometry::Components(parts)) => parts.iter().for_each(|pi| pi.digest(&mut digest)),
            Some(Geometry::Whole(pi, _)) => pi.digest(&mut digest),
            None => {}
        }
        let kind = self.geometry.as_ref().map(|g| (g.name(), g.dimension()));
        digest.add(format!("{kind:?}").as_bytes(), u64::from);
        digest.finish()
    }
}

pub fn check_square(a: &Matrix<'_>, name: &str) -> Result<()> {
    if a.rows != a.columns && !(a.rows.is_empty() && a.columns.is_empty()) {
        fail!(
            SizeMismatch,
            "a rank owns the rows {:?} of {name} but the columns {:?}; it must be square, with both \
             divided alike",
            a.rows,
            a.columns
        );
    }
    Ok(())
}
