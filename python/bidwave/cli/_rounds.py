"""``bidwave rounds``."""

from pathlib import Path
from typing import Annotated

import typer

from bidwave import rounds
from bidwave._errors import InputError
from bidwave._parallel import cluster
from bidwave.cli import _common as common
from bidwave.cli._outputs import ANY_NAME, PICTURES, Plot, check_outputs, write_plot
from bidwave.data._writing import check_new_folder, csv_text, write_file

app = common.command_group(
    """Analyse round-by-round bids and package bidding.

    \b
    Examples:
      bidwave rounds estimate --example
      bidwave rounds simulate --example
    """
)

Data = Annotated[
    Path | None, typer.Argument(metavar="DATA", help="A folder of tables, or a workbook.")
]


def _load(data: Path | None, example: bool, reading: dict[str, object]) -> rounds.Auction:
    common.require_one_source(data, example)
    return rounds.example() if data is None else rounds.read_auction(data, **reading)  # type: ignore[arg-type]


@app.command()
def index(
    counties: Annotated[
        Path | None, typer.Argument(metavar="COUNTIES", help="A table of counties.")
    ] = None,
    example: common.Example = False,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Sum to these groups. Repeats.  [default: license]"),
    ] = None,
    where: common.Where = None,
    bandwidth: Annotated[float, typer.Option(help="In MHz; it multiplies the index.")] = 1,
    decay: Annotated[float, typer.Option(help="The power of distance.")] = 2,
    min_km: Annotated[float, typer.Option(help="The floor on distances.")] = 10,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the first grouping's complementarity table."),
    ] = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    jobs: common.Jobs = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Sum the counties' complementarity to licenses or packages.

    \b
    Examples:
      bidwave rounds index --example
      bidwave rounds index counties.csv --by cma --by bea --where continental=1
    """
    common.require_one_source(counties, example, "COUNTIES")
    result = rounds.index(
        rounds.example_counties() if counties is None else counties,
        by=by or (["state", "region"] if example else "license"),
        where=common.conditions(where),
        bandwidth=bandwidth,
        decay=decay,
        min_km=min_km,
        jobs=jobs,
        **common.reading_options(column, decimal, encoding),
    )
    if out:
        result.save(out)
        common.wrote(out)
    common.show(result, as_json, form)


@app.command()
def estimate(
    data: Data = None,
    example: common.Example = False,
    belief: Annotated[
        str | None,
        typer.Option(
            metavar="certain|FILE", help="Take these beliefs as known.  [default: estimate them]"
        ),
    ] = None,
    skip_rounds: Annotated[
        int | None,
        typer.Option(help="Opening rounds to leave out.  [default: 20, or a fifth if fewer]"),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(help="The price step after a license's last bid.  [default: from the bids]"),
    ] = None,
    activity: Annotated[
        float, typer.Option(help="The share of its eligibility that a bidder must use.")
    ] = 0.8,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict", help="Count a pass only if a bid would have met the activity rule."
        ),
    ] = False,
    within_set: Annotated[
        str, typer.Option(metavar="lower|middle|upper", help="The beta used when it is a set.")
    ] = "lower",
    resamples: Annotated[int, typer.Option(help="For the intervals of beta.")] = 500,
    level: Annotated[float, typer.Option(help="The intervals' confidence level.")] = 0.95,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Save the estimate, to simulate from.")
    ] = None,
    panel: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the bidder-license-round panel.")
    ] = None,
    plot: Plot = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Estimate beliefs, complementarity and values from the bids.

    \b
    Examples:
      bidwave rounds estimate --example
      bidwave rounds estimate auction73 --skip-rounds 20 --out estimate.json
    """
    auction = _load(data, example, common.reading_options(column, decimal, encoding))
    check_outputs(
        _inputs(auction, belief),
        out=(out, ANY_NAME),
        panel=(panel, ANY_NAME),
        plot=(plot, PICTURES),
    )
    with cluster(scheduler):
        result = rounds.estimate(
            auction,
            belief=belief,
            skip_rounds=skip_rounds,
            step=step,
            activity=activity,
            strict=strict,
            within_set=within_set,
            resamples=resamples,
            level=level,
            seed=seed,
            jobs=jobs,
        )
    if out:
        result.save(out)
    if panel:
        rows = rounds.panel(
            auction, skip_rounds=skip_rounds, step=step, activity=activity, strict=strict, jobs=jobs
        )
        write_file(panel, csv_text(rows.astype({"eligible": int, "won": int})))
    write_plot(plot, result.plot)
    for path in filter(None, (out, panel)):
        common.wrote(path)
    common.show(result, as_json, form)


