"""Plots of an estimate and its counterfactuals. Each takes or makes axes, and returns them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bidwave._errors import InputError, listed, quoted
from bidwave.report._axes import COLORS, GREY, label, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from bidwave.matching._counterfactual import Counterfactual
    from bidwave.matching._estimate_result import Estimate
    from bidwave.matching._maximum import Maximum
    from bidwave.matching._tax import TaxCurve


def _is_simulated(result: "Maximum") -> bool:
    return bool(getattr(result, "data", {}).get("simulated"))


def _free_term(result: "Maximum", term: Any, default: int = 0) -> Any:
    free = result._free_terms()
    if term is None and default < len(free):
        return free[default]
    if term not in free:
        wanted = (
            f"{default + 1} free coefficients"
            if term is None
            else f"a free coefficient, not {quoted(term)}"
        )
        raise InputError(f"this plot needs {wanted}; the free ones are: {listed(free)}")
    return term


def _as_percent(axis: "Axis") -> None:
    from matplotlib.ticker import PercentFormatter

    axis.set_major_formatter(PercentFormatter(1))


def _spread_scale(ax: "Axes", side: str, estimate: float, values: "np.typing.ArrayLike") -> None:
    """Linear near zero and logarithmic beyond the estimate, if the values reach far beyond it."""
    reach = np.abs(values).max()
    unit = 10 ** np.floor(np.log10(max(abs(estimate), reach * 1e-4, 1e-300)))
    if reach > 30 * unit:
        getattr(ax, f"set_{side}scale")("symlog", linthresh=unit, linscale=0.7)
        getattr(ax, f"{side}axis").set_major_formatter(
            lambda value, _: f"{value:g}".replace("-", "\u2212")
        )


def plot_profile(result: "Maximum", term: Any, *, ax: "Axes | None") -> "Axes":
    """The best share satisfied against one coefficient."""
    if result.profile is None:
        raise InputError("this result has no profile; ask for one with profile=True")
    term = _free_term(result, term)
    points = result.profile[result.profile["term"] == term]
    share, estimate = points["satisfied"] / result.inequalities, result.coefficients[term]
    ax = prepare(
        ax,
        f"Best score along {label(term)}",
        f"Coefficient of {label(term)}",
        "Inequalities satisfied",
        simulated=_is_simulated(result),
    )
    ax.plot(
        points["value"],
        share,
        color=COLORS[0],
        marker="." if len(points) < 50 else "",
        label="Best found",
    )
    ax.plot(estimate, result.share_satisfied, "o", color=COLORS[1], label="Estimate", zorder=3)

    # The far tails would flatten the part that matters, so the view stops at twice the violations.
    depth = min(
        result.share_satisfied - share.min(),
        max(1 - result.share_satisfied, 10 / result.inequalities),
    )
    if depth > 0:
        ax.set_ylim(result.share_satisfied - 1.05 * depth, result.share_satisfied + 0.08 * depth)
    seen = np.flatnonzero(share >= ax.get_ylim()[0])
    shown = points["value"].iloc[max(0, seen[0] - 1) : seen[-1] + 2]
    _spread_scale(ax, "x", estimate, shown)
    ax.set_xlim(shown.min(), shown.max())
    _as_percent(ax.yaxis)
    ax.legend(frameon=False, loc="best")
    return ax


def plot_surface(result: "Estimate", x: str | None, y: str | None, *, ax: "Axes | None") -> "Axes":
    """The share satisfied against two coefficients."""
    x = _free_term(result, x)
    y = _free_term(
        result, y, int(x == result._free_terms()[0]) if len(result._free_terms()) > 1 else 1
    )
    if x == y:
        raise InputError("this plot needs two different coefficients")
    across, up, satisfied = result._surface(x, y)
    ax = prepare(
        ax, "Score along two coefficients", label(x), label(y), simulated=_is_simulated(result)
    )
    best = result.share_satisfied
    depth = max(1 - best, 10 / result.inequalities)
    levels = best - depth * np.array([1, 0.5, 0.25, 0.1, 0.05, 0.02, 0])
    from matplotlib import colormaps

    filled = ax.contourf(
        across,
        up,
        np.minimum(satisfied / result.inequalities, best),
        levels,
        colors=colormaps["Blues"](np.linspace(0.04, 0.95, 7)),
        extend="min",
    )
    decimals = int(np.clip(np.ceil(-np.log10(2 * depth)), 1, 5))
    ax.figure.colorbar(filled, ax=ax, label="Inequalities satisfied").ax.yaxis.set_major_formatter(
        lambda share, _: f"{share:.{decimals}%}"
    )
    beta = result.coefficients
    ax.plot(beta[x], beta[y], "o", color=COLORS[1], markeredgecolor="white", label="Estimate")
    _spread_scale(ax, "x", beta[x], across)
    _spread_scale(ax, "y", beta[y], up)
    ax.legend(frameon=False, loc="lower left")
    return ax


def plot_subsamples(result: "Estimate", term: str | None, *, ax: "Axes | None") -> "Axes":
    """A histogram of the subsample estimates."""
    if result.subsamples is None or result.intervals is None:
        raise InputError("this result has no subsample estimates; ask for them with subsamples=150")
    term = _free_term(result, term)
    draws, estimate = result.subsamples.draws[term].dropna().to_numpy(), result.coefficients[term]
    ax = prepare(
        ax,
        f"Subsample estimates of {label(term)}",
        f"Coefficient of {label(term)}",
        "Subsamples",
        simulated=_is_simulated(result),
    )
    _spread_scale(ax, "x", estimate, draws)
    scale = ax.xaxis.get_transform()
    edges = scale.inverted().transform(np.histogram_bin_edges(scale.transform(draws), 30))
    ax.hist(
        np.clip(draws, edges[0], edges[-1]),
        edges.tolist(),
        color=COLORS[0],
        edgecolor="white",
        linewidth=0.5,
    )
    ax.axvline(estimate, color=COLORS[1], label="Estimate")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.legend(frameon=False)
    return ax


def plot_valuations(result: "Estimate", *, ax: "Axes | None") -> "Axes":
    """The cumulative distribution of the winners' values."""
    values = result.valuations()
    ax = prepare(
        ax,
        "Winners' values for their packages",
        "Value, in the units of the estimate",
        "Share of winners at or below",
        simulated=_is_simulated(result),
    )
    ax.ecdf(values, color=COLORS[0])
    if values.min() > 0 and values.max() > 100 * values.min():
        ax.set_xscale("log")
    _as_percent(ax.yaxis)
    return ax


