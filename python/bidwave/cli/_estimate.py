"""``bidwave estimate``, ``score`` and ``report``."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from bidwave._errors import InputError, listed, quoted
from bidwave._parallel import cluster
from bidwave.cli import _common as common
from bidwave.cli import _matching_options as options
from bidwave.cli._outputs import ANY_NAME, check_outputs
from bidwave.data._writing import check_target, write_file
from bidwave.matching import _estimate
from bidwave.matching._comparison import compare
from bidwave.matching._estimate_result import Estimate, input_files
from bidwave.matching._fit import fit_at
from bidwave.matching._inequalities import RowOptions
from bidwave.matching._saved import load_result
from bidwave.matching._search import DEFAULT_BOUNDS, OTHER_TERMS, Pair
from bidwave.matching._simulate import EXAMPLE_COEFFICIENTS
from bidwave.matching._sources import open_markets

app = common.command_group()

_TABLE_FILES = {".txt": "text", ".md": "markdown", ".csv": "csv", ".tex": "latex"}
_SIGNS = {"1": 1, "+1": 1, "-1": -1}


def _bounds(others: Pair, own: list[str] | None) -> dict[str, Pair]:
    bounds = {OTHER_TERMS: others}
    for text in own or []:
        term, _, pair = text.rpartition("=")
        if not term:
            raise InputError(f"--bound takes TERM=LOW,HIGH, not {quoted(text)}")
        bounds[term] = common.number_list("--bound", pair)
    return bounds


@app.command()
def estimate(
    data: options.Data = None,
    example: common.Example = False,
    model: options.Model = None,
    where: common.Where = None,
    moves: options.Moves = "swap",
    eligible_only: options.EligibleOnly = False,
    price_unit: options.PriceUnit = None,
    sample_rows: options.SampleRows = None,
    ties: options.Ties = "satisfied",
    method: options.Method = "auto",
    sign: Annotated[str, typer.Option(metavar="1|-1|both", help="The first coefficient.")] = "both",
    bounds: options.Bounds = DEFAULT_BOUNDS,
    bound: Annotated[
        list[str] | None,
        typer.Option(metavar="TERM=LOW,HIGH", help="Bounds on one coefficient. Repeats."),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="ROWS", help="Work for the exact search; 1e9 takes a second or two."),
    ] = None,
    population: Annotated[
        int | None, typer.Option(help="Members in differential evolution.")
    ] = None,
    generations: Annotated[
        int | None, typer.Option(help="Run exactly so many generations.")
    ] = None,
    restarts: Annotated[
        int | None, typer.Option(help="Runs of differential evolution for each sign.")
    ] = None,
    profile: Annotated[
        bool, typer.Option(help="Find the best score along each coefficient.")
    ] = True,
    subsamples: options.Subsamples = 0,
    subsample_size: options.SubsampleSize = None,
    subsample_by: options.SubsampleBy = None,
    interval: options.Interval = "equal-tailed",
    level: options.Level = 0.95,
    region: Annotated[
        str | None,
        typer.Option(
            metavar="point|set",
            help="Add a confidence region for each point, or the whole, of the identified set.",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Save the result.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report.")
    ] = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Estimate what bidders valued, from who won what.

    \b
    Examples:
      bidwave estimate --example
      bidwave estimate auction5 --where continental=1 --model "size + gravity(4) + flow(air)"
      bidwave estimate auction5 --subsamples 150 --out result.json --report report.html
      bidwave estimate stars.dat --sign 1
    """
    markets = options.load(data, example, where, common.reading_options(column, decimal, encoding))
    check_outputs(input_files(markets), out=(out, ANY_NAME), report=(report, ANY_NAME))
    with cluster(scheduler):
        result = _estimate.estimate(
            markets,
            options.model_for(model, example),
            moves=moves,
            eligible_only=eligible_only,
            price_unit=price_unit,
            sample_rows=sample_rows,
            ties=ties,
            bounds=_bounds(bounds, bound),
            sign=_SIGNS.get(sign, sign),
            method=method,
            budget=budget,  # type: ignore[arg-type]
            population=population,
            generations=generations,
            restarts=restarts,
            profile=profile,
            subsamples=subsamples,
            subsample_size=subsample_size,
            subsample_by=subsample_by,
            interval=interval,
            level=level,
            region=region,
            seed=seed,
            jobs=jobs,
        )
    common.show(result, as_json, form)
    if example and model is None and not as_json and form == "text":
        print(f"\nThe example was simulated with coefficients {listed(EXAMPLE_COEFFICIENTS)}.")
    if out:
        result.save(out)
        common.wrote(out)
    if report:
        result.report(report, jobs=jobs)
        common.wrote(report)


