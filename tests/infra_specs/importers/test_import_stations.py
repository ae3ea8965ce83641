"""Whole stations: ours, and real ones from outside the project. The sources are read here independently."""

import json
from pathlib import Path

import pytest
from defusedxml.ElementTree import parse

from railmilp.infra_specs.importers.read import import_layout
from railmilp.infra_specs.importers.settings import ImportSettings

from samples.imports import LOOP, TERMINUS, noted, total_length
from support import outside

RAILML = ["loop.railml", "arna.railml", "eidsvoll.railml", "kolbotn.railml"]
RAILJSON = ["terminus.json", "osrd_tiny_infra.json", "osrd_nested_switches.json", "osrd_small_infra.json"]


def source_of(name):
    return {LOOP.name: LOOP, TERMINUS.name: TERMINUS}.get(name) or outside("layouts", name)


@pytest.mark.parametrize("name", RAILML)
def test_railml_keeps_its_length_switches_and_main_signals(name):
    root, result = parse(source_of(name)).getroot(), import_layout(source_of(name))

    def found_in(ids, element):
        return element.get("name") in ids or f"{element.get('name')} {element.get('id')}" in ids

    def sum_of(tag):
        return sum(float(end.get("pos")) for end in root.iterfind(f".//{{*}}{tag}"))

    assert total_length(result.layout) == pytest.approx(sum_of("trackEnd") - sum_of("trackBegin"), abs=0.01)
    switches = root.findall(".//{*}switch")
    assert len(result.layout.switches) == len(switches)
    assert all(found_in(result.layout.switches, switch) for switch in switches)
    main = [signal for signal in root.iterfind(".//{*}signal") if signal.get("type") in ("main", "combined")]
    missing = [signal for signal in main if not found_in(result.layout.signals, signal)]
    reasons = noted(result, "left out", "main signals")
    assert len(result.layout.signals) + len(reasons) == len(main)
    assert all(signal.get("id") in reason for signal, reason in zip(missing, reasons, strict=True))


@pytest.mark.parametrize("name", RAILJSON)
def test_railjson_keeps_its_length_switches_and_main_signals(name):
    source, result = json.loads(source_of(name).read_bytes()), import_layout(source_of(name))
    assert total_length(result.layout) == pytest.approx(sum(t["length"] for t in source["track_sections"]))
    assert set(result.layout.switches) == {s["id"] for s in source["switches"] if s["switch_type"] != "link"}
    assert {*result.layout.signals, *noted(result, "left out", "distant")} == {
        s["id"] for s in source["signals"]
    }


@pytest.mark.parametrize("name", RAILJSON)
def test_a_network_can_be_planned_with_its_route_table_and_aspects(railmilp, name):
    assert railmilp("import", source_of(name), "-o", "station.yaml").code == 0
    assert (
        railmilp("generate", "station.yaml", "--trains", 3, "--count", 1, "--seed", 1, "-o", "drawn").code
        == 0
    )
    (scenario,) = Path("drawn").iterdir()
    assert railmilp("solve", scenario, "-o", "plan.json", "--json").json["status"] == "optimal"
    assert railmilp("check", scenario, "plan.json").code == 0


@pytest.mark.parametrize("name", RAILML + RAILJSON)
def test_an_imported_station_can_be_planned(railmilp, name):
    # The paper's formulation knows neither a route table nor aspects.
    plain = import_layout(source_of(name), ImportSettings(route_table=False, signal_aspects=False))
    Path("station.yaml").write_text(plain.as_yaml(), encoding="utf-8")
    # The paper's formulation takes long over three trains on the largest network.
    trains = 2 if name == "osrd_small_infra.json" else 3
    assert (
        railmilp(
            "generate", "station.yaml", "--trains", trains, "--count", 1, "--seed", 1, "-o", "drawn"
        ).code
        == 0
    )
    (scenario,) = Path("drawn").iterdir()
    for overlaps in ("off", "exclusive"):
        objectives = []
        for formulation in ("compact", "paper"):
            options = ("--formulation", formulation, "--overlaps", overlaps, "--entry", "hold")
            result = railmilp("solve", scenario, "-o", "plan.json", "--json", *options).json
            assert result["status"] == "optimal"
            assert railmilp("check", scenario, "plan.json").code == 0
            objectives.append(result["objective"])
        assert objectives[0] == pytest.approx(objectives[1], rel=1e-5, abs=1e-3)
    assert railmilp("report", scenario, "plan.json", "-o", "report.html").code == 0
    assert "<svg" in Path("report.html").read_text(encoding="utf-8")
