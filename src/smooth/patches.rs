//! Block Gauss-Seidel: exact solves on patches of rows, one after another.
//!
//! Patches hold couplings so strong that no l1 term could make up for cutting them, so ranks do
//! not sweep their borders at once. They take turns by colour, and the sweep stays multiplicative.

use std::sync::Mutex;

use super::{Iterate, Relax};
use crate::comm::Halo;
use crate::comm::lock;
use crate::parallel::Symmetric;
use crate::sparse::envelope::{Envelopes, banded_order};
use crate::sparse::{Csr, random};

const ABSENT: u32 = u32::MAX;

/// A sweep over the patches, and then one of a point smoother over all rows.
pub struct Patches {
    point: Box<dyn Relax>,
    /// Each patch's rows in the order of its factor. Those that touch other ranks come last.
    members: Csr<()>,
    first_on_border: usize,
    factors: Envelopes,
    /// The rank's own block in full rows, for the rows in some patch.
    rows: Csr,
    colour: usize,
    colours: usize,
    solution: Mutex<Vec<f64>>,
}

impl Patches {
    /// Patches may overlap. Collective.
    pub fn new(a: &Symmetric, patches: &Csr<()>, point: Box<dyn Relax>) -> Self {
        let (rows, mut is_on_border) = (full_rows(a, patches), vec![false; a.rows()]);
        a.border_entries().for_each(|(i, _, _)| is_on_border[i] = true);
        let (inner, outer): (Vec<_>, Vec<_>) =
            (0..patches.rows()).partition(|&p| !patches.neighbours(p).any(|i| is_on_border[i]));

        let (mut members, mut factors) = (Csr::default(), Envelopes::default());
        let mut place = vec![ABSENT; a.rows()];
        for &patch in inner.iter().chain(&outer) {
            let given: Vec<usize> = patches.neighbours(patch).collect();
            let order = banded_order(&block(&rows, &given, &mut place));
            let ordered: Vec<usize> = order.into_iter().map(|k| given[k]).collect();
            factors.push(&block(&rows, &ordered, &mut place));
            ordered.iter().for_each(|&i| members.push(i as u32, ()));
            members.end_row();
        }
        let colour = colour(&a.halo);
        let longest = (0..members.rows()).map(|p| members.span(p).len()).max();
        Self {
            point,
            first_on_border: inner.len(),
            solution: Mutex::new(vec![0.0; longest.unwrap_or(0)]),
            members,
            factors,
            rows,
            colour,
            colours: a.comm().max(if outer.is_empty() { 0.0 } else { colour as f64 + 1.0 })
                as usize,
        }
    }

    /// Solves on each of `patches` in turn, adds the result to `step`, and updates the residual
    /// within the rank.
    fn solve(
        &self,
        patches: impl Iterator<Item = usize>,
        r: &mut [f64],
        step: &mut [f64],
        width: usize,
    ) {
        let mut solution = lock(&self.solution);
        for (patch, k) in patches.flat_map(|patch| (0..width).map(move |k| (patch, k))) {
            let members = self.members.neighbours(patch);
            solution.iter_mut().zip(members.clone()).for_each(|(x, i)| *x = r[i * width + k]);
            self.factors.solve(self.members.span(patch), &mut solution);
            for (&x, i) in solution.iter().zip(members) {
                step[i * width + k] += x;
                self.rows.row(i).for_each(|(j, a)| r[j * width + k] -= a * x);
            }
        }
    }

    /// Sweeps the patches on the border in the given order, when this rank's turn comes.
    fn take_turns(
        &self,
        it: &mut Iterate<'_>,
        colours: impl Iterator<Item = usize>,
        patches: impl Iterator<Item = usize> + Clone,
    ) {
        let (a, width) = (it.a, it.width);
        let [r, x, step] = it.update(true);
        let clear = |step: &mut [f64], i: usize| step[i * width..][..width].fill(0.0);
        let mine = || patches.clone().flat_map(|patch| self.members.neighbours(patch));
        a.border_entries().map(|entry| entry.0).chain(mine()).for_each(|i| clear(step, i));
        for colour in colours {
            if colour == self.colour {
                self.solve(patches.clone(), r, step, width);
            }
            a.subtract_border(step, r, width);
            for i in mine().take_while(|_| colour == self.colour) {
                (i * width..(i + 1) * width).for_each(|k| x[k] += std::mem::take(&mut step[k]));
            }
        }
    }
}

impl Relax for Patches {
    fn sweep(&self, iterate: &mut Iterate<'_>) {
        let width = iterate.width;
        let [r, x, _] = iterate.update(true);
        self.solve(0..self.first_on_border, r, x, width);
        self.take_turns(iterate, 0..self.colours, self.first_on_border..self.members.rows());
        self.point.sweep(iterate);
    }

    fn adjoint_sweep(&self, iterate: &mut Iterate<'_>) {
        self.point.adjoint_sweep(iterate);
        let on_border = self.first_on_border..self.members.rows();
        self.take_turns(iterate, (0..self.colours).rev(), on_border.rev());
        let width = iterate.width;
        let [r, x, _] = iterate.update(true);
        self.solve((0..self.first_on_border).rev(), r, x, width);
    }

    fn is_self_adjoint(&self) -> bool {
        false
    }

    fn bytes(&self) -> usize {
        self.point.bytes() + self.members.bytes() + self.factors.bytes() + self.rows.bytes()
    }
}

fn full_rows(a: &Symmetric, patches: &Csr<()>) -> Csr {
    let mut is_used = vec![false; a.rows()];
    patches.columns.iter().for_each(|&i| is_used[i as usize] = true);
    let lower = a.lower.view::<1>();
    let both_triangles = |i: usize| {
        let mirrored = lower.row(i).flat_map(move |(j, [a])| [(i, j as u32, a), (j, i as u32, a)]);
        mirrored.chain([(i, i as u32, a.diagonal[i])])
    };
    Csr::from_entries(a.rows(), || {
        (0..a.rows()).flat_map(both_triangles).filter(|entry| is_used[entry.0])
    })
}

/// The block of the given rows. `place` is scratch, and all [`ABSENT`] between calls.
fn block(rows: &Csr, members: &[usize], place: &mut [u32]) -> Csr {
    members.iter().enumerate().for_each(|(k, &i)| place[i] = k as u32);
    let mut block = Csr::default();
    for &i in members {
        rows.row(i).filter(|&(j, _)| place[j] != ABSENT).for_each(|(j, a)| block.push(place[j], a));
        block.end_row();
    }
    members.iter().for_each(|&i| place[i] = ABSENT);
    block
}

/// A small number that no neighbouring rank has, by the method of Jones and Plassmann. Collective.
fn colour(halo: &Halo) -> usize {
    let priority = |rank: usize| (random(rank as u64), rank);
    let (me, mut colour) = (priority(halo.comm().rank()), ABSENT);
    while halo.comm().any(colour == ABSENT) {
        let theirs = halo.fetched(|_| colour);
        let waits =
            |(id, &colour): (&crate::comm::Id, &u32)| colour == ABSENT && priority(id.owner()) > me;
        if colour == ABSENT && !halo.ghosts().iter().zip(&theirs).any(waits) {
            colour = (0..).find(|free| !theirs.contains(free)).expect("neighbours are finite");
        }
    }
    colour as usize
}
