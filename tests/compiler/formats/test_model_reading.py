import gzip

import numpy as np
import pytest
from scipy.io import savemat
from scipy.optimize import Bounds, LinearConstraint, milp

from railmilp.compiler.formats import archive, is_model_file, is_our_model, read_model, reading, write_model
from railmilp.infra_specs.errors import InputError

from oracles.file_readers import in_scip
from samples.models import assert_same_model, compiled_case
from support import CASES

# Maximise 3 x + 2 y + 10 with 2 <= x + y <= 4.5 and x <= 3, y an integer: x = 2.5 and y = 2 give 21.5,
# and x = 3 and y = 1 give 21.
MPS = """\
* From elsewhere
NAME foreign
OBJSENSE
 MAX
ROWS
 N profit
 L both
 N spare
COLUMNS
 x[1] profit 3 both 1
 x[1] spare 1
 M 'MARKER' 'INTORG'
 y profit 2 both 1
 M 'MARKER' 'INTEND'
RHS
 RHS profit -10 both 4.5
RANGES
 RNG both 2.5
BOUNDS
 UP BND x[1] 3
 UP BND y 9
ENDATA
"""
LP = """\
\\ From elsewhere
Maximize
 profit: 3 x + 2 y + 10
Subject To
 most: x + y <= 4.5
 least: x + y >= 2
Bounds
 x <= 3
General
 y
End
"""


