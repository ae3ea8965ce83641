"""The study's answer in one sentence: which solver and which row order were fastest."""

from math import comb

import numpy as np

from .measures import signed_rank
from .sample import Sample
from .time_tables import SIGNIFICANCE


def fastest_in_words(sample: Sample) -> str:
    design = sample.design
    if design.strategy == "auto":
        return (
            "The data cannot tell which solver or row order is fastest: under --strategy auto, railmilp's "
            "own engines may do the work."
        )
    solver = _verdict(sample, "solver", design.solvers)
    return f"{solver[0].upper()}{solver[1:]}; {_verdict(sample, 'row_order', design.row_orders)}."


def _verdict(sample: Sample, field: str, choices: tuple[str, ...]) -> str:
    """Return a clause on the choice, for one field of the setups, that beats every other beyond chance.

    A scenario counts once for each choice, with the mean logarithm of its times under all other settings.
    """
    what = field.replace("_", " ")
    if len(choices) == 1:
        return f"the only {what} was {choices[0]}"
    setups = [setup for setup in sample.design.setups() if not setup.control]
    times = np.log(sample.paired(*setups))
    logs = {
        choice: times[[getattr(setup, field) == choice for setup in setups]].mean(axis=0)
        for choice in choices
    }
    # The leader is picked after the fact, so every pair counts as a test (Bonferroni).
    level, scenarios = SIGNIFICANCE / comb(len(choices), 2), times.shape[1]
    cannot_tell = f"the data cannot tell which {what} is fastest"
    # The least two-sided p-value that so many pairs can give.
    if 2.0 ** (1 - scenarios) >= level:
        return f"{cannot_tell} (too few scenarios)"
    best, *others = sorted(choices, key=lambda choice: logs[choice].mean())
    if any(signed_rank(logs[other] - logs[best], one_sided=True) >= level / 2 for other in others):
        return cannot_tell
    factor = np.exp((logs[others[0]] - logs[best]).mean())
    return f"the fastest {what} was {best}, {factor:,.2f} times as fast as {others[0]}"
