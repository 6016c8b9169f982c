"""Face elements and eigenmodes, against direct and dense solves."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from cube import assert_solves, diagonal

import auxmax


@pytest.mark.parametrize("form", ["coordinates", "components", "whole"])
def test_face_elements(model, form):
    faces = model.curl.shape[0]
    a = sp.csr_array(100 * model.divergence.T @ model.divergence + sp.identity(faces))
    corners = abs(model.curl) @ abs(model.gradient) / 8
    parts = [diagonal(np.repeat(np.eye(3)[k], faces // 3)) @ corners for k in range(3)]
    whole = sum(sp.kron(pi, np.eye(1, 3, k), "csr") for k, pi in enumerate(parts))
    geometry = {
        "coordinates": {"coordinates": model.coordinates},
        "components": {"interpolation": model.components, "face_interpolation": parts},
        "whole": {"interpolation": model.interpolation, "face_interpolation": whole},
    }[form]
    solver = auxmax.Solver(a, model.gradient, curl=model.curl, tolerance=1e-10, **geometry)
    b = np.cos(corners @ model.coordinates @ [1, 2, 3])
    assert_solves(solver.solve(b), a, b)
    assert solver.result.iterations < 30


def test_eigenmodes(model, make):
    a, mass = model.matrix(0.0), diagonal(1 + np.linspace(0, 1, len(model.b)))
    free = np.ix_(model.is_free, model.is_free)
    dense = scipy.linalg.eigh(a.toarray()[free], mass.toarray()[free], eigvals_only=True)
    values, modes = make(a).eigenmodes(mass, 6)
    assert np.allclose(values, dense[dense > 1e-6][:6], rtol=1e-8)
    assert np.allclose(a @ modes, mass @ modes * values, atol=1e-6)
    assert np.allclose(modes.T @ mass @ modes, np.eye(6))


def test_a_search_that_fails_leaves_the_solver_usable(model, make):
    solver, mass = make(model.matrix(0.0)), sp.identity(len(model.b))
    with pytest.raises(auxmax.InputError, match="at least one"):
        solver.eigenmodes(mass, 0)
    with pytest.raises(auxmax.InputError, match="mass matrix"):
        solver.eigenmodes(sp.identity(5))
    with pytest.raises(ZeroDivisionError):
        solver.eigenmodes(mass, callback=lambda iteration, _: 1 / (iteration - 2))
    assert solver.eigenmodes(mass)[0] == pytest.approx(2 * np.pi**2, rel=0.05)
