"""The supervisor, against backends that misbehave as no real one does on request."""

import _thread
import threading

import numpy as np
import pytest

from railmilp.infra_specs.errors import InputError
from railmilp.solvers.backends.protocol import Answer, Monitor, Settings
from railmilp.solvers.backends.supervise import has_abandoned_solver, run_backend

from samples.solver_models import model_of

MODEL = model_of([1.0])


class Scripted:
    name = "scripted"
    grace_seconds = 0.05

    def __init__(self, script):
        self.script = script

    def solve(self, model, settings, start, monitor):
        self.thread = threading.current_thread()
        return self.script(monitor)


@pytest.mark.parametrize("ended_by", ["stop", "limit"])
def test_a_deaf_solver_is_left_behind_and_its_best_is_kept(ended_by):
    release, stop, heard = threading.Event(), threading.Event(), []

    def script(monitor):
        monitor.on_incumbent(9.0, 3.0, np.array([9.0]))
        monitor.on_incumbent(7.0, -np.inf, np.array([7.0]))
        monitor.on_incumbent(5.0, 2.0, None)
        if ended_by == "stop":
            stop.set()
        release.wait()
        monitor.on_incumbent(4.0, 4.0, np.array([4.0]))
        return Answer("no_plan")

    backend, settings = Scripted(script), Settings(time_limit=600 if ended_by == "stop" else 0.2)
    answer = run_backend(backend, MODEL, settings, None, Monitor(stop, lambda cost, *_: heard.append(cost)))
    assert (answer.status, answer.objective, answer.bound, list(answer.values)) == ("feasible", 7, 3, [7])
    assert has_abandoned_solver()
    assert stop.is_set() == (ended_by == "stop"), "one solve's limit must not stop those that share the event"
    release.set()
    backend.thread.join()
    assert heard == [9, 7, 5]


def test_ctrl_c_stops_the_solver_and_goes_on():
    stopped = threading.Event()

    def script(monitor):
        _thread.interrupt_main()
        if monitor.stop.wait(20):
            stopped.set()
        return Answer("no_plan")

    with pytest.raises(KeyboardInterrupt):
        run_backend(Scripted(script), MODEL, Settings())
    assert stopped.wait(10)


def test_a_crash_is_a_message():
    with pytest.raises(InputError, match=r"scripted failed: ZeroDivisionError"):
        run_backend(Scripted(lambda monitor: 1 / 0), MODEL, Settings())
