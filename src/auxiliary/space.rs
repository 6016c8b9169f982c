//! The preconditioner, which interprets a [`Cycle`].

use std::collections::BTreeMap;
use std::sync::Arc;

use super::correction::{Correction, JointTransfer};
use super::cycle::{Cycle, Space, Step};
use crate::linear::{
    Eisenstat, Field, LevelMatrix, Operator, PerColumn, Preconditioner, StorageOf, Vector,
};
use crate::parallel::Symmetric;
use crate::report::Report;
use crate::smooth::{Iterate, Smoother, Work};
use crate::sparse::{Buffer, CgVectors, Diagonals};
#[cfg(feature = "cuda")]
use crate::{
    linear::{Uploaded, uploaded},
    parallel::Uploads,
};

/// One thread's part of the preconditioner.
pub struct AuxiliarySpace<A: LevelMatrix = Symmetric> {
    a: Arc<A>,
    cycle: Cycle,
    steps: Steps<A>,
    work: Work<A::Vector>,
    terms: Vec<Term<A::Vector>>,
    /// A real residual and its answer as complex vectors.
    pairs: [StorageOf<A::Vector>; 2],
}

/// An iterate and its scratch, for one depth of brackets.
type Term<V> = (StorageOf<V>, Work<V>);

/// What the letters of the cycle stand for. A space that has no correction is empty.
struct Steps<A: LevelMatrix> {
    smoother: Smoother<A>,
    corrections: BTreeMap<Space, Correction<A::Vector>>,
    /// The transfers of the components and of the gradients at once, which saves two passes.
    joint: Option<Box<dyn JointTransfer<A::Vector>>>,
    /// The matrix that the terms of a bracket work on, if it is not the cycle's own.
    inner: Option<Arc<A>>,
}

impl AuxiliarySpace {
    pub fn new(
        a: Arc<Symmetric>,
        cycle: Cycle,
        smoother: Smoother,
        corrections: BTreeMap<Space, Correction>,
        joint: Option<Box<dyn JointTransfer>>,
    ) -> Self {
        Self {
            terms: (0..cycle.depth())
                .map(|_| (Buffer::new(a.rows()), Work::new(a.rows())))
                .collect(),
            work: Work::new(a.rows()),
            pairs: Default::default(),
            steps: Steps { smoother, corrections, joint, inner: None },
            cycle,
            a,
        }
    }

    /// Has the terms of each bracket work on another matrix, which their smoother and their
    /// corrections must have been built on.
    pub fn with_inner_matrix(mut self, inner: Arc<Symmetric>) -> Self {
        self.steps.inner = Some(inner);
        self
    }

    pub fn cycle(&self) -> &Cycle {
        &self.cycle
    }

    /// Gives up the corrections, for an update to use again.
    pub fn take_corrections(&mut self) -> BTreeMap<Space, Correction> {
        std::mem::take(&mut self.steps.corrections)
    }

    fn diagonals(&self) -> Diagonals<'_> {
        let damping =
            self.steps.smoother.method.triangular().expect("the smoother is a plain sweep");
        Diagonals { of_matrix: &self.a.diagonal, damping }
    }
}

impl<V: Vector + ?Sized, A: LevelMatrix<Vector = V>> AuxiliarySpace<A> {
    fn cycle_from_zero(&mut self, r: &V, z: &mut V, width: usize) {
        let Self { a, cycle, steps, work, terms, pairs } = self;
        if width > 1 || a.field() == Field::Real {
            return steps.run(cycle, &mut Iterate::new(&**a, r, z, work, width), terms);
        }
        // A real indefinite matrix is stored as a complex one, and takes real vectors in pairs.
        let [residuals, answers] =
            pairs.each_mut().map(|pairs| V::within(pairs, 2 * a.rows(), true));
        residuals.set_zero();
        residuals.copy_strided(2, r, 1);
        steps.run(cycle, &mut Iterate::new(&**a, residuals, answers, work, 2), terms);
        z.copy_strided(1, answers, 2);
    }
}

impl Operator for AuxiliarySpace {
    fn apply(&mut self, r: &[f64], z: &mut [f64], width: usize) {
        self.cycle_from_zero(r, z, width);
    }

    #[cfg(feature = "cuda")]
    fn upload(&self, uploads: &mut Uploads) -> Option<Uploaded> {
        let Steps { smoother, corrections, inner, .. } = &self.steps;
        let corrections = corrections
            .iter()
            .map(|(&space, correction)| Some((space, correction.upload(uploads)?)));
        let steps = Steps {
            corrections: corrections.collect::<Option<_>>()?,
            smoother: smoother.upload(inner.as_ref().unwrap_or(&self.a))?,
            joint: None,
            inner: inner.as_ref().map(|inner| uploads.matrix(inner)),
        };
        let (terms, (work, pairs)) =
            (self.terms.iter().map(|_| Default::default()).collect(), Default::default());
        let mut copy = AuxiliarySpace {
            a: uploads.matrix(&self.a),
            cycle: self.cycle.clone(),
            steps,
            work,
            terms,
            pairs,
        };
        uploaded(move |r, z, width| copy.cycle_from_zero(r, z, width))
    }
}

