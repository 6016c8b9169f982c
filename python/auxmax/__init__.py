"""Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements.

    solver = auxmax.Solver(A, gradient=G, coordinates=xyz, tolerance=1e-8)
    x = solver.solve(b)

`Solver` takes SciPy's matrices. The modules `auxmax.fenicsx`, `auxmax.ngsolve` and `auxmax.petsc`
take those of their frameworks, each of which is imported only with its module.
"""

from ._core import VERSION
from ._errors import (
    ConvergenceError,
    Error,
    FileError,
    InputError,
    Interrupted,
    MPIError,
    OptionError,
    OutOfMemoryError,
)
from ._options import Option, options
from ._ranks import HAS_MPI
from ._reports import Report, Result
from ._solver import Solver

__version__ = VERSION
__all__ = [
    "HAS_MPI",
    "ConvergenceError",
    "Error",
    "FileError",
    "InputError",
    "Interrupted",
    "MPIError",
    "Option",
    "OptionError",
    "OutOfMemoryError",
    "Report",
    "Result",
    "Solver",
    "options",
]
