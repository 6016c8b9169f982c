"""The NGSolve adapter against NGSolve's own direct solver."""

import runpy
from pathlib import Path

import ngsolve as ng
import pytest
from netgen.occ import unit_square

import auxmax
import auxmax.ngsolve


def mesh_of(shape):
    if shape == "square":
        return ng.Mesh(unit_square.GenerateMesh(maxh=0.05))
    mesh = ng.Mesh(ng.unit_cube.GenerateMesh(maxh=0.4 if shape == "refined" else 0.2))
    if shape == "refined":
        mesh.Refine()
    return mesh


def forms(space, beta, **flags):
    u, v = space.TnT()
    current = ng.CF((ng.y, ng.x * ng.x, ng.x)[: space.mesh.dim])
    a = ng.BilinearForm((ng.curl(u) * ng.curl(v) + beta * u * v) * ng.dx, **flags).Assemble()
    return a, ng.LinearForm(current * v * ng.dx).Assemble()


def assert_is_direct(u, a, f):
    """`u` has the direct solver's field for its own boundary values."""
    space, exact = u.space, ng.GridFunction(u.space)
    exact.vec.data = u.vec
    ng.Projector(space.FreeDofs(), False).Project(exact.vec)
    inverse = a.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    exact.vec.data += inverse * (f.vec - a.mat * exact.vec)
    for ours, theirs in [(u, exact), (ng.curl(u), ng.curl(exact))]:
        error, size = (ng.Integrate(ng.Norm(w) ** 2, space.mesh) for w in (ours - theirs, theirs))
        assert error <= 1e-14 * size


def check(space, beta, iterations, **flags):
    a, f = forms(space, beta, **flags)
    solver = auxmax.ngsolve.Solver(space, a.mat, tolerance=1e-10)
    assert_is_direct(solver.solve(f.vec), a, f)
    print(f"{space.ndof} unknowns, {solver.result.iterations} iterations")
    assert solver.result.iterations <= iterations


@pytest.mark.parametrize("beta", [1.0, 30j])
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("shape", ["cube", "square", "refined"])
def test_orders(shape, order, beta):
    space = ng.HCurl(mesh_of(shape), order=order, dirichlet=".*", complex=beta != 1)
    check(space, beta, iterations=30 + 20 * order)


@pytest.mark.parametrize("flags", [{"nograds": True}, {"type1": True}, {"order": 3}])
def test_other_spaces(flags):
    check(ng.HCurl(mesh_of("cube"), **{"order": 2, **flags}), 1.0, iterations=110)


def test_one_stored_triangle():
    space = ng.HCurl(mesh_of("cube"), order=1, dirichlet=".*")
    check(space, 1.0, iterations=50, symmetric=True, symmetric_storage=True)


@pytest.mark.parametrize("beta", [1.0, 30j])
def test_boundary_values_through_an_update(beta):
    space = ng.HCurl(mesh_of("cube"), order=2, dirichlet="left|top", complex=beta != 1)
    u, (a, f) = ng.GridFunction(space), forms(space, beta)
    u.Set(ng.CF((ng.z, ng.x, ng.y)), ng.BND)
    is_fixed = [not is_free for is_free in space.FreeDofs()]
    boundary = u.vec.FV().NumPy()[is_fixed]
    solver = auxmax.ngsolve.Solver(space, forms(space, 5 * beta)[0].mat, tolerance=1e-11)
    solver.update(a.mat)
    assert solver.solve(f.vec, u) is u
    assert boundary.any()
    assert (u.vec.FV().NumPy()[is_fixed] == boundary).all()
    assert_is_direct(u, a, f)


def test_a_companion_for_waves():
    space = ng.HCurl(mesh_of("cube"), order=1, dirichlet=".*")
    (a, f), (definite, _) = forms(space, -30.0), forms(space, 30.0)
    solver = auxmax.ngsolve.Solver(space, a.mat, companion=definite.mat, tolerance=1e-10)
    assert_is_direct(solver.solve(f.vec), a, f)


def test_mistakes():
    mesh = mesh_of("cube")
    space, other = ng.HCurl(mesh, order=1), ng.HCurl(mesh, order=0)
    a, f = forms(space, 1.0)
    solver = auxmax.ngsolve.Solver(space, a.mat)
    higher = ng.HCurl(mesh, order=3)
    for call, words in [
        (lambda: auxmax.ngsolve.Solver(ng.H1(mesh), a.mat), "needs an HCurl"),
        (lambda: auxmax.ngsolve.Solver(space, a), "mat of an assembled form"),
        (lambda: auxmax.ngsolve.Solver(other, a.mat), "mat of an assembled form"),
        (lambda: auxmax.ngsolve.Solver(higher, forms(higher, 1, condense=True)[0].mat), "condens"),
        (lambda: solver.solve(f), "vec of a linear form"),
        (lambda: solver.solve(f.vec, ng.GridFunction(other)), "solver's space"),
    ]:
        with pytest.raises(auxmax.InputError, match=words):
            call()


def test_the_manuals_plate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plate = runpy.run_path(Path(__file__).parents[2] / "examples" / "plate.py")
    assert (tmp_path / "plate.png").exists()
    # A direct solver needs a little mass in the air, which leaves the plate's current as it is.
    space, u, v = plate["space"], plate["u"], plate["v"]
    mass = 1e-3 + 1j * plate["omega"] * space.mesh.MaterialCF({"plate": plate["sigma"]})
    a = ng.BilinearForm((ng.curl(u) * ng.curl(v) / plate["mu"] + mass * u * v) * ng.dx).Assemble()
    exact = ng.GridFunction(space)
    exact.vec.data = a.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * plate["f"].vec
    error, size = (
        ng.Integrate(ng.Norm(w) ** 2 * ng.dx("plate"), space.mesh)
        for w in (plate["A"] - exact, exact)
    )
    assert error <= 1e-10 * size
