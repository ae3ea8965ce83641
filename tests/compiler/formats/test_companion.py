import gzip
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.compiler.compile import compile_problem
from railmilp.compiler.formats.archive import pack
from railmilp.compiler.formats.companion import companion_path, read_compiled, write_compiled
from railmilp.compiler.formats.kinds import is_our_model
from railmilp.compiler.matrix import names
from railmilp.compiler.matrix.model import Model
from railmilp.infra_specs.dump import problem_to_data
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.load import load_problem

from samples.models import SUFFIXES, assert_same_model, compiled_case, label_rows
from samples.random_cases import displib_problems, scenarios, shifted
from support import CASES, ROOT

STORED = ROOT / "tests" / "stored_models"


def assert_same_compiled(found, wanted):
    assert_same_model(found.model, wanted.model)
    assert problem_to_data(found.problem) == problem_to_data(wanted.problem)
    assert found.problem.name == wanted.problem.name
    for field in ("formulation", "row_order", "seed"):
        assert getattr(found, field) == getattr(wanted, field)
    for field in ("name", "train_ids", "resource_ids", "big_m"):
        assert getattr(found.model, field) == getattr(wanted.model, field)
    assert label_rows(found.model.rows) == label_rows(wanted.model.rows)
    assert label_rows(found.model.columns) == label_rows(wanted.model.columns)
    for field in ("train", "chosen", "time", "rank"):
        assert getattr(found.steps, field).tolist() == getattr(wanted.steps, field).tolist()
    assert (found.steps.ways, found.steps.origin) == (wanted.steps.ways, wanted.steps.origin)


@given(
    st.tuples(scenarios(), st.sampled_from(["compact", "paper"]))
    | st.tuples(displib_problems(), st.just("compact")),
    st.sampled_from(SUFFIXES),
)
def test_the_pair_holds_all_that_was_compiled(tmp_path, case, suffix):
    compiled, path = compile_problem(*case, "random", 5), tmp_path / f"m{suffix}"
    assert write_compiled(compiled, path) == companion_path(path)
    stored = read_compiled(path)
    assert_same_compiled(stored, compiled)
    assert stored.problem.sources == (path, companion_path(path))