@app.command()
def score(
    data: options.Data = None,
    example: common.Example = False,
    at: options.At = None,
    model: options.Model = None,
    where: common.Where = None,
    moves: options.Moves = "swap",
    eligible_only: options.EligibleOnly = False,
    price_unit: options.PriceUnit = None,
    sample_rows: options.SampleRows = None,
    ties: options.Ties = "satisfied",
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Count the inequalities that hold at given coefficients.

    \b
    Examples:
      bidwave score --example
      bidwave score auction5 --where continental=1 --model "size + gravity(4)" --at 1,0.687
    """
    markets = options.load(data, example, where, common.reading_options(column, decimal, encoding))
    model, beta = options.valuation(model, at, example)
    if beta is None:
        raise InputError("give the coefficients to score, as in --at 1,0.687")
    rows = RowOptions(moves, eligible_only, price_unit, sample_rows, seed)
    common.show(fit_at(markets, model, beta, rows, ties, jobs), as_json, form)


def _with_data(path: Path, data: list[Path] | None) -> Estimate:
    """The saved result, with its data if they are given or still lie where it says."""
    result = load_result(path)
    with contextlib.suppress(
        *(() if data else (InputError, KeyError, TypeError, ValueError, IndexError))
    ):
        sources = result.data["sources"]
        if data and len(data) != len(sources):
            raise InputError(
                f"the estimate read {len(sources)} data sets; give --data once for each"
            )
        if data:
            sources = [
                {**source, "path": str(new)} for source, new in zip(sources, data, strict=True)
            ]
        return load_result(path, data=open_markets(sources))
    return result


@app.command()
def report(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE.json...", show_default=False, help="Saved estimates."),
    ] = None,
    example: common.Example = False,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "--report",
            metavar="FILE",
            help="Write a page (.html) or the table (.tex, .md, .csv, .txt).",
        ),
    ] = None,
    data: Annotated[
        list[Path] | None,
        typer.Option(
            "--data",
            metavar="DATA",
            help="Where the data are now, for a page's map and efficiency.",
        ),
    ] = None,
    jobs: common.Jobs = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Show a saved estimate, or several side by side.

    \b
    Examples:
      bidwave report result.json --out report.html
      bidwave report short.json long.json --format latex
    """
    common.require_one_source(files, example, "FILE.json")
    suffix = out.suffix.lower() if out else ""
    page = suffix in (".html", ".htm")
    if out and not page and suffix not in _TABLE_FILES:
        raise InputError(
            f"--out takes a file ending in .html, {', '.join(_TABLE_FILES)}; not {quoted(out)}"
        )
    if files and page and len(files) > 1:
        raise InputError(
            "a page shows one estimate; for several, write a table (.tex, .md or .csv)"
        )

    if files:
        estimates = [_with_data(path, data) if out else load_result(path) for path in files]
    else:
        markets = options.load(None, True, None, {})
        estimates = [_estimate.estimate(markets, options.model_for(None, True), jobs=jobs)]
    result = estimates[0] if len(estimates) == 1 else compare(estimates)
    inputs = [*(files or []), *(file for each in estimates for file in input_files(each._markets))]
    if out:
        check_target(out, inputs)
    common.show(result, as_json, form)
    if out and page:
        estimates[0].report(out, jobs=jobs)
    elif out:
        write_file(out, getattr(result, f"to_{_TABLE_FILES[suffix]}")(), inputs)
    if out:
        common.wrote(out)
