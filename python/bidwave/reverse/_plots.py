"""Plots of one reverse auction, from its log."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import counted
from bidwave.output._axes import COLORS, GREY, label, prepare
from bidwave.output._map import draw_base

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 45
# Each event's name, marker and colour.
_EVENTS = {
    "stayed out": ("Stayed out", "s", GREY),
    "auction failed": ("Offered in a failed auction", "P", COLORS[3]),
    "exit": ("Left", "o", COLORS[0]),
    "frozen": ("Frozen", "^", COLORS[1]),
    "withheld": ("Withheld", "X", COLORS[6]),
}


def _legend(ax: "Axes", handles: list[Any], names: list[str]) -> None:
    ax.legend(
        handles,
        names,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=len(names),
        frameon=False,
        fontsize=8,
        borderaxespad=0.2,
        columnspacing=1,
        handletextpad=0.3,
    )
    ax.set_title(ax.get_title("left"), loc="left", fontweight="bold", fontsize=11, pad=22)


def plot_bids(log: pd.DataFrame, title: str, *, simulated: bool, ax: "Axes | None") -> "Axes":
    """Values and payouts in dollars as bars; bids and freezing prices on the clock's own axis.

    A column ``naive_payout`` is marked on the bars.
    """
    stations = log[log["focal"]].sort_values("value", kind="stable")
    x, few = np.arange(len(stations)), len(stations) <= _MOST_NAMES
    large = stations.filter(["value", "payout", "naive_payout"]).max(axis=None) >= 1e6
    unit, name = (1e6, "Millions of dollars") if large else (1, "Dollars")
    ax = prepare(ax, label(title, 70), "Stations, by reservation value", name, simulated=simulated)
    ax.bar(x - 0.2, stations["value"] / unit, 0.4, color="#C3C7CE", label="Value")
    ax.bar(x + 0.2, stations["payout"] / unit, 0.4, color=COLORS[5], label="Payout")
    if "naive_payout" in stations:
        paid = (stations["naive_payout"] > 0).to_numpy()
        heights, left = stations["naive_payout"][paid] / unit, x[paid]
        ax.hlines(heights, left - 0.05, left + 0.45, "black", linewidth=1.4, label="Naive payout")
    if few:
        names = stations.get("call_sign", stations["station"])
        names = names.where(names != "", stations["station"])
        ax.set_xticks(x, [label(text, 14) for text in names], rotation=90, fontsize=8)

    clock = ax.twinx()
    clock.spines["top"].set_visible(False)
    clock.set_ylabel("Base clock price")
    event = stations["event"]
    bidding = ~event.isin(["withheld", "stayed out"])
    size = 24 if few else 4
    clock.scatter(x[bidding], stations["bid"][bidding], size, COLORS[0], marker="o", label="Bid")
    for kind in ("frozen", "withheld", "stayed out"):
        text, marker, color = _EVENTS[kind]
        if (chosen := event == kind).any():
            text = "Frozen at" if kind == "frozen" else text
            clock.scatter(
                x[chosen], stations["price"][chosen], size, color, marker=marker, label=text
            )
    clock.set_ylim(0, 1.03 * clock.get_ylim()[1])
    bars, points = ax.get_legend_handles_labels(), clock.get_legend_handles_labels()
    _legend(ax, bars[0] + points[0], bars[1] + points[1])
    return ax


def plot_events(
    log: pd.DataFrame, unplaced: int, title: str, *, simulated: bool, ax: "Axes | None"
) -> "Axes":
    """Each station at its tower, marked by how its auction ended. Focal ones are filled."""
    from matplotlib.lines import Line2D

    missing = f" ({counted(unplaced, 'station')} not shown)" if unplaced else ""
    ax = prepare(ax, label(title, 70) + missing, simulated=simulated)
    x, y = draw_base(ax, log["latitude"].to_numpy(), log["longitude"].to_numpy())

    # Many stations share a tower, so those in one spot are spread along a small spiral.
    spot = max(np.ptp(x), np.ptp(y), 1e-6) / 60
    rank = log.groupby([np.round(x / spot), np.round(y / spot)]).cumcount().to_numpy()
    size = 26 if len(log) <= 300 else 5
    reach, turn = spot * np.sqrt(rank * size / 26), rank * np.pi * (3 - np.sqrt(5))
    x, y = x + reach * np.cos(turn), y + reach * np.sin(turn)

    handles, names, focal = [], [], log["focal"].to_numpy()
    for kind, (text, marker, color) in _EVENTS.items():
        chosen = (log["event"] == kind).to_numpy()
        if chosen.any():
            faces = [color if inside else "none" for inside in focal[chosen]]
            style = {"facecolors": faces, "edgecolors": color, "linewidths": 0.8}
            ax.scatter(x[chosen], y[chosen], size, marker=marker, **style)  # type: ignore[arg-type]
            handles.append(Line2D([], [], linestyle="", marker=marker, color=color))
            names.append(f"{text} ({chosen.sum():,})")
    if not focal.all():
        handles.append(Line2D([], [], linestyle="", marker="o", color=GREY, fillstyle="none"))
        names.append("Other markets")
    _legend(ax, handles, names)
    return ax
