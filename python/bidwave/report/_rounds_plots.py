"""Plots of estimates from bid histories, and of simulated designs."""

from typing import TYPE_CHECKING

import numpy as np

from bidwave.report._axes import COLORS, GREY, label, prepare
from bidwave.rounds._estimate_result import Estimate, money_unit
from bidwave.rounds._simulation_result import LABELS, Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SURPLUS = ["social_surplus", "revenue", "bidder_surplus"]
_EXPOSURE = ["overbidding", "underbidding"]


def _bars(result: Simulation, ax: "Axes", measures: list[str], first: int, unit: float) -> None:
    """A group of bars for each measure, with a bar for each design."""
    mean, errors = result.mean.loc[measures], result.errors.loc[measures].fillna(0)
    scenarios = result._scenarios
    designs = list(dict.fromkeys((each.design, each.package_by) for each in scenarios))
    ranked = sorted(scenarios, key=lambda each: designs.index((each.design, each.package_by)))
    width = 0.84 / len(ranked)
    for at, scenario in enumerate(ranked):
        leads = scenario.bidding_set == ranked[0].bidding_set
        ax.bar(
            first + np.arange(len(measures)) + (at - (len(ranked) - 1) / 2) * width,
            mean[scenario.label] / unit,
            width,
            yerr=1.96 * errors[scenario.label] / unit,
            color=COLORS[designs.index((scenario.design, scenario.package_by)) % len(COLORS)],
            alpha=1 if leads else 0.55,
            error_kw={"linewidth": 0.8},
            label=label(scenario.label.removesuffix(", minimum"), 24) if leads else None,
        )


def plot_designs(result: Simulation, *, ax: "Axes | None" = None) -> "Axes":
    """Exposure is small beside surplus, so it has a scale of its own, on the right."""
    ax = prepare(ax, "Outcomes by design", simulated=result.simulated)
    right = ax.twinx()
    unit, words = money_unit(result.mean.loc[_SURPLUS])
    _bars(result, ax, _SURPLUS, 0, unit)
    _bars(result, right, _EXPOSURE, len(_SURPLUS), unit)
    ax.set_ylabel(f"Surplus and revenue{words}")
    right.set_ylabel(f"Exposure{words}")
    if len({each.bidding_set for each in result._scenarios}) > 1:
        ax.set_xlabel("Dark bars: minimum bidding sets. Pale bars: maximum.", fontsize=8)
    right.spines["top"].set_visible(False)
    # The two zeros are level, and the top is left clear for the legend.
    low, high = ax.get_ylim()
    low, high, most = min(low, 0), 1.25 * max(high, -low / 10), 1.25 * right.get_ylim()[1]
    ax.set_ylim(low, high)
    right.set_ylim(most * low / high, most)
    names = [LABELS[name].replace(" ", "\n") for name in (*_SURPLUS, *_EXPOSURE)]
    ax.set_xticks(range(len(names)), names)
    ax.axvline(len(_SURPLUS) - 0.5, ymax=0.8, color=GREY, linewidth=0.8, linestyle=":")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.legend(frameon=False, fontsize=8, ncols=3, loc="upper center")
    return ax


def plot_complementarity(result: Estimate, *, ax: "Axes | None" = None) -> "Axes":
    """Each type's set as a bar, its interval as a line, and the beta that is used as a dot."""
    money = result.complementarity[["beta", "low", "high", "interval_low", "interval_high"]]
    unit, words = money_unit(money["beta"])
    ax = prepare(ax, "Value of complementarity", f"Beta{words}", simulated=result.simulated)
    # A set with no upper bound runs off the edge.
    edge = 1.08 * money.where(np.isfinite(money)).max(axis=None) / unit or 1
    money = (money / unit).clip(upper=2 * edge)
    rows = np.arange(len(money))
    if money["interval_low"].notna().any():
        name = f"{100 * result.settings['level']:g}% interval"
        ax.hlines(rows, money["interval_low"], money["interval_high"], color=GREY, label=name)
    ax.hlines(rows, money["low"], money["high"], color=COLORS[0], linewidth=7, label="Set")
    ax.plot(money["beta"], rows, "o", color=COLORS[1], label="Used")
    ax.set_yticks(rows, [label(name) for name in money.index])
    ax.set(xlim=(0, edge), ylim=(len(rows) - 0.5, -1))
    ax.legend(frameon=False, fontsize=8, ncols=3, loc="upper right")
    return ax
