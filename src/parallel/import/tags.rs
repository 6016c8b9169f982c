//! What becomes of each of the caller's entries in the rank's own columns, in half a byte.
//!
//! Tags are written and read as whole bytes, a row at a time. They are packed and unpacked in blocks
//! of many rows, which takes vector instructions and no branch.

use std::hint::select_unpredictable;

use crate::sparse::memory;

/// One of these three, or else the [`class`] of a column right of the diagonal, which is only probed.
pub type Tag = u8;
pub const OUTSIDE: Tag = 13;
pub const DIAGONAL: Tag = 14;
pub const KEPT: Tag = 15;
pub const CLASSES: Tag = OUTSIDE;

/// The tags in a block, which stays in the first cache.
const BLOCK: usize = 2048;

/// Classes have no short period, which the stride of a grid could share.
#[inline(always)]
pub fn class(column: u32) -> Tag {
    (u16::from((column as u8).wrapping_mul(157)) * u16::from(CLASSES) / 256) as Tag
}

/// The tag of column `j` in row `i`, if that column is not outside.
#[inline(always)]
pub fn tag(i: u32, j: u32) -> Tag {
    select_unpredictable(j > i, class(j), select_unpredictable(j < i, KEPT, DIAGONAL))
}

pub struct Tags(Vec<u8>);

impl Tags {
    pub fn reader(&self) -> Reader<'_> {
        Reader { packed: &self.0, block: Vec::new(), taken: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

pub struct Writer {
    packed: Vec<u8>,
    block: Vec<Tag>,
    filled: usize,
}

impl Writer {
    /// For about `count` tags.
    pub fn new(count: usize) -> Self {
        let mut packed = Vec::with_capacity(count / 2 + count / 8);
        memory::expect(&mut packed, count / 2);
        Self { packed, block: Vec::new(), filled: 0 }
    }

    /// Room for the next `count` tags, all of which must be written.
    #[inline(always)]
    pub fn next(&mut self, count: usize) -> &mut [Tag] {
        if self.filled + count > self.block.len() {
            self.pack();
            self.block.resize(BLOCK.max(count + 1), 0);
        }
        self.filled += count;
        &mut self.block[self.filled - count..self.filled]
    }

    pub fn finish(mut self) -> Tags {
        self.next(1)[0] = OUTSIDE;
        self.pack();
        self.packed.shrink_to_fit();
        Tags(self.packed)
    }

    /// Leaves an odd tag in the block.
    #[inline(never)]
    fn pack(&mut self) {
        let (pairs, odd) = self.block[..self.filled].as_chunks();
        self.packed.extend(pairs.iter().map(|&[first, second]| first | second << 4));
        let (end, odd) = (self.filled, odd.len());
        self.block.copy_within(end - odd..end, 0);
        self.filled = odd;
    }
}

pub struct Reader<'a> {
    packed: &'a [u8],
    block: Vec<Tag>,
    taken: usize,
}

impl Reader<'_> {
    /// # Panics
    /// If fewer tags are left than `count`.
    #[inline(always)]
    pub fn next(&mut self, count: usize) -> &[Tag] {
        if self.taken + count > self.block.len() {
            self.unpack(count);
        }
        self.taken += count;
        &self.block[self.taken - count..self.taken]
    }

    #[inline(never)]
    fn unpack(&mut self, count: usize) {
        self.block.drain(..std::mem::take(&mut self.taken));
        let bytes = BLOCK.max(count).div_ceil(2).min(self.packed.len());
        let (next, rest) = self.packed.split_at(bytes);
        self.block.extend(next.iter().flat_map(|byte| [byte % 16, byte / 16]));
        self.packed = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::random;

    #[test]
    fn rows_of_any_length_come_back_as_they_were_written() {
        for (seed, longest) in (0..40).zip([1, 2, 40, 3 * BLOCK].into_iter().cycle()) {
            let below = |limit: usize, key: u64| (random(seed << 32 | key) * limit as f64) as usize;
            let row = |i: u64| {
                Vec::from_iter((0..below(longest, i) as u64).map(|k| below(16, i << 16 | k) as Tag))
            };
            let (rows, mut writer) = (Vec::from_iter((0..5 * seed).map(row)), Writer::new(100));
            rows.iter().for_each(|row| writer.next(row.len()).copy_from_slice(row));
            let tags = writer.finish();
            assert_eq!(tags.bytes(), rows.concat().len().div_ceil(2));
            let mut reader = tags.reader();
            rows.iter().for_each(|row| assert_eq!(reader.next(row.len()), row));
        }
    }

    #[test]
    fn no_short_stride_keeps_to_one_class() {
        assert!((0..256).all(|column| class(column) < CLASSES));
        assert!((1..256).all(|stride| (1..=20).any(|k| class(k * stride) != class(0))));
    }
}
