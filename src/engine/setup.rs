//! Setup, from the caller's rows to the threads' preconditioners, and again with new values.

use std::time::Instant;

use super::dirichlet::DirichletRows;
use super::dump::Dump;
use super::layout::{Findings, Layout, Substitute};
use super::method::{Basis, SystemKind};
use super::problem::Problem;
use super::spaces::Spaces;
use super::subdomain::{Subdomain, preconditioner};
use super::{Changes, Engine, diagnosis};
use crate::comm::Team;
use crate::error::fail;
use crate::hcurl::{Shift, companion};
use crate::options::{Algorithm, Krylov, Options};
use crate::parallel::Distributed;
use crate::report::Report;
use crate::sparse::memory;
use crate::{ErrorKind, Result};

/// With more rows than this, a setup leaves enough scratch memory to be worth giving back.
const LARGE: usize = 100_000;

/// One attempt at a setup.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub problem: &'a Problem<'a>,
    pub options: &'a Options,
    pub basis: Basis,
    pub substitute: Substitute<'a>,
}

impl Engine {
    /// Checks a problem and builds its preconditioner. If it differs from that of an `earlier` engine
    /// only in the values of its matrix, the orderings are kept, and each coarsening that still fits.
    pub fn set_up(
        problem: &Problem<'_>,
        options: &Options,
        mut earlier: Option<Self>,
        changes: Changes,
    ) -> Result<Self> {
        problem.check(options)?;
        earlier.iter_mut().for_each(|engine| engine.dump = None);
        let dump = Dump::begin(problem.matrix.comm(), problem, options)?;
        Ok(Self { dump, ..Self::on_chosen_matrix(problem, options, earlier, changes)? })
    }

