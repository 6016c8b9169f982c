"""The caller's matrices and arrays in the forms that the library borrows, copied if need be."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError


class Sparse(Protocol):
    """A SciPy matrix in any format."""

    def tocsr(self) -> Any: ...


Matrix: TypeAlias = Sparse | ArrayLike
Array: TypeAlias = NDArray[Any]
# A rank's rows as the extension takes them: the first row, the pattern and the values.
Csr: TypeAlias = tuple[int, tuple[Array, Array], Array]


@dataclass(frozen=True)
class Rows:
    """A rank's rows of a matrix in CSR form, with global columns."""

    starts: Array
    columns: Array
    values: Array
    width: int

    def __len__(self) -> int:
        return len(self.starts) - 1

    def at(self, first_row: int) -> Csr:
        return first_row, (self.starts, self.columns), self.values


def rows(matrix: Any, name: str, *, may_be_complex: bool = False, wide: bool = False) -> Rows:
    """The rows of a sparse or dense matrix. With `wide`, their indices have 64 bits."""
    is_sparse = scipy.sparse.issparse(matrix)
    given: Any = matrix if is_sparse else numbers(matrix, name)
    if given.ndim != 2:
        raise InputError(f"{name} has the shape {given.shape}; give a matrix", "SizeMismatch")
    csr = given.tocsr() if is_sparse else scipy.sparse.csr_array(given)
    is_narrow = not wide and csr.indptr.dtype == csr.indices.dtype == np.int32
    starts, columns = (
        _contiguous(indices, np.int32 if is_narrow else np.int64)
        for indices in (csr.indptr, csr.indices)
    )
    values = (numbers if may_be_complex else reals)(csr.data, name)
    return Rows(starts, columns, _contiguous(values), csr.shape[1])


def numbers(array: ArrayLike, name: str) -> Array:
    """An array of doubles, real or complex."""
    given = np.asarray(array.toarray() if hasattr(array, "toarray") else array)
    if given.dtype.kind not in "biufc":
        what = given.dtype if isinstance(array, np.ndarray) else type(array).__name__
        raise InputError(f"{name} must hold numbers in an array or a SciPy matrix, not {what}")
    return given.astype(np.complex128 if given.dtype.kind == "c" else np.float64, copy=False)


def reals(array: ArrayLike, name: str) -> Array:
    """An array of real doubles. Complex builds of PETSc store even these as complex numbers."""
    given = numbers(array, name)
    if np.iscomplexobj(given) and given.imag.any():
        raise InputError(f"{name} must be real, but there is an imaginary part")
    return given.real


def line(array: ArrayLike, name: str) -> Array:
    """A contiguous real vector."""
    given = reals(array, name)
    if given.ndim != 1:
        raise InputError(f"{name} have the shape {given.shape}; give a vector", "SizeMismatch")
    return _contiguous(given)


def table(array: ArrayLike, name: str) -> Array:
    """A real table with one to three columns, stored by rows."""
    given = reals(array, name)
    if given.ndim != 2 or not 1 <= given.shape[1] <= 3:
        raise InputError(
            f"{name} have the shape {given.shape}; give a column for each of 1 to 3 dimensions",
            "SizeMismatch",
        )
    return _contiguous(given)


def vectors(array: ArrayLike, name: str, length: int) -> Array:
    """A vector of this length, or a table with one in each column."""
    given = numbers(array, name)
    if given.ndim not in (1, 2) or len(given) != length:
        raise InputError(
            f"{name} has the shape {given.shape}; it must be ({length},) or ({length}, k)",
            "SizeMismatch",
        )
    return given


def stacked(columns: Array, *, as_complex: bool, in_parts: bool) -> Array:
    """A contiguous row for each column. `in_parts` gives all real parts and then all imaginary."""
    lines = np.atleast_2d(columns.T)
    if in_parts:
        lines = np.concatenate([lines.real, lines.imag])
    return _contiguous(lines, np.complex128 if as_complex else np.float64)


def unstacked(lines: Array, shape: tuple[int, ...], *, in_parts: bool) -> Array:
    """The reverse of `stacked`."""
    if in_parts:
        real, imaginary = np.split(lines, 2)
        lines = real + 1j * imaginary
    return lines.T.reshape(shape)


def _contiguous(array: Array, dtype: type | None = None) -> Array:
    """An array that Rust can see as a slice."""
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])
