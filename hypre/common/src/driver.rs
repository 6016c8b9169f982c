//! An engine behind hypre's Setup and Solve.

use std::borrow::Cow;
use std::ops::ControlFlow;

use auxmax::Comm;
use auxmax::internal::krylov::{Control, Method, Outcome, Reference};
use auxmax::internal::output::print_line;
use auxmax::internal::room;
use auxmax::internal::{
    AmgOptions, AuxiliaryData, Changes, Distributed, Engine, GradientProjector, Matrix, Problem,
    Team,
};

use crate::output::{error_bits, print_cycles};
use crate::translate::Translation;
use crate::{
    AmsSettings, CONVERGENCE, Failure, Fallible, GENERIC, Inputs, Iteration, Settings, agree,
    refuse, say_once,
};

/// Uses a solver's matrix and inputs while they are borrowed.
pub type Borrower<'b> =
    &'b mut dyn for<'a> FnMut(&'a Matrix<'a>, &Inputs<&'a Matrix<'a>, &'a [f64]>) -> Fallible;

/// Where a library keeps what the caller has given to a solver.
pub trait Source {
    fn settings(&self) -> Settings;

    fn iteration(&self) -> Iteration;

    /// A number that changes with this rank's values of the matrix, unless that is gone.
    fn fingerprint(&self) -> Option<u64>;

    /// Calls `borrower`, unless something cannot be borrowed.
    fn lend(&self, borrower: Borrower<'_>) -> Fallible;
}

/// What hypre's getters report of the last Solve.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub iterations: usize,
    pub residual: f64,
}

impl Progress {
    /// No norm is computed for it.
    const ONE_APPLICATION: Self = Self { iterations: 1, residual: 0.0 };
}

/// The state of one AMS, ADS or BoomerAMG solver. All that takes `ranks` is collective.
#[derive(Default)]
pub struct Driver {
    engine: Option<Engine>,
    /// Those of the last Setup, whether or not it succeeded.
    settings: Option<Settings>,
    /// That of the matrix at the last Setup.
    fingerprint: Option<u64>,
    /// Whether the cycle has been iterated by itself, and so must converge by itself.
    is_iterated: bool,
    /// Whether the engine has been given `−A`.
    is_negated: bool,
    projection: Option<GradientProjector>,
    /// Every so many solves drop what the matrix cannot produce; none do if this is zero.
    projection_period: usize,
    solves: usize,
    vectors: room::Vectors,
    progress: Progress,
}

impl Driver {
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Whether a solve with this solver, alone or as a preconditioner, waits for the field to settle.
    pub fn settles(&self) -> bool {
        self.engine.as_ref().is_some_and(|engine| engine.options().settle)
    }

    pub fn not_set_up() -> Failure {
        Failure::new(GENERIC, "the solver has not been set up; call its Setup first")
    }

    pub fn set_up(&mut self, ranks: &Comm, source: &dyn Source) -> Fallible {
        let mut earlier = self.engine.take().filter(|engine| engine.comm().is(ranks));
        *self = Self {
            settings: Some(source.settings()),
            fingerprint: source.fingerprint(),
            is_iterated: self.is_iterated || source.iteration().limit > 1,
            ..Self::default()
        };
        let mut was_lent = false;
        let result = source.lend(&mut |matrix, inputs| {
            was_lent = true;
            self.build(ranks, source, matrix, inputs, earlier.take())
        });
        // A rank with nothing to lend meets the others at the first agreement in `build`.
        if was_lent { result } else { agree(ranks, result) }
    }

    fn build<'a>(
        &mut self,
        ranks: &Comm,
        source: &dyn Source,
        matrix: &'a Matrix<'a>,
        inputs: &Inputs<&'a Matrix<'a>, &'a [f64]>,
        mut earlier: Option<Engine>,
    ) -> Fallible {
        let settings = source.settings();
        let translation = Translation::new(&settings, self.is_iterated).map_err(Failure::from);
        let mut translation = agree(ranks, translation)?;
        let data = match &settings {
            Settings::Ams(ams) => inputs.data(ranks, ams)?,
            Settings::Ads(ads) => inputs.face_data(ranks, ads)?,
            Settings::BoomerAmg(_) => AuxiliaryData::default(),
        };
        announce(ranks, &settings, source.iteration(), &mut translation);

        let options = &translation.options;
        let team = Team::new(ranks, options.threads)?;
        let mut matrix = Distributed::checked_by(&team, ranks, matrix.borrowed(), "the matrix")?;
        drop(team);
        room::make_for_setup(
            &Problem { matrix: &matrix, imaginary: None, data: &data },
            options,
            &mut earlier,
        )?;
        self.is_negated = matches!(settings, Settings::BoomerAmg(_)) && is_negative(ranks, &matrix);
        if self.is_negated {
            matrix.values_mut().into_iter().flatten().for_each(|value| *value = -*value);
        }
        let problem = Problem { matrix: &matrix, imaginary: None, data: &data };
        let engine = Engine::set_up(&problem, options, earlier, Changes::Anything)?;
        if options.print > 0 && ranks.rank() == 0 {
            print_line(engine.report());
        }
        if let (Settings::Ams(ams), Some(gradient)) = (&settings, &data.gradient) {
            self.projection = interior_projector(gradient, inputs.interior)?;
            let period = ams.projection_frequency;
            let is_chosen = period != AmsSettings::default().projection_frequency;
            if self.projection.is_some() && (is_chosen || translation.is_literal) {
                self.projection_period = period.max(0) as usize;
            }
        }
        self.engine = Some(engine);
        Ok(())
    }

    /// hypre's Solve: as many cycles as `source` asks for, from the guess in `x`.
    pub fn solve(
        &mut self,
        ranks: &Comm,
        source: &dyn Source,
        b_and_x: Fallible<(&[f64], &mut [f64])>,
    ) -> Fallible {
        let iteration = source.iteration();
        let checked =
            b_and_x.and_then(|(b, x)| self.check_lengths(ranks, &[b, x]).map(|()| (b, x)));
        let is_nonzero = checked.as_ref().map(|(b, x)| [!is_zero(b), !is_zero(x)]);
        let [has_rhs, has_guess] = is_nonzero.unwrap_or_default();
        let is_stale = self.settings != Some(source.settings());

        // All that the ranks must agree on takes one reduction.
        let flags = [checked.is_err(), has_rhs, has_guess, is_stale].map(f64::from);
        let (limit, tolerance) = (f64::from(iteration.limit), iteration.tolerance.max(0.0));
        let mut facts = [flags, [limit, -limit, tolerance, -tolerance]];
        ranks.max_each(facts.as_flattened_mut());
        let [has_failed, has_rhs, has_guess, is_stale] = facts[0].map(|flag| flag > 0.0);
        let (b, x) = if has_failed { agree(ranks, checked)? } else { checked? };
        if facts[1][0] != -facts[1][1] || facts[1][2] != -facts[1][3] {
            refuse!(
                RanksDisagree,
                "the ranks have different values of MaxIter or Tol; set the same on all"
            );
        }

        let is_one_application = iteration.limit == 1 && !has_guess;
        // One cycle from zero preconditions the new matrix too, and so need not look for a change.
        let is_stale = is_stale || !is_one_application && ranks.any(self.has_changed(source));
        if is_stale || !is_one_application && !self.is_iterated {
            self.is_iterated |= !is_one_application;
            self.follow_settings(ranks, source, is_stale)?;
        }
        if !self.vectors.are_made() {
            self.check_room(ranks, &Method::Stationary, 1, x.len())?;
        }
        let b: Cow<[f64]> = if self.is_negated { b.iter().map(|b| -b).collect() } else { b.into() };
        self.solves += 1;
        if is_one_application {
            self.engine()?.apply(&b, x)?;
            self.progress = Progress::ONE_APPLICATION;
            return Ok(());
        }
        self.iterate(ranks, iteration, has_rhs, &b, x)
    }

    fn iterate(
        &mut self,
        ranks: &Comm,
        iteration: Iteration,
        has_rhs: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Fallible {
        self.check_room(ranks, &Method::Stationary, 1, x.len())?;
        let is_due = self.solves.is_multiple_of(self.projection_period);
        let control = control_of(iteration, has_rhs, self.settles());
        let engine = self.engine()?;
        // hypre takes all interior gradients out of b. Those that the matrix can produce must stay,
        // or a Krylov method around this solver would meet an indefinite preconditioner.
        let always_projects = engine.options().project_rhs;
        engine.set_projection(always_projects || is_due);
        let mut outcome = engine
            .solve(&Method::Stationary, &control, b, x, &mut |_, _| ControlFlow::Continue(()))
            .remove(0);
        engine.set_projection(always_projects);
        engine.check_device()?;
        if !has_rhs {
            make_absolute(&mut outcome);
        }
        self.progress = Progress { iterations: outcome.iterations, residual: outcome.residual };
        let quiet_up_to = i32::from(matches!(self.settings, Some(Settings::BoomerAmg(_))));
        if iteration.limit > 1 && iteration.print_level > quiet_up_to && ranks.rank() == 0 {
            print_cycles(&outcome);
        }
        error_bits(ranks, &outcome, &control, None)
    }

    /// As a Krylov method applies it: from a guess of zero, and with no duty to converge.
    pub fn precondition(
        &mut self,
        ranks: &Comm,
        source: &dyn Source,
        r: &[f64],
        z: &mut [f64],
    ) -> Fallible {
        z.fill(0.0);
        match self.solve(ranks, source, Ok((r, z))) {
            Err(failure) if failure == Failure::silent(CONVERGENCE) => Ok(()),
            result => result,
        }
    }

    /// Runs a Krylov method inside the engine, on the matrix that was set up, if each Solve would
    /// be one plain application of the cycle. That matrix must have this `fingerprint`.
    pub fn accelerate(
        &mut self,
        ranks: &Comm,
        (source, fingerprint): (&dyn Source, u64),
        (method, control): (&Method, &Control),
        b: &[f64],
        x: &mut [f64],
    ) -> Fallible<Option<(Outcome, Fallible)>> {
        let is_plain = source.iteration().limit == 1
            && self.fingerprint == Some(fingerprint)
            && !self.is_negated;
        if ranks.any(!is_plain || self.engine.is_none() || self.settings != Some(source.settings()))
        {
            return Ok(None);
        }
        self.check_room(ranks, method, control.max_iterations, x.len())?;
        let mut control = control.clone();
        if control.tolerance.max(control.absolute_tolerance) > 0.0 {
            // Where there is no solution, the best iterate is worth more than the last.
            (control.keep_best, control.growth_limit) = (true, Control::default().growth_limit);
        }
        let engine = self.engine()?;
        let outcome =
            engine.solve(method, &control, b, x, &mut |_, _| ControlFlow::Continue(())).remove(0);
        engine.check_device()?;
        let cause = engine.failure(&outcome, &control, Some(b));
        let result = error_bits(ranks, &outcome, &control, cause);
        self.progress = Progress::ONE_APPLICATION;
        Ok(Some((outcome, result)))
    }

    /// Removes from `x` the gradients of the interior nodes, if Setup was given any.
    pub fn project(&mut self, ranks: &Comm, x: &mut [f64]) -> Fallible {
        agree(ranks, self.check_lengths(ranks, &[x]))?;
        if let Some(projection) = &mut self.projection {
            // The first use sets up AMG for a nodal Laplacian, which has two entries for each edge.
            ranks.agree(room::check(512 * x.len(), "to project"))?;
            projection.remove_from(x);
        }
        Ok(())
    }

    /// The engine for the matrix and the settings as they are now.
    pub(crate) fn current_engine(
        &mut self,
        ranks: &Comm,
        source: &dyn Source,
    ) -> Fallible<&mut Engine> {
        agree(ranks, self.engine().map(drop))?;
        if ranks.any(self.settings != Some(source.settings()) || self.has_changed(source)) {
            self.set_up(ranks, source)?;
        }
        self.engine()
    }

    /// hypre reads the matrix and most settings in each Solve. Here a change takes a new Setup.
    fn follow_settings(&mut self, ranks: &Comm, source: &dyn Source, is_stale: bool) -> Fallible {
        let translation = agree(
            ranks,
            Translation::new(&source.settings(), self.is_iterated).map_err(Failure::from),
        )?;
        match is_stale || !translation.options.sets_up_like(self.engine()?.options()) {
            true => self.set_up(ranks, source),
            false => Ok(()),
        }
    }

    fn has_changed(&self, source: &dyn Source) -> bool {
        source.fingerprint().is_some_and(|present| Some(present) != self.fingerprint)
    }

    fn check_room(&mut self, ranks: &Comm, method: &Method, steps: usize, rows: usize) -> Fallible {
        self.vectors = ranks.agree(self.vectors.after(method, steps, 1, rows))?;
        Ok(())
    }

    /// A Setup that failed has said why.
    fn engine(&mut self) -> Fallible<&mut Engine> {
        let has_tried = self.settings.is_some();
        self.engine
            .as_mut()
            .ok_or_else(|| if has_tried { Failure::silent(GENERIC) } else { Self::not_set_up() })
    }

    fn check_lengths(&mut self, ranks: &Comm, vectors: &[&[f64]]) -> Fallible {
        let (rows, rank) = (self.engine()?.rows(), ranks.rank());
        if let Some(length) =
            vectors.iter().map(|vector| vector.len()).find(|&length| length != rows)
        {
            refuse!(
                SizeMismatch,
                "a vector has {length} entries on rank {rank}, where the matrix that was set up has {rows} rows"
            );
        }
        Ok(())
    }
}

/// BoomerAMG prints its hierarchy at odd print levels, and AMS never does unless we are asked to.
fn announce(
    ranks: &Comm,
    settings: &Settings,
    iteration: Iteration,
    translation: &mut Translation,
) {
    let name = match settings {
        Settings::Ams(_) => "AMS",
        Settings::Ads(_) => "ADS",
        Settings::BoomerAmg(_) => "BoomerAMG",
    };
    if matches!(settings, Settings::BoomerAmg(_)) && iteration.print_level % 2 == 1 {
        translation.options.print = translation.options.print.max(1);
    }
    if ranks.rank() == 0 {
        translation.remarks.iter().for_each(|remark| say_once(remark));
        if translation.options.print > 0 {
            let whose = if translation.is_literal { "the program's" } else { "its own" };
            print_line(format_args!(
                "auxmax {} runs in the place of hypre's {name}, with {whose} options",
                env!("CARGO_PKG_VERSION")
            ));
        }
    }
}

/// Whether no coupled row has a positive diagonal, as in a Laplacian with its natural sign.
/// BoomerAMG takes those, and the engine wants the other sign. Collective.
fn is_negative(ranks: &Comm, a: &Matrix<'_>) -> bool {
    let is_coupled =
        |row: &usize| a.row(*row).any(|(column, value)| column != *row && value != 0.0);
    let has_sign = |sign: f64| {
        let has_it =
            |row| a.local.row(row).any(|(column, value)| column == row && sign * value > 0.0);
        ranks.any((0..a.row_count()).filter(is_coupled).any(has_it))
    };
    !has_sign(1.0) && has_sign(-1.0)
}

/// The projector on the gradients of the nodes whose mark is 1, if the ranks give marks. Collective.
fn interior_projector(
    g: &Distributed<'_>,
    marks: Option<&[f64]>,
) -> Fallible<Option<GradientProjector>> {
    if !g.comm().any(marks.is_some()) {
        return Ok(None);
    }
    let marks = marks.unwrap_or_default();
    let check = || match (marks.len(), g.column_count()) {
        (marks, nodes) if marks == nodes => Ok(()),
        (marks, nodes) => refuse!(
            SizeMismatch,
            "a rank has {marks} marks of interior nodes but owns {nodes} nodes; give one for each"
        ),
    };
    agree(g.comm(), check())?;
    Ok(Some(GradientProjector::of_nodes(g, |node| marks[node] == 1.0, None, AmgOptions::default())))
}

/// At least one cycle runs. A single one has no tolerance, and a zero `b` has an absolute one.
fn control_of(iteration: Iteration, has_rhs: bool, settles: bool) -> Control {
    let tolerance = if iteration.limit > 1 { iteration.tolerance.max(0.0) } else { 0.0 };
    Control {
        tolerance: if has_rhs { tolerance } else { 0.0 },
        absolute_tolerance: if has_rhs { 0.0 } else { tolerance },
        reference: if has_rhs { Reference::RightHandSide } else { Reference::InitialResidual },
        settle: settles && tolerance > 0.0,
        min_iterations: 1,
        max_iterations: iteration.limit.max(0) as usize,
        confirm: false,
        keep_best: false,
        growth_limit: f64::INFINITY,
        ..Control::default()
    }
}

/// Restates the residuals as plain norms, which is how hypre reports them when b is zero.
pub fn make_absolute(outcome: &mut Outcome) {
    let reference = std::mem::replace(&mut outcome.reference, 1.0);
    let residuals = outcome.history.iter_mut().chain([&mut outcome.residual]);
    residuals.for_each(|residual| *residual *= reference);
}

/// Tests a block at a time, so that the test is vectorised and still ends early.
fn is_zero(values: &[f64]) -> bool {
    let magnitudes =
        |block: &[f64]| block.iter().fold(0, |bits, value| bits | value.to_bits() << 1);
    values.chunks(256).all(|block| magnitudes(block) == 0)
}
