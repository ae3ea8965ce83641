"""Building blocks for file schemas, and validation that finds every fault.

They are pydantic's core schemas. Model classes would say the same, but importing and building them takes a
tenth of a second at every start.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from pydantic_core import SchemaValidator, ValidationError, core_schema

from ..limits import MAX_VALUES
from ..text.faults import MAX_FAULTS_SHOWN, Faults, Location, fold_key, nearest, shown
from ..text.values import NullWord

_MAX_KEYS = 100
_MAX_ERRORS = 100_000


class Key(NamedTuple):
    schema: Any
    description: str
    required: bool = True


def optional(schema: Any, description: str) -> Key:
    return Key(schema, description, required=False)


def scalar(read: Callable[[Any], Any], **json_schema: Any) -> Any:
    """A value that `read` checks and converts. `json_schema` tells editors the same."""
    return core_schema.no_info_plain_validator_function(read, metadata={"json": json_schema})


def listing(item: Any, most: int, least: int = 0, bare: bool = False) -> Any:
    """A list. With `bare`, one value may stand for the list that holds it."""

    def check(value: Any) -> Any:
        if bare and isinstance(value, str | int | float):
            return [value]
        if not isinstance(value, list | tuple):
            raise ValueError(f"must be a list, not {shown(value)}")
        if least == most != len(value):
            raise ValueError(f"must list exactly {least} values, not {len(value)}")
        if len(value) < least:
            raise ValueError("must not be empty")
        if len(value) > most:
            raise ValueError(f"has {len(value):,} entries (the limit is {most:,})")
        return value

    bounds = {"minItems": least, "maxItems": most}
    return core_schema.no_info_before_validator_function(
        check, core_schema.list_schema(item), metadata={"json": bounds, "bare": bare}
    )


def record(keys: Mapping[str, Key]) -> Any:
    """A mapping with these keys, in any letter case. An optional key with no value counts as absent."""

    def tidy(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError(f"must be a mapping with the keys {', '.join(keys)}; not {shown(value)}")
        if len(value) > _MAX_KEYS:
            raise ValueError(f"has {len(value):,} keys; it takes only {', '.join(keys)}")
        tidied = {}
        for typed, item in value.items():
            key = typed if typed in keys else fold_key(typed)
            # A second spelling of a key stays as it was typed, and so is reported.
            if key not in keys or (key != typed and (key in value or key in tidied)):
                tidied[str(typed).encode(errors="replace").decode()] = item
            elif keys[key].required or not (item is None or isinstance(item, NullWord)):
                tidied[key] = item
        return tidied

    fields = {
        name: core_schema.typed_dict_field(
            key.schema, required=key.required, metadata={"description": key.description}
        )
        for name, key in keys.items()
    }
    return core_schema.no_info_before_validator_function(
        tidy, core_schema.typed_dict_schema(fields, extra_behavior="forbid")
    )


class Validator:
    def __init__(self, schema: Any, bounded: bool = True) -> None:
        self._schema = schema
        self._bounded = bounded
        self._strict = SchemaValidator(schema)

    def read(self, data: Any, faults: Faults, at: Location = ()) -> Any:
        """The data, converted. Each faulty or missing value is reported and comes back as None, so that the
        checks of meaning can go on with the rest."""
        if self._bounded and _has_too_many_values(data):
            faults.add(at, f"has too many values (the limit is {MAX_VALUES:,})")
            return None
        try:
            return self._strict.validate_python(data)
        except ValidationError as error:
            report_errors(error, self._schema, faults, at)
        return self._salvaging.validate_python(data)

    @cached_property
    def _salvaging(self) -> SchemaValidator:
        return SchemaValidator(_or_none(self._schema))


def _has_too_many_values(data: Any) -> bool:
    """Each value may be a fault, and pydantic keeps them all."""
    count, pending = 0, [data] if isinstance(data, dict | list) else []
    while pending and count <= MAX_VALUES:
        container = pending.pop()
        count += len(container)
        items = container.values() if isinstance(container, dict) else container
        pending += [item for item in items if type(item) in (dict, list)]
    return count > MAX_VALUES


def _or_none(schema: Any) -> Any:
    return core_schema.with_default_schema(_forgiving(schema), default=None, on_error="default")


def _forgiving(schema: Any) -> Any:
    copy = dict(schema)
    if "schema" in schema:
        copy["schema"] = _forgiving(schema["schema"])
    for part in ("items_schema", "values_schema"):
        if part in schema:
            copy[part] = _or_none(schema[part])
    if "fields" in schema:
        fields = schema["fields"].items()
        copy["fields"] = {name: core_schema.typed_dict_field(_or_none(key["schema"])) for name, key in fields}
        copy["extra_behavior"] = "ignore"
    return copy


def report_errors(error: ValidationError, schema: Any, faults: Faults, at: Location = ()) -> None:
    if error.error_count() > _MAX_ERRORS:
        faults.add(at, f"has {error.error_count():,} faults, which is too many to list")
        faults.raise_if_any()
    details = error.errors(include_url=False)
    misspelt = set()
    for detail in details[: 3 * MAX_FAULTS_SHOWN]:
        if detail["type"] == "extra_forbidden":
            parent, key = detail["loc"][:-1], str(detail["loc"][-1])
            misspelt.add((*parent, nearest(key, _keys_at(schema, parent))))
    for detail in details:
        location = (*at, *detail["loc"])
        if detail["type"] == "extra_forbidden":
            _report_extra_key(location, detail["input"], _keys_at(schema, detail["loc"][:-1]), faults)
        elif detail["type"] == "missing":
            if detail["loc"] not in misspelt:
                faults.add(location[:-1], f"{shown(location[-1])} is missing")
        elif detail["type"] == "value_error":
            faults.add(location, str(detail["ctx"]["error"]))
        elif detail["type"] in ("dict_type", "model_type"):
            faults.add(location, f"must be a mapping, not {shown(detail['input'])}")
        else:
            message = detail["msg"].replace("Input should", "must")
            faults.add(location, f"{message}, not {shown(detail['input'])}")


def _report_extra_key(location: Location, value: Any, keys: list[str], faults: Faults) -> None:
    key = str(location[-1])
    if fold_key(key) in keys:
        faults.add(location, f"the key {shown(fold_key(key))} is repeated")
    elif key.isdigit() and value is None:
        faults.add(location, "is not a key; inside { } a comma ends the value, so write a decimal point")
    else:
        faults.unknown(location, "key", key, keys)


def _keys_at(schema: Any, location: Location) -> list[str]:
    definitions: dict[str, Any] = {}

    def unwrapped(node: Any) -> Any:
        while "schema" in node or "schema_ref" in node:
            definitions.update({item["ref"]: item for item in node.get("definitions", ())})
            node = node["schema"] if "schema" in node else definitions[node["schema_ref"]]
        return node

    node = unwrapped(schema)
    for step in location:
        inner = (
            node.get("fields", {}).get(step) or node.get("items_schema") or node.get("values_schema") or {}
        )
        node = unwrapped(inner[0] if isinstance(inner, list) else inner)
    return list(node.get("fields", ()))
