//! Ghost values: copies of the few entries of a distributed vector that other ranks own.

use std::collections::HashMap;
use std::sync::Mutex;

use super::transport::{Exchange, spans};
use super::{Comm, Message, Route, lock};

/// The global name of an entry: its owner and its index there. No table is needed to find it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub u64);

impl Id {
    /// Names nothing.
    pub const NONE: Id = Id(u64::MAX);

    pub fn new(owner: usize, index: usize) -> Self {
        Self((owner as u64) << 32 | index as u64)
    }

    pub fn owner(self) -> usize {
        (self.0 >> 32) as usize
    }

    pub fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

/// A value that travels as 64 bits.
pub trait Word: Copy {
    fn to_word(self) -> u64;
    fn from_word(word: u64) -> Self;
}

macro_rules! words {
    ($($type:ty: $to:expr, $from:expr;)*) => {$(
        impl Word for $type {
            fn to_word(self) -> u64 {
                $to(self)
            }
            fn from_word(word: u64) -> Self {
                $from(word)
            }
        }
    )*};
}

words! {
    f64: f64::to_bits, f64::from_bits;
    u64: u64::from, u64::from;
    bool: u64::from, |word| word != 0;
    i8: |number| number as u64, |word| word as i8;
    u32: u64::from, |word| word as u32;
    Id: |id: Id| id.0, Id;
}

/// A rank's *extended numbering*: its own entries first, then ghosts in the order of discovery.
#[derive(Clone)]
pub struct Ghosts {
    rank: usize,
    owned: usize,
    ids: Vec<Id>,
    known: HashMap<Id, u32>,
}

impl Ghosts {
    pub fn new(comm: &Comm, owned: usize) -> Self {
        Self { rank: comm.rank(), owned, ids: Vec::new(), known: HashMap::new() }
    }

    /// The extended number of `id`, which becomes a ghost if it is new.
    #[inline]
    pub fn number(&mut self, id: Id) -> u32 {
        if id.owner() == self.rank {
            return id.index() as u32;
        }
        *self.known.entry(id).or_insert_with(|| {
            self.ids.push(id);
            (self.owned + self.ids.len() - 1) as u32
        })
    }

    pub fn id(&self, number: usize) -> Id {
        id_of(self.rank, self.owned, &self.ids, number)
    }

    pub fn owned(&self) -> usize {
        self.owned
    }

    pub fn extended(&self) -> usize {
        self.owned + self.ids.len()
    }

    pub fn into_ghosts(self) -> Vec<Id> {
        self.ids
    }

    /// Collective.
    pub fn into_halo(self, comm: &Comm) -> Halo {
        Halo::new(comm, self.owned, self.ids)
    }
}

fn id_of(rank: usize, owned: usize, ghosts: &[Id], number: usize) -> Id {
    match number.checked_sub(owned) {
        None => Id::new(rank, number),
        Some(ghost) => ghosts[ghost],
    }
}

/// The plan for moving ghost values between neighbours. All its operations are collective.
pub struct Halo {
    comm: Comm,
    owned: usize,
    ghosts: Vec<Id>,
    imports: Direction,
    exports: Direction,
    buffers: Mutex<[Vec<f64>; 2]>,
}

/// One direction of a plan: its messages, and the entry that each of their items stands for.
#[derive(Default)]
struct Direction {
    routes: Vec<Route>,
    entries: Vec<u32>,
}

impl Direction {
    fn towards<'a>(
        &'a self,
        to: &'a Direction,
        outgoing: &'a [f64],
        incoming: &'a mut [f64],
        width: usize,
    ) -> Exchange<'a> {
        Exchange { sends: &self.routes, outgoing, receives: &to.routes, incoming, width }
    }

    fn routes_of(messages: &[Message]) -> Vec<Route> {
        let route = |message: &Message| Route { peer: message.peer, items: message.words.len() };
        messages.iter().map(route).collect()
    }
}

