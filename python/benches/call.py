"""call.py PROGRAM: time setup and solve at a million unknowns, from Python and from call.c.

Each run is a new process, so that neither side finds memory that an earlier run has touched.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse
from cube import cube

import auxmax

RUNS = 9


def save(folder: Path) -> list[str]:
    """Save the system for both sides, and return its numbers of edges and nodes."""

    model = cube(69)
    for name, matrix in [("a", model.matrix()), ("g", model.gradient)]:
        scipy.sparse.save_npz(folder / name, matrix, compressed=False)
        for part, dtype in [("indptr", np.int64), ("indices", np.int64), ("data", np.float64)]:
            getattr(matrix, part).astype(dtype).tofile(folder / f"{name}.{part}")
    model.coordinates.tofile(folder / "xyz")
    model.b.tofile(folder / "b")
    return [str(size) for size in model.gradient.shape]


def solve(folder: Path) -> None:
    a, g = (scipy.sparse.load_npz(folder / f"{name}.npz") for name in "ag")
    xyz, b = np.fromfile(folder / "xyz").reshape(-1, 3), np.fromfile(folder / "b")
    start = time.perf_counter()
    solver = auxmax.Solver(a, gradient=g, coordinates=xyz)
    solver.solve(b)
    print(time.perf_counter() - start, solver.result.iterations)


def compare(program: str, folder: Path) -> None:
    sizes = save(folder)
    commands = {
        "C": [program, str(folder), *sizes],
        "Python": [sys.executable, __file__, str(folder)],
    }
    runs = [[subprocess.check_output(c).split() for c in commands.values()] for _ in range(RUNS)]
    medians = []
    for name, answers in zip(commands, zip(*runs, strict=True), strict=True):
        seconds = [float(answer[0]) for answer in answers]
        medians.append(statistics.median(seconds))
        print(
            f"{name:6} {sizes[0]} unknowns, {int(answers[0][1])} iterations: "
            f"median {medians[-1]:.3f} s, from {min(seconds):.3f} to {max(seconds):.3f}"
        )
    print(f"Python takes {medians[1] / medians[0]:.3f} times as long")


if __name__ == "__main__":
    if Path(sys.argv[1]).is_dir():
        solve(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare(sys.argv[1], Path(scratch))
