"""``bidwave rounds``."""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

import typer

import bidwave as bw
from bidwave._errors import InputError, quoted
from bidwave.cli import _options as common
from bidwave.cli._commands import Group, command, command_group
from bidwave.cli._runner import (
    File,
    Folder,
    Outputs,
    Plot,
    drawing,
    fill_folder,
    run,
)

app = command_group(
    """Analyse round-by-round bids and package bidding.

    \b
    Examples:
      bidwave rounds estimate --example
      bidwave rounds simulate --example
    """
)

WithinSet = Annotated[
    str | None,
    typer.Option(
        metavar="lower|middle|upper",
        help="The beta used when it is a set.  [default: middle; for moments, lower]",
    ),
]


@dataclass(frozen=True, kw_only=True)
class Data(Group):
    """An ascending auction."""

    data: Annotated[
        Path | None, typer.Argument(metavar="DATA", help="A folder of tables, or a workbook.")
    ] = None
    example: common.Example = False
    where: common.Where = None
    reading: common.Reading

    def auction(self) -> "bw.rounds.Auction":
        """The auction that the command line names."""
        common.require_one_source(self.data, self.example)
        allowed = common.conditions(self.where)
        if self.data is None:
            return bw.rounds.example().where(**allowed)
        return bw.rounds.read_auction(self.data, **self.reading.keywords()).where(**allowed)


@command(app, "index")
def index(
    *,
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
    reading: common.Reading,
    jobs: common.Jobs = None,
    outputs: Outputs,
) -> None:
    """Sum the counties' complementarity to licenses or packages.

    --out FILE.csv writes the first grouping's complementarity table.

    \b
    Examples:
      bidwave rounds index --example
      bidwave rounds index counties.csv --by cma --by bea --where continental=1
    """
    common.require_one_source(counties, example, "COUNTIES")
    work = partial(
        bw.rounds.index,
        bw.rounds.example_counties() if counties is None else counties,
        by=by or (["state", "region"] if example else "license"),
        where=common.conditions(where),
        bandwidth=bandwidth,
        decay=decay,
        min_km=min_km,
        jobs=jobs,
        **reading.keywords(),
    )
    run(work, outputs, inputs=[counties], usual=".csv")


def _picture(help: str) -> Any:
    return typer.Option(metavar="FILE.png", help=help)


@command(app, "summary")
def summary(
    *,
    data: Data,
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Group the licenses.  [default: block, if there]"),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(help="The least rise of a price, as a share, if there is no minimum_bids."),
    ] = None,
    jump: Annotated[
        float, typer.Option(help="A jump bid exceeds the minimum by more than this share.")
    ] = 0.025,
    plot: Annotated[Path | None, _picture("Draw the activity by round.")] = None,
    plot_prices: Annotated[Path | None, _picture("Draw the sum of the standing bids.")] = None,
    plot_jumps: Annotated[Path | None, _picture("Draw the number of jump bids.")] = None,
    plot_first_bids: Annotated[Path | None, _picture("Draw the share of first bids.")] = None,
    outputs: Outputs,
) -> None:
    """Describe a bid history by block, bidder and round.

    --out FILE.csv writes a row for each round, and --report has every plot.

    \b
    Examples:
      bidwave rounds summary --example --by region
      bidwave rounds summary auction73 --report history.html
    """
    auction = data.auction()
    pictures = {"prices": plot_prices, "jumps": plot_jumps, "first-bids": plot_first_bids}
    run(
        partial(bw.rounds.summary, auction, by=by, step=step, jump=jump),
        outputs,
        inputs=auction._inputs,
        plot=plot,
        files=[drawing(f"plot-{kind}", path, kind=kind) for kind, path in pictures.items()],
    )


