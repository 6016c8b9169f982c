//! Setup, from the caller's rows to the threads' preconditioners, and again with new values.

use super::layout::column_halo;
use super::nodal::nodal_parts;
use super::part::{Part, Seed};
use super::summary::Stopwatch;
use super::{Dump, Engine, HarmonicSystem, Layout, Problem, diagnosis};
use crate::Result;
use crate::comm::{Comm, Team};
use crate::hcurl::{DirichletRows, EdgeOrder, NodalInput, order_edges};
use crate::options::{Method, Options};
use crate::output::print_line;
use crate::papers::jones_lee::Placement;
use crate::parallel::{Imported, Renumbering};
use crate::sparse::memory;

/// With more rows than this, a setup leaves enough scratch memory to be worth giving back.
const LARGE: usize = 100_000;

impl Engine {
    /// Checks a problem and builds its preconditioner.
    pub fn setup(comm: &Comm, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        let (mut clock, a) = (Stopwatch::start(), problem.matrix);
        let maxwell = problem.check(comm, options)?;
        let dump = Dump::begin(comm, problem, options)?;
        let problem = &comm.agree(problem.for_method(options))?;
        let halo = column_halo(comm, a, "the matrix")?;
        let input = maxwell
            .map(|(g, geometry)| NodalInput::new(comm, a.row_count(), g, geometry))
            .transpose()?;
        let fixed = DirichletRows::find(a, &halo);
        let team = Team::new(comm, options.threads)?;
        clock.lap("checks");

        let is_free = fixed.free_mask(a.row_count());
        let EdgeOrder { edges: order, clusters } = match &input {
            Some(input) => order_edges(input, &is_free, team.threads(), options.wants_patches()),
            None => EdgeOrder::natural(&is_free),
        };
        let numbering = Renumbering::even(comm, a.row_count(), order, team.threads());
        let placement = (input.as_ref().zip(problem.extras.grid))
            .map(|(input, lines)| Placement::new(lines, input, a, &halo))
            .transpose()?;
        let nodal = match input.as_ref().filter(|_| placement.is_none()) {
            Some(input) => nodal_parts(comm, &team, problem, input, &numbering, clusters.as_ref())?,
            None => (0..team.threads()).map(|_| None).collect(),
        };
        drop(input);
        // Other threads have heaps of their own, and would not fill the holes in this one's.
        if team.threads() > 1 && a.row_count() > LARGE {
            memory::release();
        }
        clock.lap("ordering");

        let layout = Layout::new(&team, a, numbering, halo);
        let shares = layout.read(&team, a, (0..team.threads()).map(|_| None).collect());
        let mut engine = Self {
            comm: comm.clone(),
            options: options.clone(),
            team,
            layout,
            fixed,
            parts: Vec::new(),
            general: None,
            harmonic: None,
            regularisation: None,
            nodal_digest: problem.nodal_digest(),
            report: Default::default(),
            dump,
        };
        let seeds = nodal.into_iter().map(|nodal| Seed { nodal, ..Seed::default() }).collect();
        engine.build(problem, shares, seeds, placement, clock, false)?;
        if engine.rows() > LARGE {
            memory::release();
        }
        Ok(engine)
    }

    /// As [`Engine::setup`], for a problem that may differ from this one's only in the values of
    /// its matrix. If so, the orderings are kept, and each coarsening that still fits.
    pub fn refresh(self, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        let (comm, clock) = (self.comm.clone(), Stopwatch::start());
        problem.check(&comm, options)?;
        if comm.any(problem.nodal_digest() != self.nodal_digest) {
            return self.start_over(problem, options);
        }
        self.renew(problem, options, clock, false)
    }

    /// As [`Engine::refresh`], for a caller that knows all but the values to be the same.
    pub fn update(self, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        problem.check(&self.comm, options)?;
        // The pattern of a companion may depend on the values.
        let has_same_pattern = !self.is_harmonic() && problem.harmonic.is_none();
        self.renew(problem, options, Stopwatch::start(), has_same_pattern)
    }

    fn renew(
        mut self,
        problem: &Problem<'_>,
        options: &Options,
        mut clock: Stopwatch,
        has_same_pattern: bool,
    ) -> Result<Self> {
        let (comm, a) = (self.comm.clone(), problem.matrix);
        let is_alike = options.sets_up_like(&self.options)
            && problem.is_renewable(options)
            && (a.rows.start, a.row_count()) == (self.layout.first_row, self.rows());
        if comm.any(!is_alike) {
            return self.start_over(problem, options);
        }
        if !has_same_pattern {
            self.layout = self.layout.renewed(&self.team, a)?;
        }
        let fixed = self.fixed.renewed(a, &self.layout.halo);
        if comm.any(fixed.rows.len() != self.fixed.rows.len()) {
            return self.start_over(problem, options);
        }
        let mut seeds: Vec<Seed> = self.parts.drain(..).map(Part::dismantle).collect();
        clock.lap("checks");

        let earlier = seeds.iter_mut().map(|seed| seed.matrix.take()).collect();
        let shares = self.layout.read(&self.team, a, earlier);
        let loose = shares.iter().flat_map(|share| &share.loose_rows).copied();
        if comm.any(
            !DirichletRows::among(a, &Vec::from_iter(loose), &self.layout.halo).rows.is_empty(),
        ) {
            drop((shares, seeds));
            return self.start_over(problem, options);
        }
        drop(self.dump.take());
        self.dump = Dump::begin(&comm, problem, options)?;
        (self.fixed, self.options) = (fixed, options.clone());
        self.build(problem, shares, seeds, None, clock, true)?;
        Ok(self)
    }

    fn start_over(self, problem: &Problem<'_>, options: &Options) -> Result<Self> {
        let comm = self.comm.clone();
        drop(self);
        Self::setup(&comm, problem, options)
    }

    /// All that depends on the values of the matrix, from its `shares` on.
    fn build(
        &mut self,
        problem: &Problem<'_>,
        shares: Vec<Imported>,
        seeds: Vec<Seed>,
        placement: Option<Placement>,
        mut clock: Stopwatch,
        is_update: bool,
    ) -> Result<()> {
        let a = problem.matrix;
        self.harmonic = None;
        let (matrices, asymmetry) = self.accept(a, shares)?;
        diagnosis::check_diagonal(&self.comm, &self.layout, &matrices)?;
        self.harmonic =
            problem.harmonic.map(|system| HarmonicSystem::new(self, system)).transpose()?;
        clock.lap("matrix");

        self.parts = self.team.map_with(matrices.into_iter().zip(seeds), |comm, (a, seed)| {
            Part::new(self.preconditioner(comm, a, seed.nodal, placement.as_ref()), seed.workspace)
        });
        self.check_gradient(a)?;
        clock.lap("hierarchies");
        self.report = self.summarise(asymmetry, clock, is_update);
        if let Some(system) = &self.harmonic {
            system.amend(&mut self.report, &self.comm);
        }
        if self.options.method == Method::Muenger {
            self.regularise(problem)?;
        }
        if self.options.print > 0 && self.comm.rank() == 0 {
            print_line(&self.report);
        }
        Ok(())
    }
}
