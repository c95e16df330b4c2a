"""Time and memory of the part of a run that counts."""

import re
from pathlib import Path
from time import perf_counter

from mpi4py import MPI

from launch import CLOCK_STARTED, CLOCK_STOPPED

Report = dict[str, object]


class Stopwatch:
    """Starts on all ranks together, and tells the launcher to start counting the limit."""

    def __init__(self, already_spent: float = 0) -> None:
        # Resets the peak, so that a peer is not charged for the assembly's temporaries.
        Path("/proc/self/clear_refs").write_text("5")
        MPI.COMM_WORLD.Barrier()
        if MPI.COMM_WORLD.rank == 0:
            print(CLOCK_STARTED, flush=True)
        self._start = perf_counter() - already_spent

    def seconds(self) -> float:
        """The time so far on the slowest rank."""
        return MPI.COMM_WORLD.allreduce(perf_counter() - self._start, MPI.MAX)

    def report(self) -> Report:
        """Ends the timed part: its time, and the sum of the ranks' peak resident memory."""
        seconds = self.seconds()
        if MPI.COMM_WORLD.rank == 0:
            print(CLOCK_STOPPED, flush=True)
        peak = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
        assert peak is not None
        return {"seconds": seconds, "peak_rss_bytes": MPI.COMM_WORLD.allreduce(1024 * int(peak[1]))}
