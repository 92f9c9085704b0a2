"""A replayed stage beside the real one, as a result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import counted
from bidwave.output._envelope import Format
from bidwave.output._fields import FRAME, SERIES, VALUE, WHOLE, by_name
from bidwave.output._page import Plot
from bidwave.output._result import Result, plain
from bidwave.output._table import Table, fixed, in_words
from bidwave.reverse._bids._plots import plot_markets, plot_prices
from bidwave.reverse._bids._record import HIGH_VHF, LOW_VHF

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKETS = 10
_MILLION = 1e6


@dataclass(frozen=True, repr=False, eq=False)
class Replay(Result):
    """What a stage of the auction costs on fitted values, and what it really cost, in dollars.

    Attributes
    ----------
    stage
        Its number.
    actual
        The real ``total`` and ``winners``.
    draws
        For each draw: the ``total`` paid, the ``winners``, and how many of them are ``moves`` to
        VHF; the winners that ``undecided`` checks froze, and their ``undecided_total``; and the
        stations left ``unplaced`` in the cleared band, with the ``unplaced_undecided`` of those.
    stations
        The stations that were ``replayed``, and any other real winner. ``sold``, ``payout`` and
        ``unplaced`` are means over the draws. ``actual`` and ``actual_option`` are the real
        payment and what it was for, which are known only for the last stage.
    settings
        The options that the replay used.
    """

    stage: int
    actual: pd.Series
    draws: pd.DataFrame
    stations: pd.DataFrame
    settings: dict[str, Any]
    warnings: tuple[str, ...]

    _format = Format(
        "reverse-replay",
        1,
        stage=WHOLE,
        actual=SERIES,
        draws=FRAME,
        stations=FRAME,
        settings=by_name(VALUE),
    )
    _heading = "The real auction, replayed"

    @property
    def total(self) -> float:
        """The replay's cost, as a mean over the draws."""
        return float(self.draws["total"].mean())

    @property
    def ratio(self) -> float:
        """The replay's cost over the real cost."""
        return self.total / float(self.actual["total"]) if self.actual["total"] else np.nan

    @property
    def markets(self) -> pd.DataFrame:
        """By market, the dearest first: the ``total``, ``winners`` and clock ``price``.

        Each starts with ``simulated_`` or ``actual_``. The price is the total over the winners'
        volume.
        """
        stations = self.stations
        won = (stations["actual"] > 0).astype(float).where(stations["actual"].notna())
        sides = {
            "simulated": (stations["payout"], stations["sold"]),
            "actual": (stations["actual"], won),
        }
        columns = {}
        for side, (paid, sold) in sides.items():
            parts = {"total": paid, "winners": sold, "volume": sold * stations["volume"].fillna(0)}
            sums = pd.DataFrame(parts).groupby(stations["market"]).sum(min_count=1)
            columns[f"{side}_total"], columns[f"{side}_winners"] = sums["total"], sums["winners"]
            columns[f"{side}_price"] = sums["total"] / sums["volume"]
        frame = pd.DataFrame(columns)
        larger = np.fmax(frame["simulated_total"], frame["actual_total"])
        return frame.loc[larger[larger > 0].sort_values(ascending=False, kind="stable").index]

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The markets.
        """
        return self.markets

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The cost in the dearest markets, replayed and real.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_markets(self.markets, self.stage, simulated=self.simulated, ax=ax)

    def plot_prices(self, *, ax: "Axes | None" = None) -> "Axes":
        """The replayed against the real price of each station that wins in both.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_prices(self.stations, simulated=self.simulated, ax=ax)

    def _plots(self) -> list[Plot]:
        return [Plot(self.plot, wide=True, height=4.4), Plot(self.plot_prices, wide=True)]

    def _csv_file(self) -> str:
        return self._rows_csv(self.stations.astype({"replayed": int}).reset_index())

    def _sides(self) -> tuple[dict[str, float], dict[str, float]]:
        """The figures of the replay and of the real stage."""
        stations, means = self.stations, self.draws.mean()
        won, known = stations["actual"] > 0, stations["actual"].notna().any()
        bought = (stations["sold"] * stations["volume"]).sum()
        replayed = {
            **means[["total", "winners", "moves"]],
            "price": self.total / bought if bought else np.nan,
            "real_winners": stations["sold"][won].sum() if known else np.nan,
            "standard_error": self.draws["total"].sem(),
        }
        real = {
            "total": self.actual["total"],
            "winners": int(self.actual["winners"]),
            "moves": stations["actual_option"].isin([LOW_VHF, HIGH_VHF]).sum() if known else np.nan,
            "price": stations["actual"].sum() / stations["volume"][won].sum()
            if won.any()
            else np.nan,
        }
        return replayed, real

    def _from_outcome(self) -> list[str]:
        """The inputs that are part of what happened."""
        inputs = ["who took part", "each station's bids in stage 1"]
        if self.settings["carry_over"]:
            inputs.append("the exits and prices that carried over from stage 1")
        if self.settings["winner_bounds"]:
            inputs.append("what each final winner was paid, as a bound on its value")
            inputs += ["which of them moved to VHF"] * self.settings["vhf"]
        return inputs

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints under ``--json``.

        Returns
        -------
        dict
            Here ``simulated`` holds the replay's figures, beside the ``actual`` ones, and
            ``simulated_data`` says whether the record is made up.
        """
        return super().to_dict() | {
            "simulated": plain(self._sides()[0]),
            "simulated_data": self.provenance.simulated,
        }

    def _content(self) -> dict[str, Any]:
        return {
            "stage": self.stage,
            "actual": self._sides()[1],
            "ratio": self.ratio,
            "markets": self.markets.to_dict("index"),
            "draws": self.draws.reset_index(),
            "settings": self.settings,
            "inputs_from_outcome": self._from_outcome(),
        }

    def _caveat(self) -> str:
        text = f"Inputs from the real auction: {'; '.join(self._from_outcome())}."
        if self.settings["winner_bounds"]:
            text += " So this is no forecast; --no-winner-bounds leaves the final outcome out."
        return text

    def _findings(self) -> list[str]:
        replayed, real = self._sides()
        return [
            f"On fitted values, stage {self.stage} pays ${in_words(self.total)} to "
            f"{round(replayed['winners'], 1):,g} stations. It really paid "
            f"${in_words(real['total'])} to {real['winners']:,}.",
            self._caveat(),
        ]

    def _tables(self) -> list[Table]:
        sides, draws = self._sides(), len(self.draws)
        decimals = int(draws > 1)

        def row(label: str, key: str, unit: float, *places: int) -> list[str]:
            pairs = zip(sides, places, strict=True)
            return [label, *(fixed(side.get(key, np.nan) / unit, at) for side, at in pairs)]

        rows = [
            row("Cost, millions of dollars", "total", _MILLION, 0, 0),
            row("  standard error over draws", "standard_error", _MILLION, 0, 0),
            row("Winners", "winners", 1, decimals, 0),
            row("  that really won", "real_winners", 1, decimals, 0),
            row("  that move to VHF", "moves", 1, decimals, 0),
            row("Dollars a unit of volume", "price", 1, 0, 0),
        ]
        totals = Table(
            f"Stage {self.stage}, on channels {self.settings['channels']}",
            ["", "Replay", "Real"],
            [each for each in rows if any(each[1:])],
            [["Cost over the real cost", fixed(self.ratio, 2)]],
            [f"{counted(draws, 'draw')} of values. {self._caveat()}"],
        )
        return [totals, self._market_table(decimals)]

    def _market_table(self, decimals: int) -> Table:
        markets = self.markets
        known = self.stations["actual"].notna().any()
        sides = ["simulated", "actual"] if known else ["simulated"]
        header, columns = ["Market"], []
        for heading, key, unit in (
            ("Cost", "total", _MILLION),
            ("Winners", "winners", 1),
            ("Price", "price", 1),
        ):
            header += [heading, "Real"][: len(sides)]
            for side in sides:
                places = decimals if (side, key) == ("simulated", "winners") else 0
                columns.append([fixed(each / unit, places) for each in markets[f"{side}_{key}"]])
        names = [name.split(",")[0][:22] or "No market" for name in markets.index]
        rows = [list(each) for each in zip(names, *columns, strict=True)]
        note = "Cost is in millions of dollars, and price in dollars a unit of volume."
        if len(rows) > _MOST_MARKETS:
            note += f" These are the dearest {_MOST_MARKETS} of {len(rows):,} markets."
        if not known:
            note += " The record has this stage's totals, but not its winners."
        return Table("By market", header, rows[:_MOST_MARKETS], notes=[note])