impl Preconditioner for AuxiliarySpace {
    /// The hierarchies of a method that is itself a correction have its `name` before their own.
    fn report(&self, name: &str, into: &mut Report) {
        into.memory += (self.a.bytes()
            + self.steps.smoother.method.bytes()
            + self.a.parts().count() * (1 + 2 * self.terms.len()) * size_of_val(&*self.a.diagonal))
            as u64;
        self.steps.corrections.iter().for_each(|(space, correction)| {
            correction.report(&format!("{}{space}", name.trim_start_matches('A')), into)
        });
    }

    fn eisenstat(&mut self) -> Option<&mut dyn Eisenstat> {
        let Smoother { method, sweeps } = &self.steps.smoother;
        let is_plain =
            matches!(self.cycle.steps(), [Step::Smooth(_), Step::Correct(_), Step::Smooth(_)]);
        (is_plain && *sweeps == 1 && method.triangular().is_some()).then_some(self)
    }
}

impl Eisenstat for AuxiliarySpace {
    fn forward_pass(&mut self, alpha: &[f64], vectors: &mut CgVectors<'_>) -> [PerColumn; 2] {
        let (width, mut sums) = (alpha.len(), [PerColumn::default(); 2]);
        let places = sums.each_mut().map(|sums| &mut sums[..width]);
        self.a.lower.forward_pass(self.diagonals(), alpha, vectors, places);
        self.a.subtract_off_diagonal(vectors.y, vectors.work, width);
        sums
    }

    fn correct(&mut self, residual: &[f64], y: &mut [f64], width: usize) {
        let Step::Correct(spaces) = &self.cycle.steps()[1] else {
            unreachable!("the cycle has three steps")
        };
        self.steps.correct(spaces, residual, y, width);
    }

    fn backward_pass(
        &mut self,
        step: &[f64],
        gamma: &[f64],
        vectors: &mut CgVectors<'_>,
    ) -> PerColumn {
        let (a, diagonals, mut curvature) = (&self.a, self.diagonals(), PerColumn::default());
        let place = &mut curvature[..step.len()];
        a.subtract_scaled_off_diagonal(vectors.y, vectors.v, diagonals.damping, gamma);
        a.lower.backward_pass(diagonals, [step, gamma], vectors, place);
        a.subtract_off_diagonal_dot(vectors.p, vectors.work, step.len(), place);
        curvature
    }
}

impl<V: Vector + ?Sized, A: LevelMatrix<Vector = V>> Steps<A> {
    fn run(
        &mut self,
        cycle: &Cycle,
        iterate: &mut Iterate<'_, A>,
        spare: &mut [(V::Storage, Work<V>)],
    ) {
        let width = iterate.width;
        for step in cycle.steps() {
            match step {
                Step::Smooth(side) => self.smoother.smooth(*side, iterate),
                Step::Sum(terms) => self.add_up(terms, iterate, spare),
                Step::Correct(spaces) => {
                    if spaces.iter().any(|space| self.corrections.contains_key(space)) {
                        let (r, x) = iterate.correct();
                        self.correct(spaces, r, x, width);
                    }
                }
            }
        }
        iterate.settle();
    }

    /// Adds to `x` the corrections of one residual in each of the `spaces`.
    fn correct(&mut self, spaces: &[Space], r: &V, x: &mut V, width: usize) {
        let mut chosen = self.corrections.iter_mut().filter(|(space, _)| spaces.contains(space));
        match (chosen.next(), chosen.next(), &self.joint) {
            (
                Some((Space::Gradient, gradient)),
                Some((Space::Components, components)),
                Some(both),
            ) => {
                components.apply_with(gradient, &**both, r, x, width);
            }
            (first, second, _) => {
                first.into_iter().chain(second).for_each(|(_, one)| one.apply(r, x, width))
            }
        }
        chosen.for_each(|(_, other)| other.apply(r, x, width));
    }

    /// Adds each term's answer to the same residual.
    fn add_up(
        &mut self,
        terms: &[Cycle],
        iterate: &mut Iterate<'_, A>,
        spare: &mut [(V::Storage, Work<V>)],
    ) {
        let ((answer, work), deeper) = spare.split_first_mut().expect("one for each depth");
        let inner = self.inner.clone();
        let (a, width) = (inner.as_deref().unwrap_or(iterate.a), iterate.width);
        let mut is_zero = iterate.is_zero();
        let (r, x) = iterate.overwrite();
        for term in terms {
            match term.steps() {
                _ if std::mem::take(&mut is_zero) => {
                    self.run(term, &mut Iterate::new(a, r, x, work, width), deeper)
                }
                [Step::Correct(spaces)] => self.correct(spaces, r, x, width),
                _ => {
                    let answer = x.alike(answer, true);
                    self.run(term, &mut Iterate::new(a, r, answer, work, width), deeper);
                    x.add(answer);
                }
            }
        }
    }
}
