"""``bidwave clock solve`` and ``bidwave clock caps``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bidwave import clock
from bidwave._errors import InputError
from bidwave.cli import _common as common
from bidwave.cli._outputs import PICTURES, Plot, check_outputs, write_output, write_plot
from bidwave.data._writing import csv_text

app = common.command_group(
    """Solve a clock auction, and choose spectrum caps.

    \b
    Examples:
      bidwave clock solve --example
      bidwave clock caps market.toml
    """
)

File = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE.toml", help="The market: units, demand and firms.", show_default=False
    ),
]
Scenario = Annotated[
    int | None,
    typer.Option(metavar="0-8", help="Which of the paper's scenarios --example is.  [default: 0]"),
]
Efficient = Annotated[
    str | None,
    typer.Option(
        metavar="P1,P2,P3", help="With --example, each firm's probability of having low costs."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the full table here.")]


def _market(
    file: Path | None,
    example: bool,
    scenario: int | None,
    efficient: str | None,
    reading: dict[str, Any],
) -> clock.Market | clock.PayoffMarket:
    common.require_one_source(file, example, "FILE.toml")
    if file is None:
        chances = None if efficient is None else common.number_list("--efficient", efficient)
        return clock.example(scenario or 0, efficient=chances)
    if scenario is not None or efficient is not None:
        raise InputError("--scenario and --efficient go with --example, not with a file")
    return clock.read_market(file, **reading)


def _check_outputs(
    file: Path | None,
    market: clock.Market | clock.PayoffMarket,
    out: Path | None,
    plot: Path | None,
) -> None:
    inputs = [path for path in (file, getattr(market, "payoffs", None)) if path]
    check_outputs(inputs, out=(out, (".csv",)), plot=(plot, PICTURES))


def _write(
    result: clock.Equilibrium | clock.OptimalCaps, out: Path | None, plot: Path | None
) -> None:
    write_output(out, lambda: csv_text(result.to_frame()))
    write_plot(plot, result.plot)


@app.command()
def solve(
    file: File = None,
    example: common.Example = False,
    scenario: Scenario = None,
    efficient: Efficient = None,
    caps: Annotated[
        str | None,
        typer.Option(metavar="N1,N2,...", help="The most units that each firm may win."),
    ] = None,
    out: Out = None,
    plot: Plot = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Find the equilibrium and the probability of each outcome.

    \b
    Examples:
      bidwave clock solve --example --scenario 2
      bidwave clock solve market.toml --caps 4,4,4 --plot outcomes.svg
    """
    reading = common.reading_options(column, decimal, encoding)
    market = _market(file, example, scenario, efficient, reading)
    _check_outputs(file, market, out, plot)
    limits = None if caps is None else common.number_list("--caps", caps)
    result = clock.solve(market, caps=limits)  # type: ignore[arg-type]
    _write(result, out, plot)
    common.show(result, as_json, form)


@app.command()
def caps(
    file: File = None,
    example: common.Example = False,
    scenario: Scenario = None,
    efficient: Efficient = None,
    surplus_weight: Annotated[float, typer.Option(help="The weight of total surplus in W.")] = 0.5,
    revenue_weight: Annotated[float, typer.Option(help="The weight of revenue in W.")] = 0.5,
    variance_weight: Annotated[
        float, typer.Option(help="The weight of Var(W): 0 is neutral to risk, below 0 averse.")
    ] = -1.0,
    out: Out = None,
    plot: Plot = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    jobs: common.Jobs = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Find the caps that serve the regulator best.

    They maximise E(W) + variance weight x Var(W), where W is a weighted sum of total surplus and
    revenue. --example alone gives each firm an even chance of low costs.

    \b
    Examples:
      bidwave clock caps --example --scenario 4 --efficient 0.9,1,1
      bidwave clock caps market.toml --variance-weight 0 --out all-caps.csv
    """
    if example and scenario is None and efficient is None:
        efficient = "0.5,0.5,0.5"
    reading = common.reading_options(column, decimal, encoding)
    market = _market(file, example, scenario, efficient, reading)
    _check_outputs(file, market, out, plot)
    result = clock.optimal_caps(
        market,
        surplus_weight=surplus_weight,
        revenue_weight=revenue_weight,
        variance_weight=variance_weight,
        jobs=jobs,
    )
    _write(result, out, plot)
    common.show(result, as_json, form)
