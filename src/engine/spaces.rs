//! Divides the free rows among the threads, and with them all that the method needs beside the matrix.

use std::sync::Arc;

use super::dirichlet::DirichletRows;
use super::problem::{AuxiliaryData, Problem, check_square};
use super::subdomain::Ingredients;
use crate::Result;
use crate::comm::Team;
use crate::error::fail;
use crate::hcurl::{
    Clusters, EdgeOrder, GivenMatrix, Maps, NodalInput, NodalLayout, Poisson, order_edges,
};
use crate::hdiv::{FaceInput, FaceSpaces};
use crate::options::{Algorithm, Options};
use crate::papers::jones_lee::Placement;
use crate::parallel::{
    Distributed, FlooredMatrix, Interpolation, Prolongation, Renumbering, import,
};
use crate::sparse::Csr;

/// The input for the auxiliary spaces, checked.
pub enum Spaces<'a> {
    None,
    OfEdges(Box<NodalInput<'a>>),
    OfFaces(Box<FaceInput<'a>>),
}

/// Both methods are collective.
impl<'a> Spaces<'a> {
    pub fn new(team: &Team, problem: &Problem<'a>, options: &Options) -> Result<Self> {
        let (rows, data) = (problem.matrix.row_count(), problem.data);
        let [geometry, of_faces] = [&data.geometry, &data.face_geometry].map(Option::as_deref);
        Ok(
            match (data.gradient.as_ref().filter(|_| options.method != Algorithm::Amg), &data.curl)
            {
                (None, _) => Self::None,
                (Some(g), None) => {
                    Self::OfEdges(Box::new(NodalInput::new(team, rows, g, geometry)?))
                }
                (Some(g), Some(c)) => Self::OfFaces(Box::new(FaceInput::new(
                    team,
                    rows,
                    [c, g],
                    [geometry, of_faces],
                )?)),
            },
        )
    }

    /// The solver's order of the rows, and each thread's ingredients.
    pub fn divide(
        self,
        team: &Team,
        problem: &Problem<'_>,
        options: &Options,
        dirichlet: &DirichletRows,
    ) -> Result<(Renumbering, Vec<Ingredients>)> {
        let (a, is_free) = (problem.matrix, dirichlet.free_mask());
        let numbered = |count, subdomains| Renumbering::new(team, a.comm(), count, subdomains);
        let ordered = |input, is_free: &[bool]| {
            let EdgeOrder { subdomains, clusters } =
                order_edges(team, input, is_free, options.wants_patches());
            (numbered(is_free.len(), subdomains), clusters)
        };
        match &self {
            Self::None => {
                let rows = numbered(is_free.len(), EdgeOrder::natural(team, &is_free).subdomains);
                Ok((rows, (0..team.threads()).map(|_| Ingredients::None).collect()))
            }
            Self::OfEdges(input) => {
                let (edges, clusters) = ordered(input, &is_free);
                let ingredients = if let (Some([x, y]), Algorithm::JonesLee(_)) =
                    (&problem.data.grid, options.method)
                {
                    let placement = Arc::new(Placement::new([x, y], input, a, a.halo())?);
                    (0..team.threads()).map(|_| Ingredients::Grid(placement.clone())).collect()
                } else {
                    let subdomains = nodal_subdomains(
                        team,
                        (problem.data, options),
                        input,
                        &edges,
                        clusters.as_ref(),
                    )?;
                    subdomains
                        .into_iter()
                        .map(|local| Ingredients::Nodal(Box::new(local)))
                        .collect()
                };
                Ok((edges, ingredients))
            }
            Self::OfFaces(input) => {
                let (edges, clusters) = ordered(&input.edges, &input.free_edges(dirichlet.rows()));
                let faces = numbered(is_free.len(), input.order_faces(team, &is_free, &edges));
                let subdomains = FaceSpaces::new(team, input, [&faces, &edges], clusters.as_ref())?;
                Ok((
                    faces,
                    subdomains
                        .into_iter()
                        .map(|local| Ingredients::Faces(Box::new(local)))
                        .collect(),
                ))
            }
        }
    }
}

/// Each thread's nodal maps, and its share of the Poisson matrices that the method uses. Collective.
fn nodal_subdomains(
    team: &Team,
    (data, options): (&AuxiliaryData<'_>, &Options),
    input: &NodalInput<'_>,
    edges: &Renumbering,
    clusters: Option<&Clusters>,
) -> Result<Vec<(Maps, Poisson)>> {
    let layout = NodalLayout::new(team, input, edges);
    let maps = team.map(|comm| layout.maps(comm, edges.subdomain_rows(comm.rank()), clusters));
    let (uses_poisson, meshes) = match options.method {
        Algorithm::KolevVassilevski(variant) if variant.is_geometric() => {
            (true, &data.prolongations[..])
        }
        Algorithm::KolevVassilevski(variant) => (variant.is_on_poisson_matrices(), &[][..]),
        _ => (true, &[][..]),
    };
    let subdomains = |matrix: &Option<Distributed<'_>>, name: &str| match matrix {
        Some(matrix) if uses_poisson => {
            poisson_subdomains(team, matrix, name, &layout.numbering, meshes)
        }
        _ => Ok(Vec::new()),
    };
    let mut alpha = subdomains(&data.alpha_poisson, "the alpha Poisson matrix")?.into_iter();
    let mut beta = subdomains(&data.beta_poisson, "the beta Poisson matrix")?.into_iter();
    maps.into_iter()
        .map(|maps| Ok((maps?, Poisson { alpha: alpha.next(), beta: beta.next() })))
        .collect()
}

/// A nodal matrix with the prolongations of nested `meshes`. Its Dirichlet rows become inactive, and
/// their rows of the first prolongation empty. Collective.
fn poisson_subdomains(
    team: &Team,
    matrix: &Distributed<'_>,
    name: &str,
    nodes: &Renumbering,
    meshes: &[Distributed<'_>],
) -> Result<Vec<GivenMatrix>> {
    let comm = matrix.comm();
    comm.agree(check_square(matrix, name).and_then(|()| check_rows(matrix, name, nodes)))?;
    let ghost_ids = nodes.ghost_ids(matrix.halo());
    let is_free = DirichletRows::find(team, matrix, None).free_mask();
    let mut subdomains = team.map(|comm| {
        let mut a = import(comm, matrix, nodes, &ghost_ids).matrix;
        let rows = a.diagonal.iter_mut().zip(nodes.subdomain_rows(comm.rank()));
        rows.filter(|&(_, &row)| !is_free[row as usize]).for_each(|(d, _)| *d = 0.0);
        GivenMatrix { matrix: FlooredMatrix::assembled(a), prolongations: Vec::new() }
    });

    let mut finer = None;
    for (level, p) in meshes.iter().enumerate() {
        let (fine, coarse) = (
            finer.as_ref().unwrap_or(nodes),
            Renumbering::natural(comm, p.column_count(), team.threads()),
        );
        comm.agree(check_rows(p, &format!("prolongation {level}"), fine))?;
        let names = coarse.ids(p.halo());
        team.run(&mut subdomains, |comm, given| {
            let rows = fine
                .subdomain_rows(comm.rank())
                .iter()
                .map(|&node| Some(node as usize).filter(|&v| level > 0 || is_free[v]));
            let Interpolation { rows: Csr { starts, columns, values }, halo } =
                Interpolation::import(comm, p, rows, (&names, coarse.run(comm.rank()).len()));
            let values = values.into_iter().map(|weight| weight as f32).collect();
            given.prolongations.push(Prolongation { rows: Csr { starts, columns, values }, halo });
        });
        finer = Some(coarse);
    }
    Ok(subdomains)
}

fn check_rows(matrix: &Distributed<'_>, name: &str, nodes: &Renumbering) -> Result<()> {
    match (matrix.row_count(), nodes.positions().len()) {
        (rows, nodes) if rows == nodes => Ok(()),
        (rows, nodes) => fail!(
            SizeMismatch,
            "a rank has {rows} rows of {name} and owns {nodes} nodes there; give one row for each"
        ),
    }
}
