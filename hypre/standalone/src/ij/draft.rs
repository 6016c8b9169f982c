//! Rows that are still being filled, in any order.
//!
//! All rows share one pair of arrays. A full row grows in place if it is the last, and otherwise
//! moves to the end with twice the room. So rows that arrive in order, or whose sizes were
//! announced, lie in order, and those arrays become the finished matrix without a copy.

use std::collections::HashMap;
use std::ops::Range;

use auxmax::internal::{Csr, Matrix, memory};

#[derive(Clone, Copy, Default)]
struct Slot {
    start: usize,
    length: u32,
    room: u32,
}

impl Slot {
    fn span(self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }
}

pub struct Draft {
    rows: Range<u64>,
    owned_columns: Range<u64>,
    slots: Vec<Slot>,
    /// Owned columns come first in this numbering, then `ghost_columns`.
    columns: Vec<u32>,
    values: Vec<f64>,
    ghost_columns: Vec<u64>,
    ghost_numbers: HashMap<u64, u32>,
    /// Where each column first stands in `marked_row`, if it is in that row at all.
    marks: Vec<u32>,
    marked_row: usize,
}

impl Draft {
    /// `sizes` is the room to leave for each row. It may be empty, or wrong.
    pub fn new(rows: Range<u64>, owned_columns: Range<u64>, sizes: &[u32]) -> Self {
        let mut slots = vec![Slot::default(); (rows.end - rows.start) as usize];
        let mut total = 0;
        for (slot, &room) in slots.iter_mut().zip(sizes) {
            (slot.start, slot.room) = (total, room);
            total += room as usize;
        }
        Self {
            slots,
            columns: vec![0; total],
            values: memory::zeros(total),
            ghost_columns: Vec::new(),
            ghost_numbers: HashMap::new(),
            marks: vec![0; (owned_columns.end - owned_columns.start) as usize],
            marked_row: 0,
            rows,
            owned_columns,
        }
    }

    /// How many entries a local row has.
    #[inline]
    pub fn length(&self, row: usize) -> usize {
        self.slots[row].length as usize
    }

    /// The value in a local row and a global column, if it is among the row's first `known`, and
    /// else a new one, which starts at zero.
    #[inline]
    pub fn entry(&mut self, row: usize, column: u64, known: usize) -> &mut f64 {
        let column = self.number(column);
        let slot = self.slots[row];
        let present = &self.columns[slot.span()];
        if self.marked_row != row {
            self.marked_row = row;
            for (at, &column) in present.iter().enumerate().rev() {
                self.marks[column as usize] = at as u32;
            }
        }
        let mark = &mut self.marks[column as usize];
        if present.get(*mark as usize) != Some(&column) {
            *mark = slot.length;
        }
        let at = match *mark as usize {
            mark if mark < known => slot.start + mark,
            _ => self.append(row, column),
        };
        &mut self.values[at]
    }

    pub fn fill(&mut self, value: f64) {
        self.values.fill(value);
    }

