//! Communication: the only layer that knows whether a rank is a process or a thread.
//!
//! Every algorithm above is written once, for one of several ranks. A serial run is the case of
//! one rank, and a rank with `t` threads is `t` ranks of a [`Team`].

mod halo;
#[cfg(feature = "mpi")]
mod mpi;
mod partition;
mod team;
mod transport;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use halo::{Ghosts, Halo, Id, Word};
pub use partition::Partition;
pub use team::Team;
pub use transport::Message;
use transport::{Reduction, Route, Serial, Transport};

use crate::{Error, ErrorKind, Result};

/// The ranks that solve a system together. Clones refer to the same group.
#[derive(Clone)]
pub struct Comm {
    transport: Arc<dyn Transport>,
    counters: Arc<[AtomicU64; 3]>,
}

/// What one rank has sent since its communicator was made.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    pub reductions: u64,
}

impl Comm {
    fn over(transport: impl Transport + 'static) -> Self {
        Self { transport: Arc::new(transport), counters: Arc::default() }
    }

    /// One rank. MPI is never called.
    pub fn serial() -> Self {
        Self::over(Serial)
    }

    /// Runs `program` on `ranks` threads that act as ranks, and returns their results in order.
    /// It tests distributed code without MPI.
    ///
    /// # Panics
    /// If `program` panics on any rank, or the threads cannot be started.
    pub fn simulate<R: Send>(ranks: usize, program: impl Fn(Comm) -> R + Sync) -> Vec<R> {
        Team::new(&Self::serial(), ranks)
            .expect("the threads start")
            .map(|comm| program(comm.clone()))
    }

    /// This rank's number, from 0.
    pub fn rank(&self) -> usize {
        self.transport.rank()
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.transport.size()
    }
}

/// Collective operations.
#[doc(hidden)]
impl Comm {
    /// Whether the two are clones of one communicator.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.counters, &other.counters)
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum_each(&self, values: &mut [f64]) {
        self.reduce(Reduction::Sum, values);
    }

    /// Replaces each value by its maximum over the ranks.
    pub fn max_each(&self, values: &mut [f64]) {
        self.reduce(Reduction::Max, values);
    }

    pub fn sum(&self, value: f64) -> f64 {
        self.reduced(Reduction::Sum, value)
    }

    pub fn max(&self, value: f64) -> f64 {
        self.reduced(Reduction::Max, value)
    }

    pub fn min(&self, value: f64) -> f64 {
        -self.max(-value)
    }

    /// The inner product of two distributed vectors.
    pub fn dot(&self, u: &[f64], v: &[f64]) -> f64 {
        self.sum(u.iter().zip(v).map(|(u, v)| u * v).sum())
    }

    /// The sum of a count over the ranks.
    pub fn total(&self, count: usize) -> u64 {
        self.sum(count as f64) as u64
    }

    /// The sum of a count over the ranks before this one.
    pub fn offset(&self, count: usize) -> u64 {
        self.reduced(Reduction::SumBefore, count as f64) as u64
    }

    pub fn any(&self, condition: bool) -> bool {
        self.max(f64::from(condition)) > 0.0
    }

    /// Whether every rank passed the same value.
    pub fn same(&self, value: u64) -> bool {
        let (high, low) = ((value >> 32) as f64, f64::from(value as u32));
        let mut bounds = [high, -high, low, -low];
        self.max_each(&mut bounds);
        bounds[0] == -bounds[1] && bounds[2] == -bounds[3]
    }

    /// Sends messages to ranks that need not expect them, and returns those that arrive, by sender.
    pub fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        let mut arrived = self.transport.deliver(messages);
        arrived.sort_by_key(|message| message.peer);
        arrived
    }

    /// Passes a success through if all ranks succeeded; else all get the lowest rank's error.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let me = self.rank() as f64;
        let first_failed = self.min(if result.is_err() { me } else { f64::INFINITY });
        if self.size() == 1 || first_failed.is_infinite() {
            return result;
        }
        let mut bytes = Vec::new();
        if let Some(error) = result.err().filter(|_| first_failed == me) {
            bytes.push(f64::from(error.kind() as u8));
            bytes.extend(error.message().bytes().map(f64::from));
        }
        bytes.resize(self.total(bytes.len()) as usize, 0.0);
        self.sum_each(&mut bytes);
        let bytes: Vec<u8> = bytes.iter().map(|&byte| byte as u8).collect();
        let sentence = String::from_utf8_lossy(&bytes[1..]);
        Err(Error::new(ErrorKind::from_number(bytes[0]), sentence))
    }

    /// Ends the whole job if other processes would wait for this one for ever, which is so after
    /// a panic. Returns if there are none.
    pub fn abandon(&self) {
        self.transport.abandon();
    }

    pub fn traffic(&self) -> Traffic {
        let [messages, bytes, reductions] = self.counters.each_ref().map(|n| n.load(Relaxed));
        Traffic { messages, bytes, reductions }
    }

    fn reduce(&self, reduction: Reduction, values: &mut [f64]) {
        self.counters[2].fetch_add(1, Relaxed);
        self.transport.reduce(reduction, values);
    }

    fn reduced(&self, reduction: Reduction, mut value: f64) -> f64 {
        self.reduce(reduction, std::slice::from_mut(&mut value));
        value
    }

    fn exchange(&self, exchange: transport::Exchange<'_>, meanwhile: &mut dyn FnMut()) {
        self.counters[0].fetch_add(exchange.sends.len() as u64, Relaxed);
        self.counters[1].fetch_add(size_of_val(exchange.outgoing) as u64, Relaxed);
        self.transport.exchange(exchange, meanwhile);
    }
}

impl std::fmt::Debug for Comm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Comm(rank {} of {})", self.rank(), self.size())
    }
}

/// Locks scratch space. Its contents never outlive a call, so a panic cannot have spoilt them.
pub(crate) fn lock<T>(scratch: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    scratch.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}
