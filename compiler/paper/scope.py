"""The paper's formulation stays the paper's: it refuses, by name, the rules that it does not have."""

from collections.abc import Iterator

from ...infra_specs.errors import InputError
from ...infra_specs.problem import origin_of
from ...infra_specs.scenario import Scenario


def refuse_other_rules(scenario: Scenario) -> None:
    if used := list(dict.fromkeys(_other_rules(scenario))):
        advice = "use --formulation compact"
        signals = scenario.layout.signals.values()
        if any(signal.routes is not None or signal.aspects not in (None, 2) for signal in signals):
            advice += (
                ". If the layout was imported, 'railmilp import --no-route-table --no-signal-aspects' leaves "
                "its signals' routes and aspects out"
            )
        raise InputError(f"{origin_of(scenario)}: 'paper' has no {', '.join(used)}; {advice}")


def _other_rules(scenario: Scenario) -> Iterator[str]:
    signals, trains = scenario.layout.signals.values(), scenario.trains
    stops = [stop for train in trains for stop in train.stops]
    uses = {
        "'aspects' other than 2": any((signal.aspects or scenario.rules.aspects) != 2 for signal in signals),
        "'release: route'": scenario.rules.release == "route",
        "'routes' of a signal": any(signal.routes is not None for signal in signals),
        "'closures'": scenario.closures,
        "'connections'": scenario.connections,
        "'terminates'": any(train.terminates for train in trains),
        "'originates'": any(train.originates and train.formed_from is None for train in trains),
        "'formed_from'": any(train.formed_from is not None for train in trains),
        "'arrival' at a stop": any(stop.arrival is not None for stop in stops),
        "'planned' platform": any(stop.planned is not None for stop in stops),
        "replanning": scenario.past,
    }
    return (name for name, used in uses.items() if used)
