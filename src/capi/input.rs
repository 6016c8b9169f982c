//! The calls that describe a system.

use libc::c_int;

use super::boundary::{Handle, collective};
use super::cast::{self, CsrArrays};
use super::status::Status;
use crate::{Result, Rows, Solver};

/// Runs a call whose one argument is a square matrix.
///
/// # Safety
/// The pointers keep the contract of [`cast`].
pub unsafe fn set_square<'a, T: 'a>(
    solver: *mut Handle,
    name: &str,
    csr: CsrArrays<T>,
    set: impl FnOnce(&mut Solver, Rows<'a, i64, T>) -> Result<()>,
) -> Status {
    // SAFETY: the contract is the same.
    unsafe {
        collective(
            solver,
            name,
            |base| base.rows(csr),
            |handle, rows| set(&mut handle.solver, rows),
        )
    }
}

/// Sets this rank's rows of the matrix, with both triangles. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_matrix(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
) -> Status {
    let csr = ([first_row, rows, entries], starts, columns, values);
    // SAFETY: the header's contract.
    unsafe { set_square(solver, "auxmax_set_matrix", csr, Solver::set_matrix) }
}

/// Sets the discrete gradient, which has a row for each row of the matrix and a column for each
/// node. This rank owns the `nodes` nodes from `first_node`. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_gradient(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
    first_node: i64,
    nodes: i64,
) -> Status {
    let csr = ([first_row, rows, entries], starts, columns, values);
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_gradient",
            |base| Ok((base.rows(csr)?, base.nodes(first_node, nodes)?)),
            |handle, (rows, nodes)| handle.solver.set_gradient(rows, nodes),
        )
    }
}

/// Sets the geometry of lowest-order elements: `table[dimension * i + c]` is coordinate `c` of the
/// rank's node `i`. This and the next three calls replace each other. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_coordinates(
    solver: *mut Handle,
    dimension: c_int,
    nodes: i64,
    table: *const f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_coordinates",
            |_| cast::table(dimension, (nodes, "nodes"), table),
            |handle, (dimension, table)| handle.solver.set_coordinates(dimension, table),
        )
    }
}

/// Sets the geometry of lowest-order elements: `table[dimension * i + c]` is the coefficient, on
/// the rank's edge `i`, of the constant unit field along axis `c`. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_constant_fields(
    solver: *mut Handle,
    dimension: c_int,
    rows: i64,
    table: *const f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_constant_fields",
            |_| cast::table(dimension, (rows, "rows"), table),
            |handle, (dimension, table)| handle.solver.set_constant_fields(dimension, table),
        )
    }
}

/// Sets the geometry of elements of any order, with hanging nodes or not: the interpolation Pi of
/// nodal vector fields into the edge space. Its columns go node by node, `dimension` for each.
/// `first_node` and `nodes` are as for the gradient. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_interpolation(
    solver: *mut Handle,
    dimension: c_int,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
    first_node: i64,
    nodes: i64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_interpolation",
            |base| {
                let dimension = cast::dimension(dimension)?;
                let rows = base.rows(([first_row, rows, entries], starts, columns, values))?;
                Ok((dimension, rows, base.fields(dimension, first_node, nodes)?))
            },
            |handle, (dimension, rows, columns)| {
                handle.solver.set_interpolation(dimension, rows, columns)
            },
        )
    }
}

/// As auxmax_set_interpolation, with one matrix of the gradient's shape for each component:
/// `entries`, `starts`, `columns` and `values` have `dimension` items each. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_interpolation_components(
    solver: *mut Handle,
    dimension: c_int,
    first_row: i64,
    rows: i64,
    entries: *const i64,
    starts: *const *const i64,
    columns: *const *const i64,
    values: *const *const f64,
    first_node: i64,
    nodes: i64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_interpolation_components",
            |base| {
                let lists = (entries, starts, columns, values);
                let components =
                    base.components(cast::dimension(dimension)?, [first_row, rows], lists)?;
                Ok((components, base.nodes(first_node, nodes)?))
            },
            |handle, (components, nodes)| {
                handle.solver.set_interpolation_components(&components, nodes)
            },
        )
    }
}
