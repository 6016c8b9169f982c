//! The calls for face elements and for eigenmodes.

use libc::c_int;

use super::boundary::{Handle, collective};
use super::cast;
use super::status::Status;

/// Says that the matrix is that of (alpha div u, div v) + (beta u, v) on face elements in three
/// dimensions. The discrete curl has a row for each row of the matrix and a column for each edge, of
/// which this rank owns `edges` from `first_edge`. The gradient and the geometry are then those of
/// these edges. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_curl(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
    first_edge: i64,
    edges: i64,
) -> Status {
    let csr = ([first_row, rows, entries], starts, columns, values);
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_curl",
            |base| Ok((base.rows(csr)?, base.range((first_edge, "first_edge"), (edges, "edges"))?)),
            |handle, (rows, edges)| handle.solver.set_curl(rows, edges),
        )
    }
}

/// As auxmax_set_interpolation in three dimensions, into the faces. Lowest-order elements need none.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_face_interpolation(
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
            "auxmax_set_face_interpolation",
            |base| Ok((base.rows(csr)?, base.fields(3, first_node, nodes)?)),
            |handle, (rows, columns)| handle.solver.set_face_interpolation(rows, columns),
        )
    }
}

/// As auxmax_set_face_interpolation, with one matrix for each component: `entries`, `starts`,
/// `columns` and `values` have three items each. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_face_interpolation_components(
    solver: *mut Handle,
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
            "auxmax_set_face_interpolation_components",
            |base| {
                Ok((
                    base.components(3, [first_row, rows], (entries, starts, columns, values))?,
                    base.nodes(first_node, nodes)?,
                ))
            },
            |handle, (parts, nodes)| {
                handle
                    .solver
                    .set_face_interpolation_components(&[parts[0], parts[1], parts[2]], nodes)
            },
        )
    }
}

/// Finds the `count` lowest non-zero eigenvalues of A u = lambda M u, where A is the curl-curl matrix
/// that was set up, and the first arguments are this rank's rows of M. Mode `k` begins at
/// `modes[k * rows]`. The modes are orthonormal in M and zero on the Dirichlet rows of A, and each has
/// its own result.
///
/// AUXMAX_OK means that each residual is within the tolerance, relative to lambda M u. If the iteration
/// falls short, the outputs hold its last approximations; after any other failure they are untouched.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_eigenmodes(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
    count: c_int,
    eigenvalues: *mut f64,
    modes: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_eigenmodes",
            |base| {
                let mass = base.rows(([first_row, rows, entries], starts, columns, values))?;
                let count = cast::size(count.into(), "count")?;
                let mut taken = vec![
                    cast::bytes_of(mass.starts),
                    cast::bytes_of(mass.columns),
                    cast::bytes_of(mass.values),
                ];
                let eigenvalues = cast::output((eigenvalues, "eigenvalues"), count, &mut taken)?;
                Ok((
                    mass,
                    eigenvalues,
                    cast::output(
                        (modes, "modes"),
                        (rows as usize).saturating_mul(count),
                        &mut taken,
                    )?,
                ))
            },
            |handle, (mass, eigenvalues, modes)| {
                handle.solver.eigenmodes(mass, eigenvalues, modes).map(drop)
            },
        )
    }
}
