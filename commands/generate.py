"""railmilp generate"""

from pathlib import Path
from typing import Annotated

import typer

from ..infra_specs.atomic import refuse_overwriting
from ..infra_specs.errors import InputError
from ..infra_specs.load import load_layout
from ..infra_specs.scenario import Rules
from ..study.traffic.feasible import Patience, draw_feasible
from ..study.traffic.generate import PAPER_RULES, TrafficSource, scenario_name
from ..study.traffic.scenario_files import write_scenario
from . import traffic_options as options
from .common import JsonFlag, Output, Seed, output_path, print_json, warn
from .counter import Counter
from .rule_options import NO_RULES, RuleValues, rule_options


@rule_options(PAPER_RULES)
def run(
    infra: Annotated[str, typer.Argument(help="A layout: a file, or the name of a bundled one.")],
    count: Annotated[int, typer.Option(min=1, max=100_000, help="How many scenarios.")] = 1,
    seed: Seed = 0,
    output: Output = None,
    overlaps: options.Models = "off,exclusive",
    rules: RuleValues = NO_RULES,
    trains: options.Trains = None,
    speed: options.Speed = None,
    length: options.Length = None,
    weight: options.Weight = None,
    entry_time: options.EntryTime = None,
    stop_probability: options.StopProbability = None,
    dwell: options.Dwell = None,
    inside_probability: options.InsideProbability = None,
    inside_time: options.InsideTime = None,
    delay: options.Delay = None,
    acceleration: options.Acceleration = None,
    braking: options.Braking = None,
    max_draws: options.MaxDraws = Patience.draws,
    draw_time_limit: options.DrawTimeLimit = Patience.seconds,
    as_json: JsonFlag = False,
) -> None:
    """Draw random scenarios by the paper's Table I, and keep those that are feasible."""
    traffic = options.traffic_from(locals())
    models = options.overlap_rules(overlaps)
    patience = options.patience_from(max_draws, draw_time_limit)
    layout = load_layout(infra)
    inputs = (Path(infra), *layout.sources)
    folder = output_path(output, "scenarios", inputs)
    paths = [folder / f"{scenario_name(number)}.json" for number in range(1, count + 1)]
    for path in paths:
        refuse_overwriting(path, inputs)
    source = TrafficSource(layout, traffic, seed, Rules(**rules, overlaps=models[0]))
    for note in source.notes:
        warn(note)

    infeasible = undecided = 0
    with Counter("drawing", count) as counter:
        for number, path in enumerate(paths, 1):
            try:
                kept = draw_feasible(source, number, models, patience, counter.update)
            except InputError:
                if number > 1:
                    warn(f"only {number - 1} of {count} scenarios were written to {folder}")
                raise
            write_scenario(kept.scenario, path)
            options.warn_if_undecided(kept)
            infeasible += kept.infeasible
            undecided += kept.undecided
            counter.update(advance=1)

    if earlier := set(folder.glob("scenario-*.json")).difference(paths):
        warn(
            f"{folder} also holds {len(earlier)} earlier scenarios, which a study of the folder would include"
        )
    if as_json:
        redrawn = {"redrawn": infeasible + undecided, "infeasible": infeasible, "undecided": undecided}
        print_json({"scenarios": count, **redrawn, "files": [str(path) for path in paths]})
    else:
        print(f"wrote {count} feasible scenario{'s' * (count > 1)} of {traffic.trains} trains to {folder}")
        print(f"redrawn: {infeasible + undecided} ({infeasible} infeasible, {undecided} undecided)")
