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


def test_a_train_that_overhangs_its_loop_keeps_the_switch_while_it_waits():
    problem = api.load(CASES / "dynamics" / "line-3-traffic-3.json")
    problem = api.without_train(problem, "T1", "T4")
    times = {"L3d": 514.581, "K3w": 524.512, "K3t2a": 533.176, "K3t2b": 544.876, "K3t2c": 557.018}
    reports = [("T2", circuit, time) for circuit, time in times.items()]
    runs = api.replan(problem, None, 563, reports=reports).plan.trains
    long, oncoming = ({passage.circuit: passage for passage in run.passages} for run in runs)
    assert oncoming["K3w"].enter > long["K3t2c"].leave
