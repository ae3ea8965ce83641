"""From a scenario's connections to Connection objects, each between two stops."""

from typing import Any

from ..scenario import Connection, Scenario, Train
from ..text.faults import Faults, Location, shown, suggestion
from ..text.spellings import Spellings
from .items import entries, look_up
from .settle_times import Slot, settle_durations

_AT: Location = ("connections",)


def build_connections(items: list[Any] | None, scenario: Scenario, faults: Faults) -> tuple[Connection, ...]:
    trains = {train.id: train for train in scenario.trains}
    names = Spellings(trains)
    stations = Spellings({stop.station for train in trains.values() for stop in train.stops if stop.station})
    connections = []
    for at, fields in entries(items, _AT):
        settle_durations([Slot(at, fields, "transfer")], scenario.conventions, faults)
        feeder, taker = (look_up(fields, key, "train", names, at, faults) for key in ("from", "to"))
        if feeder is None or taker is None or faults.within(at):
            continue
        if scenario.chain_of[feeder] is scenario.chain_of[taker]:
            both = f"trains {shown(feeder)} and {shown(taker)} are formed one from the other"
            faults.add(
                at, f"{'leads from a train to itself' if feeder == taker else both}; it needs two chains"
            )
            continue
        station = fields.get("station") and stations.id_of(fields["station"])
        arrives, departs = (_stop(trains[name], station, at, faults) for name in (feeder, taker))
        if arrives is None or departs is None:
            continue
        if trains[feeder].originates and arrives == 0:
            faults.add((*at, "from"), f"train {shown(feeder)} originates at that stop, so it never arrives")
        if trains[taker].terminates and departs == len(trains[taker].stops) - 1:
            faults.add((*at, "to"), f"train {shown(taker)} terminates at that stop, so it never departs")
        connections.append(
            Connection(feeder, taker, fields["transfer"], arrives, departs, station, fields.get("cost"))
        )
    return tuple(connections)


def _stop(train: Train, station: str | None, at: Location, faults: Faults) -> int | None:
    stations = [stop.station for stop in train.stops]
    if not stations:
        faults.add(at, f"train {shown(train.id)} has no stop")
    elif station is None and len(stations) > 1:
        faults.add(at, f"'station' is missing, for train {shown(train.id)} has {len(stations)} stops")
    elif station is None or station in stations:
        return stations.index(station) if station else 0
    else:
        named = list(filter(None, stations))
        hint = suggestion(station, named) if named else "; give 'station' to its stops"
        faults.add((*at, "station"), f"train {shown(train.id)} has no stop at {shown(station)}{hint}")
    return None
