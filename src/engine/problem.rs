//! A system as the caller describes it, and the checks that need no numerics.

use crate::Result;
use crate::auxiliary::Space;
use crate::comm::Team;
use crate::error::fail;
use crate::hcurl::{CheckedGeometry, Geometry};
use crate::linear::Field;
use crate::options::{Algorithm, Options};
use crate::parallel::{Distributed, Matrix};
use crate::sparse::Digest;

/// This rank's part of a system.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The matrix, or its real part.
    pub matrix: &'a Distributed<'a>,
    /// It has the pattern of the real part, entry for entry.
    pub imaginary: Option<&'a Distributed<'a>>,
    pub data: &'a AuxiliaryData<'a>,
}

/// What a method may need beside the matrix. Each passes over what it does not use.
#[derive(Default)]
pub struct AuxiliaryData<'a> {
    pub gradient: Option<Distributed<'a>>,
    pub geometry: Option<CheckedGeometry<'a>>,
    /// The discrete curl. With it, the rows of the matrix are faces, and those of the gradient its columns.
    pub curl: Option<Distributed<'a>>,
    /// The interpolation into the faces. The `geometry` is then that of the edges.
    pub face_geometry: Option<CheckedGeometry<'a>>,
    /// A real definite matrix to build the preconditioner on.
    pub companion: Option<Distributed<'a>>,
    /// A nodal matrix to use for each component in the space `C` or `P`, in place of `ΠᵀA Π`.
    pub alpha_poisson: Option<Distributed<'a>>,
    /// A nodal matrix to use in place of `GᵀA G`.
    pub beta_poisson: Option<Distributed<'a>>,
    /// The nodal prolongations of nested meshes, that into the finest first.
    pub prolongations: Vec<Distributed<'a>>,
    /// The positions of a rectangular grid's lines along x and y.
    pub grid: Option<[Vec<f64>; 2]>,
    /// The edge mass matrix, and the owned nodes' lumped masses.
    pub masses: Option<(Distributed<'a>, Vec<f64>)>,
}

impl Problem<'_> {
    pub fn field(&self) -> Field {
        self.imaginary.map_or(Field::Real, |_| Field::Complex)
    }

    /// Checks that all ranks ask for the same thing, and that the method has what it needs. Collective.
    pub(super) fn check(&self, options: &Options) -> Result<()> {
        let (comm, a) = (self.matrix.comm(), self.matrix);
        options.check_same(comm)?;
        options.check_used()?;
        if !comm.same(Digest::of_text(&self.kinds())) {
            fail!(
                RanksDisagree,
                "the ranks have given different kinds of input; each must give a real or a complex matrix, \
                 the companion or not, and the same form of geometry in the same dimension, even if it owns no rows"
            );
        }
        comm.agree(check_square(a, "the matrix").and_then(|()| match &self.data.companion {
            Some(given) if given.rows != a.rows && given.row_count() + a.row_count() > 0 => fail!(
                SizeMismatch,
                "a rank owns the rows {:?} of the companion but {:?} of the matrix; divide both alike",
                given.rows,
                a.rows
            ),
            _ => Ok(()),
        }))?;
        self.check_needs(options)
    }

    fn check_needs(&self, options: &Options) -> Result<()> {
        let data = self.data;
        let require = |is_given: bool, what: &str| match is_given {
            true => Ok(()),
            false => fail!(
                MissingInput,
                "method={} needs {what}; set what is missing, or choose another method",
                options.method_name()
            ),
        };
        match options.method {
            Algorithm::Amg => Ok(()),
            _ if data.curl.is_none()
                && (data.face_geometry.is_some() || options.curl_cycle.is_some()) =>
            {
                fail!(
                    MissingInput,
                    "the discrete curl has not been set, without which curl_cycle and an interpolation into the faces are of no use"
                )
            }
            _ if data.gradient.is_none() => fail!(
                MissingInput,
                "the discrete gradient has not been set; set it, or use method=amg for a scalar problem"
            ),
            _ if data.geometry.is_none() && (options.needs_geometry() || data.curl.is_some()) => {
                fail!(
                    MissingInput,
                    "the geometry has not been set; set the coordinates, the constant fields or the interpolation"
                )
            }
            _ if data.curl.is_some() => options.check_for_faces(),
            Algorithm::KolevVassilevski(variant) if variant.is_on_poisson_matrices() => {
                let has_gradients = options.recipe().cycle.spaces().contains(&Space::Gradient);
                require(data.alpha_poisson.is_some(), "the alpha Poisson matrix")?;
                require(
                    data.beta_poisson.is_some() || !has_gradients,
                    "the beta Poisson matrix, unless its cycle has no G",
                )?;
                require(
                    !variant.is_geometric() || !data.prolongations.is_empty(),
                    "the nodal prolongations of nested meshes",
                )
            }
            Algorithm::JonesLee(_) => require(data.grid.is_some(), "the lines of the grid"),
            Algorithm::Muenger if self.imaginary.is_some() || data.companion.is_some() => fail!(
                InvalidValue,
                "method=muenger needs a real curl-curl matrix without a companion; use method=ams"
            ),
            Algorithm::Muenger => {
                require(data.masses.is_some(), "the edge mass matrix and the lumped nodal masses")
            }
            _ => Ok(()),
        }
    }

    /// Which inputs are there, in words that only need to differ.
    fn kinds(&self) -> String {
        let AuxiliaryData { gradient, curl, companion, alpha_poisson, beta_poisson, .. } =
            self.data;
        let given = [gradient, curl, companion, alpha_poisson, beta_poisson].map(Option::is_some);
        let geometries = [&self.data.geometry, &self.data.face_geometry];
        let geometries =
            geometries.map(|geometry| geometry.as_ref().map(|g| (g.name(), g.dimension())));
        format!("{:?}{given:?}{geometries:?}", self.field())
    }

    /// A digest of all that the nodal maps are made from.
    pub(super) fn nodal_digest(&self, team: &Team) -> u64 {
        let mut digest = Digest::default();
        digest.add(self.kinds().as_bytes(), u64::from);
        let AuxiliaryData { gradient, curl, geometry, face_geometry, .. } = self.data;
        gradient.iter().chain(curl).for_each(|matrix| matrix.digest(team, &mut digest));
        for geometry in geometry.iter().chain(face_geometry) {
            match &**geometry {
                Geometry::Coordinates(parts) | Geometry::ConstantFields(parts) => {
                    parts.iter().for_each(|part| digest.add(part, f64::to_bits));
                }
                Geometry::Components(parts) => {
                    parts.iter().for_each(|pi| pi.digest(team, &mut digest))
                }
                Geometry::Whole(pi, _) => pi.digest(team, &mut digest),
            }
        }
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
