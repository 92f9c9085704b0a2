"""An ascending auction: what was for sale, to whom, and the bids or the values."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from bidwave._conditions import condition_text, parse_conditions
from bidwave._errors import InputError, counted, quoted
from bidwave._options import Floats, one_of
from bidwave._parallel import execution
from bidwave.data._folder import Folder
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.data._selection import allowed_values, is_simulated, rows_where
from bidwave.output._provenance import Provenance, fingerprint, paths
from bidwave.output._writing import csv_text, write_folder
from bidwave.rounds._counties import place_index, require_index_memory
from bidwave.rounds._index import sum_to_groups
from bidwave.rounds._links import codes
from bidwave.rounds._tables import NAMES, read_tables
from bidwave.rounds._traits import Traits


class Auction:
    """The tables of one ascending auction. It cannot be changed.

    Each table is a DataFrame or a file's path. An estimate needs ``bids``; a simulation needs
    ``values`` or an estimate.

    Parameters
    ----------
    licenses
        ``license`` and ``population``; perhaps ``opening_price``, ``bandwidth``, ``bidding_units``,
        ``area``, ``winner``, coordinates, and columns that group the licenses into packages.
    bidders
        ``bidder``; perhaps ``type``, ``beta``, ``eligibility`` and ``upfront``.
    counties, complementarity, distances
        The source of the index. With none of them it is made from the licenses' coordinates.
    bids
        ``bidder``, ``license``, ``round`` and ``amount``.
    minimum_bids, standing_winners, eligibility
        By round. What they do not give is rebuilt from the bids.
    towers
        ``bidder``, ``license`` and ``towers``.
    values, beliefs
        Known stand-alone values (``bidder``, ``license``, ``value``) and beliefs, to simulate from.
    packages
        ``package`` and ``license``, for ``package_by="package"``.
    columns, decimal, encoding
        As for :func:`read_auction`.
    """

    _where: str = ""

    def __init__(
        self,
        licenses: Source,
        bidders: Source,
        *,
        counties: Source | None = None,
        complementarity: Source | None = None,
        distances: Source | None = None,
        bids: Source | None = None,
        minimum_bids: Source | None = None,
        standing_winners: Source | None = None,
        eligibility: Source | None = None,
        towers: Source | None = None,
        values: Source | None = None,
        beliefs: Source | None = None,
        packages: Source | None = None,
        columns: Mapping[str, str] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> None:
        given = locals()
        sources = {name: given[name] for name in NAMES if given[name] is not None}
        reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
        self._take(read_tables(sources, reading), reading)

    def _take(self, frames: dict[str, pd.DataFrame], reading: Reading) -> None:
        self._frames = frames
        self._ids = {kind: frames[f"{kind}s"][kind].tolist() for kind in ("bidder", "license")}
        self._traits = Traits.of(frames, reading.warnings)
        self._warnings = tuple(dict.fromkeys(reading.warnings))
        self._inputs: tuple[Path, ...] = tuple(reading.files)

    @classmethod
    def _from_frames(cls, frames: dict[str, pd.DataFrame], reading: Reading) -> "Auction":
        auction = cls.__new__(cls)
        auction._take(frames, reading)
        return auction

    @property
    def licenses(self) -> pd.DataFrame:
        """A copy of the licenses table, in the order of the ids."""
        return self.table("licenses")

    @property
    def bidders(self) -> pd.DataFrame:
        """A copy of the bidders table, in the order of the ids."""
        return self.table("bidders")

    @property
    def bids(self) -> pd.DataFrame | None:
        """A copy of the bids table, if there is one."""
        return self.table("bids") if "bids" in self._frames else None

    @property
    def complementarity(self) -> pd.DataFrame:
        """The index between licenses, as a square table."""
        ids = self._ids["license"]
        return pd.DataFrame(self._index, pd.Index(ids, name="license"), ids, copy=True)

    @property
    def simulated(self) -> bool:
        """Whether the licenses table marks the data as simulated."""
        return is_simulated(self._frames["licenses"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was noticed in reading."""
        return self._warnings

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one of the tables that the auction was given.

        Parameters
        ----------
        name
            The table's name, such as ``"bids"``.

        Returns
        -------
        pandas.DataFrame
        """
        frame = self._frames[one_of("the table's name", name, self._frames)]
        return frame.astype(dict.fromkeys(frame.select_dtypes("category"), object)).copy()

    def where(self, /, *comparisons: str, **conditions: object) -> "Auction":
        """The auction of only those licenses whose columns have these values.

        A list allows any of its values. The rows of other licenses leave every table, so population
        shares and the index are those of the licenses kept. Comparisons are written as for
        ``--where``: ``auction.where("population > 1e6")``.

        Parameters
        ----------
        *comparisons
            Conditions as text.
        **conditions
            For each column, the value or the list of values to keep.

        Returns
        -------
        Auction
        """
        conditions = parse_conditions(comparisons, "where") | conditions
        licenses = self._frames["licenses"]
        keep = rows_where(licenses, conditions, "the licenses table", "license")
        if keep.all():
            return self
        ids = licenses["license"][keep].tolist()
        frames = {name: _among(frame, ids) for name, frame in self._frames.items()}
        frames["licenses"] = licenses[keep].reset_index(drop=True)
        if "distances" in frames:
            frames["distances"] = self._frames["distances"].iloc[keep, keep]
        reading = Reading()
        reading.files += self._inputs
        reading.warnings += self._warnings
        if "bids" in frames:
            if frames["bids"].empty:
                raise InputError("none of the licenses kept has a bid")
            reading.warnings.append(
                f"Bids on {counted(int((~keep).sum()), 'license')} were left out, and count toward "
                "neither a bidder's activity nor its complementarity."
            )
        auction = self._from_frames(frames, reading)
        shown = (
            f", {condition_text(key, allowed_values(each))}" for key, each in conditions.items()
        )
        auction._where = self._where + "".join(shown)
        return auction

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes the tables into a new or empty folder, for :func:`read_auction`.

        Parameters
        ----------
        folder
            It is made if it does not exist.
        """
        files = {
            f"{name}.csv": csv_text(
                frame.reset_index(names="license id") if name == "distances" else frame
            )
            for name, frame in self._frames.items()
        }
        write_folder(folder, files)

    def __repr__(self) -> str:
        return (
            f"<{'Simulated a' if self.simulated else 'A'}scending auction: {self._description()}>"
        )

    def _description(self) -> str:
        sizes = [counted(len(ids), kind) for kind, ids in reversed(self._ids.items())]
        if (bids := self._frames.get("bids")) is not None:
            sizes.append(f"{counted(len(bids), 'bid')} in {counted(bids['round'].max(), 'round')}")
        if (values := self._frames.get("values")) is not None:
            sizes.append(counted(len(values), "known value"))
        return ", ".join(sizes) + self._where

    @cached_property
    def _for_results(self) -> Provenance:
        return Provenance(
            inputs=paths(self._inputs),
            sha256=fingerprint(self._frames),
            simulated=self.simulated,
            description=self._description(),
        )

    @cached_property
    def _index(self) -> Floats:
        frames, run = self._frames, execution(1)
        licenses = frames["licenses"]
        if "complementarity" in frames:
            require_index_memory(len(licenses))
            pairs = frames["complementarity"]
            ends = codes(pairs["license_a"]), codes(pairs["license_b"])
            first, second = np.minimum(*ends), np.maximum(*ends)
            index = np.zeros((len(licenses), len(licenses)))
            index[first, second] = index[second, first] = pairs["index"].to_numpy()
        else:
            if "counties" in frames:
                group = codes(frames["counties"]["license"])
                index = sum_to_groups(
                    place_index(frames["counties"], run), group, len(licenses), run
                )
            elif "distances" in frames:
                index = place_index(licenses, run, km=frames["distances"].to_numpy())
            else:
                self._require_coordinates()
                index = place_index(licenses, run)
            # Two licenses are complements only over the bandwidth that both have.
            bandwidth = self._traits.bandwidth
            for row, own in zip(index, bandwidth, strict=True):
                row *= np.minimum(own, bandwidth)
        np.fill_diagonal(index, 0)
        return index

    def _require_coordinates(self) -> None:
        licenses = self._frames["licenses"]
        absent = licenses.reindex(columns=["latitude", "longitude"]).isna().any(axis="columns")
        if absent.any():
            raise InputError(
                "the index of complementarity needs a counties table, a complementarity table, or "
                "a latitude and longitude for each license; license "
                f"{quoted(licenses['license'][absent.idxmax()])} has none"
            )


