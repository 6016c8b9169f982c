//! Every cast from a C argument to a Rust value, with all the checks that C allows.
//!
//! # Safety
//! Each pointer is null or points to what its type and length say, and nothing else changes or
//! frees that during `'a`. Names in sentences are those of the header's parameters.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;
use std::ops::Range;

use libc::c_char;

use crate::error::fail;
use crate::{Result, Rows};

pub fn size(value: i64, name: &str) -> Result<usize> {
    match usize::try_from(value) {
        Ok(size) => Ok(size),
        Err(_) => fail!(SizeMismatch, "`{name}` is {value}; it cannot be negative"),
    }
}

pub fn dimension(value: i32) -> Result<usize> {
    if !(1..=3).contains(&value) {
        fail!(InvalidValue, "`dimension` is {value}; it must be 1, 2 or 3");
    }
    Ok(value as usize)
}

/// The item of a list that a query asks for.
pub fn item<'a, T>(list: &'a [T], index: i32, name: &str) -> Result<&'a T> {
    match usize::try_from(index).ok().and_then(|at| list.get(at)) {
        Some(item) => Ok(item),
        None => fail!(
            IndexOutOfRange,
            "`{name}` is {index}, but there are {}, numbered from 0",
            list.len()
        ),
    }
}

fn check<T>(pointer: *const T, length: usize, name: &str) -> Result<()> {
    if pointer.is_null() {
        fail!(NullPointer, "`{name}` is a null pointer");
    } else if !pointer.is_aligned() {
        fail!(InvalidValue, "`{name}` is not aligned for its type");
    } else if length > isize::MAX as usize / size_of::<T>() {
        fail!(SizeMismatch, "`{name}` is said to be longer than any array");
    }
    #[cfg(feature = "cuda")]
    if crate::cuda::holds(pointer.addr()) {
        fail!(
            InvalidValue,
            "`{name}` is on the device; only the calls that solve take such an array"
        );
    }
    Ok(())
}

pub unsafe fn object<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check(pointer, 1, name)?;
    // SAFETY: it is aligned and not null, and the module's contract does the rest.
    Ok(unsafe { &mut *pointer })
}

/// A place for a result, which the caller need not have initialised.
pub unsafe fn place<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut MaybeUninit<T>> {
    // SAFETY: `MaybeUninit<T>` has the layout of `T`, and the contract is the same.
    unsafe { object(pointer.cast(), name) }
}

/// An empty array may be a null pointer, as an empty rank's usually are.
pub unsafe fn array<'a, T>(pointer: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    check(pointer, length, name)?;
    // SAFETY: it is aligned, not null and not too long, and the module's contract does the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
}

/// An array whose length is an argument of its own.
pub unsafe fn counted<'a, T>(pointer: *const T, name: &str, count: (i64, &str)) -> Result<&'a [T]> {
    // SAFETY: the contract is the same.
    unsafe { array(pointer, size(count.0, count.1)?, name) }
}

/// A table of vectors, with their dimension.
pub unsafe fn table<'a>(
    width: i32,
    (rows, name): (i64, &str),
    pointer: *const f64,
) -> Result<(usize, &'a [f64])> {
    let width = dimension(width)?;
    let length = size(rows, name)?.saturating_mul(width);
    // SAFETY: the contract is the same.
    Ok((width, unsafe { array(pointer, length, "table") }?))
}

pub fn bytes_of<T>(array: &[T]) -> Range<usize> {
    array.as_ptr().addr()..array.as_ptr().addr() + size_of_val(array)
}

/// An array to write, which must lie apart from the bytes that other arguments have `taken`, and takes its own.
pub unsafe fn output<'a>(
    (pointer, name): (*mut f64, &str),
    length: usize,
    taken: &mut Vec<Range<usize>>,
) -> Result<&'a mut [f64]> {
    if length == 0 {
        return Ok(&mut []);
    }
    check(pointer, length, name)?;
    let own = pointer.addr()..pointer.addr().saturating_add(length * size_of::<f64>());
    if taken.iter().any(|other| other.start.max(own.start) < other.end.min(own.end)) {
        fail!(
            InvalidValue,
            "`{name}` overlaps another argument; pass an array of {length} numbers"
        );
    }
    taken.push(own);
    // SAFETY: as in `array`, and the other arrays of the call lie elsewhere.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer, length) })
}

