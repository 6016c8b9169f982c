//! Our state for each AMS handle that we have set up.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use auxmax::Comm;
use auxmax::internal::Digest;
use auxmax::internal::room;
use auxmax_hypre_common::{
    Borrower, Driver, Fallible, Inputs, Iteration, Settings, Source, agree, collectively, refuse,
};

use crate::Next;
use crate::host::{Host, call};
use crate::layout::{self, Ame, Ams, Int, Matrix, Vector, Vectors};

static SOLVERS: Mutex<BTreeMap<Ams, Arc<Mutex<Solver>>>> = Mutex::new(BTreeMap::new());
static EIGENSOLVERS: Mutex<BTreeMap<Ame, Ams>> = Mutex::new(BTreeMap::new());

#[derive(Default)]
struct Solver {
    /// `None` until a Setup has been given a matrix.
    system: Option<System>,
    driver: Driver,
}

/// What a Setup was given.
struct System {
    ams: Ams,
    ranks: Comm,
    matrix: Matrix,
    /// Copies, because hypre lets the caller destroy these after Setup, and a later change of
    /// settings or an AME needs them again. The matrices must live while the solver is used.
    vectors: Vectors<Vec<f64>>,
    is_set_up_in_hypre: bool,
}

impl Source for System {
    fn settings(&self) -> Settings {
        Settings::Ams(layout::contents(self.ams).settings)
    }

    fn iteration(&self) -> Iteration {
        layout::contents(self.ams).iteration
    }

    fn fingerprint(&self) -> Option<u64> {
        let (matrix, mut digest) = (self.matrix.borrowed().ok()?, Digest::default());
        digest.add(&matrix.local.values, f64::to_bits);
        digest.add(&matrix.ghost.values, f64::to_bits);
        Some(digest.finish())
    }

    fn lend(&self, borrower: Borrower<'_>) -> Fallible {
        let handle = layout::contents(self.ams);
        let [x, y, z, gx, gy, gz, interior] = self.vectors.each_ref().map(Option::as_deref);
        let inputs = Inputs {
            gradient: handle.gradient,
            interpolation: handle.interpolation,
            components: handle.components,
            alpha: handle.alpha,
            beta: handle.beta,
            coordinates: [x, y, z],
            constants: [gx, gy, gz],
            interior,
        };
        let borrowed = inputs.map(Matrix::borrowed, |&vector| Ok(vector))?;
        borrower(&self.matrix.borrowed()?, &borrowed.map(Ok, |&vector| Ok(vector))?)
    }
}

/// Without a matrix, the gradient still tells which ranks to answer with.
pub fn set_up(ams: Ams, a: Fallible<Matrix>) -> Fallible {
    let handle = layout::contents(ams);
    let ranks = a.clone().or_else(|failure| handle.gradient.ok_or(failure))?.ranks()?;
    let solver = Arc::clone(lock(&SOLVERS).entry(ams).or_default());
    let Solver { system, driver } = &mut *lock(&solver);
    collectively(&ranks, || {
        let system = system.insert(System {
            ams,
            ranks: ranks.clone(),
            matrix: agree(&ranks, a)?,
            vectors: agree(&ranks, copies_of_those_in_use(&handle))?,
            is_set_up_in_hypre: false,
        });
        driver.set_up(&ranks, system)
    })
}

/// A source of Π that another one outranks is never read by hypre, and may be gone.
fn copies_of_those_in_use(handle: &layout::Contents) -> Fallible<Vectors<Vec<f64>>> {
    let mut vectors = handle.vectors;
    if handle.interpolation.or(handle.components[0]).is_some() {
        vectors[..6].fill(None);
    } else if vectors[3].is_some() {
        vectors[..3].fill(None);
    }
    for axis in handle.settings.dimension.clamp(0, 3) as usize..3 {
        (vectors[axis], vectors[3 + axis]) = (None, None);
    }
    let bytes = vectors.iter().flatten().map(|vector| size_of_val(vector.values())).sum();
    room::check(bytes, "to copy the geometry")?;
    Ok(vectors.map(|vector| vector.map(|vector| vector.values().to_vec())))
}

