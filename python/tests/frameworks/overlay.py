"""A DOLFINx program on hypre's AMS, which the recipe's check runs under the overlay."""

from test_fenicsx import Problem, auxiliary, krylov


def test_hypres_ams():
    problem = Problem("tetrahedron", "N1curl", 1)
    (a, b), inputs = problem.petsc(), auxiliary(problem, 1)
    ksp = krylov(a, "cg", "hypre")
    pc = ksp.getPC()
    pc.setHYPREType("ams")
    pc.setHYPREDiscreteGradient(inputs["gradient"])
    pc.setCoordinates(inputs["coordinates"].array.reshape(-1, 3))
    x = b.duplicate()
    ksp.solve(b, x)
    problem.assert_is_direct(x.array)
