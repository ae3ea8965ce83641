"""CPLEX's XML: one solution, or a pool, of which the best is taken."""

from dataclasses import replace
from typing import Any

from .stated import Stated, Unreadable, number

# A search that stopped within its gap is 102.
_CLAIMS: dict[str | None, Any] = {"1": "linear optimum", "101": "optimal"}


def read_xml(text: str) -> Stated:
    """Return what the file states of its cheapest solution."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except ElementTree.ParseError as error:
        raise Unreadable(f"is damaged or cut-off XML: {error}") from error
    except (DefusedXmlException, ValueError, LookupError) as error:
        raise Unreadable("is XML with a DTD, entities or an encoding that CPLEX never writes") from error
    solutions = [_solution(element) for element in root.iter("CPLEXSolution")]
    if not solutions:
        raise Unreadable("is XML, but holds no CPLEXSolution")
    best = min(
        solutions, key=lambda solution: solution.objective if solution.objective is not None else 1e300
    )
    return replace(best, claim="optimal") if any(each.claim == "optimal" for each in solutions) else best


def _solution(element: Any) -> Stated:
    header: dict[str, str] = next((found.attrib for found in element.iter("header")), {})
    columns = list(element.iter("variable"))
    slacks = [row.get("slack") for row in element.iter("constraint")]
    return Stated(
        values=[number(column.get("value", "")) for column in columns],
        names=[column.get("name", "") for column in columns],
        objective=number(header["objectiveValue"]) if "objectiveValue" in header else None,
        claim=_CLAIMS.get(header.get("solutionStatusValue")),
        sparse=header.get("writeLevel") == "3",
        row_slacks=list(map(number, slacks)) if slacks and None not in slacks else None,
    )
