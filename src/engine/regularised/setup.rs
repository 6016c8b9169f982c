//! Finds the nodes that carry a potential, checks that the system splits, and forms `GᵀM G`.

use super::{Potentials, Product, Regularisation, clear_fixed};
use crate::comm::Comm;
use crate::engine::{Engine, Problem};
use crate::error::fail;
use crate::parallel::{Matrix, MatrixBuilder, Plan, algebra};
use crate::sparse::random;
use crate::{Error, Result};

/// `A G φ` is zero if it is below this share of the terms that cancel in it.
const CANCELLED: f64 = 1e-10;

impl Engine {
    /// Makes this solver of `A` one of the regularised system, if the problem has masses.
    pub(in crate::engine) fn regularise(&mut self, problem: &Problem<'_>) -> Result<()> {
        let (Some(g), Some((mass, lumped))) = (problem.gradient, problem.extras.masses) else {
            return Ok(());
        };
        let comm = &self.comm;
        comm.agree(check_sizes(problem.matrix, g, mass, lumped))?;
        let (lumped, is_floating) = self.free_nodes(g, lumped)?;
        let mut gradient = Product::new(comm, with_columns(comm, g, &lumped)?)?;
        let mut curl_curl = Product::new(comm, problem.matrix.clone().into_owned())?;
        comm.agree(self.check_null(&mut curl_curl, &mut gradient))?;

        let mass = Product::new(comm, mass.clone().into_owned())?;
        let b = mass.plan.product(&mass.matrix, &gradient.matrix);
        let transposed = Product::new(comm, algebra::transpose(comm, &gradient.matrix)?)?;
        let laplacian = Product::new(comm, transposed.plan.product(&transposed.matrix, &b))?;
        let engine = self.potential_solver(&laplacian.matrix)?;
        let squares = column_sums(comm, b, |b| b * b)?;
        let weight = |(square, &d): (f64, &f64)| Some(square.sqrt() / d).filter(|w| w.is_normal());
        let weights = squares.into_iter().zip(&lumped).map(weight);
        let row_sums = (0..mass.matrix.row_count()).map(|i| row_norm(&mass.matrix, i));

        let (report, inner) = (&mut self.report, engine.report());
        report.method += ", between two Poisson solves that regularise the system";
        report.memory += inner.memory;
        report.phases.push(("potentials", inner.setup_seconds()));
        for mut hierarchy in inner.hierarchies.clone() {
            hierarchy.name = "L".into();
            report.hierarchies.push(hierarchy);
        }
        self.regularisation = Some(Box::new(Regularisation {
            potentials: Potentials {
                laplacian,
                engine,
                weights: weights.map(|weight| weight.unwrap_or(1.0)).collect(),
                workspace: Default::default(),
            },
            mass_norm: comm.max(row_sums.fold(f64::MIN_POSITIVE, f64::max)),
            curl_curl,
            mass,
            gradient,
            lumped,
            is_floating,
        }));
        Ok(())
    }

    /// `D` with zeros on the nodes of fixed edges and on those of no edge, and whether every node
    /// of an edge is left.
    fn free_nodes(&self, g: &Matrix<'_>, lumped: &[f64]) -> Result<(Vec<f64>, bool)> {
        let mut incidence = Product::new(&self.comm, mapped(g.clone().into_owned(), f64::abs))?;
        let mut is_free = vec![1.0; g.row_count()];
        let all = incidence.transposed_times(&is_free);
        clear_fixed(self, &mut is_free);
        let is_fixed: Vec<f64> = is_free.iter().map(|is_free| 1.0 - is_free).collect();
        let fixed = incidence.transposed_times(&is_fixed);
        let keeps = |v: usize| all[v] > 0.0 && fixed[v] <= CANCELLED * all[v];
        let kept = |v: usize| if keeps(v) { lumped[v] } else { 0.0 };
        let lumped: Vec<f64> = (0..lumped.len()).map(kept).collect();
        let is_held = all.iter().zip(&lumped).any(|(&n, &d)| n > 0.0 && d == 0.0);
        Ok((lumped, !self.comm.any(is_held)))
    }

    /// Tries `A G = 0` on a rough potential.
    fn check_null(&self, a: &mut Product, g: &mut Product) -> Result<()> {
        let rough: Vec<f64> = g.matrix.columns.clone().map(random).collect();
        let mut curls = a.times(&g.times(&rough));
        clear_fixed(self, &mut curls);
        let remains = |&i: &usize| curls[i].abs() > CANCELLED * row_norm(&a.matrix, i);
        match (0..curls.len()).find(remains) {
            None => Ok(()),
            Some(i) => fail!(
                GradientMismatch,
                "method=muenger needs A G = 0, and row {} of that is not zero; pass the curl-curl matrix \
                 with no mass term, and a lumped mass of zero for each node of an edge that was removed",
                a.matrix.rows.start + i as u64
            ),
        }
    }

    fn potential_solver(&self, laplacian: &Matrix<'_>) -> Result<Engine> {
        let blame = |error: &Error| {
            let sentence =
                "the edge mass matrix is not symmetric positive definite; pass both triangles";
            Error::new(error.kind(), sentence)
        };
        let options = self.options.for_potentials();
        let engine = Engine::setup(&self.comm, &Problem::new(laplacian), &options);
        let engine = engine.map_err(|error| match error.kind() {
            crate::ErrorKind::Indefinite => blame(&error),
            _ => error,
        })?;
        match &engine.report().obstacle {
            Some(obstacle) => Err(blame(obstacle)),
            None => Ok(engine),
        }
    }
}

impl Product {
    fn new(comm: &Comm, matrix: Matrix<'static>) -> Result<Self> {
        let plan = Plan::new(comm, &matrix, "a matrix of the regularised system")?;
        Ok(Self { matrix, plan })
    }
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

/// The matrix without the columns whose mass is zero. Collective.
fn with_columns(comm: &Comm, g: &Matrix<'_>, lumped: &[f64]) -> Result<Matrix<'static>> {
    let mut lumped = lumped.to_vec();
    Plan::new(comm, g, "the gradient")?.halo().extend(&mut lumped);
    let mut kept = MatrixBuilder::new(g.rows.clone(), g.columns.clone(), g.entries());
    for edge in 0..g.row_count() {
        for (node, value) in g.row(edge).filter(|&(node, _)| lumped[node] > 0.0) {
            kept.push(g.global_column(node), value);
        }
        kept.end_row();
    }
    Ok(kept.finish())
}

fn mapped(mut matrix: Matrix<'static>, map: fn(f64) -> f64) -> Matrix<'static> {
    for block in [&mut matrix.local, &mut matrix.ghost] {
        block.values.to_mut().iter_mut().for_each(|a| *a = map(*a));
    }
    matrix
}

/// The sum of `term` over each owned column. Collective.
fn column_sums(comm: &Comm, matrix: Matrix<'static>, term: fn(f64) -> f64) -> Result<Vec<f64>> {
    let ones = vec![1.0; matrix.row_count()];
    Ok(Product::new(comm, mapped(matrix, term))?.transposed_times(&ones))
}

fn row_norm(matrix: &Matrix<'_>, row: usize) -> f64 {
    matrix.row(row).map(|(_, a)| a.abs()).sum()
}
