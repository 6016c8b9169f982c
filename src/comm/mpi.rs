//! Ranks as MPI processes, on a private duplicate of the caller's communicator.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::{Mutex, MutexGuard};

use ::mpi::Threading;
use ::mpi::collective::SystemOperation;
use ::mpi::environment::{is_finalized, is_initialized, threading_support};
use ::mpi::ffi;
use ::mpi::topology::SimpleCommunicator;
use ::mpi::traits::{
    AsRaw, Communicator, CommunicatorCollectives, Destination, FromRaw, MatchedReceiveVec, Source,
};

use super::transport::{Exchange, Message, Reduction, Route, Transport, spans};
use super::{Comm, lock};
use crate::Result;
use crate::error::fail;

const EXCHANGE_TAG: i32 = 2;

struct Mpi {
    rank: usize,
    size: usize,
    /// The level of thread support that every call is held to.
    threading: Threading,
    /// Only [`Mpi::enter`] opens it.
    channel: Mutex<Channel>,
}

/// The communicator, and the state that the calls on it share.
struct Channel {
    world: ManuallyDrop<SimpleCommunicator>,
    /// Deliveries alternate between two tags, since a rank may start the next one while another
    /// still probes for this one.
    odd_delivery: bool,
    requests: Vec<ffi::MPI_Request>,
    operand: Vec<f64>,
}

// SAFETY: MPI's handles belong to the process. They are used only while a `Permit` is held, which
// is given only to a thread that may call MPI.
unsafe impl Send for Channel {}

/// The right of the current thread to call MPI.
struct Permit {
    _turn: Option<MutexGuard<'static, ()>>,
}

impl Permit {
    /// `None` if `threading` lets only the main thread call MPI, and this is another.
    ///
    /// A program that asks for `Serialized` may solve on any thread, and has promised MPI to keep its own calls
    /// apart from that. No library can hold it to the promise; this one keeps its own calls apart.
    fn acquire(threading: Threading) -> Option<Self> {
        static TURN: Mutex<()> = Mutex::new(());
        let mut is_allowed = 1;
        if threading < Threading::Serialized {
            // SAFETY: MPI lets any thread ask this, at every level of thread support.
            unsafe { ffi::MPI_Is_thread_main(&mut is_allowed) };
        }
        let takes_turns = threading == Threading::Serialized;
        (is_allowed != 0).then(|| Self { _turn: takes_turns.then(|| lock(&TURN)) })
    }
}

const WRONG_THREAD: &str = "only the thread that started MPI may use this communicator; stay on \
                            it, or start MPI with the thread level Serialized or Multiple";

fn is_running() -> bool {
    is_initialized() && !is_finalized()
}

