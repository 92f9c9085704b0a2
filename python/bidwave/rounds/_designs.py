"""Designs: how the licenses are offered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, quoted
from bidwave._options import one_of
from bidwave.data._ids import Positions
from bidwave.data._selection import column_name
from bidwave.rounds._auction import Auction
from bidwave.rounds._groups import groups_of, name_list
from bidwave.rounds._links import codes

DESIGNS = ("separate", "pure", "mixed")
_PLACE_COLUMNS = ("county", "population", "latitude", "longitude", "area")


@dataclass(frozen=True)
class Design:
    """A lot is what one bid buys: a license, or a pure package. Mixed packages stand over lots."""

    kind: str
    package_by: str | None
    lot: Positions  # of each license
    package: Positions  # over each lot, or -1
    package_names: list[str]  # under pure bidding, these are the first lots

    @property
    def label(self) -> str:
        """As a table heads it."""
        return self.kind if self.package_by is None else f"{self.kind} {self.package_by}"

    def members(self) -> Positions:
        """Each license's lot, and in a second row the item of the package over it, or -1."""
        over = self.package[self.lot]
        return np.array([self.lot, np.where(over < 0, -1, over + len(self.package))], np.int32)


def _from_counties(auction: Auction, column: str, warnings: list[str]) -> pd.Series:
    """A license that straddles groups joins the one with the most people (footnote 40)."""
    counties = auction._frames["counties"]
    group, names = groups_of(counties[column])
    people = np.bincount(group[group >= 0], counties["population"][group >= 0])
    parts = pd.DataFrame({"license": codes(counties["license"]), "group": group})
    parts = parts[(parts >= 0).all(axis="columns")].drop_duplicates()
    parts = parts.assign(smaller=-people[parts["group"]]).sort_values(
        ["license", "smaller", "group"]
    )
    split = parts["license"][parts.duplicated("license")].unique()
    if len(split):
        warnings.append(
            f"The groups by {quoted(column)} split {counted(len(split), 'license')} (first, "
            f"{quoted(auction._ids['license'][split[0]])}); each joins the most populous group "
            f"that it touches. A column {quoted(column)} of the licenses table would decide "
            "otherwise."
        )
    parts = parts.drop_duplicates("license")
    return pd.Series([names[at] for at in parts["group"]], parts["license"].to_numpy(), object)


def _grouping(auction: Auction, name: str, warnings: list[str]) -> tuple[str, Positions, list[str]]:
    """From the packages table, else a column of the licenses, else one of the counties."""
    frames = auction._frames
    in_counties = [c for c in frames.get("counties", ()) if c not in _PLACE_COLUMNS]
    known = [*frames["licenses"], *in_counties, *(["package"] if "packages" in frames else [])]
    name = column_name(name, dict.fromkeys(known), "the licenses table")
    if name == "package" and "packages" in frames:
        labels = frames["packages"]["package"].set_axis(codes(frames["packages"]["license"]))
    elif name in frames["licenses"]:
        labels = frames["licenses"][name]
    else:
        labels = _from_counties(auction, name, warnings)
    group, names = groups_of(labels.reindex(frames["licenses"].index))
    if not names:
        raise InputError(f"column {quoted(name)} is empty, so it makes no package")
    return name, group, names


def _design(kind: str, by: str | None, group: Positions, names: list[str]) -> Design:
    each = np.arange(len(group), dtype=np.int32)
    if kind == "pure":
        alone = group < 0
        lot = np.where(alone, len(names) + alone.cumsum() - 1, group).astype(np.int32)
        return Design(kind, by, lot, np.full(lot.max() + 1, -1, np.int32), names)
    # A package of one license is that license.
    kept = np.flatnonzero(np.bincount(group[group >= 0], minlength=len(names)) > 1)
    number = np.full(len(names) + 1, -1, np.int32)
    number[kept] = np.arange(len(kept))
    return Design(kind, by, each, number[group], [names[at] for at in kept])


def make_designs(
    auction: Auction,
    design: str | Sequence[str] | None,
    package_by: str | Sequence[str] | None,
    warnings: list[str],
) -> list[Design]:
    """Each design with each grouping. By default all three, or separate alone with no grouping."""
    columns = name_list("package_by", package_by)
    kinds = [one_of("design", kind, DESIGNS) for kind in name_list("design", design)]
    kinds = kinds or list(DESIGNS if columns else DESIGNS[:1])
    if not columns and kinds != ["separate"]:
        if "packages" not in auction._frames and "package" not in auction._frames["licenses"]:
            raise InputError(
                "pure and mixed designs need packages; name the column that groups the licenses "
                "with --package-by"
            )
        columns = ["package"]
    groupings = {
        found[0]: found for found in (_grouping(auction, name, warnings) for name in columns)
    }
    ungrouped = np.full(len(auction._ids["license"]), -1, np.int32)
    return [
        _design(kind, *grouping)
        for kind in kinds
        for grouping in ([(None, ungrouped, [])] if kind == "separate" else groupings.values())
    ]
