//! The safe Rust API, which the C API wraps.

mod extras;
mod harmonic;
mod input;
mod rows;
mod solve;

use crate::engine::{Engine, Problem};
use crate::error::fail;
use crate::krylov::{Field, MAX_WIDTH, Method};
use crate::options::Options;
use crate::parallel::Matrix;
use crate::report::{Convergence, Report};
use crate::sparse::Digest;
use crate::{Comm, Result, room};
use extras::StoredExtras;
use input::StoredGeometry;
use rows::Copied;
pub use rows::Rows;

/// Hears of each iteration's number and relative residual.
type Progress = Box<dyn FnMut(usize, f64) + Send>;

/// A solver for one distributed system.
///
/// It copies what it is given. Every method that returns a [`Result`] is collective, except
/// those that set options, and gives the same error on all ranks; the solver is then as it was, or
/// in need of [`Solver::setup`].
pub struct Solver {
    comm: Comm,
    options: Options,
    /// The matrix, or its real part.
    matrix: Option<Copied>,
    imaginary: Option<Copied>,
    companion: Option<Matrix<'static>>,
    gradient: Option<Copied>,
    geometry: Option<StoredGeometry>,
    /// hypre's alpha and beta Poisson matrices.
    poisson: [Option<Copied>; 2],
    extras: StoredExtras,
    engine: Option<Engine>,
    /// Whether the engine was set up from the present input.
    is_current: bool,
    vectors: room::Vectors,
    results: Vec<Convergence>,
    progress: Option<Progress>,
}

impl Solver {
    /// A solver on the given ranks, with the options in `AUXMAX_OPTIONS`.
    pub fn new(comm: &Comm) -> Result<Self> {
        let mut options = Options::default();
        comm.agree(options.read_environment())?;
        Ok(Self {
            comm: comm.clone(),
            options,
            matrix: None,
            imaginary: None,
            companion: None,
            gradient: None,
            geometry: None,
            poisson: [None, None],
            extras: StoredExtras::default(),
            engine: None,
            is_current: false,
            vectors: room::Vectors::default(),
            results: Vec::new(),
            progress: None,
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

    /// Has `progress` called with each iteration's number and largest relative residual.
    pub fn on_iteration(&mut self, progress: impl FnMut(usize, f64) + Send + 'static) {
        self.progress = Some(Box::new(progress));
    }

    /// Builds the preconditioner. If only the matrix's values have changed since the last time,
    /// this does what [`Solver::update`] does.
    pub fn setup(&mut self) -> Result<&Report> {
        self.enter("setup")?;
        self.set_up_with(Engine::refresh)
    }

    /// Takes new values for the matrix, in the order in which the old ones were given, and sets up
    /// again. It keeps the orderings, and each coarsening that still fits.
    pub fn update(&mut self, values: &[f64]) -> Result<&Report> {
        self.enter("update")?;
        self.check_field(Field::Real)?;
        let Some(copied) = &mut self.matrix else {
            fail!(OutOfOrder, "there is no matrix to update; set one first");
        };
        self.comm.agree(copied.check_values(values))?;
        copied.replace_values(values);
        self.set_up_with_new_values()
    }

    /// What the last setup found and built.
    pub fn report(&self) -> Option<&Report> {
        self.engine.as_ref().map(Engine::report)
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

    /// Checks that all ranks can have the vectors of a solve for `count` right-hand sides.
    fn check_room_to_solve(&mut self, count: usize) -> Result<()> {
        let engine = self.engine.as_ref().expect("the call was checked");
        let (method, iterations) = (engine.method(&self.options, 1)?, self.options.max_iterations);
        let width = if matches!(method, Method::Cg(_)) { count.min(MAX_WIDTH) } else { 1 };
        let after =
            self.vectors.after(&method, iterations, width.next_power_of_two(), engine.length());
        self.vectors = self.comm.agree(after)?;
        Ok(())
    }

    /// The same for the preconditioner alone, which makes its vectors when it is first applied.
    fn check_room_to_apply(&mut self) -> Result<()> {
        if !self.vectors.are_made() {
            let length = self.engine.as_ref().expect("the call was checked").length();
            self.vectors =
                self.comm.agree(self.vectors.after(&Method::Stationary, 1, 1, length))?;
        }
        Ok(())
    }

    fn set_up_with_new_values(&mut self) -> Result<&Report> {
        self.set_up_with(if self.is_current { Engine::update } else { Engine::refresh })
    }

    fn set_up_with(
        &mut self,
        again: fn(Engine, &Problem<'_>, &Options) -> Result<Engine>,
    ) -> Result<&Report> {
        let Some(copied) = &self.matrix else {
            fail!(OutOfOrder, "the matrix has not been set; set it before setup");
        };
        let problem = Problem {
            gradient: self.gradient.as_ref().map(|g| &g.matrix),
            geometry: self.geometry.as_ref().map(StoredGeometry::borrowed),
            alpha_poisson: self.poisson[0].as_ref().map(|p| &p.matrix),
            beta_poisson: self.poisson[1].as_ref().map(|p| &p.matrix),
            extras: self.extras.borrowed(),
            ..Problem::new(&copied.matrix)
        };
        self.is_current = false;
        let mut earlier = self.engine.take();
        self.vectors = room::Vectors::default();
        let is_complex = self.imaginary.is_some();
        room::make_for_setup(&self.comm, &problem, is_complex, &self.options, &mut earlier)?;
        let engine = self.set_up_engine(earlier, &problem, |earlier, problem| match earlier {
            Some(engine) => again(engine, problem, &self.options),
            None => Engine::setup(&self.comm, problem, &self.options),
        })?;
        self.is_current = true;
        Ok(self.engine.insert(engine).report())
    }
}
