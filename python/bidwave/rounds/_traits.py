"""The fixed traits of licenses and bidders, and the regressors made from them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._errors import InputError
from bidwave._options import Floats
from bidwave.data._ids import Positions
from bidwave.rounds._groups import groups_of
from bidwave.rounds._links import codes

POOLED = "all"


def _shares(amounts: Floats) -> Floats:
    return amounts / amounts.sum() if amounts.sum() > 0 else np.ones(len(amounts)) / len(amounts)


@dataclass(frozen=True)
class Traits:
    """Populations and areas are shares of the licenses' totals. What is not known is None."""

    population: Floats
    bandwidth: Floats
    area: Floats | None
    towers: tuple[Positions, Positions, Floats] | None  # bidder, license, count
    upfront: Floats | None
    type: Positions
    types: list[str]

    @classmethod
    def of(cls, frames: Mapping[str, pd.DataFrame], warnings: list[str]) -> "Traits":
        """From checked tables."""
        licenses, bidders = frames["licenses"], frames["bidders"]
        area = licenses.get("area")
        if area is None and "area" in frames.get("counties", ()):
            area = frames["counties"].groupby("license", observed=False)["area"].sum()

        def positive(column: pd.Series | None, name: str, of: str) -> Floats | None:
            if column is None or column.isna().all():
                return None
            if (column > 0).all():
                return np.asarray(column, dtype=np.float64)
            warnings.append(f"The {name} is empty or 0 for some {of}, so no regression uses it.")
            return None

        area = positive(area, "area", "licenses")
        towers = frames.get("towers")
        kinds = bidders.get("type", pd.Series([None] * len(bidders)))
        kind, names = groups_of(kinds.fillna(POOLED if kinds.isna().all() else "other"))
        if POOLED in names and len(names) > 1:
            raise InputError(f'the type "{POOLED}" stands for all bidders together; rename it')
        return cls(
            _shares(licenses["population"].to_numpy()),
            np.asarray(licenses.get("bandwidth", np.ones(len(licenses))), dtype=np.float64),
            None if area is None else _shares(area),
            None
            if towers is None
            else (codes(towers["bidder"]), codes(towers["license"]), towers["towers"].to_numpy()),
            positive(bidders.get("upfront"), "upfront payment", "bidders"),
            kind,
            names,
        )

    def regressors(
        self, bidder: Positions, item: Positions, members: Positions | None = None
    ) -> dict[str, Floats]:
        """Those that the data allow, for each pair of a bidder and an item.

        Each row of ``members`` gives an item, or -1, for each license. By default the items are the
        licenses.
        """
        if members is None:
            members = np.arange(len(self.population), dtype=np.int32)[None]
        items = int(members.max()) + 1

        def total(amounts: Floats) -> Floats:
            inside = members >= 0
            weights = np.broadcast_to(amounts, members.shape)[inside]
            return np.asarray(np.bincount(members[inside], weights, items)[item], dtype=np.float64)

        population = total(self.population)
        area = 1.0 if self.area is None else total(self.area)
        found = {"population": population, "size": total(self.population * self.bandwidth)}
        if self.area is not None:
            found["density"] = np.log1p(population / area)
        if self.towers is not None:
            owner, license, number = self.towers
            # Item -1 lands in a spare last column.
            towers = np.zeros((len(self.type), items + 1))
            np.add.at(towers, (owner, members[:, license]), number)
            found["towers"] = np.log1p(towers[bidder, item] / area)
        if self.upfront is not None:
            found["upfront"] = np.log(self.upfront)[bidder]
        return found
