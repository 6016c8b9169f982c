//! The orthogonal projection that removes the gradients of some nodes from an edge vector:
//! `x ← x − G₀ (G₀ᵀG₀)⁺ G₀ᵀ x`, where `G₀` is `G` with the other nodes' columns cleared.

use super::{Engine, Problem};
use crate::Result;
use crate::comm::Comm;
use crate::error::fail;
use crate::options::{Method, Options};
use crate::parallel::{Matrix, MatrixBuilder, Plan, algebra};

/// Tight enough for the projection to pass for a linear operator inside a Krylov method.
const TOLERANCE: f64 = 1e-10;

/// Every method is collective.
pub struct GradientProjection {
    gradient: Matrix<'static>,
    plan: Plan,
    /// For `G₀ᵀG₀`. It is set up at the first use, which often never comes.
    laplacian: Option<Engine>,
}

impl GradientProjection {
    /// For the nodes whose mark is 1, if the ranks give marks.
    pub fn new(comm: &Comm, g: &Matrix<'_>, marks: Option<&[f64]>) -> Result<Option<Self>> {
        if !comm.any(marks.is_some()) {
            return Ok(None);
        }
        let mut marks = marks.unwrap_or_default().to_vec();
        comm.agree(check_length(marks.len(), g.column_count()))?;
        Plan::new(comm, g, "the gradient")?.halo().extend(&mut marks);
        let mut rows = MatrixBuilder::new(g.rows.clone(), g.columns.clone(), 0);
        for edge in 0..g.row_count() {
            let marked = g.row(edge).filter(|&(node, _)| marks[node] == 1.0);
            marked.for_each(|(node, value)| rows.push(g.global_column(node), value));
            rows.end_row();
        }
        let gradient = rows.finish();
        let plan = Plan::new(comm, &gradient, "the gradient")?;
        Ok(Some(Self { gradient, plan, laplacian: None }))
    }

    pub fn apply(&mut self, x: &mut [f64]) -> Result<()> {
        let (g, comm) = (&self.gradient, self.plan.halo().comm());
        let options = Options { method: Method::Amg, tolerance: TOLERANCE, ..Options::default() };
        let laplacian = match &mut self.laplacian {
            Some(engine) => engine,
            none => {
                let transpose = algebra::transpose(comm, g)?;
                let product = Plan::new(comm, &transpose, "the gradient")?.product(&transpose, g);
                none.insert(Engine::setup(comm, &Problem::new(&product), &options)?)
            }
        };
        let [mut divergence, mut potential, mut part] =
            [g.column_count(), g.column_count(), x.len()].map(|length| vec![0.0; length]);
        self.plan.multiply_transposed(g, x, &mut divergence, 1);
        laplacian.solve(
            &options.real_method(1),
            &options.control(),
            &divergence,
            &mut potential,
            &mut |_, _, _| {},
        );
        self.plan.multiply(g, &potential, &mut part, 1);
        x.iter_mut().zip(part).for_each(|(x, part)| *x -= part);
        Ok(())
    }
}

fn check_length(marks: usize, nodes: usize) -> Result<()> {
    if marks != nodes {
        fail!(
            SizeMismatch,
            "a rank has {marks} marks of interior nodes but owns {nodes} nodes; give one for each"
        );
    }
    Ok(())
}
