"""The package under mpi4py. All ranks run these together, and there must be two or more."""

import numpy as np
import pytest
import scipy.sparse as sp
from cube import assert_solves, cube
from mpi4py import MPI

import auxmax

WORLD = MPI.COMM_WORLD
IS_LAST = WORLD.rank == WORLD.size - 1
MODEL = cube(7)


def mine(array, power=2):
    """This rank's rows. The shares are unequal, and with a high power rank 0 has none."""
    bounds = (array.shape[0] * np.linspace(0, 1, WORLD.size + 1) ** power).astype(int)
    return array[bounds[WORLD.rank] : bounds[WORLD.rank + 1]]


def make(**keywords):
    usual = {
        "matrix": mine(MODEL.matrix()),
        "gradient": mine(MODEL.gradient),
        "coordinates": mine(MODEL.coordinates),
        "comm": WORLD,
        "tolerance": 1e-10,
    }
    return auxmax.Solver(**{**usual, **keywords})


def whole(x):
    return np.concatenate(WORLD.allgather(x))


def test_there_are_several_ranks():
    assert make().report.ranks == WORLD.size > 1


@pytest.mark.parametrize("beta", [1.0, 30j])
@pytest.mark.parametrize("power", [2, 99])
@pytest.mark.parametrize("form", ["coordinates", "constant_fields", "interpolation", "components"])
def test_fields(beta, power, form):
    given = getattr(MODEL, form)
    geometry = (
        {"interpolation": [mine(pi, power) for pi in given]}
        if form == "components"
        else {form: mine(given, power)}
    )
    a, g, b = MODEL.matrix(beta), MODEL.gradient, np.column_stack([MODEL.b, MODEL.b**2])
    solver = auxmax.Solver(mine(a, power), mine(g, power), comm=WORLD, tolerance=1e-10, **geometry)
    assert_solves(whole(solver.solve(mine(b, power))), a, b)
    assert solver.result.iterations <= 40


def test_what_is_complex_on_one_rank_is_so_on_all():
    is_lossy = whole(np.full(len(mine(MODEL.b)), IS_LAST))
    solver, b = make(), MODEL.b * np.where(is_lossy, 1j, 1)
    assert_solves(whole(solver.solve(mine(b) if IS_LAST else mine(b).real)), MODEL.matrix(), b)
    a = MODEL.matrix(np.where(is_lossy, 30j, 1))
    solver.update(mine(a) if IS_LAST else mine(a).real)
    assert_solves(whole(solver.solve(mine(MODEL.b))), a, MODEL.b)


def test_a_communicator_of_one_rank():
    solver = auxmax.Solver(MODEL.matrix(), MODEL.gradient, MODEL.coordinates, comm=MPI.COMM_SELF)
    assert_solves(solver.solve(MODEL.b), MODEL.matrix(), MODEL.b, within=1e-4)


def assert_all_refuse(call, words):
    with pytest.raises(auxmax.InputError, match=words) as caught:
        call()
    assert len(set(WORLD.allgather((type(caught.value), str(caught.value))))) == 1


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"matrix": "A"}, "on rank .*must hold numbers"),
        ({"matrix": MODEL.matrix()}, "rows on all ranks"),
        ({"matrix": mine(MODEL.matrix(np.nan))}, "NaN"),
        ({"coordinates": mine(MODEL.coordinates)[1:]}, "511 rows of coordinates"),
        ({"coordinates": None}, "something else"),
        ({"companion": mine(MODEL.matrix())}, "something else"),
        ({"toleranse": 1}, "no option"),
        ({"sweeps": 2}, "options"),
    ],
)
def test_a_bad_system_on_one_rank(mistake, words):
    assert_all_refuse(lambda: make(**mistake if IS_LAST else {}), words)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda solver, b: solver.solve(b[1:]), "has the shape"),
        (lambda solver, b: solver.solve(b + np.nan), "NaN"),
        (lambda solver, b: solver.solve(np.column_stack([b, b])), "same number of columns"),
        (lambda solver, b: solver.solve(b, b), "options"),
        (lambda solver, b: solver.apply(b), "something else"),
        (lambda solver, b: solver.setup(), "something else"),
    ],
)
def test_a_bad_call_on_one_rank(mistake, words):
    solver, b = make(), mine(MODEL.b)
    assert_all_refuse(lambda: mistake(solver, b) if IS_LAST else solver.solve(b), words)
    assert_solves(whole(solver.solve(b)), MODEL.matrix(), MODEL.b)


def test_ctrl_c_on_one_rank_stops_all():
    def press(iteration, residual):
        if iteration == 3:
            raise KeyboardInterrupt

    solver = make()
    with pytest.raises(KeyboardInterrupt if IS_LAST else auxmax.Interrupted):
        solver.solve(mine(MODEL.b), callback=press if IS_LAST else None)
    assert len(set(WORLD.allgather(solver.result.iterations))) == 1
    assert_solves(whole(solver.solve(mine(MODEL.b))), MODEL.matrix(), MODEL.b)


@pytest.mark.parametrize("comm", [MPI.COMM_NULL, MPI.Intracomm(), "world"])
def test_what_is_no_communicator(comm):
    with pytest.raises(auxmax.MPIError, match="intracommunicator"):
        make(comm=comm)


def test_another_mpi_is_refused(monkeypatch):
    monkeypatch.setattr(MPI, "Get_library_version", lambda: "Other MPI 1.0")
    with pytest.raises(auxmax.MPIError, match=r"Other MPI 1\.0"):
        make()


def test_face_elements_and_eigenmodes():
    a = MODEL.divergence.T @ MODEL.divergence + 0.01 * sp.identity(MODEL.curl.shape[0])
    a, b = sp.csr_array(a), np.cos(np.arange(a.shape[0]))
    assert_solves(whole(make(matrix=mine(a), curl=mine(MODEL.curl)).solve(mine(b))), a, b)

    mass = sp.csr_array(sp.identity(len(MODEL.b)))
    values, modes = make(matrix=mine(MODEL.matrix(0.0))).eigenmodes(mine(mass), 3)
    assert values == pytest.approx([2 * (14 * np.sin(np.pi / 14)) ** 2] * 3)
    assert np.allclose(MODEL.stiffness @ whole(modes), whole(modes) * values)
