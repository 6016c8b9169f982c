//! The transport of one thread in a team.
//!
//! Each operation has the same three phases, with barriers between them: all threads post what they send;
//! the first thread relays what must leave the process; all threads collect what is theirs.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::barrier::Barrier;
use crate::comm::transport::{Exchange, Message, Reduction, Route, Transport, spans};
use crate::comm::{Comm, lock};

pub struct Shared {
    parent: Comm,
    pub barrier: Barrier,
    mailboxes: Vec<Mutex<Mailbox>>,
    relay: Mutex<Relay>,
}

/// What one thread has posted, and the messages that wait for it.
#[derive(Default)]
struct Mailbox {
    sends: Vec<Route>,
    receives: Vec<Route>,
    words: Vec<f64>,
    messages: Vec<Message>,
}

/// The team's traffic with other processes, merged into one message for each.
#[derive(Default)]
struct Relay {
    leaving: Vec<Segment>,
    arriving: Vec<Segment>,
    sends: Vec<Route>,
    receives: Vec<Route>,
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
}

/// A message between two threads of different processes. Both order their segments by `key`.
struct Segment {
    /// The other process, the sender and the receiver.
    key: (usize, usize, usize),
    span: Range<usize>,
}

impl Shared {
    pub fn new(parent: Comm, threads: usize) -> Self {
        Self {
            parent,
            barrier: Barrier::new(threads),
            mailboxes: (0..threads).map(|_| Mutex::default()).collect(),
            relay: Mutex::default(),
        }
    }
}

pub struct Member {
    team: Arc<Shared>,
    thread: usize,
}

impl Member {
    pub fn new(team: Arc<Shared>, thread: usize) -> Self {
        Self { team, thread }
    }

    fn threads(&self) -> usize {
        self.team.mailboxes.len()
    }

    fn process_of(&self, rank: usize) -> usize {
        rank / self.threads()
    }

    fn is_remote(&self, rank: usize) -> bool {
        self.process_of(rank) != self.team.parent.rank()
    }

    fn mailbox_of(&self, rank: usize) -> std::sync::MutexGuard<'_, Mailbox> {
        lock(&self.team.mailboxes[rank % self.threads()])
    }

    fn relay_exchange(&self, width: usize, meanwhile: &mut dyn FnMut()) {
        let relay = &mut *lock(&self.team.relay);
        relay.leaving.clear();
        relay.arriving.clear();
        for me in self.rank()..self.rank() + self.threads() {
            let mailbox = self.mailbox_of(me);
            for (to, span) in
                spans(&mailbox.sends, width).filter(|segment| self.is_remote(segment.0))
            {
                let key = (self.process_of(to), me, to);
                relay.leaving.push(Segment { key, span });
            }
            for (from, span) in
                spans(&mailbox.receives, width).filter(|segment| self.is_remote(segment.0))
            {
                let key = (self.process_of(from), from, me);
                relay.arriving.push(Segment { key, span });
            }
        }
        merge(&mut relay.leaving, &mut relay.sends);
        merge(&mut relay.arriving, &mut relay.receives);
        relay.outgoing.clear();
        for segment in &relay.leaving {
            let sender = self.mailbox_of(segment.key.1);
            relay.outgoing.extend_from_slice(&sender.words[segment.span.clone()]);
        }
        let mut end = 0;
        for segment in &mut relay.arriving {
            segment.span = end..end + segment.span.len();
            end = segment.span.end;
        }
        relay.incoming.resize(end, 0.0);
        let exchange = Exchange {
            sends: &relay.sends,
            outgoing: &relay.outgoing,
            receives: &relay.receives,
            incoming: &mut relay.incoming,
            width: 1,
        };
        self.team.parent.exchange(exchange, meanwhile);
    }

    /// Copies the message that `from` has sent to this thread.
    fn collect(&self, from: usize, width: usize, message: &mut [f64]) {
        if self.is_remote(from) {
            let relay = lock(&self.team.relay);
            let key = (self.process_of(from), from, self.rank());
            let segment = relay.arriving.partition_point(|segment| segment.key < key);
            message.copy_from_slice(&relay.incoming[relay.arriving[segment].span.clone()]);
        } else {
            let mailbox = self.mailbox_of(from);
            let mine = spans(&mailbox.sends, width).find(|(to, _)| *to == self.rank());
            message.copy_from_slice(&mailbox.words[mine.expect("both sides share the plan").1]);
        }
    }
}

