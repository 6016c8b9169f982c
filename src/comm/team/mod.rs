//! Threads as ranks. Thread `t` of rank `r` is rank `r * threads + t` of the team.

mod barrier;
mod member;
mod pool;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};

use super::{Comm, lock};
use crate::{Error, ErrorKind, Result};
use member::{Member, Shared};
use pool::WorkerPool;

/// A rank's threads. The calling thread is the first, and makes all calls to the parent
/// communicator, so a team needs no thread support from MPI.
pub struct Team {
    members: Vec<Comm>,
    workers: Option<(WorkerPool, Arc<Shared>)>,
}

impl Team {
    /// Collective over `parent`, with the same number of threads on every rank.
    pub fn new(parent: &Comm, threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self { members: vec![parent.clone()], workers: None });
        }
        let workers = parent.agree(WorkerPool::new(threads).map_err(|cause| {
            let sentence = format!("cannot start {threads} threads ({cause}); ask for fewer");
            Error::new(ErrorKind::InvalidValue, sentence)
        }))?;
        let shared = Arc::new(Shared::new(parent.clone(), threads));
        let member = |thread| Comm::over(Member::new(shared.clone(), thread));
        Ok(Self { members: (0..threads).map(member).collect(), workers: Some((workers, shared)) })
    }

    pub fn threads(&self) -> usize {
        self.members.len()
    }

    /// Runs `program` on all threads at once, each with its communicator and its own state.
    pub fn run<S: Send>(&self, states: &mut [S], program: impl Fn(&Comm, &mut S) + Sync) {
        assert_eq!(states.len(), self.threads());
        let Some((workers, shared)) = &self.workers else {
            return program(&self.members[0], &mut states[0]);
        };
        // The states that no thread has taken yet. Each waits until its own is the first.
        let states = Mutex::new(states.iter_mut().enumerate().peekable());
        shared.barrier.reset();
        workers.run(&|thread| {
            let state = loop {
                if let Some((_, state)) = lock(&states).next_if(|(owner, _)| *owner == thread) {
                    break state;
                }
                std::thread::yield_now();
            };
            if let Err(panic) =
                catch_unwind(AssertUnwindSafe(|| program(&self.members[thread], state)))
            {
                shared.barrier.break_up();
                resume_unwind(panic);
            }
        });
    }

    /// Runs `program` on all threads at once and collects its results.
    pub fn map<R: Send>(&self, program: impl Fn(&Comm) -> R + Sync) -> Vec<R> {
        self.map_with(vec![(); self.threads()], |comm, ()| program(comm))
    }

    /// Cuts `0..count` into a run for each thread, and collects what `program` makes of them.
    pub fn map_runs<R: Send>(
        &self,
        count: usize,
        program: impl Fn(Range<usize>) -> R + Sync,
    ) -> Vec<R> {
        let cut = |thread: usize| count * thread / self.threads();
        self.map_with(0..self.threads(), |_, thread| program(cut(thread)..cut(thread + 1)))
    }

    /// Hands each thread a run of the `items`, with the place of its first one.
    pub fn map_slices<T: Send, R: Send>(
        &self,
        items: &mut [T],
        program: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let length = items.len().div_ceil(self.threads()).max(1);
        let runs = items.chunks_mut(length).chain(std::iter::repeat_with(Default::default));
        self.map_with(runs.take(self.threads()).enumerate(), |_, (k, run)| program(k * length, run))
    }

    /// As [`Team::map`], handing each thread one of `inputs`.
    pub fn map_with<I: Send, R: Send>(
        &self,
        inputs: impl IntoIterator<Item = I>,
        program: impl Fn(&Comm, I) -> R + Sync,
    ) -> Vec<R> {
        let mut slots: Vec<_> = inputs.into_iter().map(|i| (Some(i), None)).collect();
        self.run(&mut slots, |comm, (input, output)| {
            *output = input.take().map(|input| program(comm, input));
        });
        slots.into_iter().filter_map(|(_, output)| output).collect()
    }
}
