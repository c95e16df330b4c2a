"""Extended dynamic mode decomposition (Williams, Kevrekidis and Rowley, 2015), scored as FemCoarse scores a phase.

    edmd.py FIT.bin TEST.bin DIMENSION LAG

Each file is one evenly sampled trajectory, as doubles. LAG is the horizon in rows. It prints the least forecast error of
any eigenfunction that oscillates, and the seconds that the fit took.
"""
import json
import sys
import time
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
FUNCTIONS = 500
RIDGE = 1e-12
FEWEST_TURNS = 0.15  # in a horizon; a slower mode is no phase


def thin_plates(states: Array, centres: Array) -> Array:
    """The constant, the coordinates, and r² log r about each centre."""
    squares = ((states ** 2).sum(1)[:, None] + (centres ** 2).sum(1) - 2 * states @ centres.T).clip(1e-300)
    return np.hstack([np.ones((len(states), 1)), states, squares * np.log(squares) / 2])


def main() -> None:
    dimension, lag = int(sys.argv[3]), int(sys.argv[4])
    fit, test = (np.fromfile(path).reshape(-1, dimension) for path in sys.argv[1:3])
    mean, spread = fit.mean(0), fit.std(0)
    fit, test = (fit - mean) / spread, (test - mean) / spread

    started = time.perf_counter()
    centres = fit[np.random.default_rng(0).choice(len(fit), FUNCTIONS, replace=False)]
    values = thin_plates(fit, centres)
    gram = values[:-1].T @ values[:-1]
    gram += RIDGE * np.trace(gram) / len(gram) * np.eye(len(gram))
    multipliers, vectors = np.linalg.eig(np.linalg.solve(gram, values[:-1].T @ values[1:]))
    seconds = time.perf_counter() - started

    oscillates = np.angle(multipliers) * lag > 2 * np.pi * FEWEST_TURNS
    modes = thin_plates(test, centres) @ vectors[:, oscillates]
    misses = modes[lag:] - multipliers[oscillates] ** lag * modes[:-lag]
    errors = np.sqrt((abs(misses) ** 2).mean(0) / modes[lag:].var(0))
    print(json.dumps({"error": float(errors.min()), "seconds": seconds}))


if __name__ == "__main__":
    main()
