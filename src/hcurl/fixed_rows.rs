//! Dirichlet rows, however they were imposed. The solver takes them out of the system.

use std::collections::BTreeSet;

use crate::comm::Halo;
use crate::parallel::Matrix;

/// Beside a penalty this much larger, a row's other entries change nothing that `f64` can hold.
const NEGLIGIBLE: f64 = 1e-17;

/// The same for an entry beside the root of its row's and its column's diagonals. A row that fails this
/// test is no penalty, but an equation in larger units than its neighbours.
const NEGLIGIBLE_WHEN_SCALED: f64 = 1e-8;

/// The rows that have nothing but a diagonal, or nothing else that counts, in the caller's local
/// numbering.
#[derive(Default)]
pub struct DirichletRows {
    /// Each one's number and diagonal, which may be zero.
    pub rows: Vec<(u32, f64)>,
    /// `(row, extended column, value)` of what is left beside a penalty.
    beside_penalties: Vec<(u32, u32, f64)>,
    /// The same of free rows in fixed columns, where only the rows were cleared.
    pub in_free_rows: Vec<(u32, u32, f64)>,
    /// Whether any rank has entries of either kind.
    is_coupled: bool,
}

impl DirichletRows {
    /// `halo` is that of the matrix's columns. This and the next two are collective.
    pub fn find(a: &Matrix<'_>, halo: &Halo) -> Self {
        let rows = (0..a.row_count() as u32).filter(|&i| !is_plainly_free(a, i as usize));
        Self::among(a, &Vec::from_iter(rows), halo)
    }

    /// Those of these rows that are still fixed in a matrix with new values.
    pub fn renewed(&self, a: &Matrix<'_>, halo: &Halo) -> Self {
        Self::among(a, &Vec::from_iter(self.rows.iter().map(|row| row.0)), halo)
    }

    pub fn among(a: &Matrix<'_>, candidates: &[u32], halo: &Halo) -> Self {
        let mut fixed = Self::default();
        for (place, &row) in candidates.iter().enumerate() {
            a.local.prefetch(&candidates[place..], &a.local.columns);
            a.local.prefetch(&candidates[place..], &a.local.values);
            let i = row as usize;
            let diagonal = diagonal(a, i);
            let others = a.row(i).filter(|&(j, value)| j != i && value != 0.0);
            if others.clone().all(|(_, value)| value.abs() <= NEGLIGIBLE * diagonal.abs()) {
                fixed.rows.push((row, diagonal));
                fixed.beside_penalties.extend(others.map(|(j, value)| (row, j as u32, value)));
            }
        }
        if halo.comm().any(!fixed.beside_penalties.is_empty()) {
            fixed.free_rows_in_large_units(a, halo);
        }
        fixed
    }

    fn free_rows_in_large_units(&mut self, a: &Matrix<'_>, halo: &Halo) {
        let ghosts = halo.fetched(|i| diagonal(a, i));
        let root = |i: u32| match (i as usize).checked_sub(halo.owned()) {
            None => diagonal(a, i as usize).abs().sqrt(),
            Some(ghost) => ghosts[ghost].abs().sqrt(),
        };
        let matters = |&&(i, j, value): &&(u32, u32, f64)| {
            root(j) > 0.0 && value.abs() / root(i) > NEGLIGIBLE_WHEN_SCALED * root(j)
        };
        let freed =
            BTreeSet::from_iter(self.beside_penalties.iter().filter(matters).map(|entry| entry.0));
        self.rows.retain(|row| !freed.contains(&row.0));
        self.beside_penalties.retain(|entry| !freed.contains(&entry.0));
    }

    /// Whether each of `count` rows is free.
    pub fn free_mask(&self, count: usize) -> Vec<bool> {
        let mut is_free = vec![true; count];
        self.rows.iter().for_each(|&(i, _)| is_free[i as usize] = false);
        is_free
    }

    /// Takes the entries of free rows in fixed columns. Collective.
    pub fn couple(&mut self, in_free_rows: Vec<(u32, u32, f64)>, halo: &Halo) {
        self.is_coupled = halo.comm().any(in_free_rows.len() + self.beside_penalties.len() > 0);
        self.in_free_rows = in_free_rows;
    }

    /// `x = b / d` on the fixed rows, and zero where that has no answer.
    pub fn divide(&self, b: &[f64], x: &mut [f64], width: usize) {
        for &(i, d) in &self.rows {
            for k in i as usize * width..(i as usize + 1) * width {
                x[k] = quotient(b[k], d);
            }
        }
    }

    /// The right-hand side of the free rows, if the fixed values in `x` change it. Collective.
    pub fn reduced(&self, b: &[f64], x: &[f64], halo: &Halo, width: usize) -> Option<Vec<f64>> {
        self.is_coupled.then(|| subtract(&self.in_free_rows, b, x, halo, width))
    }

    /// Solves the penalty rows, now that `x` holds their neighbours. Collective.
    pub fn complete(&self, b: &[f64], x: &mut [f64], halo: &Halo, width: usize) {
        if self.is_coupled {
            self.divide(&subtract(&self.beside_penalties, b, x, halo, width), x, width);
        }
    }

    /// The fixed rows on which one of `width` right-hand sides asks for an `x` beyond the range of
    /// `f64` at either end, and what remains of it there.
    pub fn unmet<'a>(
        &'a self,
        b: &'a [f64],
        width: usize,
        lane: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        let values =
            self.rows.iter().map(move |&(i, d)| (i as usize, b[i as usize * width + lane], d));
        let out_of_range = values.filter(|&(_, b, d)| b != 0.0 && !(b / d).is_normal());
        out_of_range.map(|(i, b, d)| (i, b - d * quotient(b, d)))
    }
}

fn diagonal(a: &Matrix<'_>, i: usize) -> f64 {
    a.local.row(i).filter(|entry| entry.0 == i).map(|entry| entry.1).sum()
}

fn quotient(b: f64, d: f64) -> f64 {
    Some(b / d).filter(|x| x.is_finite()).unwrap_or(0.0)
}

/// Most rows have two entries in different columns that are within reach of the largest.
#[inline(always)]
fn is_plainly_free(a: &Matrix<'_>, i: usize) -> bool {
    let span = a.local.span(i);
    let (values, columns) = (&a.local.values[span.clone()], &a.local.columns[span]);
    let (&[p, q, ..], &[j, k, ..]) = (values, columns) else {
        return false;
    };
    let reach = p.abs().min(q.abs()) / NEGLIGIBLE;
    j != k && values.iter().fold(true, |within, value| within & (value.abs() < reach))
}

/// `b − E x` for some entries `E`. Collective.
fn subtract(
    entries: &[(u32, u32, f64)],
    b: &[f64],
    x: &[f64],
    halo: &Halo,
    width: usize,
) -> Vec<f64> {
    let mut ghosts = vec![0.0; halo.ghosts().len() * width];
    halo.fetch_while(x, &mut ghosts, width, &mut || ());
    let mut rest = b.to_vec();
    for &(i, j, value) in entries {
        for k in 0..width {
            let at = j as usize * width + k;
            rest[i as usize * width + k] -=
                value * x.get(at).unwrap_or_else(|| &ghosts[at - x.len()]);
        }
    }
    rest
}
