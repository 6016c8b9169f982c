//! The Dirichlet rows of a time-harmonic system, which are those of its companion.

use num_complex::Complex64;

use super::Harmonic;
use crate::Result;
use crate::comm::{Comm, Halo};
use crate::error::fail;
use crate::hcurl::DirichletRows;
use crate::krylov::Field;

/// The companion's diagonal has shown a row's other entries to be negligible. The system's may be
/// this much smaller before the two are said to differ.
const NEGLIGIBLE: f64 = 1e-12;

pub struct Boundary {
    /// Numbers in a row of a vector.
    parts: usize,
    /// Each fixed row and its diagonal.
    rows: Vec<(usize, Complex64)>,
    /// `(row, extended column, value)` of the other entries in those rows and their columns.
    couplings: Vec<(usize, usize, Complex64)>,
    /// Whether any rank has some.
    is_coupled: bool,
}

impl Boundary {
    /// `halo` is that of the columns of the system. Collective.
    pub fn new(
        comm: &Comm,
        system: Harmonic<'_>,
        halo: &Halo,
        fixed: &DirichletRows,
    ) -> Result<Self> {
        let mut is_free = fixed.free_mask(system.real.row_count());
        halo.extend(&mut is_free);
        let mut boundary = Self {
            parts: system.imaginary.map_or(Field::Real, |_| Field::Complex).parts(),
            rows: Vec::new(),
            couplings: Vec::new(),
            is_coupled: false,
        };
        comm.agree((0..halo.owned()).try_for_each(|i| boundary.read_row(system, i, &is_free)))?;
        boundary.is_coupled = comm.any(!boundary.couplings.is_empty());
        Ok(boundary)
    }

    fn read_row(&mut self, system: Harmonic<'_>, i: usize, is_free: &[bool]) -> Result<()> {
        let mut imaginary = system.imaginary.into_iter().flat_map(|part| part.row(i));
        let (mut diagonal, mut others) = (Complex64::ZERO, 0.0);
        for (j, re) in system.real.row(i) {
            let value = Complex64::new(re, imaginary.next().map_or(0.0, |(_, im)| im));
            if j == i {
                diagonal += value;
            } else if value != Complex64::ZERO {
                others = value.l1_norm().max(others);
                if !(is_free[i] && is_free[j]) {
                    self.couplings.push((i, j, value));
                }
            }
        }
        let row = system.real.rows.start + i as u64;
        match is_free[i] {
            true if others > 0.0 => {}
            false if others <= NEGLIGIBLE * diagonal.l1_norm() => self.rows.push((i, diagonal)),
            _ if system.made.is_some() => fail!(
                MissingInput,
                "no definite companion can be made from the matrix, whose parts cancel in row {row}; give one"
            ),
            _ => fail!(
                InvalidValue,
                "row {row} is a Dirichlet row in only one of the matrix and its companion; impose \
                 the same boundary conditions on both"
            ),
        }
        Ok(())
    }

    fn entry(&self, vector: &[f64], i: usize) -> Complex64 {
        let parts = &vector[i * self.parts..][..self.parts];
        Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))
    }

    fn set(&self, vector: &mut [f64], i: usize, value: Complex64) {
        vector[i * self.parts..][..self.parts].copy_from_slice(&[value.re, value.im][..self.parts]);
    }

    /// Each fixed row, its entry of `b`, and the value that gives, if any does.
    fn quotients<'a>(
        &'a self,
        b: &'a [f64],
    ) -> impl Iterator<Item = (usize, Complex64, Option<Complex64>)> + Clone + 'a {
        self.rows.iter().map(|&(i, diagonal)| {
            let (b, size) = (self.entry(b, i), diagonal.norm());
            (i, b, Some(b / size * (diagonal / size).conj()).filter(|x| x.is_finite()))
        })
    }

    /// `x = b / d` on the fixed rows, and zero where that has no answer.
    pub fn divide(&self, b: &[f64], x: &mut [f64]) {
        for (i, _, quotient) in self.quotients(b) {
            self.set(x, i, quotient.unwrap_or_default());
        }
    }

    /// The sizes of what remains of `b` on fixed rows that ask for an `x` beyond the range of `f64`.
    pub fn unmet<'a>(&'a self, b: &'a [f64]) -> impl Iterator<Item = f64> + Clone + 'a {
        self.quotients(b).zip(&self.rows).filter_map(|((_, b, x), (_, diagonal))| {
            let x = x.unwrap_or_default();
            (x.l1_norm() < f64::MIN_POSITIVE).then(|| (b - diagonal * x).norm())
        })
    }

    /// `b` less the couplings times `x`, if there are any. That is the right-hand side of the free
    /// rows once the fixed values are known, and of penalty rows once all are. Collective.
    pub fn uncoupled(&self, b: &[f64], x: &[f64], halo: &Halo) -> Option<Vec<f64>> {
        self.is_coupled.then(|| {
            let (mut rest, mut extended) = (b.to_vec(), x.to_vec());
            extended.resize(halo.extended() * self.parts, 0.0);
            halo.fetch(&mut extended, self.parts);
            for &(i, j, value) in &self.couplings {
                let less = self.entry(&rest, i) - value * self.entry(&extended, j);
                self.set(&mut rest, i, less);
            }
            rest
        })
    }
}
