//! The overlay's state for each handle of one kind.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use auxmax_hypre_common::{Failure, Fallible};

use crate::layout::Solver;

pub struct Registry<T>(Mutex<BTreeMap<Solver, Arc<Mutex<T>>>>);

impl<T: Default> Registry<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    /// A handle of our own, which is the address of its state.
    pub fn create(&self) -> Solver {
        let state = Arc::default();
        let handle = Solver::naming(&*state);
        lock(&self.0).insert(handle, state);
        handle
    }

    /// The state beside one of hypre's handles, which is new the first time.
    pub fn beside(&self, handle: Solver) -> Arc<Mutex<T>> {
        lock(&self.0).entry(handle).or_default().clone()
    }

    pub fn get(&self, handle: Solver) -> Option<Arc<Mutex<T>>> {
        lock(&self.0).get(&handle).cloned()
    }

    /// Lends the state of a function's first argument.
    pub fn with<R>(&self, handle: Option<Solver>, work: impl FnOnce(&mut T) -> R) -> Fallible<R> {
        let unknown = || Failure::argument(1, "`solver` is null, destroyed, or of another kind");
        Ok(work(&mut lock(&*handle.and_then(|handle| self.get(handle)).ok_or_else(unknown)?)))
    }

    pub fn forget(&self, handle: Option<Solver>) {
        // The state is dropped after the lock, since that may take long.
        let state = handle.and_then(|handle| lock(&self.0).remove(&handle));
        drop(state);
    }
}

/// A panic has been reported by the time that the next call comes.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
