"""DOLFINx's assembly of K and f on trilinear hexahedra."""

from argparse import Namespace

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

from measure import Report, Stopwatch
from systems import SYSTEMS

_REPEATS = 3
_COMPILER_FLAGS = ["-Ofast", "-march=native"]
# The Lorenz integrand has degree four along each axis.
_EXACT_POINTS = 3


def run(case: Namespace) -> Report:
    corners = np.array(SYSTEMS[case.system].box, dtype=float).T.copy()
    grid = mesh.create_box(
        MPI.COMM_WORLD, list(corners), [case.cells] * 3, mesh.CellType.hexahedron, mesh.GhostMode.none
    )
    space = fem.FunctionSpace(grid, ("Lagrange", 1))
    field = _field(case.system, ufl.SpatialCoordinate(grid))
    trial, test = (ufl.dot(field, ufl.grad(u)) for u in (ufl.TrialFunction(space), ufl.TestFunction(space)))
    points = case.points or _EXACT_POINTS
    # The Lorenz load has degree two along each axis, so it needs fewer points than K.
    load_points = min(points, 2) if case.system == "lorenz" else points
    bilinear, linear = _compile(trial * test, points), _compile(test, load_points)
    stiffness, load = petsc.create_matrix(bilinear), petsc.create_vector(linear)

    watch = Stopwatch()
    times = []
    for _ in range(_REPEATS):
        stiffness.zeroEntries()
        with load.localForm() as local:
            local.set(0)
        start = watch.seconds()
        petsc.assemble_matrix(stiffness, bilinear)
        stiffness.assemble()
        petsc.assemble_vector(load, linear)
        load.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        times.append(watch.seconds() - start)
    return watch.report() | {
        "seconds": min(times),
        "settings": f"Q1, {points} Gauss points an axis for K and {load_points} for f, "
        + " ".join(_COMPILER_FLAGS),
        "converged": True,
        "unknowns": load.getSize(),
        "stiffness_trace": stiffness.getDiagonal().sum(),
        "load_norm": load.norm(),
    }


def _field(system: str, position: ufl.SpatialCoordinate) -> ufl.core.expr.Expr:
    x, y, z = position
    if system == "lorenz":
        return ufl.as_vector([10 * (y - x), 25 * x - y - x * z, x * y - 8 / 3 * z])
    a, b, sin, cos = 3**0.5, 2**0.5, ufl.sin, ufl.cos
    return ufl.as_vector([a * sin(z) + cos(y), b * sin(x) + a * cos(z), sin(y) + b * cos(x)])


def _compile(integrand: ufl.core.expr.Expr, points: int) -> fem.FormMetaClass:
    form = integrand * ufl.dx(metadata={"quadrature_degree": 2 * points - 1})
    return fem.form(form, jit_params={"cffi_extra_compile_args": _COMPILER_FLAGS})
