"""Pictures of a clock auction. Each takes Matplotlib axes, or makes them, and returns them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave._options import Floats
from bidwave.output._axes import COLORS, GREY, label, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 16
_MOST_PRICES = 5


def plot_outcomes(
    firms: Sequence[str],
    allocations: Sequence[str],
    price: Floats,
    probability: Floats,
    *,
    simulated: bool,
    ax: "Axes | None",
) -> "Axes":
    """A bar for each likely allocation, divided among the likeliest prices."""

    def lumped(keys: Any, most: int, other: str) -> tuple[pd.Series, list[Any]]:
        totals = pd.Series(probability).groupby(np.array(keys)).sum().round(9)
        kept = totals[totals >= min(0.002, totals.max())].nlargest(most).index
        series = pd.Series(keys, dtype=object)
        return series.where(series.isin(kept), other), list(kept)

    rows, bars = lumped(allocations, _MOST_BARS, "Other")
    columns, prices = lumped(price, _MOST_PRICES, "Other")
    shares = pd.crosstab(rows, columns.astype(str), probability, aggfunc="sum").fillna(0)
    shares = shares.loc[bars + ["Other"] * ("Other" in shares.index)]
    ax = prepare(
        ax,
        "Outcomes of the clock auction",
        "Probability",
        label(f"Units of firms {', '.join(firms)}"),
        simulated=simulated,
    )
    layers = [
        (str(p), f"{p:,.12g}", color) for p, color in zip(sorted(prices), COLORS, strict=False)
    ]
    left = np.zeros(len(shares))
    for column, name, color in [*layers, ("Other", "Other", GREY)]:
        if column in shares:
            ax.barh(shares.index, shares[column], left=left, color=color, label=name)
            left = left + shares[column].to_numpy()
    ax.set(xlim=(0, 1.05 * left.max()), ylim=(max(len(shares), 4) - 0.4, -0.6))
    ax.legend(title="Price", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_caps(
    surplus: Floats,
    revenue: Floats,
    objective: Floats,
    optimal: Sequence[str],
    runner_up: Sequence[str],
    uncapped: int,
    *,
    simulated: bool,
    ax: "Axes | None",
) -> "Axes":
    """A point for each vector of caps. They come best first; row ``uncapped`` has no caps."""
    ax = prepare(
        ax,
        "Revenue against surplus, over all caps",
        "Expected total surplus",
        "Expected revenue",
        simulated=simulated,
    )
    points = ax.scatter(
        surplus[::-1],
        revenue[::-1],
        14,
        objective[::-1],
        cmap="viridis",
        linewidth=0,
        rasterized=len(surplus) > 5000,
    )
    ax.figure.colorbar(points, ax=ax, label="Objective")
    first = 0
    for name, caps, marker, size, face in (
        ("Optimal", optimal, "*", 190, COLORS[1]),
        ("Runner-up", runner_up, "o", 90, "none"),
    ):
        if caps:
            here = slice(first, first + len(caps))
            more = f" (tied with {len(caps) - 1:,} more)" if len(caps) > 1 else ""
            ax.scatter(
                surplus[here], revenue[here], size, marker=marker, facecolor=face,
                edgecolor="black", linewidth=0.8, label=f"{name}: {caps[0]}{more}",
            )  # fmt: skip
            first += len(caps)
    ax.scatter(
        surplus[uncapped], revenue[uncapped], 90, marker="s", facecolor="none",
        edgecolor="black", linewidth=1.2, label="No caps",
    )  # fmt: skip
    ax.legend(
        frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, fontsize=8,
        columnspacing=1, handletextpad=0.2,
    )  # fmt: skip
    return ax


def plot_profits(
    firms: Sequence[str],
    allocation: NDArray[np.int32],
    profit: Floats,
    *,
    simulated: bool,
    ax: "Axes | None",
) -> "Axes":
    """Profit against units with the most units sold. A band covers the rivals' divisions."""
    ax = prepare(
        ax,
        "Downstream profit and units won",
        "Units won, with the rest sold",
        "Profit",
        simulated=simulated,
    )
    sold = allocation.sum(axis=1)
    full = sold == sold.max()
    for at, (name, color) in enumerate(zip(firms, COLORS, strict=False)):
        by_units = pd.Series(profit[full, at]).groupby(allocation[full, at])
        mean = by_units.mean()
        ax.plot(mean.index, mean, color=color, marker="osD^v"[at], markersize=4, label=label(name))
        ax.fill_between(
            mean.index, by_units.min(), by_units.max(), color=color, alpha=0.12, linewidth=0
        )
    ax.locator_params(axis="x", integer=True)
    ax.legend(title="Firm", frameon=False)
    return ax