@app.command()
def simulate(
    data: Data = None,
    example: common.Example = False,
    design: Annotated[
        list[str] | None,
        typer.Option(
            metavar="separate|pure|mixed",
            help="Repeats.  [default: all with --package-by, and otherwise separate]",
        ),
    ] = None,
    package_by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Make a package of each group. Repeats."),
    ] = None,
    saved: Annotated[
        Path | None,
        typer.Option("--estimate", metavar="FILE.json", help="Draw values from a saved estimate."),
    ] = None,
    belief: Annotated[
        str | None,
        typer.Option(metavar="certain|FILE", help="A beliefs table, or a saved estimate."),
    ] = None,
    bidding_set: Annotated[
        str, typer.Option(metavar="minimum|maximum|both", help="The bound on the optimal bids.")
    ] = "minimum",
    step: Annotated[float, typer.Option(help="The share by which a price rises.")] = 0.1,
    draws: Annotated[int, typer.Option(help="Auctions under each design.")] = 200,
    iterate_beliefs: Annotated[
        bool,
        typer.Option("--iterate-beliefs", help="Refit beliefs to each auction until they agree."),
    ] = False,
    max_iterations: Annotated[int, typer.Option(help="Of the beliefs, in one draw.")] = 20,
    tolerance: Annotated[
        float, typer.Option(help="Beliefs have converged when no chance moves by more.")
    ] = 0.01,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write the first auction's bids, to estimate from."),
    ] = None,
    plot: Plot = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Compare separate licenses with pure and mixed packages.

    Values come from --estimate, else from the values table, else from an estimate made first from
    the bids. --example estimates from the example's bids, and then simulates.

    \b
    Examples:
      bidwave rounds simulate --example
      bidwave rounds simulate auction73 --package-by bea --package-by rea --bidding-set both
      bidwave rounds simulate my-values --design pure --package-by region --belief certain
    """
    auction = _load(data, example, common.reading_options(column, decimal, encoding))
    check_outputs(_inputs(auction, belief, saved), plot=(plot, PICTURES))
    if history:
        check_new_folder(history)
        if iterate_beliefs:
            raise InputError("--history records fixed beliefs; leave out --iterate-beliefs")
    source: rounds.Estimate | Path | None = saved
    if example:
        package_by = package_by or ["state", "region"]
        source = saved or rounds.estimate(auction, belief=belief, resamples=0, jobs=jobs)
    first = history and rounds.simulate_history(
        auction,
        design=design[0] if design else "separate",
        package_by=package_by[0] if package_by else None,
        estimate=source,
        belief=belief,
        bidding_set="minimum" if bidding_set == "both" else bidding_set,
        step=step,
        seed=seed,
        jobs=jobs,
    )
    with cluster(scheduler):
        result = rounds.simulate(
            auction,
            design=design,
            package_by=package_by,
            estimate=source,
            belief=belief,
            bidding_set=bidding_set,
            step=step,
            draws=draws,
            iterate_beliefs=iterate_beliefs,
            max_iterations=max_iterations,
            tolerance=tolerance,
            seed=seed,
            jobs=jobs,
        )
    if history and first:
        first.write(history)
    write_plot(plot, result.plot)
    if history:
        common.wrote(history)
    common.show(result, as_json, form)


@app.command("example")
def write_example(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    seed: common.Seed = 0,
    as_json: common.Json = False,
) -> None:
    """Write the example's tables, as a pattern for your own.

    \b
    Example:
      bidwave rounds example sale
    """
    rounds.example(seed=seed).write(folder)
    common.wrote(folder)
    if as_json:
        common.print_json(
            {"folder": str(folder), "files": sorted(f.name for f in folder.iterdir())}
        )


def _inputs(auction: rounds.Auction, *others: str | Path | None) -> list[Path]:
    return [*auction._inputs, *map(Path, filter(None, others))]
