//! One thread's share of the solver.

use super::Engine;
use super::nodal::Nodal;
use crate::amg::{Hierarchy, Operator};
use crate::comm::Comm;
use crate::krylov::Workspace;
use crate::maxwell::tv::{Placement, TvMultigrid};
use crate::maxwell::{AuxiliarySpace, Beck, Coarsenings, Matrices, Poisson};
use crate::options::Method;
use crate::parallel::Symmetric;
use crate::sparse::Buffer;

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
                let operator = Operator { functions, ..Operator::assembled(a) };
                Preconditioner::Scalar(Box::new(Hierarchy::new(
                    operator,
                    &options.scalar_amg,
                    false,
                )))
            }
        }
    }
}

impl Preconditioner {
    /// What a setup with new values can use again.
    pub fn dismantle(self) -> Nodal {
        let (maps, coarsenings) = match self {
            Self::Scalar(_) | Self::Tv(_) => return None,
            Self::Beck(beck) => (beck.maps, Coarsenings::default()),
            Self::Auxiliary(auxiliary) => auxiliary.dismantle(),
        };
        Some((maps, Poisson::default(), coarsenings))
    }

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

pub struct Part {
    pub preconditioner: Preconditioner,
    b: Buffer,
    /// The last result, in the solver's order.
    pub x: Buffer,
    workspace: Workspace,
}

impl Part {
    pub fn new(preconditioner: Preconditioner) -> Self {
        let rows = preconditioner.matrix().rows();
        Self {
            preconditioner,
            b: Buffer::new(rows),
            x: Buffer::new(rows),
            workspace: Workspace::default(),
        }
    }

    /// The preconditioner, room for `width` right-hand sides and solutions, and the Krylov vectors.
    pub fn lend(
        &mut self,
        width: usize,
    ) -> (&mut Preconditioner, &mut [f64], &mut [f64], &mut Workspace) {
        let length = self.preconditioner.matrix().rows() * width;
        let (b, x) = (self.b.at_least(length), self.x.at_least(length));
        (&mut self.preconditioner, b, x, &mut self.workspace)
    }
}
