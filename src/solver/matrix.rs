//! The solver's matrix, whose values are held only once.
//!
//! Until a setup has succeeded they are here. From then on the engine's triangles hold nearly all, and
//! only the pattern and the few other rows stay.

use std::borrow::Cow;

use crate::Result;
use crate::engine::Engine;
use crate::engine::room;
use crate::error::fail;
use crate::parallel::Distributed;
use crate::sparse::dense::all_finite;
use crate::sparse::memory;

/// A real matrix or one part of a complex one, which remembers the order in which its values were given.
pub struct KeptMatrix {
    /// Its local block has no values.
    pattern: Distributed<'static>,
    /// The caller's positions of the entries in the ghost block, ascending.
    ghost_entries: Vec<u32>,
    /// The rows of the local block that `values` holds, unless it holds all.
    rows: Option<Vec<u32>>,
    values: Vec<f64>,
}

impl KeptMatrix {
    pub fn new(mut pattern: Distributed<'static>, ghost_entries: Vec<u32>) -> Self {
        let values = pattern.take_local_values();
        Self { pattern, ghost_entries, rows: None, values }
    }

    /// Whether this rank has room for all values of the local block.
    pub fn check_room(&self) -> Result<()> {
        let missing = self.pattern.local.columns.len() - self.values.len();
        room::check(missing * size_of::<f64>(), "for the values of the matrix")
    }

    /// Checks that `values` can replace this matrix's.
    pub fn check_values(&self, values: &[f64]) -> Result<()> {
        if values.len() != self.pattern.entries() {
            fail!(
                SizeMismatch,
                "there are {} new values for a rank's {} entries; give one for each",
                values.len(),
                self.pattern.entries()
            );
        }
        if all_finite(values) {
            return self.check_room();
        }
        let k = values.iter().take_while(|value| value.is_finite()).count();
        fail!(NotFinite, "the new values hold {} at position {k}; check their assembly", values[k])
    }

    /// Gives up the values of the local block. The `engine` completes them, as this `part` of its matrix.
    pub fn take_values(&mut self, engine: Option<&Engine>, part: usize) -> Vec<f64> {
        let own = std::mem::take(&mut self.values);
        let (Some(rows), Some(engine)) = (&self.rows, engine) else {
            return own;
        };
        let mut all = engine.held_values(part, &self.pattern);
        let places = rows.iter().flat_map(|&row| self.pattern.local.span(row as usize));
        places.zip(own).for_each(|(k, value)| all[k] = value);
        all
    }

    /// Takes the ghost block's share of `values` that have passed [`KeptMatrix::check_values`], and returns the
    /// local block's.
    pub fn replace_values<'v>(&mut self, values: &'v [f64]) -> Cow<'v, [f64]> {
        self.values = Vec::new();
        if self.ghost_entries.is_empty() {
            return values.into();
        }
        let (mut local, mut from) = (memory::room(self.pattern.local.columns.len()), 0);
        let [_, ghost] = self.pattern.values_mut();
        for (ghost, &k) in ghost.iter_mut().zip(&self.ghost_entries) {
            local.extend_from_slice(&values[from..k as usize]);
            (*ghost, from) = (values[k as usize], k as usize + 1);
        }
        local.extend_from_slice(&values[from..]);
        local.into()
    }

    /// The matrix with these values in its local block.
    pub fn with<'a>(&'a self, values: &'a [f64]) -> Distributed<'a> {
        self.pattern.with_local_values(values)
    }

    /// Keeps the `values` of the local block that the `engine`, which was set up on them, does not hold.
    pub fn keep(&mut self, values: Cow<'_, [f64]>, engine: Option<&Engine>) {
        self.rows = engine.and_then(Engine::rows_not_held);
        let of_row = |&row: &u32| &values[self.pattern.local.span(row as usize)];
        self.values = match &self.rows {
            Some(rows) => Vec::from_iter(rows.iter().map(of_row)).concat(),
            None => values.into_owned(),
        };
    }
}
