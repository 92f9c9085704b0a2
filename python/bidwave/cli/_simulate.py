"""``bidwave example``, ``simulate`` and ``monte-carlo``."""

from pathlib import Path
from typing import Annotated

import typer

from bidwave import matching
from bidwave._parallel import cluster
from bidwave.cli import _common as common
from bidwave.cli import _matching_options as options
from bidwave.data._writing import check_new_folder
from bidwave.matching._search import DEFAULT_BOUNDS
from bidwave.matching._simulate import EXAMPLE_MODEL, NOISE, Simulation, example_simulation

app = common.command_group()

_Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")]
_Licenses = Annotated[int, typer.Option(help="How many licenses.")]
_Bidders = Annotated[int | None, typer.Option(help="How many bidders; by default a sixth as many.")]
_Model = Annotated[
    str | None, typer.Option(metavar="TERMS", help=f"The true terms.  [default: {EXAMPLE_MODEL}]")
]
_Noise = Annotated[
    float, typer.Option(help="The sd of private values, times licenses times bidders.")
]
_BigShare = Annotated[float, typer.Option(help="The share of bidders with no bidding credit.")]


def _write(simulation: Simulation, folder: Path, as_json: bool) -> None:
    simulation.write(folder)
    truth = simulation.coefficients.to_dict()
    if as_json:
        return common.print_json(
            {
                "folder": str(folder),
                "simulated": True,
                "model": simulation.model,
                "coefficients": truth,
            }
        )
    print(f"Wrote {folder}: {simulation.auction._description()}.")
    print(
        f"True coefficients: {', '.join(f'{term} = {value:g}' for term, value in truth.items())}."
    )
    print(f'To estimate them: bidwave estimate "{folder}" --model "{simulation.model}"')


@app.command()
def example(folder: _Folder, as_json: common.Json = False) -> None:
    """Write the built-in, simulated auction to a folder.

    \b
    Example:
      bidwave example my-auction
    """
    _write(example_simulation(), folder, as_json)


@app.command()
def simulate(
    folder: _Folder,
    licenses: _Licenses = 480,
    bidders: _Bidders = None,
    model: _Model = None,
    at: options.At = None,
    noise: _Noise = NOISE,
    big_share: _BigShare = 0.2,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    as_json: common.Json = False,
) -> None:
    """Write a simulated auction with known coefficients.

    \b
    Examples:
      bidwave simulate small --licenses 100 --seed 3
      bidwave simulate open --model "size + gravity(2) + incumbent" --at 1,0.2,0.1
    """
    check_new_folder(folder)
    simulation = matching.simulate(
        licenses=licenses,
        bidders=bidders,
        model=model,
        at=options.coefficients(at),
        noise=noise,
        big_share=big_share,
        seed=seed,
        jobs=jobs,
    )
    _write(simulation, folder, as_json)


@app.command("monte-carlo")
def monte_carlo(
    replications: Annotated[int, typer.Option(help="How many data sets.")] = 100,
    licenses: _Licenses = 480,
    bidders: _Bidders = None,
    model: _Model = None,
    at: options.At = None,
    noise: _Noise = NOISE,
    big_share: _BigShare = 0.2,
    bounds: options.Bounds = DEFAULT_BOUNDS,
    method: options.Method = "auto",
    subsamples: options.Subsamples = 0,
    subsample_size: options.SubsampleSize = None,
    subsample_by: options.SubsampleBy = None,
    interval: options.Interval = "equal-tailed",
    level: options.Level = 0.95,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Measure bias, RMSE and coverage on simulated auctions.

    \b
    Example:
      bidwave monte-carlo --model "size + gravity(4)" --at 1,0.2 --subsamples 150
    """
    with cluster(scheduler):
        result = matching.monte_carlo(
            replications=replications,
            licenses=licenses,
            bidders=bidders,
            model=model,
            at=options.coefficients(at),
            noise=noise,
            big_share=big_share,
            bounds=bounds,
            method=method,
            subsamples=subsamples,
            subsample_size=subsample_size,
            subsample_by=subsample_by,
            interval=interval,
            level=level,
            seed=seed,
            jobs=jobs,
        )
    common.show(result, as_json, form)


@app.command("assignment-game")
def assignment_game(
    replications: Annotated[int, typer.Option(help="How many data sets.")] = 300,
    bidders: Annotated[int, typer.Option(help="Bidders, and licenses, in each auction.")] = 30,
    auctions: Annotated[int, typer.Option(help="Auctions in each data set.")] = 1,
    sd: Annotated[float, typer.Option(help="The standard deviation of the private values.")] = 1,
    bounds: options.Bounds = DEFAULT_BOUNDS,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    form: common.Format = "text",
    as_json: common.Json = False,
) -> None:
    """Repeat the Monte Carlo of Bajari and Fox (2009, Table 8).

    \b
    Examples:
      bidwave assignment-game
      bidwave assignment-game --bidders 10 --auctions 10 --sd 5
    """
    with cluster(scheduler):
        result = matching.assignment_monte_carlo(
            replications=replications,
            bidders=bidders,
            auctions=auctions,
            sd=sd,
            bounds=bounds,
            seed=seed,
            jobs=jobs,
        )
    common.show(result, as_json, form)
