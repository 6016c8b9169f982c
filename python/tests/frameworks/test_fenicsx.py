"""The FEniCSx adapter and the PETSc preconditioner against MUMPS, on any number of ranks."""

import numpy as np
import pytest
import ufl
from dolfinx import fem, la, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

import auxmax
import auxmax.fenicsx
import auxmax.petsc

WORLD = MPI.COMM_WORLD
# The scalars are those of the environment's PETSc.
BETA = 30j if np.issubdtype(PETSc.ScalarType, np.complexfloating) else 1.0


class Problem:
    """A current in a box whose walls have a tangential field of their own."""

    def __init__(self, cell, family, degree):
        kind = mesh.CellType[cell]
        if cell in ("triangle", "quadrilateral"):
            domain = mesh.create_unit_square(WORLD, 24, 24, kind)
        else:
            domain = mesh.create_unit_cube(WORLD, *[12 // (degree + 1)] * 3, kind)
        self.dimension = dimension = domain.geometry.dim
        self.space = space = fem.functionspace(domain, (family, degree))
        u, v, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(domain)
        self.beta = fem.Constant(domain, PETSc.ScalarType(BETA))
        current = ufl.as_vector([x[1], x[0] * x[0], x[0]][:dimension])
        self.a = fem.form(
            (ufl.inner(ufl.curl(u), ufl.curl(v)) + self.beta * ufl.inner(u, v)) * ufl.dx
        )
        self.f = fem.form(ufl.inner(current, v) * ufl.dx)
        wall = fem.Function(space)
        wall.interpolate(lambda x: 0.1 * x[:dimension][::-1] ** 2)
        domain.topology.create_connectivity(dimension - 1, dimension)
        facets = mesh.exterior_facet_indices(domain.topology)
        self.bcs = [
            fem.dirichletbc(wall, fem.locate_dofs_topological(space, dimension - 1, facets))
        ]

    def native(self):
        a, b = fem.assemble_matrix(self.a, bcs=self.bcs), fem.assemble_vector(self.f)
        a.scatter_reverse()
        fem.apply_lifting(b.array, [self.a], [self.bcs])
        b.scatter_reverse(la.InsertMode.add)
        self.bcs[0].set(b.array)
        return a, b

    def petsc(self):
        a, side = petsc.assemble_matrix(self.a, bcs=self.bcs), self.native()[1]
        a.assemble()
        b = a.createVecLeft()
        b.array[:] = side.array[: b.getLocalSize()]
        return a, b

    def direct(self):
        (a, b), u = self.petsc(), fem.Function(self.space)
        ksp = krylov(a, "preonly", "lu")
        ksp.getPC().setFactorSolverType("mumps")
        ksp.solve(b, u.x.petsc_vec)
        u.x.scatter_forward()
        return u

    def assert_is_direct(self, values):
        """The values may be the owned ones, or have the ghosts too."""
        exact = self.direct().x.array[: len(values)]
        error, size = (WORLD.allreduce(np.linalg.norm(w) ** 2) for w in (values - exact, exact))
        assert error <= 1e-14 * size


def krylov(a, method, preconditioner):
    ksp = PETSc.KSP().create(WORLD)
    ksp.setOperators(a)
    ksp.setType(method)
    ksp.getPC().setType(preconditioner)
    ksp.setTolerances(rtol=1e-11)
    ksp.setErrorIfNotConverged(True)
    return ksp


@pytest.mark.parametrize(
    ("cell", "family", "degree"),
    [
        *[
            (cell, "N1curl", k)
            for cell in ("tetrahedron", "hexahedron", "triangle")
            for k in (1, 2)
        ],
        ("tetrahedron", "N1curl", 3),
        ("tetrahedron", "N2curl", 1),
    ],
)
@pytest.mark.parametrize("backend", [Problem.native, Problem.petsc])
def test_adapter(cell, family, degree, backend):
    problem = Problem(cell, family, degree)
    a, b = backend(problem)
    solver = auxmax.fenicsx.Solver(problem.space, a, tolerance=1e-11)
    problem.assert_is_direct(solver.solve(b).x.array)
    print(f"{solver.report.unknowns} unknowns, {solver.result.iterations} iterations")
    assert solver.report.ranks == WORLD.size
    assert solver.result.iterations <= 40


def test_an_update_and_a_given_function():
    problem = Problem("tetrahedron", "N1curl", 2)
    solver = auxmax.fenicsx.Solver(problem.space, problem.native()[0], tolerance=1e-11)
    problem.beta.value *= 4
    (a, b), u = problem.native(), fem.Function(problem.space)
    solver.update(a)
    assert solver.solve(b, u) is u
    problem.assert_is_direct(u.x.array)


def test_mistakes():
    problem = Problem("tetrahedron", "N1curl", 1)
    space, (a, b) = problem.space, problem.native()
    nodal = fem.functionspace(space.mesh, ("Lagrange", 1))
    solver = auxmax.fenicsx.Solver(space, a)
    calls = [
        (lambda: auxmax.fenicsx.Solver(nodal, a), "needs N1curl"),
        (lambda: auxmax.fenicsx.Solver(space, problem.a), "MatrixCSR"),
        (lambda: solver.update(petsc.assemble_matrix(problem.a)), "not assembled"),
        (lambda: solver.solve(problem.f), "Vector"),
        (lambda: solver.solve(b, fem.Function(nodal)), "another space"),
    ]
    if WORLD.size > 1:
        calls.append((lambda: solver.update(fem.assemble_matrix(problem.a)), "scatter_reverse"))
    for call, words in calls:
        with pytest.raises(auxmax.InputError, match=words):
            call()


def auxiliary(problem, degree):
    """The gradient and the geometry as DOLFINx's PETSc layer makes them."""
    domain = problem.space.mesh
    nodal = fem.functionspace(domain, ("Lagrange", degree))
    gradient = petsc.discrete_gradient(nodal, problem.space)
    gradient.assemble()
    if degree == 1:
        owned = nodal.tabulate_dof_coordinates()[: gradient.getLocalSize()[1]]
        xyz = PETSc.Vec().createWithArray(owned.astype(PETSc.ScalarType), bsize=3, comm=WORLD)
        return {"gradient": gradient, "coordinates": xyz}
    fields = fem.functionspace(domain, ("Lagrange", degree, (3,)))
    pi = petsc.interpolation_matrix(fields, problem.space)
    pi.assemble()
    return {"gradient": gradient, "interpolation": pi}


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("storage", ["aij", "sbaij"])
def test_preconditioner(degree, storage):
    problem = Problem("tetrahedron", "N1curl", degree)
    ksp = krylov(problem.petsc()[0], "cg" if BETA == 1 else "gmres", "python")
    context = auxmax.petsc.Preconditioner(**auxiliary(problem, degree))
    ksp.getPC().setPythonContext(context)
    for is_update in [False, True]:
        a, b = problem.petsc()
        a.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        ksp.setOperators(a, a.convert(storage, PETSc.Mat()))
        x = b.duplicate()
        ksp.solve(b, x)
        problem.assert_is_direct(x.array)
        print(f"{b.size} unknowns, {ksp.its} iterations")
        assert ksp.its <= 40
        assert context.solver.report.reused_ordering == is_update
        problem.beta.value *= 4


def test_the_view_shows_the_hierarchies(tmp_path):
    problem, path = Problem("tetrahedron", "N1curl", 1), WORLD.bcast(tmp_path / "view")
    ksp = krylov(problem.petsc()[0], "gmres", "python")
    ksp.getPC().setPythonContext(auxmax.petsc.Preconditioner(**auxiliary(problem, 1)))
    ksp.setUp()
    viewer = PETSc.Viewer().createASCII(str(path), comm=WORLD)
    ksp.view(viewer)
    viewer.destroy()
    WORLD.barrier()
    assert "boundary rows" in path.read_text()


def test_the_preconditioner_has_no_tolerance():
    with pytest.raises(auxmax.OptionError, match="on the KSP"):
        auxmax.petsc.Preconditioner(tolerance=1e-8)
