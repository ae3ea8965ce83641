"""Reading XML without resolving entities or fetching anything."""

import codecs
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ..errors import InputError
from ..limits import MAX_LENGTH
from ..text.decoding import interpret_decoded
from .network import SourceName, tidy


def decode_declared(raw: bytes, origin: str) -> str:
    """The text of a file. An XML declaration's code page counts where the bytes are not Unicode."""
    encoding = None
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", raw):
        encoding = declared[1].decode()
        try:
            b" ".decode(encoding, "ignore")
            if codecs.lookup(encoding).name.startswith("utf"):
                encoding = None
        except (LookupError, UnicodeError):
            raise InputError(f"{origin}: declares the unknown encoding {encoding!r}") from None
    return interpret_decoded(raw, origin, str, str, encoding)


def parse_xml(text: str, origin: str) -> tuple[Element, str]:
    """The root and its namespace, which is stripped from the tags that have it."""
    try:
        root: Element = fromstring(text.lstrip(), forbid_entities=True, forbid_external=True)
    except DefusedXmlException as error:
        raise InputError(f"{origin}: XML entities are not supported; write their text out") from error
    except (ParseError, ValueError) as error:
        raise InputError(f"{origin}: is not well-formed XML: {error}") from error
    prefix = root.tag[: root.tag.rfind("}") + 1]
    for element in root.iter():
        element.tag = element.tag.removeprefix(prefix)
    return root, prefix.strip("{}")


def attribute(element: Element, name: str) -> str:
    return tidy(element.get(name, ""))


def flag(element: Element, name: str) -> bool | None:
    return {"true": True, "1": True, "false": False, "0": False}.get(attribute(element, name).lower())


def label_of(element: Element, fallback: str = "") -> SourceName:
    source_id = attribute(element, "id")
    name = attribute(element, "name") or attribute(element, "code") or source_id
    return SourceName(name or fallback or element.tag, source_id)


def describe(element: Element) -> str:
    return f"<{element.tag}> {label_of(element, 'without an id')}"


def number(element: Element, name: str, default: float | None = None) -> float:
    text = attribute(element, name)
    if not text and default is not None:
        return default
    try:
        value = float(text)
    except ValueError:
        cause = f"is {text!r}, which is not a number" if text else "is missing"
        raise InputError(f"{describe(element)}: {name} {cause}") from None
    if not abs(value) <= MAX_LENGTH:
        raise InputError(f"{describe(element)}: {name} is {text}; it must be within ±{MAX_LENGTH:,.0f}")
    return value
