//! The inputs that only some methods need, and what setup makes of them.

use super::Problem;
use crate::Result;
use crate::amg::FlooredMatrix;
use crate::comm::{Comm, Ghosts, Team};
use crate::error::fail;
use crate::hcurl::{Legacy, Poisson, Space};
use crate::options::{Method, Options};
use crate::parallel::{Matrix, Plan, Prolongation, Renumbering};
use crate::sparse::Csr;

#[derive(Clone, Copy, Default)]
pub struct Extras<'a> {
    /// The nodal prolongations of nested meshes, that into the finest first.
    pub prolongations: &'a [Matrix<'a>],
    /// The positions of a rectangular grid's lines along x and y.
    pub grid: Option<[&'a [f64]; 2]>,
    /// The edge mass matrix, and the owned nodes' lumped masses.
    pub masses: Option<(&'a Matrix<'a>, &'a [f64])>,
}

impl Problem<'_> {
    /// The problem without the inputs that the method does not use, or the first that it lacks.
    pub(super) fn for_method(&self, options: &Options) -> Result<Self> {
        let require = |is_given: bool, what: &str| match is_given {
            true => Ok(()),
            false => fail!(
                MissingInput,
                "method={} needs {what}; set what is missing, or choose another method",
                options.method_name()
            ),
        };
        let (given, mut problem) = (self.extras, self.clone());
        problem.extras = Extras::default();
        match options.method {
            Method::KolevVassilevski(variant) if variant.is_on_poisson_matrices() => {
                let has_gradients = options.recipe().cycle.spaces().contains(&Space::Gradient);
                require(self.alpha_poisson.is_some(), "the alpha Poisson matrix")?;
                require(
                    self.beta_poisson.is_some() || !has_gradients,
                    "the beta Poisson matrix, unless its cycle has no G",
                )?;
                if variant.is_geometric() {
                    let what = "the nodal prolongations of nested meshes";
                    require(!given.prolongations.is_empty(), what)?;
                    problem.extras.prolongations = given.prolongations;
                }
            }
            Method::KolevVassilevski(_) => {
                (problem.alpha_poisson, problem.beta_poisson) = (None, None);
            }
            Method::JonesLee(_) => {
                require(given.grid.is_some(), "the lines of the grid")?;
                problem.extras.grid = given.grid;
            }
            Method::Muenger if self.harmonic.is_some() => fail!(
                InvalidValue,
                "method=muenger needs a real curl-curl matrix without a companion; use method=ams"
            ),
            Method::Muenger => {
                let what = "the edge mass matrix and the lumped nodal masses";
                require(given.masses.is_some(), what)?;
                problem.extras.masses = given.masses;
            }
            _ => {}
        }
        Ok(problem)
    }

    /// Whether new values of the matrix are all that a later setup needs.
    pub(super) fn is_renewable(&self, options: &Options) -> bool {
        match options.method {
            Method::KolevVassilevski(variant) => !variant.is_on_poisson_matrices(),
            Method::JonesLee(_) | Method::Muenger => false,
            _ => self.alpha_poisson.or(self.beta_poisson).is_none(),
        }
    }
}

/// The nodes of nested meshes, divided among the threads.
pub struct NestedMeshes<'a> {
    finest: &'a Renumbering,
    coarser: Vec<CoarseMesh<'a>>,
}

struct CoarseMesh<'a> {
    prolongation: &'a Matrix<'a>,
    nodes: Renumbering,
    /// The team's names for the prolongation's columns, in its extended numbering.
    ids: Vec<crate::comm::Id>,
}

impl<'a> NestedMeshes<'a> {
    /// Collective over the ranks.
    pub fn new(
        comm: &Comm,
        team: &Team,
        finest: &'a Renumbering,
        prolongations: &'a [Matrix<'a>],
    ) -> Result<Self> {
        let mut coarser: Vec<CoarseMesh<'_>> = Vec::new();
        for (level, prolongation) in prolongations.iter().enumerate() {
            let fine = coarser.last().map_or(finest, |mesh| &mesh.nodes);
            let (rows, count) = (prolongation.row_count(), prolongation.column_count());
            comm.agree(check_rows(level, rows, fine.positions().len()))?;
            let nodes = Renumbering::even(comm, count, (0..count as u32).collect(), team.threads());
            let plan = Plan::new(comm, prolongation, "a prolongation")?;
            let mut ids = (0..count).map(|node| nodes.id(node)).collect();
            plan.halo().extend(&mut ids);
            coarser.push(CoarseMesh { prolongation, nodes, ids });
        }
        Ok(Self { finest, coarser })
    }

    /// The meshes as the coarsening of each Poisson matrix. Collective over the team.
    pub fn legacy(&self, poisson: &Poisson) -> Legacy {
        let mut legacy = Legacy::default();
        let matrices = [
            (Space::Gradient, &poisson.beta),
            (Space::Components, &poisson.alpha),
            (Space::Vector, &poisson.alpha),
        ];
        for (space, operator) in matrices {
            if let Some(operator) = operator.as_ref().filter(|_| !self.coarser.is_empty()) {
                legacy.prescribe(space, self.prolongations(operator));
            }
        }
        legacy
    }

    /// A thread's rows of the prolongations. Those of the operator's Dirichlet nodes stay empty.
    fn prolongations(&self, operator: &FlooredMatrix) -> Vec<Prolongation> {
        let (comm, mut fine) = (operator.a.comm(), self.finest);
        let mut prolongations = Vec::new();
        for (level, coarse) in self.coarser.iter().enumerate() {
            let mut columns = Ghosts::new(comm, coarse.nodes.run(comm.rank()).len());
            let mut rows = Csr::default();
            for (i, &node) in fine.share(comm.rank()).iter().enumerate() {
                if level > 0 || operator.is_active(i) {
                    let mut row: Vec<_> = coarse.prolongation.row(node as usize).collect();
                    row.sort_by_key(|entry| entry.0);
                    for run in row.chunk_by(|a, b| a.0 == b.0) {
                        let weight: f64 = run.iter().map(|entry| entry.1).sum();
                        rows.push(columns.number(coarse.ids[run[0].0]), weight as f32);
                    }
                }
                rows.end_row();
            }
            prolongations.push(Prolongation::new(comm, rows, &columns));
            fine = &coarse.nodes;
        }
        prolongations
    }
}

fn check_rows(level: usize, rows: usize, nodes: usize) -> Result<()> {
    if rows != nodes {
        fail!(
            SizeMismatch,
            "a rank has {rows} rows of prolongation {level} and owns {nodes} nodes of that level; give \
             one row for each"
        );
    }
    Ok(())
}
