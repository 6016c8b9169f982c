//! Rows as they are read: each rank has an even share, so anybody can tell who has which.

use std::collections::HashMap;
use std::ops::Range;

use auxmax::Comm;
use auxmax::internal::Message;
use auxmax_formats::even_share;

/// The numbers `0..total`, shared evenly. The methods that move data are collective.
#[derive(Clone)]
pub struct EvenPartition {
    pub comm: Comm,
    pub total: u64,
    pub mine: Range<u64>,
}

impl EvenPartition {
    pub fn new(comm: &Comm, total: u64) -> Self {
        let mine = even_share(total, comm.rank(), comm.size());
        Self { comm: comm.clone(), total, mine }
    }

    pub fn count(&self) -> usize {
        (self.mine.end - self.mine.start) as usize
    }

    pub fn holder(&self, number: u64) -> usize {
        let ranks = self.comm.size() as u128;
        ((u128::from(number + 1) * ranks - 1) / u128::from(self.total)) as usize
    }

    /// Sends each (number, word) to the number's holder, who gets (local index, word).
    pub fn post(&self, items: impl Iterator<Item = (u64, u64)>) -> Vec<(usize, u64)> {
        let messages = Message::pack(items.map(|(n, word)| (self.holder(n), [n, word])));
        let arrived = self.comm.deliver(messages);
        let pairs = arrived.iter().flat_map(|message| message.words.chunks(2));
        pairs.map(|pair| ((pair[0] - self.mine.start) as usize, pair[1])).collect()
    }

    /// For each of `numbers`, what `word` gives on its holder for its local index.
    pub fn fetch(&self, numbers: &[u64], word: impl Fn(usize) -> u64) -> Vec<u64> {
        let own = |number: u64| word((number - self.mine.start) as usize);
        let mut foreign: Vec<u64> =
            numbers.iter().copied().filter(|n| !self.mine.contains(n)).collect();
        foreign.sort_unstable();
        foreign.dedup();
        let questions = Message::pack(foreign.iter().map(|&n| (self.holder(n), [n])));
        let mut answers = self.comm.deliver(questions);
        for number in answers.iter_mut().flat_map(|message| &mut message.words) {
            *number = own(*number);
        }
        let answers = self.comm.deliver(answers).into_iter().flat_map(|message| message.words);
        let known: HashMap<u64, u64> = foreign.into_iter().zip(answers).collect();
        numbers.iter().map(|&n| if self.mine.contains(&n) { own(n) } else { known[&n] }).collect()
    }
}