def _among(frame: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    """Without the rows that name any other license. A row that names none stays."""
    for name in ("license", "license_a", "license_b"):
        if name in frame and isinstance(frame[name].dtype, pd.CategoricalDtype):
            frame = frame[frame[name].isin(ids) | frame[name].isna()].reset_index(drop=True)
            frame = frame.assign(**{name: frame[name].cat.set_categories(ids)})
    return frame


def one_auction(auction: object) -> Auction:
    """The argument, if it is an auction of this package."""
    if not isinstance(auction, Auction):
        raise InputError(
            f"expected a bidwave.rounds.Auction, not {type(auction).__module__}."
            f"{type(auction).__name__}; read one with bidwave.rounds.read_auction"
        )
    return auction


def read_auction(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Auction:
    """Reads an ascending auction from a folder of tables, or a workbook with a sheet for each.

    Parameters
    ----------
    path
        The folder or workbook. Its tables are named as the parameters of :class:`Auction`.
    columns, decimal, encoding
        As for :func:`bidwave.read_auction`.

    Returns
    -------
    Auction
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    folder = Folder(path, reading)
    found = {name: folder.find(name, required=name in ("licenses", "bidders")) for name in NAMES}
    reading.raise_problems()
    sources = {name: source for name, source in found.items() if source is not None}
    return Auction._from_frames(read_tables(sources, reading), reading)