/// An array to read and one of the same length to write.
pub unsafe fn vectors<'a, T>(
    (input, input_name): (*const T, &str),
    (output, output_name): (*mut T, &str),
    length: usize,
) -> Result<(&'a [T], &'a mut [T])> {
    // SAFETY: the contract is the same.
    let read = unsafe { array(input, length, input_name) }?;
    if length == 0 {
        return Ok((read, &mut []));
    }
    check(output, length, output_name)?;
    if input.addr().abs_diff(output.addr()) < size_of_val(read) {
        fail!(
            InvalidValue,
            "`{input_name}` and `{output_name}` overlap; pass two arrays of {length} numbers"
        );
    }
    // SAFETY: as in `array`, and the only other array of the call lies elsewhere.
    let written = unsafe { std::slice::from_raw_parts_mut(output, length) };
    Ok((read, written))
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    check(pointer, 1, name)?;
    // SAFETY: it is not null, and by the module's contract ends in a zero.
    match unsafe { CStr::from_ptr(pointer) }.to_str() {
        Ok(text) => Ok(text),
        Err(_) => fail!(InvalidValue, "`{name}` is not UTF-8 text"),
    }
}

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// The arguments of every matrix: `[first_row, rows, entries]`, `starts`, `columns` and `values`.
pub type CsrArrays<T> = ([i64; 3], *const i64, *const i64, *const T);

/// The `entries`, `starts`, `columns` and `values` of several matrices.
pub type CsrLists = (*const i64, *const *const i64, *const *const i64, *const *const f64);

/// The number that a caller gives to the first row, column and entry: 0 or 1.
#[derive(Clone, Copy, Default)]
pub struct Base(i64);

impl Base {
    pub fn new(base: i32) -> Result<Self> {
        if !(0..=1).contains(&base) {
            fail!(InvalidValue, "`base` is {base}; it must be 0 or 1");
        }
        Ok(Self(base.into()))
    }

    /// The global numbers that a rank owns, counted from 0. An empty range may start anywhere.
    pub fn range(self, (first, name): (i64, &str), count: (i64, &str)) -> Result<Range<u64>> {
        let (Self(base), count) = (self, size(count.0, count.1)? as u64);
        if first < base && count > 0 {
            fail!(BadPartition, "`{name}` is {first}; number from {base}");
        }
        let start = (first.max(base) - base) as u64;
        Ok(start..start + count)
    }

    pub fn nodes(self, first_node: i64, nodes: i64) -> Result<Range<u64>> {
        self.range((first_node, "first_node"), (nodes, "nodes"))
    }

    /// The columns of the nodes' vector fields.
    pub fn fields(self, dimension: usize, first_node: i64, nodes: i64) -> Result<Range<u64>> {
        let (nodes, column) =
            (self.nodes(first_node, nodes)?, |node: u64| node.saturating_mul(dimension as u64));
        Ok(column(nodes.start)..column(nodes.end))
    }

    /// `count` matrices with the same rows.
    pub unsafe fn components<'a>(
        self,
        count: usize,
        [first_row, rows]: [i64; 2],
        (entries, starts, columns, values): CsrLists,
    ) -> Result<Vec<Rows<'a>>> {
        // SAFETY: these are the lengths that the header states.
        unsafe {
            let (entries, starts) =
                (array(entries, count, "entries")?, array(starts, count, "starts")?);
            let (columns, values) =
                (array(columns, count, "columns")?, array(values, count, "values")?);
            (0..count)
                .map(|c| {
                    self.rows(([first_row, rows, entries[c]], starts[c], columns[c], values[c]))
                })
                .collect()
        }
    }

    pub unsafe fn rows<'a, T>(self, csr: CsrArrays<T>) -> Result<Rows<'a, i64, T>> {
        let ([first_row, rows, entries], starts, columns, values) = csr;
        let owned = self.range((first_row, "first_row"), (rows, "rows"))?;
        let entries = size(entries, "entries")?;
        let start_count = if rows == 0 { 0 } else { rows as usize + 1 };
        // SAFETY: these are the lengths that the header states.
        let (starts, columns, values) = unsafe {
            (
                array(starts, start_count, "starts")?,
                array(columns, entries, "columns")?,
                array(values, entries, "values")?,
            )
        };
        let used = starts.last().map_or(0, |end| end.saturating_sub(self.0));
        if used != entries as i64 {
            fail!(
                SizeMismatch,
                "`entries` is {entries}, but the last of `starts` says that there are {used}"
            );
        }
        let rows = Rows::new(owned.start, starts, columns, values);
        Ok(if self.0 == 1 { rows.one_based() } else { rows })
    }
}
