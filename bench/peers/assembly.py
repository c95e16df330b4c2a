"""K, M and f of the least-squares problem H·∇Π - bΠ = 1, from Kronecker products."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from splines import Axis, uniform_axes
from systems import System, Term

# Exact for the polynomial fields, and exact to rounding for ABC on the grids used.
_GAUSS_POINTS = 8


@dataclass(frozen=True)
class Problem:
    """The assembled problem. `assemble` numbers it with the last axis varying fastest."""

    axes: list[Axis]
    stiffness: csr_matrix
    mass: csr_matrix
    load: np.ndarray

    def residual(self, x: np.ndarray) -> float:
        """‖H·∇Π - bΠ - 1‖ / ‖1‖ in L2, for the field Π with coefficients x."""
        volume = self.mass.data.sum()
        return float(np.sqrt(max(0, 1 + x @ (self.stiffness @ x - 2 * self.load) / volume)))

    def shifted(self, shift: float) -> csr_matrix:
        """K + shift M. The two share one pattern."""
        k = self.stiffness
        return csr_matrix((k.data + shift * self.mass.data, k.indices, k.indptr), k.shape)

    def renumbered(self, order: np.ndarray) -> "Problem":
        """The same problem with unknown `order[i]` in place i."""
        k, m = (matrix[order][:, order].sorted_indices() for matrix in (self.stiffness, self.mass))
        return Problem(self.axes, k, m, self.load[order])


def assemble(system: System, cells: int, degree: int, b: float = 0) -> Problem:
    """Assembles on a uniform grid with `cells` cells along each axis."""
    axes = uniform_axes(system, cells, degree)
    terms = system.terms + ((Term(None, -b, {}),) if b else ())
    stiffness, mass, load, patterns = [], [], [], []
    for k, axis in enumerate(axes):
        x, weights = axis.quadrature(_GAUSS_POINTS)
        values = axis.basis(x)
        factors = np.array([_factor(term, k, axis, x) for term in terms])
        gram = values.T @ (weights[:, None] * values)
        rows, columns = np.nonzero(gram)
        pairs = np.einsum("q,sqe,tqe->ste", weights, factors[..., rows], factors[..., columns])
        stiffness.append(pairs.reshape(-1, len(rows)))
        mass.append(gram[None, rows, columns])
        load.append(weights @ factors)
        patterns.append((rows, columns))

    shape = [axis.size for axis in axes]
    entries = tuple(_flat_indices(side, shape) for side in zip(*patterns))
    return Problem(
        axes,
        coo_matrix((_sum_of_products(stiffness), entries)).tocsr(),
        coo_matrix((_sum_of_products(mass), entries)).tocsr(),
        _sum_of_products(load),
    )


def _factor(term: Term, k: int, axis: Axis, x: np.ndarray) -> np.ndarray:
    """The part along axis k of one term of Lφ, for each point and basis function."""
    scale = term.factors.get(k, np.ones_like)(x) * (term.coefficient if k == 0 else 1)
    return scale[:, None] * axis.basis(x, derivative=int(term.component == k))


def _sum_of_products(tables: Sequence[np.ndarray]) -> np.ndarray:
    """The sum over t of kron(tables[0][t], tables[1][t], ...)."""
    head = np.ones((len(tables[0]), 1))
    for table in tables[:-1]:
        head = (head[:, :, None] * table[:, None, :]).reshape(len(head), -1)
    return (head.T @ tables[-1]).ravel()


def _flat_indices(indices: Sequence[np.ndarray], shape: Sequence[int]) -> np.ndarray:
    """The grid number of each combination of per-axis indices."""
    offsets = [(index * np.prod(shape[k + 1 :])).astype(np.int32) for k, index in enumerate(indices)]
    return reduce(np.add.outer, offsets).ravel()
