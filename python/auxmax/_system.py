"""The handing over of a system: conversion first, then agreement, and only then the library."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Array, Csr, Matrix, Rows
from ._errors import InputError
from ._ranks import Ranks


def set_matrix(core: _core.Solver, ranks: Ranks, matrix: Rows) -> bool:
    """Give the library the matrix, and tell whether any rank's part of it is complex."""
    first, _ = _owned(ranks, len(matrix), matrix.width, "the matrix", "rows")
    is_complex = ranks.any(np.iscomplexobj(matrix.values))
    if is_complex:
        values = matrix.values.astype(np.complex128, copy=False)
        core.set_complex_matrix(replace(matrix, values=values).at(first))
    else:
        core.set_matrix(matrix.at(first))
    return is_complex


def set_companion(core: _core.Solver, ranks: Ranks, companion: Rows) -> None:
    first, _ = _owned(ranks, len(companion), companion.width, "the companion", "rows")
    core.set_companion(companion.at(first))


def find_modes(core: _core.Solver, ranks: Ranks, mass: Rows, values: Array, modes: Array) -> None:
    first, _ = _owned(ranks, len(mass), mass.width, "the mass matrix", "rows")
    core.eigenmodes(mass.at(first), values, modes.ravel())


@dataclass(frozen=True)
class Discretisation:
    """The arguments of `Solver` that stay the same when its matrix changes."""

    gradient: Matrix | None
    coordinates: ArrayLike | None
    constant_fields: ArrayLike | None
    interpolation: Matrix | Sequence[Matrix] | None
    curl: Matrix | None
    face_interpolation: Matrix | Sequence[Matrix] | None
    nodes: int | None
    alpha_poisson: Matrix | None
    beta_poisson: Matrix | None
    prolongations: Sequence[Matrix] | None
    grid: tuple[ArrayLike, ArrayLike] | None
    masses: tuple[Matrix, ArrayLike] | None

    def given(self) -> list[str]:
        """The names of the arguments that are there, which must be the same on every rank."""
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]

    def hand_over(self, core: _core.Solver, ranks: Ranks) -> None:
        with ranks.agree("Solver"):
            self._check_choice()
        if self.gradient is None:
            return
        with ranks.agree("Solver"):
            gradient = _arrays.rows(self.gradient, "the gradient")
            count, source = self._nodes(ranks, gradient.width)
        nodes = _owned(ranks, count, gradient.width, "the gradient", source)
        first = ranks.before(len(gradient))
        core.set_gradient(gradient.at(first), nodes)
        self._set_tables(core, ranks)
        self._set_interpolation(core, ranks, gradient.width, nodes)
        self._set_faces(core, ranks, len(gradient), gradient.width, nodes)
        self._set_extras(core, ranks)

    def _check_choice(self) -> None:
        given = self.given()
        geometry = [n for n in given if n in ("coordinates", "constant_fields", "interpolation")]
        if len(geometry) > 1:
            raise InputError(f"{' and '.join(geometry)} both describe the geometry; give one")
        if given and self.gradient is None:
            raise InputError(f"{given[0]} is of no use without gradient; give both", "MissingInput")

    def _nodes(self, ranks: Ranks, total: int) -> tuple[int, str]:
        """How many nodes this rank owns, and what says so."""
        if self.nodes is not None:
            if operator.index(self.nodes) < 0:
                raise InputError(f"nodes is {self.nodes}; give the number that this rank owns")
            return operator.index(self.nodes), "nodes"
        if self.coordinates is not None:
            return len(_arrays.table(self.coordinates, "the coordinates")), "rows of coordinates"
        return ranks.even_share(total), "nodes"

    def _set_tables(self, core: _core.Solver, ranks: Ranks) -> None:
        for array, name, setter in [
            (self.coordinates, "the coordinates", core.set_coordinates),
            (self.constant_fields, "the constant fields", core.set_constant_fields),
        ]:
            if array is not None:
                with ranks.agree("Solver"):
                    table = _arrays.table(array, name)
                setter(table.shape[1], table.ravel())

    def _set_interpolation(
        self, core: _core.Solver, ranks: Ranks, total: int, nodes: tuple[int, int]
    ) -> None:
        name = "the interpolation"
        if isinstance(self.interpolation, list | tuple):
            parts = _components(ranks, self.interpolation, total, name)
            core.set_interpolation_components(parts, nodes)
        elif self.interpolation is not None:
            with ranks.agree("Solver"):
                pi = _arrays.rows(self.interpolation, name)
                dimension = pi.width // max(total, 1)
                if pi.width not in (total, 2 * total, 3 * total):
                    raise InputError(
                        f"{name} has {pi.width} columns; it needs 1 to 3 for each of {total} nodes",
                        "SizeMismatch",
                    )
            columns = dimension * nodes[0], dimension * nodes[1]
            core.set_interpolation(dimension, pi.at(ranks.before(len(pi))), columns)

    def _set_faces(
        self, core: _core.Solver, ranks: Ranks, edges: int, total: int, nodes: tuple[int, int]
    ) -> None:
        if self.curl is not None:
            with ranks.agree("Solver"):
                curl = _arrays.rows(self.curl, "the curl")
            owned = _owned(ranks, edges, curl.width, "the curl", "rows of the gradient")
            core.set_curl(curl.at(ranks.before(len(curl))), owned)
        name = "the interpolation into the faces"
        if isinstance(self.face_interpolation, list | tuple):
            parts = _components(ranks, self.face_interpolation, total, name)
            if len(parts) != 3:
                raise InputError(f"{name} has {len(parts)} components; give three", "SizeMismatch")
            core.set_face_interpolation_components(parts, nodes)
        elif self.face_interpolation is not None:
            with ranks.agree("Solver"):
                pi = _arrays.rows(self.face_interpolation, name)
                _check_width(pi.width, 3 * total, name, "components of nodes")
            core.set_face_interpolation(pi.at(ranks.before(len(pi))), (3 * nodes[0], 3 * nodes[1]))

    def _set_extras(self, core: _core.Solver, ranks: Ranks) -> None:
        for matrix, name, setter in [
            (self.alpha_poisson, "alpha_poisson", core.set_alpha_poisson),
            (self.beta_poisson, "beta_poisson", core.set_beta_poisson),
        ]:
            if matrix is not None:
                with ranks.agree("Solver"):
                    rows = _arrays.rows(matrix, name)
                setter(rows.at(_owned(ranks, len(rows), rows.width, name, "rows")[0]))
        if self.prolongations is not None:
            with ranks.agree("Solver"):
                levels = [_arrays.rows(p, "a prolongation") for p in self.prolongations]
            _set_prolongations(core, ranks, levels)
        if self.grid is not None:
            with ranks.agree("Solver"):
                x_lines, y_lines = (_arrays.line(lines, "the grid's lines") for lines in self.grid)
            core.set_grid(x_lines, y_lines)
        if self.masses is not None:
            with ranks.agree("Solver"):
                edge_mass, nodal_masses = self.masses
                rows = _arrays.rows(edge_mass, "the edge mass matrix")
                lumped = _arrays.line(nodal_masses, "the lumped masses")
            core.set_masses(rows.at(ranks.before(len(rows))), lumped)


