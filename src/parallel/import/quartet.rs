//! What becomes of the caller's entries in the rank's own columns, and the kernel that sees to it.
//!
//! A row is read four entries at a time, and a byte for each four names a step without a branch.

use std::hint::{black_box, select_unpredictable};

use super::probe::weight;
use crate::sparse::simd::{each, total};

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// In a column that is not this thread's, or past the end of the row.
    Outside,
    Kept,
    Diagonal,
    /// Read only to check the symmetry.
    Probed,
}

impl Fate {
    /// The fate of column `j` in row `i`, if the column is not outside.
    #[inline(always)]
    pub fn within(i: u32, j: u32) -> Self {
        let own = select_unpredictable(j < i, Self::Kept, Self::Diagonal);
        select_unpredictable(j > i, Self::Probed, own)
    }
}

/// The fates of four entries in a row.
#[derive(Clone, Copy)]
pub struct Quartet(u8);

impl Quartet {
    #[inline(always)]
    pub fn new(fates: [Fate; 4]) -> Self {
        let [a, b, c, d] = fates.map(|fate| fate as u8);
        Self(a | b << 2 | c << 4 | d << 6)
    }

    #[inline(always)]
    pub const fn has(self, place: usize, fate: Fate) -> bool {
        self.0 >> (2 * place) & 3 == fate as u8
    }
}

/// A quartet, spelt out for the kernel.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Masks {
    /// Ones and zeros.
    probed: [f64; 4],
    diagonal: [f64; 4],
    /// The places of the entries that are kept, and how many they are.
    places: [u32; 4],
    kept: usize,
}

static MASKS: [Masks; 256] = {
    let mut steps = [Masks { probed: [0.0; 4], diagonal: [0.0; 4], places: [0; 4], kept: 0 }; 256];
    let mut k = 0;
    while k < 4 * steps.len() {
        let (quartet, step, place) = (Quartet((k / 4) as u8), &mut steps[k / 4], k % 4);
        if quartet.has(place, Fate::Kept) {
            (step.places[step.kept], step.kept) = (place as u32, step.kept + 1);
        } else if quartet.has(place, Fate::Diagonal) {
            step.diagonal[place] = 1.0;
        } else if quartet.has(place, Fate::Probed) {
            step.probed[place] = 1.0;
        }
        k += 1;
    }
    steps
};

/// How many values [`read_row`] may write past those that it keeps.
pub const SLACK: usize = 4;

/// Copies a row's values that are kept. Returns its entry of `U w`, and its diagonal.
///
/// The `columns` and `values` start with the row and may go on beyond it.
#[inline(always)]
pub fn read_row(row: &[Quartet], columns: &[u32], values: &[f64], kept: &mut [f64]) -> [f64; 2] {
    let filled_up;
    let (columns, values) = if columns.len().min(values.len()) >= 4 * row.len() {
        (columns, values)
    } else {
        filled_up = (with_zeros(columns), with_zeros(values));
        (&filled_up.0[..], &filled_up.1[..])
    };
    let (columns, values) = (columns.as_chunks::<4>().0, values.as_chunks::<4>().0);
    let (mut upper, mut diagonal, mut count) = ([0.0; 4], [0.0; 4], 0);
    for ((quartet, columns), values) in row.iter().zip(columns).zip(values) {
        let step = &MASKS[usize::from(quartet.0)];
        upper = each(|k| upper[k] + values[k] * step.probed[k] * weight(columns[k]));
        diagonal = each(|k| diagonal[k] + values[k] * step.diagonal[k]);
        for (slot, place) in kept[count..][..SLACK].iter_mut().zip(step.places) {
            *slot = values[place as usize % 4];
        }
        count += step.kept;
    }
    // If the compiler saw the totals, it would take the four slots as two pairs all along.
    black_box([upper, diagonal]).map(total)
}

#[cold]
fn with_zeros<T: Clone + Default>(items: &[T]) -> Vec<T> {
    let mut longer = items.to_vec();
    longer.resize(items.len().next_multiple_of(4), T::default());
    longer
}