impl Halo {
    pub fn new(comm: &Comm, owned: usize, ghosts: Vec<Id>) -> Self {
        let mut entries: Vec<u32> = (0..ghosts.len() as u32).collect();
        entries.sort_unstable_by_key(|&ghost| ghosts[ghost as usize]);
        let wanted = entries.iter().map(|&ghost| ghosts[ghost as usize]);
        let requests = Message::pack(wanted.map(|id| (id.owner(), [id.index() as u64])));
        let routes = Direction::routes_of(&requests);
        let imports = Direction { routes, entries };
        let requests = comm.deliver(requests);
        let asked = requests.iter().flat_map(|message| &message.words);
        let exports = Direction {
            routes: Direction::routes_of(&requests),
            entries: asked.map(|&index| index as u32).collect(),
        };
        let halo =
            Self { comm: comm.clone(), owned, ghosts, imports, exports, buffers: Mutex::default() };
        halo.rehearse();
        halo
    }

    pub fn comm(&self) -> &Comm {
        &self.comm
    }

    pub fn owned(&self) -> usize {
        self.owned
    }

    pub fn ghosts(&self) -> &[Id] {
        &self.ghosts
    }

    pub fn extended(&self) -> usize {
        self.owned + self.ghosts.len()
    }

    pub fn id(&self, number: usize) -> Id {
        id_of(self.comm.rank(), self.owned, &self.ghosts, number)
    }

    /// This numbering, open to further ghosts.
    pub fn numbering(&self) -> Ghosts {
        let mut numbering = Ghosts::new(&self.comm, self.owned);
        for &id in &self.ghosts {
            numbering.number(id);
        }
        numbering
    }

    /// The halo for `count` unknowns in the place of each entry.
    pub fn interleaved(&self, count: usize) -> Self {
        let unknowns =
            |&id: &Id| (0..count).map(move |k| Id::new(id.owner(), id.index() * count + k));
        Self::new(&self.comm, self.owned * count, self.ghosts.iter().flat_map(unknowns).collect())
    }

    /// The messages and the items that this rank sends in one fetch.
    pub fn sent(&self) -> (usize, usize) {
        (self.exports.routes.len(), self.exports.entries.len())
    }

    /// Copies the owners' values into `ghosts`, `width` an entry, and works `meanwhile`.
    pub fn fetch_while(
        &self,
        owned: &[f64],
        ghosts: &mut [f64],
        width: usize,
        meanwhile: &mut dyn FnMut(),
    ) {
        let sides = [(&self.exports, 0), (&self.imports, 0)];
        self.carry(sides, Some(owned), ghosts, width, &mut |_| meanwhile(), |to, from| *to = from);
    }

    /// Fills the ghost tail of an extended vector.
    pub fn fetch(&self, extended: &mut [f64], width: usize) {
        self.fetch_during(extended, width, &mut |_| ());
    }

    /// As [`Halo::fetch`], and lends the vector for work on its owned part while the ghosts travel.
    pub fn fetch_during(
        &self,
        extended: &mut [f64],
        width: usize,
        work: &mut dyn FnMut(&mut [f64]),
    ) {
        let sides = [(&self.exports, 0), (&self.imports, self.owned)];
        self.carry(sides, None, extended, width, work, |to, from| *to = from);
    }

    /// Adds the ghost tail of an extended vector to the owners' entries.
    pub fn accumulate(&self, extended: &mut [f64], width: usize) {
        self.accumulate_during(extended, width, &mut |_| ());
    }

    /// As [`Halo::accumulate`], and lends the vector for work on its owned part while the ghosts travel.
    pub fn accumulate_during(
        &self,
        extended: &mut [f64],
        width: usize,
        work: &mut dyn FnMut(&mut [f64]),
    ) {
        let sides = [(&self.imports, self.owned), (&self.exports, 0)];
        self.carry(sides, None, extended, width, work, |to, from| *to += from);
    }

    /// The ghosts' values of a per-entry property.
    pub fn fetched<T: Word>(&self, owned: impl Fn(usize) -> T) -> Vec<T> {
        let word = |&entry: &u32| f64::from_bits(owned(entry as usize).to_word());
        let outgoing: Vec<f64> = self.exports.entries.iter().map(word).collect();
        let mut incoming = vec![0.0; self.ghosts.len()];
        let exchange = self.exports.towards(&self.imports, &outgoing, &mut incoming, 1);
        self.comm.exchange(exchange, &mut || ());
        let mut ghosts = vec![T::from_word(0); incoming.len()];
        for (&ghost, word) in self.imports.entries.iter().zip(incoming) {
            ghosts[ghost as usize] = T::from_word(word.to_bits());
        }
        ghosts
    }

