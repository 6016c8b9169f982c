//! The phase of a first product, which notes each column as it comes up.

use super::{OffProcess, Symmetrisation};
use crate::sparse::{Accumulator, Adder, Csr, Pattern};

const END: u32 = u32::MAX;

/// Each row has a list of the entries that wait for it. In a banded ordering few wait at a time,
/// and their slots are used again.
pub struct SymbolicPhase<const L: usize> {
    left: Csr<()>,
    /// The present row alone.
    right: Csr<()>,
    first_waiting: Vec<u32>,
    /// Each slot's entry, and apart from that its value, so that following a list touches little memory.
    list_nodes: Vec<ListNode>,
    waiting: Vec<[f64; L]>,
    first_free: u32,
}

#[derive(Clone, Copy)]
struct ListNode {
    column: u32,
    next: u32,
}

impl<const L: usize> SymbolicPhase<L> {
    pub fn new(rows: usize, entries: usize) -> Self {
        Self {
            left: Csr::with_capacity(rows, entries),
            right: Csr::default(),
            first_waiting: vec![END; rows],
            list_nodes: Vec::new(),
            waiting: Vec::new(),
            first_free: END,
        }
    }

    pub fn into_pattern(self) -> Pattern {
        Pattern::of(self.left)
    }

    /// Adds the entries that have waited for row `v` to it.
    #[inline(always)]
    fn recall(&mut self, v: usize, row: &mut Adder<'_, L>) {
        let (mut at, mut free) = (self.first_waiting[v], self.first_free);
        let (list_nodes, waiting) = (&mut self.list_nodes[..], &self.waiting[..]);
        while at != END {
            let entry = &mut list_nodes[at as usize];
            row.add(entry.column as usize, waiting[at as usize]);
            (at, entry.next, free) = (entry.next, free, at);
        }
        self.first_free = free;
    }

    #[inline(always)]
    fn defer(&mut self, row: u32, column: u32, value: [f64; L]) {
        if self.first_free == END {
            self.first_free = self.list_nodes.len() as u32;
            self.list_nodes.push(ListNode { column: 0, next: END });
            self.waiting.push(value);
        }
        let at = self.first_free;
        let next = std::mem::replace(&mut self.first_waiting[row as usize], at);
        self.first_free =
            std::mem::replace(&mut self.list_nodes[at as usize], ListNode { column, next }).next;
        self.waiting[at as usize] = value;
    }
}

impl<const L: usize> Symmetrisation<L> for SymbolicPhase<L> {
    #[inline(always)]
    fn add(row: &mut Adder<'_, L>, column: usize, value: [f64; L]) {
        row.add(column, value);
    }

    #[inline(always)]
    fn take_row(
        &mut self,
        v: usize,
        row: &mut Accumulator<L>,
        values: &mut Vec<[f64; L]>,
        off_process: &mut OffProcess<L>,
    ) {
        self.recall(v, &mut row.open());
        let columns = row.drain_columns().iter();
        self.right.clear();
        self.left.push_flagged(columns.clone().map(|&j| (j, (), j < v as u32)));
        self.right.push_flagged(columns.map(|&j| (j, (), j > v as u32)));
        self.left.end_row();
        for k in 0..self.right.entries() {
            let j = self.right.columns[k];
            let value = row.take(j as usize);
            if (j as usize) < self.first_waiting.len() {
                self.defer(j, v as u32, value);
            } else {
                off_process.push([v as u32, j], value);
            }
        }
        let mut row = row.open();
        values.extend(self.left.neighbours(v).map(|j| row.take(j)));
    }

    fn pattern(&self) -> [&[u32]; 2] {
        [&self.left.starts, &self.left.columns]
    }
}
