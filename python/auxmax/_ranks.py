"""The ranks of an mpi4py communicator, or one alone, and how they agree before they act."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from . import _core
from ._errors import Error, InputError, MPIError, OutOfMemoryError, of_kind

if TYPE_CHECKING:
    from mpi4py import MPI

HAS_MPI = _core.mpi_library() is not None
"""Whether this build takes `comm=`."""

_REBUILD = (
    "with MPICC set to the mpicc of mpi4py's MPI, run this in auxmax's source tree: "
    "pip install --force-reinstall --no-deps --no-cache-dir -C build-args=--features=mpi ."
)


class Ranks:
    """The ranks that share a solver. Each method is collective."""

    def __init__(self, comm: MPI.Intracomm | None) -> None:
        if comm is not None:
            _check(comm)
        self._comm = comm
        self.rank, self.size = (0, 1) if comm is None else (comm.rank, comm.size)

    @contextmanager
    def handle(self) -> Iterator[int | None]:
        """Lend the Fortran handle of a duplicate of the communicator."""
        if self._comm is None:
            yield None
            return
        duplicate = self._comm.Dup()
        try:
            yield duplicate.py2f()
        finally:
            duplicate.Free()

    def most(self, *values: int) -> list[int]:
        """The largest of each value over the ranks."""
        if self._comm is None:
            return list(values)
        from mpi4py import MPI

        largest = np.array(values, np.int64)
        self._comm.Allreduce(MPI.IN_PLACE, largest, MPI.MAX)
        return [int(value) for value in largest]

    def any(self, condition: bool) -> bool:
        return self.most(condition) == [1]

    def before(self, count: int) -> int:
        """The sum of a count over the ranks before this one."""
        return 0 if self._comm is None else self._comm.exscan(count) or 0

    def total(self, count: int) -> int:
        return count if self._comm is None else int(self._comm.allreduce(count))

    def even_share(self, total: int) -> int:
        return total * (self.rank + 1) // self.size - total * self.rank // self.size

    @contextmanager
    def agree(self, call: str) -> Iterator[None]:
        """Run a block that does not communicate. If it fails anywhere, all ranks raise one error.

        They do so too if they are not all in the same `call`, for they would then wait for ever.
        """
        error = None
        try:
            yield
        except Exception as exception:
            error = _as_error(exception, call)
        if self._comm is not None:
            name = zlib.crc32(call.encode())
            highest, lowest, failed = self.most(name, -name, -1 if error is None else self.rank)
            if highest != -lowest:
                first = self._comm.bcast(call)
                raise InputError(
                    f"rank 0 called {first} while another rank called something else; "
                    "make the same calls, with the same kinds of input, on all ranks",
                    "RanksDisagree",
                )
            if failed >= 0:
                error = self._comm.bcast(error, failed)
                error.args = (f"on rank {failed}, {error}",)
        if error is not None:
            raise error

    @contextmanager
    def library(self) -> Iterator[None]:
        """Run calls of the library, whose ranks agree by themselves, and type their failures."""
        try:
            yield
        except _core.Failure as failure:
            # After a panic on one rank the others cannot be told, and would wait for ever.
            if failure.args[0] == "Panic" and self._comm is not None and self.size > 1:
                self._comm.Abort(1)
            raise of_kind(*failure.args) from None


def _as_error(exception: Exception, call: str) -> Error:
    if isinstance(exception, Error):
        return exception
    if isinstance(exception, _core.Failure):
        return of_kind(*exception.args)
    error: Error
    if isinstance(exception, MemoryError):
        error = OutOfMemoryError(f"there is too little memory for {call}", "OutOfMemory")
    else:
        error = InputError(f"an argument of {call} cannot be used: {exception}")
    error.__cause__ = exception
    return error


def _check(comm: object) -> None:
    built_on = _core.mpi_library()
    if built_on is None:
        raise MPIError(f"this auxmax was built without MPI, so it has one rank; {_REBUILD}", "Mpi")
    from mpi4py import MPI

    # Handles mean nothing to another MPI, and passing it one would crash.
    ours, theirs = _make(built_on[0]), _make(MPI.Get_library_version())
    if (ours, built_on[1]) != (theirs, MPI._sizeof(MPI.Comm)):
        raise MPIError(f"auxmax was built on another MPI than mpi4py's {theirs}; {_REBUILD}", "Mpi")
    if not MPI.Is_initialized() or MPI.Is_finalized():
        raise MPIError("MPI is not running; start it first, or leave comm out", "Mpi")
    if not isinstance(comm, MPI.Intracomm) or not comm:
        raise MPIError("comm must be an intracommunicator of mpi4py that holds this rank", "Mpi")


def _make(version: str) -> str:
    """The first line of an MPI's version text, which holds its name and release."""
    return " ".join(version.split("\0")[0].split("\n")[0].split(",")[0].split())
