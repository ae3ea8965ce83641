"""Files with awkward names, bounds and sections are read as SCIP reads them, or refused at a line."""

import re

import numpy as np
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st

from railmilp.compiler.formats.reading import read_model
from railmilp.infra_specs.errors import InputError

from oracles.file_readers import in_scip

PLAIN = [
    "x",
    "y2",
    "name",
    "NAME",
    "RHS",
    "ROWS",
    "ENDATA",
    "BOUNDS_",
    "MAX_",
    "e",
    "x(1,2)",
    "a.b",
    "inflow",
]
MPS_NAMES = [*PLAIN, "x[1]", "1", "2e3", "-", "RANGES", "OBJSENSE", "MARKER", "UP", "N", "a*b", "a:b", "bnd"]
LP_NAMES = [*PLAIN, "E1", "_x", "x#1", "freed", "st1", "x{1}", "binary_1", "ends"]
NUMBERS = st.sampled_from(["1", "2", "0.5", "3.", ".25", "1e1", "2.5E-1", "07"])
SIGNED = st.builds("{}{}".format, st.sampled_from(["", "-", "+"]), NUMBERS)

# Each list of bounds is one on which solvers agree. Any two of them together may not be.
MPS_BOUNDS = [
    *([each] for each in ("UP 4", "UP 0", "UP 1e30", "LO -2", "LO 1", "FX -1.5", "FR", "MI", "PL", "BV")),
    *([], ["LI 2"], ["UI 5"], ["MI", "UP -2"], ["UP -2", "LO -7"], ["LI -3", "UI 3"], ["LO -1e30"]),
]
LP_BOUNDS = ["{} <= 4", "{} >= -2", "-3 <= {} <= 0.5", "{} = 1", "{} free", "-inf <= {} <= 3", "0 <= {}"]
LP_BOUNDS += ["{}>=-Infinity", "5 >= {} >= 1", "{} <= +inf", "{} < 1e30"]


def some(draw, pool, least=1):
    return draw(st.lists(st.sampled_from(pool), min_size=least, max_size=4, unique=True))


def pick(draw, *choices):
    return draw(st.sampled_from(choices))


@st.composite
def mps_files(draw, doubtful):
    objective, *rows = some(draw, MPS_NAMES, 2)
    columns = some(draw, MPS_NAMES)
    lines = ["NAME awkward", *pick(draw, [], ["OBJSENSE", " MAX"], ["OBJSENSE", " MIN"]), "ROWS"]
    lines += [f" N {objective}", *(f" {pick(draw, *'GLE')} {row}" for row in rows)]
    lines += [*pick(draw, [], [" N spare"], ["* ENDATA"]), "COLUMNS"]

    def with_values(head, names):
        pairs, step = [f"{name} {draw(SIGNED)}" for name in names], pick(draw, 1, 2)
        return [f" {head} {' '.join(pairs[at : at + step])}" for at in range(0, len(pairs), step)]

    marked = some(draw, columns, 0)
    for column in columns:
        entries = with_values(column, some(draw, [objective, *rows]))
        lines += [" M 'MARKER' 'INTORG'", *entries, " M 'MARKER' 'INTEND'"] if column in marked else entries
    lines += ["RHS", *with_values("rhs", some(draw, [objective, *rows], 0))]
    lines += with_values(pick(draw, "rhs", "other"), some(draw, rows, 0)[:1]) if doubtful else []
    lines += pick(draw, [], ["RANGES", *with_values("rng", some(draw, rows, 0))])
    lines.append("BOUNDS")
    for column in columns:
        more = pick(draw, [], ["UP -1"], *MPS_BOUNDS) if doubtful else []
        bounds = pick(draw, *MPS_BOUNDS) + more
        # Alone among the solvers, SCIP forgets a marked column's small upper bound when a lower one follows.
        for kind, *value in map(str.split, sorted(bounds) if column in marked else bounds):
            lines.append(" ".join(["", kind, "set", column, *value]))
    # Short lines would look like fixed MPS to SCIP.
    return "\n".join([*(re.sub(r"(?<=\S) ", " " * 14, line) for line in lines), "ENDATA\n"])


