"""Moves SciPy data into PETSc, split by rows over the ranks."""

from collections.abc import Mapping

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from scipy.sparse import csr_matrix


def set_defaults(options: Mapping[str, object]) -> str:
    """Sets the options that PETSC_OPTIONS has not set, and returns the values in force."""
    database = PETSc.Options()
    for name, value in options.items():
        if not database.hasName(name):
            database[name] = value
    return " ".join(f"-{name} {database.getString(name)}" for name in options)


def to_petsc(matrix: csr_matrix) -> PETSc.Mat:
    """This rank's rows of a matrix that every rank holds whole."""
    rows, columns = (_owned(size) for size in matrix.shape)
    local = matrix[rows] if MPI.COMM_WORLD.size > 1 else matrix
    sizes = [(part.stop - part.start, size) for part, size in zip((rows, columns), matrix.shape)]
    return PETSc.Mat().createAIJ(sizes, csr=(local.indptr, local.indices, local.data))


def to_petsc_spd(matrix: csr_matrix) -> PETSc.Mat:
    """As `to_petsc`, flagged so that solvers skip pivoting and symmetry checks."""
    result = to_petsc(matrix)
    result.setOption(PETSc.Mat.Option.SPD, True)
    result.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
    return result


def scatter(values: np.ndarray) -> PETSc.Vec:
    """A distributed copy of an array that every rank holds whole."""
    local = values[_owned(len(values))].copy()
    return PETSc.Vec().createWithArray(local, size=(len(local), len(values)))


def gather(vector: PETSc.Vec) -> np.ndarray:
    """The whole vector, on every rank."""
    return np.concatenate(MPI.COMM_WORLD.allgather(vector.array_r))


def _owned(size: int) -> slice:
    rank, ranks = MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size
    return slice(size * rank // ranks, size * (rank + 1) // ranks)
