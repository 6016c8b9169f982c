//! What setup found and built, and how a solve went. Both print as text.

use std::fmt;

use crate::Error;

/// What setup found in the system, and what it built. It is the same on every rank.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    pub unknowns: u64,
    pub ranks: usize,
    /// Threads in each rank.
    pub threads: usize,
    /// The method in words.
    pub method: String,
    /// Rows with nothing but a diagonal, which were taken out of the iteration.
    pub boundary_rows: u64,
    /// Nodes of at least one free edge.
    pub nodes: u64,
    /// Nodes around which β is zero, as far as rounding lets one tell.
    pub air_nodes: u64,
    /// Nodes of flat or stretched cells, which are smoothed in patches.
    pub flat_nodes: u64,
    /// Why CG cannot solve this system, if it cannot.
    pub obstacle: Option<Error>,
    /// The free rows of the matrix itself.
    pub matrix: LevelReport,
    pub hierarchies: Vec<HierarchyReport>,
    /// Whether the last setup kept the orderings of the one before.
    pub reused_ordering: bool,
    /// Whether it kept the coarse points of every hierarchy's finest level too, and added none.
    pub reused_coarsening: bool,
    /// The phases of setup, each with its seconds on the slowest rank.
    pub phases: Vec<(&'static str, f64)>,
    /// The bytes that setup left allocated on the busiest rank.
    pub memory: u64,
    pub(crate) is_on_faces: bool,
}

/// The multigrid hierarchy of one space.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HierarchyReport {
    /// The space's letter in the `cycle` option, or `A` under `method=amg`.
    pub name: String,
    /// From the finest.
    pub levels: Vec<LevelReport>,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LevelReport {
    pub rows: u64,
    /// The entries of the full pattern.
    pub entries: u64,
    /// The ranks, or threads of ranks, that hold rows.
    pub holders: u64,
    /// The most messages that one of them sends in a product with this matrix.
    pub messages: u64,
    /// The most bytes that it sends then.
    pub bytes: u64,
}

/// The result for one right-hand side. It is the same on every rank, but for `seconds` and `bytes_sent`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Convergence {
    pub iterations: usize,
    /// The iterations that GMRES made, after COCG had stalled or broken down.
    pub gmres_iterations: usize,
    /// The true relative residual of the `x` returned.
    pub residual: f64,
    /// The relative residual of the guess and after each iteration.
    pub history: Vec<f64>,
    /// Why the tolerance was not reached, if it was not.
    pub failure: Option<Error>,
    /// This and the counts below cover all right-hand sides that were solved together.
    pub seconds: f64,
    /// Global reductions.
    pub reductions: u64,
    /// Messages from this rank to its neighbours.
    pub messages_sent: u64,
    pub bytes_sent: u64,
}

impl Report {
    pub fn setup_seconds(&self) -> f64 {
        self.phases.iter().map(|phase| phase.1).sum()
    }
}

impl HierarchyReport {
    /// The entries of all levels over those of the finest.
    pub fn operator_complexity(&self) -> f64 {
        self.complexity(|level| level.entries)
    }

    /// The rows of all levels over those of the finest.
    pub fn grid_complexity(&self) -> f64 {
        self.complexity(|level| level.rows)
    }

    fn complexity(&self, size: fn(&LevelReport) -> u64) -> f64 {
        let finest = self.levels.first().map_or(0, size).max(1);
        self.levels.iter().map(size).sum::<u64>() as f64 / finest as f64
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { unknowns, ranks, threads, method, .. } = self;
        let version = env!("CARGO_PKG_VERSION");
        writeln!(
            f,
            "auxmax {version}: {unknowns} unknowns, {ranks} rank(s) of {threads} thread(s)"
        )?;
        writeln!(f, "method: {method}")?;
        write!(f, "found: {} boundary rows", self.boundary_rows)?;
        if self.nodes > 0 {
            let Self { nodes, air_nodes, flat_nodes, .. } = self;
            write!(
                f,
                "; of {nodes} nodes, {air_nodes} with zero conductivity and {flat_nodes} in flat cells"
            )?;
        }
        writeln!(f)?;
        if let Some(obstacle) = &self.obstacle {
            writeln!(f, "found: {obstacle}")?;
        }
        writeln!(f, "space level       rows     entries  ranks  messages     bytes")?;
        if self.hierarchies.iter().all(|hierarchy| hierarchy.name != "A") {
            writeln!(
                f,
                "{}     0 {}",
                if self.is_on_faces { "faces" } else { "edges" },
                self.matrix
            )?;
        }
        for hierarchy in &self.hierarchies {
            for (depth, level) in hierarchy.levels.iter().enumerate() {
                writeln!(
                    f,
                    "{:5} {depth:5} {level}",
                    if depth == 0 { &hierarchy.name } else { "" }
                )?;
            }
            let (grid, operator) = (hierarchy.grid_complexity(), hierarchy.operator_complexity());
            writeln!(f, "      complexity {grid:.2} in rows, {operator:.2} in entries")?;
        }
        let phases: Vec<_> = self.phases.iter().map(|(name, s)| format!("{name} {s:.3}")).collect();
        let kind = match (self.reused_ordering, self.reused_coarsening) {
            (true, true) => "update",
            (true, false) => "update with new coarsening",
            _ => "setup",
        };
        let (seconds, megabytes) = (self.setup_seconds(), self.memory as f64 / 1e6);
        write!(f, "{kind}: {seconds:.3} s ({}), {megabytes:.1} MB a rank", phases.join(", "))
    }
}

impl fmt::Display for LevelReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rows, entries, holders, messages, bytes } = self;
        write!(f, "{rows:10} {entries:11} {holders:6} {messages:9} {bytes:9}")
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { iterations, residual, seconds, .. } = self;
        let ending = if self.failure.is_some() { "stopped" } else { "converged" };
        write!(
            f,
            "{ending} after {iterations} iterations: true relative residual {residual:.2e}, {seconds:.3} s"
        )?;
        if self.gmres_iterations > 0 {
            write!(
                f,
                "\nCOCG stalled or broke down, and GMRES made the last {} iterations",
                self.gmres_iterations
            )?;
        }
        self.failure.iter().try_for_each(|failure| write!(f, "\n{failure}"))
    }
}
