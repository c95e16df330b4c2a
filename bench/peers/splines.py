"""B-splines on one axis: their values, their quadrature and their two-level relation."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_matrix

from systems import System


@dataclass(frozen=True)
class Axis:
    """B-splines on the given cell edges, with open knots or periodic."""

    edges: np.ndarray
    degree: int
    periodic: bool

    @property
    def size(self) -> int:
        """The number of basis functions."""
        return len(self.edges) - 1 + (0 if self.periodic else self.degree)

    def quadrature(self, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Gauss nodes and weights, `points` in each cell."""
        nodes, weights = np.polynomial.legendre.leggauss(points)
        half = np.diff(self.edges)[:, None] / 2
        return (self.edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def basis(self, x: np.ndarray, derivative: int = 0) -> np.ndarray:
        """A row for each point and a column for each basis function."""
        knots = self._knots()
        unwrapped = np.arange(len(knots) - self.degree - 1)
        coefficients = np.eye(self.size)[unwrapped % self.size]
        return BSpline(knots, coefficients, self.degree)(x, derivative)

    def coarsened(self) -> "Axis":
        """Drops every second knot. An odd number of cells leaves one short cell at the end."""
        return Axis(np.union1d(self.edges[::2], self.edges[-1:]), self.degree, self.periodic)

    def prolongation(self) -> csr_matrix:
        """The knot-insertion matrix from `coarsened()` to this axis."""
        # The spaces are nested, so the fit is exact and its tiny entries are rounding errors.
        x, _ = self.quadrature(self.degree + 1)
        fit = np.linalg.lstsq(self.basis(x), self.coarsened().basis(x), rcond=None)[0]
        return csr_matrix(np.where(np.abs(fit) > 1e-10, fit, 0))

    def _knots(self) -> np.ndarray:
        edges, degree = self.edges, self.degree
        if not self.periodic:
            return np.pad(edges, degree, mode="edge")
        turns, index = np.divmod(np.arange(-degree, len(edges) + degree), len(edges) - 1)
        return edges[index] + turns * (edges[-1] - edges[0])


def uniform_axes(system: System, cells: int, degree: int) -> list[Axis]:
    """The axes of a grid with `cells` equal cells along each side of the system's box."""
    return [Axis(np.linspace(*side, cells + 1), degree, system.periodic) for side in system.box]
