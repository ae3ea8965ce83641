"""What lies ahead of a train is found rightly, and with work in proportion to the length of the line."""

import sys

from hypothesis import given
from hypothesis import strategies as st

from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.infra_specs.routing.blocks import children_first, strong_components
from railmilp.infra_specs.routing.reach import survey


def long_line(loops):
    """Two trains on a single track with passing loops."""
    tracks, switches, signals = [], [], []

    def lay(name, start, end, circuit):
        tracks.append({"id": name, "from": start, "to": end, "length": 400, "speed": 100, "circuit": circuit})

    for k in range(loops + 1):
        lay(f"line{k}", f"e{k - 1}", f"w{k}", f"L{k}")
    for k in range(loops):
        sides = [f"loop{k}.1", f"loop{k}.2"]
        for side in sides:
            lay(side, f"w{k}", f"e{k}", side)
        for node, line in ((f"w{k}", f"line{k}"), (f"e{k}", f"line{k + 1}")):
            switches.append({"node": node, "moves": [[line, side] for side in sides]})
            signals += [{"id": f"{track}@{node}", "track": track, "node": node} for track in (line, *sides)]
    ends = [{"id": "West", "node": "e-1"}, {"id": "East", "node": f"w{loops}"}]
    layout = {"tracks": tracks, "switches": switches, "signals": signals, "boundaries": ends}
    trains = [
        {"id": entry, "speed": 100, "length": 100, "entry": entry, "exit": end, "entry_time": 0}
        for entry, end in (("West", "East"), ("East", "West"))
    ]
    return {"infrastructure": layout | {"formation_time": 10, "release_time": 5}, "trains": trains}


def lines_run(work):
    """How many lines of Python it executes."""
    count, outer = 0, sys.gettrace()

    def tracer(frame, event, argument):
        nonlocal count
        count += event == "line"
        return tracer

    sys.settrace(tracer)
    try:
        work()
    finally:
        sys.settrace(outer)
    return count


def test_ten_times_the_loops_take_ten_times_the_work():
    def work(loops):
        data = long_line(loops)
        return lines_run(lambda: survey(problem_from_data(data, "line").layout))

    work(1)  # whatever is set up once
    assert 8 < work(200) / work(20) < 11


def test_a_long_line_has_two_routes_a_loop_each_way():
    assert survey(problem_from_data(long_line(70), "line").layout).routes == 2 * 2**70


@given(st.lists(st.lists(st.integers(0, 7), max_size=3), min_size=8, max_size=8))
def test_strong_components_are_whole_and_come_children_first(arcs):
    children = dict(enumerate(arcs))
    reach = {state: set(children_first([state], children.get)) for state in children}
    done = []
    for component in strong_components(children):
        first = component[0]
        assert sorted(component) == sorted(state for state in reach[first] if first in reach[state])
        done += component
        assert reach[first] <= set(done)
    assert sorted(done) == list(children)
