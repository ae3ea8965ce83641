"""From a duty to chains of trains, each of which has a route."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

from ...layout import Boundary, Layout
from ...routing.routes import Leg, itinerary_of
from ...scenario import Chain, Stop, Train
from ..conversion.names import Names
from ..notes import Notes
from .duties import Call, Duty, Roster, Run
from .exits import Exits
from .platforms import Berth, Berths


class Railway(NamedTuple):
    layout: Layout
    berths: Berths
    exits: Exits
    boundaries: dict[str, Boundary]


class _LeftOut(Exception):
    """A run cannot be a train. The message says why."""


class TrainMaker:
    """Adds to the roster's `left_out` the services that cannot run. `dwell` is that of an unhurried stop."""

    def __init__(self, railway: Railway, roster: Roster, dwell: float, notes: Notes) -> None:
        self._layout, self._berths, self._exits, self._boundaries = railway
        self._left_out, self._dwell, self._notes = roster.left_out, dwell, notes
        self._lengths = {berth.id: berth.length for berth in railway.berths.all}
        self._ids = Names()
        for code in roster.services:
            self._ids.take(code)

    def trains(self, duty: Duty, delay: float) -> list[Train]:
        done: list[Train] = []
        chain: Chain = ()
        for index, run in enumerate(duty.runs):
            train = self._of_its_stock(run)
            try:
                if index == 0:
                    train, calls = self._appearing(replace(train, delay=delay), run, duty)
                elif chain:
                    train, calls = self._formed(train, run, chain[-1], duty.runs[index - 1].calls[-1])
                else:
                    train, calls = self._stranded(train, run)
                train = replace(train, stops=train.stops + tuple(self._stops(run.id, calls)))
                chain = self._routed(chain, train, run, last=run is duty.runs[-1])
            except _LeftOut as reason:
                self._left_out |= dict.fromkeys(run.services, str(reason))
                done, chain = done + _with_booked_turnarounds(chain), ()
        return done + _with_booked_turnarounds(chain)

    def _of_its_stock(self, run: Run) -> Train:
        """Return a train that has only its id and what its vehicles decide."""
        stock = run.stock
        train = Train(run.id, round(stock.max_speed * 3.6, 2), stock.length, None, 0.0)
        if stock.has_rates:
            return replace(train, acceleration=stock.std_accel, braking=stock.std_braking)
        self._notes.add("assumed", "constant speed, for trains whose type lacks two usable rates", run.id)
        return train

    def _appearing(self, train: Train, run: Run, duty: Duty) -> tuple[Train, list[Call]]:
        """Each of these three gives the train with its origin, and the calls that are still to be made."""
        if duty.entry is not None:
            entry = self._boundaries[duty.entry].id
            return replace(train, entry=entry, entry_time=duty.appears - duty.approach), run.calls
        if (berth := self._berths.on_line.get(duty.line)) is None:
            raise _LeftOut("its train appears on points or at a signal")
        here, calls = _first_call(run, berth.place, berth.track)
        stop = Stop((berth.id,), 0.0, here and here.departure, berth.place or None)
        return replace(train, originates=True, entry_time=duty.appears, stops=(stop,)), calls

    def _formed(self, train: Train, run: Run, before: Train, ended: Call) -> tuple[Train, list[Call]]:
        here, calls = _first_call(run, ended.place, ended.track)
        stop = replace(before.stops[-1], dwell=self._dwell, arrival=None)
        if here and (booked := self._berths.booked(here)) and booked.id != stop.planned:
            what = "services booked to leave from another track than their vehicles arrive on"
            self._notes.add("suspect", what, run.id)
            stop = replace(stop, planned=booked.id) if booked.id in stop.platforms else stop
        if here and here.departure is not None and here.departure < (ended.arrival or -inf):
            self._notes.add("suspect", "services booked to leave before their vehicles arrive", run.id)
        times = [call.departure for call in (ended, here) if call and call.departure is not None]
        stop = replace(stop, earliest_departure=max(times, default=None))
        return replace(train, originates=True, formed_from=before.id, stops=(stop,)), calls

    def _stranded(self, train: Train, run: Run) -> tuple[Train, list[Call]]:
        first = run.calls[0]
        stops = list(self._stops(run.id, [first]))
        if not stops or first.departure is None:
            raise _LeftOut("it is formed from a service that is left out")
        self._notes.add(
            "assumed", "services that begin in their platform, for the one before is left out", run.id
        )
        stop = replace(stops[0], arrival=None, dwell=0.0)
        return replace(train, originates=True, entry_time=first.departure, stops=(stop,)), run.calls[1:]

    def _stops(self, id_: str, calls: list[Call]) -> Iterator[Stop]:
        for call in calls:
            if not call.stops:
                continue
            if not (berths := self._berths.open_to(call)):
                raise _LeftOut(f"it stops at '{call.place}', which has no track")
            if (booked := self._berths.booked(call)) is None and call.track:
                what = "stops booked on a track that their place lacks, left open"
                self._notes.add("suspect", what, f"{id_} at {call.place}.{call.track}")
            dwell = self._dwell
            if call.arrival is not None and call.departure is not None:
                dwell = min(dwell, max(call.departure - call.arrival, 0.0))
            platforms = tuple(berth.id for berth in berths)
            yield Stop(
                platforms, dwell, call.departure, call.place, call.arrival, booked.id if booked else None
            )

    def _routed(self, chain: Chain, train: Train, run: Run, last: bool) -> Chain:
        """The chain with this train. It is cut short only if it would otherwise have no route."""
        if train.originates and len(train.stops) < 2 and run.calls[-1].stops:
            raise _LeftOut("it ends where it begins")
        for length in dict.fromkeys([train.length, self._length_that_fits(train, run)]):
            if found := self._with_reversals(chain, replace(train, length=length), run, last):
                if length < train.length:
                    what = "trains that fit no platform where they begin or end, shortened"
                    self._notes.add("suspect", what, f"{train.id} from {train.length:g} m to {length:g} m")
                return self._named(found, len(chain))
        places = [call.place for call in run.calls if call.stops or call is run.calls[-1]]
        raise _LeftOut(f"no route leads from where it begins by way of {', '.join(places)}")

    def _length_that_fits(self, train: Train, run: Run) -> float:
        ends = train.stops[: train.originates] + (train.stops[-1:] if run.calls[-1].stops else ())
        choices = [(stop.planned,) if stop.planned else stop.platforms for stop in ends]
        room = [round(max(self._lengths[name] for name in names), 3) for names in choices]
        return min([train.length, *filter(None, room)])

    def _with_reversals(self, chain: Chain, train: Train, run: Run, last: bool) -> Chain | None:
        """A train never reverses, so a service that must is cut there into a train and one that it forms."""
        while True:
            for ending, passes in self._endings(train, run, last):
                legs = self._legs((*chain, ending))
                tracks = (track.id for leg in legs for part in leg.block.sections for track in part.tracks)
                if legs and (not passes or not passes.isdisjoint(tracks)):
                    return (*chain, ending)
            for index in reversed(range(train.originates, len(train.stops) - run.calls[-1].stops)):
                part = self._terminating(replace(train, stops=train.stops[: index + 1]))
                if self._legs((*chain, part)):
                    break
            else:
                return None
            chain = (*chain, part)
            stops = (replace(train.stops[index], arrival=None, dwell=self._dwell), *train.stops[index + 1 :])
            train = replace(train, entry=None, entry_time=0.0, delay=0.0, stops=stops)
            train = replace(train, originates=True, formed_from=part.id)

    def _endings(self, train: Train, run: Run, last: bool) -> Iterator[tuple[Train, frozenset[str]]]:
        """The ways in which it may end, likeliest first, each with lines of which it must pass one."""
        call = run.calls[-1]
        if not call.stops:
            for exit_id, lines in self._exits.beyond(call.place, call.track):
                yield replace(train, exit=exit_id), lines
            return
        booked: Berth | None = self._berths.booked(call)
        if last and not run.reverses and booked:
            for exit_id in self._exits.by_plain_line(booked.lines):
                yield replace(train, exit=exit_id), frozenset()
        yield self._terminating(train), frozenset()

    def _terminating(self, train: Train) -> Train:
        stop = replace(train.stops[-1], earliest_departure=None, dwell=self._dwell)
        return replace(train, terminates=True, stops=(*train.stops[:-1], stop))

    def _legs(self, chain: Chain) -> list[Leg]:
        """Those of the chain's last train."""
        stages = itinerary_of(self._layout, *chain).stages
        return [leg for legs in stages for leg in legs if leg.member == len(chain) - 1]

    def _named(self, chain: Chain, first: int) -> Chain:
        """Gives the parts of a service their own ids, and sees that each can use its booked platforms."""
        done = chain[:first]
        for train in chain[first:]:
            if len(done) > first:
                train = replace(train, id=self._ids.take(train.id), formed_from=done[-1].id)
                what = "the rest of services that reverse, as trains formed there"
                self._notes.add("renamed", what, f"{train.id} from {train.stops[0].station}")
            done = (*done, self._reaching_booked(done, train, chain[len(done) + 1 :]))
        return done

    def _reaching_booked(self, before: Chain, train: Train, after: Chain) -> Train:
        """A train stops at the first platform that it may, which can lie on the way to the booked one."""
        used = {
            (stop, leg.block.sections[index].circuit)
            for leg in self._legs((*before, train))
            for index, stop in leg.stops.items()
        }
        for index, stop in enumerate(train.stops):
            if stop.planned is None or (index, self._layout.platforms[stop.planned].circuit) in used:
                continue
            stops = (
                *train.stops[:index],
                replace(stop, platforms=(stop.planned,)),
                *train.stops[index + 1 :],
            )
            if self._legs((*before, replace(train, stops=stops), *after)):
                train = replace(train, stops=stops)
            else:
                what = "booked platforms that are too short or out of reach, so that each costs a change"
                self._notes.add("suspect", what, f"{train.id} at {stop.planned}")
        return train


def _first_call(run: Run, place: str, track: str) -> tuple[Call | None, list[Call]]:
    """The run's own call at the place where it stands, if it has one, and its other calls."""
    first, *others = run.calls
    if first.place == place and (others or first.track == track):
        return first, others
    return None, run.calls


def _with_booked_turnarounds(chain: Chain) -> list[Train]:
    """The two dwells of a turnaround together are no longer than the timetable allows, if it allows any."""
    trains = list(chain)
    for index in range(1, len(trains)):
        old, new = trains[index - 1 : index + 1]
        arrival, departure = old.stops[-1].arrival, new.stops[0].earliest_departure
        if arrival is not None and departure is not None and arrival < departure:
            dwell = min(old.stops[-1].dwell, (departure - arrival) / 2)
            trains[index - 1] = replace(old, stops=(*old.stops[:-1], replace(old.stops[-1], dwell=dwell)))
            trains[index] = replace(new, stops=(replace(new.stops[0], dwell=dwell), *new.stops[1:]))
    return trains
