"""A whole simulation: the run, each chain's run alone, and the folder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..infra_specs.atomic import refuse_overwriting, refuse_unwritable, replacing
from ..infra_specs.errors import InputError
from ..infra_specs.past import Report
from ..infra_specs.routing.due import due_time
from ..infra_specs.scenario import Scenario
from ..plans.plan import Plan, TrainRun
from ..plans.report import write_report
from ..plans.report.spreadsheets import csv_bytes
from ..plans.report.stops import Table
from .dispatch import Planner, Tally, as_controlled, control
from .engine import Run, installed, running
from .journeys import Itineraries, Journey, Noise, orders_of
from .network import Network
from .outcome import Dispatch, SimulatedTrain, Simulation, not_exported
from .project import CONFIGURATION, LOG, Project

REPORTS, PAGE = "reports.csv", "simulation.html"


def simulate(
    scenario: Scenario,
    plan: Plan | None,
    folder: Path | None,
    dispatch: Dispatch,
    noise: Noise,
    planner: Planner,
) -> Simulation:
    """Run the scenario in SUMO, and leave the project in `folder`. A `plan` must have passed its check."""
    if plan is None and dispatch == "plan":
        raise InputError("to dispatch by a plan, give one; `railmilp solve` makes it")
    if plan is not None and plan.now is not None and dispatch == "replan":
        raise InputError("the closed loop begins before the first train, so its plan cannot be a replan")
    netconvert, lacking = installed()[1], tuple(not_exported(scenario))
    for name in (CONFIGURATION, REPORTS, PAGE) if folder else ():
        refuse_overwriting(Path(folder or "", name), scenario.sources)
        refuse_unwritable(Path(folder or "", name))
    if plan is None and dispatch == "replan":
        scenario = as_controlled(scenario)
        plan = planner.first_plan(scenario, "the closed loop to begin with")
    itineraries = Itineraries(scenario, Network(scenario), noise)
    alone = itineraries.of(_runs_alone(scenario, planner))
    if plan is None or dispatch == "signals":
        journeys, orders = alone, None
    else:
        journeys = replace(itineraries, timed=dispatch == "plan").of(plan.trains)
        orders = orders_of(journeys)
        if dispatch == "replan":
            # Chains that the plan leaves out come into a later one.
            journeys = list({each.vehicle: each for each in [*alone, *journeys]}.values())
    if not journeys:
        raise InputError(f"{scenario.name}: there is no train to simulate")

    with TemporaryDirectory(prefix="railmilp-") as scratch:
        project = Project(Path(scratch), itineraries.network, scenario.trains, netconvert)
        exits_alone = _exits_alone(project, alone)
        project.write(journeys, orders)
        with running(project, journeys) as run:
            tally = Tally()
            if plan is not None and dispatch == "replan":
                tally = control(run, plan, itineraries, planner)
                journeys = [vehicle.journey for vehicle in run.vehicles.values()]
                project.write(journeys, orders_of(journeys))
            run.advance()
        outcome = Simulation(
            dispatch,
            tuple(_compared(scenario, run, plan, exits_alone)),
            len(run.collided),
            run.now,
            tally.made,
            tuple(run.reports),
            lacking,
            tuple(_warnings(tally, (project.folder / LOG).read_text(errors="replace"))),
        )
        if folder is not None:
            _keep(project, folder, scenario, plan, outcome.reports)
    return outcome


def _runs_alone(scenario: Scenario, planner: Planner) -> Iterator[TrainRun]:
    """Yield the runs that each chain makes on an empty railway: by its booked platforms, or the fastest."""
    for chain in scenario.chains:
        by_itself = replace(scenario, trains=chain, closures=(), connections=())
        yield from planner.first_plan(by_itself, f"train {chain[0].id} alone").trains


def _exits_alone(project: Project, journeys: Sequence[Journey]) -> dict[str, float]:
    exits: dict[str, float] = {}
    for journey in journeys:
        project.write([journey], None)
        with running(project, [journey]) as run:
            run.advance()
        exits |= run.exits
    return exits


def _compared(
    scenario: Scenario, run: Run, plan: Plan | None, alone: dict[str, float]
) -> Iterator[SimulatedTrain]:
    planned = {each.id: each.exit for each in plan.trains} if plan else {}
    simulated = {train.id for vehicle in run.vehicles.values() for train in vehicle.journey.chain}
    for train in scenario.trains:
        if train.id in simulated:
            left, unhindered = run.exits.get(train.id), alone.get(train.id)
            excused = max(due_time(scenario, train), run.now if unhindered is None else unhindered)
            added = max(0.0, (run.now if left is None else left) - excused)
            yield SimulatedTrain(train.id, left, planned.get(train.id), unhindered, round(added, 3))


def _warnings(tally: Tally, log: str) -> Iterator[str]:
    if lost := tally.made - tally.followed:
        yield f"{lost} of {tally.made} replans gave no plan that the trains could still obey"
    if stops := log.count("performs emergency stop"):
        yield f"emergency stops: {stops}; see {LOG}"


def _keep(
    project: Project, folder: Path, scenario: Scenario, plan: Plan | None, reports: Sequence[Report]
) -> None:
    """Put the project, the reports and the page into the user's folder. An earlier run's page goes."""
    table = Table(list(Report._fields), [list(report) for report in reports])
    (project.folder / REPORTS).write_bytes(csv_bytes(table))
    if plan is None:
        (folder / PAGE).unlink(missing_ok=True)
    else:
        simulated: dict[str, dict[str, float]] = {}
        for train, place, time in reports:
            simulated.setdefault(train, {})[place] = time
        write_report(scenario, plan, project.folder / PAGE, simulated=simulated)
    for made in project.folder.iterdir():
        with replacing(folder / made.name) as stream:
            stream.write(made.read_bytes())
