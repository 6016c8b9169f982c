"""The solver for SciPy's matrices and NumPy's arrays."""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _core, _options, _system
from ._arrays import Array, Matrix
from ._errors import ConvergenceError, InputError, Interrupted
from ._ranks import Ranks
from ._reports import Report, Result

if TYPE_CHECKING:
    from mpi4py import MPI

Callback: TypeAlias = Callable[[int, float], object]


def _check_callback(callback: Callback | None) -> None:
    if callback is not None and not callable(callback):
        raise InputError("the callback must be a function of iteration and residual")


class Solver:
    """A solver for curl(α curl u) + β u = f on edge elements, which is set up as it is made.

    With `curl`, it is one for β u − grad(α div u) = f on face elements.

    Matrices may have any SciPy format, and arrays any numeric type and memory order. The solver
    copies them, and never writes to them. Give the gradient and one form of the geometry;
    `method="amg"` needs neither.

    Parameters
    ----------
    matrix
        Real symmetric or complex symmetric, with both triangles.
    gradient
        The discrete gradient, edges by nodes.
    coordinates
        For the lowest order, a row for each node.
    constant_fields
        For the lowest order, the unit constant fields in the edge basis, with a row for each edge.
    interpolation
        For any order, Π from nodal vector fields whose components are interleaved, or a list of
        Πx, Πy and Πz.
    curl
        For face elements, the discrete curl, faces by edges. The gradient and the geometry are
        then those of the edges.
    face_interpolation
        For face elements of higher order, Π into the faces, in either form of `interpolation`.
    companion
        A real semidefinite matrix to build the preconditioner on, for a complex or indefinite one.
    alpha_poisson, beta_poisson, prolongations, grid, masses
        For the methods that need them: nodal matrices, nodal prolongations from the finest, the x
        and y lines of a tensor grid, and the edge mass matrix with the lumped nodal masses.
    comm
        An mpi4py communicator. Each rank then gives its own rows of everything, in the order of the
        ranks and with global columns, and all ranks make the same calls.
    nodes
        With `comm`, how many nodes this rank owns. By default it has those of its coordinates, or
        else an equal share.
    **options
        Any of `auxmax.options()`, such as `tolerance=1e-8`.

    Raises
    ------
    InputError
        If the arguments do not make a system.
    """

    def __init__(
        self,
        matrix: Matrix,
        gradient: Matrix | None = None,
        coordinates: ArrayLike | None = None,
        *,
        constant_fields: ArrayLike | None = None,
        interpolation: Matrix | Sequence[Matrix] | None = None,
        curl: Matrix | None = None,
        face_interpolation: Matrix | Sequence[Matrix] | None = None,
        companion: Matrix | None = None,
        alpha_poisson: Matrix | None = None,
        beta_poisson: Matrix | None = None,
        prolongations: Sequence[Matrix] | None = None,
        grid: tuple[ArrayLike, ArrayLike] | None = None,
        masses: tuple[Matrix, ArrayLike] | None = None,
        comm: MPI.Intracomm | None = None,
        nodes: int | None = None,
        **options: _options.Value,
    ) -> None:
        self._ranks = Ranks(comm)
        self._busy = threading.Lock()
        self._length: int | None = None
        self._is_complex = False
        self._initial_guess: str | None = None
        self._last: Array | None = None
        self._results: list[Result] = []
        discretisation = _system.Discretisation(
            gradient,
            coordinates,
            constant_fields,
            interpolation,
            curl,
            face_interpolation,
            nodes,
            alpha_poisson,
            beta_poisson,
            prolongations,
            grid,
            masses,
        )
        with self._call():
            with self._ranks.agree(f"Solver({', '.join(['matrix', *discretisation.given()])})"):
                words = _options.checked(options)
            with self._ranks.handle() as handle:
                self._core = _core.Solver(handle)
            self._set_words(words)
            discretisation.hand_over(self._core, self._ranks)
        self.update(matrix, companion=companion)

    def update(self, matrix: Matrix, *, companion: Matrix | None = None) -> None:
        """Take a new matrix on the same mesh, and set up again.

        On the old pattern this keeps the orderings and each coarsening that still fits. An earlier
        companion stays in force unless a new one is given.
        """
        with self._call():
            with self._ranks.agree("update" if companion is None else "update with a companion"):
                rows = _arrays.rows(matrix, "the matrix", may_be_complex=True)
                definite = None if companion is None else _arrays.rows(companion, "the companion")
                if self._length not in (None, len(rows)):
                    raise InputError(
                        f"the new matrix has {len(rows)} rows and the old one {self._length}; "
                        "make a new solver for a new mesh",
                        "SizeMismatch",
                    )
            self._is_complex = _system.set_matrix(self._core, self._ranks, rows)
            self._length = len(rows)
            if definite is not None:
                _system.set_companion(self._core, self._ranks, definite)
            self._core.setup()

    def set_options(self, **options: _options.Value) -> None:
        """Change options. After one that shapes the preconditioner, call `setup`."""
        with self._call():
            with self._ranks.agree("set_options"):
                words = _options.checked(options)
            self._set_words(words)

    def setup(self) -> None:
        """Build the preconditioner again, with the present options."""
        with self._call():
            with self._ranks.agree("setup"):
                pass
            self._core.setup()

    def solve(
        self, b: ArrayLike, x0: ArrayLike | None = None, *, callback: Callback | None = None
    ) -> Array:
        """Solve A x = b to the tolerance, for a vector or for each column of a table.

        Parameters
        ----------
        b
            This rank's part of the right-hand side.
        x0
            Where to start. By default that is zero, or with `initial_guess=True` the last solution
            if it has the same shape. Earlier solutions improve it, unless `history=0`.
        callback
            Called with each iteration's number and relative residual. An exception from it stops
            the solve and is passed on; `StopIteration` becomes `Interrupted`.

        Raises
        ------
        ConvergenceError
            If the solve falls short. Its `x` is the best iterate.
        """
        with self._call():
            self._results = []
            with self._ranks.agree("solve"):
                sides = _arrays.vectors(b, "the right-hand side", self.shape[0])
                guess = None if x0 is None else self._guess(x0, sides)
                _check_callback(callback)
            in_parts = self._needs_parts(sides)
            lines = _arrays.stacked(sides, as_complex=self._is_complex, in_parts=in_parts)
            x, last = np.zeros(lines.shape, lines.dtype), self._last
            if guess is not None:
                x[...] = _arrays.stacked(guess, as_complex=self._is_complex, in_parts=in_parts)
            elif last is not None and last.shape == x.shape and last.dtype == x.dtype:
                x[...] = last
            solve = self._core.solve_complex if self._is_complex else self._core.solve
            work = partial(solve, len(lines), lines.ravel(), x.ravel())
            error = self._iterate(work, callback, from_guess=guess is not None)
            solution = _arrays.unstacked(x, sides.shape, in_parts=in_parts)
            if error is not None:
                error.x, error.result = solution, self.result
                raise error
            self._last = None if self._initial_guess is None else x.copy()
            return solution

    def eigenmodes(
        self, mass: Matrix, count: int = 1, *, callback: Callback | None = None
    ) -> tuple[Array, Array]:
        """Find the lowest non-zero eigenvalues of A u = λ M u, and their modes.

        Parameters
        ----------
        mass
            This rank's rows of M. Those that are Dirichlet rows of A may hold anything.
        count
            How many modes to find. Each multiple eigenvalue comes as often as it counts.
        callback
            As for `solve`.

        Returns
        -------
        The eigenvalues in ascending order, and a table with this rank's part of a mode in each
        column. The modes are orthonormal in M.

        Raises
        ------
        ConvergenceError
            If the search falls short. Its `x` is the table of the last approximations.
        """
        with self._call():
            self._results = []
            with self._ranks.agree("eigenmodes"):
                rows = _arrays.rows(mass, "the mass matrix")
                if operator.index(count) < 1:
                    raise InputError(f"count is {count}; ask for at least one mode")
                _check_callback(callback)
                values, modes = np.zeros(count), np.zeros((count, len(rows)))
            find = partial(_system.find_modes, self._core, self._ranks, rows, values, modes)
            error = self._iterate(find, callback, from_guess=False)
            if error is not None:
                error.x, error.result = modes.T, self.result
                raise error
            return values, modes.T

    def apply(self, r: ArrayLike) -> Array:
        """Apply the preconditioner alone, to a vector or to each column of a table."""
        with self._call():
            with self._ranks.agree("apply"):
                sides = _arrays.vectors(r, "the residual", self.shape[0])
            in_parts = self._needs_parts(sides)
            lines = _arrays.stacked(sides, as_complex=self._is_complex, in_parts=in_parts)
            z = np.empty(lines.shape, lines.dtype)
            apply = self._core.apply_complex if self._is_complex else self._core.apply
            for line, image in zip(lines, z, strict=True):
                apply(line, image)
            return _arrays.unstacked(z, sides.shape, in_parts=in_parts)

    def aspreconditioner(self) -> LinearOperator:
        """The preconditioner as the `M` of SciPy's Krylov methods. It follows later updates."""
        return LinearOperator(
            (self.shape[0], self.shape[0]),
            matvec=self.apply,
            matmat=self.apply,
            # The preconditioner is symmetric, even where it is complex.
            rmatvec=lambda r: self.apply(np.conj(r)).conj(),
            dtype=self.dtype,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of this rank's diagonal block of the matrix."""
        return (self._length or 0,) * 2

    @property
    def dtype(self) -> np.dtype[np.float64 | np.complex128]:
        """The type in which the matrix is held."""
        return np.dtype(np.complex128 if self._is_complex else np.float64)

    @property
    def results(self) -> list[Result]:
        """How the last solve went, for each column.

        A real matrix takes a complex b as its real parts and then its imaginary parts.
        """
        return list(self._results)

    @property
    def result(self) -> Result:
        """How the last solve went. Of several columns, this is the one that went worst."""
        if not self._results:
            raise InputError("there is no result; call solve first", "OutOfOrder")
        return max(self._results, key=lambda result: (not result.converged, result.iterations))

    @property
    def report(self) -> Report:
        """What the last setup found and built."""
        with self._call():
            fields = self._core.report()
        if fields is None:
            raise InputError("the last setup failed, so there is no report", "OutOfOrder")
        return Report(**fields)

    def __repr__(self) -> str:
        return f"<auxmax.Solver for {self.shape[0]} rows of {self.dtype}>"

    @contextmanager
    def _call(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise InputError(
                "the solver is in the middle of a call; give each thread and callback its own",
                "OutOfOrder",
            )
        try:
            with self._ranks.library():
                yield
        finally:
            self._busy.release()

    def _set_words(self, words: dict[str, str]) -> None:
        for name, word in words.items():
            self._core.set_option(name, word)
        self._initial_guess = words.get("initial_guess", self._initial_guess)

    def _guess(self, x0: ArrayLike, sides: Array) -> Array:
        is_complex = self._is_complex or np.iscomplexobj(sides)
        guess = (_arrays.numbers if is_complex else _arrays.reals)(x0, "x0")
        if guess.shape != sides.shape:
            raise InputError(
                f"x0 has the shape {guess.shape}; it must have b's, {sides.shape}", "SizeMismatch"
            )
        return guess

    def _needs_parts(self, sides: Array) -> bool:
        """Whether a real matrix has met complex vectors. All ranks must have as many of them."""
        count = 1 if sides.ndim == 1 else sides.shape[1]
        is_complex, most, fewest = self._ranks.most(np.iscomplexobj(sides), count, -count)
        if most != -fewest or count == 0:
            raise InputError(
                "every rank must give the same number of columns, and at least one", "SizeMismatch"
            )
        return bool(is_complex) and not self._is_complex

    def _iterate(
        self, work: Callable[[], None], callback: Callback | None, *, from_guess: bool
    ) -> ConvergenceError | None:
        """Run an iteration, and return the reason if any of its results fell short."""
        self._core.set_callback(callback)
        if from_guess:
            self._core.set_option("initial_guess", "on")
        try:
            work()
        except StopIteration:
            return Interrupted("the callback stopped the solve", "Interrupted")
        except _core.Failure as failure:
            kind, message = failure.args
            # Only a failure that some column's result records has left an iterate.
            if not any(result["failure"] == message for result in self._core.results()):
                raise
            return (Interrupted if kind == "Interrupted" else ConvergenceError)(message, kind)
        finally:
            self._results = [Result(**result) for result in self._core.results()]
            self._core.set_callback(None)
            if from_guess:
                self._core.set_option("initial_guess", self._initial_guess or "off")
        return None
