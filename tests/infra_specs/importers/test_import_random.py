"""Random tangles of track, with things placed on and right beside switches and ends."""

import random

import pytest

from samples.imports import imported, noted, open_end, plug, railml, signal, socket, tag, total_length, track

PORTS = {"link": ["A", "B"], "point_switch": ["A", "B1", "B2"]} | dict.fromkeys(
    ("crossing", "single_slip_switch", "double_slip_switch"), ("A1", "B1", "A2", "B2")
)


def somewhere(chance, length):
    return chance.choice([0, length, min(0.4, length), length / 2, round(chance.uniform(0, length), 2)])


def random_railjson(chance, lengths):
    ends = [{"track": name, "endpoint": end} for name in lengths for end in ("BEGIN", "END")]
    chance.shuffle(ends)
    kinds = chance.choices(list(PORTS), k=len(ends) // 4)

    def things(prefix, most):
        tracks = chance.choices(list(lengths), k=chance.randrange(most))
        return [
            {"id": f"{prefix}{number}", "track": name, "position": somewhere(chance, lengths[name])}
            for number, name in enumerate(tracks)
        ]

    signals = [
        one | {"direction": chance.choice(["START_TO_STOP", "STOP_TO_START"])} for one in things("S", 8)
    ]
    source = {
        "track_sections": [{"id": name, "length": length} for name, length in lengths.items()],
        "switches": [
            {"id": f"X{number}", "switch_type": kind, "ports": {port: ends.pop() for port in PORTS[kind]}}
            for number, kind in enumerate(kinds)
        ],
        "detectors": things("D", 8),
        "buffer_stops": things("B", 4),
        "signals": signals,
        "operational_points": [{"id": "P", "parts": things("", 3)}],
    }
    return source, [one["id"] for one in signals]


def random_railml(chance, lengths):
    ends = {(name, last): open_end(f"{name}-{last}") for name in lengths for last in (0, 1)}
    free = chance.sample(list(ends), len(ends))
    switches = dict.fromkeys(lengths, "")
    while len(free) > 2:
        host = chance.choice(list(lengths))
        connections = ""
        for orientation in chance.sample(["incoming", "outgoing"], chance.choice([1, 1, 2])):
            name = f"c{len(free)}"
            connections += plug(name, orientation=orientation)
            ends[free.pop()] = socket(name)
        kind, at = chance.choice(["switch", "crossing"]), somewhere(chance, lengths[host])
        switches[host] += tag(kind, connections, id=f"X{len(free)}", pos=at, type="doubleSwitchCrossing")
    if len(free) == 2 and chance.random() < 0.5:
        ends[free[0]], ends[free[1]] = plug("j"), socket("j")
    tracks = [
        track(
            name,
            ends[name, 0],
            ends[name, 1],
            length,
            switches[name],
            signal(f"S{name}", somewhere(chance, length), chance.choice(["up", "down"])),
            {somewhere(chance, length) for _ in range(chance.randrange(3))},
        )
        for name, length in lengths.items()
    ]
    return railml(*tracks), [f"S{name}" for name in lengths]


@pytest.mark.parametrize("draw", [random_railjson, random_railml])
def test_any_network_keeps_its_length_and_accounts_for_its_signals(tmp_path, draw):
    for seed in range(150):
        chance = random.Random(seed)
        lengths = {f"t{n}": chance.choice([0.002, 1.5, 60, 400, 2000]) for n in range(chance.randint(1, 7))}
        source, signals = draw(chance, lengths)
        result = imported(tmp_path, source)
        assert total_length(result.layout) == pytest.approx(sum(lengths.values())), seed
        dropped = [item.split()[0] for item in noted(result, "left out", "main signals")]
        assert sorted([*result.layout.signals, *dropped]) == sorted(signals), seed
        for node in result.layout.switches:
            assert len({track.circuit for track in result.layout.tracks_at[node]}) == 1, seed
