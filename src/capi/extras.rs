//! The inputs that only some methods need.

use libc::c_int;

use super::boundary::{Handle, collective};
use super::cast;
use super::input::set_square;
use super::status::Status;
use crate::Solver;

/// Sets the nodal matrix of (alpha grad u, grad v) + (beta u, v), with a row for each owned node,
/// to stand for Pi^T A Pi in each component. Kolev and Vassilevski's variants 3 to 5 need it.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_alpha_poisson(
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
    unsafe { set_square(solver, "auxmax_set_alpha_poisson", csr, Solver::set_alpha_poisson) }
}

/// As auxmax_set_alpha_poisson, with the matrix of (beta grad u, grad v), to stand for G^T A G.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_beta_poisson(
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
    unsafe { set_square(solver, "auxmax_set_beta_poisson", csr, Solver::set_beta_poisson) }
}

/// Sets the nodal prolongation into mesh `level` from mesh `level + 1`, of which this rank owns the
/// `nodes` nodes from `first_node`. Mesh 0 is that of the matrix. Set the levels in order; setting
/// one takes away those below it. Kolev and Vassilevski's variants 3 and 4 need one. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_prolongation(
    solver: *mut Handle,
    level: c_int,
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
            "auxmax_set_prolongation",
            |base| {
                let level = cast::size(level.into(), "level")?;
                Ok((level, base.rows(csr)?, base.nodes(first_node, nodes)?))
            },
            |handle, (level, rows, nodes)| handle.solver.set_prolongation(level, rows, nodes),
        )
    }
}

/// Says that the mesh is the rectangular grid with these lines, for Jones and Lee's methods. Every
/// rank gives them all, in ascending order. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_grid(
    solver: *mut Handle,
    x_count: i64,
    x_lines: *const f64,
    y_count: i64,
    y_lines: *const f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_grid",
            |_| {
                let x = cast::counted(x_lines, "x_lines", (x_count, "x_count"))?;
                Ok((x, cast::counted(y_lines, "y_lines", (y_count, "y_count"))?))
            },
            |handle, (x, y)| handle.solver.set_grid(x, y),
        )
    }
}

/// Sets the edge mass matrix M, and the lumped mass D of each of the rank's `nodes` nodes. With
/// method=muenger the system is then (A + M G D^-1 G^T M) x = b. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_masses(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
    nodes: i64,
    lumped: *const f64,
) -> Status {
    let csr = ([first_row, rows, entries], starts, columns, values);
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_masses",
            |base| Ok((base.rows(csr)?, cast::counted(lumped, "lumped", (nodes, "nodes"))?)),
            |handle, (rows, lumped)| handle.solver.set_masses(rows, lumped),
        )
    }
}
