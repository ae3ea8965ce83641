"""Scenarios with one thing changed, and the what-ifs of the command line."""

import json
from dataclasses import replace
from datetime import timedelta
from math import inf

import pytest

from railmilp.infra_specs.changes import WhatIf, time_in, with_closure, with_delay, with_train, without_train
from railmilp.infra_specs.dump import problem_to_data
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem
from railmilp.infra_specs.scenario import Closure, Conventions
from railmilp.infra_specs.text.faults import Faults

from samples.inputs import displib_data

DEMO = load_problem("terminus")


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [("5min", 300), ("90", 90), (" 2 min 30 s", 150), ("1h30", 5400), ("1,5min", 90), ("0:02:30", 150),
     ("-1min", -60), ("+45s", 45)],
)  # fmt: skip
def test_a_delay_is_set(typed, seconds):
    changed = WhatIf.parse(DEMO, [f"IC 1={typed}"]).apply(DEMO)
    assert changed.trains[1] == replace(DEMO.trains[1], delay=seconds)
    assert changed.trains[2:] == DEMO.trains[2:]


@pytest.mark.parametrize(
    ("typed", "closure"),
    [
        ("1=7:45-8:30", Closure((), ("1",), 27_900, 30_600)),
        ("1 = 0745 \u2013 8h30", Closure((), ("1",), 27_900, 30_600)),
        ("1=7:45-", Closure((), ("1",), 27_900, inf)),
        ("X=-8:30", Closure(("X",), (), -inf, 30_600)),
        ("circuit:P1=-60-90", Closure(("P1",), (), -60, 90)),
        ("Halt", Closure((), ("Halt",))),
    ],
)
def test_a_closure_is_added(typed, closure):
    assert WhatIf.parse(DEMO, closures=[typed]).apply(DEMO).closures == (*DEMO.closures, closure)


def test_ids_may_hold_an_equals_sign():
    text = json.dumps(problem_to_data(DEMO)).replace('"IC 1"', '"a=b"').replace('"4"', '"x=1-2"')
    asked = WhatIf.parse(load_problem(json.loads(text)), ["a=b=60"], ["x=1-2", "x=1-2=7:00-8:00"])
    assert asked == WhatIf((("a=b", 60),), (Closure((), ("x=1-2",)), Closure((), ("x=1-2",), 25_200, 28_800)))


@pytest.mark.parametrize(
    ("option", "typed", "expected"),
    [
        ("delays", "IC 1", "--delay 'IC 1': write TRAIN=DELAY"),
        ("delays", "IC1=5min", "unknown train 'IC1'; did you mean 'IC 1'?"),
        ("delays", "IC 1=2:30", "ambiguous; write 150"),
        ("delays", "IC 1=nan", "finite"),
        ("delays", "IC 1=1e9", "must be within"),
        ("delays", "IC 2=5min", "no primary delay of its own; delay 'IC 1'"),
        ("closures", "9=7:00-8:00", "unknown platform or circuit '9'"),
        ("closures", "1=7:00", "write PLATFORM=FROM-UNTIL"),
        ("closures", "1=8:30-7:45", "the closure ends before it begins"),
        ("closures", "1=23:30-0:30", "for the next day write 24:30"),
        ("closures", "1=1745-1830", "'1745' is ambiguous; write 17:45:00 or 0:29:05"),
    ],
)
def test_bad_options(option, typed, expected):
    with pytest.raises(InputError) as raised:
        WhatIf.parse(DEMO, **{option: [typed]})
    assert expected in str(raised.value)


def test_a_recorded_what_if_can_be_applied_again():
    asked = WhatIf.parse(DEMO, ["IC 1=1min"], ["1=7:45-8:30", "X"])
    recorded = WhatIf.from_data(json.loads(json.dumps(asked.to_data())), Faults("plan"))
    once = asked.apply(DEMO)
    assert recorded == asked
    assert problem_to_data(recorded.apply(once)) == problem_to_data(once) != problem_to_data(DEMO)
    later = recorded.then(WhatIf.parse(DEMO, ["IC 1=2min"], ["X"]))
    assert (later.delays, later.closures) == ((("IC 1", 120),), asked.closures)
    with pytest.raises(InputError, match="unknown train 'IC 1'"):
        recorded.apply(load_problem("example"))


def test_further_times_follow_the_scenarios_conventions():
    stated = replace(DEMO, conventions=Conventions(times="clock", day_begins=4 * 3600))
    assert [time_in(stated, typed) for typed in ("1745", "0:10", 600)] == [63_900, 87_000, 600]
    asked = WhatIf.parse(stated, closures=["1=23:50-0:10"])
    assert asked.apply(stated).closures[-1] == Closure((), ("1",), 85_800, 87_000)
    assert with_train(stated, {"id": "IC 1"}).trains == DEMO.trains


def test_one_call_changes_one_thing():
    assert with_delay(DEMO, "R 100", timedelta(minutes=2)).trains[0].delay == 120
    assert with_closure(DEMO, [1, 3], until="7:00").closures[-1] == Closure((), ("1", "3"), -inf, 25_200)
    assert with_train(DEMO, {"id": "IC 1", "delay": None, "weight": 2}).trains[1] == replace(
        DEMO.trains[1], delay=0, weight=2
    )
    extra = {"id": 9, "type": "railcar", "entry": "In", "terminates": True}
    added = with_train(DEMO, extra | {"stops": [{"planned": 3, "arrival": "7:30"}]})
    assert (added.trains[:-1], added.connections) == (DEMO.trains, DEMO.connections)
    assert (added.trains[-1].id, added.trains[-1].length, added.trains[-1].stops[0].dwell) == ("9", 60, 60)
    fewer = without_train(DEMO, "IC 1", "IC 2")
    assert (len(fewer.trains), fewer.connections, fewer.closures) == (5, (), DEMO.closures)
    freed = with_train(DEMO, {"id": "IC 2", "originates": True})
    assert (freed.trains[2].formed_from, freed.trains[2].entry_time) == (None, 25_920 - 120)


def test_warnings_follow_the_change():
    long = with_train(DEMO, {"id": "B 22", "length": 200})
    assert "'B 22' (200 m) is longer than platform" in long.warnings[0]
    assert without_train(long, "B 22").warnings == ()


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda: with_train(DEMO, {"id": "IC 1", "length": 400}), "train 'IC 1', stops[0]: no route"),
        (lambda: with_train(DEMO, {"id": "IC 1", "sped": 1}), "did you mean 'speed'?"),
        (lambda: with_train(DEMO, replace(DEMO.trains[0], speed=-1)), "must be more than 0"),
        (lambda: with_train(DEMO, {"speed": 1}), "has no 'id'"),
        (lambda: without_train(DEMO, "IC 1"), "train 'IC 2' is formed from 'IC 1'"),
        (lambda: with_closure(DEMO), "needs 'circuits' or 'platforms'"),
        (lambda: with_delay(DEMO, "IC 1", True), "the delay must be seconds"),
        (lambda: with_delay(load_problem(displib_data()), 0, 1), "a DISPLIB problem takes no delays"),
    ],
)
def test_a_change_is_checked_as_a_file_is(change, expected):
    with pytest.raises(InputError) as raised:
        change()
    assert expected in str(raised.value)