def saved(folder, content, name="model"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def optimum(model):
    result = milp(
        model.cost,
        integrality=model.integer,
        bounds=Bounds(model.column_lower, model.column_upper),
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
    )
    return model.objective_sign * result.fun + model.objective_offset


@pytest.mark.parametrize("text", [MPS, MPS.replace("OBJSENSE\n MAX", "OBJSENSE MAXIMIZE"), LP])
def test_a_foreign_model_keeps_its_objective(tmp_path, text):
    path = saved(tmp_path, text)
    assert is_model_file(path)
    assert not is_our_model(path)
    assert optimum(read_model(path)) == pytest.approx(21.5)


@pytest.mark.parametrize("text", [MPS, LP])
def test_solve_reports_the_foreign_objective(railmilp, tmp_path, text):
    result = railmilp("solve", saved(tmp_path, text), "--json").json
    assert result["status"] == "optimal"
    assert (result["objective"], result["bound"]) == pytest.approx((21.5, 21.5))


@pytest.mark.parametrize("suffix", [".mps", ".lp", ".mat", ".npz"])
def test_a_foreign_model_can_be_written_again(tmp_path, suffix):
    write_model(read_model(saved(tmp_path, MPS)), tmp_path / f"again{suffix}")
    again = read_model(tmp_path / f"again{suffix}")
    assert optimum(again) == pytest.approx(-11.5 if suffix in (".mps", ".lp") else 21.5)
    assert again.column_names == (("column(0)", "column(1)") if suffix == ".lp" else ("x[1]", "y"))
    sides = np.r_[again.row_lower, again.row_upper]
    assert sides[np.isfinite(sides)].tolist() == [2, 4.5]


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_what_scip_writes_is_read(tmp_path, suffix):
    in_scip(saved(tmp_path, LP, "m.lp")).writeProblem(str(tmp_path / f"scip{suffix}"), verbose=False)
    assert optimum(read_model(tmp_path / f"scip{suffix}")) == pytest.approx(21.5)


FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: text.replace("elsewhere", "Győr").encode("cp1250"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: f"\n{text}\n \n".encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_the_way_a_file_is_saved_and_named_changes_nothing(tmp_path, text, form):
    path = saved(tmp_path, FORMS[form](text), "misnamed.json")
    assert is_model_file(path)
    assert_same_model(read_model(path), read_model(saved(tmp_path, text)))


@pytest.mark.parametrize("text", ["", "name: x\n", "NAME : x\n", "max: 3\n", "minutes\n", "# NAME x\n", "{}"])
def test_other_files_are_not_models(tmp_path, text):
    assert not is_model_file(saved(tmp_path, text, "m.mps"))
    with pytest.raises(InputError, match=r"m\.mps: is not a model"):
        read_model(tmp_path / "m.mps")


def test_what_cannot_be_read_is_not_a_model(tmp_path):
    assert not any(map(is_model_file, (tmp_path, tmp_path / "missing.mps", CASES / "crossing.json")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MPS.replace("ENDATA", "QUADOBJ\n y y 1\nENDATA"), "quadratic objective"),
        (MPS.replace("ENDATA", "QCMATRIX both\n y y 1\nENDATA"), "quadratic constraints"),
        (MPS.replace("ENDATA", "SOS\n S1 SOS s 1\n y 1\nENDATA"), "SOS constraints"),
        (MPS.replace("ENDATA", "INDICATORS\n IF both y 1\nENDATA"), "indicator constraints"),
        (MPS.replace("UP BND x", "SC BND x"), r"'x\[1\]' is semi-continuous"),
        (MPS + "NAME q\nQUADOBJ\n y y 1\nENDATA\n", "more than one ENDATA"),
        ("NAME answer\n C x 1\nENDATA\n", "is it a solution file"),
        (MPS.replace("ROWS", "OBJNAME\n spare\nROWS"), "OBJNAME"),
        (MPS.replace("both 4.5", "bath 4.5"), "bath"),
        (MPS.replace("both 4.5", "both 4,5"), "4,5"),
        (MPS.replace("RHS\n", " x[1] both 1\nRHS\n"), "same name"),
        (LP.replace("+ 10", "+ [ x^2 ] / 2"), "quadratic objective"),
        (LP.replace("x + y <=", "[ x^2 ] <="), "quadratic constraints"),
        (LP.replace("End", "SOS\n s: S1:: x:1 y:2\nEnd"), "SOS constraints"),
        (LP.replace("End", "Semi-continuous\n x\nEnd"), "'x' is semi-continuous"),
        (LP.replace("Bounds", "Lazy Constraints\n x <= 1\nBounds"), "lazy constraints"),
        (LP.replace("x + y <=", "x + y + 1 <="), "line 5: .*constant on the left"),
        (LP.replace(">= 2", ">= two"), "line 6: .*two"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_what_would_be_misread_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"model.*{cause}"):
        read_model(saved(tmp_path, text))


@pytest.mark.parametrize("suffix", [".mps", ".lp", ".mps.gz", ".mat", ".npz"])
def test_a_cut_off_file_is_refused(tmp_path, suffix):
    write_model(compiled_case().model, tmp_path / f"m{suffix}")
    content = (tmp_path / f"m{suffix}").read_bytes()
    for length in np.linspace(130, len(content) - 2, 25, dtype=int):
        with pytest.raises(InputError, match=r"cut.off"):
            read_model(saved(tmp_path, content[:length]))


def test_sizes_are_limited_also_when_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_MODEL_BYTES", 12_000)
    monkeypatch.setattr(archive, "MAX_MODEL_BYTES", 12_000)
    for suffix, cause in (
        (".mps", "large"),
        (".mps.gz", "large when unpacked"),
        (".npz", "large when unpacked"),
    ):
        write_model(compiled_case("five-01").model, tmp_path / f"m{suffix}")
        with pytest.raises(InputError, match=f"is too {cause}"):
            read_model(tmp_path / f"m{suffix}")


def test_a_newer_version_is_refused_by_name(tmp_path):
    write_model(compiled_case().model, tmp_path / "m.mat")
    newer = (tmp_path / "m.mat").read_bytes().replace(b"model/1", b"model/2")
    for content in (newer, archive.pack("railmilp-model/2", {})):
        with pytest.raises(InputError, match=r"railmilp-model/2.*upgrade"):
            read_model(saved(tmp_path, content))


def test_a_foreign_mat_file_is_refused(tmp_path):
    savemat(tmp_path / "m.mat", {"f": [1.0]})
    with pytest.raises(InputError, match="railmilp did not write"):
        read_model(tmp_path / "m.mat")
