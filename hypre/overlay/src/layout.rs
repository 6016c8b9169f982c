//! hypre's objects, seen through `layout.c`.
//!
//! The pointer types here are made only from the arguments of the intercepted functions, from the
//! fields of those, and by hypre itself. So they point at live objects of the layout that
//! [`host`](crate::host) has checked, for as long as hypre's own rules of ownership say.

use std::borrow::Cow;
use std::ffi::c_void;
use std::ptr::NonNull;

use auxmax::Comm;
use auxmax::internal::{self, Block};
use auxmax_hypre_common::{AmsSettings, Fallible, Iteration, Progress, ranks_of, refuse};
use mpi::ffi::MPI_Comm;

/// `HYPRE_Int`.
#[cfg(not(hypre_bigint))]
pub type Int = i32;
#[cfg(hypre_bigint)]
pub type Int = i64;

/// `HYPRE_BigInt`.
#[cfg(not(hypre_mixedint))]
pub type BigInt = i32;
#[cfg(hypre_mixedint)]
pub type BigInt = i64;

/// The type of a Chebyshev fraction.
#[cfg(hypre_whole_fraction)]
pub type Fraction = Int;
#[cfg(not(hypre_whole_fraction))]
pub type Fraction = f64;

/// The caller's variable for a result.
#[repr(transparent)]
pub struct Out<T>(NonNull<T>);

impl<T> Clone for Out<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Out<T> {}

impl<T> Out<T> {
    pub fn set(self, value: T) {
        // SAFETY: an `Out` is only ever an argument for which hypre's header asks for such a variable.
        unsafe { self.0.write(value) }
    }
}

macro_rules! pointers {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        #[repr(transparent)]
        pub struct $name(NonNull<c_void>);

        // SAFETY: hypre's objects are plain memory, and belong to no thread.
        unsafe impl Send for $name {}
    )*};
}

pointers! {
    /// A `HYPRE_Solver`. Only one that is passed as an AMS solver is looked into.
    Solver,
    /// A `HYPRE_ParCSRMatrix`.
    Matrix,
    /// A `HYPRE_ParVector`.
    Vector,
}

impl Solver {
    /// A handle for some state of our own.
    pub fn naming<T>(state: &T) -> Self {
        Self(NonNull::from(state).cast())
    }
}

/// What hypre's setters have left in a handle.
#[repr(C)]
pub struct Contents {
    pub settings: AmsSettings,
    pub iteration: Iteration,
    pub gradient: Option<Matrix>,
    pub interpolation: Option<Matrix>,
    pub components: [Option<Matrix>; 3],
    pub alpha: Option<Matrix>,
    pub beta: Option<Matrix>,
    /// Three coordinates, three constant fields and the interior nodes.
    pub vectors: [Option<Vector>; 7],
    pub set_up_by_hypre: i32,
}

#[repr(C)]
struct RawBlock {
    starts: *const Int,
    columns: *const Int,
    values: *const f64,
}

#[repr(C)]
struct RawMatrix {
    comm: MPI_Comm,
    first_row: i64,
    rows: i64,
    first_column: i64,
    columns: i64,
    ghosts: i64,
    local: RawBlock,
    ghost: RawBlock,
    ghost_columns: *const BigInt,
}

#[repr(C)]
struct RawVector {
    values: *mut f64,
    length: i64,
}

// SAFETY: these are the declarations of `layout.c`. Each function only reads or writes the fields
// of its arguments, which are live (see the module's comment).
unsafe extern "C" {
    /// `HYPRE_RELEASE_NUMBER` in the headers.
    #[link_name = "auxmax_hypre_release"]
    pub safe static RELEASE: i64;
    #[link_name = "auxmax_read_ams"]
    pub safe fn contents(ams: Solver) -> Contents;
    /// Stores the matrix and, unlike hypre's setter, leaves its values alone.
    #[link_name = "auxmax_write_alpha"]
    pub safe fn set_alpha(ams: Solver, matrix: Option<Matrix>);
    /// The same; no matrix says that β is zero.
    #[link_name = "auxmax_write_beta"]
    pub safe fn set_beta(ams: Solver, matrix: Option<Matrix>);
    safe fn auxmax_write_result(ams: Solver, iterations: Int, residual: f64);
    safe fn auxmax_read_matrix(matrix: Matrix) -> RawMatrix;
    safe fn auxmax_read_vector(vector: Vector) -> RawVector;
}

/// Leaves a solve's result where hypre's getters look for it.
pub fn set_progress(ams: Solver, progress: Progress) {
    auxmax_write_result(ams, progress.iterations as Int, progress.residual);
}

