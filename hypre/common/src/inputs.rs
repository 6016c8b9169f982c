//! What AMS or ADS is given beside its matrix, and which of it counts.

use auxmax::Comm;
use auxmax::internal::{AuxiliaryData, Digest, Distributed, Geometry, Matrix};

use crate::{AdsSettings, AmsSettings, Fallible, agree, refuse};

/// The arguments of the input setters, in some form of matrix `M` and of vector `V`.
#[derive(Clone)]
pub struct Inputs<M, V> {
    pub gradient: Option<M>,
    pub interpolation: Option<M>,
    pub components: [Option<M>; 3],
    pub alpha: Option<M>,
    pub beta: Option<M>,
    pub coordinates: [Option<V>; 3],
    pub constants: [Option<V>; 3],
    pub interior: Option<V>,
    pub curl: Option<M>,
    pub face_interpolation: Option<M>,
    pub face_components: [Option<M>; 3],
}

impl<M, V> Default for Inputs<M, V> {
    fn default() -> Self {
        Self {
            gradient: None,
            interpolation: None,
            components: [None, None, None],
            alpha: None,
            beta: None,
            coordinates: [None, None, None],
            constants: [None, None, None],
            interior: None,
            curl: None,
            face_interpolation: None,
            face_components: [None, None, None],
        }
    }
}

impl<M, V> Inputs<M, V> {
    /// The same inputs in another form.
    pub fn map<'a, N, W>(
        &'a self,
        matrix: impl Fn(&'a M) -> Fallible<N>,
        vector: impl Fn(&'a V) -> Fallible<W>,
    ) -> Fallible<Inputs<N, W>> {
        let matrix = |given: &'a Option<M>| given.as_ref().map(&matrix).transpose();
        let vector = |given: &'a Option<V>| given.as_ref().map(&vector).transpose();
        let vectors = |[x, y, z]: &'a [_; 3]| Fallible::Ok([vector(x)?, vector(y)?, vector(z)?]);
        let matrices = |[x, y, z]: &'a [_; 3]| Fallible::Ok([matrix(x)?, matrix(y)?, matrix(z)?]);
        Ok(Inputs {
            gradient: matrix(&self.gradient)?,
            interpolation: matrix(&self.interpolation)?,
            components: matrices(&self.components)?,
            alpha: matrix(&self.alpha)?,
            beta: matrix(&self.beta)?,
            coordinates: vectors(&self.coordinates)?,
            constants: vectors(&self.constants)?,
            interior: vector(&self.interior)?,
            curl: matrix(&self.curl)?,
            face_interpolation: matrix(&self.face_interpolation)?,
            face_components: matrices(&self.face_components)?,
        })
    }

    /// These matrices, with the vectors that a Setup has copied.
    pub fn with_vectors(self, copies: &Inputs<(), Vec<f64>>) -> Inputs<M, &[f64]> {
        let Self {
            gradient,
            interpolation,
            components,
            alpha,
            beta,
            curl,
            face_interpolation,
            face_components,
            ..
        } = self;
        let [coordinates, constants] = [&copies.coordinates, &copies.constants]
            .map(|parts| parts.each_ref().map(Option::as_deref));
        let interior = copies.interior.as_deref();
        Inputs {
            gradient,
            interpolation,
            components,
            alpha,
            beta,
            coordinates,
            constants,
            interior,
            curl,
            face_interpolation,
            face_components,
        }
    }
}

impl<'a> Inputs<&'a Matrix<'a>, &'a [f64]> {
    /// What these inputs amount to for ADS. Collective.
    pub(crate) fn face_data(
        &self,
        ranks: &Comm,
        settings: &AdsSettings,
    ) -> Fallible<AuxiliaryData<'a>> {
        let required = || match (self.curl, self.gradient, self.has_geometry(3)) {
            (Some(curl), Some(_), true) => Ok(curl),
            (None, ..) => {
                refuse!(MissingInput, "there is no discrete curl; call HYPRE_ADSSetDiscreteCurl")
            }
            (_, None, _) => refuse!(
                MissingInput,
                "there is no discrete gradient; call HYPRE_ADSSetDiscreteGradient"
            ),
            _ => refuse!(
                MissingInput,
                "there are no coordinates; call HYPRE_ADSSetCoordinateVectors or HYPRE_ADSSetInterpolations"
            ),
        };
        let curl = Distributed::new(ranks, agree(ranks, required())?.borrowed(), "the curl")?;
        let data =
            self.data(ranks, &AmsSettings { cycle: settings.curl_cycle, ..settings.faces })?;
        let given = (self.face_interpolation, &self.face_components[..]);
        let face_geometry = interpolation(ranks, given, is_by_component(settings.faces.cycle))?;
        let face_geometry = face_geometry.map(Geometry::checked).transpose()?;
        Ok(AuxiliaryData { curl: Some(curl), face_geometry, ..data })
    }

