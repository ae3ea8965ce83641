"""HiGHS, as a plug-in that misbehaves on cue, and tells which process took each run."""

import ctypes
import os
import signal
import subprocess
import time
from pathlib import Path

from railmilp.solvers.backends.registry import get_backend


class Moody:
    """The file `mood` in the folder STUDY_CUES says what it does on the control runs."""

    name = "moody"

    def version(self):
        return "1"

    def solve(self, model, settings, start, monitor):
        cues = Path(os.environ["STUDY_CUES"])
        if len(model.train_ids) > 1:  # else it is the warm-up
            with (cues / "solves").open("a") as log:
                print(os.getpid(), os.getppid(), file=log)
            if settings.seed and (cues / "mood").exists():
                self._misbehave((cues / "mood").read_text(), cues)
        return get_backend("highs").solve(model, settings, start, monitor)

    def _misbehave(self, mood, cues):
        if mood == "crash":
            print("last words", flush=True)
            os.kill(os.getpid(), signal.SIGKILL)
        if mood == "raise":
            raise ValueError("<script>alert(1)</script>")
        if mood == "overrun":
            time.sleep(600)
        # As a solver may: start a program, and block while holding the interpreter lock.
        program = subprocess.Popen(["sleep", "600"])
        (cues / "draft").write_text(f"{os.getpid()} {program.pid} {os.getppid()}")
        (cues / "draft").replace(cues / "stuck")
        ctypes.PyDLL(None).sleep(600)
