"""`python -m railmilp.solvers.native` compiles the kernels beforehand."""

from . import fill_cache

fill_cache()