pub fn solve(
    ams: Ams,
    a: Option<Matrix>,
    b: Fallible<Vector>,
    mut x: Fallible<Vector>,
) -> Fallible<Next> {
    with_solver(ams, a, |system, driver| {
        let b = b.as_ref().map(Vector::values).map_err(Clone::clone);
        let vectors =
            b.and_then(|b| Ok((b, x.as_mut().map_err(|null| null.clone())?.values_mut(b)?)));
        let result = driver.solve(&system.ranks, system, vectors);
        layout::set_progress(ams, driver.progress());
        result
    })
}

pub fn project(ams: Ams, x: Fallible<Vector>) -> Fallible<Next> {
    with_solver(ams, None, |system, driver| {
        driver.project(&system.ranks, agree(&system.ranks, x)?.values_mut(&[])?)
    })
}

pub fn forget(ams: Ams) {
    lock(&EIGENSOLVERS).retain(|_, its| *its != ams);
    let solver = lock(&SOLVERS).remove(&ams);
    drop(solver);
}

pub fn attach(ame: Ame, ams: Ams) {
    lock(&EIGENSOLVERS).insert(ame, ams);
}

/// Runs hypre's Setup on an eigensolver's AMS, if that has had only ours. Ours stays in use for
/// direct calls.
pub fn set_up_in_hypre(ame: Ame) -> Fallible {
    let ams = lock(&EIGENSOLVERS).get(&ame).copied();
    let Some(solver) = ams.and_then(|ams| lock(&SOLVERS).get(&ams).cloned()) else {
        return Ok(());
    };
    let mut solver = lock(&solver);
    let Some(system) = solver.system.as_mut().filter(|system| !system.is_set_up_in_hypre) else {
        return Ok(());
    };
    let (host, ams) = (Host::get(), system.ams);
    let handle = layout::contents(ams);
    let Some(gradient) = handle.gradient else {
        refuse!(MissingInput, "the AMS solver has no gradient; call HYPRE_AMSSetDiscreteGradient");
    };
    let mut vectors = [None; 7];
    for (at, values) in system.vectors.iter().enumerate() {
        let Some(values) = values else { continue };
        vectors[at] = host.vector_for(gradient, (3..6).contains(&at));
        if let Some(vector) = &mut vectors[at] {
            vector
                .values_mut(values)?
                .iter_mut()
                .zip(values)
                .for_each(|(copy, value)| *copy = *value);
        }
    }
    for (setter, matrix) in [("Alpha", handle.alpha), ("Beta", handle.beta)] {
        if let Some(matrix) = matrix {
            call!(host, &format!("HYPRE_AMSSet{setter}PoissonMatrix"), (ams => Ams, matrix => Matrix) -> Int);
        }
    }
    layout::set_vectors(ams, &vectors);
    call!(host, "HYPRE_AMSSetup",
        (ams => Ams, system.matrix => Matrix, None => Option<Vector>, None => Option<Vector>) -> Int);
    layout::set_vectors(ams, &handle.vectors);
    for vector in vectors.into_iter().flatten() {
        call!(host, "hypre_ParVectorDestroy", (vector => Vector) -> Int);
    }
    system.is_set_up_in_hypre = true;
    Ok(())
}

/// Runs a collective step on a handle that we have set up, and leaves hypre's own to hypre.
fn with_solver(
    ams: Ams,
    a: Option<Matrix>,
    step: impl FnOnce(&System, &mut Driver) -> Fallible,
) -> Fallible<Next> {
    let solver = lock(&SOLVERS).get(&ams).cloned();
    if let Some(Solver { system: Some(system), driver }) =
        solver.as_deref().map(lock).as_deref_mut()
    {
        return collectively(&system.ranks, || step(system, driver)).map(|()| Next::Return);
    }
    if layout::contents(ams).set_up_by_hypre != 0 {
        return Ok(Next::Hypre);
    }
    let ranks = a.map_or(Ok(Comm::serial()), Matrix::ranks)?;
    collectively(&ranks, || Err(Driver::not_set_up()))
}

/// A panic has been reported by the time that the next call comes.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
