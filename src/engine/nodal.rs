//! Takes the caller's nodal input apart into the threads' shares.

use super::Problem;
use super::extras::NestedMeshes;
use super::layout::column_halo;
use super::problem::check_square;
use crate::Result;
use crate::amg::FlooredMatrix;
use crate::comm::{Comm, Team};
use crate::error::fail;
use crate::hcurl::{Clusters, DirichletRows, Legacy, Maps, NodalInput, NodalLayout, Poisson};
use crate::parallel::{Matrix, Renumbering, import};

/// What a thread's auxiliary-space preconditioner is built from, beside its matrix.
pub type Nodal = Option<(Maps, Poisson, Legacy)>;

/// Each thread's nodal maps, and its share of the Poisson matrices that were given.
pub fn nodal_parts(
    comm: &Comm,
    team: &Team,
    problem: &Problem<'_>,
    input: &NodalInput<'_>,
    edges: &Renumbering,
    clusters: Option<&Clusters>,
) -> Result<Vec<Nodal>> {
    let layout = NodalLayout::new(comm, input, edges);
    let maps = team.map(|comm| layout.maps(comm, edges.share(comm.rank()), clusters));
    let shares = |matrix: Option<&Matrix<'_>>, name: &str| match matrix {
        Some(matrix) => poisson_shares(comm, team, matrix, name, &layout.numbering),
        None => Ok(Vec::new()),
    };
    let mut alpha = shares(problem.alpha_poisson, "the alpha Poisson matrix")?.into_iter();
    let mut beta = shares(problem.beta_poisson, "the beta Poisson matrix")?.into_iter();
    let meshes = NestedMeshes::new(comm, team, &layout.numbering, problem.extras.prolongations)?;
    let with_poisson = |maps: Result<Maps>| {
        let (alpha, beta) = (alpha.next(), beta.next());
        Ok((maps?, Poisson { alpha, beta }))
    };
    let parts: Vec<_> = maps.into_iter().map(with_poisson).collect::<Result<_>>()?;
    Ok(team.map_with(parts, |_, (maps, poisson)| {
        let legacy = meshes.legacy(&poisson);
        Some((maps, poisson, legacy))
    }))
}

/// A nodal matrix as the threads' operators, in which its Dirichlet rows are inactive.
fn poisson_shares(
    comm: &Comm,
    team: &Team,
    matrix: &Matrix<'_>,
    name: &str,
    nodes: &Renumbering,
) -> Result<Vec<FlooredMatrix>> {
    comm.agree(check_square(matrix, name).and_then(|()| match nodes.positions().len() {
        count if count == matrix.row_count() => matrix.check_finite(name),
        count => fail!(
            SizeMismatch,
            "a rank has {} rows of {name} and {count} nodes; give one row for each",
            matrix.row_count()
        ),
    }))?;
    let halo = column_halo(comm, matrix, name)?;
    let ghost_ids = nodes.ghost_ids(&halo);
    let is_free = DirichletRows::find(matrix, &halo).free_mask(matrix.row_count());
    Ok(team.map(|comm| {
        let mut a = import(comm, matrix, nodes, &ghost_ids).matrix;
        let rows = a.diagonal.iter_mut().zip(nodes.share(comm.rank()));
        rows.filter(|&(_, &row)| !is_free[row as usize]).for_each(|(d, _)| *d = 0.0);
        FlooredMatrix::assembled(a)
    }))
}
