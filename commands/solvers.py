"""railmilp solvers"""

from typing import Any

from ..infra_specs.errors import InputError
from ..solvers.backends.registry import BUILT_IN, backend_names, get_backend
from .common import JsonFlag, print_json, print_table


def run(as_json: JsonFlag = False) -> None:
    """List the solvers that are there, with their versions, and how to get the rest."""
    solvers = [_describe(name) for name in backend_names()]
    if as_json:
        print_json({"solvers": solvers})
        return
    rows = [(solver["name"], solver["version"] or "-", solver["note"]) for solver in solvers]
    print_table(("solver", "version", "note"), rows)
    print("\nAny solver that reads MPS or LP, GLPK too, works offline: `railmilp compile`, then `decode`.")


def _describe(name: str) -> dict[str, Any]:
    version = None
    try:
        backend = get_backend(name)
        version = str(backend.version())
        note = str(getattr(backend, "note", "" if name in BUILT_IN else "a plug-in"))
    except InputError as error:
        note = str(error)
    except Exception as error:  # One broken plug-in must not hide the rest.
        note = f"{name} cannot be used: {error!r}"
    return {"name": name, "available": version is not None, "version": version, "note": note}
