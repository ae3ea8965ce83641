"""Times of day, as H:MM[:SS] since midnight. Hours run on past 24."""

import re
from decimal import Context, Decimal

DAY = 86_400
# Our own, since a program may have lowered the precision of its thread's context.
_EXACT = Context(prec=40)
_CLOCK = re.compile(r"(-?)(\d{1,7}):(\d\d)(?::(\d\d(?:[.,]\d{1,400})?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
# Other spellings that can only be times of day, and how `_CLOCK` has them.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"(\d\d?) ?h ?(\d\d)(?: ?m(?:in)?)?", r"\1:\2"),
        (r"(\d\d?) ?h ?(\d\d) ?(?::|m|min) ?(\d\d) ?s?", r"\1:\2:\3"),
        (r"(\d\d?) ?h", r"\1:00"),
        # British working timetables write a half minute as H. A small h is for hours.
        (r"(\d\d?)[:.]?(\d\d)(?: ?\xbd|(?-i:H))", r"\1:\2:30"),
        (r"(\d\d?)[:.]?(\d\d) ?\xbc", r"\1:\2:15"),
        (r"(\d\d?)[:.]?(\d\d) ?\xbe", r"\1:\2:45"),
        (r"(\d\d?)\.(\d\d)\.(\d\d)", r"\1:\2:\3"),
        (r"(\d\d?)[:.]?(\d\d) ?(?:h|hrs|uhr)", r"\1:\2"),
        (r"(\d\d?)\.?(\d\d)\s*([ap]\.?m\.?)", r"\1:\2\3"),
        (r"(\d\d?)\s*([ap]\.?m\.?)", r"\1:00\2"),
    )
]


def seconds_since(origin: int, time: float) -> float:
    """Return `time - origin`, taking `time` as the decimal that was typed.

    The float nearest to 1700000000.1 is off by 1e-7 s, and a plain subtraction would keep that error.
    """
    if not origin or time % 1 == 0:
        return time - origin
    return float(_EXACT.subtract(Decimal(str(time)), origin))


def with_colons(text: str) -> str:
    """7h05, 7.05 am and the like as H:MM. Any other text stays as it is."""
    text = text.strip().replace("\xa0", " ")
    if not text.replace(":", "").isdigit():
        for pattern, plain in _RESPELLINGS:
            if match := pattern.fullmatch(text):
                return match.expand(plain)
    return text


def parse_clock(text: str) -> float:
    """Seconds since midnight. Raises ValueError, whose message follows the text in a sentence."""
    match = _CLOCK.fullmatch(with_colons(text))
    if match is None:
        raise ValueError("is not a time; write seconds, H:MM or H:MM:SS")
    sign, hours, minutes, half = match[1], int(match[2]), int(match[3]), match[5]
    seconds = Decimal((match[4] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60:
        raise ValueError("is not a time: minutes and seconds run to 59")
    if half:
        if sign or not 1 <= hours <= 12:
            raise ValueError("is not a time: with AM or PM, hours run from 1 to 12")
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    total = float(hours * 3600 + minutes * 60 + seconds)
    return -total if sign else total


def digits_as_clock(text: str, dotted: bool = False) -> float | None:
    """0705, 070530 or 7.05 as a time of day, if it can be one.

    Spreadsheets and pandas drop zeros, so 705.0 and 7.1 count too. Among `dotted` times, 7 is 7.00.
    """
    if match := re.fullmatch(r"(\d\d?)(?:[.,](\d\d?))?", text) if dotted else None:
        hours, minutes, seconds = int(match[1]), int((match[2] or "").ljust(2, "0")), 0
    elif match := re.fullmatch(r"(\d{1,6})(?:[.,]0+)?", text):
        digits = match[1] if len(match[1]) > 4 else f"{match[1]:0>4}00"
        hours, minutes, seconds = int(digits[:-4]), int(digits[-4:-2]), int(digits[-2:])
    else:
        return None
    return hours * 3600.0 + minutes * 60 + seconds if hours < 48 and minutes < 60 and seconds < 60 else None


def looks_wrapped(time: float, entry_time: float) -> bool:
    """Whether a time is so far before the entry that it is surely meant for the next day."""
    return -DAY < time - entry_time < -DAY / 2


def exact_clock(seconds: float) -> str:
    """H:MM:SS, with as many decimals as `parse_clock` needs to give the same number back."""
    whole, rest = divmod(abs(Decimal(repr(float(seconds)))), 1)
    minutes, second = divmod(int(whole), 60)
    decimals = format(rest, "f")[1:] if rest else ""
    return f"{'-' if seconds < 0 else ''}{minutes // 60}:{minutes % 60:02}:{second:02}{decimals}"


def short_clock(seconds: float) -> str:
    """H:MM, with seconds only if there are any."""
    return exact_clock(seconds).removesuffix(":00")


def format_time(seconds: float, clock: bool) -> str:
    """For people to read: H:MM:SS to the second, or seconds to a tenth."""
    if seconds - seconds != 0:
        return str(seconds)
    if clock:
        return exact_clock(round(seconds))
    return f"{round(seconds, 1) + 0.0:.1f}".removesuffix(".0")
