//! Dirichlet rows, however they were imposed. The solver takes them out of the system.

use std::collections::BTreeSet;

use num_complex::Complex64;

use crate::comm::{Halo, Team};
use crate::linear::{Field, Shape};
use crate::parallel::{Distributed, Matrix};

/// Beside a penalty this much larger, a row's other entries change nothing that `f64` can hold.
const NEGLIGIBLE: f64 = 1e-17;

/// So little beside the root of its row's and its column's diagonals is negligible in any units. A row
/// that fails this test is no penalty, but an equation in larger units than its neighbours.
const NEGLIGIBLE_WHEN_SCALED: f64 = 1e-8;

/// A local row, a column in the extended numbering, and a value.
pub type Coupling = (u32, u32, Complex64);

/// The rows that have nothing but a diagonal, or nothing else that counts, in the caller's local numbering.
#[derive(Default)]
pub struct DirichletRows {
    /// The number of all rows, free ones included.
    length: usize,
    /// Each one's number and diagonal, which may be zero.
    rows: Vec<(u32, Complex64)>,
    /// What is left beside a penalty.
    beside_penalties: Vec<Coupling>,
    /// The entries of free rows in their columns, where only the rows were cleared.
    in_free_rows: Vec<Coupling>,
    /// Whether any rank has entries of either kind.
    is_coupled: bool,
}

impl DirichletRows {
    /// Finds the Dirichlet rows of a matrix with these parts. Collective.
    pub fn find(team: &Team, real: &Distributed<'_>, imaginary: Option<&Distributed<'_>>) -> Self {
        let candidates = team.map_runs(real.row_count(), |rows| {
            let rows = rows.filter(|&i| !is_plainly_free(real, imaginary, i));
            Vec::from_iter(rows.map(|i| i as u32))
        });
        Self::among(real, imaginary, &candidates.concat())
    }

    /// Collective.
    pub fn among(
        real: &Distributed<'_>,
        imaginary: Option<&Distributed<'_>>,
        candidates: &[u32],
    ) -> Self {
        let diagonal =
            |i| Complex64::new(real.diagonal(i), imaginary.map_or(0.0, |part| part.diagonal(i)));
        let mut found = Self { length: real.row_count(), ..Self::default() };
        for (place, &row) in candidates.iter().enumerate() {
            real.local.prefetch(&candidates[place..], &real.local.columns);
            real.local.prefetch(&candidates[place..], &real.local.values);
            let (i, d) = (row as usize, diagonal(row as usize));
            let parts = [(Some(real), Complex64::ONE), (imaginary, Complex64::I)].into_iter();
            let entries = parts
                .filter_map(|(part, unit)| Some(part?.row(i).map(move |(j, a)| (j, unit * a))));
            let others = entries.flatten().filter(|&(j, value)| j != i && value != Complex64::ZERO);
            if others.clone().all(|(_, value)| value.l1_norm() <= NEGLIGIBLE * d.l1_norm()) {
                found.rows.push((row, d));
                found.beside_penalties.extend(others.map(|(j, value)| (row, j as u32, value)));
            }
        }
        if real.comm().any(!found.beside_penalties.is_empty()) {
            found.free_rows_in_large_units(real.halo(), |i| diagonal(i).l1_norm().sqrt());
        }
        found
    }

    fn free_rows_in_large_units(&mut self, halo: &Halo, own_root: impl Fn(usize) -> f64) {
        let ghosts = halo.fetched(&own_root);
        let root = |i: u32| {
            (i as usize)
                .checked_sub(halo.owned())
                .map_or_else(|| own_root(i as usize), |g| ghosts[g])
        };
        let matters = |&&(i, j, value): &&Coupling| {
            root(j) > 0.0 && value.l1_norm() / root(i) > NEGLIGIBLE_WHEN_SCALED * root(j)
        };
        let freed =
            BTreeSet::from_iter(self.beside_penalties.iter().filter(matters).map(|entry| entry.0));
        self.rows.retain(|row| !freed.contains(&row.0));
        self.beside_penalties.retain(|entry| !freed.contains(&entry.0));
    }

