"""The description of a bid history, as tables and plots."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from bidwave._errors import counted
from bidwave._options import one_of
from bidwave.output._envelope import Format
from bidwave.output._fields import FRAME, VALUE
from bidwave.output._page import Plot
from bidwave.output._result import Result
from bidwave.output._table import Table, count, fixed, in_words, percent, significant
from bidwave.rounds._history_plots import KINDS, plot_history
from bidwave.rounds._money import money_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FRAMES = ("by_block", "by_bidder", "by_group", "by_round", "by_period")
_TOP = 10
_HEADINGS = {
    "offered": "Offered",
    "bandwidth": "MHz",
    "bidders": "Bidders",
    "licenses": "Licenses",
    "bids": "Bids",
    "jump_bids": "Jumps",
    "mean_bid": "Mean bid",
    "max_bid": "Top bid",
    "winners": "Winners",
    "won": "Won",
    "mhz_pop": "MHz-pop",
    "revenue": "Paid",
    "mean_price": "Mean price",
    "upfront": "Upfront",
}
_MONEY = ("mean_bid", "max_bid", "revenue", "mean_price", "upfront")
_MINIMUM = {
    "table": "",
    "step": " That is taken as the standing bid plus the step.",
    "bids": " That is taken as the round's lowest bid, so a lone jump bid is missed; a "
    "minimum_bids table or --step would reveal it.",
}


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Result):
    """A bid history, described.

    Each table counts the ``bids``, ``jump_bids``, ``first_bids`` (a bidder's first on a license)
    and the ``licenses`` bid on, with ``min_bid``, ``mean_bid`` and ``max_bid``. Of the winning bids
    it has the number ``won``, their ``mhz_pop`` and ``revenue``, and ``min_price``, ``mean_price``
    and ``max_price``. A license is won in the round of its winning bid.

    Attributes
    ----------
    by_block
        For each group of licenses, with the number ``offered``.
    by_bidder
        For each bidder, with the number of ``blocks`` in which it bid.
    by_group
        For all bidders, each type, and each quartile of the upfront payment.
    by_round
        For each round, with the sum of the ``standing`` bids after it, and ``activity``: the
        population that bidders held or bid on, as a multiple of that on offer.
    by_period
        For runs of rounds.
    settings
        The options, and where the ``minimum`` bids came from.
    """

    by_block: pd.DataFrame
    by_bidder: pd.DataFrame
    by_group: pd.DataFrame
    by_round: pd.DataFrame
    by_period: pd.DataFrame
    settings: dict[str, Any]
    warnings: tuple[str, ...]

    _format = Format("rounds-summary", 1, **dict.fromkeys(_FRAMES, FRAME), settings=VALUE)
    _heading = "The bid history"
    _credit = "The tables follow Xiao and Yuan (2022), and jump bids Bajari and Fox (2009)."

    def to_frame(self) -> pd.DataFrame:
        """The history, as numbers.

        Returns
        -------
        pandas.DataFrame
            The table ``by_round``.
        """
        return self.by_round

    def plot(self, kind: str = "activity", *, ax: "Axes | None" = None) -> "Axes":
        """One side of the history, round by round.

        Parameters
        ----------
        kind
            ``"activity"``, ``"prices"``, ``"jumps"`` or ``"first-bids"``.
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        kind = one_of("kind", kind, KINDS)
        return plot_history(self.by_round, kind, simulated=self.simulated, ax=ax)

    def _plots(self) -> list[Plot]:
        return [Plot(partial(self.plot, kind)) for kind in KINDS]

    def _csv_file(self) -> str:
        return self._rows_csv(self.by_round.reset_index())

    def _content(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).reset_index() for name in _FRAMES}
        return tables | {"settings": self.settings}

    def _findings(self) -> list[str]:
        whole, rounds = self.by_group.iloc[0], self.by_round
        bids, won = int(whole["bids"]), int(whole["won"])
        near = int((rounds["standing"] >= 0.9 * whole["revenue"]).idxmax())
        return [
            f"{counted(int(whole['bidders']), 'bidder')} placed {counted(bids, 'bid')} in "
            f"{counted(len(rounds), 'round')}, and {int(whole['winners']):,} won "
            f"{counted(won, 'license')} for {in_words(whole['revenue'])}.",
            f"The standing bids reached 90% of that sum in round {near:,}.",
            f"{percent(whole['jump_bids'] / bids, 1)} of the bids were jump bids. {self._jumps()}",
        ]

    def _jumps(self) -> str:
        share, source = self.settings["jump"], self.settings["minimum"]
        return f"A jump bid is over {100 * share:g}% above the minimum bid.{_MINIMUM[source]}"

    def _table(self, title: str, frame: pd.DataFrame, columns: str, *notes: str) -> Table:
        unit, words = money_unit(self.by_block["revenue"].sum())
        words = words.replace(", in", ", with money in")
        top = self.by_block["max_bid"].max() / unit
        decimals = max(0, 3 - math.floor(math.log10(top)))
        shown = [name for name in columns.split() if frame[name].notna().any()]
        styles: dict[str, Callable[[Any], str]] = {
            **dict.fromkeys(_MONEY, lambda amount: fixed(amount / unit, decimals)),
            "bandwidth": partial(significant, digits=2),
            "mhz_pop": lambda size: fixed(size / 1e6, 1),
        }
        rows = [
            [str(name), *(styles.get(c, count)(cell) for c, cell in zip(shown, row, strict=True))]
            for name, *row in frame[shown].itertuples()
        ]
        return Table(title + words, ["", *(_HEADINGS[name] for name in shown)], rows, notes=notes)

    def _tables(self) -> list[Table]:
        bidders, by = self.by_bidder, self.settings["by"]
        top = bidders[bidders["won"] > 0].nlargest(_TOP, ["won", "revenue"])
        size = "MHz-pop is bandwidth times population, in millions."
        tables = [
            self._table(
                "Licenses" + (f" by {by}" if by else ""),
                self.by_block,
                "offered bandwidth bidders bids winners won revenue",
            ),
            self._table(
                "Bidders",
                self.by_group,
                "bidders bids max_bid won mhz_pop revenue",
                *(
                    ["Quartiles are of the upfront payment."]
                    * ("top quartile" in self.by_group.index)
                ),
                size,
            ),
            self._table(
                "Winners of the most licenses", top, "upfront bids max_bid won mhz_pop revenue"
            ),
            self._table(
                "Rounds",
                self.by_period,
                "bidders licenses bids jump_bids mean_bid won mean_price",
                f"A license is won in the round of its winning bid. {self._jumps()}",
            ),
        ]
        if len(self.by_block) > 1:
            active = bidders[bidders["blocks"] > 0]
            counts = pd.crosstab(active["blocks"], active["type"])
            rows = [[count(n), *map(count, row)] for n, *row in counts.itertuples()]
            title = f"Bidders, by the number of groups by {by} in which they bid"
            footer = [["Total", *map(count, counts.sum())]]
            tables.append(Table(title, ["Groups", *map(str, counts)], rows, footer))
        return tables