    /// Closes the gaps and moves the ghost entries to their own block. In a square matrix the
    /// diagonal entry comes first in its row, where hypre's callers look for it.
    pub fn finish(mut self) -> Matrix<'static> {
        let starts = self.slots.iter().filter(|slot| slot.length > 0);
        if !starts.is_sorted_by_key(|slot| slot.start) {
            self.put_rows_in_order();
        }
        let owned = (self.marks.len() - self.ghost_columns.len()) as u32;
        let (mut columns, mut values) = (self.columns, self.values);
        let mut ghost = Csr::default();
        let mut starts = vec![0; self.slots.len() + 1];
        let mut end = 0;
        for (row, slot) in self.slots.iter().enumerate() {
            let start = end;
            for at in slot.span() {
                if columns[at] >= owned {
                    ghost.push(columns[at] - owned, values[at]);
                    continue;
                }
                (columns[end], values[end]) = (columns[at], values[at]);
                end += 1;
                if columns[end - 1] == row as u32 && self.rows == self.owned_columns {
                    columns[start..end].rotate_right(1);
                    values[start..end].rotate_right(1);
                }
            }
            starts[row + 1] = u32::try_from(end).expect("a rank has under 2^32 entries");
            if !self.ghost_columns.is_empty() {
                ghost.end_row();
            }
        }
        let local = Csr { starts, columns: cut(columns, end), values: cut(values, end) };
        Matrix {
            rows: self.rows,
            columns: self.owned_columns,
            local: local.into(),
            ghost: ghost.into(),
            ghost_columns: self.ghost_columns,
        }
    }

    #[inline]
    fn number(&mut self, column: u64) -> u32 {
        if self.owned_columns.contains(&column) {
            return (column - self.owned_columns.start) as u32;
        }
        *self.ghost_numbers.entry(column).or_insert_with(|| {
            self.ghost_columns.push(column);
            self.marks.push(0);
            self.marks.len() as u32 - 1
        })
    }

    /// Adds a zero to the end of the marked row, and returns where it is.
    #[inline]
    fn append(&mut self, row: usize, column: u32) -> usize {
        let slot = &mut self.slots[row];
        if slot.length == slot.room {
            if slot.span().end == self.columns.len() {
                slot.room += 1;
            } else {
                let end = self.columns.len();
                self.columns.extend_from_within(slot.span());
                self.values.extend_from_within(slot.span());
                (slot.start, slot.room) = (end, (2 * slot.length).max(1));
            }
            self.columns.resize(slot.start + slot.room as usize, 0);
            self.values.resize(slot.start + slot.room as usize, 0.0);
        }
        let at = slot.span().end;
        slot.length += 1;
        (self.columns[at], self.values[at]) = (column, 0.0);
        at
    }

    fn put_rows_in_order(&mut self) {
        let total = self.slots.iter().map(|slot| slot.length as usize).sum();
        let (mut columns, mut values) = (Vec::with_capacity(total), Vec::with_capacity(total));
        for slot in &mut self.slots {
            let start = columns.len();
            columns.extend_from_slice(&self.columns[slot.span()]);
            values.extend_from_slice(&self.values[slot.span()]);
            (slot.start, slot.room) = (start, slot.length);
        }
        (self.columns, self.values) = (columns, values);
    }
}

fn cut<T>(mut array: Vec<T>, length: usize) -> Vec<T> {
    array.truncate(length);
    array.shrink_to_fit();
    array
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn any_order_of_additions_gives_the_sums_whatever_sizes_were_announced() {
        for sizes in [&[][..], &[2; 10], &[40; 10]] {
            let mut draft = Draft::new(10..20, 10..20, sizes);
            let mut expected = BTreeMap::new();
            let mut state = 1u64;
            for value in (0..300).map(f64::from) {
                state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
                let (row, column) = ((state >> 40) % 9, (state >> 20) % 30);
                *draft.entry(row as usize, column, draft.length(row as usize)) += value;
                *expected.entry((10 + row, column)).or_insert(0.0) += value;
            }
            let matrix = draft.finish();
            let found = matrix.triplets().map(|(i, j, a)| ((i, j), a));
            assert_eq!(found.collect::<BTreeMap<_, _>>(), expected);
            assert_eq!(matrix.entries(), expected.len());
            for row in (10..20).filter(|&row| expected.contains_key(&(row, row))) {
                let first = matrix.global_row(row as usize - 10).next();
                assert_eq!(first.map(|(column, _)| column), Some(row));
            }
        }
    }

    #[test]
    fn rows_that_arrive_in_order_take_no_more_room_than_their_entries() {
        let mut draft = Draft::new(0..50, 0..50, &[]);
        for row in 0..50 {
            (0..row % 7).for_each(|column| *draft.entry(row, column as u64, 0) = 1.0);
        }
        assert_eq!(draft.values.len(), draft.finish().entries());
    }
}
