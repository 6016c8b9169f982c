//! Names the points of a coarse level, and gathers small levels onto fewer ranks.

use super::coarsen::Point;
use crate::comm::{Comm, Ghosts, Halo, Id, Message};

/// With fewer rows a rank than this, a level's messages cost more than its arithmetic.
const ROWS_PER_RANK: u64 = 1000;
/// A level that keeps more than this share of the rows is not worth having.
const STALLED: f64 = 0.9;

/// The coarse number of a point that has none.
pub const NO_POINT: u32 = u32::MAX;

/// Which ranks hold the levels: every `stride`-th. The others' levels are empty, and as they have
/// no neighbours either, they pass through them without waiting.
pub struct Gathering {
    stride: usize,
}

impl Default for Gathering {
    fn default() -> Self {
        Self { stride: 1 }
    }
}

impl Gathering {
    /// Places the `count` coarse points that this rank has made of its `rows`. Returns how many
    /// points it will own and the name of the first that it made, unless coarsening has stalled.
    /// Collective.
    pub fn place(&mut self, comm: &Comm, count: usize, rows: usize) -> Option<(usize, Id)> {
        let mut totals = [count as f64, rows as f64];
        comm.sum_each(&mut totals);
        if totals[0] == 0.0 || totals[0] > STALLED * totals[1] {
            return None;
        }
        let before = self.stride;
        let holders = |stride: usize| comm.size().div_ceil(stride) as u64;
        while holders(self.stride) > 1 && (totals[0] as u64) < ROWS_PER_RANK * holders(self.stride)
        {
            self.stride *= 2;
        }
        if self.stride == 1 && before == 1 {
            return Some((count, Id::new(comm.rank(), 0)));
        }
        let holder = comm.rank() / self.stride * self.stride;
        let request = (count > 0).then_some((holder, [count as u64]));
        let mut requests = comm.deliver(Message::pack(request));
        let mut owned = 0;
        for request in &mut requests {
            owned += std::mem::replace(&mut request.words[0], owned);
        }
        let first = comm.deliver(requests).first().map_or(0, |answer| answer.words[0]);
        Some((owned as usize, Id::new(holder, first as usize)))
    }
}

/// The coarse point of each fine one.
pub struct CoarsePoints {
    pub comm: Comm,
    /// For each own fine point and ghost, a number in `columns`, or [`NO_POINT`].
    pub of: Vec<u32>,
    pub columns: Ghosts,
}

impl CoarsePoints {
    /// From the own fine points' coarse names. Collective.
    pub fn new(mut ids: Vec<Id>, halo: &Halo, owned: usize) -> Self {
        halo.extend(&mut ids);
        let mut columns = Ghosts::new(halo.comm(), owned);
        let number = |&id: &Id| {
            if id == Id::NONE { NO_POINT } else { columns.number(id) }
        };
        Self { comm: halo.comm().clone(), of: ids.iter().map(number).collect(), columns }
    }

    /// Numbers the C-points of a splitting, unless coarsening has stalled. Collective.
    pub fn of_split(points: &[Point], halo: &Halo, gathering: &mut Gathering) -> Option<Self> {
        let own = &points[..halo.owned()];
        let count = own.iter().filter(|&&point| point == Point::Coarse).count();
        let (owned, first) = gathering.place(halo.comm(), count, own.len())?;
        let mut names = (first.0..).map(Id);
        let name = |&point| {
            if point == Point::Coarse { names.next() } else { None }
        };
        let ids = own.iter().map(name).map(|id| id.unwrap_or(Id::NONE));
        Some(Self::new(ids.collect(), halo, owned))
    }

    /// The coarse number of a fine point, if it has one.
    #[inline(always)]
    pub fn get(&self, point: usize) -> Option<usize> {
        Some(self.of[point]).filter(|&c| c != NO_POINT).map(|c| c as usize)
    }
}
