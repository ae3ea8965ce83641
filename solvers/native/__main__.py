"""`python -m railmilp.solvers.native` compiles the kernels beforehand."""

import sys

from . import fill_cache

fill_cache(*sys.argv[1:])
