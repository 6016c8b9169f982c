//! The iteration. Each step adds the preconditioned residuals, less their gradients, to the Ritz vectors and
//! the last steps, and takes the lowest Ritz vectors of that space.
//!
//! A pair that has converged is locked: it stays in the space, and costs no more products. A null vector
//! that is no gradient, such as the field round a hole, converges and is locked like any other. It is not
//! counted, and the block grows by one in its place.

use num_complex::Complex64;

use super::pencil::{BATCH, Pencil, shape};
use super::subspace::Subspace;
use crate::comm::Id;
use crate::krylov::{Observer, Outcome, Stop};
use crate::linear::{PerColumn, Vector};
use crate::parallel::NOISE;
use crate::sparse::{memory, random};

/// A Ritz vector is projected again if its divergence makes this share of that of a rough residual.
const IMPURE: f64 = 0.3;
/// A Ritz value is zero if it is within this share of the terms that cancel in it, or within their noise.
const NULL: f64 = 10.0 * NOISE;
/// A pair may still be on its way to a null vector, unless its residual is below this share of its distance from one.
const CLEAR: f64 = 0.1;
/// The iteration has met the rounding floor if so many steps in a row lower no wanted residual.
const PATIENCE: usize = 30;

/// What is asked for.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub count: usize,
    pub max_iterations: usize,
    /// The norm of `A u − λ M u` that is small enough, given `λ` and the norm of `M u`, where `uᵀM u = 1`.
    pub target: &'a (dyn Fn(f64, f64) -> f64 + Sync),
}

/// The eigenpairs in ascending order. There are fewer than were asked for only if no more exist.
pub struct Modes {
    pub values: Vec<f64>,
    /// Their residuals are relative to `λ M u`.
    pub outcomes: Vec<Outcome>,
    subspace: Subspace,
    nulls: usize,
}

impl Modes {
    pub fn vector(&self, mode: usize) -> &[f64] {
        self.subspace.vector(self.nulls + mode)
    }
}

/// What is known of one Ritz pair.
#[derive(Clone, Default)]
struct Pair {
    value: f64,
    /// The relative residual, and the norm that it is relative to.
    residual: f64,
    reference: f64,
    is_locked: bool,
    is_null: bool,
    history: Vec<f64>,
}

/// The block is larger than is asked for, so that the last mode converges even if it lies in a cluster.
fn block_size(modes: usize) -> usize {
    (modes + (modes / 5).max(2)).next_multiple_of(BATCH)
}

/// The vectors that a search for so many `modes` keeps.
pub fn vectors_for(modes: usize) -> usize {
    3 * block_size(modes)
}

/// Collective.
pub fn lowest_modes(
    pencil: Pencil<'_>,
    goal: Goal<'_>,
    mut observer: Option<&mut Observer<'_>>,
) -> Modes {
    let rows = pencil.a.rows();
    let mut search = Lobpcg {
        zero: pencil.gradients_eigenvalue(),
        subspace: Subspace::new(rows),
        pairs: Vec::new(),
        scratch: [(); 3].map(|()| memory::zeros(BATCH * rows)),
        pencil,
        goal,
    };
    let (mut size, mut iterations, mut least, mut last_gain) = (0, 0, f64::INFINITY, 0);
    let stop = loop {
        if search.wanted().end + 2 > size && search.pairs.len() == size {
            size = block_size(search.wanted().end);
            search.fill_up(size);
            (least, last_gain) = (f64::INFINITY, iterations);
        }
        let mut moving = search.add_directions(Vec::from_iter(search.unlocked()));
        if search.is_done() {
            moving.extend(search.measure_locked());
        }
        search.pairs.iter_mut().for_each(|pair| pair.history.resize(iterations + 1, pair.residual));
        let wanted = search.pairs.iter().take(search.wanted().end).filter(|pair| !pair.is_null);
        let residuals = Vec::from_iter(wanted.map(|pair| pair.residual));
        let wants_to_stop =
            observer.as_mut().is_some_and(|tell| tell(iterations, &residuals).is_break());
        // Eigenvalues fall while a null vector converges, although its relative residual does not.
        let open = search
            .unlocked()
            .filter(|&pair| pair < search.wanted().end)
            .map(|pair| &search.pairs[pair]);
        let progress: f64 = open.map(|pair| pair.residual * pair.reference).sum();
        if progress < least {
            (least, last_gain) = (progress, iterations);
        }
        match () {
            () if !progress.is_finite() => break Stop::NotFinite,
            () if search.is_done()
                && (search.wanted().end <= size || search.pairs.len() < size) =>
            {
                break Stop::Converged;
            }
            () if search.pencil.comm().any(wants_to_stop) => break Stop::Interrupted,
            () if iterations >= goal.max_iterations => break Stop::IterationLimit,
            () if iterations - last_gain >= PATIENCE => break Stop::Stagnated,
            () => iterations += 1,
        }
        search.step(size, &moving);
    };
    if !matches!(stop, Stop::Converged | Stop::NotFinite) {
        search.measure_locked();
    }
    search.into_modes(stop, iterations)
}

