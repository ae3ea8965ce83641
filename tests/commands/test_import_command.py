"""`railmilp import` as a user runs it, on sound and on damaged files."""

import codecs
import gzip
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railmilp.infra_specs.errors import InputError
from railmilp.infra_specs.importers.read import import_layout
from railmilp.infra_specs.load import load_layout

from samples.imports import LOOP, TERMINUS, imported, total_length
from support import outside

XML = LOOP.read_text(encoding="utf-8")
JSON = TERMINUS.read_text(encoding="utf-8")


def test_the_summary_and_the_file_name_every_choice(railmilp):
    outcome = railmilp("import", LOOP)
    assert outcome.code == 0
    written = Path("out/loop.yaml").read_text(encoding="utf-8")
    assert load_layout("out/loop.yaml").tracks == import_layout(LOOP).layout.tracks
    report = railmilp("import", LOOP, "--json").json
    assert (report["source"], report["length"], report["signals"]) == ("railML 2.3", 2885.5, 6)
    assert {note["action"] for note in report["notes"]} == {"assumed", "moved", "renamed", "left out"}
    for note in report["notes"]:
        for text in (note["what"], *note["items"]):
            assert text in outcome.out
            assert text in written


@pytest.mark.parametrize("output", ["a.yaml", "a.json"])
def test_options_change_the_defaults(railmilp, output):
    options = (
        "--speed 25 --signal-reach 2 --buffer-stops all --formation-time 9 --release-time 2 --overlap-time 30"
    )
    assert railmilp("import", LOOP, "-o", output, *options.split()).code == 0
    layout = load_layout(output)
    assert (layout.formation_time, layout.release_time, layout.overlap_time) == (9, 2, 30)
    assert layout.tracks["Spor 3"].speed == 25
    assert layout.signals["A"].node == "Spor 1@392"
    assert "stop" in layout.boundaries


@pytest.mark.parametrize("option", [("--speed", "0"), ("--speed", "nan"), ("--signal-reach", "inf")])
def test_absurd_options_are_refused(railmilp, option):
    assert railmilp("import", LOOP, *option).code == 2


def test_the_source_is_never_overwritten(railmilp):
    Path("net.json").write_text(JSON, encoding="utf-8")
    assert railmilp("import", "net.json", "-o", "net.json").code == 2
    assert Path("net.json").read_text(encoding="utf-8") == JSON


def test_a_layout_without_a_route_is_written_with_a_warning(railmilp):
    data = json.loads(JSON) | {"operational_points": []}
    Path("net.json").write_text(json.dumps(data), encoding="utf-8")
    outcome = railmilp("import", "net.json", "--buffer-stops", "none", "--no-guess-platforms")
    assert outcome.code == 0
    assert "has no route" in outcome.err


def test_a_terminus_has_routes_though_none_leads_through(railmilp):
    outcome = railmilp("import", TERMINUS, "--buffer-stops", "no-bays")
    facts = railmilp("info", "out/terminus.yaml", "--json").json
    assert facts["routes"] == 0 < facts["terminating_routes"]
    assert "has no route" not in outcome.err


@pytest.mark.parametrize("outside_name", [None, "osrd_tiny_infra.json"])
def test_the_papers_formulation_solves_what_is_imported(railmilp, outside_name):
    source = outside("layouts", outside_name) if outside_name else TERMINUS
    assert railmilp("import", source, "-o", "net.yaml").code == 0
    signals = load_layout("net.yaml").signals.values()
    assert any(signal.routes or signal.aspects == 3 for signal in signals)
    assert railmilp("generate", "net.yaml", "--trains", "2", "-o", "drawn").code == 0
    drawn = min(Path("drawn").glob("*0*"))
    paper, compact = (
        railmilp("solve", drawn, "--formulation", name, "--json").json for name in ("paper", "compact")
    )
    assert paper["status"] == compact["status"] == "optimal"
    assert paper["objective"] == pytest.approx(compact["objective"], abs=0.01)


@pytest.mark.parametrize("name", ["007", "NO", "1e3", "a: b # c", "x&#10;format: y", "&lt;b&gt;[red]"])
def test_names_stay_text(railmilp, name):
    Path("in.xml").write_text(
        XML.replace('"Nord"', f'"{name}"').replace('"Fs A"', f'"{name}"'), encoding="utf-8"
    )
    assert railmilp("import", "in.xml").code == 0
    expected = name.replace("&#10;", " ").replace("&lt;", "<").replace("&gt;", ">")
    assert list(load_layout("out/in.yaml").boundaries) == ["Sør", expected]


