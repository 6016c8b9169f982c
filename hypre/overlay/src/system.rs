//! What AMS and ADS have in common: a matrix that was set up, and the calls that use it.

use auxmax::Comm;
use auxmax::internal::{Digest, room};
use auxmax_hypre_common::{
    Borrower, Driver, Fallible, Inputs, Iteration, Settings, Source, agree, collectively,
};

use crate::intercept::required;
use crate::layout::{Matrix, Vector};

/// What a solver's setters have been given, as it is now.
pub struct Given {
    pub settings: Settings,
    pub iteration: Iteration,
    pub inputs: Inputs<Matrix, Vector>,
}

#[derive(Default)]
pub struct Multigrid {
    /// `None` until a Setup has been given a matrix.
    system: Option<System>,
    pub driver: Driver,
}

/// What a Setup was given.
struct System {
    ranks: Comm,
    matrix: Matrix,
    /// Copies, because hypre lets the caller destroy these after Setup, and a later change of settings
    /// needs them again. The matrices must live while the solver is used.
    vectors: Inputs<(), Vec<f64>>,
}

impl Multigrid {
    /// Without a matrix, the gradient still tells which ranks to answer with.
    pub fn set_up(&mut self, given: &Given, a: Option<Matrix>) -> Fallible {
        let a = required(a, 2, "A");
        let ranks = a.clone().or_else(|failure| given.inputs.gradient.ok_or(failure))?.ranks()?;
        collectively(&ranks, || {
            let (matrix, vectors) =
                (agree(&ranks, a)?, agree(&ranks, copies_of_those_in_use(given))?);
            let system = self.system.insert(System { ranks: ranks.clone(), matrix, vectors });
            self.driver.set_up(&ranks, &Present(given, system))
        })
    }

    pub fn solve(
        &mut self,
        given: &Given,
        [b, x]: [Option<Vector>; 2],
        a: Option<Matrix>,
    ) -> Fallible {
        let (b, mut x) = (required(b, 3, "b"), required(x, 4, "x"));
        self.run(given, a, |ranks, driver, source| {
            let b = b.as_ref().map(Vector::values).map_err(Clone::clone);
            let vectors =
                b.and_then(|b| Ok((b, x.as_mut().map_err(|null| null.clone())?.values_mut(b)?)));
            driver.solve(ranks, source, vectors)
        })
    }

    /// Runs a collective step. Before any Setup, the matrix `a` tells which ranks to refuse it on.
    pub fn run(
        &mut self,
        given: &Given,
        a: Option<Matrix>,
        step: impl FnOnce(&Comm, &mut Driver, &dyn Source) -> Fallible,
    ) -> Fallible {
        let Some(system) = &self.system else {
            return collectively(&a.map_or(Ok(Comm::serial()), Matrix::ranks)?, || {
                Err(Driver::not_set_up())
            });
        };
        collectively(&system.ranks, || {
            step(&system.ranks, &mut self.driver, &Present(given, system))
        })
    }
}

/// A source of Π that another one outranks is never read by hypre, and may be gone.
fn copies_of_those_in_use(
    Given { settings, inputs, .. }: &Given,
) -> Fallible<Inputs<(), Vec<f64>>> {
    let mut used = Inputs::<(), _> { interior: inputs.interior, ..Inputs::default() };
    let dimension =
        if let Settings::Ams(ams) = settings { ams.dimension.clamp(0, 3) as usize } else { 3 };
    match (inputs.interpolation.or(inputs.components[0]), inputs.constants[0]) {
        (Some(_), _) => {}
        (None, Some(_)) => {
            used.constants[..dimension].copy_from_slice(&inputs.constants[..dimension])
        }
        (None, None) => {
            used.coordinates[..dimension].copy_from_slice(&inputs.coordinates[..dimension])
        }
    }
    used.map(
        |_| Ok(()),
        |vector| {
            room::check(size_of_val(vector.values()), "to copy the geometry")?;
            Ok(vector.values().to_vec())
        },
    )
}

struct Present<'a>(&'a Given, &'a System);

impl Source for Present<'_> {
    fn settings(&self) -> Settings {
        self.0.settings.clone()
    }

    fn iteration(&self) -> Iteration {
        self.0.iteration
    }

    fn fingerprint(&self) -> Option<u64> {
        let matrix = self.1.matrix.borrowed().ok()?;
        let blocks = [&matrix.local, &matrix.ghost];
        Some(Digest::of(|digest| {
            blocks.iter().for_each(|block| digest.add(&block.values, f64::to_bits))
        }))
    }

    fn lend(&self, borrower: Borrower<'_>) -> Fallible {
        let Self(given, system) = self;
        let matrices = given.inputs.map(Matrix::borrowed, |_| Ok(()))?;
        let inputs = matrices.map(Ok, |_| Ok(()))?.with_vectors(&system.vectors);
        borrower(&system.matrix.borrowed()?, &inputs)
    }
}
