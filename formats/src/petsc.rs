//! PETSc's binary format: big-endian matrices and vectors, one after another.
//!
//! A sparse matrix is its class number, rows, columns and entry count, then the length of each
//! row, the columns and the values. The file does not say how PETSc was built. The class number
//! shows the width of an index; values have the width that leaves the object ending at the next
//! class number or at the end of the file. Index sets are passed over.

use std::io::{self, BufRead, BufReader, Read, Write};

use num_complex::Complex64;

use crate::scalar::{SAMPLE, Scalar};
use crate::sink::{Object, Shape, Sink, check_size};
use crate::source::{Source, read_failure};
use crate::{Error, Result};

const MATRIX: i64 = 1_211_216;
const VECTOR: i64 = 1_211_214;
const INDEX_SET: i64 = 1_211_218;

/// The entry count that marks a dense matrix, whose values follow row by row.
const DENSE: i64 = -1;

pub(crate) fn recognises(head: &[u8]) -> bool {
    index_bytes(head).is_some()
}

/// The width of an index, if these bytes begin with a class number.
fn index_bytes(head: &[u8]) -> Option<u64> {
    let begins = |width: usize, class: i64| head.starts_with(&class.to_be_bytes()[8 - width..]);
    let width =
        [4, 8].into_iter().find(|&w| [MATRIX, VECTOR, INDEX_SET].iter().any(|&c| begins(w, c)));
    width.map(|width| width as u64)
}

/// A place in the file from which numbers are read in turn.
struct Cursor<'a> {
    source: &'a Source,
    bytes: BufReader<Box<dyn Read>>,
    wide: bool,
    offset: u64,
}

impl<'a> Cursor<'a> {
    fn at(source: &'a Source, offset: u64) -> Result<Self> {
        Ok(Self {
            source,
            bytes: source.reopen_at(offset)?,
            wide: index_bytes(&source.head) == Some(8),
            offset,
        })
    }

    #[cold]
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(&self.source.path, format!("at byte {}: {cause}", self.offset))
    }

    #[inline]
    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.bytes.read_exact(bytes).map_err(|error| self.error(read_failure(&error)))?;
        self.offset += bytes.len() as u64;
        Ok(())
    }

    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes).map(|()| bytes)
    }

    #[inline]
    fn integer(&mut self) -> Result<i64> {
        Ok(match self.wide {
            true => i64::from_be_bytes(self.take()?),
            false => i32::from_be_bytes(self.take()?).into(),
        })
    }

    /// An integer in `0..limit`.
    #[inline]
    fn below(&mut self, limit: u64, what: &str) -> Result<u64> {
        let integer = self.integer()?;
        let fits = u64::try_from(integer).ok().filter(|&n| n < limit);
        fits.ok_or_else(|| self.error(format!("the {what} {integer} is out of range")))
    }

    #[inline]
    fn value(&mut self, scalar: Scalar) -> Result<Complex64> {
        let bytes = &mut [0; 32][..scalar.bytes()];
        self.fill(bytes)?;
        let value = scalar.value(bytes);
        match value.is_finite() {
            true => Ok(value),
            false => Err(self.error("a value is not a finite number")),
        }
    }
}

/// One object of the file, and the offsets of its parts.
struct Header {
    kind: Object,
    shape: Shape,
    scalar: Scalar,
    entries: u64,
    /// Where the row lengths and the columns begin, in a sparse matrix.
    pattern: Option<(u64, u64)>,
    values: u64,
    /// Where the next object begins.
    next: Option<u64>,
}