struct Lobpcg<'a, 'g> {
    pencil: Pencil<'a>,
    goal: Goal<'g>,
    /// The eigenvalue that counts as zero.
    zero: f64,
    subspace: Subspace,
    /// One for each Ritz vector, ascending.
    pairs: Vec<Pair>,
    /// A batch, and its products with `A` and `M`.
    scratch: [Vec<f64>; 3],
}

impl Lobpcg<'_, '_> {
    /// The places of the modes that were asked for, which follow the null vectors.
    fn wanted(&self) -> std::ops::Range<usize> {
        let nulls = self.pairs.iter().take_while(|pair| pair.is_null).count();
        nulls..nulls + self.goal.count
    }

    fn unlocked(&self) -> impl Iterator<Item = usize> {
        (0..self.pairs.len()).filter(|&pair| !self.pairs[pair].is_locked)
    }

    fn is_done(&self) -> bool {
        self.unlocked().all(|pair| pair >= self.wanted().end)
    }

    /// Adds random fields until there are `size` Ritz vectors, or as many as there can be.
    fn fill_up(&mut self, size: usize) {
        self.subspace.restart(self.pairs.len(), 3 * size);
        let (rank, end) = (self.pencil.comm().rank(), size + BATCH);
        for first in (self.pairs.len()..end).step_by(BATCH) {
            let rows = self.scratch[0].chunks_exact_mut(BATCH).zip(&self.pencil.mass.diagonal);
            for (i, (row, mass)) in rows.enumerate() {
                let key = |k: usize| random(Id::new(rank, i).0).to_bits() ^ (first + k) as u64;
                row.iter_mut()
                    .enumerate()
                    .for_each(|(k, x)| *x = (random(key(k)) - 0.5) / mass.sqrt());
            }
            // What gradients are left in these would grow with the smooth part of them.
            let x = &mut self.scratch[0];
            (0..2).for_each(|_| self.pencil.project(x, BATCH));
            self.store(&Vec::from_iter((0..BATCH.min(end - first)).map(|k| [k, first + k])), BATCH);
        }
        self.step(size, &[]);
    }

    fn step(&mut self, size: usize, moving: &[usize]) {
        let values = self.subspace.rayleigh_ritz(self.pencil.comm(), size, moving);
        self.pairs.resize(values.len(), Pair::default());
        self.pairs.iter_mut().zip(values).for_each(|(pair, value)| pair.value = value);
    }

    /// Later steps have turned the locked vectors a little, or put others in their places. Returns those that
    /// must move again.
    fn measure_locked(&mut self) -> Vec<usize> {
        self.add_directions(
            (0..self.pairs.len()).filter(|&pair| self.pairs[pair].is_locked).collect(),
        )
    }

