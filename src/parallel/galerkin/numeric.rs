//! The phase of a later product, which knows the columns of every row.
//!
//! A row's entries right of the diagonal wait side by side, by ascending column. Later rows ask for
//! them in just that order, so a cursor for each row finds them.

use std::mem::replace;

use super::{BATCH, OffProcess, Symmetrisation};
use crate::sparse::simd::{each, prefetch, rows_mut};
use crate::sparse::{Accumulator, Adder, Buffer, Csr, Pattern, memory};

/// A triangle with more entries than this in a mean row has long ones.
const LONG_ROW: usize = 10;

/// The end of a list of rows.
const END: u32 = u32::MAX;

/// Where each row of the upper triangle waits.
pub struct Offsets {
    offsets: Vec<u32>,
    room: usize,
}

impl Offsets {
    /// A row takes the offsets that one of its length has left last, which are still in the cache.
    /// They fall vacant at the end of a batch.
    pub fn of(left: &Pattern) -> Self {
        let (rows, right) = (left.rows(), left.upper());
        let longest = (0..rows).map(|v| right.span(v).len()).fold(0, usize::max);
        // A row is in the list of the batch that asks for it last, and then in that of its length.
        let (mut leaving, mut vacant) = (vec![END; rows.div_ceil(BATCH)], vec![END; longest + 1]);
        let (mut offsets, mut next, mut room) = (memory::room(rows), memory::room(rows), 0);
        for batch in 0..leaving.len() {
            for v in batch * BATCH..rows.min((batch + 1) * BATCH) {
                let (columns, earlier) = (right.columns_of(v), vacant[right.span(v).len()]);
                if earlier == END {
                    offsets.push(room as u32);
                    room += columns.len();
                } else {
                    offsets.push(offsets[earlier as usize]);
                    vacant[columns.len()] = next[earlier as usize];
                }
                let last = columns.last().map_or(batch, |&j| j as usize / BATCH);
                next.push(replace(&mut leaving[last], v as u32));
            }
            let mut served = leaving[batch];
            while served != END {
                let before = replace(&mut vacant[right.span(served as usize).len()], served);
                served = replace(&mut next[served as usize], before);
            }
        }
        Self { offsets, room }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.offsets)
    }
}

pub struct NumericPhase<'a> {
    left: &'a Pattern,
    right: &'a Csr<()>,
    /// The places in ghost columns that are still to come.
    off_process: &'a [[u32; 2]],
    waiting: Buffer,
    /// Where each row's next entry waits.
    cursors: Vec<u32>,
}

impl<'a> NumericPhase<'a> {
    pub fn new<const L: usize>(
        left: &'a Pattern,
        offsets: &Offsets,
        off_process: &'a [[u32; 2]],
    ) -> Self {
        let waiting = Buffer::populated(L * offsets.room);
        Self { left, right: left.upper(), off_process, waiting, cursors: offsets.offsets.clone() }
    }
}

impl<const L: usize> Symmetrisation<L> for NumericPhase<'_> {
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
        off_process: &mut OffProcess<L>,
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
        for (slot, j) in waiting[cursors[v] as usize..].iter_mut().zip(self.right.neighbours(v)) {
            *slot = row.take(j);
        }
        while let [place, rest @ ..] = self.off_process
            && place[0] == v as u32
        {
            off_process.push(*place, row.take(place[1] as usize));
            self.off_process = rest;
        }
    }

    fn pattern(&self) -> [&[u32]; 2] {
        self.left.arrays()
    }
}