def plot_counterfactual(result: "Counterfactual", *, ax: "Axes | None") -> "Axes":
    """Each allocation's surplus, divided by term."""
    ax = prepare(ax, "Surplus under other allocations", "Surplus", simulated=result.simulated)
    parts = result.levels * result.coefficients
    rows = np.arange(len(parts))
    right, left = np.zeros(len(parts)), np.zeros(len(parts))
    for number, (term, part) in enumerate(parts.items()):
        start = np.where(part >= 0, right, left)
        ax.barh(rows, part, 0.62, start, color=COLORS[number % len(COLORS)], label=label(term, 30))
        right, left = right + part.clip(lower=0), left + part.clip(upper=0)
    if result.efficiency is not None:
        best = result.efficiency.loc["eligible", "best"]
        ax.axvline(
            best, color="#333", linestyle="--", linewidth=1, label="Best found within eligibility"
        )
    ax.set_yticks(rows, [label(name, 28) for name in result._labels])
    ax.set_ylim(len(parts) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.4, -0.15), ncols=3, fontsize=9)
    return ax


def plot_tax_curve(result: "TaxCurve", *, ax: "Axes | None") -> "Axes":
    """The share of stable swaps against the tax rate."""
    ax = prepare(
        ax,
        "Stability under a tax on big bidders",
        "Tax rate",
        "Swaps that would not gain",
        simulated=result.simulated,
    )
    curve = result.curve.sort_values("rate")
    ax.plot(curve["rate"], curve["share_satisfied"], color=COLORS[0], marker=".")
    ax.grid(axis="y", color=GREY, alpha=0.2)
    _as_percent(ax.xaxis)
    _as_percent(ax.yaxis)
    return ax
