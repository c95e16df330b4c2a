"""The particular solution of K x = f by CG, preconditioned by GAMG or by the diagonal."""

from argparse import Namespace

from petsc4py import PETSc

from assembly import assemble
from measure import Report, Stopwatch
from multigrid import GAMG
from petsc_tools import gather, scatter, set_defaults, to_petsc_spd
from systems import SYSTEMS

_PRECONDITIONERS: dict[str, dict[str, object]] = {
    # K is singular, and so is its coarsest level.
    "gamg": GAMG | {"mg_coarse_pc_type": "svd"},
    "jacobi": {"pc_type": "jacobi"},
}
_CG = {
    "ksp_type": "cg",
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": 1e-6,
    "ksp_max_it": 100_000,
    # The ABC load is rounding error only, and is not in the range of K.
    "ksp_atol": 1e-12,
}


def run(case: Namespace) -> Report:
    problem = assemble(SYSTEMS[case.system], case.cells, case.degree)
    matrix, load = to_petsc_spd(problem.stiffness), scatter(problem.load)
    matrix.setNullSpace(PETSc.NullSpace().create(constant=True))
    solution = matrix.createVecRight()
    settings = set_defaults(_CG | _PRECONDITIONERS[case.peer])

    watch = Stopwatch()
    solver = PETSc.KSP().create()
    solver.setOperators(matrix)
    solver.setFromOptions()
    solver.solve(load, solution)
    return watch.report() | {
        "settings": settings,
        "converged": solver.getConvergedReason() > 0,
        "iterations": solver.getIterationNumber(),
        "unknowns": len(problem.load),
        "particular_residual": problem.residual(gather(solution)),
    }
