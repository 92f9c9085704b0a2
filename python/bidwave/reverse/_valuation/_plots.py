"""Pictures of stations' values. Each takes Matplotlib axes, or makes them, and returns them."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bidwave.output._axes import COLORS, GREY, label, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 30
_BASES = {
    "revenue": "Revenue",
    "stick": "Stick value alone",
    "imputed revenue": "Imputed revenue",
    "given": "Given",
    "dropped out": "Dropped out",
    "stayed in": "Stayed in",
    "sold": "Sold",
    "took no part": "Took no part",
    "not in the fit": "Not in the fit",
    "VHF": "VHF",
}


def plot_values(stations: pd.DataFrame, *, simulated: bool, ax: "Axes | None") -> "Axes":
    """Each station's mean value, and the range of nine draws in ten."""
    ranked = stations.sort_values("mean")
    ax = prepare(
        ax,
        "Reservation values",
        "Stations, in order of value",
        "Millions of dollars",
        simulated=simulated,
    )
    place = np.arange(1, len(ranked) + 1)
    mean, low, high = ranked[["mean", "low", "high"]].to_numpy().T / 1e6
    few = len(ranked) <= _MOST_NAMED
    ax.vlines(
        place, low, high, color=GREY, alpha=1 if few else 0.4, linewidth=1 if few else 0.4,
        label="5% to 95% of draws",
    )  # fmt: skip
    for (basis, name), color in zip(_BASES.items(), cycle(COLORS[:6])):
        if (here := (ranked["basis"] == basis).to_numpy()).any():
            ax.scatter(place[here], mean[here], 24 if few else 5, color=color, label=name, zorder=3)
    if mean.min() > 0 and mean.max() > 30 * mean.min():
        ax.set_yscale("log")
    if few:
        names = ranked.get("call_sign", ranked.index.to_series())
        names = names.where(names != "", ranked.index)
        ax.set_xticks(place, [label(name, 14) for name in names], rotation=90)
    ax.legend(frameon=False, loc="upper left")
    return ax


def plot_fit(
    moments: pd.DataFrame, names: Mapping[str, str], *, simulated: bool, ax: "Axes | None"
) -> "Axes":
    """Predicted against reported moments."""
    ax = prepare(
        ax,
        "Fit of the cash-flow model",
        "Reported, millions of dollars",
        "Predicted, millions of dollars",
        simulated=simulated,
    )
    for (moment, name), color in zip(names.items(), COLORS, strict=False):
        points = moments.loc[moments["moment"] == moment, ["observed", "predicted"]] / 1e6
        if len(points):
            x, y = points.to_numpy().T
            ax.scatter(x, y, 10, color=color, alpha=0.7, linewidth=0, label=name)
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, linestyle="--", zorder=0)
    ax.legend(frameon=False, loc="upper left", markerscale=2)
    return ax
