import gzip

import numpy as np
import pytest
from scipy.io import savemat
from scipy.optimize import Bounds, LinearConstraint, milp

from railmilp.compiler.formats import archive, reading, writing
from railmilp.compiler.formats.kinds import is_model_file, is_our_model
from railmilp.compiler.formats.parsing import streaming, tokens
from railmilp.compiler.formats.reading import read_model
from railmilp.compiler.formats.writing import too_large_to_read, write_model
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
    assert (again.row_lower.tolist(), again.row_upper.tolist()) == ([2], [4.5])


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_what_scip_writes_is_read(tmp_path, suffix):
    in_scip(saved(tmp_path, LP, "m.lp")).writeProblem(str(tmp_path / f"scip{suffix}"), verbose=False)
    assert optimum(read_model(tmp_path / f"scip{suffix}")) == pytest.approx(21.5)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("column-called-name.mps", -22.5),
        ("binary-with-bound.lp", 1),
        ("brackets.lp", 5),
        ("gurobi-fixed-binary.mps", -8),
        ("pulp-objsense-first.mps", 20),
        ("fixed-spaces-marker.mps", -14),
        ("signs.lp", 9),
    ],
)
def test_awkward_files_have_their_optimum(railmilp, tmp_path, name, optimum):
    result = railmilp("solve", CASES / "models" / name, "-o", tmp_path / "out", "--json").json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [(("FX 1", "BV"), (1, 1)), (("BV", "FX 0"), (0, 0)), (("LO 1", "BV"), (1, 1)), (("BV", "UP 0"), (0, 0))],
)
def test_a_bound_narrows_a_binary_wherever_it_stands(tmp_path, bounds, expected):
    lines = "".join(f" {bound[:2]} BND y{bound[2:]}\n" for bound in bounds)
    model = read_model(saved(tmp_path, MPS.replace(" UP BND y 9\n", lines)))
    assert (model.column_lower[1], model.column_upper[1]) == expected


@pytest.mark.parametrize("head", ["OBJSENSE MAX\n", "OBJSENSE\n MAX\nOBJNAME\n obj\n"])
def test_the_sense_may_come_before_the_name_in_fixed_mps_too(tmp_path, head):
    text = (CASES / "models" / "fixed-spaces-marker.mps").read_text()
    assert optimum(read_model(saved(tmp_path, head + text.replace("-2.0", " 2.0")))) == 8


def test_any_number_may_have_two_signs(tmp_path):
    text = "min\n +-2 x + y\nst\n x + y >= +-4\n y - x >= --1\nbounds\n +-inf <= x <= +-3\n -+9 <= y\nend\n"
    model = read_model(saved(tmp_path, text))
    assert model.matrix.toarray().tolist() == [[1, 1], [-1, 1]]
    assert (model.cost.tolist(), model.row_lower.tolist()) == ([-2, 1], [-4, 1])
    assert (model.column_lower.tolist(), model.column_upper.tolist()) == ([-np.inf, -9], [-3, np.inf])


def test_a_name_that_is_split_at_its_sign_is_warned_of(railmilp, tmp_path):
    path = CASES / "models" / "gurobi-hyphen.lp"
    outcome = railmilp("solve", path, "-o", tmp_path / "out")
    assert outcome.code == 0 and "line 3: 'Ely-Cam' is read as a sum" in outcome.err
    with pytest.raises(InputError, match=r"(?s)expected a bound.*'Ely-Cam' is read as a sum"):
        read_model(saved(tmp_path, path.read_text().replace("End", " Ely-Cam <= 3\nEnd")))
    assert not read_model(saved(tmp_path, LP.replace("most", "at-most").replace("4.5", "45e-1"))).warnings


def test_the_gap_counts_a_large_constant(railmilp, tmp_path):
    options = ("--gap", "0.01", "--threads", "1", "-o", tmp_path / "out", "--json")
    result = railmilp("solve", CASES / "models" / "large-constant.lp", *options).json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(63154, rel=0.01))


def test_a_sense_in_a_comment_is_warned_of(railmilp, tmp_path):
    outcome = railmilp("solve", CASES / "models" / "sense-in-comment.mps", "-o", tmp_path / "out")
    assert outcome.code == 0 and "a comment says to maximise" in outcome.err
    assert not read_model(saved(tmp_path, f"*SENSE:Maximize\n{MPS}")).warnings


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("negative-upper.mps", "line 10: 'x' has a negative upper bound"),
        ("two-rhs-sets.mps", "line 11: 'r2' begins a second set of RHS"),
        ("undefined-column.mps", "line 10: a bound on 'xx'"),
    ],
)
def test_what_solvers_read_differently_is_refused(name, cause):
    with pytest.raises(InputError, match=f"{name}, {cause}"):
        read_model(CASES / "models" / name)


