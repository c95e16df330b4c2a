"""The benchmark's vector fields, written as sums of products of one-variable functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

Factor = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Term:
    """The summand `coefficient * prod(factors[k](x_k))` of H[component]."""

    component: int | None
    coefficient: float
    factors: Mapping[int, Factor]


@dataclass(frozen=True)
class System:
    """The field H of x' = H(x), and the box on which it is studied."""

    box: tuple[tuple[float, float], ...]
    terms: tuple[Term, ...]
    periodic: bool = False


def _linear(x: np.ndarray) -> np.ndarray:
    return x


def _one_plus_square(x: np.ndarray) -> np.ndarray:
    return 1 + x * x


SYSTEMS = {
    "lorenz": System(
        box=((-20, 20), (-26, 26), (0, 48)),
        terms=(
            Term(0, 10, {1: _linear}),
            Term(0, -10, {0: _linear}),
            Term(1, 1, {0: _linear, 2: lambda z: 25 - z}),
            Term(1, -1, {1: _linear}),
            Term(2, 1, {0: _linear, 1: _linear}),
            Term(2, -8 / 3, {2: _linear}),
        ),
    ),
    "hald": System(
        box=((-2, 2),) * 4,
        terms=(
            Term(0, 1, {1: _linear}),
            Term(1, -1, {0: _linear, 2: _one_plus_square}),
            Term(2, 1, {3: _linear}),
            Term(3, -1, {2: _linear, 0: _one_plus_square}),
        ),
    ),
    "abc": System(
        box=((0, 2 * pi),) * 3,
        terms=(
            Term(0, sqrt(3), {2: np.sin}),
            Term(0, 1, {1: np.cos}),
            Term(1, sqrt(2), {0: np.sin}),
            Term(1, sqrt(3), {2: np.cos}),
            Term(2, 1, {1: np.sin}),
            Term(2, sqrt(2), {0: np.cos}),
        ),
        periodic=True,
    ),
}
