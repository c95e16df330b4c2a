"""The lowest modes by SLEPc's LOBPCG, preconditioned by algebraic or geometric multigrid."""

from argparse import Namespace
from collections.abc import Sequence
from math import sqrt

from petsc4py import PETSc
from slepc4py import SLEPc

from assembly import assemble
from measure import Report, Stopwatch
from multigrid import GAMG, GEOMETRIC, prolongations, set_hierarchy
from petsc_tools import set_defaults, to_petsc, to_petsc_spd
from systems import SYSTEMS

# Relative to trace K / trace M. It makes K definite and stays below the first nonzero μ.
_SHIFT = 1e-7
# Ritz values converge as the square of the residual.
_TOLERANCE = 1e-2
# A few CG steps on each residual cost less than the LOBPCG steps that they save.
_PRECONDITIONERS = {
    "lobpcg": GAMG | {"ksp_type": "cg", "ksp_max_it": 10},
    "pcmg": GEOMETRIC | {"ksp_type": "cg", "ksp_max_it": 3},
}


def run(case: Namespace) -> Report:
    problem = assemble(SYSTEMS[case.system], case.cells, case.degree)
    shift = _SHIFT * problem.stiffness.diagonal().sum() / problem.mass.diagonal().sum()
    operators, mass = [to_petsc_spd(problem.shifted(shift))], to_petsc_spd(problem.mass)
    transfers = [to_petsc(p) for p in prolongations(problem.axes)] if case.peer == "pcmg" else []
    settings = set_defaults({f"st_{name}": value for name, value in _PRECONDITIONERS[case.peer].items()})
    # The constant is a known null mode, so it is deflated and not computed.
    wanted = case.modes - 1

    watch = Stopwatch()
    for transfer in reversed(transfers):
        operators.insert(0, operators[0].ptap(transfer))
    start = []
    if transfers:
        coarse_mass = mass.ptap(transfers[-1])
        coarse = _solve(operators[:-1], transfers[:-1], coarse_mass, wanted, [])
        start = [transfers[-1] * mode for mode in _modes(coarse)]
    solver = _solve(operators, transfers, mass, wanted, start)
    found = sorted(solver.getEigenvalue(i).real - shift for i in range(solver.getConverged()))
    return watch.report() | {
        "settings": f"block {wanted}, constant deflated, shift {shift:.1e}, tol {_TOLERANCE:g}, "
        + ("start from the coarser grid, " if start else "")
        + settings,
        "converged": len(found) >= wanted,
        "eigenvalues": [0.0, *found[:wanted]],
        "iterations": solver.getIterationNumber(),
        "unknowns": len(problem.load),
    }


def _solve(
    operators: Sequence[PETSc.Mat],
    transfers: Sequence[PETSc.Mat],
    mass: PETSc.Mat,
    wanted: int,
    start: Sequence[PETSc.Vec],
) -> SLEPc.EPS:
    """Solves on the last of `operators`, with the others as its coarse levels."""
    solver = SLEPc.EPS().create()
    solver.setOperators(operators[-1], mass)
    solver.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    solver.setType(SLEPc.EPS.Type.LOBPCG)
    solver.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
    solver.setDimensions(wanted)
    solver.setLOBPCGBlockSize(wanted)
    # SLEPc takes the Euclidean norm of the residual of an M-normalised vector, which scales as √M.
    solver.setTolerances(_TOLERANCE * sqrt(mass.getDiagonal().sum() / mass.getSize()[0]), max_it=5000)
    constant = mass.createVecRight()
    constant.set(1)
    solver.setDeflationSpace([constant])
    solver.setInitialSpace(start)
    transform = solver.getST()
    transform.setType(SLEPc.ST.Type.PRECOND)
    transform.setPreconditionerMat(operators[-1])
    if transfers:
        set_hierarchy(transform.getKSP().getPC(), operators, transfers)
    solver.setFromOptions()
    solver.solve()
    return solver


def _modes(solver: SLEPc.EPS) -> list[PETSc.Vec]:
    modes = [solver.getOperators()[0].createVecRight() for _ in range(solver.getConverged())]
    for i, mode in enumerate(modes):
        solver.getEigenvector(i, mode)
    return modes
