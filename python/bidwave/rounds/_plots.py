"""Plots of estimates from bid histories, and of simulated designs."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bidwave.output._axes import COLORS, GREY, label, prepare
from bidwave.output._table import in_words
from bidwave.rounds._labels import LABELS
from bidwave.rounds._money import money_unit
from bidwave.rounds._traits import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SURPLUS = ["social_surplus", "revenue", "bidder_surplus"]
_EXPOSURE = ["overbidding", "underbidding"]


# For each column of the figures: its label, its design, and its bidding set.
Scenarios = Sequence[tuple[str, Hashable, str]]


def _bars(
    ax: "Axes", mean: pd.DataFrame, errors: pd.DataFrame, scenarios: Scenarios, first: int
) -> None:
    """A group of bars for each row of ``mean``, with a bar for each design."""
    designs = list(dict.fromkeys(design for _, design, _ in scenarios))
    ranked = sorted(scenarios, key=lambda each: designs.index(each[1]))
    width = 0.84 / len(ranked)
    for at, (name, design, bidding_set) in enumerate(ranked):
        leads = bidding_set == ranked[0][2]
        ax.bar(
            first + np.arange(len(mean)) + (at - (len(ranked) - 1) / 2) * width,
            mean[name],
            width,
            yerr=1.96 * errors.loc[mean.index, name].fillna(0),
            color=COLORS[designs.index(design) % len(COLORS)],
            alpha=1 if leads else 0.55,
            error_kw={"linewidth": 0.8},
            label=label(name.removesuffix(", minimum"), 24) if leads else None,
        )


def plot_designs(
    mean: pd.DataFrame,
    errors: pd.DataFrame,
    scenarios: Scenarios,
    labels: Mapping[str, str],
    *,
    simulated: bool,
    ax: "Axes | None",
) -> "Axes":
    """Exposure is small beside surplus, so it has a scale of its own, on the right."""
    ax = prepare(ax, "Outcomes by design", simulated=simulated)
    right = ax.twinx()
    unit, words = money_unit(mean.loc[_SURPLUS])
    _bars(ax, mean.loc[_SURPLUS] / unit, errors / unit, scenarios, 0)
    _bars(right, mean.loc[_EXPOSURE] / unit, errors / unit, scenarios, len(_SURPLUS))
    ax.set_ylabel(f"Surplus and revenue{words}")
    right.set_ylabel(f"Exposure{words}")
    if len({bidding_set for _, _, bidding_set in scenarios}) > 1:
        ax.set_xlabel("Dark bars: minimum bidding sets. Pale bars: maximum.", fontsize=8)
    right.spines["top"].set_visible(False)
    # The two zeros are level, and the top is left clear for the legend.
    low, high = ax.get_ylim()
    low, high, most = min(low, 0), 1.25 * max(high, -low / 10), 1.25 * right.get_ylim()[1]
    ax.set_ylim(low, high)
    right.set_ylim(most * low / high, most)
    names = [labels[name].replace(" ", "\n") for name in (*_SURPLUS, *_EXPOSURE)]
    ax.set_xticks(range(len(names)), names)
    ax.axvline(len(_SURPLUS) - 0.5, ymax=0.8, color=GREY, linewidth=0.8, linestyle=":")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.legend(frameon=False, fontsize=8, ncols=3, loc="upper center")
    return ax


def plot_complementarity(
    sets: pd.DataFrame, assumed: Sequence[str], level: float, *, simulated: bool, ax: "Axes | None"
) -> "Axes":
    """Each type's set as a bar, its interval as a line, and a dot at beta unless ``assumed``."""
    money = sets[["beta", "low", "high", "interval_low", "interval_high"]]
    unit, words = money_unit(money["beta"])
    ax = prepare(ax, "Value of complementarity", f"Beta{words}", simulated=simulated)
    # A set with no upper bound runs off the edge.
    edge = 1.08 * money.where(np.isfinite(money)).max(axis=None) / unit or 1
    money = (money / unit).clip(upper=2 * edge)
    rows = np.arange(len(money))
    if money["interval_low"].notna().any():
        name = f"{100 * level:g}% interval"
        ax.hlines(rows, money["interval_low"], money["interval_high"], color=GREY, label=name)
    ax.hlines(rows, money["low"], money["high"], color=COLORS[0], linewidth=7, label="Set")
    known = ~money.index.isin(assumed)
    ax.plot(money["beta"][known], rows[known], "o", color=COLORS[1], label="Beta")
    ax.set_yticks(rows, [label(name) for name in money.index])
    ax.set(xlim=(0, edge), ylim=(len(rows) - 0.5, -1))
    ax.legend(frameon=False, fontsize=8, ncols=3, loc="upper right")
    return ax


def plot_by_beta(
    curve: pd.DataFrame,
    turns: Mapping[tuple[str, str], Sequence[float]],
    leading: tuple[str, float, Sequence[float] | None],
    *,
    simulated: bool,
    ax: "Axes | None",
) -> "Axes":
    """``leading`` is one type with its beta and that beta's interval, to give the axis a scale."""
    kind, beta, ends = leading
    whose = "" if kind == POOLED else f" for {label(kind, 24)}"
    unit, words = money_unit(curve["change"].abs().max() * 10)
    ax = prepare(
        ax,
        "Changes from the first design, against beta",
        f"Every bidder's beta, as a multiple of that used ({in_words(beta)}{whose})",
        f"Change{words}",
        simulated=simulated,
    )
    last = curve["multiple"].max()
    if ends is not None:
        low, high = np.minimum(np.divide(ends, beta), last)
        ax.axvspan(low, high, color=GREY, alpha=0.15, linewidth=0, label=f"Beta's interval{whose}")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.axvline(1, color=GREY, linewidth=0.8, linestyle=":")
    designs, marked = list(dict.fromkeys(curve["design"])), []
    for (design, measure), line in curve.groupby(["design", "measure"], sort=False):
        color = COLORS[designs.index(design) % len(COLORS)]
        name = f"{label(design, 28)}: {LABELS[measure].lower()}"
        style = "-" if measure == "revenue" else "--"
        ax.plot(line["multiple"], line["change"] / unit, style, color=color, label=name)
        marked += [(point, color) for point in turns[design, measure]]
    for at, (point, color) in enumerate(sorted(marked)):
        ax.plot(point, 0, "o", color=color, markerfacecolor="white", markeredgewidth=1.5, zorder=3)
        ax.annotate(
            f"{point:.2f}",
            (point, 0),
            (0, -13 if at % 2 else 7),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            color=color,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85},
        )
    if marked:
        ax.plot([], [], "o", color=GREY, markerfacecolor="white", label="The sign turns")
    ax.set_xlim(0, last)
    ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
