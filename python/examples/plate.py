"""Eddy currents at 50 Hz in an aluminium plate with a hole, under a coil. Draws plate.png."""

import matplotlib.pyplot as plt
import ngsolve as ng
import numpy as np
from netgen import occ

import auxmax.ngsolve

# Lengths are in metres. The coil's cylinder holds its winding and its bore.
plate = occ.Box((0, 0, 0), (0.3, 0.3, 0.02)) - occ.Box((0.03, 0.03, -1), (0.13, 0.13, 1))
coil = occ.Cylinder((0.19, 0.17, 0.05), occ.Z, r=0.1, h=0.1)
box = occ.Box((-0.4, -0.4, -0.4), (0.7, 0.7, 0.5))
plate.name, plate.maxh, coil.name, coil.maxh = "plate", 0.015, "coil", 0.025
box.faces.name = "outer"
mesh = ng.Mesh(occ.OCCGeometry(occ.Glue([box - plate - coil, plate, coil])).GenerateMesh(maxh=0.2))

# curl(curl A / μ) + iωσA = curl T, where T makes 2,500 ampere-turns between radii of 7.5 and 10 cm.
omega, mu, sigma = 2 * np.pi * 50, 4e-7 * np.pi, 3.5e7
radius = ng.sqrt((ng.x - 0.19) ** 2 + (ng.y - 0.17) ** 2)
T = ng.CF((0, 0, 2500 / 0.1 * ng.IfPos(radius - 0.075, (0.1 - radius) / 0.025, 1)))
space = ng.HCurl(mesh, order=1, dirichlet="outer", complex=True)
u, v = space.TnT()
a = ng.BilinearForm(
    ng.curl(u) * ng.curl(v) / mu * ng.dx + 1j * omega * sigma * u * v * ng.dx("plate")
)
f = ng.LinearForm(T * ng.curl(v) * ng.dx("coil"))

solver = auxmax.ngsolve.Solver(space, a.Assemble().mat, tolerance=1e-8)
A = solver.solve(f.Assemble().vec)
print(solver.result)

J = -1j * omega * mesh.MaterialCF({"plate": sigma}) * A
loss = ng.Integrate(ng.Norm(J) ** 2 / (2 * sigma), mesh)
print(f"{space.ndof} unknowns; the plate takes {loss:.2f} W")

x, y = np.meshgrid(*[np.linspace(0.001, 0.299, 300)] * 2)
current = J(mesh(x.ravel(), y.ravel(), 0.018)).reshape(300, 300, 3)
density = np.ma.masked_equal(np.linalg.norm(current, axis=2), 0)
plt.figure(figsize=(6, 4.8))
plt.colorbar(plt.pcolormesh(x, y, density / 1e6), label="|J| in A/mm², 2 mm below the top")
plt.streamplot(x, y, current[..., 0].real, current[..., 1].real, color="white", linewidth=0.6)
plt.gca().set(aspect="equal", xlim=(0, 0.3), ylim=(0, 0.3), xlabel="x in m", ylabel="y in m")
plt.savefig("plate.png", dpi=100, bbox_inches="tight")
