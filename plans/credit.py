"""Who did the work of a search, in words for the terminal and the page."""

from .plan import EngineUse, Provenance, Status, StopReason

# Our own engines. Any other name is a backend's, and is shown as it is.
_ENGINE_IN_WORDS = {
    "fcfs": "first come, first served",
    "first_plan": "the first-plan heuristic",
    "start": "the given start",
    "annealing": "annealing",
    "neighbourhoods": "neighbourhood search",
    "repair": "schedule repair",
    "clause_learning": "clause learning",
    "cost_alone": "each train's cost alone",
    "column_bounds": "the columns' bounds",
}
_STOP_IN_WORDS: dict[StopReason, str] = {
    "proven": "the proof was complete",
    "time_limit": "it reached the time limit",
    "work_limit": "it reached the work limit",
    "interrupted": "it was interrupted",
    "exhausted": "the strategy had nothing more to try",
    "out_of_memory": "it ran out of memory",
}
_WHAT_IS_PROVEN = {"optimal": "proven optimal", "infeasible": "proven infeasible"}


def credit_lines(provenance: Provenance, status: Status) -> list[str]:
    """Return up to three lines: who found the plan and who proved the bound, each engine's calls and
    seconds, and why the search stopped. What the provenance does not record is left out.
    """
    lines = []
    if credits := _credits(provenance, status):
        lines.append("; ".join(credits))
    if provenance.engines:
        lines.append(f"engines: {', '.join(_use(name, use) for name, use in provenance.engines.items())}")
    if provenance.stopped_by is not None:
        lines.append(f"the search stopped because {_STOP_IN_WORDS[provenance.stopped_by]}")
    return lines


def within_cap(max_delay: float | None) -> str:
    """Return what must follow a status that speaks only of the plans that keep a cap on delay."""
    return "" if max_delay is None else f" within a max delay of {max_delay:,.12g} s"


def _credits(provenance: Provenance, status: Status) -> list[str]:
    roles = {"found": provenance.found_by, _WHAT_IS_PROVEN.get(status, "bound proven"): provenance.proven_by}
    return [f"{role} by {_ENGINE_IN_WORDS.get(name, name)}" for role, name in roles.items() if name]


def _use(name: str, use: EngineUse) -> str:
    return f"{name} ({use.calls:,} {'call' if use.calls == 1 else 'calls'}, {use.seconds:,.2f} s)"
