//! What AMS is given beside its matrix, and which of it counts.

use auxmax::Comm;
use auxmax::internal::{AuxiliaryData, Digest, Distributed, Geometry, Matrix};

use crate::{AmsSettings, Fallible, agree, refuse};

/// The arguments of AMS's input setters, in some form of matrix `M` and of vector `V`.
pub struct Inputs<M, V> {
    pub gradient: Option<M>,
    pub interpolation: Option<M>,
    pub components: [Option<M>; 3],
    pub alpha: Option<M>,
    pub beta: Option<M>,
    pub coordinates: [Option<V>; 3],
    pub constants: [Option<V>; 3],
    pub interior: Option<V>,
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
        let [x, y, z] = &self.components;
        Ok(Inputs {
            gradient: matrix(&self.gradient)?,
            interpolation: matrix(&self.interpolation)?,
            components: [matrix(x)?, matrix(y)?, matrix(z)?],
            alpha: matrix(&self.alpha)?,
            beta: matrix(&self.beta)?,
            coordinates: vectors(&self.coordinates)?,
            constants: vectors(&self.constants)?,
            interior: vector(&self.interior)?,
        })
    }
}

impl<'a> Inputs<&'a Matrix<'a>, &'a [f64]> {
    /// What these inputs amount to under these settings. Collective.
    pub(crate) fn data(&self, ranks: &Comm, settings: &AmsSettings) -> Fallible<AuxiliaryData<'a>> {
        let by_component = (11..=14).contains(&settings.cycle);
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
        let matrices = [alpha, beta, self.interpolation].map(|matrix| matrix.is_some());
        let given = (dimension, by_component, matrices, components, constants, coordinates);
        if !ranks.same(Digest::of_text(&format!("{given:?}"))) {
            refuse!(
                RanksDisagree,
                "the ranks have given AMS different kinds of input; make the same calls on all"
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
        let components = Vec::from_iter(self.components[..dimension].iter().flatten());
        // Interpolations win over constant fields, and those over coordinates. Either form of Π serves
        // every cycle, and absent components are skipped.
        let geometry = match self.interpolation.filter(|_| components.is_empty() || !by_component) {
            Some(pi) => Geometry::Whole(checked(pi, "the interpolation")?, dimension),
            None if !components.is_empty() => {
                let parts = components.into_iter().map(|&pi| checked(pi, "the interpolation"));
                Geometry::Components(parts.collect::<auxmax::Result<_>>()?)
            }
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
