"""Validation against a pydantic model class, for files whose readers can afford to import one."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from ..text.documents import Document
from .records import report_errors

Schema = TypeVar("Schema", bound=BaseModel)


def validate(document: Document, schema: type[Schema]) -> Schema:
    """The document as a pydantic model, or an InputError with all of its faults."""
    try:
        result = schema.model_validate(document.data)
    except ValidationError as error:
        report_errors(error, schema.__pydantic_core_schema__, document.faults)
    document.faults.raise_if_any()
    return result