    /// Gives a per-entry property its ghost tail, or refreshes that tail.
    pub fn extend<T: Word>(&self, property: &mut Vec<T>) {
        let ghosts = self.fetched(|entry| property[entry]);
        property.truncate(self.owned);
        property.extend(ghosts);
    }

    /// Merges the values that the owner and all holders of a ghost have for an entry, and gives each
    /// of them the result.
    pub fn combine<T: Word>(&self, extended: &mut Vec<T>, merge: impl Fn(T, T) -> T) {
        let mut words =
            Vec::from_iter(extended.iter().map(|value| f64::from_bits(value.to_word())));
        let value = |word: f64| T::from_word(word.to_bits());
        let store =
            |to: &mut f64, from| *to = f64::from_bits(merge(value(*to), value(from)).to_word());
        let sides = [(&self.imports, self.owned), (&self.exports, 0)];
        self.carry(sides, None, &mut words, 1, &mut |_| (), store);
        self.fetch(&mut words, 1);
        *extended = words.into_iter().map(value).collect();
    }

    /// Each ghost's record, of any length, as its owner's `write` makes it.
    pub fn fetch_records(&self, mut write: impl FnMut(usize, &mut Vec<u64>)) -> Vec<Vec<u64>> {
        let messages = spans(&self.exports.routes, 1).map(|(peer, span)| {
            let mut words = Vec::new();
            for &entry in &self.exports.entries[span] {
                let length_at = words.len();
                words.push(0);
                write(entry as usize, &mut words);
                words[length_at] = (words.len() - length_at - 1) as u64;
            }
            Message { peer, words }
        });
        let arrived = self.comm.deliver(messages.collect());
        let mut words = arrived.iter().flat_map(|message| &message.words).copied();
        let mut records = vec![Vec::new(); self.ghosts.len()];
        for &ghost in &self.imports.entries {
            let length = words.next().expect("each ghost has a record") as usize;
            records[ghost as usize].extend(words.by_ref().take(length));
        }
        records
    }

    /// Exchanges zeros both ways, four an entry, so that every buffer on the way has grown to
    /// what a cycle on one right-hand side needs.
    fn rehearse(&self) {
        if self.comm.size() > 1 {
            let [outgoing, incoming] = &mut *lock(&self.buffers);
            for (from, to) in [(&self.exports, &self.imports), (&self.imports, &self.exports)] {
                outgoing.resize(4 * from.entries.len(), 0.0);
                incoming.resize(4 * to.entries.len(), 0.0);
                self.comm.exchange(from.towards(to, outgoing, incoming, 4), &mut || ());
            }
        }
    }

    /// Sends entries of the `source`, or else of the `target`, and stores those that arrive. Each side
    /// comes with the place from which its entries are counted.
    fn carry(
        &self,
        [(sending, first_sent), (receiving, first_received)]: [(&Direction, usize); 2],
        source: Option<&[f64]>,
        target: &mut [f64],
        width: usize,
        meanwhile: &mut dyn FnMut(&mut [f64]),
        store: impl Fn(&mut f64, f64),
    ) {
        let [outgoing, incoming] = &mut *lock(&self.buffers);
        outgoing.clear();
        let source = &source.unwrap_or(target)[first_sent * width..];
        for &entry in &sending.entries {
            outgoing.extend(source[entry as usize * width..][..width].iter().copied());
        }
        incoming.resize(receiving.entries.len() * width, 0.0);
        let exchange = sending.towards(receiving, outgoing, incoming, width);
        self.comm.exchange(exchange, &mut || meanwhile(target));
        for (&entry, item) in receiving.entries.iter().zip(incoming.chunks_exact(width)) {
            for (to, &from) in
                target[(first_received + entry as usize) * width..].iter_mut().zip(item)
            {
                store(to, from);
            }
        }
    }
}
