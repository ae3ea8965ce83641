"""The paper's two measures, and the statistics beside them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..compiler.matrix.model import Floats

# The customary shift of 1 or 10 s would turn the mean of runs that take hundredths into an arithmetic one.
SHIFT_SECONDS = 0.01
RESAMPLES = 10_000
_BATCH = 250
CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """With its confidence interval, which one scenario alone does not give."""

    value: float
    low: float | None = None
    high: float | None = None


# These work along the last axis, so that one call serves many of the bootstrap's resamples.
Statistic: TypeAlias = np.float64 | Floats


def mean(values: ArrayLike) -> Statistic:
    average: Statistic = np.asarray(values, dtype=np.float64).mean(axis=-1)
    return average


def relative_run_time(run_times: ArrayLike, reference_times: ArrayLike) -> Statistic:
    """Equation (14): P_run = mean(rt_i / ref_i) · 100."""
    return mean(np.divide(run_times, reference_times)) * 100


def relative_objective(objectives: ArrayLike, optima: ArrayLike) -> float | None:
    """Equation (15): P_opt = mean(1 + (o_i - ô_i) / mean(ô)) · 100. None where mean(ô) is 0."""
    mean_optimum = mean(optima)
    if mean_optimum == 0:
        return None
    return float(mean(1 + np.subtract(objectives, optima) / mean_optimum)) * 100


def geometric_mean(values: ArrayLike) -> Statistic:
    return np.exp(mean(np.log(values)))


def shifted_geometric_mean(seconds: ArrayLike, shift: float = SHIFT_SECONDS) -> Statistic:
    return geometric_mean(np.add(seconds, shift)) - shift


def estimate(statistic: Callable[..., Statistic], *samples: Floats) -> Estimate | None:
    """Percentile bootstrap over scenarios. Samples are paired; the same runs give the same interval."""
    count = len(samples[0])
    if count < 2:
        return Estimate(float(statistic(*samples))) if count else None
    generator = np.random.default_rng(0)
    picks = (generator.integers(count, size=(_BATCH, count)) for _ in range(RESAMPLES // _BATCH))
    values = np.array([statistic(*(sample[pick] for sample in samples)) for pick in picks])
    low, high = np.quantile(values, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Estimate(float(statistic(*samples)), float(low), float(high))


def scatter(times: Floats, base: Floats) -> float:
    """The typical factor between two runs, whichever is the faster."""
    return float(geometric_mean(np.maximum(times / base, base / times)))


def row_order_tests(base: Floats, permuted: Floats, control: Floats) -> tuple[float, float]:
    """p-values: that a row order moves run time further than a seed does; and that it moves it one way.

    If a row order is just one more seed, `permuted` and `control` are exchangeable. Both differences are
    then symmetric about 0, which is all that Wilcoxon's signed-rank test assumes.
    """
    by_order, by_seed = np.log(permuted / base), np.log(control / base)
    return signed_rank(abs(by_order) - abs(by_seed), one_sided=True), signed_rank(
        by_order - by_seed, one_sided=False
    )


def signed_rank(differences: Floats, one_sided: bool) -> float:
    """The p-value of Wilcoxon's test that the differences are symmetric about 0."""
    from scipy.stats import wilcoxon

    differences = differences[differences != 0]
    if not differences.size:
        return 1.0
    return float(wilcoxon(differences, alternative="greater" if one_sided else "two-sided").pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted for making several tests at once."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = floor = min(1.0, max(floor, (len(p_values) - rank) * p_values[index]))
    return adjusted
