"""``bidwave counterfactual``, ``tax``, ``stability`` and ``summary``."""

from pathlib import Path
from typing import Annotated

import typer

from bidwave import matching
from bidwave._errors import InputError
from bidwave._parallel import cluster
from bidwave.cli import _common as common
from bidwave.cli import _matching_options as options
from bidwave.data._matches import Matches

app = common.command_group()


@app.command()
def counterfactual(
    data: options.OneAuction = None,
    example: common.Example = False,
    model: options.Model = None,
    where: common.Where = None,
    at: options.At = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Add one package for each group. Repeats."),
    ] = None,
    allocation: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Add your own table of license and winner. Repeats."),
    ] = None,
    search: Annotated[bool, typer.Option(help="Search for the best allocation.")] = True,
    swaps: Annotated[
        int, typer.Option(metavar="N", help="List the N swaps that would gain most.")
    ] = 10,
    subsamples: options.Subsamples = 0,
    subsample_size: options.SubsampleSize = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Compare the surplus with that of other allocations.

    Without --at, the coefficients are estimated first.

    \b
    Examples:
      bidwave counterfactual --example --by region
      bidwave counterfactual auction5 --where continental=1 --at 1,0.687 --by mta --by region
    """
    auction = options.load_auction(
        data, example, where, common.reading_options(column, decimal, encoding)
    )
    own = {path.stem: path for path in allocation or []}
    if len(own) < len(allocation or []):
        raise InputError("two --allocation files have the same name; rename one")
    if at is None:
        with cluster(scheduler):
            estimate = matching.estimate(
                auction,
                options.model_for(model, example),
                subsamples=subsamples,
                subsample_size=subsample_size,
                seed=seed,
                jobs=jobs,
            )
        result = estimate.counterfactual(
            by=by or (), allocations=own, search=search, swaps=swaps, jobs=jobs
        )
    elif subsamples:
        raise InputError("intervals come from an estimate; give either --at or --subsamples")
    else:
        model, beta = options.valuation(model, at, example)
        result = matching.counterfactual(
            auction,
            model,
            beta or [],
            by=by or (),
            allocations=own,
            search=search,
            swaps=swaps,
            seed=seed,
            jobs=jobs,
        )
    common.show(result, as_json, form)


@app.command()
def tax(
    data: options.OneAuction = None,
    example: common.Example = False,
    model: options.Model = None,
    where: common.Where = None,
    at: options.At = None,
    rates: Annotated[
        str | None, typer.Option(metavar="R1,R2,...", help="Tax rates.  [default: 0 to 1]")
    ] = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Show how a tax on big bidders would unsettle the outcome.

    A big bidder has no bidding credit. Without --at, the coefficients are estimated first.

    \b
    Examples:
      bidwave tax --example
      bidwave tax auction35 --model "size + gravity(2) + incumbent" --rates 0,0.1,0.5
    """
    auction = options.load_auction(
        data, example, where, common.reading_options(column, decimal, encoding)
    )
    model, beta = options.valuation(model, at, example)
    if beta is None:
        beta = matching.estimate(
            auction, model, profile=False, seed=seed, jobs=jobs
        ).coefficients.tolist()
    alphas = None if rates is None else common.number_list("--rates", rates)
    common.show(matching.tax_curve(auction, model, beta, rates=alphas, jobs=jobs), as_json, form)


@app.command()
def stability(
    data: options.Data = None,
    example: common.Example = False,
    values: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="A table of bidder, license and value; one for each auction."
        ),
    ] = None,
    model: options.Model = None,
    at: options.At = None,
    where: common.Where = None,
    price_unit: Annotated[float, typer.Option(help="The price that equals one unit of value.")] = 1,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Measure pairwise stability under known valuations.

    \b
    Examples:
      bidwave stability --example --price-unit 1e12
      bidwave stability session1 session2 --values values1.csv --values values2.csv
    """
    markets = options.load(data, example, where, common.reading_options(column, decimal, encoding))
    model, beta = options.valuation(model, at, example and not values)
    if isinstance(markets, Matches):
        raise InputError("this command needs auctions' folders, not a matching table")
    result = matching.stability(
        markets, values or None, model=model, at=beta, price_unit=price_unit
    )
    common.show(result, as_json, form)


@app.command()
def summary(
    data: options.OneAuction = None,
    example: common.Example = False,
    model: options.Model = None,
    where: common.Where = None,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Describe the bidders and the winning packages.

    \b
    Examples:
      bidwave summary --example
      bidwave summary auction5 --where continental=1 --format latex
    """
    auction = options.load_auction(
        data, example, where, common.reading_options(column, decimal, encoding)
    )
    common.show(matching.summarize(auction, options.model_for(model, example)), as_json, form)
