"""A rank's rows of a PETSc matrix."""

from __future__ import annotations

import scipy.sparse
from petsc4py import PETSc

from ._errors import InputError
from ._ranks import Ranks


def rows(mat: PETSc.Mat, ranks: Ranks, name: str) -> scipy.sparse.csr_array:
    """The rows that this rank owns, with global columns."""
    with ranks.agree(f"the reading of {name}"):
        if not isinstance(mat, PETSc.Mat):
            raise InputError(f"{name} must be a PETSc.Mat, not {type(mat).__name__}")
        if not mat or not mat.isAssembled():
            raise InputError(f"{name} is not assembled; call its assemble first", "OutOfOrder")
        if mat.getType() in ("python", "shell"):
            raise InputError(f"{name} has no entries to read; give an assembled Mat")
    # Other types may store one triangle or blocks, or leave their ranks' parts unsummed.
    is_plain = mat.getType() in ("seqaij", "mpiaij")
    aij = mat if is_plain else mat.convert("aij", PETSc.Mat())
    starts, columns, values = aij.getValuesCSR()
    shape = len(starts) - 1, aij.getSize()[1]
    if not is_plain:
        aij.destroy()
    return scipy.sparse.csr_array((values, columns, starts), shape=shape)
