//! A worker pool. A rayon scope allocates for each task, and posting one here does not.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex};

use crate::comm::lock;

type Task<'a> = &'a (dyn Fn(usize) + Sync);

/// The threads of a rayon pool, each parked in one long job, and the calling thread as the first.
pub struct WorkerPool {
    slot: Arc<JobSlot>,
    /// Locked while a task runs, so that there is one at a time.
    pool: Mutex<rayon::ThreadPool>,
}

#[derive(Default)]
struct JobSlot {
    job: Mutex<Job>,
    changed: Condvar,
}

#[derive(Default)]
struct Job {
    /// Counts the tasks posted. A new round without a task dismisses the workers.
    round: u64,
    task: Option<Task<'static>>,
    busy: usize,
    panic: Option<Box<dyn Any + Send>>,
}

impl WorkerPool {
    pub fn new(threads: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build()?;
        let slot = Arc::<JobSlot>::default();
        let theirs = slot.clone();
        pool.spawn_broadcast(move |context| theirs.serve(context.index() + 1));
        Ok(Self { slot, pool: Mutex::new(pool) })
    }

    /// Runs `task` once on each thread, with its number, and passes on a panic of any.
    pub fn run(&self, task: Task<'_>) {
        let pool = lock(&self.pool);
        // SAFETY: only the lifetime changes. The threads use the task only while they count as
        // busy, and this function neither returns nor unwinds before none is and the task is gone.
        let posted = unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) };
        self.slot.post(Some(posted), pool.current_num_threads());
        let own = catch_unwind(AssertUnwindSafe(|| task(0)));
        let mut job = self.slot.wait_while(|job| job.busy > 0);
        job.task = None;
        let panic = job.panic.take();
        drop(job);
        if let Some(panic) = own.err().or(panic) {
            resume_unwind(panic);
        }
    }
}

impl Drop for WorkerPool {
    fn drop(&mut self) {
        self.slot.post(None, 0);
    }
}

impl JobSlot {
    fn post(&self, task: Option<Task<'static>>, threads: usize) {
        let mut job = lock(&self.job);
        (job.round, job.task, job.busy) = (job.round + 1, task, threads);
        self.changed.notify_all();
    }

    fn wait_while(&self, condition: impl Fn(&Job) -> bool) -> std::sync::MutexGuard<'_, Job> {
        let waited = self.changed.wait_while(lock(&self.job), |job| condition(job));
        waited.unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn serve(&self, thread: usize) {
        for round in 1.. {
            let Some(task) = self.wait_while(|job| job.round < round).task else {
                return;
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| task(thread)));
            let mut job = lock(&self.job);
            job.panic = job.panic.take().or(outcome.err());
            job.busy -= 1;
            self.changed.notify_all();
        }
    }
}
