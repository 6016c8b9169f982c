//! The projection onto a space of gradients: `G (GᵀM G)⁺ GᵀM`, where `M` is a mass matrix or the identity.

use std::sync::Arc;

use crate::amg::{AmgOptions, Hierarchy};
use crate::comm::{Halo, Id};
use crate::krylov::{self, Control, Norm, System};
use crate::parallel::galerkin::galerkin;
use crate::parallel::{
    Distributed, FlooredMatrix, Interpolation, OffDiagonal, Symmetric, Transfer,
};
use crate::sparse::{Csr, Lower};

/// Every method is collective.
pub struct GradientProjector {
    gradient: Interpolation<Csr>,
    mass: Option<Arc<Symmetric>>,
    options: AmgOptions,
    /// For `GᵀM G`. It is set up at the first use, which often never comes.
    laplacian: Option<Hierarchy>,
}

impl GradientProjector {
    pub fn new(
        gradient: Interpolation<Csr>,
        mass: Option<Arc<Symmetric>>,
        options: AmgOptions,
    ) -> Self {
        Self { gradient, mass, options, laplacian: None }
    }

    /// For the gradients of those owned nodes of the caller's `g` that `takes_part` accepts. Vectors are
    /// then in the caller's order.
    pub fn of_nodes(
        g: &Distributed<'_>,
        takes_part: impl Fn(usize) -> bool,
        mass: Option<Symmetric>,
        options: AmgOptions,
    ) -> Self {
        let name = |node| if takes_part(node) { g.halo().id(node) } else { Id::NONE };
        let mut names = Vec::from_iter((0..g.column_count()).map(name));
        g.halo().extend(&mut names);
        let rows = (0..g.row_count()).map(Some);
        Self::new(
            Interpolation::import(g.comm(), g, rows, (&names, g.column_count())),
            mass.map(Arc::new),
            options,
        )
    }

    /// Multigrid for `GᵀM G`.
    pub fn laplacian(&mut self) -> &mut Hierarchy {
        self.laplacian.get_or_insert_with(|| {
            let matrix = match &self.mass {
                Some(mass) => galerkin(mass, &self.gradient),
                None => galerkin(&identity(&self.gradient), &self.gradient),
            };
            Hierarchy::new(FlooredMatrix::assembled(matrix), &self.options)
        })
    }

    /// The number of this rank's potentials.
    pub fn nodes(&self) -> usize {
        self.gradient.halo.owned()
    }

    /// `G φ`.
    pub fn gradient(&self, potential: &[f64]) -> Vec<f64> {
        let (mut extended, mut field) = (potential.to_vec(), vec![0.0; self.gradient.rows.rows()]);
        extended.resize(self.gradient.halo.extended(), 0.0);
        self.gradient.prolong(&mut extended, &mut field, 1);
        field
    }

    /// `Gᵀ j`.
    pub fn divergence(&self, load: &[f64]) -> Vec<f64> {
        self.divergences(load, 1)
    }

    /// `Gᵀ j`, for `width` interleaved vectors.
    pub fn divergences(&self, loads: &[f64], width: usize) -> Vec<f64> {
        let mut divergences = vec![0.0; self.gradient.halo.extended() * width];
        self.gradient.restrict(loads, &mut divergences, width);
        divergences.truncate(self.nodes() * width);
        divergences
    }

    /// `M x`.
    pub fn weighted(&self, field: &[f64]) -> Vec<f64> {
        let mut load = field.to_vec();
        self.mass.iter().for_each(|mass| mass.multiply(field, &mut load, 1));
        load
    }

    /// Removes from `x` its part in the space, tightly enough to pass for a linear operator.
    pub fn remove_from(&mut self, x: &mut [f64]) {
        // The second round takes what the tolerance of the first has left.
        (0..2).for_each(|_| self.reduce(x, 1, 1e-9));
    }

    /// Reduces the parts that `width` interleaved vectors have in the space to this share of themselves.
    pub fn reduce(&mut self, x: &mut [f64], width: usize, tolerance: f64) {
        let divergences = match &self.mass {
            Some(mass) => {
                let mut loads = vec![0.0; x.len()];
                mass.multiply(x, &mut loads, width);
                self.divergences(&loads, width)
            }
            None => self.divergences(x, width),
        };
        let control = Control {
            tolerance,
            max_iterations: 200,
            settle: false,
            confirm: false,
            ..Control::default()
        };
        let (mut potentials, hierarchy) = (vec![0.0; divergences.len()], self.laplacian());
        let (mut matrix, comm) = (hierarchy.finest().clone(), hierarchy.finest().comm().clone());
        let system = System::new(&comm, &mut matrix, hierarchy);
        krylov::cg(system, (Norm::Euclidean, width), &divergences, &mut potentials, &control);
        potentials.iter_mut().for_each(|potential| *potential = -*potential);
        potentials.resize(self.gradient.halo.extended() * width, 0.0);
        self.gradient.prolong(&mut potentials, x, width);
    }
}

fn identity(on_rows_of: &Interpolation<Csr>) -> Symmetric {
    let n = on_rows_of.rows.rows();
    let lower = Lower::new(vec![0; n + 1], Vec::new(), Vec::new(), 1);
    let halo = Arc::new(Halo::new(on_rows_of.halo.comm(), n, Vec::new()));
    Symmetric::new(lower, vec![1.0; n], OffDiagonal::default(), halo)
}
