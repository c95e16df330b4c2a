"""LAPACK's dense generalised eigensolver, which stands for the paper's dense SVD."""

from argparse import Namespace

from scipy.linalg import eigh

from assembly import assemble
from measure import Report, Stopwatch
from systems import SYSTEMS


def run(case: Namespace) -> Report:
    problem = assemble(SYSTEMS[case.system], case.cells, case.degree)
    k, m = problem.stiffness.toarray(order="F"), problem.mass.toarray(order="F")
    watch = Stopwatch()
    eigenvalues, _ = eigh(
        k, m, subset_by_index=(0, case.modes - 1), overwrite_a=True, overwrite_b=True, check_finite=False
    )
    return watch.report() | {
        "settings": "dsygvx, wanted modes only, in place",
        "converged": True,  # eigh raises otherwise.
        "eigenvalues": list(eigenvalues),
        "unknowns": len(problem.load),
    }
