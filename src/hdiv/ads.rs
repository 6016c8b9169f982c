//! The auxiliary-space divergence solver: a smoother on the faces, algebraic multigrid on the nodal vector
//! fields, and the Maxwell solver on the curls.
//!
//! The curls are to the divergence what the gradients are to the curl, so they take the letter `G` in the
//! cycle. Their matrix `CᵀA C` is a curl-curl matrix with β as its coefficient, and has no mass term.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::curl::Curl;
use super::maps::FaceSpaces;
use crate::auxiliary::{AuxiliarySpace, Correction, Space};
use crate::hcurl::{Ams, NodalProblems, Poisson, Recipe, screened};
use crate::linear::{Eisenstat, Operator, Preconditioner};
use crate::parallel::galerkin::SymbolicProduct;
use crate::parallel::{FlooredMatrix, Symmetric};
use crate::report::Report;
use crate::smooth::Smoother;

/// One thread's part of the preconditioner. Every method is collective.
pub struct Ads {
    space: AuxiliarySpace,
    builder: Builder,
}

/// All that an update needs again.
struct Builder {
    spaces: FaceSpaces,
    recipe: Recipe,
    /// The method for `CᵀA C`.
    curl_recipe: Recipe,
    /// The symbolic phases of `ΠᵀA Π` and of `CᵀA C`.
    symbolic: [Option<SymbolicProduct>; 2],
}

impl Ads {
    pub fn new(
        a: Arc<Symmetric>,
        spaces: FaceSpaces,
        mut recipe: Recipe,
        curl_recipe: Recipe,
    ) -> Self {
        recipe.adapt_to(&spaces.edges);
        let mut builder = Builder { spaces, recipe, curl_recipe, symbolic: [None, None] };
        Self { space: builder.build(a, BTreeMap::new()), builder }
    }

    pub fn curl(&self) -> &Curl {
        &self.builder.spaces.curl
    }
}

impl Builder {
    /// Each of the `earlier` corrections serves again if its solver can be updated.
    fn build(
        &mut self,
        a: Arc<Symmetric>,
        mut earlier: BTreeMap<Space, Correction>,
    ) -> AuxiliarySpace {
        let Self { spaces, recipe, curl_recipe, symbolic: [of_fields, of_curls] } = self;
        let (cycle, none) = (recipe.cycle.clone(), Poisson::default());
        let nodal = NodalProblems::new(
            [&a, &a],
            &spaces.faces,
            &cycle,
            recipe.narrow,
            none,
            of_fields.take(),
        );
        let mut corrections = recipe.corrections(nodal.problems, &mut earlier);
        *of_fields = Some(nodal.symbolic);

        if cycle.spaces().contains(&Space::Gradient) {
            // The divergence cancels in this product, and where β is zero only noise is left.
            let curl_curl = screened(spaces.curl.galerkin(&a, of_curls), nodal.classes.noise);
            let mut solver = earlier.remove(&Space::Gradient).map(|correction| correction.solver);
            if curl_curl.has_active_rows() {
                let solver = solver
                    .take_if(|solver| solver.update(curl_curl.clone()))
                    .unwrap_or_else(|| {
                        let matrices = [curl_curl.a.clone(), curl_curl.a];
                        Box::new(Ams::new(
                            matrices,
                            spaces.edges.clone(),
                            curl_recipe.clone(),
                            Poisson::default(),
                        ))
                    });
                corrections
                    .insert(Space::Gradient, Correction::new(spaces.curl.transfer(), solver));
            }
        }
        let smoother = Smoother::new(&a, &[], &recipe.smoother);
        AuxiliarySpace::new(a, cycle, smoother, corrections, None)
    }
}

impl Operator for Ads {
    fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        self.space.apply(r, z, width);
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, uploads: &mut crate::parallel::Uploads) -> Option<crate::linear::Uploaded> {
        self.space.upload(uploads)
    }
}

impl Preconditioner for Ads {
    fn update(&mut self, FlooredMatrix { a, .. }: FlooredMatrix) -> bool {
        self.space = self.builder.build(a, self.space.take_corrections());
        true
    }

    fn report(&self, _: &str, into: &mut Report) {
        self.space.report("", into);
        let Builder { spaces, symbolic, curl_recipe, .. } = &self.builder;
        let storage = if spaces.faces.is_implicit() { "implicit" } else { "stored" };
        into.method = format!(
            "auxiliary spaces for face elements in the cycle {}, with {storage} C and Pi and {} on the curls",
            self.space.cycle(),
            curl_recipe.cycle
        );
        // That the curls' matrix has no mass term says nothing about the caller's β.
        (into.air_nodes, into.is_on_faces) = (0, true);
        let symbolic: usize = symbolic.iter().flatten().map(SymbolicProduct::bytes).sum();
        into.memory += (spaces.faces.bytes() + spaces.curl.bytes() + symbolic) as u64;
    }

    fn eisenstat(&mut self) -> Option<&mut dyn Eisenstat> {
        self.space.eisenstat()
    }
}
