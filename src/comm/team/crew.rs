//! Threads that wait for work. Handing it to them allocates nothing, as a rayon scope would.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex};

use crate::comm::lock;

type Task<'a> = &'a (dyn Fn(usize) + Sync);

/// The threads of a rayon pool, each parked in one long job, and the calling thread as the first.
pub struct Crew {
    board: Arc<Board>,
    /// Locked while a task runs, so that there is one at a time.
    pool: Mutex<rayon::ThreadPool>,
}

#[derive(Default)]
struct Board {
    notice: Mutex<Notice>,
    changed: Condvar,
}

#[derive(Default)]
struct Notice {
    /// Counts the tasks posted. A new round without a task dismisses the crew.
    round: u64,
    task: Option<Task<'static>>,
    busy: usize,
    panic: Option<Box<dyn Any + Send>>,
}

impl Crew {
    pub fn new(threads: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build()?;
        let board = Arc::<Board>::default();
        let theirs = board.clone();
        pool.spawn_broadcast(move |context| theirs.serve(context.index() + 1));
        Ok(Self { board, pool: Mutex::new(pool) })
    }

    /// Runs `task` once on each thread, with its number, and passes on a panic of any.
    pub fn run(&self, task: Task<'_>) {
        let pool = lock(&self.pool);
        // SAFETY: only the lifetime changes. The threads use the task only while they count as
        // busy, and this function neither returns nor unwinds before none is and the task is gone.
        let posted = unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) };
        self.board.post(Some(posted), pool.current_num_threads());
        let own = catch_unwind(AssertUnwindSafe(|| task(0)));
        let mut notice = self.board.wait_while(|notice| notice.busy > 0);
        notice.task = None;
        let panic = notice.panic.take();
        drop(notice);
        if let Some(panic) = own.err().or(panic) {
            resume_unwind(panic);
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.board.post(None, 0);
    }
}

impl Board {
    fn post(&self, task: Option<Task<'static>>, threads: usize) {
        let mut notice = lock(&self.notice);
        (notice.round, notice.task, notice.busy) = (notice.round + 1, task, threads);
        self.changed.notify_all();
    }

    fn wait_while(&self, condition: impl Fn(&Notice) -> bool) -> std::sync::MutexGuard<'_, Notice> {
        let waited = self.changed.wait_while(lock(&self.notice), |notice| condition(notice));
        waited.unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn serve(&self, thread: usize) {
        for round in 1.. {
            let Some(task) = self.wait_while(|notice| notice.round < round).task else {
                return;
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| task(thread)));
            let mut notice = lock(&self.notice);
            notice.panic = notice.panic.take().or(outcome.err());
            notice.busy -= 1;
            self.changed.notify_all();
        }
    }
}
