"""How the package lives in an interpreter: options, output, signals, threads and the command."""

import ast
import inspect
import io
import json
import pathlib
import signal
import subprocess
import sys
import threading
from contextlib import redirect_stdout

import pytest
from cube import assert_solves, cube

import auxmax


def test_every_option_is_a_keyword(model, make):
    defaults = {name: option.default for name, option in auxmax.options().items()}
    assert_solves(make(**defaults).solve(model.b), model.matrix(), model.b, within=1e-4)
    levels = dict(make(gradient_max_levels=1, pi_coarse_size=5).report.hierarchies)
    assert len(levels.pop("G")) == 1
    assert max(map(len, levels.values())) > 1


def test_an_option_of_the_preconditioner_needs_a_setup(model, make):
    solver = make()
    solver.set_options(cycle="SGPGS")
    with pytest.raises(auxmax.InputError, match="setup"):
        solver.solve(model.b)
    solver.setup()
    assert "SGPGS" in solver.report.method


def test_printing_goes_through_sys_stdout(model, make):
    with redirect_stdout(io.StringIO()) as output:
        solver = make(print=2)
        solver.solve(model.b)
    assert str(solver.report) in output.getvalue()
    assert str(solver.result) in output.getvalue()
    assert output.getvalue().count("\niteration ") >= solver.result.iterations
    output.close()
    with redirect_stdout(output):
        assert_solves(solver.solve(model.b), model.matrix(), model.b)


def test_a_callback_sees_each_iteration(model, make):
    solver, seen = make(), {}
    solver.solve(model.b, callback=seen.__setitem__)
    assert set(seen) >= set(range(1, solver.result.iterations + 1))
    assert seen[3] == pytest.approx(solver.result.history[3])


@pytest.mark.parametrize("beta", [1.0, 30j])
@pytest.mark.parametrize(
    ("raised", "caught"), [(StopIteration, auxmax.Interrupted), (KeyError, KeyError)]
)
def test_a_callback_stops_the_solve(model, make, beta, raised, caught):
    def stop(iteration, residual):
        if iteration == 3:
            raise raised

    solver = make(model.matrix(beta))
    with pytest.raises(caught) as error:
        solver.solve(model.b, callback=stop)
    # The wish to stop travels with the next iteration's reduction.
    assert solver.result.iterations in (3, 4)
    assert not solver.result.converged
    assert caught is KeyError or error.value.x.any()
    assert_solves(solver.solve(model.b), model.matrix(beta), model.b)


def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it():
    model, limit = cube(12), 100_000
    weak = {"krylov": "none", "cycle": "S", "max_iterations": limit}
    solver = auxmax.Solver(model.matrix(1e-3), model.gradient, model.coordinates, **weak)
    seen, is_over = {}, threading.Event()

    # This callback runs no Python code, so the thread can see it only if the solve lets go of the
    # interpreter, and only the solve can notice the signal.
    def press_ctrl_c():
        while not is_over.wait(0.001):
            if seen:
                return signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_ctrl_c).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve(model.b, callback=seen.__setitem__)
    finally:
        is_over.set()
        signal.signal(signal.SIGINT, before)
    assert "interrupt" in solver.result.failure
    assert solver.result.iterations < limit


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_the_command_replays_a_dump(model, make, tmp_path):
    solver = make(dump=tmp_path)
    solver.solve(model.b)
    replay = python("-m", "auxmax", "solve", tmp_path, "--json")
    assert replay.returncode == 0, replay.stderr
    assert json.loads(replay.stdout)["results"][0]["iterations"] == solver.result.iterations
    assert python("-m", "auxmax", "solve", tmp_path / "nothing").returncode == 2


def test_importing_loads_no_framework():
    modules = python("-c", "import sys, auxmax; print(*sys.modules)").stdout.split()
    assert "auxmax" in modules
    assert not {"mpi4py", "petsc4py", "dolfinx", "ngsolve"} & set(modules)


def test_a_serial_build_says_how_to_get_mpi(make, monkeypatch):
    if auxmax.HAS_MPI:
        monkeypatch.setattr(auxmax._core, "mpi_library", lambda: None)
    with pytest.raises(auxmax.MPIError, match=r"pip install .*--features=mpi"):
        make(comm=object())


def test_the_stub_fits_the_extension():
    stub = (pathlib.Path(auxmax.__file__).parent / "_core.pyi").read_text()
    (stubbed,) = (node for node in ast.parse(stub).body if getattr(node, "name", "") == "Solver")
    expected = {f.name: [argument.arg for argument in f.args.args] for f in stubbed.body[1:]}
    methods = {name: f for name, f in vars(auxmax._core.Solver).items() if name[0] != "_"}
    assert {name: list(inspect.signature(f).parameters) for name, f in methods.items()} == expected
