"""Finds a backend by name: the built-in ones, and those that other packages add through an entry point."""

from importlib import import_module
from typing import TYPE_CHECKING

from ...infra_specs.errors import InputError
from ...infra_specs.text.faults import shown, suggestion
from .protocol import Backend

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "railmilp.backends"

# Each is the class of its own name in this package.
BUILT_IN = ("highs", "scip", "cbc", "gurobi", "cplex", "xpress")


def backend_names() -> list[str]:
    """Return every name that `--solver` takes, whether or not its solver is installed."""
    return [*BUILT_IN, *sorted(_plug_ins())]


def get_backend(name: str) -> Backend:
    """Return the backend of this name. Whether its solver is installed shows only when it is used."""
    key = name.strip().lower()
    if key in BUILT_IN:
        backend: Backend = getattr(import_module(f".{key}", __package__), key.capitalize())()
        return backend
    plug_ins = _plug_ins()
    if key in plug_ins:
        return _load(plug_ins[key])
    if key in ("glpk", "glpsol"):
        raise InputError(
            "GLPK has no backend: `compile` a model, run glpsol on it, and `decode` its solution"
        )
    raise InputError(f"there is no solver {shown(name)}{suggestion(name, backend_names())}")


def _plug_ins() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points

    found = {entry.name.lower(): entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
    return {name: entry for name, entry in found.items() if name not in BUILT_IN}


def _load(entry: "EntryPoint") -> Backend:
    """Return an instance of a plug-in's class, or raise why it is no backend."""
    try:
        backend: Backend = entry.load()()
    except Exception as error:
        raise InputError(f"{entry.name}: the plug-in {entry.value} cannot be loaded: {error!r}") from error
    lacking = [part for part in ("name", "version", "solve") if not hasattr(backend, part)]
    if lacking:
        raise InputError(
            f"{entry.name}: the plug-in {entry.value} is no backend: it lacks {', '.join(lacking)}"
        )
    return backend
