//! A vector's values, which a copy shares with the original until either is written to.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

#[derive(Clone)]
pub struct Values(Arc<Vec<f64>>);

impl From<Vec<f64>> for Values {
    fn from(values: Vec<f64>) -> Self {
        Self(Arc::new(values))
    }
}

impl Deref for Values {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

/// This costs an atomic operation, so a loop borrows the slice once, before it starts.
impl DerefMut for Values {
    fn deref_mut(&mut self) -> &mut [f64] {
        Arc::make_mut(&mut self.0).as_mut_slice()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_copied_only_when_shared_ones_are_written() {
        let mut values = Values::from(vec![1.0, 2.0]);
        let snapshot = values.clone();
        assert_eq!(snapshot.as_ptr(), values.as_ptr());
        values[0] = 3.0;
        assert_eq!((snapshot[0], values[0]), (1.0, 3.0));

        let place = values.as_ptr();
        drop(values.clone());
        values[1] = 4.0;
        assert_eq!(values.as_ptr(), place);
    }
}
