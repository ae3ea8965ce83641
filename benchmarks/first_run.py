"""What a new user loses while the kernels compile: whole processes, first with an empty cache."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from harness import CASES, solve_in_new_process


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = [CASES / f"{name}.json" for name in ("busy-100", "line-30-day")]
    parser.add_argument("problems", type=Path, nargs="*", default=default)
    for problem in parser.parse_args().problems:
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            began = perf_counter()
            runs = {"first": solve_in_new_process(problem)}
            subprocess.run([sys.executable, "-m", "railmilp.solvers.native"], check=True)
            print(f"{problem.stem}: compiled within {perf_counter() - began:.0f} s")
            runs["second"] = solve_in_new_process(problem)
        for name, run in runs.items():
            print(
                f"  {name:7}{run['status']:9}{run['objective']:10.1f}, bound {run['bound'] or 0:10.1f}, "
                f"after {run['wall']:4.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
