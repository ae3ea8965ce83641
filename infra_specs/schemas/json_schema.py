"""JSON Schemas of layout and scenario files, for completion in editors.

`python -m railmilp.infra_specs.schemas.json_schema docs/schemas` writes them.
"""

import json
import sys
from pathlib import Path
from typing import Any

from ..atomic import write_text
from .keys import LAYOUT, LAYOUT_FORMAT, SCENARIO, SCENARIO_FORMAT


def schema_files() -> dict[str, str]:
    """The text of each, by file name."""
    kinds = {"layout": (LAYOUT_FORMAT, LAYOUT), "scenario": (SCENARIO_FORMAT, SCENARIO)}
    dialect = "http://json-schema.org/draft-07/schema#"
    return {
        f"{kind}.schema.json": json.dumps(
            {"$schema": dialect, "title": title, **_translate(schema)}, indent=2
        )
        + "\n"
        for kind, (title, schema) in kinds.items()
    }


def _translate(schema: Any) -> dict[str, Any]:
    metadata = schema.get("metadata", {})
    result = (_translate(schema["schema"]) if "schema" in schema else {}) | metadata.get("json", {})
    if "fields" in schema:
        fields = schema["fields"]
        return {
            "type": "object",
            "properties": {name: key["metadata"] | _translate(key["schema"]) for name, key in fields.items()},
            "required": [name for name, key in fields.items() if key["required"]],
            "additionalProperties": False,
        }
    if "items_schema" in schema:
        return {"type": "array", "items": _translate(schema["items_schema"])}
    if "values_schema" in schema:
        return {"type": "object", "additionalProperties": _translate(schema["values_schema"])}
    if "inline" in metadata:
        return {"anyOf": [{"type": "string"}, _translate(metadata["inline"])]}
    return {"anyOf": [result, result["items"]]} if metadata.get("bare") else dict(result)


if __name__ == "__main__":
    for file_name, text in schema_files().items():
        write_text(Path(sys.argv[1]) / file_name, text)