    /// Builds on the matrix itself if it is real and definite, and else in complex arithmetic or on a companion.
    fn on_chosen_matrix(
        problem: &Problem<'_>,
        options: &Options,
        mut earlier: Option<Self>,
        changes: Changes,
    ) -> Result<Self> {
        let build = |earlier: Option<Self>, basis, substitute: Substitute<'_>| {
            let request = Request { problem, options, basis, substitute };
            let updated =
                earlier.map(|engine| engine.updated(request, changes)).transpose()?.flatten();
            updated.map_or_else(|| Self::new(request), Ok)
        };
        if let Some(given) = &problem.data.companion {
            return build(earlier, Basis::GivenCompanion, Substitute::Companion(given));
        }
        // The search for a negative mass term costs a pass over A, which most real systems are spared.
        let is_suspected = problem.imaginary.is_some()
            || options.method.is_beck()
            || !matches!(options.krylov, None | Some(Krylov::Cg | Krylov::None))
            || earlier.as_ref().is_some_and(|engine| engine.kind.basis != Basis::Itself);
        if !is_suspected {
            let built = build(earlier, Basis::Itself, Substitute::None);
            let fault = built.as_ref().map_or_else(Some, |engine| engine.report.obstacle.as_ref());
            let is_indefinite = fault.is_some_and(|fault| fault.kind() == ErrorKind::Indefinite);
            // A negative diagonal stops that setup, but may be a wave's all the same.
            if !is_indefinite || built.is_err() && !options.allow_complex_cycle() {
                return built;
            }
            earlier = built.ok();
        }
        // A gradient of the wrong size is left for the setup to describe.
        let (a, comm) = (problem.matrix, problem.matrix.comm());
        let fits = |g: &&Distributed<'_>| {
            options.method != Algorithm::Amg
                && problem.data.curl.is_none()
                && !comm.any(g.row_count() != a.row_count())
        };
        let (data, gradient) = (problem.data, problem.data.gradient.as_ref().filter(fits));
        let is_galerkin = data.alpha_poisson.is_none() && data.beta_poisson.is_none();
        if let Some(g) = gradient.filter(|_| is_galerkin && options.allow_complex_cycle()) {
            return match (Shift::new(a, problem.imaginary, g), problem.imaginary) {
                (None, None) => build(earlier, Basis::Itself, Substitute::None),
                (shift, _) => build(earlier, Basis::Shifted, Substitute::Complex(shift.as_ref())),
            };
        }
        match companion::make(a, problem.imaginary, gradient)? {
            Some((made, words)) => {
                build(earlier, Basis::MadeCompanion(words), Substitute::Companion(&made))
            }
            None => build(earlier, Basis::Itself, Substitute::None),
        }
    }

    fn new(request: Request<'_>) -> Result<Self> {
        let (Request { problem, options, .. }, mut clock) = (request, Stopwatch::start());
        let (a, comm) = (problem.matrix, problem.matrix.comm());
        let team = Team::new(comm, options.threads)?;
        let spaces = Spaces::new(&team, problem, options)?;
        let dirichlet = DirichletRows::find(&team, a, problem.imaginary);
        request.check_companion(&team, &dirichlet)?;
        clock.lap("checks");

        let (numbering, ingredients) = spaces.divide(&team, problem, options, &dirichlet)?;
        // Other threads have heaps of their own, and would not fill the holes in this one's.
        if team.threads() > 1 && a.row_count() > LARGE {
            memory::release();
        }
        clock.lap("ordering");

        let layout = Layout::new(&team, a, numbering);
        let (matrices, findings) = layout.read(&team, problem, request.substitute)?;
        diagnosis::check_diagonal(&layout, &matrices)?;
        clock.lap("matrix");

        let subdomains =
            team.map_with(matrices.into_iter().zip(ingredients), |_, (matrices, ingredients)| {
                let preconditioner = preconditioner(&matrices, ingredients, options, &layout);
                Subdomain::new(matrices, preconditioner, Default::default())
            });
        if a.row_count() > LARGE {
            memory::release();
        }
        let (comm, options, kind) = (comm.clone(), options.clone(), request.kind());
        let (nodal_digest, report) = (problem.nodal_digest(&team), Report::default());
        let engine = Self {
            comm,
            options,
            team,
            layout,
            dirichlet,
            subdomains,
            kind,
            is_symmetric: findings.is_symmetric,
            nodal_digest,
            report,
            dump: None,
        };
        engine.concluded(request, findings, clock, false)
    }

    /// Checks the gradient against the matrix, and gathers the report from all threads and ranks.
    pub(super) fn concluded(
        mut self,
        request: Request<'_>,
        findings: Findings,
        mut clock: Stopwatch,
        is_update: bool,
    ) -> Result<Self> {
        let comm = &self.comm;
        self.dirichlet.couple(findings.couplings, &self.layout.halo);
        diagnosis::check_gradient(
            &self.layout,
            &self.subdomains,
            request.companion().unwrap_or(request.problem.matrix),
        )?;
        clock.lap("hierarchies");
        #[cfg(feature = "cuda")]
        if self.options.device == crate::options::Device::Cuda {
            comm.agree(crate::cuda::open(comm.rank()))?;
            self.team
                .map_with(&mut self.subdomains, |_, subdomain| subdomain.upload())
                .swap_remove(0)?;
            clock.lap("upload");
        }

        let method = match self.options.method {
            Algorithm::JonesLee(_) => format!("T-V multigrid, {}", self.options.method_name()),
            _ => "algebraic multigrid".into(),
        };
        let mut reports = self.team.map_with(&mut self.subdomains, |_, subdomain| {
            let (matrix, memory) = (subdomain.matrix.report(), subdomain.bytes as u64);
            let mut report = Report {
                method: method.clone(),
                matrix,
                memory,
                reused_coarsening: is_update,
                ..Report::default()
            };
            subdomain.preconditioner.report("A", &mut report);
            report
        });
        let memory =
            reports.iter().map(|report| report.memory).sum::<u64>() + self.layout.bytes() as u64;
        let mut report = reports.swap_remove(0);
        match request.basis {
            Basis::Itself if findings.is_symmetric => {}
            Basis::Itself => report.method += ", on the symmetric part of the matrix",
            Basis::Shifted => {
                report.method += match request.substitute {
                    Substitute::Complex(Some(_)) => {
                        ", in complex arithmetic, with a shift inside the outer bracket"
                    }
                    _ => ", in complex arithmetic",
                }
            }
            Basis::GivenCompanion => report.method += ", built on the given companion",
            Basis::MadeCompanion(words) => report.method += &format!(", built on {words}"),
        }
        let indefinite = diagnosis::indefiniteness(&self.layout, &self.subdomains, self.kind);
        self.report = Report {
            unknowns: comm.total(self.rows()),
            ranks: comm.size(),
            threads: self.team.threads(),
            boundary_rows: comm.total(self.dirichlet.rows().len()),
            obstacle: findings.asymmetry.or(indefinite),
            reused_ordering: is_update,
            phases: clock
                .laps
                .into_iter()
                .map(|(name, seconds)| (name, comm.max(seconds)))
                .collect(),
            memory: comm.max(memory as f64) as u64,
            ..report
        };
        Ok(self)
    }
}

impl Request<'_> {
    pub fn kind(&self) -> SystemKind {
        SystemKind { field: self.problem.field(), basis: self.basis }
    }

    fn companion(&self) -> Option<&Distributed<'_>> {
        if let Substitute::Companion(companion) = self.substitute { Some(companion) } else { None }
    }

    /// Checks that the companion has the system's `dirichlet` rows. Collective.
    pub fn check_companion(&self, team: &Team, dirichlet: &DirichletRows) -> Result<()> {
        let Some(companion) = self.companion() else {
            return Ok(());
        };
        let difference = dirichlet.first_difference(&DirichletRows::find(team, companion, None));
        let check = || match (difference.map(|row| companion.rows.start + row as u64), self.basis) {
            (None, _) => Ok(()),
            (Some(row), Basis::MadeCompanion(_)) => fail!(
                MissingInput,
                "no definite companion can be made from the matrix, whose parts cancel in row {row}; give one"
            ),
            (Some(row), _) => fail!(
                InvalidValue,
                "row {row} is a Dirichlet row in only one of the matrix and its companion; impose the same boundary on both"
            ),
        };
        companion.comm().agree(check())
    }
}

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