/// Sorts the segments and makes one route of all those that share a process.
fn merge(segments: &mut [Segment], routes: &mut Vec<Route>) {
    segments.sort_unstable_by_key(|segment| segment.key);
    routes.clear();
    routes.extend(segments.chunk_by(|a, b| a.key.0 == b.key.0).map(|segments| Route {
        peer: segments[0].key.0,
        items: segments.iter().map(|segment| segment.span.len()).sum(),
    }));
}

fn refill<T: Copy>(buffer: &mut Vec<T>, items: &[T]) {
    buffer.clear();
    buffer.extend_from_slice(items);
}

impl Transport for Member {
    fn rank(&self) -> usize {
        self.team.parent.rank() * self.threads() + self.thread
    }

    fn size(&self) -> usize {
        self.team.parent.size() * self.threads()
    }

    fn reduce(&self, reduction: Reduction, values: &mut [f64]) {
        let team = &*self.team;
        refill(&mut self.mailbox_of(self.thread).words, values);
        team.barrier.wait();
        if self.thread == 0 {
            for mailbox in &team.mailboxes[1..] {
                for (value, &other) in values.iter_mut().zip(&lock(mailbox).words) {
                    *value = match reduction {
                        Reduction::Max => value.max(other),
                        Reduction::Sum | Reduction::SumBefore => *value + other,
                    };
                }
            }
            team.parent.reduce(reduction, values);
            for mailbox in &team.mailboxes {
                for (value, word) in values.iter_mut().zip(&mut lock(mailbox).words) {
                    let posted = std::mem::replace(word, *value);
                    if reduction == Reduction::SumBefore {
                        *value += posted;
                    }
                }
            }
        }
        team.barrier.wait();
        values.copy_from_slice(&self.mailbox_of(self.thread).words);
    }

    fn exchange(&self, exchange: Exchange<'_>, meanwhile: &mut dyn FnMut()) {
        {
            let mailbox = &mut *self.mailbox_of(self.thread);
            refill(&mut mailbox.sends, exchange.sends);
            refill(&mut mailbox.receives, exchange.receives);
            refill(&mut mailbox.words, exchange.outgoing);
        }
        self.team.barrier.wait();
        let has_relay = self.team.parent.size() > 1;
        if has_relay && self.thread == 0 {
            self.relay_exchange(exchange.width, meanwhile);
        } else {
            meanwhile();
        }
        if has_relay {
            self.team.barrier.wait();
        }
        for (from, span) in spans(exchange.receives, exchange.width) {
            self.collect(from, exchange.width, &mut exchange.incoming[span]);
        }
        self.team.barrier.wait();
    }

    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        self.mailbox_of(self.thread).messages = messages;
        self.team.barrier.wait();
        if self.thread == 0 {
            // On the way, the last two words name the sending and the receiving thread.
            let mut addressed = Vec::new();
            for from in self.rank()..self.rank() + self.threads() {
                for mut message in self.mailbox_of(from).messages.drain(..) {
                    message.words.extend([from as u64, message.peer as u64]);
                    message.peer = self.process_of(message.peer);
                    addressed.push(message);
                }
            }
            for Message { mut words, .. } in self.team.parent.deliver(addressed) {
                let address = words.split_off(words.len() - 2);
                let (peer, to) = (address[0] as usize, address[1] as usize);
                self.mailbox_of(to).messages.push(Message { peer, words });
            }
        }
        self.team.barrier.wait();
        std::mem::take(&mut self.mailbox_of(self.thread).messages)
    }

    fn abandon(&self) {
        self.team.parent.abandon();
    }
}
