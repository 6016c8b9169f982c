//! One thread's share of the solver.

use crate::amg::Hierarchy;
use crate::krylov::Workspace;
use crate::maxwell::tv::TvMultigrid;
use crate::maxwell::{AuxiliarySpace, Beck};
use crate::parallel::Symmetric;
use crate::sparse::Buffer;

pub enum Preconditioner {
    Scalar(Hierarchy),
    Auxiliary(Box<AuxiliarySpace>),
    Beck(Box<Beck>),
    Tv(Box<TvMultigrid>),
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

    pub fn hierarchies(&self) -> Vec<(String, &Hierarchy)> {
        match self {
            Self::Scalar(hierarchy) => vec![("A".into(), hierarchy)],
            Self::Tv(tv) => tv.hierarchies(),
            Self::Beck(beck) => beck
                .hierarchies()
                .map(|(space, h)| (space.to_string(), h))
                .collect(),
            Self::Auxiliary(auxiliary) => auxiliary
                .hierarchies()
                .map(|(space, h)| (space.to_string(), h))
                .collect(),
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
