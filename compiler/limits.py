"""Limits on the size of a compact model, and on its M."""

from ..infra_specs.errors import InputError
from .matrix.model import Model

# Some 40 million non-zeros, and 4 GB while they are built: far more than any solver can finish.
MAX_MEETINGS = 6_000_000
# A solver takes a binary to be whole within about 1e-6. Times a larger M, that is over a second in a row.
SAFE_M = 1e6


class ModelTooLarge(InputError):
    pass


def refuse_too_many(name: str, meetings: int) -> None:
    if meetings > MAX_MEETINGS:
        raise ModelTooLarge(
            f"{name}: the whole matrix would have to order {meetings:,} pairs of claims, and the limit is "
            f"{MAX_MEETINGS:,}. `compile --tighten` writes a far smaller one, and "
            "`solve --strategy auto` needs none"
        )


def big_m_warning(model: Model) -> str | None:
    if model.big_m <= SAFE_M:
        return None
    return (
        f"M is {model.big_m:,.0f}. Above {SAFE_M:,.0f}, a solver's tolerances can hide a conflict, "
        "so that it reports an optimum that no plan reaches. Tighten its integrality tolerance"
    )
