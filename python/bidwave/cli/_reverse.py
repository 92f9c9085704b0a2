"""``bidwave reverse check``, ``verify``, ``run`` and ``example``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import bidwave as bw
from bidwave._defaults import (
    CHANNELS,
    CONFLICTS,
    MAX_PROFILES,
    OPENING_PRICE,
)
from bidwave._errors import InputError
from bidwave.cli import _options as common
from bidwave.cli._commands import command, command_group
from bidwave.cli._runner import File, Outputs, drawing, fill_folder, run

app = command_group(
    """Simulate the reverse incentive auction.

    \b
    Examples:
      bidwave reverse check --example
      bidwave reverse run --example --market "Alder Bay" --strategic
    """
)

_FOLDER = "The folder of Domain.csv and Interference_Paired.csv."
Constraints = Annotated[Path | None, typer.Argument(metavar="CONSTRAINTS", help=_FOLDER)]
ConstraintFolder = Annotated[Path | None, typer.Option(metavar="FOLDER", help=_FOLDER)]
Fit = Annotated[
    Path | None,
    typer.Option(metavar="FILE.json", help="Draw values from this result of reverse fit-bids."),
]
Everyone = Annotated[
    bool, typer.Option("--everyone", help="With --fit, those that really stayed out take part too.")
]
Channels = Annotated[str, typer.Option(metavar="LOW-HIGH", help="The channels left to television.")]
Conflicts = Annotated[int, typer.Option(help="The SAT solver's budget for one check.")]
Dialect = Annotated[
    str | None,
    typer.Option(metavar="paired|compact", help="Of the interference file, if it is in doubt."),
]


def _constraints(
    folder: Path | None, example: bool, name: str, dialect: str | None, encoding: str | None
) -> "bw.reverse.Constraints":
    common.require_one_source(folder, example, name)
    if folder is None:
        return bw.reverse.example()[1]
    return bw.reverse.read_constraints(folder, dialect=dialect, encoding=encoding)


@command(app, "check")
def check(
    *,
    folder: Constraints = None,
    example: common.Example = False,
    channels: Channels = CHANNELS,
    sets: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help='A table whose column "stations" has a set in each row.'),
    ] = None,
    stations: Annotated[
        list[str] | None, typer.Option(metavar="ID,ID,...", help="One set of stations. Repeats.")
    ] = None,
    conflicts: Conflicts = CONFLICTS,
    dialect: Dialect = None,
    column: common.Columns = None,
    encoding: common.Encoding = None,
    outputs: Outputs,
) -> None:
    """Check whether sets of stations can be repacked.

    Without --sets or --stations, all the stations make one set.

    \b
    Examples:
      bidwave reverse check --example
      bidwave reverse check constraints --channels 14-29 --sets sets.csv --json
    """
    from bidwave.reverse._example import example_sets

    if sets and stations:
        raise InputError("give either --sets or --stations")
    rules = _constraints(folder, example, "CONSTRAINTS", dialect, encoding)
    wanted = sets or [text.replace(",", " ").split() for text in stations or []] or None
    work = partial(
        bw.reverse.check,
        rules,
        example_sets() if example and wanted is None else wanted,
        channels=channels,
        conflicts=conflicts,
        columns=common.Reading(column).keywords()["columns"],
        encoding=encoding,
    )
    run(work, outputs, inputs=[*rules._files, sets])


@command(app, "verify")
def verify(
    *,
    folder: Constraints = None,
    example: common.Example = False,
    assignment: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of station and channel.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="LOW-HIGH", help="Allow only these channels.")
    ] = None,
    dialect: Dialect = None,
    column: common.Columns = None,
    encoding: common.Encoding = None,
    outputs: Outputs,
) -> None:
    """List the constraints that an assignment of channels breaks.

    \b
    Examples:
      bidwave reverse verify --example
      bidwave reverse verify constraints --assignment assignment.csv
    """
    rules = _constraints(folder, example, "CONSTRAINTS", dialect, encoding)
    if assignment is None and not example:
        raise InputError("give --assignment, a table of station and channel")
    work = partial(
        bw.reverse.verify,
        rules,
        assignment or dict(zip(rules.stations, (14, 16, 16, 22), strict=False)),
        channels=channels,
        columns=common.Reading(column).keywords()["columns"],
        encoding=encoding,
    )
    run(work, outputs, inputs=[*rules._files, assignment])


@command(app, "run")
def run_auction(
    *,
    stations: Annotated[
        Path | None, typer.Argument(metavar="STATIONS", help="The table of stations.")
    ] = None,
    example: common.Example = False,
    constraints: ConstraintFolder = None,
    channels: Channels = CHANNELS,
    where: common.Where = None,
    market: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A focal market, repacked with its region. Repeats."),
    ] = None,
    all_markets: Annotated[
        bool, typer.Option("--all-markets", help="Make each market focal in turn.")
    ] = False,
    strategic: Annotated[
        bool, typer.Option("--strategic", help="Let owners of several stations withhold some.")
    ] = False,
    remedy: Annotated[
        bool, typer.Option("--remedy", help="They must withhold their largest volumes first.")
    ] = False,
    across: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION|OWNER", help="Also in play, from another market. Repeats."),
    ] = None,
    robust: Annotated[
        bool, typer.Option("--robust", help="Check the outside stations in every profile.")
    ] = False,
    draws: Annotated[
        str | None,
        typer.Option(metavar="N|FILE", help="Draw N sets of values, or read them from a table."),
    ] = None,
    fit: Fit = None,
    everyone: Everyone = False,
    participation: Annotated[
        float, typer.Option(metavar="SHARE", help="Of the non-commercial stations.")
    ] = 1,
    follow: Annotated[
        list[str] | None, typer.Option(metavar="OWNER", help="Report on this owner. Repeats.")
    ] = None,
    opening_price: Annotated[float, typer.Option(help="Of the base clock.")] = OPENING_PRICE,
    volume_scale: Annotated[
        float | None,
        typer.Option(metavar="M", help="Take volume to be M sqrt(population x interference)."),
    ] = None,
    conflicts: Conflicts = CONFLICTS,
    max_profiles: Annotated[int, typer.Option(help="Refuse a larger game.")] = MAX_PROFILES,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep finished draws here, and resume.")
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the exits and freezes.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw values, bids and payouts: .svg, .png or .pdf."),
    ] = None,
    map_file: Annotated[
        Path | None, typer.Option("--map", metavar="FILE", help="Map the exits and freezes.")
    ] = None,
    equilibrium: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Log and draw this one; 0 is naive bidding. By default the pictures show a "
            "typical equilibrium, and the log naive bidding.",
        ),
    ] = None,
    dialect: Dialect = None,
    reading: common.Reading,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    outputs: Outputs,
) -> None:
    """Run the descending clock, and find what stations are paid.

    Without --market or --all-markets, all the stations make one region. The log and the pictures
    show the first market in the first draw. --out FILE.csv writes each station's payout.

    \b
    Examples:
      bidwave reverse run --example --market "Alder Bay" --strategic
      bidwave reverse run stations.csv --constraints constraints --all-markets --strategic \\
          --draws 100 --save study.db
    """
    common.require_one_source(stations, example, "STATIONS")
    if stations and not constraints:
        raise InputError("give --constraints, the folder of Domain.csv and Interference_Paired.csv")
    rules = _constraints(constraints, example, "--constraints", dialect, reading.encoding)
    numeric = draws is not None and draws.isascii() and draws.removeprefix("-").isdigit()
    values = None if draws is None else int(draws[:30]) if numeric else Path(draws)
    if equilibrium is not None and not (
        (strategic or remedy or across) and (log or plot or map_file)
    ):
        raise InputError("--equilibrium needs --strategic, and one of --log, --plot and --map")
    drawn = "typical" if equilibrium is None else equilibrium
    work = partial(
        bw.reverse.run,
        stations or bw.reverse.example()[0].drop(columns=["value"] if numeric or fit else []),
        rules,
        channels=channels,
        where=common.conditions(where),
        market=market,
        all_markets=all_markets,
        strategic=strategic,
        remedy=remedy,
        across=across,
        robust=robust,
        draws=values,
        fit=fit,
        everyone=everyone,
        participation=participation,
        follow=follow,
        opening_price=opening_price,
        volume_scale=volume_scale,
        conflicts=conflicts,
        max_profiles=max_profiles,
        save=save,
        **reading.keywords(),
        seed=seed,
        jobs=jobs,
    )
    files = [
        File(
            "log",
            log,
            lambda result: result._rows_csv(result.log(equilibrium=equilibrium)),
            [".csv"],
        ),
        drawing("plot", plot, equilibrium=drawn),
        drawing("map", map_file, "plot_map", equilibrium=drawn),
        File("save", save, None),
    ]
    inputs = [stations, fit, None if numeric else draws, *rules._files]
    run(work, outputs, inputs=inputs, files=files, scheduler=scheduler)


@command(app, "example")
def write_example(
    *,
    folder: common.NewFolder,
    bids: Annotated[
        bool, typer.Option("--bids", help="Write the made-up auction of fit-bids and replay.")
    ] = False,
    as_json: common.Json = False,
) -> None:
    """Write the made-up region as files, to show their layout.

    \b
    Examples:
      bidwave reverse example island
    """
    from bidwave.output._writing import write_folder
    from bidwave.reverse._example import example_files

    def write() -> tuple[dict[str, Any], str]:
        files = bw.reverse.simulate_bids()._files() if bids else example_files()
        write_folder(folder, files)
        return {"files": list(files)}, ""

    fill_folder(folder, write, as_json)