@pytest.mark.parametrize(
    "raw",
    [
        codecs.BOM_UTF8 + XML.replace("\n", "\r\n").encode(),
        XML.encode("utf-16"),
        XML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        XML.replace("UTF-8", "IBM865").encode("cp865"),
        gzip.compress(XML.encode()),
        ("\n " + XML).encode(),
        re.sub(r"<(/?)(?=\w)", r"<\1r:", XML).replace("xmlns=", "xmlns:r=").encode(),
        re.sub(r' version="2.3" xmlns="[^"]*"', "", XML).encode(),
    ],
    ids=["bom", "utf-16", "latin-1", "dos", "gzip", "blank", "prefix", "no namespace"],
)
def test_railml_however_it_was_saved(tmp_path, raw):
    (tmp_path / "saved").write_bytes(raw)
    assert import_layout(tmp_path / "saved").layout.tracks == import_layout(LOOP).layout.tracks


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<railML xmlns="https://www.railml.org/schemas/3.1" version="3.1"/>', "railML 3.1 is not supported"),
        ('<railML xmlns="https://www.railml.org/schemas/3.2"/>', "railML 3.2 is not supported"),
        ('<railml version="1.1"/>', "railML 1.1 is not supported"),
        ('<railml version="2.2"><timetable/></railml>', "no <track>"),
        ("<osm/>", "not railML: its root is <osm>"),
        ('<!DOCTYPE a [<!ENTITY e "ee">]><railml>&e;</railml>', "entities are not supported"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "in">]><railml>&e;</railml>', "entities are not supported"),
        (XML[:900], "not well-formed XML"),
        (XML.replace("UTF-8", "klingon"), "unknown encoding 'klingon'"),
        (XML.replace('"805.5"', '"805,5"'), "<track> Spor 2 (t2): <trackEnd> t2e: pos is '805,5'"),
        (XML.replace('"805.5"', '"NaN"'), "pos is NaN"),
        (XML.replace('"805.5"', '"0"'), "Spor 2 (t2): has no length"),
        (XML.replace('"740"', '"900"'), "<switch> 3 (sw3): its pos is not on <track> Spor 2"),
        (XML.replace('id="c3" ref="c4"', 'id="c3" ref="c2"'), "c2: is joined both to c1 and to c3"),
        (JSON.replace("3.4.12", "2.3.1"), "RailJSON 2.3.1 is not supported"),
        (JSON.replace("3.4.12", "4.0.0"), "RailJSON 4.0.0 is not supported"),
        (JSON.replace("point_switch", "turntable"), "switch type 'turntable'"),
        (JSON.replace('"B2": {', '"B3": {'), "lacks the port 'B2'"),
        (JSON.replace('"D1", "track": "quai A"', '"D1", "track": "quai"'), "track section 'quai'"),
        (JSON.replace('"length": 400', '"length": -400'), "length"),
        (
            JSON.replace('{"track": "quai É", "endpoint"', '{"track": "quai A", "endpoint"'),
            "is already at P1",
        ),
        ('{"format": "railmilp-infrastructure/1"}', "needs no import"),
        ("from;to", "neither railML"),
        ("", "is empty"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_cannot_be_imported_is_refused_by_name(railmilp, text, message):
    Path("in").write_text(text, encoding="utf-8")
    outcome = railmilp("import", "in", "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("error: in")
    assert message in outcome.err
    assert not Path("out").exists()


def result_or_clean_error(folder, text):
    try:
        result = imported(folder, text)
    except InputError as error:
        # The readers must catch every fault, and leave none for the check of the finished layout.
        assert str(error).startswith(str(folder)) and "as imported" not in str(error)
    else:
        (folder / "out.yaml").write_text(result.as_yaml(), encoding="utf-8")
        assert total_length(load_layout(folder / "out.yaml")) == total_length(result.layout)


@settings(max_examples=100)
@given(data=st.data())
def test_damaged_railml_gives_a_result_or_a_clean_error(tmp_path, data):
    parts = re.split(r'("[^"]*")', XML)
    odd = st.sampled_from(
        ['""', '"-1"', '"0.0004"', '"1e99"', '"inf"', '"x"', '"600"', '"805.5"', '"both"', "", "<"]
    )
    for _ in range(data.draw(st.integers(1, 4))):
        parts[2 * data.draw(st.integers(2, len(parts) // 2 - 1)) + 1] = data.draw(
            odd | st.sampled_from(parts[1::2])
        )
    lines = "".join(parts).splitlines()
    del lines[data.draw(st.integers(0, len(lines) - 1))]
    result_or_clean_error(tmp_path, "".join(parts))
    result_or_clean_error(tmp_path, "\n".join(lines))


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


@settings(max_examples=100)
@given(data=st.data())
def test_damaged_railjson_gives_a_result_or_a_clean_error(tmp_path, data):
    source = json.loads(JSON)
    odd = [None, "", " ", "\n", "line", "END", "link", True, [], {}, [[]]]
    odd += [-1, 0, 1e-9, 400, 3000, 1e99, float("nan"), 10**400]
    for _ in range(data.draw(st.integers(1, 3))):
        places = list(slots(source))
        parent, key = places[data.draw(st.integers(0, len(places) - 1))]
        if data.draw(st.booleans()):
            del parent[key]
        else:
            parent[key] = json.loads(json.dumps(data.draw(st.sampled_from(odd))))
    result_or_clean_error(tmp_path, source)
