"""Itineraries in which each leg has its own times, for trains whose times depend on the rest of their route.

Routes are never listed. A pass backwards finds each stage's outlooks. A pass forwards splits each stage by
the train's approach, and by the outlooks that agree with its times so far. So each route is still one path,
and ways that differ only in what no longer matters, as they do after a stop, merge again.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..errors import InputError
from ..scenario import Chain, Rules
from .motion import Approach, Limits, Motion, motion_of, outlook_into, run_through
from .routes import Itinerary, Leg, Timing

# Of timings tried for one chain: some seconds' work. Liverpool Street needs under 500.
MAX_TIMINGS = 100_000


class _Option(NamedTuple):
    """A leg with the limits in its circuits, and for each outlook at its end, the outlook at its start."""

    leg: Leg
    circuits: tuple[Limits, ...]
    outlooks: dict[Limits, Limits]


class _State(NamedTuple):
    """How a train comes to a stage, and the outlooks that it has reckoned with. None stands for any."""

    approach: Approach = Approach()
    outlooks: frozenset[Limits] | None = None


_Motions = tuple[Motion | None, ...]
_known: WeakKeyDictionary[Itinerary, dict[_Motions, Itinerary]] = WeakKeyDictionary()


def with_profiles(itinerary: Itinerary, rules: Rules, chain: Chain) -> Itinerary:
    """Return the same routes of a chain, with the `timing` that each leg has on them.

    That is the itinerary itself where each circuit's times depend on that circuit alone.
    """
    motions = tuple([motion_of(rules, train) for train in chain])
    if not any(motions) or not itinerary.stages:
        return itinerary
    known = _known.setdefault(itinerary, {})
    if motions not in known:
        known[motions] = Itinerary(_Split(itinerary, motions, chain[0].id).stages(), itinerary.stops_reached)
    return known[motions]


class _Split:
    """The two passes over one itinerary. `name` is its first train's, for an error."""

    def __init__(self, itinerary: Itinerary, motions: _Motions, name: str) -> None:
        self._motions, self._name, self._timings = motions, name, 0
        self._options: list[list[_Option]] = [[] for _ in itinerary.stages]
        for stage, legs in reversed(list(enumerate(itinerary.stages))):
            self._options[stage] = [self._option(leg) for leg in legs]

    def stages(self) -> tuple[tuple[Leg, ...], ...]:
        """Return a stage for each state in which the chain can come to each of the itinerary's."""
        reached: list[dict[_State, None]] = [{_State(): None}, *({} for _ in self._options[1:])]
        moves: dict[tuple[int | None, _State], list[tuple[Leg, _State]]] = {}
        for stage, options in enumerate(self._options):
            for state in reached[stage]:
                moves[stage, state] = [move for option in options for move in self._moves(option, state)]
                for leg, after in moves[stage, state]:
                    if leg.onward is not None:
                        reached[leg.onward][after] = None
        number = {key: index for index, key in enumerate(moves)}
        return tuple(
            tuple([leg._replace(onward=number.get((leg.onward, after))) for leg, after in own])
            for own in moves.values()
        )

    def _option(self, leg: Leg) -> _Option:
        if (motion := self._motions[leg.member]) is None:
            return _Option(leg, (), {(): ()})
        circuits = motion.limits_in(leg)
        if leg.terminates:
            beyond: list[Limits] = [()]
        elif leg.onward is None:
            beyond = [motion.beyond_exit(circuits)]
        else:
            beyond = [outlook for option in self._options[leg.onward] for outlook in option.outlooks.values()]
        self._count(len(beyond))
        return _Option(
            leg, circuits, {outlook: outlook_into(motion, circuits, outlook) for outlook in beyond}
        )

    def _moves(self, option: _Option, state: _State) -> list[tuple[Leg, _State]]:
        """Return the leg with each timing that it can have from a state, and the state after it."""
        leg, motion = option.leg, self._motions[option.leg.member]
        if motion is None:
            return [(leg, _State())]
        alike: dict[tuple[Timing, Approach], list[Limits]] = {}
        for beyond, outlook in option.outlooks.items():
            if state.outlooks is None or outlook in state.outlooks:
                timing, approach = run_through(motion, state.approach, option.circuits, beyond)
                timing = timing._replace(runs=(0.0,)) if leg.stands else timing
                alike.setdefault((timing, approach), []).append(beyond)
        self._count(len(option.outlooks))
        return [
            (leg._replace(timing=timing), _State() if leg.terminates else _State(approach, frozenset(beyond)))
            for (timing, approach), beyond in alike.items()
        ]

    def _count(self, timings: int) -> None:
        self._timings += timings
        if self._timings > MAX_TIMINGS:
            raise InputError(
                f"train {self._name}: its routes give it too many different speeds (the limit is "
                f"{MAX_TIMINGS:,} timings of blocks); give it a stop, or use --running constant"
            )
