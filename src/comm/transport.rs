//! The three ways in which ranks talk: reductions, planned exchanges and unannounced messages.

use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reduction {
    Sum,
    Max,
    /// The sum over the lower ranks.
    SumBefore,
}

/// One message of a planned exchange, with its length in items.
#[derive(Clone, Copy, Debug)]
pub struct Route {
    pub peer: usize,
    pub items: usize,
}

/// Messages that both sides expect. Each buffer holds its messages in the order of its routes,
/// which name each peer once, ascending.
pub struct Exchange<'a> {
    pub sends: &'a [Route],
    pub outgoing: &'a [f64],
    pub receives: &'a [Route],
    pub incoming: &'a mut [f64],
    /// Words per item.
    pub width: usize,
}

/// Each route's peer and its place in the buffer.
pub fn spans(routes: &[Route], width: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    routes.iter().scan(0, move |end, route| {
        let start = std::mem::replace(end, *end + route.items * width);
        Some((route.peer, start..*end))
    })
}

/// Words on their way to `peer` or, once delivered, from it.
#[derive(Clone, Debug)]
pub struct Message {
    pub peer: usize,
    pub words: Vec<u64>,
}

impl Message {
    /// Packs records into one message for each rank that they are addressed to.
    pub fn pack<R: IntoIterator<Item = u64>>(
        records: impl IntoIterator<Item = (usize, R)>,
    ) -> Vec<Message> {
        let mut by_peer = BTreeMap::<usize, Vec<u64>>::new();
        for (peer, record) in records {
            by_peer.entry(peer).or_default().extend(record);
        }
        let message = |(peer, words)| Message { peer, words };
        by_peer.into_iter().map(message).collect()
    }
}

/// Every method is collective, and its result does not depend on timing.
pub trait Transport: Send + Sync {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    fn reduce(&self, reduction: Reduction, values: &mut [f64]);
    /// Calls `meanwhile` once, while the messages travel. It must not communicate.
    fn exchange(&self, exchange: Exchange<'_>, meanwhile: &mut dyn FnMut());
    /// Messages from one sender arrive in the order in which it listed them.
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message>;
    fn abandon(&self) {}
}

/// The transport of a single rank.
pub struct Serial;

impl Transport for Serial {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn reduce(&self, reduction: Reduction, values: &mut [f64]) {
        if reduction == Reduction::SumBefore {
            values.fill(0.0);
        }
    }

    fn exchange(&self, exchange: Exchange<'_>, meanwhile: &mut dyn FnMut()) {
        exchange.incoming.copy_from_slice(exchange.outgoing);
        meanwhile();
    }

    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        messages
    }
}
