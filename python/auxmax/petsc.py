"""auxmax as a preconditioner of petsc4py's `python` type.

pc = ksp.getPC()
pc.setType("python")
pc.setPythonContext(auxmax.petsc.Preconditioner(gradient=G, coordinates=xyz))
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from petsc4py import PETSc

from . import _mat, _options
from ._errors import InputError, OptionError
from ._ranks import Ranks
from ._solver import Solver

__all__ = ["Preconditioner"]

# These steer a solve, and here the solve is the KSP's.
_KRYLOV_OPTIONS = {
    "absolute_tolerance",
    "initial_guess",
    "max_iterations",
    "norm",
    "project_rhs",
    "restart",
    "settle",
    "tolerance",
}


class Preconditioner:
    """One cycle of auxmax on the PC's matrix, real or complex, which follows that matrix's changes.

    Parameters
    ----------
    gradient
        The discrete gradient.
    coordinates, constant_fields
        This rank's rows of either, as an array or as a `Vec` whose block size is the dimension.
    interpolation
        Π, or a list of Πx, Πy and Πz.
    companion
        A real semidefinite matrix to build on, in place of a complex or indefinite one.
    **options
        Those of `auxmax.options()` that shape the preconditioner.
    """

    solver: Solver | None
    """The solver underneath, once the PC has been set up."""

    def __init__(
        self,
        gradient: PETSc.Mat | None = None,
        coordinates: PETSc.Vec | ArrayLike | None = None,
        *,
        constant_fields: PETSc.Vec | ArrayLike | None = None,
        interpolation: PETSc.Mat | Sequence[PETSc.Mat] | None = None,
        companion: PETSc.Mat | None = None,
        **options: _options.Value,
    ) -> None:
        if unused := sorted(_KRYLOV_OPTIONS & set(options)):
            raise OptionError(f"a preconditioner has no {unused[0]}; set that on the KSP")
        self.solver = None
        self._gradient, self._interpolation, self._companion = gradient, interpolation, companion
        self._tables = {"coordinates": coordinates, "constant_fields": constant_fields}
        self._options = options

    def setUp(self, pc: PETSc.PC) -> None:
        """Set up, or update if PETSc has a new matrix."""
        comm = pc.getComm().tompi4py() if pc.getComm().size > 1 else None
        ranks = Ranks(comm)
        inputs = self._gradient, self._interpolation, self._companion
        with ranks.agree(f"setUp with {[_count(given) for given in inputs]} matrices"):
            tables = {name: _table(given, name) for name, given in self._tables.items()}

        def read(given: Any, name: str) -> Any:
            if isinstance(given, list | tuple):
                return [read(part, name) for part in given]
            return None if given is None else _mat.rows(given, ranks, name)

        matrix = read(pc.getOperators()[1], "the matrix")
        companion = read(self._companion, "the companion")
        if self.solver is not None:
            self.solver.update(matrix, companion=companion)
            return
        arguments: dict[str, Any] = {**tables, **self._options}
        self.solver = Solver(
            matrix,
            read(self._gradient, "the gradient"),
            interpolation=read(self._interpolation, "the interpolation"),
            companion=companion,
            comm=comm,
            nodes=None if self._gradient is None else self._gradient.getLocalSize()[1],
            **arguments,
        )

    def apply(self, pc: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        """y = B x."""
        if self.solver is None:
            self.setUp(pc)
        assert self.solver is not None
        y.getArray()[:] = self.solver.apply(x.getArray(readonly=True))

    def applyTranspose(self, pc: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        """The same as `apply`, since B is symmetric even where it is complex."""
        self.apply(pc, x, y)

    def reset(self, pc: PETSc.PC) -> None:
        """Free the hierarchies."""
        self.solver = None

    def view(self, pc: PETSc.PC, viewer: PETSc.Viewer) -> None:
        """Show the hierarchies under `-ksp_view`."""
        if self.solver is not None and viewer.getType() == PETSc.Viewer.Type.ASCII:
            for line in str(self.solver.report).splitlines():
                viewer.printfASCII(line + "\n")


def _count(given: object) -> int:
    return len(given) if isinstance(given, list | tuple) else int(given is not None)


def _table(given: PETSc.Vec | ArrayLike | None, name: str) -> ArrayLike | None:
    if not isinstance(given, PETSc.Vec):
        return given
    if given.getBlockSize() == 1:
        raise InputError(f"the Vec of {name} has block size 1; set that to the dimension")
    return np.array(given.getArray(readonly=True)).reshape(-1, given.getBlockSize())
