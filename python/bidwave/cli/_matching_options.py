"""The options of the commands of the matching estimator, and the data that they name."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bidwave._errors import InputError, quoted
from bidwave.cli._common import conditions, number_list, require_one_source
from bidwave.data._auction import Auction
from bidwave.data._matches import Matches
from bidwave.matching._inequalities import MOVES, Markets
from bidwave.matching._simulate import EXAMPLE_COEFFICIENTS, EXAMPLE_MODEL, EXAMPLE_SOURCE
from bidwave.matching._sources import open_markets

Data = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="DATA...",
        show_default=False,
        help="An auction's folder or workbook, several to pool, or a matching table's file.",
    ),
]
OneAuction = Annotated[
    Path | None,
    typer.Argument(metavar="DATA", show_default=False, help="An auction's folder or workbook."),
]
Model = Annotated[
    str | None,
    typer.Option(
        metavar="TERMS",
        help="Terms joined by +: size, size(upfront), gravity(DECAY), flow(NAME), incumbent, "
        "interaction(BIDDER_COLUMN, LICENSE_COLUMN).  [default: size + gravity(4)]",
    ),
]
At = Annotated[str | None, typer.Option(metavar="B1,B2,...", help="A coefficient for each term.")]
Moves = Annotated[str, typer.Option(metavar="KIND", help=f"One of: {', '.join(MOVES)}.")]
EligibleOnly = Annotated[
    bool, typer.Option("--eligible-only", help="Keep only moves within the bidders' eligibility.")
]
PriceUnit = Annotated[
    float | None, typer.Option(help="The unit of prices, such as 1e12 for trillions.")
]
SampleRows = Annotated[
    int | None, typer.Option(metavar="N", help="Use a seeded sample of N moves.")
]
Ties = Annotated[
    str, typer.Option(metavar="satisfied|violated", help="What a row with value 0 counts as.")
]
Method = Annotated[
    str,
    typer.Option(
        metavar="auto|exact|de",
        help="auto proves the maximum if that takes seconds; exact tries 100 times as long; de is "
        "differential evolution alone.",
    ),
]
Bounds = Annotated[
    tuple[float, float], typer.Option(metavar="LOW HIGH", help="Bounds on each free coefficient.")
]
Subsamples = Annotated[
    int, typer.Option(metavar="N", help="Subsamples for confidence intervals, such as 150.")
]
SubsampleSize = Annotated[
    int | None, typer.Option(metavar="N", help="The units in each subsample.")
]
SubsampleBy = Annotated[
    str | None, typer.Option(metavar="winners|licenses|markets", help="The units to draw.")
]
Interval = Annotated[
    str, typer.Option(metavar="equal-tailed|symmetric", help="The kind of interval.")
]
Level = Annotated[float, typer.Option(help="The confidence level.")]


def load(
    paths: list[Path] | None, example: bool, where: list[str] | None, options: dict[str, Any]
) -> Markets:
    """The data that the command line names."""
    require_one_source(paths, example)
    allowed = list(conditions(where).items())
    names = [EXAMPLE_SOURCE] if example else map(str, paths or [])
    return open_markets([{"path": name, "options": options, "where": allowed} for name in names])


def load_auction(
    path: Path | None, example: bool, where: list[str] | None, options: dict[str, Any]
) -> Auction:
    """The one auction that the command line names."""
    markets = load([path] if path else None, example, where, options)
    if isinstance(markets, Matches):
        raise InputError(
            f"{quoted(path)} is a matching table; this command needs an auction's folder"
        )
    return markets[0]


def model_for(model: str | None, example: bool) -> str | None:
    """The example is estimated under its true model, unless another is given."""
    return EXAMPLE_MODEL if model is None and example else model


def coefficients(at: str | None) -> list[float] | None:
    """The numbers of ``--at``."""
    return None if at is None else number_list("--at", at)


def valuation(
    model: str | None, at: str | None, example: bool
) -> tuple[str | None, list[float] | None]:
    """The model and coefficients given. For the example alone, they default to the true ones."""
    if example and model is None and at is None:
        return EXAMPLE_MODEL, list(EXAMPLE_COEFFICIENTS)
    beta = coefficients(at)
    if model is None and beta is not None and len(beta) != len(EXAMPLE_COEFFICIENTS):
        return None, beta
    return model_for(model, example), beta
