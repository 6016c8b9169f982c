//! Matrices on the device, in sliced ELLPACK form (Kreutzer and others, 2014). Rows are whole, so that every
//! kernel gathers.

use std::ops::Range;

use super::{Csr, Field};
use crate::cuda::{self, DeviceArray, DeviceVector, Kernel};

/// The rows in a slice, and the mark of an empty place. `kernels.cu` has the same.
const SLICE: usize = 32;
const NONE: u32 = u32::MAX;
/// So many rows in a run are sorted by length, which keeps the slices even and the neighbours near.
const WINDOW: usize = 8 * SLICE;

/// A matrix on its way to the device.
#[derive(Clone)]
pub struct Entries {
    lanes: usize,
    field: Field,
    /// The row and the column of each entry, and the number of its values.
    places: Vec<[u32; 3]>,
    values: Vec<f64>,
}

impl Entries {
    pub fn new(lanes: usize, field: Field) -> Self {
        Self { lanes, field, places: Vec::new(), values: Vec::new() }
    }

    /// Adds an entry, which has a `value` for each lane and part.
    pub fn push(&mut self, row: usize, column: usize, value: impl Fn(usize, usize) -> f64) {
        let parts = self.field.parts();
        self.places.push([row, column, self.values.len() / (self.lanes * parts)].map(|n| n as u32));
        self.values.extend((0..self.lanes * parts).map(|k| value(k / parts, k % parts)));
    }

    /// Keeps the entries to which `place` gives a new row and column.
    pub fn moved(mut self, place: impl Fn(usize, usize) -> Option<[usize; 2]>) -> Self {
        self.places.retain_mut(|[i, j, _]| {
            place(*i as usize, *j as usize).map(|new| [*i, *j] = new.map(|n| n as u32)).is_some()
        });
        self
    }

    fn by_rows(&self, rows: usize) -> Csr<u32> {
        Csr::from_entries(rows, || {
            self.places.iter().map(|&[i, j, number]| (i as usize, j, number))
        })
    }
}

/// The real numbers in a row of the operand and of the result, and those of one lane.
#[derive(Clone, Copy)]
pub struct Widths {
    pub input: usize,
    pub output: usize,
    pub lane: usize,
}

impl Widths {
    pub fn square(per_row: usize, lane: usize) -> Self {
        Self { input: per_row, output: per_row, lane }
    }
}

/// The weights in `y = keep · b + factor · A x`. Without a `b`, it is `y` that is kept.
#[derive(Clone, Copy)]
pub struct Blend<'a> {
    pub keep: f64,
    pub b: Option<&'a DeviceVector>,
    pub factor: f64,
}

impl Blend<'_> {
    pub const OVERWRITE: Self = Self { keep: 0.0, b: None, factor: 1.0 };
    pub const ADD: Self = Self { keep: 1.0, b: None, factor: 1.0 };
}

/// The twin of the structure in `kernels.cu`.
#[repr(C)]
struct Pass {
    matrix: [u64; 4],
    x: u64,
    ghosts: u64,
    b: u64,
    inverse: u64,
    y: u64,
    slices: [u64; 2],
    weights: [f64; 2],
    sizes: [u32; 5],
}

pub struct Slices {
    rows: DeviceArray<u32>,
    starts: DeviceArray<u64>,
    columns: DeviceArray<u32>,
    values: DeviceArray<f64>,
    /// The slices of each group of rows.
    groups: Vec<Range<usize>>,
    row_count: usize,
    /// The columns of the operand itself, and those of its ghosts that entries name.
    column_counts: [usize; 2],
    pub lanes: usize,
    pub field: Field,
}

impl Slices {
    /// Columns from `owned` on are ghosts.
    pub fn new(entries: &Entries, rows: usize, owned: usize) -> Self {
        Self::in_groups(entries, &entries.by_rows(rows), vec![(0..rows as u32).collect()], owned)
    }

    /// As [`Slices::new`] for a matrix that is only ever added, so that its empty rows can be left out.
    pub fn without_empty_rows(entries: &Entries, rows: usize, owned: usize) -> Self {
        let matrix = entries.by_rows(rows);
        let used = (0..rows as u32).filter(|&i| !matrix.span(i as usize).is_empty()).collect();
        Self::in_groups(entries, &matrix, vec![used], owned)
    }

    /// A symmetric matrix in colours, within each of which no two rows are coupled.
    pub fn coloured(entries: &Entries, rows: usize) -> Self {
        let (matrix, mut colours) = (entries.by_rows(rows), Vec::<Vec<u32>>::new());
        let (mut colour_of, mut last_seen_by) = (Vec::<usize>::with_capacity(rows), Vec::new());
        for i in 0..rows {
            matrix.neighbours(i).filter(|&j| j < i).for_each(|j| last_seen_by[colour_of[j]] = i);
            let colour = last_seen_by.iter().position(|&row| row != i).unwrap_or(colours.len());
            if colour == colours.len() {
                colours.push(Vec::new());
                last_seen_by.push(i);
            }
            colours[colour].push(i as u32);
            colour_of.push(colour);
        }
        Self::in_groups(entries, &matrix, colours, rows)
    }