impl Comm {
    /// The ranks of an MPI communicator, which is duplicated. Collective.
    ///
    /// Solvers that run at the same time each need their own `Comm`. Unless MPI was started with
    /// the thread level `Serialized` or `Multiple`, a solver panics if a thread other than MPI's
    /// main one makes a collective call.
    pub fn from_mpi(communicator: &impl Communicator) -> Result<Self> {
        let threading = if is_running() { threading_support() } else { Threading::Multiple };
        // SAFETY: rsmpi's communicators hold valid handles, and `threading` is MPI's own level.
        unsafe { Self::duplicate(communicator.as_raw(), threading) }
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
    /// If MPI is running, `handle` is `MPI_COMM_NULL` or a live communicator. The host uses the
    /// result only on threads from which it could call MPI itself.
    #[doc(hidden)]
    pub unsafe fn from_raw_mpi(handle: ffi::MPI_Comm) -> Result<Self> {
        // SAFETY: the caller vouches for the handle, and for the threads, so none is refused.
        unsafe { Self::duplicate(handle, Threading::Multiple) }
    }

    /// # Safety
    /// `handle` is as for [`Comm::from_raw_mpi`], and MPI allows every call that `threading` does.
    unsafe fn duplicate(handle: ffi::MPI_Comm, threading: Threading) -> Result<Self> {
        if !is_running() {
            fail!(Mpi, "MPI is not running; call MPI_Init first, or make a serial solver");
        }
        let Some(_permit) = Permit::acquire(threading) else { fail!(Mpi, "{WRONG_THREAD}") };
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
        let (rank, size) = (world.rank() as usize, world.size() as usize);
        let channel = Mutex::new(Channel {
            world: ManuallyDrop::new(world),
            odd_delivery: false,
            requests: Vec::with_capacity(256),
            operand: Vec::with_capacity(64),
        });
        Ok(Self::over(Mpi { rank, size, threading, channel }))
    }
}

impl Mpi {
    /// Lends the channel to `calls`, or gives `None` on a thread that may not call MPI.
    fn enter<R>(&self, calls: impl FnOnce(&mut Channel) -> R) -> Option<R> {
        Permit::acquire(self.threading).map(|_permit| calls(&mut lock(&self.channel)))
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        // Programs do destroy solvers after `MPI_Finalize`, which has freed the duplicate. It also
        // frees one that a thread had to leave because it may not call MPI.
        if is_running() {
            // SAFETY: this is the only drop of `world`, and nothing uses it afterwards.
            self.enter(|channel| unsafe { ManuallyDrop::drop(&mut channel.world) });
        }
    }
}

/// The messages of an exchange on their way. It borrows their buffers, and its drop waits for
/// them, so that not even a panic can free a buffer that MPI still uses.
struct InFlight<'a> {
    requests: &'a mut Vec<ffi::MPI_Request>,
    buffers: PhantomData<Exchange<'a>>,
}

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        let (count, requests) = (self.requests.len() as i32, self.requests.as_mut_ptr());
        // SAFETY: `Channel::post` has filled the list with live requests, and nothing else.
        unsafe { ffi::MPI_Waitall(count, requests, ffi::RSMPI_STATUSES_IGNORE) };
        self.requests.clear();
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
        self.enter(|channel| channel.reduce(reduction, values)).expect(WRONG_THREAD);
        if reduction == Reduction::SumBefore && self.rank == 0 {
            values.fill(0.0);
        }
    }

    fn exchange(&self, exchange: Exchange<'_>, meanwhile: &mut dyn FnMut()) {
        let overlap = |channel: &mut Channel| {
            let _in_flight = channel.post(exchange);
            meanwhile();
        };
        self.enter(overlap).expect(WRONG_THREAD)
    }

    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        self.enter(|channel| channel.deliver(&messages)).expect(WRONG_THREAD)
    }

    fn abandon(&self) {
        if self.size > 1 {
            self.enter(|channel| channel.world.abort(crate::ErrorKind::Internal as i32));
            // This thread may not call MPI, but the launcher ends a job of which a process dies.
            std::process::abort();
        }
    }
}

impl Channel {
    fn reduce(&mut self, reduction: Reduction, values: &mut [f64]) {
        values.clone_into(&mut self.operand);
        let (world, mine) = (&*self.world, &self.operand[..]);
        match reduction {
            Reduction::Sum => world.all_reduce_into(mine, values, SystemOperation::sum()),
            Reduction::Max => world.all_reduce_into(mine, values, SystemOperation::max()),
            Reduction::SumBefore => world.exclusive_scan_into(mine, values, SystemOperation::sum()),
        }
    }

    /// Starts the messages. It is written on the C interface, because rsmpi's requests allocate.
    fn post<'a>(&'a mut self, exchange: Exchange<'a>) -> InFlight<'a> {
        let Exchange { sends, outgoing, receives, incoming, width } = exchange;
        // A panic with half of the messages posted would wait for ever, so all are checked first.
        let fit = |routes: &[Route], length: usize| {
            spans(routes, width)
                .all(|(_, span)| span.end <= length && span.len() <= i32::MAX as usize)
        };
        assert!(
            fit(sends, outgoing.len()) && fit(receives, incoming.len()),
            "a message is too long"
        );

        let (world, tag) = (self.world.as_raw(), EXCHANGE_TAG);
        let (outgoing, incoming) = (outgoing.as_ptr(), incoming.as_mut_ptr());
        let in_flight = InFlight { requests: &mut self.requests, buffers: PhantomData };
        // SAFETY: each message lies inside its buffer, as was just checked, and no two spans
        // overlap. `in_flight` borrows the buffers until they are done, and is never forgotten.
        unsafe {
            let (word, mut request) = (ffi::RSMPI_DOUBLE, ffi::RSMPI_REQUEST_NULL);
            for (peer, span) in spans(receives, width) {
                let (n, at) = (span.len() as i32, incoming.add(span.start));
                ffi::MPI_Irecv(at.cast(), n, word, peer as i32, tag, world, &mut request);
                in_flight.requests.push(request);
            }
            for (peer, span) in spans(sends, width) {
                let (n, at) = (span.len() as i32, outgoing.add(span.start));
                ffi::MPI_Isend(at.cast(), n, word, peer as i32, tag, world, &mut request);
                in_flight.requests.push(request);
            }
        }
        in_flight
    }

    /// The nonblocking consensus of Hoefler, Siebert and Lumsdaine: a rank joins a barrier once
    /// its own messages have been received, and takes in messages until all ranks have joined.
    fn deliver(&mut self, messages: &[Message]) -> Vec<Message> {
        self.odd_delivery ^= true;
        let tag = i32::from(self.odd_delivery);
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
}
