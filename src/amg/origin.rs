//! The operator that a prolongation was made for, and the weights that it had then.

use std::mem::take;

use super::{Grain, Magnitudes, Strength};
use crate::sparse::Csr;

pub struct Origin {
    pub leaks: Vec<f32>,
    /// Unknown for a prolongation made elsewhere, which is never mended.
    pub magnitudes: Option<Magnitudes>,
    /// Of the finest level alone.
    pub grain: Option<Grain>,
    /// The rows whose present weights are for a later jump, and their own, one row after another.
    mended: Vec<u32>,
    set_aside: Vec<f32>,
}

impl Origin {
    pub fn of(strength: Strength, grain: Option<Grain>) -> Self {
        let magnitudes = Some(Magnitudes::of(&strength.diagonal));
        Self { magnitudes, grain, ..Self::new(strength.leak) }
    }

    /// A prolongation made elsewhere is taken to hold the constants, wherever it has weights at all.
    pub fn unknown(p: &Csr<f32>) -> Self {
        Self::new((0..p.rows()).map(|i| f32::from(p.span(i).is_empty())).collect())
    }

    fn new(leaks: Vec<f32>) -> Self {
        Self { leaks, magnitudes: None, grain: None, mended: Vec::new(), set_aside: Vec::new() }
    }

    pub fn mended(&self) -> &[u32] {
        &self.mended
    }

    /// Remembers the weights in some `rows` of `p`, which are about to be mended.
    pub fn set_aside(&mut self, rows: impl Iterator<Item = usize>, p: &Csr<f32>) {
        for i in rows {
            self.mended.push(i as u32);
            self.set_aside.extend(&p.values[p.span(i)]);
        }
    }

    /// Gives them back, so that a moving jump leaves no trail.
    pub fn restore(&mut self, p: &mut Csr<f32>) {
        let mut weights = take(&mut self.set_aside).into_iter();
        for i in take(&mut self.mended) {
            p.span(i as usize).zip(&mut weights).for_each(|(k, weight)| p.values[k] = weight);
        }
    }

    pub fn bytes(&self) -> usize {
        let numbers = self.leaks.len() + self.mended.len() + self.set_aside.len();
        numbers * size_of::<f32>()
            + self.magnitudes.as_ref().map_or(0, Magnitudes::bytes)
            + self.grain.as_ref().map_or(0, Grain::bytes)
    }
}