@st.composite
def lp_files(draw, doubtful):
    columns = some(draw, LP_NAMES)

    def terms(names):
        space = pick(draw, "", " ", "\n ")
        return "".join(
            f"{space}{pick(draw, '+', '-')}{space}{pick(draw, '', draw(NUMBERS) + ' ')}{name}"
            for name in names
        )

    lines = [pick(draw, "Minimize", "MAXIMIZE", "min", "Maximum"), pick(draw, " obj: ", " ") + terms(columns)]
    lines += [pick(draw, "", " + 3", " - 2.5 \\ End"), pick(draw, "Subject To", "st", "s.t.", "such that")]
    for row in range(draw(st.integers(1, 3))):
        label = pick(draw, "", f"c{row}:", f"c{row} : ")
        names = draw(st.lists(st.sampled_from(columns), min_size=1, max_size=3))
        lines.append(f" {label}{terms(names)} {pick(draw, '<=', '>=', '=', '<', '=>')} {draw(SIGNED)}")
    bounded = some(draw, columns, 0) + (some(draw, columns, 0) if doubtful else [])
    lines += [pick(draw, "Bounds", "BOUND"), *(" " + pick(draw, *LP_BOUNDS).format(name) for name in bounded)]
    generals = some(draw, columns, 0)
    lines += [pick(draw, "Generals", "gen"), " " + " ".join(generals)]
    lines += [pick(draw, "Binaries", "bin"), *(f" {name}" for name in some(draw, columns, 0))]
    return "\n".join([*lines, "End\n"])


@pytest.fixture(scope="module")
def scip():
    return in_scip()


def as_scip_reads(scip, path):
    scip.freeProb()
    scip.readProblem(str(path))

    def real(value):
        return value if abs(value) < scip.infinity() else np.copysign(np.inf, value)

    columns = {
        column.name: (
            real(column.getLbOriginal()),
            real(column.getUbOriginal()),
            column.getObj(),
            column.vtype() != "CONTINUOUS",
        )
        for column in scip.getVars()
    }
    rows = []
    for row in scip.getConss():
        terms = dict.fromkeys(columns, 0.0)
        for column, value in zip(scip.getConsVars(row), scip.getConsVals(row), strict=True):
            terms[column.name] += value
        rows.append((real(scip.getLhs(row)), terms, real(scip.getRhs(row))))
    return scip.getObjectiveSense(), scip.getObjoffset(), columns, rows


def as_we_read(path):
    model = read_model(path)
    names, sign, lower, upper = (
        model.column_names,
        model.objective_sign,
        model.column_lower,
        model.column_upper,
    )
    columns = dict(zip(names, zip(lower, upper, sign * model.cost, model.integer, strict=True), strict=True))
    terms = [dict(zip(names, row, strict=True)) for row in model.matrix.toarray()]
    rows = list(zip(model.row_lower, terms, model.row_upper, strict=True))
    return "minimize" if sign > 0 else "maximize", model.objective_offset, columns, rows


@pytest.mark.parametrize("doubtful", [False, True])
@pytest.mark.parametrize(("suffix", "files"), [(".mps", mps_files), (".lp", lp_files)])
@settings(max_examples=80, phases=[Phase.generate])
@given(data=st.data())
def test_a_file_is_read_as_scip_reads_it(tmp_path, scip, suffix, files, doubtful, data):
    path = tmp_path / f"m{suffix}"
    path.write_text(data.draw(files(doubtful)))
    try:
        ours = as_we_read(path)
    except InputError as refusal:
        assert doubtful and re.search(r"line \d+: .*solvers", str(refusal))
        event("refused")
    else:
        assert ours == as_scip_reads(scip, path)
