//! The safe Rust API, which the C API wraps.

mod extras;
mod faces;
mod harmonic;
mod input;
mod matrix;
mod modes;
mod monitor;
mod prepared;
mod rows;
mod solve;

use std::borrow::Cow;

use crate::engine::room;
use crate::engine::{AuxiliaryData, Changes, Engine, Problem};
use crate::error::fail;
use crate::linear::Field;
use crate::options::Options;
use crate::report::{Convergence, Report};
use crate::sparse::Digest;
use crate::{Comm, Result};
pub(crate) use harmonic::{parts, parts_mut};
use matrix::KeptMatrix;
pub use monitor::Monitor;
use monitor::Progress;
use prepared::Prepared;
pub use rows::Rows;

/// A solver for one distributed system.
///
/// It copies what it is given. Every method that returns a [`Result`] is collective, except
/// those that set options, and gives the same error on all ranks; the solver is then as it was, or
/// in need of [`Solver::setup`].
pub struct Solver {
    comm: Comm,
    options: Options,
    /// The matrix, or its real and imaginary parts.
    parts: Vec<KeptMatrix>,
    data: AuxiliaryData<'static>,
    prepared: Option<Prepared>,
    /// Whether that was set up from the present input.
    is_current: bool,
    vectors: room::Vectors,
    results: Vec<Convergence>,
    monitor: Box<dyn Monitor>,
}

impl Solver {
    /// A solver on the given ranks, with the options in `AUXMAX_OPTIONS`.
    pub fn new(comm: &Comm) -> Result<Self> {
        let mut options = Options::default();
        comm.agree(options.read_environment())?;
        Ok(Self {
            comm: comm.clone(),
            options,
            parts: Vec::new(),
            data: AuxiliaryData::default(),
            prepared: None,
            is_current: false,
            vectors: room::Vectors::default(),
            results: Vec::new(),
            monitor: Box::new(Progress(|_, _| ())),
        })
    }

    pub fn comm(&self) -> &Comm {
        &self.comm
    }

    /// Sets an option of [`option_table`](crate::option_table). All ranks must end up with the same.
    pub fn set_option(&mut self, name: &str, value: &str) -> Result<()> {
        self.options.set(name, value)
    }

    /// Sets the options in `name=value` words, up to the first that is wrong.
    pub fn set_options(&mut self, words: &str) -> Result<()> {
        self.options.read_words(words)
    }

    /// Replaces the monitor, which hears of each iteration and takes what is printed.
    pub fn set_monitor(&mut self, monitor: impl Monitor + 'static) {
        self.monitor = Box::new(monitor);
    }

    /// Sets a monitor that calls `progress` with each iteration's number and largest relative residual.
    pub fn on_iteration(&mut self, progress: impl FnMut(usize, f64) + Send + 'static) {
        self.set_monitor(Progress(progress));
    }

    /// Builds the preconditioner. If only the matrix's values have changed since the last time,
    /// this does what [`Solver::update`] does.
    pub fn setup(&mut self) -> Result<&Report> {
        self.enter("setup")?;
        if self.parts.is_empty() {
            fail!(OutOfOrder, "the matrix has not been set; set it before setup");
        }
        self.comm.agree(self.parts.iter().try_for_each(KeptMatrix::check_room))?;
        let engine = self.prepared.as_ref().map(Prepared::engine);
        let values = self.parts.iter_mut().enumerate();
        let values = values.map(|(k, part)| part.take_values(engine, k).into()).collect();
        self.set_up(values, Changes::Anything)
    }

    /// Takes new values for the matrix, in the order in which the old ones were given, and sets up
    /// again. It keeps the orderings, and each coarsening that still fits.
    pub fn update(&mut self, values: &[f64]) -> Result<&Report> {
        self.enter("update")?;
        self.update_parts(Field::Real, &[values])
    }

    /// What the last setup found and built.
    pub fn report(&self) -> Option<&Report> {
        self.prepared.as_ref().map(|prepared| prepared.engine().report())
    }

    /// How the last solve went, for each of its right-hand sides.
    pub fn results(&self) -> &[Convergence] {
        &self.results
    }

    /// Checks that all ranks have made the same call, as each has collectives of its own.
    fn enter(&self, call: &str) -> Result<()> {
        if !self.comm.same(Digest::of_text(call)) {
            fail!(
                RanksDisagree,
                "the ranks have made different calls; each must give the same kinds of input in the same order, even if it owns no rows"
            );
        }
        Ok(())
    }

    /// The auxiliary data, for a change after which the solver must be set up again.
    fn data_mut(&mut self) -> &mut AuxiliaryData<'static> {
        self.is_current = false;
        &mut self.data
    }

    /// Refuses a real call on a complex matrix, and the reverse. It does not communicate.
    fn check_field(&self, field: Field) -> Result<()> {
        match (field, self.parts.len()) {
            (Field::Real, 2) => {
                fail!(OutOfOrder, "the matrix is complex; use the complex form of this call")
            }
            (Field::Complex, 1) => {
                fail!(OutOfOrder, "the matrix is real; use the real form of this call")
            }
            _ => Ok(()),
        }
    }

    fn update_parts(&mut self, field: Field, values: &[&[f64]]) -> Result<&Report> {
        self.check_field(field)?;
        if self.parts.is_empty() {
            fail!(OutOfOrder, "there is no matrix to update; set one first");
        }
        self.comm.agree(
            self.parts.iter().zip(values).try_for_each(|(part, values)| part.check_values(values)),
        )?;
        let values =
            self.parts.iter_mut().zip(values).map(|(part, values)| part.replace_values(values));
        let changes = if self.is_current { Changes::Values } else { Changes::Anything };
        let values = values.collect();
        self.set_up(values, changes)
    }

    /// Sets up with these `values` in the local block of each part.
    fn set_up(&mut self, values: Vec<Cow<'_, [f64]>>, changes: Changes) -> Result<&Report> {
        (self.is_current, self.vectors) = (false, room::Vectors::default());
        // A panic would lose the values, and must then leave the solver without a matrix.
        let mut parts = std::mem::take(&mut self.parts);
        let matrices =
            Vec::from_iter(parts.iter().zip(&values).map(|(part, values)| part.with(values)));
        let problem =
            Problem { matrix: &matrices[0], imaginary: matrices.get(1), data: &self.data };
        let mut earlier = self.prepared.take().map(Prepared::into_engine);
        let prepared = room::make_for_setup(&problem, &self.options, &mut earlier)
            .and_then(|()| Engine::set_up(&problem, &self.options, earlier, changes))
            .and_then(|engine| Prepared::new(engine, &problem));
        drop(matrices);
        let engine = prepared.as_ref().ok().map(Prepared::engine);
        parts.iter_mut().zip(values).for_each(|(part, values)| part.keep(values, engine));
        self.parts = parts;
        let report = self.prepared.insert(prepared?).engine().report();
        self.is_current = true;
        if self.options.print > 0 && self.comm.rank() == 0 {
            self.monitor.log(&report.to_string());
        }
        Ok(report)
    }
}
