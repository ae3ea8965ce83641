"""Files past a limit, and damaged files, give a result or an InputError and nothing else."""

import gzip
import io
import json
import zipfile
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.infra_specs import limits
from railmilp.infra_specs.dump import problem_to_data, to_yaml
from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.layout import Layout
from railmilp.infra_specs.load import load
from railmilp.infra_specs.reading.parse import problem_from_data
from railmilp.infra_specs.routing.reach import survey
from railmilp.infra_specs.scenario import Train
from railmilp.infra_specs.text.documents import read_bytes

from oracles.journeys import routes_of
from samples.inputs import (
    LAYOUT_YAML,
    TIMETABLE,
    complaint,
    csv_text,
    displib_data,
    layout_data,
    saved,
    scenario_data,
    scenario_with_timetable,
    workbook_of,
)

ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
OVERSIZED = {
    "deep json": (lambda: "[" * 200_000, "nested too deeply"),
    "deep yaml": (lambda: "tracks: " + "[" * 200_000, "nested too deeply"),
    "aliases": (lambda: ALIASES, "with aliases expanded"),
    "values": (lambda: "[" + "0," * limits.MAX_JSON_VALUES + "0]", "too many values"),
    "layout values": (lambda: json.dumps({"tracks": [[0] * limits.MAX_VALUES]}), "the limit is 1,000,000"),
    "digits": (lambda: '{"tracks": ' + "9" * 10_000 + "}", "thousands of digits"),
    "trains": (lambda: scenario_data() | {"trains": [{}] * (limits.MAX_TRAINS + 1)}, "the limit is 10,000"),
    "displib trains": (lambda: {"trains": [[]] * (limits.MAX_TRAINS + 1)}, "the limit is 10,000"),
    "tracks": (lambda: {"tracks": [0] * (limits.MAX_TRACKS + 1)}, "the limit is 20,000"),
    "text": (lambda: layout_data() | {"name": "x" * 2000}, "the limit is 1,000 characters"),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_limits(tmp_path, kind):
    make, expected = OVERSIZED[kind]
    assert expected in complaint(saved(tmp_path, "big", make()))


def test_size_is_limited_before_and_after_unpacking(tmp_path):
    content = b" " * (limits.MEGABYTE + 1)
    assert read_bytes(saved(tmp_path, "fits", content[1:]), limits.MEGABYTE) == content[1:]
    with pytest.raises(InputError, match=r"too large \(the limit is 1 MB\)"):
        read_bytes(saved(tmp_path, "big", content), limits.MEGABYTE)
    with pytest.raises(InputError, match="too large when unpacked"):
        read_bytes(saved(tmp_path, "big.gz", gzip.compress(content)), limits.MEGABYTE)


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook_parts():
    stream = io.BytesIO()
    workbook_of(TIMETABLE).save(stream)
    with zipfile.ZipFile(stream) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


PARTS = workbook_parts()
SHEET = "xl/worksheets/sheet1.xml"


def test_timetable_limits(tmp_path):
    swollen = zipped(PARTS | {SHEET: PARTS[SHEET] + b" " * limits.MAX_WORKBOOK_BYTES})
    assert "too large when unpacked" in complaint(scenario_with_timetable(tmp_path, swollen))
    crowded = zipped(
        PARTS | {SHEET: PARTS[SHEET].replace(b"</row>", b"<c/>" * limits.MAX_VALUES + b"</row>", 1)}
    )
    assert "too many cells" in complaint(scenario_with_timetable(tmp_path, crowded))
    long = csv_text() + "\n" * limits.MAX_TIMETABLE_ROWS + "x"
    assert "too many rows" in complaint(scenario_with_timetable(tmp_path, long))
    assert "too many columns" in complaint(scenario_with_timetable(tmp_path, csv_text() + "x," * 200))


def test_a_workbook_resolves_no_entities(tmp_path):
    sheet = b'<!DOCTYPE w [<!ENTITY e "IC">]>' + PARTS[SHEET][PARTS[SHEET].index(b"<worksheet") :]
    assert "is damaged" in complaint(scenario_with_timetable(tmp_path, zipped(PARTS | {SHEET: sheet})))


def routes_by_listing(layout):
    return sum(
        len(routes_of(layout, Train("", 1, 1, end.id, 0, entry=start.id)))
        for start, end in permutations(layout.boundaries.values(), 2)
        if start.direction != "out" and end.direction != "in"
    )


def load_or_refuse(path):
    try:
        loaded = load(path)
    except InputError as error:
        assert path.parent.name in str(error)
        str(error).encode()
        return
    if isinstance(loaded, Layout):
        assert survey(loaded).routes == routes_by_listing(loaded)
    else:
        data = json.loads(json.dumps(problem_to_data(loaded), allow_nan=False))
        assert problem_from_data(data, "again").trains == loaded.trains


SNIPPETS = [bytes([byte]) for byte in b"\0\n\t \"',;:-[]{}&*!#|.09e\xf5\xff"] + [
    b"",
    b"null",
    b"<<: ",
    b"1e999",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from([0, 1, 1, 5, 40, 10**6]), st.sampled_from(SNIPPETS)),
    min_size=1,
    max_size=3,
)
TEXTS = [LAYOUT_YAML, to_yaml(scenario_data()), json.dumps(scenario_data()), json.dumps(displib_data())]


def damaged(raw, edits):
    for position, length, snippet in edits:
        at = position * 7919 % (len(raw) + 1)
        raw = raw[:at] + snippet + raw[at + length :]
    return raw


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@settings(max_examples=200)
@given(st.sampled_from(TEXTS), EDITS)
def test_damaged_text(folder, text, edits):
    load_or_refuse(saved(folder, "file", damaged(text.encode(), edits)))


@settings(max_examples=150)
@given(st.sampled_from(["csv", "csv", "sheet", "zip"]), EDITS)
def test_damaged_timetable(folder, kind, edits):
    if kind == "sheet":
        content = zipped(PARTS | {SHEET: damaged(PARTS[SHEET], edits)})
    else:
        content = damaged(csv_text().encode() if kind == "csv" else zipped(PARTS), edits)
    load_or_refuse(scenario_with_timetable(folder, content))


def slots(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from slots(data[key])


STRANGE = [None, True, -1, 0, 2, 0.5, 1e308, float("nan"), "", "a", "West", "w0", "1:00", "\ud800",
           [], [[]], [None], {}, {"id": []}, {"\ud800": 1}]  # fmt: skip


@settings(max_examples=300)
@given(
    st.sampled_from([layout_data, scenario_data, displib_data]),
    st.lists(st.tuples(st.integers(0, 10**6), st.sampled_from([*STRANGE, ...])), min_size=1, max_size=3),
)
def test_damaged_structure(folder, make, changes):
    data = make()
    for position, value in changes:
        if places := list(slots(data)):
            container, key = places[-1 - position % len(places)]
            if value is ...:
                del container[key]
            else:
                container[key] = json.loads(json.dumps(value))
    load_or_refuse(saved(folder, "file.json", data))
