//! Ranks as MPI processes, on a private duplicate of the caller's communicator.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ::mpi::collective::SystemOperation;
use ::mpi::ffi;
use ::mpi::topology::SimpleCommunicator;
use ::mpi::traits::{
    AsRaw, Communicator, CommunicatorCollectives, Destination, FromRaw, MatchedReceiveVec, Source,
};

use super::transport::{Exchange, Message, Reduction, Transport, spans};
use super::{Comm, lock};
use crate::Result;
use crate::error::fail;

const EXCHANGE_TAG: i32 = 2;

struct Mpi {
    world: std::mem::ManuallyDrop<SimpleCommunicator>,
    rank: usize,
    size: usize,
    /// Deliveries alternate between two tags, since a rank may start the next one while another
    /// still probes for this one.
    odd_delivery: AtomicBool,
    requests: Mutex<Vec<ffi::MPI_Request>>,
    operand: Mutex<Vec<f64>>,
}

// SAFETY: MPI handles are plain identifiers. A `Team` keeps every call on the thread that entered
// the library, and which thread that may be is the host's agreement with its MPI.
unsafe impl Send for Mpi {}
// SAFETY: as for `Send`; the scratch space is behind mutexes.
unsafe impl Sync for Mpi {}

fn is_running() -> bool {
    let (mut started, mut finished) = (0, 0);
    // SAFETY: MPI allows these two queries at any time.
    unsafe {
        ffi::MPI_Initialized(&mut started);
        ffi::MPI_Finalized(&mut finished);
    }
    started != 0 && finished == 0
}

impl Comm {
    /// The ranks of an MPI communicator, which is duplicated. Collective.
    pub fn from_mpi(communicator: &impl Communicator) -> Result<Self> {
        // SAFETY: rsmpi's communicators hold valid handles.
        unsafe { Self::from_raw_mpi(communicator.as_raw()) }
    }

    /// As [`Comm::from_mpi`], from a Fortran handle.
    ///
    /// # Safety
    /// As for [`Comm::from_raw_mpi`].
    pub(crate) unsafe fn from_fortran(handle: i32) -> Result<Self> {
        // SAFETY: the caller vouches for `handle`, which is only converted while MPI runs.
        unsafe {
            Self::from_raw_mpi(match is_running() {
                true => ffi::RSMPI_Comm_f2c(handle),
                false => ffi::RSMPI_COMM_NULL,
            })
        }
    }

    /// As [`Comm::from_mpi`], from a C handle.
    ///
    /// # Safety
    /// If MPI is running, `handle` is `MPI_COMM_NULL` or a live communicator.
    #[doc(hidden)]
    pub unsafe fn from_raw_mpi(handle: ffi::MPI_Comm) -> Result<Self> {
        if !is_running() {
            fail!(Mpi, "MPI is not running; call MPI_Init first, or make a serial solver");
        }
        // SAFETY: MPI runs and the caller vouches for `handle`. The duplicate is ours alone and
        // is an intracommunicator, as `from_raw` demands.
        let world = unsafe {
            let (mut duplicate, mut joins_two_groups) = (ffi::RSMPI_COMM_NULL, 0);
            if handle == duplicate {
                fail!(Mpi, "the communicator is MPI_COMM_NULL; call only on ranks that are in it");
            }
            ffi::MPI_Comm_test_inter(handle, &mut joins_two_groups);
            if joins_two_groups != 0 || ffi::MPI_Comm_dup(handle, &mut duplicate) != 0 {
                fail!(Mpi, "the communicator cannot be used; pass an intracommunicator");
            }
            // No result of MPI's is checked from here on, and the host may have errors returned.
            ffi::MPI_Comm_set_errhandler(duplicate, ffi::RSMPI_ERRORS_ARE_FATAL);
            SimpleCommunicator::from_raw(duplicate)
        };
        Ok(Self::over(Mpi {
            rank: world.rank() as usize,
            size: world.size() as usize,
            world: std::mem::ManuallyDrop::new(world),
            odd_delivery: AtomicBool::new(false),
            requests: Mutex::new(Vec::with_capacity(256)),
            operand: Mutex::new(Vec::with_capacity(64)),
        }))
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        // Programs do destroy solvers after `MPI_Finalize`, which has freed the duplicate.
        if is_running() {
            // SAFETY: this is the only drop of `world`, and nothing uses it afterwards.
            unsafe { std::mem::ManuallyDrop::drop(&mut self.world) }
        }
    }
}

