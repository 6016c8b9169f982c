"""Mistakes raise typed exceptions with a sentence, and leave the solver usable."""

import pickle

import numpy as np
import pytest
from cube import assert_solves

import auxmax


def with_nan(array):
    return np.where(np.arange(len(array)) == 200, np.nan, array)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda m: {"matrix": m.matrix()[:, 1:]}, "1343 columns, but there are 1344 rows"),
        (lambda m: {"matrix": m.b}, "give a matrix"),
        (lambda m: {"matrix": "A.mtx"}, "must hold numbers"),
        (lambda m: {"matrix": m.matrix(np.inf)}, "inf"),
        (lambda m: {"gradient": None}, "without gradient"),
        (lambda m: {"gradient": m.gradient[1:]}, "gradient"),
        (lambda m: {"gradient": 1j * m.gradient}, "must be real"),
        (lambda m: {"coordinates": None}, "coordinates"),
        (lambda m: {"coordinates": m.coordinates.T}, "a column for each"),
        (lambda m: {"coordinates": m.coordinates[1:]}, "511 rows of coordinates"),
        (lambda m: {"coordinates": [[0, 1], [2]]}, "cannot be used"),
        (lambda m: {"constant_fields": m.constant_fields}, "give one"),
        (lambda m: {"coordinates": None, "interpolation": m.interpolation[:, 1:]}, "1535 columns"),
        (lambda m: {"coordinates": None, "interpolation": [m.interpolation]}, "1536 columns"),
        (lambda m: {"nodes": -1}, "nodes is -1"),
    ],
)
def test_bad_systems(model, make, mistake, words):
    with pytest.raises(auxmax.InputError, match=words):
        make(**mistake(model))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s, m: s.solve(m.b[1:]), r"must be \(1344,\)"),
        (lambda s, m: s.solve(np.empty((len(m.b), 0))), "at least one"),
        (lambda s, m: s.solve(with_nan(m.b)), "NaN"),
        (lambda s, m: s.solve(m.b, with_nan(m.b)), "NaN"),
        (lambda s, m: s.solve(m.b, m.b[:, None]), "x0 has the shape"),
        (lambda s, m: s.solve(m.b, 1j * m.b), "x0 must be real"),
        (lambda s, m: s.solve(m.b, callback=3), "callback"),
        (lambda s, m: s.solve(m.b, callback=lambda *_: s.solve(m.b)), "middle of a call"),
        (lambda s, m: s.apply(None), "must hold numbers"),
        (lambda s, m: s.update(m.matrix()[1:, 1:]), "new solver"),
        (lambda s, m: s.update(m.matrix(np.nan * 1j)), "NaN"),
        (lambda s, m: s.set_options(max_iterations=1, tolerance=-1), "tolerance"),
        (lambda s, m: s.result, "call solve first"),
    ],
)
def test_the_solver_outlives_a_bad_call(model, make, call, words):
    solver = make()
    with pytest.raises(auxmax.InputError, match=words):
        call(solver, model)
    assert_solves(solver.solve(model.b), model.matrix(), model.b)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tol": 1e-8}, "the nearest is tolerance"),
        ({"sweeps": 1.5}, "whole number"),
        ({"dump": None}, "cannot be None"),
    ],
)
def test_bad_options(make, options, words):
    with pytest.raises(auxmax.OptionError, match=words):
        make(**options)


@pytest.mark.parametrize("beta", [1.0, 30j])
def test_a_solve_that_falls_short_keeps_its_iterates(model, make, beta):
    a, b = model.matrix(beta), np.column_stack([model.b, model.b**2])
    with pytest.raises(auxmax.ConvergenceError) as caught:
        make(a, max_iterations=5).solve(b)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.result.iterations) == ("IterationLimit", 5)
    assert str(error) == error.result.failure
    residuals = np.linalg.norm(b - a @ error.x, axis=0) / np.linalg.norm(b, axis=0)
    assert residuals[0] == pytest.approx(error.result.residual, rel=1e-4)
    assert residuals.max() < 0.5


def test_a_dump_that_cannot_be_written(make, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(auxmax.FileError, match="file"):
        make(dump=tmp_path / "file" / "below")
