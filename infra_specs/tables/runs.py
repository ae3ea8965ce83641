"""Which records of a timetable are one run of a train, and in which order it comes to them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf

from ..clock import DAY
from ..limits import MAX_STOPS
from ..text.faults import Faults, shown
from ..text.values import to_number
from .records import Record
from .table import text_of
from .titles import OF_TRAIN

# Planners write these on the row of a train's last stop.
OF_ITS_END = frozenset(("exit", "terminates", "forms", "exit_time"))
# Seconds. Two rows at one station that lie further apart than this are not the same call.
_SAME_CALL = 5 * 60
# Seconds between rows of one number. From the first it is doubtful, if there is another sign of a second
# run; from the second it is doubtful anyway.
_LONG_GAP, _VERY_LONG_GAP = 20 * 60, 60 * 60
_MAX_NUMBERS_NAMED = 3


@dataclass(eq=False)
class Run:
    """`number` is the id as typed. `id` differs from it for a second run under that number.

    `visits` has its last record at each place. `reordered` says that a sequence column has moved its records.
    """

    number: str
    id: str
    records: list[Record] = field(default_factory=list)
    visits: dict[str, Record] = field(default_factory=dict)
    reordered: bool = False


def in_running_order(records: list[Record]) -> list[Record]:
    """Return the stops of a row that is a train, which runs the other way if its times fall."""
    steps = [_step(a.times[0], b.times[0]) for a, b in pairwise(r for r in records if r.times)]
    return records[::-1] if steps and min(steps) < 0 and max(steps) <= 0 else records


def gather_runs(records: list[Record], boundaries: Collection[str], faults: Faults) -> list[Run]:
    """Return the runs, each with a record for each stop, in order. Warns of a number that is used twice."""
    runs, by_number, doubts = list[Run](), dict[str, list[Run]](), dict[str, tuple[str, int]]()
    by_day, latest = dict[tuple[str, int | None], Run](), None
    for record in records:
        number = text_of(record.cells.get("id", ""))
        earlier = by_number.setdefault(number, []) if number else []
        run, name = by_day.get((number, record.day), earlier[-1] if earlier else None), number
        if not number:
            run = latest if OF_ITS_END.issuperset(record.cells.keys() & OF_TRAIN) else None
        elif run and _runs_again(run, record, boundaries):
            name = f"{number} ({len(earlier) + 1})"
            cause = f"as in row {run.records[0].row}; this is read as another train, {shown(name)}"
            doubts[number], run = (cause, record.row), None
        elif run and record.is_stop and (gap := _doubtful_gap(run, record, run is latest)):
            cause = (
                f"as in row {run.records[0].row}, {gap / 60:.0f} minutes apart. The rows are read as stops "
                "of one train; if they are two trains, give each its own id"
            )
            doubts.setdefault(number, (cause, record.row))
        if run is None or not record.is_stop:
            runs.append(run := Run(number, name))
            earlier.append(run)
            by_day[number, record.day] = run
        run.records.append(record)
        run.visits[_place(record)], latest = record, run
    for number, (cause, row) in list(doubts.items())[:_MAX_NUMBERS_NAMED]:
        faults.warn((), f"the number {shown(number)} is used again, {cause}", row)
    if others := list(doubts)[_MAX_NUMBERS_NAMED:]:
        faults.warn((), f"{len(others):,} more numbers are used again, such as {shown(others[0])}")
    for run in runs:
        _sort_by_sequence(run, faults)
        _join_calls(run, faults)
    return runs


def _step(earlier: float, later: float) -> float:
    """Return the seconds from one time of day to another, the short way round the clock."""
    return (later - earlier + DAY / 2) % DAY - DAY / 2


def _gap(one: Record, other: Record) -> float:
    """Return the seconds between two records, or 0 if either has no time."""
    if one.day is None or other.day is None or one.day == other.day:
        return min((abs(_step(a, b)) for a in one.times for b in other.times), default=0.0)
    one, other = sorted((one, other), key=lambda record: record.times)
    # After 23:59 on one date, 24:05 on the next says twice that midnight has passed.
    twice = DAY * (_is_past_midnight(other) and not _is_past_midnight(one))
    return min((abs(b - twice - a) for a in one.times for b in other.times), default=0.0)


def _is_past_midnight(record: Record) -> bool:
    return any(time // DAY != record.day for time in record.times[:1])


def _gap_from(run: Run, record: Record) -> float:
    """Return the seconds to the nearest of the run's last records, or to any that is not long away."""
    nearest = inf
    for other in run.records[: -MAX_STOPS - 1 : -1] if record.times else ():
        if other.times and (nearest := min(nearest, _gap(other, record))) < _LONG_GAP:
            break
    return nearest if nearest < inf else 0.0


def _place(record: Record) -> str:
    """Its station or, failing that, its platforms."""
    cells = record.cells
    return text_of(cells.get("station", cells.get("planned", cells.get("platforms", ""))))


