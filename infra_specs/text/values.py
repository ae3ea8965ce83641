"""Single values as people type them. Each reader returns the value, or raises ValueError with the cause."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real

from ..clock import parse_clock, with_colons
from ..limits import MAX_TEXT_LENGTH
from .faults import fold_key, shown, suggestion

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' _\xa0\u202f\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
# A thousands mark or a decimal mark: only the rest of the file can tell.
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}([,.])\d{3}")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_AMOUNT = r"(\d{1,12}(?:[.,]\d{1,2}|\.\d{1,12})?)"
_WITH_UNITS = re.compile(
    rf"([+-]?)(?:{_AMOUNT} ?(?:h|hrs?|hours?) ?)?(?:{_AMOUNT} ?(?:m|mins?|minutes?) ?)?"
    rf"(?:{_AMOUNT} ?(?:s|secs?|seconds?))?",
    re.IGNORECASE,
)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class NullWord(str):
    """YAML's `null` or `~`: no value for an optional key, and text for one that needs an id."""


class Seconds(float):
    """A time that is known to be in seconds, however the file writes its others."""


class SpeltNumber(float):
    """A JSON number that remembers its spelling, for `1.10` may be an id."""

    text: str

    @classmethod
    def read(cls, text: str) -> float:
        if repr(plain := float(text)) == text:
            return plain
        number = cls(plain)
        number.text = text
        return number


def to_text(value: object) -> str:
    if isinstance(value, SpeltNumber):
        value = value.text
    elif isinstance(value, Real) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {shown(value)}")
    if len(value) > MAX_TEXT_LENGTH:
        raise ValueError(f"is too long (the limit is {MAX_TEXT_LENGTH:,} characters)")
    return str(value)


def to_name(value: object) -> str:
    """Free text, on one line."""
    return _UNPRINTABLE.sub(" ", to_text(value).rstrip("\n"))


def to_id(value: object) -> str:
    text = to_text(value)
    if not text.strip():
        raise ValueError("is empty")
    if _UNPRINTABLE.search(text):
        raise ValueError(f"{shown(text)} holds a line break or another control character")
    return text


def to_number(value: object) -> float:
    if isinstance(value, str):
        number = _read_number(value)
    elif type(value) in (int, float) or (isinstance(value, Real) and not isinstance(value, bool)):
        too_large = isinstance(value, Integral) and int(value).bit_length() > 1000
        number = math.inf if too_large else float(value)  # type: ignore[arg-type]
    else:
        raise ValueError(f"must be a number, not {shown(value)}")
    if not math.isfinite(number):
        raise ValueError(f"must be a finite number, not {shown(value)}")
    return number


def _read_number(typed: str) -> float:
    text = to_text(typed).strip().replace("\u2212", "-")
    if match := AMBIGUOUS_NUMBER.fullmatch(text):
        if match[1] == ",":
            raise ValueError(ambiguity(text))
    elif match := _GROUPED.fullmatch(text):
        text = text.replace(match[1], "")
    text = text.replace(",", ".")
    if not (match := _NUMBER.fullmatch(text)):
        raise ValueError(f"must be a number, not {shown(typed)}")
    return math.nan if match[3] else float(text)


def ambiguity(text: str) -> str:
    whole, rest = re.split("[,.]", text)
    fraction = f"{whole}.{rest}0" if rest[-1] != "0" else f"{whole}.{rest}".rstrip("0").rstrip(".")
    return f"{shown(text)} is ambiguous; write {whole}{rest} or {fraction}"


def to_fraction(value: object) -> float:
    """A number, or a percentage."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return float(Decimal(repr(to_number(value.rstrip()[:-1]))) / 100)
    return to_number(value)


def is_clock(value: object) -> bool:
    return isinstance(value, str) and ":" in with_colons(value)


def to_time(value: object) -> float:
    if not is_clock(value):
        try:
            return to_number(value)
        except ValueError as error:
            raise ValueError(str(error).replace("be a number", "be seconds, H:MM or H:MM:SS", 1)) from None
    try:
        return parse_clock(str(value))
    except ValueError as error:
        raise ValueError(f"{shown(value)} {error}") from None


def is_two_part(value: object) -> bool:
    """Whether a duration could be H:MM or M:SS."""
    return isinstance(value, str) and re.fullmatch(r"[+-]?\d+:\d\d", value.strip()) is not None


def to_span(value: object) -> float:
    """A length of time: seconds, H:MM[:SS], or with units, as 5min or 2 min 30 s."""
    if not isinstance(value, str):
        return to_time(value)
    match = _WITH_UNITS.fullmatch(value.strip().replace("\xa0", " "))
    if match is None or not any(match.groups()[1:]):
        return to_time(value.strip().removeprefix("+"))
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:])
    return round(hours * 3600 + minutes * 60 + seconds, 9) * (-1 if match[1] == "-" else 1)


def to_duration(value: object) -> float:
    """People write a dwell of 90 s as 1:30, so two parts are not taken for H:MM."""
    seconds = to_span(value)
    if seconds and is_two_part(value):
        raise ValueError(two_part_ambiguity(str(value), seconds))
    return seconds


def two_part_ambiguity(text: str, seconds: float) -> str:
    return f"{shown(text)} is ambiguous; write {seconds / 60:.0f} (seconds) or {text.strip()}:00 (H:MM:SS)"


def to_truth(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and fold_key(value) in _TRUTH:
        return _TRUTH[fold_key(value)]
    raise ValueError(f"must be true or false, not {shown(value)}")


def to_choice(value: object, choices: Sequence[str]) -> str:
    # Other programs' YAML readers turn `off` into false on the way here.
    if "off" in choices and (value is False or value == "false"):
        return "off"
    if not isinstance(value, str):
        raise ValueError(f"must be one of {', '.join(map(repr, choices))}, not {shown(value)}")
    if fold_key(value) not in choices:
        raise ValueError(f"unknown value {shown(value)}{suggestion(value, choices)}")
    return fold_key(value)
