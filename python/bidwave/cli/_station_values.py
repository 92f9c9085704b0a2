"""``bidwave reverse value`` and ``bidwave reverse cash-flow``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import bidwave as bw
from bidwave._errors import InputError
from bidwave.cli import _options as common
from bidwave.cli._commands import command, command_group
from bidwave.cli._reverse import Everyone, Fit
from bidwave.cli._runner import (
    File,
    Outputs,
    Plot,
    run,
)

app = command_group()

Stations = Annotated[
    Path | None,
    typer.Argument(
        metavar="STATIONS",
        help="A row for each station, or each station and year.",
        show_default=False,
    ),
]
Industry = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Means and quartiles of cash flow, for groups of stations."),
]


def _tables(stations: Path | None, example: bool, **others: Path | None) -> dict[str, Any]:
    common.require_one_source(stations, example, "STATIONS")
    if not example:
        return {"stations": stations, **others}
    if any(others.values()):
        raise InputError("--example has its own tables, and takes no files")
    simulated = bw.reverse.simulate_industry(years=3)
    return {name: getattr(simulated, name) for name in ("stations", *others)}


@command(app, "value")
def value(
    *,
    stations: Stations = None,
    example: common.Example = False,
    industry: Industry = None,
    sales: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Sales of single stations, with prices.")
    ] = None,
    fit: Fit = None,
    everyone: Everyone = False,
    draws: Annotated[int, typer.Option(help="How many values to draw for each station.")] = 100,
    year: Annotated[
        int | None, typer.Option(help="The year to value; by default the last.")
    ] = None,
    where: common.Where = None,
    cash_flow_prior: Annotated[
        str, typer.Option(metavar="MEAN,SD", help="The prior for the cash-flow multiple.")
    ] = "11,1",
    stick_prior: Annotated[
        str, typer.Option(metavar="MEAN,SD", help="The prior for log dollars per MHz-pop.")
    ] = "-1.4,0.5",
    summary: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write each station's mean, range and defaults."),
    ] = None,
    reading: common.Reading,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Draw the stations' reservation values.

    A value is the greater of cash-flow value and stick value. Without --industry or --sales, the
    published estimates and priors stand in, and the output says where. With --fit, values come
    instead from the bids of the real auction. --out FILE.csv writes the draws, for reverse run
    --draws.

    \b
    Examples:
      bidwave reverse value --example
      bidwave reverse value stations.csv --sales sales.csv --draws 100 --out draws.csv
      bidwave reverse value stations.csv --fit fit.json
    """
    priors: dict[str, Any] = {
        "cash_flow_prior": common.number_list("--cash-flow-prior", cash_flow_prior),
        "stick_prior": common.number_list("--stick-prior", stick_prior),
    }
    if example and fit:
        raise InputError("--fit needs STATIONS; reverse example FOLDER --bids writes made-up ones")
    work = partial(
        bw.reverse.draw_values,
        **_tables(stations, example, industry=industry, sales=sales),
        **priors,
        fit=fit,
        everyone=everyone,
        draws=draws,
        year=year,
        where=common.conditions(where),
        seed=seed,
        jobs=jobs,
        **reading.keywords(),
    )
    by_station = File(
        "summary", summary, lambda result: result._rows_csv(result.stations.reset_index())
    )
    run(
        work,
        outputs,
        inputs=[stations, industry, sales, fit],
        plot=plot,
        files=[by_station],
        usual=".csv",
    )


@command(app, "cash-flow")
def cash_flow(
    *,
    stations: Stations = None,
    example: common.Example = False,
    industry: Industry = None,
    draws: Annotated[int, typer.Option(help="Fixed draws of each station's error.")] = 100,
    starts: Annotated[int, typer.Option(help="Starting points for the search.")] = 4,
    reading: common.Reading,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Estimate the model of stations' cash flows, and show its fit.

    \b
    Examples:
      bidwave reverse cash-flow --example
      bidwave reverse cash-flow stations.csv --industry industry.csv --format latex
    """
    tables = _tables(stations, example, industry=industry)
    if tables["industry"] is None:
        raise InputError("give --industry, the table of cash flows that the model should match")
    work = partial(
        bw.reverse.estimate_cash_flow,
        **tables,
        draws=draws,
        starts=starts,
        seed=seed,
        jobs=jobs,
        **reading.keywords(),
    )
    run(work, outputs, inputs=[stations, industry], plot=plot)
