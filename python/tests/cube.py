"""Yee's scheme on the unit cube with conducting walls, assembled with SciPy alone."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve


@dataclass
class Cube:
    stiffness: sp.csr_array
    gradient: sp.csr_array
    curl: sp.csr_array
    divergence: sp.csr_array
    coordinates: np.ndarray
    is_free: np.ndarray
    b: np.ndarray

    def matrix(self, beta=1.0):
        """curl curl + beta, with identity rows on the walls."""
        return sp.csr_array(self.stiffness + diagonal(np.where(self.is_free, beta, 1)))

    @property
    def constant_fields(self):
        return self.gradient @ self.coordinates

    @property
    def components(self):
        return [diagonal(field / 2) @ abs(self.gradient) for field in self.constant_fields.T]

    @property
    def interpolation(self):
        return sum(sp.kron(pi, np.eye(1, 3, k), "csr") for k, pi in enumerate(self.components))


def diagonal(values):
    return sp.csr_array(sp.diags(values))


def cube(cells):
    """The source is a current that circles the z axis and also diverges from it."""
    step = sp.diags([-1.0, 1.0], [0, 1], shape=(cells, cells + 1))

    def difference(axis, along):
        """The difference across `axis` of values midway between nodes on the axes `along`."""
        factors = [step if k == axis else sp.identity(cells + (k not in along)) for k in range(3)]
        return reduce(lambda a, b: sp.kron(a, b, "csr"), factors)

    gradient = sp.csr_array(sp.vstack([difference(axis, []) for axis in range(3)]))
    faces = [[None] * 3 for _ in range(3)]
    for normal, i, j in [(0, 1, 2), (1, 2, 0), (2, 0, 1)]:
        faces[normal][j], faces[normal][i] = difference(i, [j]), -difference(j, [i])
    curl = sp.csr_array(sp.bmat(faces))
    divergence = sp.csr_array(sp.hstack([difference(axis, range(3)) for axis in range(3)]))
    coordinates = np.indices([cells + 1] * 3).reshape(3, -1).T / cells
    middles = abs(gradient) @ coordinates / 2
    is_free = ((middles > 0) & (middles < 1)).all(axis=1)
    scaled = curl @ diagonal(is_free * float(cells))
    x, y, z = middles.T
    current = np.column_stack([x - y, x + y - 1, z * x])
    b = is_free * (current * (gradient @ coordinates)).sum(axis=1)
    return Cube(
        sp.csr_array(scaled.T @ scaled), gradient, curl, divergence, coordinates, is_free, b
    )


def assert_solves(x, matrix, b, within=1e-7):
    exact = spsolve(sp.csc_array(matrix, dtype=np.result_type(matrix.dtype, b.dtype, float)), b)
    assert x.shape == b.shape
    assert np.linalg.norm(x.ravel() - exact.ravel()) <= within * np.linalg.norm(exact)
