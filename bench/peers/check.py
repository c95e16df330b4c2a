"""Checks the assembly, the prolongations and the ordering: /usr/bin/python3 bench/peers/check.py"""

import unittest
from itertools import product

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, cg, eigsh, splu

from assembly import assemble
from dissection import nested_dissection
from splines import Axis, uniform_axes
from systems import SYSTEMS

# System, cells, degree, b, lowest eigenvalues and particular residual, from separate prototypes.
REFERENCES = [
    ("lorenz", 8, 1, 0, [0, 8.1682712, 8.6810243, 11.720962, 14.752152, 21.152812], 0.3064815),
    ("lorenz", 16, 2, 0, [0, 0.12560951, 0.13844670, 0.36113498, 0.36548896, 0.40019739], 0.1669110),
    ("lorenz", 16, 1, -1, [0.042177389, 2.6807347, 2.9445147, 4.3264746, 4.7450126, 7.1894434], 0),
    ("hald", 6, 1, 0, [0, 0.032098768, 0.079168484, 0.081689403, 0.14140828, 0.14400914], 0.7691631),
    ("hald", 4, 2, 0, [0, 0, 0.0050966517, 0.0096702234, 0.015368709, 0.016226693], 0.7368677),
    ("abc", 16, 2, 0, [0, 2.025094e-3, 2.141728e-3, 1.098610e-2, 1.317241e-2, 2.121704e-2], 1),
]


class Checks(unittest.TestCase):
    def test_assembly_matches_the_reference_values(self) -> None:
        shift = 1e-4
        for name, cells, degree, b, eigenvalues, residual in REFERENCES:
            with self.subTest(system=name, cells=cells, degree=degree, b=b):
                problem = assemble(SYSTEMS[name], cells, degree, b)
                k = problem.stiffness
                factor = splu(problem.shifted(shift).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
                inverse = LinearOperator(k.shape, factor.solve)
                found, _ = eigsh(k, 6, problem.mass, sigma=-shift, OPinv=inverse)
                assert_allclose(np.sort(found), eigenvalues, rtol=1e-6, atol=1e-10)
                x, _ = cg(k, problem.load, tol=1e-8, atol=1e-10, M=inverse)
                assert_allclose(problem.residual(x), residual, atol=1e-7 if residual else 1e-5)

    def test_prolongation_reproduces_the_coarse_basis(self) -> None:
        x = np.linspace(0, 1, 101)
        for cells, degree, periodic in product((7, 8), (1, 2, 3), (False, True)):
            axis = Axis(np.linspace(0, 1, cells + 1), degree, periodic)
            assert_allclose(axis.basis(x) @ axis.prolongation(), axis.coarsened().basis(x), atol=1e-12)

    def test_dissection_is_a_permutation(self) -> None:
        for system, degree in product(SYSTEMS.values(), (1, 2, 3)):
            axes = uniform_axes(system, 11, degree)
            size = np.prod([axis.size for axis in axes])
            assert_array_equal(np.sort(nested_dissection(axes)), np.arange(size))


if __name__ == "__main__":
    unittest.main()
