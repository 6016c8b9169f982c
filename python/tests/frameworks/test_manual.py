"""The manual's lines for FEniCSx and petsc4py."""

from dolfinx import fem, la
from test_fenicsx import Problem, auxiliary, krylov

import auxmax.fenicsx
import auxmax.petsc


def test_fenicsx():
    problem = Problem("tetrahedron", "N1curl", 1)
    V, a, f, bcs = problem.space, problem.a, problem.f, problem.bcs

    A = fem.assemble_matrix(a, bcs=bcs)
    A.scatter_reverse()
    b = fem.assemble_vector(f)
    fem.apply_lifting(b.array, [a], [bcs])
    b.scatter_reverse(la.InsertMode.add)
    for bc in bcs:
        bc.set(b.array)

    solver = auxmax.fenicsx.Solver(V, A, tolerance=1e-10)
    u = solver.solve(b)  # a Function; or solver.solve(b, u), which starts from u and fills it
    problem.assert_is_direct(u.x.array)


def test_petsc():
    problem = Problem("tetrahedron", "N1curl", 1)
    (A, b), (G, xyz) = problem.petsc(), auxiliary(problem, 1).values()
    ksp, x = krylov(A, "preonly", "none"), b.duplicate()

    ksp.setOperators(A)
    ksp.setType("gmres")  # or "cg", if A is real and semidefinite
    ksp.getPC().setType("python")
    ksp.getPC().setPythonContext(auxmax.petsc.Preconditioner(gradient=G, coordinates=xyz))
    ksp.solve(b, x)
    problem.assert_is_direct(x.array)
