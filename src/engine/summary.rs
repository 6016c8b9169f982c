//! Gathers the report of a setup from all threads and ranks.

use std::time::Instant;

use super::Engine;
use super::diagnosis::Asymmetry;
use super::part::{Part, Preconditioner};
use crate::parallel::Symmetric;
use crate::report::{HierarchyReport, LevelReport, Report};
use crate::{Error, ErrorKind};

/// The time of each phase.
pub struct Stopwatch {
    last: Instant,
    laps: Vec<(&'static str, f64)>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { last: Instant::now(), laps: Vec::new() }
    }

    /// Ends a phase.
    pub fn lap(&mut self, name: &'static str) {
        let start = std::mem::replace(&mut self.last, Instant::now());
        self.laps.push((name, (self.last - start).as_secs_f64()));
    }
}

impl Engine {
    pub(super) fn summarise(
        &self,
        asymmetry: Option<Asymmetry>,
        clock: Stopwatch,
        is_update: bool,
    ) -> Report {
        let comm = &self.comm;
        let levels = self.team.map_with(
            self.parts.iter().map(|part| &part.preconditioner),
            |_, preconditioner| {
                let hierarchies =
                    preconditioner.hierarchies().into_iter().map(|(name, hierarchy)| {
                        let levels = hierarchy.matrices().map(level).collect();
                        HierarchyReport { name, levels }
                    });
                (level(preconditioner.matrix()), hierarchies.collect())
            },
        );
        let (matrix, hierarchies) = levels.into_iter().next().expect("a team has a thread");
        let auxiliaries = || self.parts.iter().filter_map(|part| part.preconditioner.auxiliary());
        let bytes = self.parts.iter().map(Part::bytes);
        let own = self.parts[0].preconditioner.hierarchies();
        Report {
            unknowns: comm.total(self.rows()),
            ranks: comm.size(),
            threads: self.team.threads(),
            method: self.describe_method(),
            boundary_rows: comm.total(self.fixed.rows.len()),
            nodes: comm.total(auxiliaries().map(|part| part.classes.used).sum()),
            air_nodes: comm.total(auxiliaries().map(|part| part.classes.air).sum()),
            flat_nodes: comm.total(auxiliaries().map(|part| part.maps.flat_nodes).sum()),
            obstacle: asymmetry.and_then(Asymmetry::obstacle).or(self.negative_gradient()),
            matrix,
            hierarchies,
            reused_ordering: is_update,
            reused_coarsening: is_update
                && own.iter().all(|(name, amg)| amg.is_reused || name == "I"),
            phases: clock
                .laps
                .into_iter()
                .map(|(name, seconds)| (name, comm.max(seconds)))
                .collect(),
            memory: comm.max((bytes.sum::<usize>() + self.layout.bytes()) as f64) as u64,
        }
    }

    fn describe_method(&self) -> String {
        let mut words = match &self.parts[0].preconditioner {
            Preconditioner::Scalar(_) => "algebraic multigrid".into(),
            Preconditioner::Beck(beck) => beck.describe().into(),
            Preconditioner::Tv(_) => format!("T-V multigrid, {}", self.options.method_name()),
            Preconditioner::Auxiliary(auxiliary) => {
                let maps = if auxiliary.maps.is_implicit() { "implicit" } else { "stored" };
                format!("auxiliary spaces in the cycle {}, with {maps} G and Pi", auxiliary.cycle)
            }
        };
        if self.general.is_some() {
            words += ", on the symmetric part of the matrix";
        }
        words
    }

    /// Names a row at a node whose gradient has negative energy, if there is one.
    fn negative_gradient(&self) -> Option<Error> {
        let rows = self.parts.iter().enumerate().filter_map(|(thread, part)| {
            let auxiliary = part.preconditioner.auxiliary()?;
            let edge = auxiliary.maps.first_edge_at(auxiliary.classes.negative?);
            Some(edge.map_or(0, |edge| self.layout.numbering.share(thread)[edge]))
        });
        let row = self.first_row(rows.min().map(|row| row as usize))?;
        let sentence = format!(
            "the matrix is indefinite: the gradient at a node of row {row} has negative energy, as \
             when the mass term is negative; use krylov=minres or krylov=gmres"
        );
        Some(Error::new(ErrorKind::Indefinite, sentence))
    }
}

/// Collective over the team.
fn level(a: &Symmetric) -> LevelReport {
    let (messages, items) = a.halo.sent();
    let mut sums = [a.rows(), a.entries(), usize::from(a.rows() > 0)].map(|n| n as f64);
    let mut maxima = [messages, items * a.lanes() * size_of::<f64>()].map(|n| n as f64);
    a.comm().sum_each(&mut sums);
    a.comm().max_each(&mut maxima);
    let ([rows, entries, holders], [messages, bytes]) =
        (sums.map(|n| n as u64), maxima.map(|n| n as u64));
    LevelReport { rows, entries, holders, messages, bytes }
}
