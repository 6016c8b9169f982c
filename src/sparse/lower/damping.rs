//! The diagonal `M` of a sweep, as a factor on the diagonal `D` of its matrix.
//!
//! `M⁻¹` is not stored. A sweep divides in each row while it waits for the row's entries anyway.

use crate::sparse::memory;
use crate::sparse::simd::{each, rows};

/// `M⁻¹ = weight · factor / D`, with a factor for each diagonal entry.
pub struct Damping {
    weight: f64,
    factors: Vec<Factor>,
}

/// The leading half of an `f32`.
#[derive(Clone, Copy)]
struct Factor(u16);

impl Factor {
    fn at_most(value: f64) -> Self {
        Self(((value as f32).to_bits() >> 16) as u16)
    }

    #[inline(always)]
    fn value(self) -> f64 {
        f32::from_bits(u32::from(self.0) << 16).into()
    }
}

impl Damping {
    /// The entries that are active have a factor of one, and must have a positive, normal diagonal.
    /// The others have none, whatever their diagonal is.
    pub fn new(weight: f64, is_active: impl ExactSizeIterator<Item = bool>) -> Self {
        let [none, whole] = [0.0, 1.0].map(Factor::at_most);
        let factors = memory::collect(is_active.map(|active| if active { whole } else { none }));
        Self { weight, factors }
    }

    /// Multiplies an entry of `M` by `factor`, or by up to 1% more.
    pub fn strengthen(&mut self, entry: usize, factor: f64) {
        self.factors[entry] = Factor::at_most(self.factors[entry].value() / factor);
    }

    /// An entry of `M⁻¹`, where `D` has `d`.
    #[cfg(feature = "cuda")]
    pub fn inverse(&self, entry: usize, d: f64) -> f64 {
        self.weight * self.factors[entry].value() / d.max(f64::MIN_POSITIVE)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.factors)
    }
}

/// `D` of the matrix, and what makes `M` of it.
#[derive(Clone, Copy)]
pub struct Diagonals<'a> {
    pub of_matrix: &'a [f64],
    pub damping: &'a Damping,
}

/// [`Diagonals`] cut into rows of `L` lanes.
#[derive(Clone, Copy)]
pub struct DiagonalRows<'a, const L: usize> {
    d: &'a [[f64; L]],
    factors: &'a [[Factor; L]],
    weight: f64,
}

impl<'a> Diagonals<'a> {
    #[inline(always)]
    pub fn rows<const L: usize>(self, count: usize) -> DiagonalRows<'a, L> {
        let Damping { weight, factors } = self.damping;
        let (d, factors) = (&rows(self.of_matrix)[..count], &rows(factors)[..count]);
        DiagonalRows { d, factors, weight: *weight }
    }
}

impl<const L: usize> DiagonalRows<'_, L> {
    /// `D` and `M⁻¹` in row `i`.
    #[inline(always)]
    pub fn at(self, i: usize) -> [[f64; L]; 2] {
        let (d, factors) = (self.d[i], self.factors[i]);
        let divisor = |l: usize| if d[l] > f64::MIN_POSITIVE { d[l] } else { f64::MIN_POSITIVE };
        [d, each(|l| self.weight * factors[l].value() / divisor(l))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::random;

    fn inverse(d: f64, damping: &Damping) -> f64 {
        Diagonals { of_matrix: &[d], damping }.rows::<1>(1).at(0)[1][0]
    }

    #[test]
    fn an_entry_is_inverted_exactly_or_left_out() {
        let [active, inactive] = [true, false].map(|is| Damping::new(0.7, [is].into_iter()));
        for d in [f64::MIN_POSITIVE, 3e-200, 3.0, f64::MAX] {
            assert_eq!(inverse(d, &active), 0.7 / d);
        }
        for d in [0.0, -1.0, 5e-324, 3.0, f64::INFINITY, f64::NAN] {
            assert_eq!(inverse(d, &inactive), 0.0);
        }
    }

    #[test]
    fn strengthening_errs_on_the_safe_side() {
        for factor in (0..1000).map(|key| 1e4_f64.powf(random(key))) {
            let mut damping = Damping::new(1.0, [true].into_iter());
            damping.strengthen(0, factor);
            let achieved = inverse(1.0, &damping).recip();
            assert!((1.0 - 1e-7..1.01).contains(&(achieved / factor)));
        }
    }
}
