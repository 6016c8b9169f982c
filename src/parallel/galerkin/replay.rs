//! The fold of a later product, which knows the columns of every row.
//!
//! A row's entries right of the diagonal wait side by side, by ascending column. Later rows ask for
//! them in just that order, so a cursor for each row finds them.

use super::{BATCH, Crossing, Fold};
use crate::sparse::simd::{each, prefetch, rows_mut};
use crate::sparse::{Accumulator, Adder, Buffer, Csr, Pattern, memory};

/// A triangle with more entries than this in a mean row has long ones.
const LONG_ROW: usize = 10;

/// The transpose of a triangle's pattern, and where each of its rows waits.
pub struct Mirror {
    right: Csr<()>,
    seats: Vec<u32>,
    room: usize,
}

impl Mirror {
    /// A row takes the seats that one of its length has left last, which are still in the cache.
    /// They fall vacant at the end of a batch.
    pub fn of(left: &Pattern) -> Self {
        let rows = left.rows();
        let right = left.transposed();
        let last_to_ask = |v| Some((*right.columns_of(v).last()? as usize / BATCH, v as u32, ()));
        let leaving = Csr::from_entries(rows.div_ceil(BATCH), || (0..rows).filter_map(last_to_ask));
        let longest = (0..rows).map(|v| right.span(v).len()).fold(0, usize::max);

        let (mut seats, mut room) = (memory::room(rows), 0);
        let mut vacant = vec![Vec::new(); longest + 1];
        for batch in 0..leaving.rows() {
            for v in batch * BATCH..rows.min((batch + 1) * BATCH) {
                let length = right.span(v).len();
                let first = vacant[length].pop().unwrap_or(room as u32);
                seats.push(first);
                room = room.max(first as usize + length);
            }
            for served in leaving.neighbours(batch) {
                vacant[right.span(served).len()].push(seats[served]);
            }
        }
        Self { right, seats, room }
    }

    pub fn bytes(&self) -> usize {
        self.right.bytes() + size_of_val(&*self.seats)
    }
}

pub struct Replay<'a> {
    left: &'a Pattern,
    right: &'a Csr<()>,
    /// The places in ghost columns that are still to come.
    crossing: &'a [[u32; 2]],
    waiting: Buffer,
    /// Where each row's next entry waits.
    cursors: Vec<u32>,
}

impl<'a> Replay<'a> {
    pub fn new<const L: usize>(
        left: &'a Pattern,
        mirror: &'a Mirror,
        crossing: &'a [[u32; 2]],
    ) -> Self {
        let waiting = Buffer::populated(L * mirror.room);
        Self { left, right: &mirror.right, crossing, waiting, cursors: mirror.seats.clone() }
    }
}

impl<const L: usize> Fold<L> for Replay<'_> {
    #[inline(always)]
    fn add(row: &mut Adder<'_, L>, column: usize, value: [f64; L]) {
        row.add_unnoted(column, value);
    }

    /// Short rows wait close by, and are not worth two more loops.
    #[inline(always)]
    fn prefetch(&self, v: usize, row: &Adder<'_, L>) {
        if L > 1 && self.left.entries() > LONG_ROW * self.left.rows() {
            for &j in self.left.row(v) {
                prefetch(&self.waiting, L * self.cursors[j as usize] as usize);
            }
            self.right.neighbours(v).for_each(|j| row.prefetch(j));
        }
    }

    #[inline(always)]
    fn take_row(
        &mut self,
        v: usize,
        row: &mut Accumulator<L>,
        values: &mut Vec<[f64; L]>,
        crossing: &mut Crossing<L>,
    ) {
        let (waiting, cursors) = (rows_mut::<_, L>(&mut self.waiting), &mut self.cursors[..]);
        let (left, mut row) = (self.left.row(v), row.open());
        memory::append(
            values,
            left,
            #[inline(always)]
            |&j| {
                let (own, cursor) = (row.take(j as usize), &mut cursors[j as usize]);
                let mirrored = waiting[*cursor as usize];
                *cursor += 1;
                each(|l| own[l] + mirrored[l])
            },
        );
        for (seat, j) in waiting[cursors[v] as usize..].iter_mut().zip(self.right.neighbours(v)) {
            *seat = row.take(j);
        }
        while let [place, rest @ ..] = self.crossing
            && place[0] == v as u32
        {
            crossing.push(*place, row.take(place[1] as usize));
            self.crossing = rest;
        }
    }

    fn pattern(&self) -> [&[u32]; 2] {
        self.left.arrays()
    }
}
