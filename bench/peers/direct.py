"""Shift-invert Lanczos (ARPACK) on a sparse Cholesky factor from CHOLMOD or MUMPS."""

from argparse import Namespace
from time import perf_counter

import numpy as np
from petsc4py import PETSc
from scipy.sparse.linalg import LinearOperator, cg, eigsh

from assembly import Problem, assemble
from dissection import nested_dissection
from measure import Report, Stopwatch
from petsc_tools import gather, scatter, set_defaults, to_petsc, to_petsc_spd
from systems import SYSTEMS

# Relative to trace K / trace M: far above the rounding in K, and far below the first nonzero μ.
_SHIFT = 1e-9
# Ritz values converge as the square of the residual.
_TOLERANCE = 3e-4
_ORDERINGS: dict[str, tuple[str, dict[str, object]]] = {
    "grid": (
        "nested dissection by grid planes",
        {"pc_factor_mat_ordering_type": "natural", "mat_cholmod_nmethods": 1},
    ),
    "own": ("CHOLMOD's choice of AMD or METIS", {}),
    # PETSc's Cholesky interface cannot hand MUMPS an ordering.
    "mumps": ("Scotch ordering", {"mat_mumps_icntl_7": 3}),
}


def run(case: Namespace) -> Report:
    problem = assemble(SYSTEMS[case.system], case.cells, case.degree)
    shift = _SHIFT * problem.stiffness.diagonal().sum() / problem.mass.diagonal().sum()
    ordering_seconds = 0.0
    if case.peer == "mumps":
        ordering, options = _ORDERINGS["mumps"]
    else:
        ordering, options = _ORDERINGS[case.ordering]
        if case.ordering == "grid":
            start = perf_counter()
            order = nested_dissection(problem.axes)
            ordering_seconds = perf_counter() - start
            # Renumbering is not timed: an assembler could use this numbering from the outset.
            problem = problem.renumbered(order)
    set_defaults(options)
    matrix, mass = to_petsc_spd(problem.shifted(shift)), to_petsc(problem.mass)
    size = len(problem.load)
    vectors = min(size, 2 * case.modes + 6)
    solves = 0

    watch = Stopwatch(ordering_seconds)
    factor = _factorise(matrix, case.peer)
    factor_seconds = watch.seconds()
    result = matrix.createVecRight()

    def solve(x: np.ndarray) -> np.ndarray:
        nonlocal solves
        solves += 1
        factor.apply(scatter(x), result)
        return gather(result)

    def multiply_by_mass(x: np.ndarray) -> np.ndarray:
        mass.mult(scatter(x), result)
        return gather(result)

    inverse = LinearOperator((size, size), solve, dtype=float)
    # Every rank runs the same Lanczos iteration from the same start, so they stay in step.
    eigenvalues, _ = eigsh(
        problem.stiffness,
        case.modes,
        LinearOperator((size, size), multiply_by_mass, dtype=float),
        sigma=-shift,
        OPinv=inverse,
        v0=np.random.default_rng(0).standard_normal(size),
        ncv=vectors,
        tol=_TOLERANCE,
    )
    return watch.report() | {
        "settings": f"{ordering}, ARPACK shift {-shift:.1e}, ncv {vectors}, tol {_TOLERANCE:g}",
        "converged": True,  # eigsh raises otherwise.
        "eigenvalues": sorted(eigenvalues),
        "factor_seconds": factor_seconds,
        "iterations": solves,
        "unknowns": size,
        "particular_residual": _particular_residual(problem, inverse),
    }


def _factorise(matrix: PETSc.Mat, package: str) -> PETSc.PC:
    factor = PETSc.PC().create()
    factor.setOperators(matrix)
    factor.setType("cholesky")
    factor.setFactorSolverType(package)
    factor.setFromOptions()
    factor.setUp()
    return factor


def _particular_residual(problem: Problem, inverse: LinearOperator) -> float:
    # The factor is of the shifted matrix, so a few CG steps remove the shift's effect.
    x, failed = cg(problem.stiffness, problem.load, tol=1e-6, atol=1e-10, M=inverse, maxiter=50)
    if failed:
        raise RuntimeError("CG on the Cholesky factor did not reach the particular solution")
    return problem.residual(x)
