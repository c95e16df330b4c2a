"""SciPy's LSODA on one system, at a series of tolerances.

    lsoda.py END START RATE...

START is the initial values, separated by commas. Each RATE is a Python expression in y[0], y[1] and so on. The integrator is
called through odeint, which has the least overhead. For each tolerance it prints the last state and the least time of
several runs.
"""
import json
import sys
import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint

Array: TypeAlias = NDArray[np.float64]
TOLERANCES = [10 ** (-half / 2) for half in range(8, 27)]
FLOOR = 1e-14  # the absolute tolerance, as a part of the relative one; the smallest value asked for is 8e-14
RUNS = 5


def compiled(expression: str) -> Callable[[Array, float], list[float]]:
    """A function of plain floats, which are quicker than NumPy's."""
    inner = eval(f"lambda y: {expression}")
    return lambda state, _: inner(state.tolist())


def main() -> None:
    end, start = float(sys.argv[1]), [float(value) for value in sys.argv[2].split(",")]
    rates = compiled(f"[{', '.join(sys.argv[3:])}]")
    states, seconds = [], []
    for tolerance in TOLERANCES:
        times = []
        for _ in range(RUNS):
            begun = time.perf_counter()
            last = odeint(rates, start, [0, end], rtol=tolerance, atol=FLOOR * tolerance, mxstep=10**7)[-1]
            times.append(time.perf_counter() - begun)
        states.append(last.tolist())
        seconds.append(min(times))
    print(json.dumps({"states": states, "seconds": seconds}))


if __name__ == "__main__":
    main()
