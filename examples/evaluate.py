"""Evaluates a field of pi.h5 at given points, from its spline coefficients.

    python3 evaluate.py out/lorenz/pi.h5 mode_1 1,2,20 -3,0.5,31

It needs h5py, NumPy and SciPy 1.8 or later.
"""
import itertools
import sys

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import BSpline


def evaluate(path: str, field: str, points: ArrayLike) -> NDArray[np.float64]:
    """The values at points, one in each row. A point outside a bounded axis gets NaN."""
    with h5py.File(path, "r") as result:
        if field not in result["coefficients"]:
            raise ValueError(f"There is no field '{field}'. Known: {', '.join(result['coefficients'])}.")
        if "region" in result:
            raise ValueError("This result holds only in a region. Use 'femcoarse eval', which knows it.")
        problem = result["problem"]
        degree = int(np.ravel(problem.attrs["degree"])[0])
        axes = list(zip(*(problem[key][:] for key in ("min", "max", "cells", "periodic"))))
        coefficients = result["coefficients"][field][:].T  # the file lists the last axis first

    points = np.atleast_2d(np.asarray(points, dtype=float))
    if points.shape[1] != len(axes):
        raise ValueError(f"A point needs {len(axes)} coordinates, not {points.shape[1]}.")

    inside = np.isfinite(points).all(axis=1)
    nodes, weights = [], []
    for x, (low, high, cells, periodic), count in zip(points.T, axes, coefficients.shape):
        position = np.nan_to_num((x - low) / (high - low) * cells)  # in cells
        knots = np.arange(-degree, cells + degree + 1.0)
        if periodic:
            position %= cells
        else:
            knots = knots.clip(0, cells)
            inside &= (low <= x) & (x <= high)
        basis = BSpline.design_matrix(position.clip(0, cells), knots, degree)
        nodes.append(basis.indices.reshape(-1, degree + 1).T % count)
        weights.append(basis.data.reshape(-1, degree + 1).T)

    values = sum(coefficients[node] * np.prod(weight, axis=0)
                 for node, weight in zip(itertools.product(*nodes), itertools.product(*weights)))
    return np.where(inside, values, np.nan)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    try:
        for value in evaluate(sys.argv[1], sys.argv[2], [[float(x) for x in point.split(",")] for point in sys.argv[3:]]):
            print(repr(float(value)))
    except (OSError, KeyError, ValueError) as failure:
        sys.exit(f"error: {failure}")
