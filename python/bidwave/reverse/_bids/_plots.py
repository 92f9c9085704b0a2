"""Pictures of the fit and of the replay. Each takes Matplotlib axes, or makes them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bidwave._errors import InputError
from bidwave.output._axes import COLORS, GREY, label, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKETS = 14
_MILLION = 1e6


def plot_exits(
    rounds: pd.DataFrame, opening_price: float, *, simulated: bool, ax: "Axes | None"
) -> "Axes":
    """The stations that have dropped out by each round, actual and predicted."""
    ax = prepare(
        ax,
        "Predicted and actual exits",
        "Base clock price, which falls from left to right",
        "Stations that have dropped out",
        simulated=simulated,
    )
    prices = [opening_price, *rounds["price"]]
    actual, predicted = ([0, *rounds[name].cumsum()] for name in ("actual", "predicted"))
    ax.plot(prices, actual, "o", markersize=3.5, color=COLORS[1], label="Actual")
    ax.plot(prices, predicted, color=COLORS[0], label="Predicted")
    ax.invert_xaxis()
    ax.legend(frameon=False, loc="upper left")
    return ax


def plot_markets(
    markets: pd.DataFrame, stage: int, *, simulated: bool, ax: "Axes | None"
) -> "Axes":
    """The cost in the dearest markets, replayed and real."""
    ax = prepare(
        ax, f"Cost of stage {stage}, by market", "Millions of dollars", simulated=simulated
    )
    top = markets[:_MOST_MARKETS]
    bars = {"Replay": top["simulated_total"], "Real": top["actual_total"]}
    bars = {name: costs for name, costs in bars.items() if costs.notna().any()}
    places, height = np.arange(len(top)), 0.8 / max(1, len(bars))
    for at, (name, costs) in enumerate(bars.items()):
        shift = (at + 0.5) * height - 0.4
        ax.barh(places + shift, costs / _MILLION, height, color=COLORS[at], label=name)
    ax.set_yticks(places, [label(name or "No market", 28) for name in top.index], fontsize=8)
    ax.invert_yaxis()
    ax.legend(frameon=False, loc="lower right")
    return ax


def plot_prices(stations: pd.DataFrame, *, simulated: bool, ax: "Axes | None") -> "Axes":
    """What the replay pays each real winner, when it buys it, against what it really got."""
    both = stations[(stations["payout"] > 0) & (stations["actual"] > 0)]
    if both.empty:
        raise InputError("no station is known to win both in the replay and in the real stage")
    ax = prepare(
        ax,
        "Prices of the stations that win in both",
        "Real, millions of dollars",
        "Replay, millions of dollars",
        simulated=simulated,
    )
    real, replayed = both["actual"] / _MILLION, both["payout"] / both["sold"] / _MILLION
    ax.scatter(real, replayed, 14, color=COLORS[0], alpha=0.7, linewidth=0)
    ends = [min(real.min(), replayed.min()), max(real.max(), replayed.max())]
    ax.plot(ends, ends, color=GREY, linewidth=1, linestyle="--", zorder=0, label="Equal")
    ax.set(xscale="log", yscale="log")
    ax.legend(frameon=False, loc="upper left")
    return ax
