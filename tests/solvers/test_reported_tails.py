"""A reported train's tail goes by where its head was last seen, also across a signal."""

import pytest

from railmilp import api

from support import CASES


@pytest.mark.parametrize("release", ["sectional", "route"])
def test_a_train_that_crawls_past_a_signal_keeps_the_block_under_its_tail(release):
    tracks = [
        {"id": name, "from": start, "to": end, "length": length, "speed": 72, "circuit": name}
        for name, start, end, length in [("A", "W", "m", 1000), ("B", "m", "n", 30), ("C", "n", "E", 100)]
    ]
    layout = {
        "formation_time": 0,
        "release_time": 0,
        "tracks": tracks,
        "signals": [{"id": "S", "track": "A", "node": "m"}],
        "boundaries": [{"id": name, "node": name} for name in "WE"],
    }
    train = {"speed": 72, "length": 100, "entry": "W", "exit": "E", "entry_time": 0}
    trains = [train | {"id": name} for name in ("first", "second")]
    problem = api.load({"infrastructure": layout, "trains": trains}, release=release)
    reports = [("first", "A", 0), ("first", "B", 50), ("first", "C", 80)]
    second = api.replan(problem, None, 80, reports=reports).plan.trains[1]
    # At 80 s, 70 m of the first train are still in A.
    assert second.passages[0].enter == pytest.approx(80 + 70 / 20)


@pytest.mark.filterwarnings("ignore:.*is longer than platform")
def test_a_train_that_overhangs_its_loop_keeps_the_switch_while_it_waits():
    problem = api.load(CASES / "dynamics" / "line-3-traffic-3.json")
    # With these, its two claims on the switch end at times that differ only by floating point.
    times = {"L1a": 83, "K1t2a": 199.6, "K2t1a": 380.333, "K3w": 524.512, "K3t2b": 544.876, "K3t2c": 557.018}
    reports = [("T2", circuit, time) for circuit, time in times.items()]
    plan = api.replan(problem, None, 563, reports=reports, work_limit=0.3, threads=1).plan
    passages = {(run.id, passage.circuit): passage for run in plan.trains for passage in run.passages}
    assert passages["T3", "K3w"].enter > passages["T2", "K3t2c"].leave