def _is_departure_of(arrival: Record, record: Record) -> bool:
    timed = ("arrival", "earliest_departure", "pass")
    return all(key not in arrival.cells or key not in record.cells for key in timed)


def _runs_again(run: Run, record: Record, boundaries: Collection[str]) -> bool:
    """Whether a record surely begins another run: on another day, from elsewhere, or where it was before."""
    first, entry = run.records[0], text_of(record.cells.get("entry", ""))
    if "type" not in record.cells and "speed" not in record.cells:
        return False
    if record.day != first.day and _gap_from(run, record) > DAY / 2:
        return True
    if not record.is_stop:
        return False
    enters, before = entry in boundaries, run.visits.get(_place(record))
    if before is None or _is_departure_of(before, record):
        elsewhere = enters and entry != text_of(first.cells.get("entry", entry))
        return elsewhere and _gap_from(run, record) >= _LONG_GAP
    if before is run.records[-1]:
        return _gap(before, record) > _SAME_CALL
    # On a circular line, one run may come to a station twice.
    return enters or before.times == record.times or _gap_from(run, record) >= _LONG_GAP


def _doubtful_gap(run: Run, record: Record, follows: bool) -> float:
    """Return the seconds from the rest of its run, if they are so many that it may be another's; else 0."""
    gap = _gap_from(run, record)
    if _place(run.records[-1]) == _place(record):
        return 0.0
    return gap if gap >= (_LONG_GAP if "entry" in record.cells and not follows else _VERY_LONG_GAP) else 0.0


def _sort_by_sequence(run: Run, faults: Faults) -> None:
    stops = [record for record in run.records if record.is_stop]
    if len(stops) < 2 or not any("sequence" in record.cells for record in stops):
        return
    places: dict[int, float] = {}
    for record in stops:
        try:
            places[id(record)] = to_number(record.cells.get("sequence"))
        except ValueError:
            cause = f"is no number, so the stops of {shown(run.id)} stay in the order of their rows"
            faults.warn(("sequence",), cause, record.row, once="sequence")
            return
    ordered = sorted(run.records, key=lambda record: places.get(id(record), -inf))
    if _is_in_order_of_time(run.records) and not _is_in_order_of_time(ordered):
        cause = f"goes against the times of {shown(run.id)}, so its stops stay in the order of their rows"
        faults.warn(("sequence",), cause, stops[0].row, once="sequence against times")
        return
    run.reordered = any(one is not other for one, other in zip(ordered, run.records, strict=True))
    run.records = ordered
    for one, other in pairwise(ordered):
        if places.get(id(one)) == places[id(other)] and _place(one) != _place(other):
            cause = f"train {shown(run.id)} has the same in row {one.row}; the two stay in that order"
            faults.warn(("sequence",), cause, other.row, once="sequence twice")


def _is_in_order_of_time(records: list[Record]) -> bool:
    return all(_step(a.times[0], b.times[0]) >= 0 for a, b in pairwise(r for r in records if r.times))


def _join_calls(run: Run, faults: Faults) -> None:
    """Make one stop of two records in turn at one place. The second keeps only the train's own cells."""
    call = None
    for record in run.records:
        if call is None or not _is_same_call(call, record):
            call = record
            continue
        if not _is_departure_of(call, record):
            cause = f"train {shown(run.id)} is at this station in row {call.row} too, so that is one stop"
            faults.warn((), f"{cause}, from the first arrival to the last departure", record.row, "one stop")
        if _is_under_a_name(call) and _is_under_a_name(record) and call.times < record.times:
            call.move("earliest_departure", "arrival")
        for key in record.cells.keys() - OF_TRAIN:
            cell = record.cells.pop(key)
            if key not in call.cells or key == "earliest_departure":
                call.cells[key], call.days[key] = cell, record.day
                call.columns[key] = record.columns[key]._replace(row=record.row_of(key))


def _is_under_a_name(record: Record) -> bool:
    """Whether its one time stands under a station's name, and so may be an arrival as well as a departure."""
    key = "earliest_departure"
    return key in record.cells and "arrival" not in record.cells and record.columns[key].stop is not None


def _is_same_call(first: Record, second: Record) -> bool:
    if not _place(first) or _place(first) != _place(second) or "pass" in {*first.cells, *second.cells}:
        return False
    both = first.cells.keys() & second.cells.keys() & {"platforms", "planned", "dwell"}
    if any(text_of(first.cells[key]) != text_of(second.cells[key]) for key in both):
        return False
    # With a choice of platforms and a dwell for each, a train can stop twice in one station.
    twice = {"platforms", "dwell"} <= both and "|" in text_of(first.cells["platforms"])
    return not twice and (_is_departure_of(first, second) or _gap(first, second) <= _SAME_CALL)
