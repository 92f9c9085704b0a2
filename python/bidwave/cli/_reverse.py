"""``bidwave reverse check``, ``verify``, ``run`` and ``example``."""

from pathlib import Path
from typing import Annotated

import typer

from bidwave import reverse
from bidwave._errors import InputError
from bidwave._parallel import cluster
from bidwave.cli import _common as common
from bidwave.cli._reverse_files import Outputs
from bidwave.data._writing import write_folder
from bidwave.reverse._cadical import CONFLICTS
from bidwave.reverse._constraints import CHANNELS
from bidwave.reverse._example import example_files, example_sets
from bidwave.reverse._run import MAX_PROFILES
from bidwave.reverse._study import OPENING_PRICE

app = common.command_group(
    """Simulate the reverse incentive auction.

    \b
    Examples:
      bidwave reverse check --example
      bidwave reverse run --example --market "Alder Bay" --strategic
    """
)

_FOLDER = "The folder of Domain.csv and Interference_Paired.csv."
Folder = Annotated[Path | None, typer.Argument(metavar="CONSTRAINTS", help=_FOLDER)]
Channels = Annotated[str, typer.Option(metavar="LOW-HIGH", help="The channels left to television.")]
Conflicts = Annotated[int, typer.Option(help="The SAT solver's budget for one check.")]
Dialect = Annotated[
    str | None,
    typer.Option(metavar="paired|compact", help="Of the interference file, if it is in doubt."),
]


def _constraints(
    folder: Path | None, example: bool, name: str, dialect: str | None, encoding: str | None
) -> reverse.Constraints:
    common.require_one_source(folder, example, name)
    if folder is None:
        return reverse.example()[1]
    return reverse.read_constraints(folder, dialect=dialect, encoding=encoding)


@app.command()
def check(
    folder: Folder = None,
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
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Check whether sets of stations can be repacked.

    Without --sets or --stations, all the stations make one set.

    \b
    Examples:
      bidwave reverse check --example
      bidwave reverse check constraints --channels 14-29 --sets sets.csv --json
    """
    if sets and stations:
        raise InputError("give either --sets or --stations")
    rules = _constraints(folder, example, "CONSTRAINTS", dialect, encoding)
    wanted = sets or [text.replace(",", " ").split() for text in stations or []] or None
    result = reverse.check(
        rules,
        example_sets() if example and wanted is None else wanted,
        channels=channels,
        conflicts=conflicts,
        columns=common.reading_options(column, None, None)["columns"],
        encoding=encoding,
    )
    common.show(result, as_json, form, simulated=example)


@app.command()
def verify(
    folder: Folder = None,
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
    form: common.Format = "text",
    as_json: common.Json = False,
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
    result = reverse.verify(
        rules,
        assignment or dict(zip(rules.stations, (14, 16, 16, 22), strict=False)),
        channels=channels,
        columns=common.reading_options(column, None, None)["columns"],
        encoding=encoding,
    )
    common.show(result, as_json, form, simulated=example)


@app.command()
def run(
    stations: Annotated[
        Path | None, typer.Argument(metavar="STATIONS", help="The table of stations.")
    ] = None,
    example: common.Example = False,
    constraints: Annotated[Path | None, typer.Option(metavar="FOLDER", help=_FOLDER)] = None,
    channels: Channels = CHANNELS,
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
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write each station's payout.")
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
        int | None, typer.Option(metavar="N", help="Log and draw this one, not naive bidding.")
    ] = None,
    dialect: Dialect = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Run the descending clock, and find what stations are paid.

    Without --market or --all-markets, all the stations make one region. The log and the pictures
    show the first market in the first draw.

    \b
    Examples:
      bidwave reverse run --example --market "Alder Bay" --strategic
      bidwave reverse run stations.csv --constraints constraints --all-markets --strategic \\
          --draws 100 --save study.db
    """
    common.require_one_source(stations, example, "STATIONS")
    if stations and not constraints:
        raise InputError("give --constraints, the folder of Domain.csv and Interference_Paired.csv")
    rules = _constraints(constraints, example, "--constraints", dialect, encoding)
    numeric = draws is not None and draws.isascii() and draws.removeprefix("-").isdigit()
    values = None if draws is None else int(draws[:30]) if numeric else Path(draws)
    outputs = Outputs(out, log, plot, map_file, equilibrium)
    inputs = [path for path in (stations, values) if isinstance(path, Path)]
    outputs.check(
        [*inputs, *rules._files], save=save, strategic=bool(strategic or remedy or across)
    )
    with cluster(scheduler):
        result = reverse.run(
            stations or reverse.example()[0].drop(columns=["value"] if numeric else []),
            rules,
            channels=channels,
            market=market,
            all_markets=all_markets,
            strategic=strategic,
            remedy=remedy,
            across=across,
            robust=robust,
            draws=values,
            participation=participation,
            follow=follow,
            opening_price=opening_price,
            volume_scale=volume_scale,
            conflicts=conflicts,
            max_profiles=max_profiles,
            save=save,
            **common.reading_options(column, decimal, encoding),
            seed=seed,
            jobs=jobs,
        )
    # The result is printed first, so that a file that cannot be made does not lose a long run.
    common.show(result, as_json, form, simulated=example)
    outputs.write(result)


@app.command("example")
def write_example(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    as_json: common.Json = False,
) -> None:
    """Write the made-up region as files, to show their layout.

    \b
    Examples:
      bidwave reverse example island
    """
    files = example_files()
    write_folder(folder, files)
    if as_json:
        common.print_json({"folder": str(folder), "files": list(files)})
    else:
        common.wrote(folder)
