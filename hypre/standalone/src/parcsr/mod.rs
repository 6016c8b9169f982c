//! ParCSR matrices and vectors: the objects that solvers take.

mod matrix;
mod values;
mod vector;

use std::ops::Range;

use auxmax::Comm;
use auxmax::internal::Partition;
use auxmax_hypre_common::{Fallible, agree, refuse};

pub use matrix::Matrix;
pub use values::Values;
pub use vector::Vector;

use crate::boundary::{BigInt, Out};

/// A rank's part of the numbers `0..total`, which the caller counts from `base`.
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedRange {
    pub owned: Range<u64>,
    pub total: u64,
    pub base: i64,
}

impl OwnedRange {
    /// From each rank's range in the caller's numbers. `what` names the ranges. Collective.
    pub fn new(ranks: &Comm, range: Range<i64>, what: &str) -> Fallible<Self> {
        agree(ranks, check_length(&range, what))?;
        let lowest = ranks.min(match range.is_empty() {
            true => f64::INFINITY,
            false => range.start as f64,
        });
        let base = if lowest.is_finite() { lowest as i64 } else { range.start };
        let start = range.start.saturating_sub(base).max(0) as u64;
        let owned = start..start + range.end.abs_diff(range.start);
        let total = Partition::new(ranks, owned.clone(), &format!("the ranks' {what}"))?.total();
        let owned = owned.start.min(total)..owned.end.min(total);
        Ok(Self { owned, total, base })
    }

    /// This rank's `range` of `total` numbers from 0, taken on trust. Local.
    pub fn within(range: Range<i64>, total: i64) -> Fallible<Self> {
        check_length(&range, "indices")?;
        if range.start < 0 || range.end - range.start > total {
            let Range { start, end } = range;
            refuse!(BadPartition, "a rank cannot own the indices {start} up to {end} of {total}");
        }
        Ok(Self { owned: range.start as u64..range.end as u64, total: total as u64, base: 0 })
    }

    /// `count` numbers for this rank, after those of the ranks before it. Collective.
    pub fn in_rank_order(ranks: &Comm, count: usize) -> Self {
        let start = ranks.offset(count);
        Self { owned: start..start + count as u64, total: ranks.total(count), base: 0 }
    }

    pub fn count(&self) -> usize {
        (self.owned.end - self.owned.start) as usize
    }

    /// The number from 0 for one of the caller's, if there is such a one.
    #[inline]
    pub fn global(&self, index: i64) -> Option<u64> {
        Some(index.wrapping_sub(self.base) as u64).filter(|&number| number < self.total)
    }

    /// Where a number from 0 is among this rank's, if it is.
    #[inline]
    pub fn local(&self, number: u64) -> Option<usize> {
        let owned = self.owned.contains(&number);
        owned.then(|| (number - self.owned.start) as usize)
    }

    /// This rank's range, counted from `base`.
    pub fn range_from(&self, base: i64) -> Range<i64> {
        base + self.owned.start as i64..base + self.owned.end as i64
    }

    /// Reports the first and the last of this rank's numbers, counted from `base`.
    pub fn report(&self, base: i64, first: Out<BigInt>, last: Out<BigInt>) {
        let range = self.range_from(base);
        first.set(range.start as BigInt);
        last.set((range.end - 1) as BigInt);
    }
}

/// The range that hypre gives by its two ends.
pub fn inclusive(first: BigInt, last: BigInt) -> Range<i64> {
    wide(first)..wide(last).saturating_add(1)
}

/// One of the caller's global numbers, of whichever width this build has.
#[inline]
pub fn wide(index: impl Into<i64>) -> i64 {
    index.into()
}

fn check_length(range: &Range<i64>, what: &str) -> Fallible {
    let (first, last) = (range.start, range.end.saturating_sub(1));
    match range.end.checked_sub(range.start).map(u32::try_from) {
        Some(Ok(_)) => Ok(()),
        _ => refuse!(
            BadPartition,
            "one rank's {what} run from {first} to {last}; a rank has fewer than 2^32, and if it \
             has none the last is one below the first"
        ),
    }
}
