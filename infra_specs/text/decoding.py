"""From bytes to text. Unicode tells its own encoding; a Windows code page is taken only on evidence.

charset-normalizer and chardet judge by letter frequencies, which a timetable with a few place names does not
have. They then name the wrong code page, where this module asks the user.
"""

import codecs
import re
from collections.abc import Callable
from typing import TypeVar

from ..errors import InputError
from .faults import shown

Result = TypeVar("Result")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of each language that is written in a code page.
_ALPHABETS = {
    "windows-1252": {
        "Catalan": "àçèéíïòóúü",
        "Danish, Norwegian": "åæøéèóôü",
        "Dutch": "áéèëíïóöúü",
        "Estonian": "äõöüšž",
        "Finnish, Swedish": "åäöéüšž",
        "French": "àâæçèéêëîïôœùûüÿ",
        "German": "äöüßé",
        "Icelandic": "áæðéíóöúýþ",
        "Italian": "àèéìíîòóùú",
        "Portuguese": "àáâãçéêíóôõú",
        "Spanish": "áéíñóúü",
    },
    "windows-1250": {
        "Croatian, Slovene": "čćđšž",
        "Czech": "áčďéěíňóřšťúůýž",
        "German": "äöüßé",
        "Hungarian": "áéíóöőúüű",
        "Polish": "ąćęłńóśźż",
        "Romanian": "ăâîşţ",
        "Slovak": "áäčďéíĺľňóôŕšťúýž",
    },
}
# Spellings that a language's own letters never have, but a wrong code page gives.
_NEVER = {
    "Croatian, Slovene": r"\b[^\Waeiou]ć[^\Waeiou]",
    "Czech": r"[dfgjlmnrsv]ř(?![aeiouyáéíůý])",
    "Polish": r"ń[aeiouy]|\b[^\Waeiouy]ć[^\Waeiouy]",
    "Portuguese": "õ(?!e)",
    "Romanian": "ă[eo]",
    "Slovak": r"\b[ĺŕ]|[ĺŕ]\b|[aeiouy][ĺŕ]|[ĺŕ][aeiouy]",
}
_PUNCTUATION = set("\xa0\u2013\u2014\u2018\u2019\u201a\u201c\u201d\u201e\u2026«»°§€·±©®\xb5\xd7")
_SAVE_AS_UTF8 = "save the file as UTF-8"


def decode(raw: bytes, origin: str) -> str:
    return interpret_decoded(raw, origin, str, str)


def interpret_decoded(
    raw: bytes,
    origin: str,
    interpret: Callable[[str], Result],
    essence: Callable[[Result], object],
    encoding: str | None = None,
    fix: str = _SAVE_AS_UTF8,
) -> Result:
    """`interpret` of the text. `encoding` is used for a file that is not Unicode.

    Where two code pages give different texts, the choice falls on the only one that `interpret` accepts;
    else on either, if the results have the same `essence`; else on the only one that spells a language,
    or failing that, a language in each word.
    """
    if (unicode := _as_unicode(raw, origin)) is not None:
        return interpret(unicode)
    if encoding is not None:
        return interpret(_decoded(raw, encoding, origin, fix))
    as_utf8 = raw.decode("utf-8", "replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 2 * as_utf8.count("\ufffd"):
        # Most of what is not ASCII is sound UTF-8, so that is what it is, with some damage.
        return interpret(_decoded(raw, "UTF-8", origin, "type the line again"))
    texts = {}
    for page in _ALPHABETS:
        try:
            texts[page] = _tidy(raw.decode(page))
        except UnicodeDecodeError:
            continue
    if len(set(texts.values())) < 2:
        for page, text in texts.items():
            if _each_word_spells_a_language(text, page):
                return interpret(text)
        raise _undecided(raw, texts, origin, fix)
    plausible = [page for page, text in texts.items() if _spells_a_language(text, page)]
    plausible = plausible or [
        page for page, text in texts.items() if _each_word_spells_a_language(text, page)
    ]
    results, errors = {}, {}
    for page, text in texts.items():
        try:
            results[page] = interpret(text)
        except InputError as error:
            errors[page] = error
    if not results:
        raise min(errors.items(), key=lambda entry: (str(entry[1]).count("\n"), entry[0] not in plausible))[1]
    first, *others = results.values()
    if all(essence(first) == essence(other) for other in others):
        return first
    if len(plausible) == 1:
        return results[plausible[0]]
    raise _undecided(raw, texts, origin, fix)


def _as_unicode(raw: bytes, origin: str) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return _decoded(raw, encoding, origin)
    # UTF-16 without its mark: mostly ASCII, so every other byte is zero.
    even, odd = raw[0:400:2], raw[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return _decoded(raw, encoding, origin)
    if b"\0" in raw:
        raise InputError(f"{origin}: is not a text file")
    try:
        return _tidy(raw.decode("utf-8"))
    except UnicodeDecodeError:
        return None


def _decoded(raw: bytes, encoding: str, origin: str, fix: str = _SAVE_AS_UTF8) -> str:
    try:
        return _tidy(raw.decode(encoding))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{origin}, line {line}: is not valid {encoding}; {fix}") from None


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _spells_a_language(text: str, page: str) -> bool:
    lower = text.lower()
    letters = {letter for letter in set(lower) if not letter.isascii()} - _PUNCTUATION
    return not _looks_garbled(text) and any(
        letters <= set(alphabet) and not (language in _NEVER and re.search(_NEVER[language], lower))
        for language, alphabet in _ALPHABETS[page].items()
    )


def _each_word_spells_a_language(text: str, page: str) -> bool:
    words = set(re.findall(r"[^\x00-@\[-`{-\x7f]+", text))
    return all(word.isascii() or len(word) == 1 or _spells_a_language(word, page) for word in words)


def _looks_garbled(text: str) -> bool:
    """A symbol, or an accented capital, inside a word is the sign of yet another code page."""
    return any(
        match[1].isupper() or not (match[1].isalpha() or match[1] in "\xa0\u2013\u2014\u2019·\xd7")
        for match in re.finditer(r"(?<=[a-z])([^\x00-\x7f])(?=[a-z])", text)
    )


def _undecided(raw: bytes, texts: dict[str, str], origin: str, fix: str) -> InputError:
    readings = list(texts.values())
    if len(set(readings)) < 2:
        line = raw.count(b"\n", 0, len(raw) - len(raw.lstrip(bytes(range(128))))) + 1
        return InputError(f"{origin}, line {line}: is neither Unicode nor Windows-1250 or 1252; {fix}")
    at = next(index for index, pair in enumerate(zip(*readings, strict=True)) if pair[0] != pair[1])
    before = re.split(r"[\s,;\"']", readings[0][max(0, at - 20) : at])[-1]
    after = re.split(r"[\s,;\"']", readings[0][at + 1 : at + 20])[0]
    choices = " or ".join(
        f"{shown(text[at - len(before) : at + 1 + len(after)])} ({page})" for page, text in texts.items()
    )
    line = readings[0].count("\n", 0, at) + 1
    return InputError(f"{origin}, line {line}: the encoding cannot be told: this is {choices}; {fix}")