    /// Their numbers, ascending.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.rows.iter().map(|row| row.0 as usize)
    }

    /// The first row that is cleared in one of two matrices and free in the other. A penalty may be
    /// negligible in only one of them.
    pub fn first_difference(&self, other: &Self) -> Option<usize> {
        let [own, others] = [self, other].map(|found| BTreeSet::from_iter(found.rows()));
        let penalties = self.beside_penalties.iter().chain(&other.beside_penalties);
        let penalties = BTreeSet::from_iter(penalties.map(|entry| entry.0 as usize));
        own.symmetric_difference(&others).copied().find(|row| !penalties.contains(row))
    }

    /// Whether each row is free.
    pub fn free_mask(&self) -> Vec<bool> {
        let mut is_free = vec![true; self.length];
        self.rows().for_each(|i| is_free[i] = false);
        is_free
    }

    /// Takes the entries of free rows in Dirichlet columns. Collective.
    pub fn couple(&mut self, in_free_rows: Vec<Coupling>, halo: &Halo) {
        self.is_coupled = halo.comm().any(in_free_rows.len() + self.beside_penalties.len() > 0);
        self.in_free_rows = in_free_rows;
    }

    /// Sets the columns of a vector to zero on these rows.
    pub fn clear(&self, vector: &mut [f64], field: Field) {
        self.entries(vector.len(), field)
            .for_each(|(at, _)| write(vector, at, field, Complex64::ZERO));
    }

    /// Whether a vector is zero on these rows.
    pub fn is_clear(&self, vector: &[f64], field: Field) -> bool {
        self.entries(vector.len(), field).all(|(at, _)| read(vector, at, field) == Complex64::ZERO)
    }

    /// `x = b / d` on these rows, and zero where that has no answer.
    pub fn divide(&self, b: &[f64], x: &mut [f64], field: Field) {
        for (at, d) in self.entries(b.len(), field) {
            write(x, at, field, quotient(read(b, at, field), d));
        }
    }

    /// The right-hand sides of the free rows, if the prescribed values in `x` change them. Collective.
    pub fn reduced(&self, b: &[f64], x: &[f64], halo: &Halo, shape: Shape) -> Option<Vec<f64>> {
        self.is_coupled.then(|| subtract(&self.in_free_rows, b, x, halo, shape))
    }

    /// Solves the penalty rows, now that `x` holds their neighbours. Collective.
    pub fn complete(&self, b: &[f64], x: &mut [f64], halo: &Halo, shape: Shape) {
        if self.is_coupled {
            self.divide(&subtract(&self.beside_penalties, b, x, halo, shape), x, shape.field);
        }
    }

    /// Writes what remains of `b` where it asks for an `x` beyond the range of `f64`, at either end.
    pub fn write_unmet(&self, b: &[f64], rest: &mut [f64], field: Field) {
        for (at, d) in self.entries(b.len(), field) {
            let b = read(b, at, field);
            if quotient(b, d).l1_norm() < f64::MIN_POSITIVE {
                write(rest, at, field, b - d * quotient(b, d));
            }
        }
    }

    /// The place of each entry in these rows, among the columns in so many `numbers`, and its row's diagonal.
    fn entries(&self, numbers: usize, field: Field) -> impl Iterator<Item = (usize, Complex64)> {
        let starts = (0..numbers / field.parts()).step_by(self.length.max(1));
        starts.flat_map(|start| self.rows.iter().map(move |&(i, d)| (start + i as usize, d)))
    }
}

fn read(vector: &[f64], at: usize, field: Field) -> Complex64 {
    let parts = &vector[at * field.parts()..][..field.parts()];
    Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
}

fn write(vector: &mut [f64], at: usize, field: Field, value: Complex64) {
    let parts = vector[at * field.parts()..][..field.parts()].iter_mut();
    parts.zip([value.re, value.im]).for_each(|(part, value)| *part = value);
}

fn quotient(b: Complex64, d: Complex64) -> Complex64 {
    let x = if d.im == 0.0 { b / d.re } else { b / d.norm() * (d / d.norm()).conj() };
    if x.is_finite() { x } else { Complex64::ZERO }
}

/// Most rows have two entries in different columns that are within reach of the largest.
#[inline(always)]
fn is_plainly_free(a: &Matrix<'_>, imaginary: Option<&Distributed<'_>>, i: usize) -> bool {
    let span = a.local.span(i);
    let (values, columns) = (&a.local.values[span.clone()], &a.local.columns[span.clone()]);
    let (&[p, q, ..], &[j, k, ..]) = (values, columns) else {
        return false;
    };
    let reach = p.abs().min(q.abs()) / NEGLIGIBLE;
    let are_within = |values: &[f64], reach: f64| {
        values.iter().fold(true, |within, value| within & (value.abs() < reach))
    };
    j != k
        && match imaginary {
            None => are_within(values, reach),
            Some(part) => {
                [values, &part.local.values[span]].iter().all(|part| are_within(part, reach / 2.0))
            }
        }
}

/// `b − E x` for some entries `E`. Collective.
fn subtract(entries: &[Coupling], b: &[f64], x: &[f64], halo: &Halo, shape: Shape) -> Vec<f64> {
    let (mut rest, field) = (b.to_vec(), shape.field);
    let length = halo.owned() * field.parts();
    for k in 0..shape.columns {
        let mut extended = column(x, k, length).to_vec();
        extended.resize(halo.extended() * field.parts(), 0.0);
        halo.fetch(&mut extended, field.parts());
        for &(i, j, value) in entries.iter().filter(|_| k * length < b.len()) {
            let at = k * halo.owned() + i as usize;
            let less = read(&rest, at, field) - value * read(&extended, j as usize, field);
            write(&mut rest, at, field, less);
        }
    }
    rest
}

/// Column `k` of the caller's, which is empty if it only fills up a batch.
pub fn column(columns: &[f64], k: usize, length: usize) -> &[f64] {
    columns.get(k * length..(k + 1) * length).unwrap_or_default()
}
