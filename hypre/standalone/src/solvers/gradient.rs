//! The discrete gradient of a lowest-order mesh, from the ends of its edges.

use auxmax::internal::MatrixBuilder;
use auxmax_hypre_common::{Failure, Fallible, agree, collectively, refuse};

use super::ams::with_ams;
use super::multigrid::Multigrid;
use crate::boundary::{
    BigInt, Buffer, Communicator, Count, Handle, Int, Out, Real, Shared, exports,
};
use crate::parcsr::{Matrix, OwnedRange, Vector, wide};

/// −1 at the first of each edge's two vertices and +1 at the second.
fn gradient(
    comm: &Communicator,
    edges: OwnedRange,
    vertices: OwnedRange,
    ends: Vec<[i64; 2]>,
) -> Fallible<Shared<Matrix>> {
    let mut rows =
        MatrixBuilder::new(edges.owned.clone(), vertices.owned.clone(), 2 * edges.count());
    for (edge, ends) in edges.owned.clone().zip(ends) {
        for (vertex, sign) in ends.into_iter().zip([-1.0, 1.0]) {
            let total = vertices.total;
            if vertex as u64 >= total {
                refuse!(
                    IndexOutOfRange,
                    "edge {edge} ends at vertex {vertex} of {total}, counted from 0"
                );
            }
            rows.push(vertex as u64, sign);
        }
        rows.end_row();
    }
    let mut matrix = Matrix::unassembled(comm, edges, vertices);
    matrix.set_entries(rows.finish());
    Ok(Shared::new(matrix))
}

/// Orientation 1 keeps the order of each pair, and 2 puts the lower number first.
fn oriented(pairs: &[BigInt], orientation: Int) -> Fallible<Vec<[i64; 2]>> {
    let pairs = pairs.as_chunks::<2>().0.iter().map(|pair| pair.map(wide));
    match orientation {
        1 => Ok(pairs.collect()),
        2 => Ok(pairs.map(|[a, b]| [a.min(b), a.max(b)]).collect()),
        _ => Err(Failure::argument(4, format!("the orientation is {orientation}, not 1 or 2"))),
    }
}

/// Turns pairs of local vertex numbers into global ones. FEI's edges point to their first vertex.
fn from_local_pairs(pairs: &[BigInt], numbers: &[BigInt]) -> Fallible<Vec<[i64; 2]>> {
    let global = |local: BigInt| match numbers.get(local as usize) {
        Some(&number) => Ok(wide(number)),
        None => Err(Failure::argument(5, format!("this rank has no vertex {local}"))),
    };
    let pairs = pairs.as_chunks().0.iter();
    pairs.map(|&[head, tail]| Ok([global(tail)?, global(head)?])).collect()
}

/// One coordinate of those among the listed vertices that this rank owns.
fn coordinate(
    comm: &Communicator,
    vertices: &OwnedRange,
    numbers: &[BigInt],
    points: &[f64],
    axis: usize,
) -> Shared<Vector> {
    let mut vector = Vector::zeros(comm, vertices);
    for (&number, point) in numbers.iter().zip(points.chunks_exact(3)) {
        if let Some(local) = vertices.local(wide(number) as u64) {
            vector.values[local] = point[axis];
        }
    }
    Shared::new(vector)
}

exports! {
    /// Makes G, for the caller to destroy, with rows distributed as those of A and columns as x.
    /// `ends` holds two global vertex numbers, from 0, for each of this rank's edges, and stays the
    /// caller's. An edge runs from the first to the second (orientation 1), or upwards (2).
    HYPRE_AMSConstructDiscreteGradient / hypre_amsconstructdiscretegradient_
    (a: Shared<Matrix>, x: Shared<Vector>, ends: Buffer<BigInt>, orientation: Int,
     g: Out<Handle<Matrix>>) {
        let a = a.read()?;
        let ends = oriented(ends.read(2 * a.rows.count())?, orientation)?;
        g.set(gradient(&a.comm, a.rows.clone(), x.read()?.owned.clone(), ends)?.give());
    }
    /// Makes G and the coordinates, and gives them to the solver. `ends` holds two local vertex
    /// numbers for each edge; `numbers` and `points` hold the global number and three coordinates
    /// of each local vertex. All three stay the caller's. Collective.
    HYPRE_AMSFEISetup / hypre_amsfeisetup_
    (solver: Shared<Multigrid>, a: Shared<Matrix>, _b: Option<Shared<Vector>>,
     _x: Option<Shared<Vector>>, ends: Buffer<BigInt>, numbers: Buffer<BigInt>, edges: Count,
     owned_vertices: Count, local_vertices: Count, points: Buffer<Real>) {
        let comm = a.read()?.comm.clone();
        let arrays = (|| {
            let numbers = numbers.read(local_vertices.0)?;
            Ok((ends.read(2 * edges.0)?, numbers, points.read(3 * numbers.len())?))
        })();
        let (ends, numbers, points) = collectively(comm.ranks()?, || agree(comm.ranks()?, arrays))?;
        let edges = OwnedRange::in_rank_order(comm.ranks()?, edges.0);
        let vertices = OwnedRange::in_rank_order(comm.ranks()?, owned_vertices.0);
        let coordinates = [0, 1, 2].map(|axis| Some(coordinate(&comm, &vertices, numbers, points, axis)));
        let made = from_local_pairs(ends, numbers).and_then(|ends| gradient(&comm, edges, vertices, ends));
        let gradient = Some(collectively(comm.ranks()?, || agree(comm.ranks()?, made))?);
        with_ams(&solver, |ams| (ams.inputs.gradient, ams.inputs.coordinates) = (gradient, coordinates))?;
    }
    /// Releases the solver's G and coordinates, which HYPRE_AMSDestroy would do too.
    HYPRE_AMSFEIDestroy / hypre_amsfeidestroy_ (solver: Shared<Multigrid>) {
        with_ams(&solver, |ams| (ams.inputs.gradient, ams.inputs.coordinates) = Default::default())?
    }
}
