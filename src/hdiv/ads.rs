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
use crate::hcurl::{Ams, NodalProblem, NodalProblems, Poisson, Recipe, screened};
use crate::linear::{Eisenstat, Operator, Preconditioner};
use crate::parallel::galerkin::SymbolicProduct;
use crate::parallel::{FlooredMatrix, Symmetric};
use crate::report::Report;
use crate::smooth::Smoother;

/// One thread's part of the preconditioner. Every method is collective.
pub struct Ads {
    space: AuxiliarySpace,
    spaces: FaceSpaces,
    recipe: Recipe,
    /// The method for `CᵀA C`.
    curl_recipe: Recipe,
    symbolic: SymbolicPhases,
}

/// Those of `ΠᵀA Π` and of `CᵀA C`.
type SymbolicPhases = [Option<SymbolicProduct>; 2];

impl Ads {
    pub fn new(
        a: Arc<Symmetric>,
        spaces: FaceSpaces,
        mut recipe: Recipe,
        curl_recipe: Recipe,
    ) -> Self {
        recipe.adapt_to(&spaces.edges);
        let mut symbolic = SymbolicPhases::default();
        let (fields, curls) = galerkin_products(&a, &spaces, &recipe, &mut symbolic);
        let mut corrections =
            BTreeMap::from_iter(fields.into_iter().map(|problem| recipe.correction(problem)));
        if let Some(curl_curl) = curls {
            let maxwell = maxwell_solver(curl_curl, &spaces, &curl_recipe);
            corrections.insert(Space::Gradient, Correction::new(spaces.curl.transfer(), maxwell));
        }
        Self { space: assemble(a, &recipe, corrections), spaces, recipe, curl_recipe, symbolic }
    }

    pub fn curl(&self) -> &Curl {
        &self.spaces.curl
    }
}

/// The problems on the vector fields, and the matrix of the curls if there is anything to correct in them.
fn galerkin_products(
    a: &Arc<Symmetric>,
    spaces: &FaceSpaces,
    recipe: &Recipe,
    [of_fields, of_curls]: &mut SymbolicPhases,
) -> (Vec<NodalProblem>, Option<FlooredMatrix>) {
    let Recipe { cycle, narrow, .. } = recipe;
    let nodal = NodalProblems::new(
        [a, a],
        &spaces.faces,
        cycle,
        *narrow,
        Poisson::default(),
        of_fields.take(),
    );
    *of_fields = Some(nodal.symbolic);
    // The divergence cancels in this product, and where β is zero only noise is left.
    let curl_curl = || screened(spaces.curl.galerkin(a, of_curls), nodal.classes.noise);
    (
        nodal.problems,
        cycle
            .spaces()
            .contains(&Space::Gradient)
            .then(curl_curl)
            .filter(FlooredMatrix::has_active_rows),
    )
}

fn maxwell_solver(
    FlooredMatrix { a, .. }: FlooredMatrix,
    spaces: &FaceSpaces,
    recipe: &Recipe,
) -> Box<dyn Preconditioner + Send> {
    Box::new(Ams::new([a.clone(), a], spaces.edges.clone(), recipe.clone(), Poisson::default()))
}

fn assemble(
    a: Arc<Symmetric>,
    recipe: &Recipe,
    corrections: BTreeMap<Space, Correction>,
) -> AuxiliarySpace {
    let smoother = Smoother::new(&a, &[], &recipe.smoother);
    AuxiliarySpace::new(a, recipe.cycle.clone(), smoother, corrections, None)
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
        let Self { space, spaces, recipe, curl_recipe, symbolic } = self;
        let mut earlier = space.take_corrections();
        let (fields, curls) = galerkin_products(&a, spaces, recipe, symbolic);
        let mut corrections = recipe.updated_corrections(fields, &mut earlier);
        if let Some(curl_curl) = curls {
            let updated =
                earlier.remove(&Space::Gradient).and_then(|old| old.updated_solver(&curl_curl));
            let maxwell = updated.unwrap_or_else(|| maxwell_solver(curl_curl, spaces, curl_recipe));
            corrections.insert(Space::Gradient, Correction::new(spaces.curl.transfer(), maxwell));
        }
        *space = assemble(a, recipe, corrections);
        true
    }

    fn report(&self, _: &str, into: &mut Report) {
        self.space.report("", into);
        let Self { spaces, symbolic, curl_recipe, .. } = self;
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