    fn in_groups(
        entries: &Entries,
        matrix: &Csr<u32>,
        mut groups: Vec<Vec<u32>>,
        owned: usize,
    ) -> Self {
        let (lanes, parts) = (entries.lanes, entries.field.parts());
        let (mut rows, mut starts, mut columns, mut values) =
            (Vec::new(), vec![0], Vec::new(), Vec::new());
        let length = |&i: &u32| matrix.span(i as usize).len();
        let lay_out = |group: &mut Vec<u32>| {
            let first = starts.len() - 1;
            group.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(length));
            for slice in group.chunks(SLICE) {
                rows.extend((0..SLICE).map(|slot| slice.get(slot).map_or(NONE, |&i| i)));
                for k in 0..slice.iter().map(length).fold(0, usize::max) {
                    let at: [_; SLICE] =
                        std::array::from_fn(|slot| matrix.span(*slice.get(slot)? as usize).nth(k));
                    columns.extend(at.map(|at| at.map_or(NONE, |at| matrix.columns[at])));
                    for (lane, at) in (0..lanes).flat_map(|lane| at.map(|at| (lane, at))) {
                        let value = |at: usize, part| {
                            entries.values
                                [(matrix.values[at] as usize * lanes + lane) * parts + part]
                        };
                        values.extend((0..parts).map(|part| at.map_or(0.0, |at| value(at, part))));
                    }
                }
                starts.push((columns.len() / SLICE) as u64);
            }
            first..starts.len() - 1
        };
        let groups = groups.iter_mut().map(lay_out).collect();
        let named = matrix.columns.iter().max().map_or(0, |&last| last as usize + 1);
        Self {
            rows: DeviceArray::new(&rows),
            starts: DeviceArray::new(&starts),
            columns: DeviceArray::new(&columns),
            values: DeviceArray::new(&values),
            groups,
            row_count: matrix.rows(),
            column_counts: [owned, named.saturating_sub(owned)],
            lanes,
            field: entries.field,
        }
    }

    pub fn rows(&self) -> usize {
        self.row_count
    }

    pub fn colours(&self) -> usize {
        self.groups.len()
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.starts.bytes() + self.columns.bytes() + self.values.bytes()
    }

    /// The operand comes with its ghosts.
    pub fn multiply(
        &self,
        blend: Blend<'_>,
        operand: [&DeviceVector; 2],
        y: &mut DeviceVector,
        widths: Widths,
    ) {
        let all = 0..self.groups.last().map_or(0, |last| last.end);
        self.launch(
            [Kernel::Multiply, Kernel::MultiplyComplex],
            all,
            (blend, 0),
            operand,
            y,
            widths,
        );
    }

    /// `x += M⁻¹ (b − A x)` on the rows of one colour. `M⁻¹` has a value for each row and lane.
    pub fn relax(
        &self,
        colour: usize,
        inverse: &DeviceArray<f64>,
        [b, ghosts]: [&DeviceVector; 2],
        x: &mut DeviceVector,
        widths: Widths,
    ) {
        assert_eq!(
            inverse.bytes(),
            self.row_count * self.lanes * self.field.parts() * size_of::<f64>()
        );
        let (blend, x) = (Blend { b: Some(b), ..Blend::ADD }, &*x);
        self.launch(
            [Kernel::Relax, Kernel::RelaxComplex],
            self.groups[colour].clone(),
            (blend, inverse.address()),
            [x, ghosts],
            x,
            widths,
        );
    }

    /// The caller has borrowed `y` for writing.
    fn launch(
        &self,
        kernels: [Kernel; 2],
        slices: Range<usize>,
        (blend, inverse): (Blend<'_>, u64),
        [x, ghosts]: [&DeviceVector; 2],
        y: &DeviceVector,
        Widths { input, output, lane }: Widths,
    ) {
        let (parts, [owned, ghost_count]) = (self.field.parts(), self.column_counts);
        let lane = if self.lanes == 1 { output } else { lane };
        assert!(
            lane % parts == 0
                && [input, output].iter().all(|&all| all == lane || all >= self.lanes * lane)
        );
        let [b, y] =
            [blend.b.unwrap_or(y), y].map(|vector| vector.first(self.row_count * output).address());
        let pass = Pass {
            matrix: [
                self.rows.address(),
                self.starts.address(),
                self.columns.address(),
                self.values.address(),
            ],
            x: x.first(owned * input).address(),
            ghosts: ghosts.first(ghost_count * input).address(),
            b,
            inverse,
            y,
            slices: [slices.start, slices.len()].map(|n| n as u64),
            weights: [blend.keep, blend.factor],
            sizes: [owned, self.lanes, lane / parts, input / parts, output / parts]
                .map(|n| n as u32),
        };
        // SAFETY: each vector was just cut to the rows or columns that the entries name, and its rows hold all lanes.
        unsafe { cuda::launch(kernels[parts - 1], slices.len() * SLICE * output / parts, pass) };
    }
}