impl Transport for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn reduce(&self, reduction: Reduction, values: &mut [f64]) {
        let mut mine = lock(&self.operand);
        mine.clear();
        mine.extend_from_slice(values);
        let (world, mine) = (&*self.world, &mine[..]);
        match reduction {
            Reduction::Sum => world.all_reduce_into(mine, values, SystemOperation::sum()),
            Reduction::Max => world.all_reduce_into(mine, values, SystemOperation::max()),
            Reduction::SumBefore => {
                world.exclusive_scan_into(mine, values, SystemOperation::sum());
                if self.rank == 0 {
                    values.fill(0.0);
                }
            }
        }
    }

    /// Written on the C interface, because rsmpi's request scopes allocate.
    fn exchange(&self, exchange: Exchange<'_>, meanwhile: &mut dyn FnMut()) {
        let count = |words: usize| i32::try_from(words).expect("a message is below 16 GB");
        let (world, tag) = (self.world.as_raw(), EXCHANGE_TAG);
        let mut requests = lock(&self.requests);
        requests.clear();
        // SAFETY: each message lies inside its buffer, as the slicing checks, and no two overlap.
        // The buffers stay borrowed until `MPI_Waitall` returns, which also runs after a panic.
        unsafe {
            let (word, mut request) = (ffi::RSMPI_DOUBLE, ffi::RSMPI_REQUEST_NULL);
            for (peer, span) in spans(exchange.receives, exchange.width) {
                let (n, at) = (count(span.len()), exchange.incoming[span].as_mut_ptr());
                ffi::MPI_Irecv(at.cast(), n, word, peer as i32, tag, world, &mut request);
                requests.push(request);
            }
            for (peer, span) in spans(exchange.sends, exchange.width) {
                let (n, at) = (count(span.len()), exchange.outgoing[span].as_ptr());
                ffi::MPI_Isend(at.cast(), n, word, peer as i32, tag, world, &mut request);
                requests.push(request);
            }
            let work = std::panic::catch_unwind(std::panic::AssertUnwindSafe(meanwhile));
            let pending = requests.len() as i32;
            ffi::MPI_Waitall(pending, requests.as_mut_ptr(), ffi::RSMPI_STATUSES_IGNORE);
            work.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }

    /// The nonblocking consensus of Hoefler, Siebert and Lumsdaine: a rank joins a barrier once
    /// its own messages have been received, and takes in messages until all ranks have joined.
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        let tag = i32::from(self.odd_delivery.fetch_xor(true, Relaxed));
        let mut arrived = Vec::new();
        let mut take_in = || {
            let anyone = self.world.any_process();
            while let Some(probed) = anyone.immediate_matched_probe_with_tag(tag) {
                let (words, status) = probed.matched_receive_vec();
                let peer = status.source_rank() as usize;
                arrived.push(Message { peer, words });
            }
        };
        ::mpi::request::scope(|scope| {
            let sends = messages.iter().map(|message| {
                let peer = self.world.process_at_rank(message.peer as i32);
                peer.immediate_synchronous_send_with_tag(scope, &message.words[..], tag)
            });
            for mut send in sends.collect::<Vec<_>>() {
                while let Err(pending) = send.test() {
                    send = pending;
                    take_in();
                }
            }
        });
        let mut barrier = self.world.immediate_barrier();
        while let Err(pending) = barrier.test() {
            barrier = pending;
            take_in();
        }
        arrived
    }

    fn abandon(&self) {
        if self.size > 1 {
            self.world.abort(crate::ErrorKind::Internal as i32);
        }
    }
}