impl Matrix {
    /// Collective the first time for each communicator.
    pub fn ranks(self) -> Fallible<Comm> {
        // SAFETY: a matrix's communicator outlives it.
        Ok(unsafe { ranks_of(auxmax_read_matrix(self).comm) }?)
    }

    /// This rank's rows. The values are borrowed, and so are the indices if they have 32 bits.
    pub fn borrowed(&self) -> Fallible<internal::Matrix<'_>> {
        let raw = auxmax_read_matrix(*self);
        let range = |first: i64, count: i64| first as u64..(first + count) as u64;
        // SAFETY: these are the lengths of a ParCSR matrix's arrays, which stay as they are while
        // the program is inside a call to hypre.
        let (local, ghost, ghost_columns) = unsafe {
            let rows = raw.rows as usize;
            (
                raw.local.borrowed(rows),
                raw.ghost.borrowed(rows),
                array(raw.ghost_columns, raw.ghosts as usize),
            )
        };
        let (Some(local), Some(ghost), Some(ghost_columns)) = (local, ghost, ghost_columns) else {
            refuse!(OutOfOrder, "a matrix is not assembled; call HYPRE_IJMatrixAssemble");
        };
        Ok(internal::Matrix {
            rows: range(raw.first_row, raw.rows),
            columns: range(raw.first_column, raw.columns),
            local,
            ghost,
            ghost_columns: ghost_columns.iter().map(|&column| column as u64).collect(),
        })
    }
}

impl RawBlock {
    /// # Safety
    /// The arrays are null, or those of a CSR matrix of `rows` rows that outlives the result.
    unsafe fn borrowed<'a>(&self, rows: usize) -> Option<Block<'a>> {
        // SAFETY: the last start is the length of the other two arrays.
        unsafe {
            let Some(starts) = array(self.starts, rows + 1) else {
                return Some(Block::default());
            };
            let entries = starts[rows] as usize;
            Some(Block {
                starts: indices(starts),
                columns: indices(array(self.columns, entries)?),
                values: array(self.values, entries)?.into(),
            })
        }
    }
}

#[cfg(not(hypre_bigint))]
fn indices(indices: &[Int]) -> Cow<'_, [u32]> {
    // SAFETY: the two types have one size and alignment, and every pattern of bits is a value.
    unsafe { std::slice::from_raw_parts(indices.as_ptr().cast(), indices.len()) }.into()
}

#[cfg(hypre_bigint)]
fn indices(indices: &[Int]) -> Cow<'_, [u32]> {
    let narrow = |&index: &Int| u32::try_from(index).expect("a rank has under 2^32 entries");
    indices.iter().map(narrow).collect()
}

/// An array that hypre may leave null if it is empty.
///
/// # Safety
/// `start` is null, or that of `length` items which outlive the result unchanged.
unsafe fn array<'a, T>(start: *const T, length: usize) -> Option<&'a [T]> {
    match (length, start.is_null()) {
        (0, _) => Some(&[]),
        (_, true) => None,
        // SAFETY: by the caller's promise.
        (_, false) => Some(unsafe { std::slice::from_raw_parts(start, length) }),
    }
}

impl Vector {
    /// Read afresh in each call, since MFEM and PETSc point a vector at other memory each time.
    fn place(self) -> NonNull<[f64]> {
        let RawVector { values, length } = auxmax_read_vector(self);
        match NonNull::new(values) {
            Some(values) => NonNull::slice_from_raw_parts(values, length as usize),
            None => NonNull::slice_from_raw_parts(NonNull::dangling(), 0),
        }
    }

    /// This rank's values; none if the vector has no memory yet.
    pub fn values(&self) -> &[f64] {
        // SAFETY: the memory is the vector's, and `values_mut` lends none that is also read.
        unsafe { self.place().as_ref() }
    }

    /// This rank's values, unless they share memory with `read`, the other vector in use.
    pub fn values_mut(&mut self, read: &[f64]) -> Fallible<&mut [f64]> {
        let (mut place, read) = (self.place(), read.as_ptr_range());
        let start = place.cast::<f64>().as_ptr().cast_const();
        if start.max(read.start) < start.wrapping_add(place.len()).min(read.end) {
            refuse!(InvalidValue, "`b` and `x` share memory; pass two vectors");
        }
        // SAFETY: the memory is the vector's, and was just seen to be apart from the other's.
        Ok(unsafe { place.as_mut() })
    }
}
