//! The IJ interface, which assembles ParCSR objects from entries in the caller's numbering.

mod batch;
mod draft;
mod files;
mod matrix;
mod vector;

use auxmax::Comm;
use auxmax::internal::{Message, Partition};
use auxmax_hypre_common::{Failure, Fallible, GENERIC, agree, say_once};

use crate::boundary::{Int, Kind, Shared};
use crate::parcsr::OwnedRange;

/// `HYPRE_PARCSR`, the only kind of object that there is.
const PARCSR: Int = 5555;
/// The type that detaches the object, which then outlives the IJ handle and is the caller's.
const DETACHED: Int = -1;

/// What a call does with the values that it is given.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Set,
    Add,
}

impl Mode {
    #[inline]
    fn apply(self, entry: &mut f64, value: f64) {
        *entry = if self == Self::Add { *entry + value } else { value };
    }
}

/// A value for an entry, whose row and column count from 0.
#[derive(Clone, Copy)]
struct Addition {
    row: u64,
    column: u64,
    value: f64,
    /// Whether it was given in one list with the one before.
    continues: bool,
}

/// What IJ matrices and vectors have in common.
struct Assembly<T> {
    object: Shared<T>,
    object_type: Int,
    /// Additions to other ranks' rows.
    outbox: Vec<Addition>,
    /// Whether this rank was given an index that does not exist.
    spoilt: bool,
}

impl<T: Kind> Assembly<T> {
    fn of(object: T) -> Self {
        Self { object: Shared::new(object), object_type: PARCSR, outbox: Vec::new(), spoilt: false }
    }

    fn set_object_type(&mut self, object_type: Int) -> Fallible {
        if ![PARCSR, DETACHED].contains(&object_type) {
            return Err(Failure::argument(2, "the only object type is HYPRE_PARCSR"));
        }
        self.object_type = object_type;
        Ok(())
    }

    fn before_destruction(&self) {
        if self.object_type == DETACHED {
            self.object.give();
        }
    }

    /// Keeps an entry for the rank that owns its row. As in hypre, it can only be added.
    fn post(&mut self, mode: Mode, entry: Addition) {
        match mode {
            Mode::Add => self.outbox.push(entry),
            Mode::Set => say_once(
                "SetValues leaves other ranks' rows alone, as it does in hypre; AddToValues \
                 reaches them",
            ),
        }
    }

    /// The failure for an index outside `share`. Only the first of an assembly is explained.
    #[cold]
    fn refuse_index(&mut self, what: &str, index: i64, share: &OwnedRange) -> Failure {
        let (first, last) = (share.base, share.base + share.total as i64 - 1);
        match std::mem::replace(&mut self.spoilt, true) {
            true => Failure::silent(GENERIC),
            false => Failure::new(GENERIC, format!("{what} {index} is not in {first} to {last}")),
        }
    }

    /// Empties the outboxes, and returns the entries for this rank's `rows`. Collective.
    fn exchange(&mut self, ranks: &Comm, rows: &OwnedRange) -> Fallible<Vec<Addition>> {
        let outbox = std::mem::take(&mut self.outbox);
        if !ranks.any(!outbox.is_empty()) {
            return Ok(Vec::new());
        }
        let numbers: Vec<u64> = outbox.iter().map(|entry| entry.row).collect();
        let owners = Partition::new(ranks, rows.owned.clone(), "the rows")?.locate(&numbers);
        let addressed = owners.iter().zip(outbox);
        let words =
            |a: Addition| [a.row << 1 | u64::from(a.continues), a.column, a.value.to_bits()];
        let messages = Message::pack(addressed.map(|(id, addition)| (id.owner(), words(addition))));
        let arrived = ranks.deliver(messages);
        let entries = arrived.iter().flat_map(|message| message.words.as_chunks().0);
        let addition = |&[i, column, a]: &[u64; 3]| Addition {
            row: i >> 1,
            column,
            value: f64::from_bits(a),
            continues: i & 1 == 1,
        };
        Ok(entries.map(addition).collect())
    }

    /// Fails on all ranks if one had to leave entries out since the last assembly. Collective.
    fn conclude(&mut self, ranks: &Comm) -> Fallible {
        let spoilt = std::mem::take(&mut self.spoilt);
        agree(ranks, if spoilt { Err(Failure::silent(GENERIC)) } else { Ok(()) })
    }
}