    /// What these inputs amount to for AMS under these settings. Collective.
    pub(crate) fn data(&self, ranks: &Comm, settings: &AmsSettings) -> Fallible<AuxiliaryData<'a>> {
        let by_component = is_by_component(settings.cycle);
        let (alpha, beta) = (
            self.alpha.filter(|_| !by_component),
            self.beta.filter(|_| settings.beta_is_zero == 0),
        );
        let dimension = agree(ranks, self.dimension(settings))?;
        let [components, constants, coordinates] = [
            self.components.map(|part| part.is_some()),
            self.constants.map(|part| part.is_some()),
            self.coordinates.map(|part| part.is_some()),
        ];
        let [x, y, z] = self.face_components;
        let matrices = [alpha, beta, self.interpolation, self.face_interpolation, x, y, z]
            .map(|matrix| matrix.is_some());
        let given = (dimension, by_component, matrices, components, constants, coordinates);
        if !ranks.same(Digest::of_text(&format!("{given:?}"))) {
            refuse!(
                RanksDisagree,
                "the ranks have given different kinds of input; make the same calls on all"
            );
        }

        let checked =
            |matrix: &'a Matrix<'a>, name| Distributed::new(ranks, matrix.borrowed(), name);
        let optional = |matrix: Option<&'a Matrix<'a>>, name| {
            matrix.map(|matrix| checked(matrix, name)).transpose()
        };
        let vectors = |parts: &[Option<&'a [f64]>; 3]| {
            Vec::from_iter(parts[..dimension].iter().flatten().map(|&part| part.into()))
        };
        // Interpolations win over constant fields, and those over coordinates.
        let given = (self.interpolation, &self.components[..dimension]);
        let geometry = match interpolation(ranks, given, by_component)? {
            Some(geometry) => geometry,
            None if !vectors(&self.constants).is_empty() => {
                Geometry::ConstantFields(vectors(&self.constants))
            }
            None => Geometry::Coordinates(vectors(&self.coordinates)),
        };
        Ok(AuxiliaryData {
            gradient: optional(self.gradient, "the gradient")?,
            geometry: Some(ranks.agree(geometry.checked())?),
            alpha_poisson: optional(alpha, "the alpha Poisson matrix")?,
            beta_poisson: optional(beta, "the beta Poisson matrix")?,
            ..AuxiliaryData::default()
        })
    }

    fn has_geometry(&self, dimension: usize) -> bool {
        let has_axis = |k: usize| {
            self.components[k].is_some() || self.constants[k].or(self.coordinates[k]).is_some()
        };
        self.interpolation.is_some() || (0..dimension).any(has_axis)
    }

    /// The dimension, if it is valid and there are a gradient and a geometry.
    fn dimension(&self, settings: &AmsSettings) -> Fallible<usize> {
        match (self.gradient, settings.dimension) {
            (None, _) => refuse!(
                MissingInput,
                "there is no discrete gradient; call HYPRE_AMSSetDiscreteGradient"
            ),
            (_, dimension @ 1..=3) if self.has_geometry(dimension as usize) => {
                Ok(dimension as usize)
            }
            (_, 1..=3) => refuse!(
                MissingInput,
                "there are no coordinates; call HYPRE_AMSSetCoordinateVectors, \
                 HYPRE_AMSSetEdgeConstantVectors or HYPRE_AMSSetInterpolations"
            ),
            (_, dimension) => refuse!(InvalidValue, "the dimension is {dimension}, not 1, 2 or 3"),
        }
    }
}

fn is_by_component(cycle: i32) -> bool {
    (11..=14).contains(&cycle)
}

/// The form of Π that the cycle prefers. Either serves, and absent components are skipped. Collective.
fn interpolation<'a>(
    ranks: &Comm,
    (whole, components): (Option<&'a Matrix<'a>>, &[Option<&'a Matrix<'a>>]),
    by_component: bool,
) -> auxmax::Result<Option<Geometry<'a>>> {
    let checked = |pi: &'a Matrix<'a>| Distributed::new(ranks, pi.borrowed(), "the interpolation");
    let parts = Vec::from_iter(components.iter().flatten().copied());
    Ok(match whole.filter(|_| parts.is_empty() || !by_component) {
        Some(pi) => Some(Geometry::Whole(checked(pi)?, components.len())),
        None if parts.is_empty() => None,
        None => Some(Geometry::Components(
            parts.into_iter().map(checked).collect::<auxmax::Result<_>>()?,
        )),
    })
}
