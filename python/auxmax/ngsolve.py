"""auxmax for NGSolve's `HCurl` spaces, of any order, in one process.

solver = auxmax.ngsolve.Solver(space, a.mat, tolerance=1e-8)
u = solver.solve(f.vec)
"""

from __future__ import annotations

from typing import Any

import ngsolve
import numpy as np
import scipy.sparse

from . import _solver
from ._adapter import Adapter, without_noise
from ._errors import InputError

__all__ = ["Solver"]


class Solver(Adapter):
    """A solver on an `HCurl` space, for which it builds G and Π and fixes the Dirichlet unknowns.

    Parameters
    ----------
    space
        The space, real or complex, with its `dirichlet` boundaries.
    matrix
        The `mat` of a form that was assembled without static condensation.
    companion
        Likewise, a real semidefinite matrix to build the preconditioner on.
    **options
        Any of `auxmax.options()`.
    """

    def __init__(
        self,
        space: ngsolve.HCurl,
        matrix: ngsolve.BaseMatrix,
        *,
        companion: ngsolve.BaseMatrix | None = None,
        **options: Any,
    ) -> None:
        if not isinstance(space, ngsolve.HCurl):
            raise InputError(f"the space is a {type(space).__name__}; auxmax needs an HCurl")
        if space.mesh.comm.size > 1:
            raise InputError("the mesh is shared among ranks; use one process, and threads=")
        self._space = space
        self._is_free = np.fromiter(space.FreeDofs(), bool, space.ndof)
        free, self._coupling = self._split(matrix)
        definite = None if companion is None else self._split(companion)[0]
        self.algebraic = _solver.Solver(free, companion=definite, **_auxiliary(space), **options)

    def update(
        self, matrix: ngsolve.BaseMatrix, *, companion: ngsolve.BaseMatrix | None = None
    ) -> None:
        """Take a new matrix on the same space, and set up again."""
        free, coupling = self._split(matrix)
        definite = None if companion is None else self._split(companion)[0]
        self.algebraic.update(free, companion=definite)
        self._coupling = coupling

    def solve(
        self,
        f: ngsolve.BaseVector,
        u: ngsolve.GridFunction | None = None,
        *,
        callback: _solver.Callback | None = None,
    ) -> ngsolve.GridFunction:
        """Solve for the `vec` of a linear form.

        The field goes into `u`, which brings the Dirichlet values and the start of the solve, or
        into a new function that is zero on the boundary. A solve that falls short leaves `u` as it
        was, and its exception has the free unknowns.
        """
        if not isinstance(f, ngsolve.BaseVector) or len(f) != len(self._is_free):
            raise InputError("f must be the vec of a linear form on the solver's space")
        if u is not None and (not isinstance(u, ngsolve.GridFunction) or u.space != self._space):
            raise InputError("u must be a GridFunction on the solver's space")
        field = ngsolve.GridFunction(self._space) if u is None else u
        values, is_free = field.vec.FV().NumPy(), self._is_free
        # The fixed rows get zero, so that the tolerance is measured on the free ones alone.
        side = np.where(is_free, f.FV().NumPy() - self._coupling @ values, 0)
        if np.iscomplexobj(side) and not np.iscomplexobj(values):
            raise InputError("the system is complex but the space is real; give it complex=True")
        guess = None if u is None else np.where(is_free, values, 0)
        values[is_free] = self.algebraic.solve(side, guess, callback=callback)[is_free]
        return field

    def _split(self, matrix: ngsolve.BaseMatrix) -> tuple[Any, Any]:
        """The matrix with the identity for the fixed unknowns, and their former columns."""
        size = len(self._is_free)
        if not hasattr(matrix, "CSR") or matrix.shape != (size, size):
            raise InputError("a matrix must be the mat of an assembled form on the solver's space")
        whole = _to_scipy(matrix).tocoo()
        is_interior = self._is_free & ~np.fromiter(self._space.FreeDofs(coupling=True), bool, size)
        if is_interior.any() and not whole.diagonal()[is_interior].any():
            raise InputError("the form was condensed; assemble it without condense=True")
        rows, columns, values = whole.row, whole.col, whole.data
        fixed = np.flatnonzero(~self._is_free).astype(rows.dtype)
        is_inner = self._is_free[rows] & self._is_free[columns]
        is_coupling = self._is_free[rows] & ~is_inner
        inner = np.append(values[is_inner], np.ones(len(fixed)))
        at = np.append(rows[is_inner], fixed), np.append(columns[is_inner], fixed)
        coupling = values[is_coupling], (rows[is_coupling], columns[is_coupling])
        return (
            scipy.sparse.csr_array((inner, at), shape=whole.shape),
            scipy.sparse.csr_array(coupling, shape=whole.shape),
        )


def _to_scipy(matrix: ngsolve.BaseMatrix) -> scipy.sparse.csr_array:
    values, columns, starts = (np.array(part) for part in matrix.CSR())
    rows = scipy.sparse.csr_array((values, columns, starts.astype(np.int64)), shape=matrix.shape)
    # With `symmetric_storage`, NGSolve keeps the lower triangle alone.
    is_lower = "Symmetric" in type(matrix).__name__
    return rows + scipy.sparse.tril(rows, -1).T if is_lower else rows


def _auxiliary(space: ngsolve.HCurl) -> dict[str, Any]:
    """The gradient and the geometry, as keywords of the algebraic solver."""
    gradient = without_noise(_to_scipy(space.CreateGradient()[0]), scale=1)
    coordinates = space.mesh.ngmesh.Coordinates()
    if gradient.shape == (space.mesh.nedge, len(coordinates)):
        return {"gradient": gradient, "coordinates": coordinates}
    # The basis is hierarchical, and the vertices' functions come first. Π needs only their fields,
    # since the higher ones oscillate within a cell and so are left to the smoother and to G.
    lowest = gradient[:, : len(coordinates)]
    components = [
        abs(lowest).multiply(step[:, None] / 2).tocsr() for step in (lowest @ coordinates).T
    ]
    for component in components:
        component.resize(gradient.shape)
    return {"gradient": gradient, "interpolation": components}
