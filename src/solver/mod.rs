//! The safe Rust API, which the C API wraps.

mod extras;
mod harmonic;
mod input;
mod monitor;
mod prepared;
mod rows;
mod solve;

use crate::engine::{AuxiliaryData, Changes, Engine, Problem};
use crate::error::fail;
use crate::linear::Field;
use crate::options::Options;
use crate::report::{Convergence, Report};
use crate::sparse::Digest;
use crate::{Comm, Result, room};
pub(crate) use harmonic::{parts, parts_mut};
pub use monitor::Monitor;
use monitor::Progress;
use prepared::Prepared;
use rows::Copied;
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
    parts: Vec<Copied>,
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
        self.set_up(Changes::Anything)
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
        self.parts.iter_mut().zip(values).for_each(|(part, values)| part.replace_values(values));
        self.set_up(if self.is_current { Changes::Values } else { Changes::Anything })
    }

    fn set_up(&mut self, changes: Changes) -> Result<&Report> {
        let mut parts = self.parts.iter().map(|part| &part.matrix);
        let Some(matrix) = parts.next() else {
            fail!(OutOfOrder, "the matrix has not been set; set it before setup");
        };
        let problem = Problem { matrix, imaginary: parts.next(), data: &self.data };
        (self.is_current, self.vectors) = (false, room::Vectors::default());
        let mut earlier = self.prepared.take().map(Prepared::into_engine);
        room::make_for_setup(&problem, &self.options, &mut earlier)?;
        let engine = Engine::set_up(&problem, &self.options, earlier, changes)?;
        let report = self.prepared.insert(Prepared::new(engine, &problem)?).engine().report();
        self.is_current = true;
        if self.options.print > 0 && self.comm.rank() == 0 {
            self.monitor.log(&report.to_string());
        }
        Ok(report)
    }
}
