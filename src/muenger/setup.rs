//! Finds the nodes that carry a potential, checks that the system splits, and forms `GᵀM G`.

use super::Regularised;
use crate::engine::{Engine, Problem, symmetry};
use crate::error::fail;
use crate::hcurl::GradientProjector;
use crate::linear::{Field, Preconditioner};
use crate::papers::kolev_vassilevski::classical;
use crate::parallel::{Distributed, Matrix, Renumbering, import};
use crate::report::Report;
use crate::sparse::random;
use crate::{ErrorKind, Result};

/// `A G φ` is zero if it is below this share of the terms that cancel in it.
const CANCELLED: f64 = 1e-10;

impl Regularised {
    /// From an `engine` for the curl-curl matrix of a problem with masses. Collective.
    pub fn new(mut engine: Engine, problem: &Problem<'_>) -> Result<Self> {
        let (Some(g), Some((mass, lumped))) = (&problem.data.gradient, &problem.data.masses) else {
            unreachable!("the engine has checked what the method needs");
        };
        let (comm, started) = (g.comm(), std::time::Instant::now());
        if let Some(obstacle) =
            engine.report.obstacle.as_ref().filter(|o| o.kind() == ErrorKind::Indefinite)
        {
            return Err(obstacle.clone());
        }
        comm.agree(check_sizes(problem.matrix, g, mass, lumped))?;
        let (lumped, is_floating) = free_nodes(&engine, g, lumped);

        let numbering = Renumbering::natural(comm, mass.row_count(), 1);
        let imported = import(comm, mass, &numbering, &numbering.ghost_ids(mass.halo()));
        if symmetry(mass, [&imported].into_iter()).1.is_some() {
            fail!(
                Unsymmetric,
                "the edge mass matrix is not symmetric positive definite; pass both triangles"
            );
        }
        // The norms of the columns of B D⁻¹, for which the diagonal of M does well enough.
        let squares = node_sums(g, |edge, g| (g * imported.matrix.diagonal[edge]).powi(2));
        let weight = |(square, d): (f64, &f64)| {
            Some(square.sqrt() / d).filter(|w| w.is_normal()).unwrap_or(1.0)
        };
        let weights = squares.into_iter().zip(&lumped).map(weight).collect();

        let options = classical(engine.options().gradient_amg);
        let mut projector = GradientProjector::of_nodes(
            g,
            |node| lumped[node] > 0.0,
            Some(imported.matrix),
            options,
        );
        let laplacian = projector.laplacian();
        if comm.any(
            laplacian.finest().diagonal.iter().zip(&lumped).any(|(&l, &d)| d > 0.0 && l <= 0.0),
        ) {
            fail!(
                Indefinite,
                "the edge mass matrix is not symmetric positive definite; pass both triangles"
            );
        }
        let (report, mut inner) = (&mut engine.report, Report::default());
        laplacian.report("L", &mut inner);
        report.method += ", between two Poisson solves that regularise the system";
        report.memory += comm.max(inner.memory as f64) as u64;
        report.hierarchies.append(&mut inner.hierarchies);
        report.phases.push(("potentials", comm.max(started.elapsed().as_secs_f64())));

        let row_sums = (0..mass.row_count()).map(|i| row_norm(mass, i));
        let mass_norm = comm.max(row_sums.fold(f64::MIN_POSITIVE, f64::max));
        let curl_curl = problem.matrix.to_owned();
        let regularised =
            Self { engine, curl_curl, projector, lumped, weights, is_floating, mass_norm };
        comm.agree(regularised.check_null(g.columns.clone()))?;
        Ok(regularised)
    }

    /// Tries `A G = 0` on a rough potential at the owned `nodes`. Collective.
    fn check_null(&self, nodes: std::ops::Range<u64>) -> Result<()> {
        let (a, rough) = (&self.curl_curl, Vec::from_iter(nodes.map(random)));
        let mut curls = self.curl_curl_times(&self.projector.gradient(&rough));
        self.engine.dirichlet.clear(&mut curls, Field::Real);
        match (0..curls.len()).find(|&i| curls[i].abs() > CANCELLED * row_norm(a, i)) {
            None => Ok(()),
            Some(i) => fail!(
                GradientMismatch,
                "method=muenger needs A G = 0, and row {} of that is not zero; pass the curl-curl matrix \
                 with no mass term, and a lumped mass of zero for each node of an edge that was removed",
                a.rows.start + i as u64
            ),
        }
    }
}

/// `D` with zeros on the nodes of Dirichlet edges and on those of no edge, and whether every node of an
/// edge is left. Collective.
fn free_nodes(engine: &Engine, g: &Distributed<'_>, lumped: &[f64]) -> (Vec<f64>, bool) {
    let is_free = engine.dirichlet.free_mask();
    let all = node_sums(g, |_, g| g.abs());
    let fixed = node_sums(g, |edge, g| g.abs() * f64::from(!is_free[edge]));
    let kept =
        |v: usize| if all[v] > 0.0 && fixed[v] <= CANCELLED * all[v] { lumped[v] } else { 0.0 };
    let lumped = Vec::from_iter((0..lumped.len()).map(kept));
    let is_held = all.iter().zip(&lumped).any(|(&n, &d)| n > 0.0 && d == 0.0);
    (lumped, !g.comm().any(is_held))
}

/// For each owned node, the sum of a `term` of each edge and its weight in `G`. Collective.
fn node_sums(g: &Distributed<'_>, term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; g.halo().extended()];
    for edge in 0..g.row_count() {
        g.row(edge).for_each(|(node, weight)| sums[node] += term(edge, weight));
    }
    g.halo().accumulate(&mut sums, 1);
    sums.truncate(g.column_count());
    sums
}

fn check_sizes(a: &Matrix<'_>, g: &Matrix<'_>, mass: &Matrix<'_>, lumped: &[f64]) -> Result<()> {
    let (rows, edges, nodes) = (mass.row_count(), a.row_count(), g.column_count());
    if rows != edges || rows > 0 && (mass.rows != a.rows || g.rows != a.rows) {
        fail!(
            SizeMismatch,
            "a rank has the rows {:?} of the edge mass matrix and {:?} of the matrix; give it the same",
            mass.rows,
            a.rows
        );
    } else if lumped.len() != nodes {
        fail!(
            SizeMismatch,
            "a rank has {} lumped masses and owns {nodes} nodes; give one for each",
            lumped.len()
        );
    }
    Ok(())
}

fn row_norm(matrix: &Matrix<'_>, row: usize) -> f64 {
    matrix.row(row).map(|(_, a)| a.abs()).sum()
}
