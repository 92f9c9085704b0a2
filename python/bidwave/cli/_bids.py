"""``bidwave reverse fit-bids`` and ``bidwave reverse replay``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import bidwave as bw
from bidwave._defaults import CONFLICTS
from bidwave._errors import InputError
from bidwave.cli import _options as common
from bidwave.cli._commands import command, command_group
from bidwave.cli._reverse import Conflicts, ConstraintFolder, Dialect
from bidwave.cli._runner import Outputs, Plot, run

app = command_group()

Record = Annotated[
    Path | None,
    typer.Argument(metavar="FOLDER", help="The FCC's files for Auction 1001.", show_default=False),
]
Stations = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Every station, with its facility id and population."),
]
_NEEDED = {
    "stations": "a table of each station's facility id and population",
    "constraints": "the folder of Domain.csv and Interference_Paired.csv",
}


def _inputs(folder: Path | None, example: bool, **others: Path | None) -> dict[str, Any]:
    common.require_one_source(folder, example, "FOLDER")
    if example:
        if any(others.values()):
            raise InputError("--example has its own tables, and takes no files")
        made_up = bw.reverse.simulate_bids()
        return {name: getattr(made_up, name) for name in ("record", *others)}
    for name, path in others.items():
        if path is None:
            raise InputError(f"give --{name}, {_NEEDED[name]}")
    return {"record": folder, **others}


@command(app, "fit-bids")
def fit_bids(
    *,
    folder: Record = None,
    example: common.Example = False,
    stations: Stations = None,
    terms: Annotated[
        list[str] | None,
        typer.Option(metavar="TERM,...", help="More regressors: commercial, market_size, chain."),
    ] = None,
    participation: Annotated[
        bool, typer.Option("--participation", help="Also model which stations take part.")
    ] = False,
    reading: common.Reading,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Fit stations' values to their bids in the real auction.

    --out FILE.json saves the fit, for the --fit of reverse value, run and replay. --out FILE.csv
    writes each station's bounds.

    \b
    Examples:
      bidwave reverse fit-bids --example
      bidwave reverse fit-bids auction1001 --stations stations.csv --out fit.json
    """
    work = partial(
        bw.reverse.fit_bids,
        **_inputs(folder, example, stations=stations),
        terms=terms,
        participation=participation,
        **reading.keywords(),
    )
    run(work, outputs, inputs=[stations], plot=plot)


@command(app, "replay")
def replay(
    *,
    folder: Record = None,
    example: common.Example = False,
    stations: Stations = None,
    constraints: ConstraintFolder = None,
    stage: Annotated[int | None, typer.Option(help="By default the last.")] = None,
    where: common.Where = None,
    fit: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="From fit-bids; by default its plain model."),
    ] = None,
    draws: Annotated[int, typer.Option(help="How many sets of values to draw.")] = 1,
    no_winner_bounds: Annotated[
        bool, typer.Option("--no-winner-bounds", help="Use nothing about the final winners.")
    ] = False,
    no_vhf: Annotated[
        bool, typer.Option("--no-vhf", help="Allow no moves to VHF, only going off the air.")
    ] = False,
    no_carry_over: Annotated[
        bool, typer.Option("--no-carry-over", help="Start afresh, without stage 1's exits.")
    ] = False,
    channels: Annotated[
        str | None, typer.Option(metavar="LOW-HIGH", help="In place of the stage's own channels.")
    ] = None,
    conflicts: Conflicts = CONFLICTS,
    dialect: Dialect = None,
    reading: common.Reading,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Replay a stage of the real auction on fitted values.

    It sets cost, winners and prices beside the real ones, and says which inputs come from the
    outcome itself. The whole country takes many minutes; --where replays a part. --out FILE.csv
    writes each station's payout.

    \b
    Examples:
      bidwave reverse replay --example
      bidwave reverse replay auction1001 --stations stations.csv --constraints constraints
    """
    inputs = _inputs(folder, example, stations=stations, constraints=constraints)
    if constraints is not None:
        inputs["constraints"] = bw.reverse.read_constraints(
            constraints, dialect=dialect, encoding=reading.encoding
        )
    work = partial(
        bw.reverse.replay,
        **inputs,
        stage=stage,
        where=common.conditions(where),
        fit=fit,
        draws=draws,
        winner_bounds=not no_winner_bounds,
        vhf=not no_vhf,
        carry_over=not no_carry_over,
        channels=channels,
        conflicts=conflicts,
        **reading.keywords(),
        seed=seed,
        jobs=jobs,
    )
    known = [stations, fit, *inputs["constraints"]._files]
    run(work, outputs, inputs=known, plot=plot, scheduler=scheduler)
