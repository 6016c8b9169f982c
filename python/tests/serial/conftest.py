import pytest
from cube import cube

import auxmax


@pytest.fixture(scope="session")
def model():
    return cube(7)


@pytest.fixture
def make(model):
    """Makes a solver for the model, with any of its arguments replaced."""

    def make(matrix=None, **keywords):
        usual = {"gradient": model.gradient, "coordinates": model.coordinates, "tolerance": 1e-10}
        return auxmax.Solver(model.matrix() if matrix is None else matrix, **{**usual, **keywords})

    return make
