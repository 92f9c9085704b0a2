"""Pictures of an auction's outcome. Each takes Matplotlib axes, or makes them, and returns them."""

from typing import TYPE_CHECKING

import numpy as np

from bidwave._errors import InputError
from bidwave._options import whole_number
from bidwave.data._auction import Auction, one_auction
from bidwave.report._axes import COLORS, GREY, label, prepare
from bidwave.report._map import draw_base

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_winners(auction: Auction, *, top: int = 8, ax: "Axes | None" = None) -> "Axes":
    """A map of the licenses, sized by population, with a colour for each ``top`` winner."""
    top = whole_number("top", top, 0, len(COLORS))
    latitude, longitude = (
        one_auction(auction)._numbers("licenses", name, "a map")
        for name in ("latitude", "longitude")
    )
    ax = prepare(ax, "Winners of the licenses", simulated=auction.simulated)
    x, y = draw_base(ax, latitude, longitude)
    area = 5 + 260 * auction._shares / auction._shares.max()
    won, owner, names = auction._held(auction._shares), auction._owner, auction._names("bidders")
    leaders = auction._winners[np.argsort(-won[auction._winners], kind="stable")[:top]]
    others = (owner >= 0) & ~np.isin(owner, leaders)

    layers = [
        (owner == bidder, label(names[bidder], 30), color, "white")
        for bidder, color in zip(leaders, COLORS, strict=False)
    ]
    layers += [(others, "Other winners", "#B4B9C2", "white"), (owner < 0, "Unsold", "none", GREY)]
    for here, name, face, edge in (layer for layer in layers if layer[0].any()):
        ax.scatter(
            x[here],
            y[here],
            area[here],
            facecolor=face,
            edgecolor=edge,
            linewidth=0.4,
            alpha=0.9,
            label=name,
            zorder=2 + (face in COLORS),
        )
    legend = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.16 if ax.axison else -0.02),
        ncols=3,
        frameon=False,
        fontsize=8,
    )
    for handle in legend.legend_handles:
        handle.set_sizes([36])  # type: ignore[union-attr]
    return ax


def plot_eligibility(auction: Auction, *, ax: "Axes | None" = None) -> "Axes":
    """Each winner's eligibility against the population that it won."""
    eligibility = one_auction(auction)._numbers("bidders", "eligibility")
    won = auction._held(auction._population)
    shown = (eligibility > 0) & (won > 0)
    if not shown.any():
        raise InputError("no winner has both some eligibility and some population to plot")
    ax = prepare(
        ax,
        "Eligibility and population won",
        "Eligibility (people)",
        "Population won",
        simulated=auction.simulated,
    )
    ax.scatter(
        eligibility[shown],
        won[shown],
        20,
        color=COLORS[0],
        alpha=0.75,
        linewidth=0,
        label="A winner",
    )
    ends = [eligibility[shown].min(), eligibility[shown].max()]
    ax.plot(ends, ends, color=GREY, linewidth=1, linestyle="--", label="All eligibility used")
    ax.set(xscale="log", yscale="log")
    ax.legend(frameon=False, loc="upper left")
    return ax
