//! What AMS is given beside its matrix, and which of it counts.

use auxmax::internal::{Geometry, Matrix, Problem};

use crate::{AmsSettings, Fallible, refuse};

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
    /// The problem that these inputs describe under these settings.
    pub(crate) fn problem(
        &self,
        matrix: &'a Matrix<'a>,
        settings: &AmsSettings,
    ) -> Fallible<Problem<'a>> {
        if self.gradient.is_none() {
            refuse!(
                MissingInput,
                "there is no discrete gradient; call HYPRE_AMSSetDiscreteGradient"
            );
        }
        let by_component = (11..=14).contains(&settings.cycle);
        Ok(Problem {
            gradient: self.gradient,
            geometry: Some(self.geometry(settings.dimension, by_component)?),
            alpha_poisson: self.alpha.filter(|_| !by_component),
            beta_poisson: self.beta.filter(|_| settings.beta_is_zero == 0),
            ..Problem::new(matrix)
        })
    }

    /// Interpolations win over constant fields, and those over coordinates. Either form of `Π`
    /// serves every cycle, and absent components are skipped.
    fn geometry(&self, dimension: i32, by_component: bool) -> Fallible<Geometry<'a>> {
        fn present<T: Copy>(parts: &[Option<T>]) -> Option<Vec<T>> {
            Some(parts.iter().flatten().copied().collect::<Vec<_>>())
                .filter(|parts| !parts.is_empty())
        }
        let dimension @ 1..=3 = dimension as usize else {
            refuse!(InvalidValue, "the dimension is {dimension}, not 1, 2 or 3");
        };
        let whole = self.interpolation.map(|pi| Geometry::Whole(pi, dimension));
        let components = present(&self.components[..dimension]).map(Geometry::Components);
        let constants = present(&self.constants[..dimension]).map(Geometry::ConstantFields);
        let coordinates = present(&self.coordinates[..dimension]).map(Geometry::Coordinates);
        let interpolation = if by_component { components.or(whole) } else { whole.or(components) };
        match interpolation.or(constants).or(coordinates) {
            Some(geometry) => Ok(geometry),
            None => refuse!(
                MissingInput,
                "there are no coordinates; call HYPRE_AMSSetCoordinateVectors, \
                 HYPRE_AMSSetEdgeConstantVectors or HYPRE_AMSSetInterpolations"
            ),
        }
    }
}