def test_fixed_mps_may_have_spaces_in_names_and_no_set_names(tmp_path):
    text = f"""\
NAME          FIXED
ROWS
 N  COST
 L  MY ROW
COLUMNS
    {"MY X":10}{"COST":10}{-1:12}   {"MY ROW":10}{2:12}
RHS
    {"":10}{"MY ROW":10}{7:12}
ENDATA
"""
    model = read_model(saved(tmp_path, text))
    assert (model.column_names, optimum(model)) == (("MY_X",), -3.5)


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
        (MPS.replace("UP BND x", "SC BND x"), r"'x\[1\]' that is semi-continuous"),
        (MPS + "NAME q\nQUADOBJ\n y y 1\nENDATA\n", "more than one ENDATA"),
        ("NAME answer\n C x 1\nENDATA\n", "is it a solution file"),
        (MPS.replace("ROWS", "OBJNAME\n spare\nROWS"), "OBJNAME"),
        (MPS.replace("both 4.5", "bath 4.5"), "bath"),
        (MPS.replace("both 4.5", "both 4,5"), "4,5"),
        (MPS.replace("RHS\n", " x[1] both 1\nRHS\n"), "same name"),
        (LP.replace("+ 10", "+ [ x^2 ] / 2"), "quadratic objective"),
        (LP.replace("x + y <=", "[ x^2 ] <="), "quadratic constraints"),
        (LP.replace("End", "SOS\n s: S1:: x:1 y:2\nEnd"), "SOS constraints"),
        (LP.replace("End", "Semi-continuous\n x\nEnd"), "'x' that is semi-continuous"),
        (LP.replace("Bounds", "Lazy Constraints\n x <= 1\nBounds"), "lazy constraints"),
        (LP.replace("x + y <=", "x + y + 1 <="), "line 5: .*constant on the left"),
        (LP.replace(">= 2", ">= two"), "line 6: .*two"),
        (MPS.replace("ENDATA", " UP BND y 8\nENDATA"), "'y' has two upper bounds"),
        (MPS.replace("ENDATA", " BV BND y\nENDATA"), "line 21: the binary 'y' gets a wider bound"),
        (MPS.replace("UP BND y", "UP OTHER y"), "line 21: 'OTHER' begins a second set of BOUNDS"),
        (MPS.replace("RANGES", " RHS both 5\nRANGES"), "'both' has two values in RHS"),
        (MPS.replace("spare 1", "both 1"), "line 11: a second value for the row 'both'"),
        (MPS.replace("N spare", "L both"), "line 8: two rows have the same name"),
        (MPS.replace("'INTORG'", "'INTEND'"), "line 12: the marker"),
        (MPS.replace("RANGES", "RANGE"), "line 17: 'RANGE' is no section"),
        (MPS.replace("profit 3", "profit 1e30"), "line 10: .*infinite"),
        (LP.replace("+ 10", "+ 10,5"), "line 3: .*','"),
        (LP.replace("3 x", "3 * x"), r"line 3: .*'\*'"),
        (LP.replace("3 x", "\u2212x"), "line 3: "),
        (LP.replace("4.5\n least:", "4.5 + y\n +"), "line 5: .*must be one number"),
        (LP.replace("x <= 3", "x <= 3\n x free"), "line 9: this takes back a bound on 'x'"),
        (LP.replace("General", "Integers"), "line 10: 'y' is under Integers"),
        (LP.replace("Bounds", "Binary\n x\nBounds"), "line 10: the binary 'x' gets a wider bound"),
        (LP.replace(" y", " bin"), "'bin' is both a column and a keyword"),
        (LP.replace("General\n y", "General y Binary x"), "'Binary' must begin a line"),
        (LP.replace("most:", "most: y = 1 ->"), "indicator constraints"),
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
    for suffix, cause in (
        (".mps", "large"),
        (".mps.gz", "large when unpacked"),
        (".npz", "large when unpacked"),
    ):
        write_model(compiled_case("five-01").model, tmp_path / f"m{suffix}")
        # Packed, the file just fits.
        limit = (tmp_path / f"m{suffix}").stat().st_size + (1 if "unpacked" in cause else -1)
        monkeypatch.setattr(reading, "MAX_MODEL_BYTES", limit)
        monkeypatch.setattr(archive, "MAX_MODEL_BYTES", limit)
        with pytest.raises(InputError, match=f"is too {cause}"):
            read_model(tmp_path / f"m{suffix}")


@pytest.mark.parametrize("suffix", [".mps", ".lp.gz", ".mat", ".npz"])
def test_a_model_too_large_to_read_is_known_before_it_is_written(tmp_path, monkeypatch, suffix):
    model, path = compiled_case("five-01").model, tmp_path / f"m{suffix}"
    assert not too_large_to_read(model, path) and not path.exists()
    write_model(model, path)
    verdicts = set()
    for limit in 2 ** np.arange(13, 23):
        for module in (reading, archive, writing):
            monkeypatch.setattr(module, "MAX_MODEL_BYTES", limit)
        verdicts.add(refused := too_large_to_read(model, path))
        if not refused:
            read_model(path)
    assert verdicts == {True, False}


@pytest.mark.parametrize("suffix", [".mps", ".mps.gz", ".lp"])
def test_a_large_file_is_read_in_pieces_to_the_same_end(tmp_path, monkeypatch, suffix):
    model, path = compiled_case("five-01").model, tmp_path / f"m{suffix}"
    write_model(model, path)
    whole = reading.open_model(path)
    for module in (tokens, streaming):
        monkeypatch.setattr(module, "LARGE_BYTES", 0)
        monkeypatch.setattr(module, "PIECE_BYTES", 500)
    travelled = saved(tmp_path, whole.source.replace(b"\n", b"\r\n"))
    assert isinstance(reading.open_model(path).source, tokens.Tokens)
    for file in map(reading.open_model, (path, travelled)):
        assert file.fingerprint == whole.fingerprint
        assert_same_model(file.parse(), model)
    with pytest.raises(InputError, match=r"cut.off"):
        read_model(saved(tmp_path, path.read_bytes()[:-9]))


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
