"""What the solvers for the finite element frameworks have in common."""

from __future__ import annotations

import numpy as np
import scipy.sparse

from ._reports import Report, Result
from ._solver import Solver


class Adapter:
    """A solver that speaks a framework's types."""

    algebraic: Solver
    """The solver underneath, which takes this rank's unknowns as arrays."""

    @property
    def result(self) -> Result:
        """How the last solve went."""
        return self.algebraic.result

    @property
    def report(self) -> Report:
        """What the last setup found and built."""
        return self.algebraic.report


def without_noise(
    matrix: scipy.sparse.csr_array, scale: float | None = None
) -> scipy.sparse.csr_array:
    """G or Π without its many entries that are zero but for rounding.

    Entries are measured against `scale`, or else against the largest of their row.
    """
    sizes, lengths = abs(matrix.data), np.diff(matrix.indptr)
    if scale is None:
        largest = np.maximum.reduceat(sizes, matrix.indptr[:-1][lengths > 0])
        sizes = sizes / np.repeat(np.where(largest > 0, largest, 1), lengths[lengths > 0])
    else:
        sizes = sizes / scale
    cleaned = matrix.copy()
    cleaned.data[sizes < np.finfo(matrix.dtype).eps ** (2 / 3)] = 0
    cleaned.eliminate_zeros()
    return cleaned
