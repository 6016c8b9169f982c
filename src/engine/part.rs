//! One thread's share of the solver.

use super::Engine;
use super::nodal::Nodal;
use crate::amg::{FlooredMatrix, Hierarchy, Noise};
use crate::comm::Comm;
use crate::hcurl::{AuxiliarySpace, Beck, Legacy, Matrices, NullSpace, Poisson};
use crate::krylov::{Eisenstat, Workspace};
use crate::options::Method;
use crate::papers::jones_lee::{Placement, TvMultigrid};
use crate::parallel::Symmetric;

pub enum Preconditioner {
    Scalar(Box<Hierarchy>),
    Auxiliary(Box<AuxiliarySpace>),
    Beck(Box<Beck>),
    Tv(Box<TvMultigrid>),
}

impl Engine {
    /// The method's preconditioner for one thread's share `a`. Collective over the team `comm`.
    pub(super) fn preconditioner(
        &self,
        comm: &Comm,
        a: Symmetric,
        nodal: Nodal,
        placement: Option<&Placement>,
    ) -> Preconditioner {
        let (options, rows) = (&self.options, self.layout.numbering.share(comm.rank()));
        match (options.method, nodal, placement) {
            (Method::JonesLee(scheme), _, Some(placement)) => Preconditioner::Tv(Box::new(
                TvMultigrid::new(a, placement, rows, &options.tv_recipe(scheme)),
            )),
            (method, Some((maps, ..)), _) if method.is_beck() => {
                let system = self.harmonic.as_ref().map(|system| system.share(comm));
                let matrices = Matrices { companion: a, system };
                Preconditioner::Beck(Box::new(Beck::new(matrices, maps, method == Method::Beck)))
            }
            (_, Some((maps, poisson, earlier)), _) => {
                let auxiliary = AuxiliarySpace::new(a, maps, &self.recipe(), poisson, earlier);
                Preconditioner::Auxiliary(Box::new(auxiliary))
            }
            (_, None, _) => {
                let (count, first_row) =
                    (options.scalar_amg.functions as u64, self.layout.first_row);
                let function = |&row: &u32| ((first_row + u64::from(row)) % count) as u32;
                let functions = (count > 1).then(|| rows.iter().map(function).collect());
                let noise = Noise::of_digits(&a);
                let operator =
                    FlooredMatrix { functions, ..FlooredMatrix::assembled(a).with_noise(noise) };
                Preconditioner::Scalar(Box::new(Hierarchy::new(operator, &options.scalar_amg)))
            }
        }
    }
}

impl Preconditioner {
    /// The matrix that it was built on.
    pub fn matrix(&self) -> &Symmetric {
        match self {
            Self::Scalar(hierarchy) => hierarchy.finest(),
            Self::Auxiliary(auxiliary) => &auxiliary.a,
            Self::Beck(beck) => &beck.matrices.companion,
            Self::Tv(tv) => &tv.a,
        }
    }

    /// `z = B r`. Collective.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        match self {
            Self::Scalar(hierarchy) => hierarchy.cycle(r, z, width),
            Self::Auxiliary(auxiliary) => auxiliary.apply(r, z, width),
            Self::Beck(beck) => beck.apply(r, z, width),
            Self::Tv(tv) => tv.apply(r, z, width),
        }
    }

    pub fn swept(&mut self) -> Option<&mut dyn Eisenstat> {
        match self {
            Self::Auxiliary(auxiliary) if auxiliary.is_swept() => Some(&mut **auxiliary),
            _ => None,
        }
    }

    pub fn hierarchies(&self) -> Vec<(String, &Hierarchy)> {
        match self {
            Self::Scalar(hierarchy) => vec![("A".into(), hierarchy)],
            Self::Tv(tv) => tv.hierarchies(),
            Self::Beck(beck) => {
                beck.hierarchies().map(|(space, h)| (space.to_string(), h)).collect()
            }
            Self::Auxiliary(auxiliary) => {
                auxiliary.hierarchies().map(|(space, h)| (space.to_string(), h)).collect()
            }
        }
    }

    pub fn auxiliary(&self) -> Option<&AuxiliarySpace> {
        match self {
            Self::Auxiliary(auxiliary) => Some(auxiliary),
            _ => None,
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Scalar(hierarchy) => hierarchy.bytes(),
            Self::Auxiliary(auxiliary) => auxiliary.bytes(),
            Self::Beck(beck) => beck.bytes(),
            Self::Tv(tv) => tv.bytes(),
        }
    }
}

/// What a thread's part is built from, beside the values of the matrix.
#[derive(Default)]
pub struct Seed {
    pub nodal: Nodal,
    /// What else an earlier part has left: its matrix and its vectors.
    pub matrix: Option<Symmetric>,
    pub workspace: Workspace,
}

pub struct Part {
    pub preconditioner: Preconditioner,
    /// The vectors, in the solver's order.
    pub workspace: Workspace,
    /// It is found when it is first needed, which is often never.
    pub null_space: Option<NullSpace>,
}

/// The vectors that a setup provides: enough to apply the preconditioner.
const VECTORS: usize = 2;

impl Part {
    pub fn new(preconditioner: Preconditioner, mut workspace: Workspace) -> Self {
        workspace.spares::<VECTORS>(preconditioner.matrix().rows());
        Self { preconditioner, workspace, null_space: None }
    }

    /// What a setup with new values can use again.
    pub fn dismantle(self) -> Seed {
        let seed = Seed { workspace: self.workspace, ..Seed::default() };
        let (matrix, maps, legacy) = match self.preconditioner {
            Preconditioner::Scalar(_) | Preconditioner::Tv(_) => return seed,
            Preconditioner::Beck(beck) => (beck.matrices.companion, beck.maps, Legacy::default()),
            Preconditioner::Auxiliary(auxiliary) => auxiliary.dismantle(),
        };
        Seed { nodal: Some((maps, Poisson::default(), legacy)), matrix: Some(matrix), ..seed }
    }

    /// The first of the workspace, through which results pass.
    pub fn vector(&mut self, width: usize) -> &mut [f64] {
        let [first] = self.workspace.spares(self.preconditioner.matrix().rows() * width);
        first
    }

    pub fn bytes(&self) -> usize {
        self.preconditioner.bytes() + VECTORS * size_of_val(&*self.preconditioner.matrix().diagonal)
    }
}
