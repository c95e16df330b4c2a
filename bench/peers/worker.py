"""Runs one peer inside the environment that launch.py has prepared."""

import json
import sys
from argparse import Namespace
from importlib import import_module

import petsc4py
from mpi4py import MPI

if __name__ == "__main__":
    # PETSc's handler would turn the launcher's SIGTERM into a page of error text.
    petsc4py.init(["peer", "-no_signal_handler"])
    report = import_module(sys.argv[1]).run(Namespace(**json.loads(sys.argv[2])))
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(report), flush=True)
