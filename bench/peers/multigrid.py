"""PETSc's two multigrid preconditioners, with the settings that were fastest in trials."""

from collections.abc import Sequence
from functools import reduce
from math import prod

from petsc4py import PETSc
from scipy.sparse import csr_matrix, kron

from splines import Axis

# One symmetric Gauss-Seidel sweep beats Chebyshev on Jacobi, on SOR and on incomplete Cholesky.
_SMOOTHER = {"mg_levels_ksp_type": "richardson", "mg_levels_pc_type": "sor", "mg_levels_ksp_max_it": 1}
GAMG = _SMOOTHER | {"pc_type": "gamg"}
GEOMETRIC = _SMOOTHER | {
    "pc_mg_cycle_type": "w",
    "mg_coarse_pc_type": "redundant",
    "mg_coarse_redundant_pc_type": "cholesky",
    "mg_coarse_redundant_pc_factor_mat_solver_type": "cholmod",
}
_COARSEST_UNKNOWNS = 1000


def prolongations(axes: Sequence[Axis]) -> list[csr_matrix]:
    """The prolongations between the nested spline spaces, coarsest first; at least one."""
    coarser = [axis.coarsened() for axis in axes]
    finest = reduce(lambda a, b: kron(a, b, "csr"), (axis.prolongation() for axis in axes))
    if prod(axis.size for axis in coarser) <= _COARSEST_UNKNOWNS:
        return [finest]
    return prolongations(coarser) + [finest]


def set_hierarchy(pc: PETSc.PC, operators: Sequence[PETSc.Mat], transfers: Sequence[PETSc.Mat]) -> None:
    """Makes `pc` a multigrid cycle over the given levels, coarsest first."""
    pc.setType("mg")
    pc.setMGLevels(len(operators))
    for level, operator in enumerate(operators):
        pc.getMGSmoother(level).setOperators(operator)
    for level, transfer in enumerate(transfers, start=1):
        pc.setMGInterpolation(level, transfer)
