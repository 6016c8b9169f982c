//! The inputs that only some methods need. A method passes over those that it does not use.

use std::ops::Range;

use sprs::SpIndex;

use super::{Rows, Solver};
use crate::Result;
use crate::engine::room;
use crate::error::fail;
use crate::sparse::Digest;

impl Solver {
    /// Sets the nodal matrix of (α ∇u, ∇v) + (β u, v), with its Dirichlet rows, to stand for
    /// `ΠᵀA Π` in each component. Kolev and Vassilevski's variants 3 to 5 need it, and `method=ams`
    /// uses it.
    pub fn set_alpha_poisson<I: SpIndex>(&mut self, rows: Rows<'_, I>) -> Result<()> {
        self.enter("set_alpha_poisson")?;
        self.data_mut().alpha_poisson =
            Some(self.copy(rows, rows.range(), "the alpha Poisson matrix")?);
        Ok(())
    }

    /// As [`Solver::set_alpha_poisson`], with the matrix of (β ∇u, ∇v), to stand for `GᵀA G`.
    pub fn set_beta_poisson<I: SpIndex>(&mut self, rows: Rows<'_, I>) -> Result<()> {
        self.enter("set_beta_poisson")?;
        self.data_mut().beta_poisson =
            Some(self.copy(rows, rows.range(), "the beta Poisson matrix")?);
        Ok(())
    }

    /// Sets the nodal prolongation into mesh `level` from mesh `level + 1`, of which this rank owns
    /// `coarse_nodes`. Mesh 0 is that of the matrix. Levels are set in order, and setting one takes
    /// away those below it. Kolev and Vassilevski's variants 3 and 4 need at least one.
    pub fn set_prolongation<I: SpIndex>(
        &mut self,
        level: usize,
        rows: Rows<'_, I>,
        coarse_nodes: Range<u64>,
    ) -> Result<()> {
        self.enter("set_prolongation")?;
        self.check_same(level as u64, "levels")?;
        let next = self.data.prolongations.len();
        if level > next {
            fail!(
                OutOfOrder,
                "prolongation {level} comes before prolongation {next}; set them from 0, the finest"
            );
        }
        let copied = self.copy(rows, coarse_nodes, "the prolongation")?;
        self.data_mut().prolongations.splice(level.., [copied]);
        Ok(())
    }

    /// Says that the mesh is the rectangular grid with these lines, for Jones and Lee's methods.
    /// Every rank gives them all, in ascending order. Nodes and edges may have any numbers,
    /// directions and owners: the coordinates place them.
    pub fn set_grid(&mut self, x_lines: &[f64], y_lines: &[f64]) -> Result<()> {
        self.enter("set_grid")?;
        let mut digest = Digest::default();
        for (lines, axis) in [(x_lines, "x"), (y_lines, "y")] {
            self.comm.agree(check_lines(lines, axis))?;
            digest.add(lines, f64::to_bits);
        }
        self.check_same(digest.finish(), "grids")?;
        self.data_mut().grid = Some([x_lines.to_vec(), y_lines.to_vec()]);
        Ok(())
    }

    /// Sets the edge mass matrix `M`, and the lumped mass `D` of each owned node. With
    /// `method=muenger` the system is then `(A + M G D⁻¹ GᵀM) x = b`. The nodes of Dirichlet edges
    /// have no part in that, nor has a node whose mass is given as zero.
    pub fn set_masses<I: SpIndex>(&mut self, edge_mass: Rows<'_, I>, lumped: &[f64]) -> Result<()> {
        self.enter("set_masses")?;
        self.comm.agree(check_lumped(lumped))?;
        let copied = self.copy(edge_mass, edge_mass.range(), "the edge mass matrix")?;
        self.comm.agree(room::check(size_of_val(lumped), "to copy the lumped masses"))?;
        self.data_mut().masses = Some((copied, lumped.to_vec()));
        Ok(())
    }

    pub(super) fn check_same(&self, value: u64, what: &str) -> Result<()> {
        if !self.comm.same(value) {
            fail!(
                RanksDisagree,
                "the ranks have given different {what}; give the same on every rank"
            );
        }
        Ok(())
    }
}

fn check_lines(lines: &[f64], axis: &str) -> Result<()> {
    if let Some(line) = lines.iter().find(|line| !line.is_finite()) {
        fail!(NotFinite, "the grid's {axis} lines hold {line}; give finite numbers");
    } else if lines.len() < 2 || !lines.is_sorted_by(|a, b| a < b) {
        fail!(InvalidValue, "the grid needs two or more {axis} lines, each beyond the one before");
    }
    Ok(())
}

fn check_lumped(lumped: &[f64]) -> Result<()> {
    match lumped.iter().position(|d| !d.is_finite() || *d < 0.0) {
        None => Ok(()),
        Some(node) if lumped[node].is_finite() => fail!(
            InvalidValue,
            "the lumped mass of a rank's node {node} is {}; it must not be negative",
            lumped[node]
        ),
        Some(node) => fail!(
            NotFinite,
            "the lumped mass of a rank's node {node} is {}; give finite numbers",
            lumped[node]
        ),
    }
}
