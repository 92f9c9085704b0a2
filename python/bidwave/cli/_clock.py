"""``bidwave clock solve`` and ``bidwave clock caps``."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import bidwave as bw
from bidwave._errors import InputError
from bidwave.cli import _options as common
from bidwave.cli._commands import Group, command, command_group
from bidwave.cli._runner import Outputs, Plot, run

app = command_group(
    """Solve a clock auction, and choose spectrum caps.

    \b
    Examples:
      bidwave clock solve --example
      bidwave clock caps market.toml
    """
)

ReservePrice = Annotated[
    float | None,
    typer.Option(
        metavar="PRICE", help="Start the clock at this price a unit.  [default: the file's, or 0]"
    ),
]


@dataclass(frozen=True, kw_only=True)
class Market(Group):
    """A market's file, or one of the paper's scenarios."""

    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE.toml", help="The market: units, demand and firms.", show_default=False
        ),
    ] = None
    example: common.Example = False
    scenario: Annotated[
        int | None,
        typer.Option(
            metavar="0-8", help="Which of the paper's scenarios --example is.  [default: 0]"
        ),
    ] = None
    efficient: Annotated[
        str | None,
        typer.Option(
            metavar="P1,P2,P3", help="With --example, each firm's probability of having low costs."
        ),
    ] = None
    reading: common.Reading

    def open(self, *, efficient: str | None = None) -> "bw.clock.Market | bw.clock.PayoffMarket":
        """``efficient`` stands in for that option when ``--example`` is given alone."""
        common.require_one_source(self.file, self.example, "FILE.toml")
        chosen = self.scenario is not None or self.efficient is not None
        if self.file is None:
            chances = common.optional_numbers(
                "--efficient", self.efficient if chosen else efficient
            )
            return bw.clock.example(self.scenario or 0, efficient=chances)
        if chosen:
            raise InputError("--scenario and --efficient go with --example, not with a file")
        return bw.clock.read_market(self.file, **self.reading.keywords())


@command(app, "solve")
def solve(
    *,
    given: Market,
    caps: Annotated[
        str | None,
        typer.Option(metavar="N1,N2,...", help="The most units that each firm may win."),
    ] = None,
    reserve_price: ReservePrice = None,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Find the equilibrium and the probability of each outcome.

    \b
    Examples:
      bidwave clock solve --example --scenario 2
      bidwave clock solve market.toml --caps 4,4,4 --plot outcomes.svg
    """
    market = given.open()
    limits: Any = common.optional_numbers("--caps", caps)
    work = partial(bw.clock.solve, market, caps=limits, reserve_price=reserve_price)
    run(work, outputs, inputs=market._files, plot=plot)


@command(app, "caps")
def caps(
    *,
    given: Market,
    surplus_weight: Annotated[float, typer.Option(help="The weight of total surplus in W.")] = 0.5,
    revenue_weight: Annotated[float, typer.Option(help="The weight of revenue in W.")] = 0.5,
    variance_weight: Annotated[
        float, typer.Option(help="The weight of Var(W): 0 is neutral to risk, below 0 averse.")
    ] = -1.0,
    reserve_price: ReservePrice = None,
    jobs: common.Jobs = None,
    plot: Plot = None,
    outputs: Outputs,
) -> None:
    """Find the caps that serve the regulator best, and their gain over no caps.

    They maximise E(W) + variance weight x Var(W), where W is a weighted sum of total surplus and
    revenue. --example alone gives each firm an even chance of low costs.

    \b
    Examples:
      bidwave clock caps --example --scenario 4 --efficient 0.9,1,1
      bidwave clock caps market.toml --variance-weight 0 --out all-caps.csv
    """
    market = given.open(efficient="0.5,0.5,0.5")
    work = partial(
        bw.clock.optimal_caps,
        market,
        surplus_weight=surplus_weight,
        revenue_weight=revenue_weight,
        variance_weight=variance_weight,
        reserve_price=reserve_price,
        jobs=jobs,
    )
    run(work, outputs, inputs=market._files, plot=plot)