    /// Measures some pairs, and adds a direction for each that has not converged. Returns those.
    fn add_directions(&mut self, pairs: Vec<usize>) -> Vec<usize> {
        let mut moving = Vec::new();
        for pairs in pairs.chunks(BATCH) {
            let (width, length) = (
                pairs.len().next_power_of_two(),
                self.pencil.a.rows() * pairs.len().next_power_of_two(),
            );
            self.subspace.load(pairs, &mut self.scratch[0][..length], width);
            self.multiply(width);
            if self.measure(pairs, width) {
                self.pencil.project(&mut self.scratch[0][..length], width);
                self.store(
                    &Vec::from_iter(pairs.iter().enumerate().map(|(k, &pair)| [k, pair])),
                    width,
                );
                self.measure(pairs, width);
            }
            let open =
                Vec::from_iter((0..pairs.len()).filter(|&k| !self.pairs[pairs[k]].is_locked));
            if !open.is_empty() {
                let [w, r, _] = self.scratch.each_mut().map(|batch| &mut batch[..length]);
                let unit = |k: usize| {
                    pairs
                        .get(k)
                        .map(|&pair| &self.pairs[pair])
                        .filter(|pair| !pair.is_locked)
                        .map_or(0.0, |pair| (pair.residual * pair.reference).recip())
                };
                r.scale(&std::array::from_fn(unit), shape(width));
                self.pencil.preconditioner.apply(r, w, width);
                self.pencil.project(w, width);
                self.store(
                    &Vec::from_iter(
                        open.iter().zip(self.subspace.count()..).map(|(&k, column)| [k, column]),
                    ),
                    width,
                );
                moving.extend(open.iter().map(|&k| pairs[k]));
            }
        }
        moving
    }

    /// Judges the `pairs` in the batch, and leaves their residuals in the place of `A x`. Tells whether
    /// gradients keep one of them from converging.
    fn measure(&mut self, pairs: &[usize], width: usize) -> bool {
        let (pencil, length) = (&self.pencil, self.pencil.a.rows() * width);
        let [x, r, mx] = self.scratch.each_mut().map(|batch| &mut batch[..length]);
        let mut terms = PerColumn::default();
        for (row, d) in x.chunks_exact(width).zip(&pencil.a.diagonal) {
            terms.iter_mut().zip(row).for_each(|(sum, x)| *sum += d * x * x);
        }
        pencil.comm().sum_each(&mut terms);
        let [energies, masses, loads] = pencil.dots([(x, r), (x, mx), (mx, mx)], width);
        let values: PerColumn =
            std::array::from_fn(|k| if masses[k] > 0.0 { energies[k] / masses[k] } else { 0.0 });
        r.combine(
            &values.map(|value| Complex64::from(-value)),
            mx,
            &[Complex64::ONE; 8],
            shape(width),
        );
        let divergence = pencil.gradients.divergences(mx, width);
        let [squares, divergences] = pencil.dots([(r, r), (&divergence, &divergence)], width);
        let mut is_impure = false;
        for (k, &pair) in pairs.iter().enumerate() {
            let (pair, length) = (&mut self.pairs[pair], masses[k].sqrt());
            let (residual, load) = (squares[k].sqrt() / length, loads[k].sqrt() / length);
            pair.value = values[k];
            pair.reference = (values[k].abs() * load).max(f64::MIN_POSITIVE);
            pair.residual = residual / pair.reference;
            let distance = (values[k] - self.zero).abs();
            pair.is_null = distance * masses[k] <= NULL.max(pencil.noise.visible()) * terms[k];
            pair.is_locked = pair.is_null
                || residual <= (self.goal.target)(values[k], load).min(CLEAR * distance * load);
            is_impure |=
                !pair.is_locked && distance.powi(2) * divergences[k] > IMPURE.powi(2) * squares[k];
        }
        is_impure
    }

    fn multiply(&mut self, width: usize) {
        let [x, ax, mx] =
            self.scratch.each_mut().map(|batch| &mut batch[..self.pencil.a.rows() * width]);
        self.pencil.a.multiply(x, ax, width);
        self.pencil.mass.multiply(x, mx, width);
    }

    /// As [`Subspace::store`], for the batch.
    fn store(&mut self, places: &[[usize; 2]], width: usize) {
        self.multiply(width);
        let batches = self.scratch.each_ref().map(|batch| &batch[..self.pencil.a.rows() * width]);
        self.subspace.store(self.pencil.comm(), places, batches, width);
    }

    fn into_modes(self, stop: Stop, iterations: usize) -> Modes {
        let (nulls, found) = (
            self.wanted().start,
            self.pairs.iter().skip(self.wanted().start).take(self.goal.count),
        );
        let outcome = |pair: &Pair| Outcome {
            stop: if pair.is_locked && stop != Stop::NotFinite { Stop::Converged } else { stop },
            is_settled: true,
            iterations,
            residual: pair.residual,
            reference: pair.reference,
            history: pair.history.clone(),
        };
        let (values, outcomes) = found.map(|pair| (pair.value, outcome(pair))).unzip();
        Modes { values, outcomes, subspace: self.subspace, nulls }
    }
}
