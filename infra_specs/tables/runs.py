"""Which records of a timetable are one run of a train, and in which order it comes to them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from ..clock import DAY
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
    """`number` is the id as typed. `id` differs from it for a second run under that number."""

    number: str
    id: str
    records: list[Record] = field(default_factory=list)
    reordered: bool = False


def in_running_order(records: list[Record]) -> list[Record]:
    """Return the stops of a row that is a train, which runs the other way if its times fall."""
    steps = [_step(a.times[0], b.times[0]) for a, b in pairwise(r for r in records if r.times)]
    return records[::-1] if steps and min(steps) < 0 and max(steps) <= 0 else records


def gather_runs(records: list[Record], boundaries: Collection[str], faults: Faults) -> list[Run]:
    """Return the runs, each with a record for each stop, in order. Warns of a number that is used twice."""
    runs, by_number, doubts = list[Run](), dict[str, list[Run]](), dict[str, tuple[str, int]]()
    latest = None
    for record in records:
        number = text_of(record.cells.get("id", ""))
        earlier = by_number.setdefault(number, []) if number else []
        run = next((run for run in earlier[::-1] if run.records[0].day == record.day), None)
        run, name = run or (earlier[-1] if earlier else None), number
        if not number:
            run = latest if OF_ITS_END.issuperset(record.cells.keys() & OF_TRAIN) else None
        elif run and _runs_again(run, record, boundaries):
            name = f"{number} ({len(earlier) + 1})"
            cause = f"as in row {run.records[0].row}; this is read as another train, {shown(name)}"
            doubts.setdefault(number, (cause, record.row))
            run = None
        elif run and record.is_stop and (gap := _doubtful_gap(run, record, run is latest)):
            cause = (
                f"as in row {run.records[0].row}, {gap / 60:.0f} minutes apart. The rows are read as stops "
                "of one train; if they are two trains, give each its own id"
            )
            doubts.setdefault(number, (cause, record.row))
        if run is None or not record.is_stop:
            runs.append(run := Run(number, name))
            earlier.append(run)
        run.records.append(record)
        latest = run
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
    gaps = (abs(b - a if one.day != other.day else _step(a, b)) for a in one.times for b in other.times)
    return min(gaps, default=0.0)


def _gap_from(run: Run, record: Record) -> float:
    return min((_gap(other, record) for other in run.records if other.times), default=0.0)


def _place(record: Record) -> str:
    """Its station or, failing that, its platforms."""
    cells = record.cells
    return text_of(cells.get("station", cells.get("planned", cells.get("platforms", ""))))


def _is_departure_of(arrival: Record, record: Record) -> bool:
    timed = ("arrival", "earliest_departure", "pass")
    return all(key not in arrival.cells or key not in record.cells for key in timed)


def _runs_again(run: Run, record: Record, boundaries: Collection[str]) -> bool:
    """Whether a record is surely of another run: on another day, or where the train has been before."""
    if record.day != run.records[0].day and _gap_from(run, record) > DAY / 2:
        return True
    visits = [other for other in run.records if record.is_stop and _place(other) == _place(record)]
    if not visits or _gap(visits[-1], record) <= _SAME_CALL or _is_departure_of(visits[-1], record):
        return False
    enters = text_of(record.cells.get("entry", "")) in boundaries
    return enters or visits[-1] is run.records[-1] or _gap_from(run, record) >= _LONG_GAP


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
    ordered = sorted(run.records, key=lambda record: places.get(id(record), float("-inf")))
    run.reordered = any(one is not other for one, other in zip(ordered, run.records, strict=True))
    run.records = ordered
    for one, other in pairwise(ordered):
        if places.get(id(one)) == places[id(other)] and _place(one) != _place(other):
            cause = f"train {shown(run.id)} has the same in row {one.row}; the two stay in that order"
            faults.warn(("sequence",), cause, other.row, once="sequence twice")


def _join_calls(run: Run, faults: Faults) -> None:
    """Make one stop of two records in turn at one place. The second keeps only the train's own cells."""
    call = None
    for record in run.records:
        if call is None or not _is_same_call(call, record):
            call = record
            continue
        if not _is_departure_of(call, record) and call.times != record.times:
            cause = f"is at the same station as row {call.row}, so the two are read as one stop"
            faults.warn((), f"{cause}, from the first arrival to the last departure", record.row, "one stop")
        for key in record.cells.keys() - OF_TRAIN:
            cell = record.cells.pop(key)
            if key not in call.cells or key == "earliest_departure":
                call.cells[key], call.days[key] = cell, record.day
                call.columns[key] = record.columns[key]._replace(row=record.row_of(key))


def _is_same_call(first: Record, second: Record) -> bool:
    if not _place(first) or _place(first) != _place(second) or "pass" in {*first.cells, *second.cells}:
        return False
    both = first.cells.keys() & second.cells.keys() & {"platforms", "planned", "dwell"}
    if any(text_of(first.cells[key]) != text_of(second.cells[key]) for key in both):
        return False
    # With a choice of platforms and a dwell for each, a train can stop twice in one station.
    twice = {"platforms", "dwell"} <= both and "|" in text_of(first.cells["platforms"])
    return not twice and (_is_departure_of(first, second) or _gap(first, second) <= _SAME_CALL)
