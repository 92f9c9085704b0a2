"""Plots of a bid history, round by round."""

from typing import TYPE_CHECKING

import pandas as pd

from bidwave.output._axes import COLORS, prepare
from bidwave.rounds._money import money_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The title of each.
KINDS = {
    "activity": "Activity",
    "prices": "Sum of the standing bids",
    "jumps": "Jump bids",
    "first-bids": "A bidder's first bids on a license",
}


def plot_history(rounds: pd.DataFrame, kind: str, *, simulated: bool, ax: "Axes | None") -> "Axes":
    """``rounds`` is a summary's table by round."""
    from matplotlib.ticker import MaxNLocator

    ax = prepare(ax, KINDS[kind], "Round", simulated=simulated)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if kind == "prices":
        unit, words = money_unit(rounds["standing"])
        ax.plot(rounds["standing"] / unit, color=COLORS[0])
        ax.set_ylabel(f"After the round{words}")
    elif kind == "first-bids":
        ax.bar(rounds.index, 100 * rounds["first_bids"] / rounds["bids"].clip(1), color=COLORS[0])
        ax.set_ylabel("% of the round's bids")
    elif kind == "jumps":
        ax.bar(rounds.index, rounds["jump_bids"], color=COLORS[1])
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_ylabel("Number")
        if not rounds["jump_bids"].any():
            ax.set_ylim(0, 1)
            ax.text(0.5, 0.5, "None seen", transform=ax.transAxes, ha="center")
    else:
        names = {"bids": "New bids", "licenses": "Licenses bid on", "bidders": "Bidders bidding"}
        for (column, name), color in zip(names.items(), COLORS, strict=False):
            ax.plot(rounds[column], color=color, label=name)
        ax.set_ylabel("Number")
        ax.legend(frameon=False, fontsize=8)
    ax.set_ylim(bottom=0)
    return ax
