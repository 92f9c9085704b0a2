"""A focal market, the region that is repacked with it, and the owners who can play in it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave.data._ids import Positions, as_id, positions_in

Names = str | int | Iterable[str | int]


@dataclass(frozen=True)
class Region:
    """``members`` are rows of the stations table. ``focal`` and ``owners`` index the members.

    Each of the ``owners`` has several stations, the largest volume first. The ``market`` is None
    if all the stations make one region.
    """

    market: str | None
    members: Positions
    focal: Positions
    owners: tuple[tuple[int, ...], ...]

    def choices(self, remedy: bool) -> list[int]:
        """How many sets each owner can withhold. It always offers at least one station."""
        return [len(owned) if remedy else 2 ** len(owned) - 1 for owned in self.owners]

    def withheld(self, profile: int, remedy: bool) -> list[int]:
        """The members that a profile withholds, as the core numbers profiles."""
        members: list[int] = []
        for owned, choices in zip(self.owners, self.choices(remedy), strict=True):
            profile, choice = divmod(profile, choices)
            bits = 2**choice - 1 if remedy else choice
            members += [member for at, member in enumerate(owned) if bits >> at & 1]
        return sorted(members)


def as_names(names: Names | None) -> list[str]:
    """One name or several, as distinct ids."""
    if names is None:
        return []
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return list(dict.fromkeys(map(as_id, names if several else [names])))  # type: ignore[arg-type]


def find_name(kind: str, name: str, known: Iterable[str]) -> str:
    """The name that is meant: "Philadelphia" finds "Philadelphia, PA" if no other fits."""
    names = list(dict.fromkeys(known))
    if name in names:
        return name
    alike = [n for n in names if name.casefold() in (n.casefold(), n.casefold().split(",")[0])]
    if len(alike) == 1:
        return alike[0]
    hint = suggestion(name, names) or f"; there are {listed(names, 5)}"
    if alike:
        hint = f"; it could be {' or '.join(map(quoted, alike))}"
    raise InputError(f"no station in the auction has the {kind} {quoted(name)}{hint}")


def _rows_named(name: str, stations: pd.DataFrame) -> list[int]:
    """The station with this id or call sign, or else all those of the owner with this name."""
    if (row := positions_in(list(stations.index), [name])[0]) >= 0:
        return [int(row)]
    for column in ("call_sign", "owner"):
        if column in stations and (rows := np.flatnonzero(stations[column] == name)).size:
            return list(map(int, rows))
    raise InputError(
        f"across: {quoted(name)} is neither a station nor an owner in the auction"
        + suggestion(name, [*stations.index, *stations["owner"]])
    )


def _owners(stations: pd.DataFrame, members: Positions, playing: Positions) -> list[list[int]]:
    owner, volume = (stations[name].to_numpy()[members] for name in ("owner", "volume"))
    groups: dict[str, list[int]] = {}
    for member in playing.tolist():
        groups.setdefault(owner[member], []).append(member)
    return [sorted(own, key=lambda at: -volume[at]) for own in groups.values() if len(own) > 1]


def make_regions(
    stations: pd.DataFrame, links: Positions, markets: list[str], across: list[str]
) -> list[Region]:
    """A region for each focal market: every market with a station that can interfere with it.

    With no ``markets``, all the stations make one region. ``across`` names stations elsewhere
    that their owners bid together with those in the focal market.
    """
    if not markets:
        if across:
            raise InputError("across needs a focal market; without one, every station is in play")
        everyone = np.arange(len(stations), dtype=np.int32)
        owners = _owners(stations, everyone, everyone)
        return [Region(None, everyone, everyone, tuple(map(tuple, owners)))]

    codes, names = pd.factorize(stations["market"])
    extra = {name: _rows_named(name, stations) for name in across}
    regions, played = [], set()
    for market in markets:
        inside = codes == names.get_loc(market)
        reached = np.isin(codes, codes[links[inside[links[:, 0]], 1]])
        members = np.flatnonzero(inside | reached).astype(np.int32)
        focal = np.flatnonzero(inside[members]).astype(np.int32)
        joining = np.isin(members, [row for rows in extra.values() for row in rows])
        joining &= stations["owner"].isin(stations["owner"][inside]).to_numpy()[members]
        played.update(members[joining & ~inside[members]].tolist())
        playing = np.union1d(focal, np.flatnonzero(joining))
        owners = _owners(stations, members, playing)
        regions.append(Region(market, members, focal, tuple(map(tuple, owners))))
    for name, rows in extra.items():
        if played.isdisjoint(rows):
            raise InputError(
                f"across: {quoted(name)} adds nothing; a station must be outside the focal market, "
                "inside its region, and share an owner with a station in that market"
            )
    return regions


def require_few_profiles(regions: list[Region], remedy: bool, most: int) -> None:
    """Refuses a game that is too large, before any auction is run."""
    sizes = [(math.prod(region.choices(remedy)), region.market) for region in regions]
    size, market = max(sizes, key=lambda pair: pair[0])
    if size <= most:
        return
    number = f"{size:,}" if size < 10**30 else f"about 10^{round(math.log10(size))}"
    where = "all the stations as one region have" if market is None else f"{quoted(market)} has"
    mend = "choose a focal --market" if market is None else "leave out the market"
    raise InputError(
        f"{where} {number} strategy profiles, over the limit of {most:,}; {mend}, "
        f"{'' if remedy else 'use --remedy, '}or raise --max-profiles"
    )
