"""Runs a worker in the environment that suits it, and stops it at the time limit."""

import json
import os
import pwd
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

CLOCK_STARTED = "clock started"
CLOCK_STOPPED = "clock stopped"


def launch(
    arguments: Sequence[str], ranks: int, threads: int, limit: float | None, extra: Mapping[str, str]
) -> dict | None:
    """The worker's report, or None if its timed part outlasts `limit` seconds."""
    with tempfile.TemporaryDirectory(prefix="peer-") as home:
        # An unprivileged user may be unable to read the checkout, so the worker runs from a copy.
        for source in Path(__file__).parent.glob("*.py"):
            Path(shutil.copyfile(source, Path(home, source.name))).chmod(0o644)
        command = [sys.executable, "worker.py", *arguments]
        identity: dict[str, Any] = {}
        if ranks > 1:
            command = ["mpiexec", "-n", str(ranks), "--bind-to", "none", "--oversubscribe", *command]
            if os.geteuid() == 0:  # Open MPI refuses root.
                user = pwd.getpwnam("nobody")
                os.chown(home, user.pw_uid, user.pw_gid)
                identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        with subprocess.Popen(
            command,
            cwd=home,
            env=_environment(home, threads) | dict(extra),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            text=True,
            **identity,
        ) as worker:
            return _supervise(worker, limit)


def _supervise(worker: subprocess.Popen, limit: float | None) -> dict | None:
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        worker.terminate()  # mpiexec passes this on to its ranks.

    timer = threading.Timer(limit or 0, expire)
    report = None
    try:
        for line in worker.stdout or ():
            if line.strip() == CLOCK_STARTED:
                if limit is not None:
                    timer.start()
            elif line.strip() == CLOCK_STOPPED:
                timer.cancel()
            elif line.startswith("{"):
                report = json.loads(line)
            else:
                sys.stderr.write(line)
        worker.wait()
    finally:
        timer.cancel()
        worker.terminate()
        worker.wait()
    if expired.is_set():
        return None
    if worker.returncode or report is None:
        raise SystemExit(f"The peer failed with exit code {worker.returncode}; its messages are above.")
    return report


def _environment(home: str, threads: int) -> dict[str, str]:
    tuned = {
        "PETSC_DIR": "/usr/lib/petscdir/petsc-real",
        "SLEPC_DIR": "/usr/lib/slepcdir/slepc-real",
        # Huge pages spare a factorisation most of its page faults.
        "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
        # CHOLMOD asks for four OpenMP threads, which then fight OpenBLAS's own for the cores.
        "OMP_THREAD_LIMIT": "1",
        # One machine needs shared memory only, and one rank needs no daemon.
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
        "OMPI_MCA_ess_singleton_isolated": "1",
    }
    # OpenBLAS falls back to slow kernels on processors newer than itself.
    flags = set(Path("/proc/cpuinfo").read_text().split())
    if {"avx512f", "avx512dq", "avx512bw", "avx512vl"} <= flags:
        tuned["OPENBLAS_CORETYPE"] = "SkylakeX"
    private = {"HOME": home, "TMPDIR": home, "XDG_CACHE_HOME": home}
    return tuned | dict(os.environ) | private | {"OPENBLAS_NUM_THREADS": str(threads)}