impl Header {
    /// The first matrix or vector from `offset` on, unless there are only index sets.
    fn at(source: &Source, offset: u64) -> Result<Option<Self>> {
        let mut cursor = Cursor::at(source, offset)?;
        let index = if cursor.wide { 8 } else { 4 };
        let kind = loop {
            match cursor.integer()? {
                MATRIX => break Object::Matrix,
                VECTOR => break Object::Vector,
                INDEX_SET => {
                    for _ in 0..cursor.below(u64::MAX, "length of an index set")? {
                        cursor.integer()?;
                    }
                    if cursor.bytes.fill_buf().is_ok_and(<[u8]>::is_empty) {
                        return Ok(None);
                    }
                }
                _ => return Err(cursor.error("this is no matrix, vector or index set")),
            }
        };
        let rows = cursor.below(u64::MAX, "row count")?;
        let (columns, count) = match kind {
            Object::Matrix => (cursor.below(u64::MAX, "column count")?, cursor.integer()?),
            Object::Vector => (1, DENSE),
        };
        check_size(rows, columns).map_err(|cause| cursor.error(cause))?;
        let entries = if count == DENSE { rows.saturating_mul(columns) } else { count as u64 };
        if entries > source.capacity.unwrap_or(0).min(1 << 56) / 4 {
            return Err(cursor.error(format!(
                "the header claims {entries} entries, more than a file of this size can hold; \
                 it is truncated or the header is wrong"
            )));
        }
        let pattern = (count != DENSE).then(|| (cursor.offset, cursor.offset + rows * index));
        let values = pattern.map_or(cursor.offset, |(_, columns)| columns + entries * index);

        for bytes in [8, 16, 4, 32] {
            let end = values + entries * bytes;
            // The last byte of the object, and what follows it.
            let mut tail = Vec::new();
            let read = source.reopen_at(end - 1)?.take(9).read_to_end(&mut tail);
            read.map_err(|error| cursor.error(read_failure(&error)))?;
            let followed = tail.get(1..).and_then(index_bytes) == Some(index);
            if followed || tail.len() == 1 {
                let mut sample = vec![0; (entries.min(SAMPLE) * bytes) as usize];
                Cursor::at(source, values)?.fill(&mut sample)?;
                let scalar = Scalar::of(bytes as usize, &sample);
                let mut shape = Shape::new(rows, columns, scalar.complex);
                shape.interleaved = kind == Object::Vector;
                let next = followed.then_some(end);
                return Ok(Some(Self { kind, shape, scalar, entries, pattern, values, next }));
            }
        }
        Err(cursor.error(format!(
            "{entries} real or complex values do not fill the object: the file is truncated, or \
             holds something other than matrices, vectors and index sets"
        )))
    }
}

/// Reads the one object of the kind wanted, or the `chosen` one, counted from 1, among several.
pub(crate) fn read(
    source: &Source,
    wanted: Object,
    chosen: Option<usize>,
    sink: &mut dyn Sink,
) -> Result<()> {
    let header = choose(source, wanted, chosen)?;
    let (Shape { rows, columns, .. }, scalar) = (header.shape, header.scalar);
    sink.begin(header.shape).map_err(|cause| Error::new(&source.path, cause))?;

    let mut values = Cursor::at(source, header.values)?;
    let Some((lengths, indices)) = header.pattern else {
        for k in 0..header.entries {
            let value = values.value(scalar)?;
            if value != Complex64::ZERO {
                sink.set(k / columns, k % columns, value);
            }
        }
        return Ok(());
    };
    let (mut lengths, mut indices) = (Cursor::at(source, lengths)?, Cursor::at(source, indices)?);
    let mut left = header.entries;
    for row in 0..rows {
        let length = lengths.below(left + 1, "row length")?;
        left -= length;
        for _ in 0..length {
            sink.set(row, indices.below(columns, "column")?, values.value(scalar)?);
        }
    }
    match left {
        0 => Ok(()),
        _ => Err(lengths.error("the rows hold fewer entries than the header claims")),
    }
}

fn choose(source: &Source, wanted: Object, chosen: Option<usize>) -> Result<Header> {
    let fault = |cause: String| Error::new(&source.path, cause);
    if source.capacity.is_none() {
        return Err(fault("PETSc's format cannot be read from a pipe".to_owned()));
    }
    let (mut objects, mut next) = (Vec::new(), Some(0));
    while let Some(header) = next.map_or(Ok(None), |offset| Header::at(source, offset))? {
        next = header.next;
        objects.push(header);
    }
    // Without a vector in the file, a matrix serves as a table.
    if wanted == Object::Matrix || objects.iter().any(|header| header.kind == wanted) {
        objects.retain(|header| header.kind == wanted);
    }
    let count = objects.len();
    let what = if wanted == Object::Matrix { "matrices" } else { "vectors" };
    match chosen {
        None if count == 1 => Ok(objects.swap_remove(0)),
        Some(number) if (1..=count).contains(&number) => Ok(objects.swap_remove(number - 1)),
        _ if count == 0 => Err(fault("it holds vectors or index sets, but no matrix".to_owned())),
        _ => Err(fault(format!(
            "it holds {count} {what}; choose one by ending the name with #1 to #{count}"
        ))),
    }
}

/// Writes the header of a vector, or of a dense matrix if there are several columns.
pub(crate) fn write_header(out: &mut impl Write, shape: Shape) -> io::Result<()> {
    let (rows, columns) = (shape.rows as i64, shape.columns as i64);
    let header: &[i64] = match columns {
        1 => &[VECTOR, rows],
        _ => &[MATRIX, rows, columns, DENSE],
    };
    let skipped = if rows > i32::MAX.into() { 0 } else { 4 };
    header.iter().try_for_each(|n| out.write_all(&n.to_be_bytes()[skipped..]))
}

pub(crate) fn write_value(out: &mut impl Write, value: Complex64, complex: bool) -> io::Result<()> {
    let parts = &[value.re, value.im][..1 + usize::from(complex)];
    parts.iter().try_for_each(|part| out.write_all(&part.to_be_bytes()))
}
