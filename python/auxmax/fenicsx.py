"""auxmax for DOLFINx's Nédélec spaces, of any order.

solver = auxmax.fenicsx.Solver(V, A, tolerance=1e-8)
u = solver.solve(b)
"""

from __future__ import annotations

from typing import Any

import basix
import numpy as np
import scipy.sparse
from dolfinx import fem, la

from . import _solver
from ._adapter import Adapter, without_noise
from ._errors import InputError
from ._ranks import Ranks

__all__ = ["Solver"]

# By how much the degree of the potentials exceeds that of each family.
_EXTRA_DEGREE = {basix.ElementFamily.N1E: 0, basix.ElementFamily.N2E: 1}


class Solver(Adapter):
    """A solver on a Nédélec space, for which it builds G and Π. All the mesh's ranks must call it.

    Parameters
    ----------
    space
        An `N1curl` or `N2curl` space.
    matrix
        A `dolfinx.la.MatrixCSR` or a `PETSc.Mat`, real or complex, that was assembled with the
        boundary conditions and then finalised.
    companion
        Likewise, a real semidefinite matrix to build the preconditioner on.
    **options
        Any of `auxmax.options()`.
    """

    def __init__(
        self, space: fem.FunctionSpace, matrix: Any, *, companion: Any = None, **options: Any
    ) -> None:
        self._space = space
        # One rank needs no MPI, so that a plain `pip install` serves it.
        comm = space.mesh.comm if space.mesh.comm.size > 1 else None
        self._ranks = Ranks(comm)
        with self._ranks.agree("fenicsx.Solver"):
            degree = _degree_of_potentials(space)
        matrix, companion = self._read(matrix, companion)
        self.algebraic = _solver.Solver(
            matrix, companion=companion, comm=comm, **_auxiliary(space, degree), **options
        )

    def update(self, matrix: Any, *, companion: Any = None) -> None:
        """Take a new matrix on the same space, and set up again."""
        matrix, companion = self._read(matrix, companion)
        self.algebraic.update(matrix, companion=companion)

    def solve(
        self,
        b: Any,
        u: fem.Function | None = None,
        *,
        callback: _solver.Callback | None = None,
    ) -> fem.Function:
        """Solve for a `dolfinx.la.Vector` or a `PETSc.Vec`, lifted and summed over the ranks.

        The field goes into `u`, from whose values the solve starts, or into a new function. Its
        ghosts are brought up to date. A solve that falls short leaves `u` as it was.
        """
        owned = self.algebraic.shape[0]
        with self._ranks.agree("solve"):
            is_native = isinstance(b, la.Vector)
            if not is_native and not hasattr(b, "getArray"):
                raise InputError("b must be a dolfinx.la.Vector or a PETSc.Vec")
            side = b.array[: b.index_map.size_local] if is_native else b.getArray(readonly=True)
            is_complex = self.algebraic.dtype.kind == "c" or np.iscomplexobj(side)
            if u is not None and u.function_space != self._space:
                raise InputError("u is on another space than the solver")
            if u is not None and is_complex and not np.iscomplexobj(u.x.array):
                raise InputError("the system is complex but u is real; give it a complex dtype")
        guess = None if u is None else u.x.array[:owned]
        x = self.algebraic.solve(side, guess, callback=callback)
        if u is None:
            precision = self._space.mesh.geometry.x.dtype
            dtype = np.result_type(precision, np.complex64) if is_complex else precision
            u = fem.Function(self._space, dtype=dtype)
        u.x.array[:owned] = x
        u.x.scatter_forward()
        return u

    def _read(self, matrix: Any, companion: Any) -> tuple[Any, Any]:
        with self._ranks.agree(f"a reading of {1 + (companion is not None)} matrices"):
            if not all(m is None or _is_matrix(m) for m in (matrix, companion)) or matrix is None:
                raise InputError("a matrix must be a dolfinx.la.MatrixCSR or a PETSc.Mat")
        rows = self._rows(matrix, "the matrix")
        return rows, None if companion is None else self._rows(companion, "the companion")

    def _rows(self, matrix: Any, name: str) -> scipy.sparse.csr_array:
        if not isinstance(matrix, la.MatrixCSR):
            from . import _mat

            return _mat.rows(matrix, self._ranks, name)
        with self._ranks.agree(f"the reading of {name}"):
            if matrix.data[matrix.indptr[matrix.index_map(0).size_local] :].any():
                raise InputError(f"{name} is not summed over the ranks; call its scatter_reverse")
            return _owned_rows(matrix)


def _is_matrix(matrix: object) -> bool:
    return isinstance(matrix, la.MatrixCSR) or hasattr(matrix, "getValuesCSR")


def _degree_of_potentials(space: fem.FunctionSpace) -> int:
    element = space.ufl_element()
    if element.element_family not in _EXTRA_DEGREE or element.discontinuous:
        raise InputError(f"the space has the element {element}; auxmax needs N1curl or N2curl")
    return int(element.degree) + _EXTRA_DEGREE[element.element_family]


def _auxiliary(space: fem.FunctionSpace, degree: int) -> dict[str, Any]:
    """The gradient and the geometry, as keywords of the algebraic solver."""
    mesh, dimension = space.mesh, space.mesh.geometry.dim
    potentials = fem.functionspace(mesh, ("Lagrange", degree))
    nodes = potentials.dofmap.index_map.size_local
    gradient = without_noise(_owned_rows(fem.discrete_gradient(potentials, space)), scale=1)
    keywords = {"gradient": gradient, "nodes": nodes}
    if degree == 1:
        return {
            **keywords,
            "coordinates": potentials.tabulate_dof_coordinates()[:nodes, :dimension],
        }
    fields = fem.functionspace(mesh, ("Lagrange", degree, (dimension,)))
    pi = without_noise(_owned_rows(fem.interpolation_matrix(fields, space)))
    return {**keywords, "interpolation": pi}


def _owned_rows(matrix: la.MatrixCSR) -> scipy.sparse.csr_array:
    """The rows that this rank owns, with global columns."""
    local = scipy.sparse.csr_array(matrix.to_scipy())
    index_map, block = matrix.index_map(1), matrix.block_size[1]
    blocks = np.arange(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
    numbers = (block * index_map.local_to_global(blocks)[:, None] + np.arange(block)).ravel()
    shape = local.shape[0], block * index_map.size_global
    return scipy.sparse.csr_array((local.data, numbers[local.indices], local.indptr), shape=shape)
