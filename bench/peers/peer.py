"""Times another library on the problems that FemCoarse solves.

    /usr/bin/python3 bench/peers/peer.py PEER --system lorenz --cells 64 --degree 1

It needs the Debian packages in packages.txt, which belong to Debian's own Python.

PEER     what is timed
cholmod  lowest modes of K x = mu M x: ARPACK shift-invert Lanczos on a CHOLMOD factor
mumps    the same on a MUMPS factor
lobpcg   the same modes by SLEPc LOBPCG, preconditioned by GAMG
pcmg     the same, preconditioned by Galerkin multigrid on the nested spline spaces
lapack   the same modes from the dense matrices, for small grids
gamg     K x = f by CG and GAMG, to a relative residual of 1e-6
jacobi   the same by CG and the diagonal
dolfinx  assembly of K and f on trilinear hexahedra, best of three (abc: not periodic)

The last line of standard output is one JSON object:

peer, settings, ranks, threads   what ran
converged, timed_out             how it ended
seconds          ordering, factorisation, set-up and solve, without imports or assembly
peak_rss_bytes   the peak during that time, matrices included, summed over ranks
unknowns         the size of K
eigenvalues      ascending, to 1e-6 relative (all but gamg, jacobi and dolfinx)
iterations       triangular solves, CG steps or finest-grid LOBPCG steps
factor_seconds   ordering, symbolic and numeric factorisation (cholmod, mumps)
particular_residual       |H.grad(Pi) - 1| / |1| in L2 (cholmod, mumps, gamg, jacobi)
stiffness_trace, load_norm   checksums that ignore the numbering (dolfinx)

A run that timed out has only the keys up to `seconds`, and a null `peak_rss_bytes`.
PETSC_OPTIONS overrides a peer's PETSc settings. check.py tests the assembly.
"""

import argparse
import json
import os
import signal
import sys
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from launch import launch


class Peer(NamedTuple):
    """The module that runs a peer, and whether MPI ranks serve it better than BLAS threads."""

    module: str
    uses_mpi: bool
    environment: Mapping[str, str] = MappingProxyType({})


PEERS = {
    "cholmod": Peer("direct", False),
    # Debian links PETSc to a MUMPS built without Scotch, its best ordering here.
    "mumps": Peer("direct", True, {"LD_PRELOAD": "libdmumps_ptscotch-5.5.so"}),
    "lobpcg": Peer("lobpcg", True),
    "pcmg": Peer("lobpcg", True),
    "lapack": Peer("dense", False),
    "gamg": Peer("particular", True),
    "jacobi": Peer("particular", True),
    "dolfinx": Peer("dolfinx_assembly", True),
}


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a positive integer")
    return int(text)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("peer", choices=PEERS)
    add("--system", choices=("lorenz", "hald", "abc"), required=True)
    add("--cells", type=_positive, required=True, help="cells along each axis")
    add("--degree", type=int, choices=(1, 2, 3), default=1)
    add("--modes", type=_positive, default=6, help="eigenvalues wanted, the null ones included")
    add("--limit", type=float, metavar="SECONDS", help="stop when the timed part has run this long")
    add("--ranks", type=_positive, help="MPI ranks (default: what is fastest for the peer)")
    add("--points", type=_positive, help="dolfinx: Gauss points an axis (default: 3, exact for lorenz)")
    add("--ordering", choices=("grid", "own"), default="grid",
        help="cholmod: nested dissection by grid planes, or the library's own choice")
    case = parser.parse_args()
    if case.limit is not None and not case.limit > 0:
        parser.error("--limit must be positive")
    if case.peer == "dolfinx" and (case.system == "hald" or case.degree != 1):
        parser.error("dolfinx has no 4D cells and no splines: use lorenz or abc with --degree 1")
    if case.peer in ("cholmod", "lapack") and case.ranks not in (None, 1):
        parser.error(f"{case.peer} uses threads, not MPI: leave out --ranks")
    return case


def main() -> None:
    case = _parse()
    # Unwinding, unlike the default action, stops the worker too.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    peer = PEERS[case.peer]
    cores = len(os.sched_getaffinity(0))
    ranks = case.ranks or (min(2, cores) if peer.uses_mpi else 1)
    threads = max(1, cores // ranks)
    arguments = [peer.module, json.dumps(vars(case))]
    report = launch(arguments, ranks, threads, case.limit, peer.environment)
    header = {"peer": case.peer, "ranks": ranks, "threads": threads, "timed_out": report is None}
    stopped = {"settings": "stopped at the limit", "converged": False, "seconds": case.limit}
    print(json.dumps(header | (report or stopped | {"peak_rss_bytes": None})))


if __name__ == "__main__":
    main()
