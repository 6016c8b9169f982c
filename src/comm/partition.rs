//! Who owns which of the caller's global numbers.
//!
//! No rank lists every rank's range. The numbers are cut into equal sections, and rank `k` keeps
//! the directory of section `k`: the assumed partition of Baker, Falgout and Yang.

use std::ops::Range;

use super::{Comm, Id, Message};
use crate::Result;
use crate::error::fail;

/// Ranges of `0..total`, one a rank, in any order. Its methods are collective.
pub struct Partition {
    comm: Comm,
    total: u64,
    section: u64,
    /// The ranges that meet this rank's section, ascending, each with its owner.
    directory: Vec<(Range<u64>, usize)>,
}

impl Partition {
    /// Checks that the ranks' ranges tile `0..total`. `what` names them in a message.
    pub fn new(comm: &Comm, owned: Range<u64>, what: &str) -> Result<Self> {
        let total = comm.max(if owned.is_empty() { 0.0 } else { owned.end as f64 }) as u64;
        comm.agree(if owned.end < 1 << 53 || owned.is_empty() {
            Ok(())
        } else {
            let sentence = format!("{what} start at {}, beyond the limit of 2^53", owned.start);
            Err(crate::Error::new(crate::ErrorKind::BadPartition, sentence))
        })?;
        let section = total.div_ceil(comm.size() as u64).max(1);
        let directory_ranks = match owned.is_empty() {
            true => 0..0,
            false => owned.start / section..(owned.end - 1) / section + 1,
        };
        let entries = directory_ranks.map(|rank| (rank as usize, [owned.start, owned.end]));
        let entries = comm.deliver(Message::pack(entries)).into_iter();
        let mut directory: Vec<_> = entries.map(|e| (e.words[0]..e.words[1], e.peer)).collect();
        directory.sort_by_key(|(range, _)| range.start);
        let partition = Self { comm: comm.clone(), total, section, directory };
        comm.agree(partition.check_section(what))?;
        Ok(partition)
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    /// Finds the owner of each number, all of which are below [`Partition::total`].
    pub fn locate(&self, numbers: &[u64]) -> Vec<Id> {
        let directory_rank = |number: u64| (number / self.section) as usize;
        let questions = Message::pack(numbers.iter().map(|&n| (directory_rank(n), [n])));
        let mut answers = self.comm.deliver(questions);
        for number in answers.iter_mut().flat_map(|message| &mut message.words) {
            let at = self.directory.partition_point(|(range, _)| range.end <= *number);
            let (range, owner) = &self.directory[at];
            *number = Id::new(*owner, (*number - range.start) as usize).0;
        }
        let answers = self.comm.deliver(answers);
        let mut next = vec![0; answers.len()];
        let answer = |&number: &u64| {
            let at = answers.partition_point(|message| message.peer < directory_rank(number));
            next[at] += 1;
            Id(answers[at].words[next[at] - 1])
        };
        numbers.iter().map(answer).collect()
    }

    fn check_section(&self, what: &str) -> Result<()> {
        for pair in self.directory.windows(2) {
            let [(low, first), (high, second)] = [&pair[0], &pair[1]];
            if high.start < low.end {
                fail!(
                    BadPartition,
                    "{what} overlap: ranks {first} and {second} both own number {}; give each \
                     number to one rank",
                    high.start
                );
            }
        }
        let start = self.comm.rank() as u64 * self.section;
        let mut covered = start;
        for (range, _) in &self.directory {
            if range.start <= covered {
                covered = range.end;
            }
        }
        if covered < self.total.min(start + self.section) {
            fail!(
                BadPartition,
                "{what} have a gap: no rank owns number {covered}; the ranks' ranges must cover \
                 every number from 0"
            );
        }
        Ok(())
    }
}