def _components(ranks: Ranks, matrices: Sequence[Matrix], total: int, name: str) -> list[Csr]:
    """The components of an interpolation from `total` nodes."""
    with ranks.agree(f"Solver with {len(matrices)} components of {name}"):
        parts = [_arrays.rows(part, name, wide=True) for part in matrices]
        for part in parts:
            _check_width(part.width, total, f"a component of {name}", "nodes")
    return [part.at(ranks.before(len(part))) for part in parts]


def _set_prolongations(core: _core.Solver, ranks: Ranks, levels: list[Rows]) -> None:
    with ranks.agree(f"Solver with {len(levels)} prolongations"):
        counts = [len(p) for p in levels[1:]] + [ranks.even_share(p.width) for p in levels[-1:]]
    for level, (p, count) in enumerate(zip(levels, counts, strict=True)):
        coarse = _owned(ranks, count, p.width, f"prolongation {level}", "rows in the next")
        core.set_prolongation(level, p.at(ranks.before(len(p))), coarse)


def _owned(ranks: Ranks, count: int, width: int, name: str, source: str) -> tuple[int, int]:
    """This rank's range of the columns of a matrix, of which it owns `count`."""
    first, total = ranks.before(count), ranks.total(count)
    with ranks.agree(f"a check of {name}"):
        _check_width(width, total, name, source + (" on all ranks" if ranks.size > 1 else ""))
    return first, first + count


def _check_width(width: int, total: int, name: str, source: str) -> None:
    if width != total:
        raise InputError(
            f"{name} has {width} columns, but there are {total} {source}; the two must agree",
            "SizeMismatch",
        )
