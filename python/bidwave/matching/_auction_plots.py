"""Pictures of an auction's outcome. Each takes Matplotlib axes, or makes them, and returns them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bidwave._errors import InputError
from bidwave._options import whole_number
from bidwave.data._auction import Auction, one_auction
from bidwave.data._ids import Positions
from bidwave.output._axes import COLORS, GREY, label, prepare
from bidwave.output._map import draw_base

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def holdings(auction: Auction, owner: Positions) -> pd.DataFrame:
    """For a map: each license's place, ``share`` of people, ``owner`` and owner's ``name``."""
    places = {
        name: auction._numbers("licenses", name, "a map") for name in ("latitude", "longitude")
    }
    names = np.array([*auction._names("bidders"), ""], dtype=object)
    return pd.DataFrame({**places, "share": auction._shares, "owner": owner, "name": names[owner]})


def plot_winners(auction: Auction, *, top: int = 8, ax: "Axes | None" = None) -> "Axes":
    """A map of the licenses, sized by population and coloured by winner.

    Parameters
    ----------
    auction
        One auction, with coordinates.
    top
        How many of the largest winners get a colour of their own.
    ax
        The Matplotlib axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    held = holdings(one_auction(auction), auction._owner)
    return plot_holdings(held, "Winners of the licenses", top, simulated=auction.simulated, ax=ax)


def plot_holdings(
    held: pd.DataFrame, title: str, top: int, *, simulated: bool, ax: "Axes | None"
) -> "Axes":
    """The map of any allocation's :func:`holdings`."""
    top = whole_number("top", top, 0, len(COLORS))
    ax = prepare(ax, title, simulated=simulated)
    x, y = draw_base(ax, held["latitude"].to_numpy(), held["longitude"].to_numpy())
    area, owner = (
        5 + 260 * (held["share"] / held["share"].max()).to_numpy(),
        held["owner"].to_numpy(),
    )
    by_owner = held[owner >= 0].groupby("owner")
    names = by_owner["name"].first()
    leaders = by_owner["share"].sum().sort_values(ascending=False, kind="stable").index[:top]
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
    """Each winner's eligibility against the population that it won.

    Parameters
    ----------
    auction
        One auction.
    ax
        The Matplotlib axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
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
