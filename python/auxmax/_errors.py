"""The exceptions. Under MPI, every rank raises the same one."""

from typing import Any

from numpy.typing import NDArray

from ._reports import Result


class Error(Exception):
    """A failure, with the library's sentence. `kind` names its cause, such as "NotFinite"."""

    def __init__(self, message: str, kind: str = "InvalidValue") -> None:
        super().__init__(message)
        self.kind = kind


class InputError(Error, ValueError):
    """An argument is wrong, or the arguments do not make a system that can be solved."""


class OptionError(InputError):
    """No option has this name, or it cannot take this value."""


class ConvergenceError(Error, RuntimeError):
    """A solve fell short of its tolerance."""

    x: NDArray[Any]
    """The best iterate, in the shape of the right-hand side."""
    result: Result
    """How the solve went."""


class Interrupted(ConvergenceError):
    """A callback raised `StopIteration`, or an exception on another rank stopped the solve."""


class MPIError(Error, RuntimeError):
    """The communicator cannot be used, or this build has no MPI or another one."""


class OutOfMemoryError(Error, MemoryError):
    """A rank cannot get the memory that the call may need."""


class FileError(Error, OSError):
    """The files of the option `dump` could not be written."""


_CLASSES: dict[str, type[Error]] = {
    "UnknownOption": OptionError,
    "Mpi": MPIError,
    "OutOfMemory": OutOfMemoryError,
    "Io": FileError,
    "Internal": Error,
    "Panic": Error,
}


def of_kind(kind: str, message: str) -> Error:
    """The exception for a failure of the library's that left no iterate."""
    return _CLASSES.get(kind, InputError)(message, kind)
