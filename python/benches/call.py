"""call.py PROGRAM: time setup and solve at a million unknowns, from Python and from call.c.

Each run is a new process, so that neither side finds memory that an earlier run has touched. On a
busy machine only the processor's seconds can be compared.
"""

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
    wall, processor = time.perf_counter(), time.process_time()
    solver = auxmax.Solver(a, gradient=g, coordinates=xyz)
    solver.solve(b)
    print(time.perf_counter() - wall, time.process_time() - processor, solver.result.iterations)


def compare(program: str, folder: Path) -> None:
    sizes = save(folder)
    commands = {
        "C": [program, str(folder), *sizes],
        "Python": [sys.executable, __file__, str(folder)],
    }
    lines = [[subprocess.check_output(c).split() for c in commands.values()] for _ in range(RUNS)]
    runs = np.array(lines, float)
    print(f"{sizes[0]} unknowns; iterations {np.unique(runs[..., 2])}")
    for k, clock in enumerate(["wall", "processor"]):
        for name, seconds in zip(commands, runs[..., k].T, strict=True):
            low, middle, high = np.percentile(seconds, [0, 50, 100])
            print(f"{clock:9} {name:6} median {middle:.3f} s, from {low:.3f} to {high:.3f}")
        in_c, in_python = np.median(runs[..., k], axis=0)
        print(f"{clock:9} Python takes {in_python / in_c:.3f} times as long")


if __name__ == "__main__":
    if Path(sys.argv[1]).is_dir():
        solve(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare(sys.argv[1], Path(scratch))
