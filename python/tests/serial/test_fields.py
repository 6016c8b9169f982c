"""Each form of input gives the field of a direct solve."""

import numpy as np
import pytest
import scipy.sparse as sp
from cube import assert_solves, diagonal
from scipy.sparse.linalg import cg, gmres

import auxmax


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_matrix])
@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "lil", "dok", "dia"])
def test_sparse_formats(model, make, kind, form):
    a, g = (kind(m).asformat(form) for m in (model.matrix(), model.gradient))
    assert_solves(make(a, gradient=g).solve(model.b), model.matrix(), model.b)


def test_dense_matrices_and_lists(model, make):
    solver = make(model.matrix().toarray(), coordinates=model.coordinates.tolist())
    assert_solves(solver.solve(model.b.tolist()), model.matrix(), model.b)


@pytest.mark.parametrize("dtype", [np.int16, np.int64, np.float32, np.longdouble, np.complex64])
@pytest.mark.parametrize("widths", [(np.int32, np.int32), (np.int64, np.int64), (np.int64, ">i4")])
def test_types_of_values_and_indices(model, make, dtype, widths):
    a = model.matrix().astype(dtype)
    a.indptr, a.indices = a.indptr.astype(widths[0]), a.indices.astype(widths[1])
    b = model.b.astype(np.float32)
    assert_solves(make(a, gradient=model.gradient.astype(np.int8)).solve(b), model.matrix(), b)


def test_unsorted_and_repeated_entries_are_left_as_they_are(model, make):
    a = model.matrix()[::-1]
    a = sp.csr_array(
        (a.data[::-1].repeat(2) / 2, a.indices[::-1].repeat(2), 2 * (a.nnz - a.indptr[::-1]))
    )
    given = [a.data, a.indices, a.indptr, model.b, model.coordinates, np.ones(len(model.b))]
    before = [array.copy() for array in given]
    assert_solves(make(a).solve(model.b, given[-1]), model.matrix(), model.b)
    assert all(map(np.array_equal, given, before))


@pytest.mark.parametrize("beta", [1.0, 30j])
@pytest.mark.parametrize("factor", [1.0, 2 - 1j])
@pytest.mark.parametrize("order", ["C", "F"])
def test_columns_in_any_order_real_or_complex(model, make, beta, factor, order):
    wide = np.array([model.b, 0 * model.b, factor * model.b**2, model.b**3], order=order).T
    solver = make(model.matrix(beta), coordinates=np.array(model.coordinates, order=order))
    for b in [wide, wide[:, ::2], wide[:, 2], wide[:, 2:3]]:
        assert_solves(solver.solve(b), model.matrix(beta), b)
    assert solver.result.residual <= 1e-10


@pytest.mark.parametrize("form", ["constant_fields", "interpolation", "components"])
def test_other_forms_of_the_geometry(model, make, form):
    keyword = {form.replace("components", "interpolation"): getattr(model, form)}
    solver = make(coordinates=None, **keyword)
    assert_solves(solver.solve(model.b), model.matrix(), model.b)
    assert solver.result.iterations <= 30


def test_a_scalar_problem_needs_the_matrix_alone(model):
    poisson = model.gradient.T @ model.gradient + sp.identity(len(model.coordinates)) / 50
    b = model.coordinates[:, 0]
    assert_solves(auxmax.Solver(poisson, method="amg", tolerance=1e-10).solve(b), poisson, b)


def test_a_companion_serves_an_indefinite_matrix(model, make):
    solver = make(model.matrix(-30.0), companion=model.matrix(30.0))
    assert_solves(solver.solve(model.b), model.matrix(-30.0), model.b)
    solver.update(model.matrix(-35.0), companion=model.matrix(35.0))
    assert_solves(solver.solve(model.b), model.matrix(-35.0), model.b)