def test_the_same_input_gives_the_same_bytes_in_any_folder(tmp_path):
    for folder in (tmp_path / "a", tmp_path / "b"):
        shutil.copytree(CASES, folder, ignore=lambda _, files: [f for f in files if "crossing" not in f])
        write_compiled(compile_problem(load_problem(folder / "crossing-tail.json")), folder / "m.lp")
    for name in ("m.lp", "m.lp.railmilp"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


@pytest.mark.parametrize(
    ("written", "renamed", "companion", "change"),
    [
        ("m.mps", "x.dat", "x.dat.railmilp", bytes),
        ("m.mps", "m.mps.gz", "m.mps.railmilp", gzip.compress),
        ("m.lp.gz", "m.lp", "m.lp.gz.railmilp", gzip.decompress),
        ("m.npz", "m.npz.gz", "m.npz.railmilp", gzip.compress),
        ("m.mps", "m.mps", "m.mps.railmilp", lambda content: content.replace(b"\n", b"\r\n")),
        ("m.lp", "m.lp", "m.lp.railmilp", lambda content: content.decode().encode("utf-16")),
        ("m.lp", "m.lp", "m.lp.railmilp", lambda content: b"\xef\xbb\xbf" + content + b"\r\n"),
    ],
)
def test_the_pair_survives_its_travels(tmp_path, written, renamed, companion, change):
    here = tmp_path / "here" / written
    write_compiled(compiled_case(), here).rename(tmp_path / companion)
    (tmp_path / renamed).write_bytes(change(here.read_bytes()))
    assert_same_compiled(read_compiled(tmp_path / renamed), compiled_case())
    assert is_our_model(tmp_path / renamed)


def test_models_of_one_stem_keep_their_own_companions(tmp_path):
    cases = {suffix: compiled_case(f"five-0{number}") for number, suffix in enumerate(SUFFIXES, 1)}
    for suffix, compiled in cases.items():
        write_compiled(compiled, tmp_path / f"m{suffix}")
    for suffix, compiled in cases.items():
        assert_same_compiled(read_compiled(tmp_path / f"m{suffix}"), compiled)
    companion_path(tmp_path / "m.mps").unlink()
    assert isinstance(read_compiled(tmp_path / "m.mps"), Model)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_another_models_companion_is_refused_even_if_the_matrices_are_equal(tmp_path, suffix):
    ours = compiled_case()
    theirs = replace(ours, problem=shifted(ours.problem, 3600))
    write_compiled(ours, tmp_path / f"a{suffix}")
    write_compiled(theirs, tmp_path / f"b{suffix}").replace(companion_path(tmp_path / f"a{suffix}"))
    with pytest.raises(InputError, match=r"railmilp: is the companion of another model"):
        read_compiled(tmp_path / f"a{suffix}")


def test_an_edited_model_is_refused(tmp_path):
    path = tmp_path / "m.lp"
    write_compiled(compiled_case(), path)
    path.write_text(path.read_text().replace(">=", "<=", 1))
    with pytest.raises(InputError, match=r"m\.lp has been changed"):
        read_compiled(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_without_its_companion_a_model_is_bare_but_known_as_ours(tmp_path, suffix):
    path = tmp_path / f"m{suffix}"
    write_compiled(compiled_case(), path).unlink()
    assert_same_model(read_compiled(path), compiled_case().model)
    assert is_our_model(path)


def test_a_companion_is_not_taken_for_a_model(tmp_path):
    with pytest.raises(InputError, match="is a companion file"):
        read_compiled(write_compiled(compiled_case(), tmp_path / "m.mps"))


def test_a_newer_companion_is_refused_by_name(tmp_path):
    write_compiled(compiled_case(), tmp_path / "m.mps").write_bytes(pack("railmilp-companion/99", {}))
    with pytest.raises(InputError, match=r"railmilp-companion/99.*upgrade"):
        read_compiled(tmp_path / "m.mps")


def test_a_companion_that_does_not_fit_is_refused(tmp_path):
    compiled = compiled_case()
    beyond = replace(compiled.steps, time=np.full_like(compiled.steps.time, len(compiled.model.cost)))
    write_compiled(replace(compiled, steps=beyond), tmp_path / "m.mps")
    with pytest.raises(InputError, match="step_time does not fit"):
        read_compiled(tmp_path / "m.mps")


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("moment", range(5))
def test_a_failure_at_any_moment_leaves_a_whole_pair(tmp_path, monkeypatch, moment, failure):
    path, old, new = tmp_path / "m.mps", compiled_case(), compiled_case("crossing-tail")
    write_compiled(old, path)
    calls = iter(range(5))

    def failing(action):
        def act(*arguments):
            if next(calls) == moment:
                raise failure
            return action(*arguments)

        return act

    # Two flushes and three renames; the last comes after the model has been replaced.
    with monkeypatch.context() as patch, pytest.raises((InputError, KeyboardInterrupt)):
        patch.setattr(os, "fsync", failing(os.fsync))
        patch.setattr(Path, "replace", failing(Path.replace))
        write_compiled(new, path)
    assert_same_compiled(read_compiled(path), new if moment == 4 else old)
    write_compiled(old, path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["m.mps", "m.mps.railmilp"]


@settings(max_examples=80)
@given(
    st.sampled_from(SUFFIXES),
    st.sampled_from(["model", "companion", "lone model"]),
    st.integers(0, 2**32).map(Random),
)
def test_damage_gives_a_clean_error_or_no_change(tmp_path, suffix, victim, random):
    path = tmp_path / f"m{suffix}"
    companion = write_compiled(compiled_case(), path)
    if victim == "lone model":
        companion.unlink()
    target = companion if victim == "companion" else path
    content = bytearray(target.read_bytes())
    place, length = random.randrange(len(content)), random.choice([1, 1, 4, 50])
    content[place : place + length] = random.randbytes(random.choice([0, length]))
    target.write_bytes(content)
    try:
        found = read_compiled(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        if victim == "lone model":  # Without a fingerprint, a changed digit is just another model.
            assert isinstance(found, Model)
        else:
            assert_same_compiled(found, compiled_case())


def test_a_stored_model_keeps_its_names_when_naming_changes(tmp_path, monkeypatch):
    compiled = compiled_case("five-01")
    before = names.column_names(compiled.model)
    for suffix in SUFFIXES:
        write_compiled(compiled, tmp_path / f"m{suffix}")
    monkeypatch.setattr(names, "safe_ids", lambda ids, length: [f"new{n}" for n in range(len(ids))])
    assert names.column_names(compiled.model) != before
    for suffix in SUFFIXES:
        assert names.column_names(read_compiled(tmp_path / f"m{suffix}").model) == before


@pytest.mark.parametrize("name", ["compact.mps", "compact.mat", "compact.npz", "paper.lp"])
def test_version_1_files_stay_readable(railmilp, name):
    """These files are never written again: they stand for what users have stored."""
    result = railmilp("solve", STORED / name, "-o", "plan.json", "--json").json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(80))
    assert railmilp("check", CASES / "crossing-priority.json", "plan.json").code == 0


@pytest.mark.parametrize("formulation", ["compact", "paper"])
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(
    "ids",
    [
        {"T1": "Győr [IC 1]", "T2": "Gyor (IC 1)", "A1": "Győr", "X": "Gyor", "A3": "a b", "A4": "a,b"},
        {"T1": "T" * 100 + "1" + "T" * 99, "T2": "T" * 100 + "2" + "T" * 99, "X": "東京\\ $*'" * 25},
    ],
    ids=["accents", "long"],
)
def test_awkward_ids_come_back_unchanged_in_the_plan(railmilp, ids, suffix, formulation):
    text = json.dumps(problem_to_data(compiled_case().problem))
    for plain, awkward in ids.items():
        text = text.replace(f'"{plain}"', json.dumps(awkward))
    Path("s.json").write_text(text)
    assert railmilp("compile", "s.json", "--formulation", formulation, "-o", f"m{suffix}").code == 0
    Path("s.json").unlink()
    assert Path(f"m{suffix}").read_bytes().isascii()
    assert railmilp("solve", f"m{suffix}", "-o", "plan.json", "--json").json["objective"] == pytest.approx(30)
    trains = json.loads(Path("plan.json").read_text("utf-8"))["trains"]
    assert [train["id"] for train in trains] == [ids["T1"], ids["T2"]]
    circuits = [passage["circuit"] for passage in trains[0]["passages"]]
    assert circuits == [ids.get(circuit, circuit) for circuit in ("A1", "X", "A3", "A4")]


def test_a_terse_model_has_a_smaller_file_and_stays_terse(tmp_path):
    plain = compiled_case("five-01", "compact")
    terse = replace(plain, model=replace(plain.model, terse=True))
    write_compiled(plain, tmp_path / "plain.mps")
    write_compiled(terse, tmp_path / "terse.mps")
    assert (tmp_path / "terse.mps").stat().st_size < 0.7 * (tmp_path / "plain.mps").stat().st_size
    stored = read_compiled(tmp_path / "terse.mps")
    assert_same_compiled(stored, plain)
    assert names.row_names(stored.model)[:2] == ["r0", "r1"]
