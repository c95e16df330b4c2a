"""Prints the six lowest eigenvalues and the particular solution's residual, from the files that export wrote."""
import sys

import numpy as np
from scipy.io import mmread
from scipy.linalg import eigh

stiffness, mass = (mmread(f"{sys.argv[1]}/{name}.mtx").toarray() for name in ("stiffness", "mass"))
load = mmread(f"{sys.argv[1]}/load.mtx").ravel()
values, vectors = eigh(stiffness, mass)
print(*values[:6], np.sqrt(1 - np.sum((load @ vectors[:, 1:]) ** 2 / values[1:])))