def test_nodal_matrices_and_prolongations(model, make):
    is_inner = ((model.coordinates > 0) & (model.coordinates < 1)).all(axis=1)
    g = model.gradient @ diagonal(1.0 * is_inner)
    beta = g.T @ g + diagonal(1.0 * ~is_inner)
    pairs = sp.kron(sp.identity(4), np.ones((2, 1)))
    solver = make(
        method="kolev-vassilevski-3",
        alpha_poisson=g.T @ g + sp.identity(len(is_inner)) / 49,
        beta_poisson=beta,
        prolongations=[sp.kron(sp.kron(pairs, pairs), pairs, "csr")],
    )
    assert_solves(solver.solve(model.b), model.matrix(), model.b)


def test_masses_regularise_a_singular_matrix(model, make):
    is_inner = ((model.coordinates > 0) & (model.coordinates < 1)).all(axis=1)
    mass, g = diagonal(1.0 * model.is_free), model.gradient @ diagonal(1.0 * is_inner)
    solver = make(model.matrix(0.0), method="muenger", masses=(mass, np.full(len(is_inner), 0.02)))
    assert_solves(solver.solve(model.b), model.matrix(0.0) + 50 * g @ g.T, model.b, within=1e-6)


def test_a_grid_in_two_dimensions():
    lines, step = np.linspace(0, 1, 9), sp.diags([-1.0, 1.0], [0, 1], shape=(8, 9))
    g = sp.vstack([sp.kron(step, np.eye(9), "csr"), sp.kron(np.eye(9), step, "csr")])
    curl = sp.hstack([-sp.kron(np.eye(8), step), sp.kron(step, np.eye(8))])
    a, xy = 64 * curl.T @ curl + sp.identity(144), np.indices((9, 9)).reshape(2, -1).T / 8
    b = (g @ xy[:, 0]) * (abs(g) @ xy[:, 1])
    solver = auxmax.Solver(a, g, xy, grid=(lines, lines), method="jones-lee-1", tolerance=1e-10)
    assert_solves(solver.solve(b), a, b)


def test_updates_follow_the_matrix(model, make):
    solver = make()
    solver.update(model.matrix(3.0))
    assert solver.report.reused_ordering
    for matrix in [model.matrix(3.0).tocoo(), model.matrix(5j), model.matrix(2.0)]:
        solver.update(matrix)
        assert solver.dtype == matrix.dtype
        assert_solves(solver.solve(model.b), matrix, model.b)


def test_guesses(model, make):
    cold, warm = make(history=0), make(initial_guess=True, history=0)
    x = cold.solve(model.b)
    iterations = cold.result.iterations
    cold.solve(model.b, x)
    assert cold.result.iterations <= 2 < iterations
    cold.solve(model.b)
    assert cold.result.iterations == iterations
    warm.solve(model.b)[:] = 0
    assert_solves(warm.solve(model.b), model.matrix(), model.b)
    assert warm.result.iterations <= 2


@pytest.mark.parametrize(("method", "beta"), [(cg, 1.0), (gmres, 30j)])
def test_scipy_takes_the_preconditioner(model, make, method, beta):
    a, steps = model.matrix(beta), []
    m = make(a).aspreconditioner()
    counting = {"callback_type": "pr_norm"} if method is gmres else {}
    x, status = method(a, model.b, M=m, rtol=1e-10, callback=steps.append, **counting)
    assert status == 0
    assert len(steps) <= 40
    assert_solves(x, a, model.b)
    u, v = model.b * (1 + 2j), model.b**2 - 1j * model.b
    assert np.vdot(u, m @ v) == pytest.approx(np.vdot(m.H @ u, v), rel=1e-5)


def test_results_and_report(model, make):
    solver = make(tolerance=1e-4)
    x = solver.solve(np.column_stack([0 * model.b, model.b]))
    residual = np.linalg.norm(model.b - model.matrix() @ x[:, 1]) / np.linalg.norm(model.b)
    assert solver.result == solver.results[1]
    assert solver.result.converged
    assert solver.result.residual == pytest.approx(residual, rel=1e-4)
    assert solver.report.unknowns == len(model.b)
    assert solver.report.boundary_rows == (~model.is_free).sum()