@command(app, "estimate")
def estimate(
    *,
    data: Data,
    criterion: Annotated[
        str,
        typer.Option(metavar="score|moments", help="Moments is the paper's method, and biased."),
    ] = "score",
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
    within_set: WithinSet = None,
    resamples: Annotated[int, typer.Option(help="For the intervals of beta.")] = 500,
    level: Annotated[float, typer.Option(help="The intervals' confidence level.")] = 0.95,
    panel: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the bidder-license-round panel.")
    ] = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Estimate beliefs, complementarity and values from the bids.

    --out FILE.json saves the estimate, to simulate from.

    \b
    Examples:
      bidwave rounds estimate --example
      bidwave rounds estimate auction73 --skip-rounds 20 --out estimate.json
    """
    auction = data.auction()
    rules: dict[str, Any] = {
        "skip_rounds": skip_rounds,
        "step": step,
        "activity": activity,
        "strict": strict,
        "jobs": jobs,
    }

    def panel_csv(result: "bw.rounds.Estimate") -> str:
        return result._rows_csv(
            bw.rounds.panel(auction, **rules).astype({"eligible": int, "won": int})
        )

    run(
        partial(
            bw.rounds.estimate,
            auction,
            criterion=criterion,
            belief=belief,
            **rules,
            within_set=within_set,
            resamples=resamples,
            level=level,
            seed=seed,
        ),
        outputs,
        inputs=[*auction._inputs, belief],
        plot=plot,
        files=[File("panel", panel, panel_csv)],
        usual=".json",
        scheduler=scheduler,
    )


def _beta(texts: list[str] | None) -> dict[str, float] | None:
    """A number with no type is for all types that are not named."""
    beta: dict[str, float] = {}
    for text in texts or ():
        kind, _, number = (part.strip() for part in text.rpartition("="))
        if (kind := kind or "all") in beta:
            raise InputError(
                f"--beta is given twice for {quoted(kind)}; to try many values, use --vary-beta"
            )
        try:
            beta[kind] = float(number)
        except ValueError:
            raise InputError(
                f"--beta must be a number such as 1.6e8, or TYPE=NUMBER; not {quoted(text)}"
            ) from None
    return beta or None


@command(app, "simulate")
def simulate(
    *,
    data: Data,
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
    criterion: Annotated[
        str | None,
        typer.Option(metavar="score|moments", help="Estimate from the bids first, in this way."),
    ] = None,
    within_set: WithinSet = None,
    beta: Annotated[
        list[str] | None,
        typer.Option(metavar="[TYPE=]NUMBER", help="Assume this beta, and refit values. Repeats."),
    ] = None,
    vary_beta: Annotated[
        bool, typer.Option("--vary-beta", help="Also find the changes at 0 to 3 times beta.")
    ] = False,
    winners_only: Annotated[
        bool, typer.Option("--winners-only", help="Leave out the bidders that won nothing.")
    ] = False,
    bidding_set: Annotated[
        str, typer.Option(metavar="minimum|maximum|both", help="The bound on the optimal bids.")
    ] = "minimum",
    step: Annotated[float, typer.Option(help="The share by which a price rises.")] = 0.1,
    draws: Annotated[int, typer.Option(help="Auctions under each design.")] = 200,
    resamples: Annotated[
        int | None,
        typer.Option(help="For the intervals of changes.  [default: --draws, up to 100]"),
    ] = None,
    level: Annotated[float, typer.Option(help="The intervals' confidence level.")] = 0.95,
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
    seed: common.Seed = 0,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    plot: Plot = None,
    plot_beta: Annotated[Path | None, _picture("Draw each change against beta.")] = None,
    outputs: Outputs,
) -> None:
    """Compare separate licenses with pure and mixed packages.

    Values come from --estimate, else from the values table, else from an estimate made first from
    the bids. --example estimates from the example's bids, and then simulates.

    \b
    Examples:
      bidwave rounds simulate --example
      bidwave rounds simulate auction73 --package-by bea --package-by rea --bidding-set both
      bidwave rounds simulate auction73 --package-by rea --beta large=1.4e9 --plot-beta beta.png
      bidwave rounds simulate my-values --design pure --package-by region --belief certain
    """
    auction = data.auction()
    if history and iterate_beliefs:
        raise InputError("--history records fixed beliefs; leave out --iterate-beliefs")
    groupings = package_by or (["state", "region"] if data.example else None)
    shared: dict[str, Any] = {
        "estimate": saved,
        "belief": belief,
        # The example's true values would otherwise be used.
        "criterion": criterion or ("score" if data.example and saved is None else None),
        "within_set": within_set,
        "beta": _beta(beta),
        "winners_only": winners_only,
        "step": step,
        "seed": seed,
        "jobs": jobs,
    }

    @cache
    def first_auction() -> "bw.rounds.Auction":
        return bw.rounds.simulate_history(
            auction,
            design=design[0] if design else "separate",
            package_by=groupings[0] if groupings else None,
            bidding_set="minimum" if bidding_set == "both" else bidding_set,
            **shared,
        )

    def work() -> "bw.rounds.Simulation":
        if history:
            # A design that has no history is refused before the long run.
            first_auction()
        return bw.rounds.simulate(
            auction,
            design=design,
            package_by=groupings,
            bidding_set=bidding_set,
            vary_beta=vary_beta or plot_beta is not None,
            draws=draws,
            resamples=resamples,
            level=level,
            iterate_beliefs=iterate_beliefs,
            max_iterations=max_iterations,
            tolerance=tolerance,
            **shared,
        )

    run(
        work,
        outputs,
        inputs=[*auction._inputs, belief, saved],
        plot=plot,
        files=[drawing("plot-beta", plot_beta, "plot_beta")],
        folders=[Folder(history, lambda _, path: first_auction().write(path))],
        scheduler=scheduler,
    )


@command(app, "example")
def write_example(
    *,
    folder: common.NewFolder,
    self_consistent: Annotated[
        bool,
        typer.Option("--self-consistent", help="Give bidders beliefs that match their chances."),
    ] = False,
    seed: common.Seed = 0,
    as_json: common.Json = False,
) -> None:
    """Write the example's tables, as a pattern for your own.

    \b
    Example:
      bidwave rounds example sale
    """

    def write() -> tuple[dict[str, Any], str]:
        bw.rounds.example(self_consistent=self_consistent, seed=seed).write(folder)
        return {"files": sorted(file.name for file in folder.iterdir())}, ""

    fill_folder(folder, write, as_json)
