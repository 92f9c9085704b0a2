"""An auction's licenses, bidders and outcome."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from bidwave import _core, _limits, output
from bidwave._conditions import condition_key, condition_text, parse_conditions, split_key
from bidwave._errors import InputError, counted, listed, quoted, suggestion
from bidwave._options import Floats, one_of
from bidwave.data._assigned import cells_for
from bidwave.data._auction_tables import (
    BIDDERS,
    LICENSES,
    AuctionTables,
    Flow,
    read_auction_tables,
    with_columns,
)
from bidwave.data._cells import label_codes
from bidwave.data._grid import Source
from bidwave.data._ids import Positions
from bidwave.data._origin import Origin
from bidwave.data._reading import Reading, column_key
from bidwave.data._selection import allowed_values, is_simulated, select
from bidwave.output._writing import csv_text, write_folder

# Pickles from version 0.1.0 look for the class here, under this name.
Provenance = Origin


class Auction:
    """The licenses and bidders of one auction, and who won what. It cannot be changed.

    Parameters
    ----------
    licenses
        Columns ``license``, ``population``, ``latitude``, ``longitude`` and ``winner`` (empty if
        unsold). This and every other table may be a DataFrame or a file's path.
    bidders
        Columns ``bidder`` and, for the term ``size`` and for limits, ``eligibility`` in people.
    distances
        A square matrix in km, labelled by license id, used in place of coordinates.
    flows
        Tables of ``origin``, ``destination`` and ``trips``, by name.
    bids
        Columns ``bidder``, ``license``, ``round`` and ``amount``.
    neighbors
        Columns ``license_a`` and ``license_b``, for the term ``adjacent``.
    pairs, values
        Tables by name, for the terms ``pairs(NAME)`` and ``values(NAME)``: of ``license_a``,
        ``license_b`` and ``value``, and of ``bidder``, ``license`` and ``value``.
    columns, decimal, encoding
        As for :func:`read_auction`.
    """

    _tables: AuctionTables
    _provenance: Origin

    def __init__(
        self,
        licenses: Source,
        bidders: Source,
        *,
        distances: Source | None = None,
        flows: Mapping[str, Source] | None = None,
        bids: Source | None = None,
        neighbors: Source | None = None,
        pairs: Mapping[str, Source] | None = None,
        values: Mapping[str, Source] | None = None,
        columns: Mapping[str, str] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> None:
        for kind, named in {"flows": flows, "pairs": pairs, "values": values}.items():
            if named is not None and not isinstance(named, Mapping):
                raise InputError(f'{kind} must map names to tables, as in {{"air": table}}')
        links = {} if neighbors is None else {"neighbors": neighbors}
        for kind, named in {"pairs": pairs, "values": values}.items():
            links |= {f"{kind}/{column_key(name)}": table for name, table in (named or {}).items()}
        reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
        tables = read_auction_tables(reading, licenses, bidders, distances, flows, bids, links)
        reading.raise_problems()
        if tables is None:
            raise InputError("an auction needs both a licenses table and a bidders table")
        self._tables, self._provenance = tables, Origin.of(reading)

    @classmethod
    def _from_tables(cls, tables: AuctionTables, origin: Origin) -> "Auction":
        auction = cls.__new__(cls)
        auction._tables, auction._provenance = tables, origin
        return auction

    @property
    def licenses(self) -> pd.DataFrame:
        """A copy of the licenses table, in the order of the ids."""
        return self._tables.licenses.copy()

    @property
    def bidders(self) -> pd.DataFrame:
        """A copy of the bidders table, in the order of the ids."""
        return self._tables.bidders.copy()

    @property
    def bids(self) -> pd.DataFrame | None:
        """A copy of the bids table, if there is one."""
        return None if self._tables.bids is None else self._tables.bids.copy()

    @property
    def flows(self) -> dict[str, pd.DataFrame]:
        """Copies of the flow tables, by name."""
        ids = np.array(self._license_ids, dtype=object)
        return {
            name: pd.DataFrame(
                {
                    "origin": ids[flow.origin],
                    "destination": ids[flow.destination],
                    "trips": flow.trips,
                }
            )
            for name, flow in self._tables.flows.items()
        }

    @property
    def neighbors(self) -> pd.DataFrame | None:
        """The pairs of adjacent licenses, each once, if there is such a table."""
        return self._link_frames().get("neighbors")

    @property
    def pairs(self) -> dict[str, pd.DataFrame]:
        """The tables of values for pairs of licenses, by name, without their zeros."""
        return self._link_frames("pairs/")

    @property
    def values(self) -> dict[str, pd.DataFrame]:
        """The tables of bidders' values for licenses, by name, without their zeros."""
        return self._link_frames("values/")

    def _link_frames(self, prefix: str = "") -> dict[str, pd.DataFrame]:
        return {
            links.name.removeprefix(prefix): links.frame(self._license_ids, self._bidder_ids)
            for links in self._tables.links
            if links.name.startswith(prefix)
        }

    @property
    def distances(self) -> pd.DataFrame:
        """Distances in km: the table given, or else Haversine distances between the coordinates."""
        ids = pd.Index(self._license_ids, name="license")
        return pd.DataFrame(self._km(_core.Execution(1, None)), ids, ids.rename(None), copy=True)

    @property
    def simulated(self) -> bool:
        """Whether the licenses table marks the outcome as simulated."""
        return is_simulated(self._tables.licenses)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was noticed in reading, and any packages above their winners' eligibility."""
        size, limit, unit = self._eligibility
        held = self._held(size)
        over = np.flatnonzero(held > limit * (1 + 1e-12))
        if not len(over):
            return self._provenance.warnings
        worst = over[np.argmax((held - limit)[over])]
        return (
            *self._provenance.warnings,
            f"The package of {counted(len(over), 'winner')} is above its eligibility; bidder "
            f"{quoted(self._bidder_ids[worst])} holds {held[worst]:,.0f} {unit} with eligibility "
            f"for {limit[worst]:,.0f}. Check that eligibility is in {unit}.",
        )

    def where(self, /, *comparisons: str, **conditions: object) -> "Auction":
        """Keeps some of the licenses. Shares and indices are then those of the licenses kept.

        Parameters
        ----------
        *comparisons
            Conditions written as for ``--where``, such as ``"population > 1e6"`` or ``"block !=
            G"``.
        **conditions
            A value for a column, or a list that allows any of its values.

        Returns
        -------
        Auction
            A new auction.

        Examples
        --------
        >>> import bidwave as bw
        >>> len(bw.example().where("population > 1e6", region=["west", "south"]).licenses)
        33
        """
        tables = self._tables
        keep = np.ones(len(tables.licenses), dtype=bool)
        where = list(self._provenance.where)
        for key, wanted in [*parse_conditions(comparisons, "where").items(), *conditions.items()]:
            name, comparison = split_key(key)
            column = self._column("licenses", name)
            values = allowed_values(wanted)
            keep = select(column, values, keep, "license", comparison)
            where.append((condition_key(str(column.name), comparison), values))

        kept = np.flatnonzero(keep)
        moved = np.where(keep, keep.cumsum() - 1, -1).astype(np.int32)
        flows = {}
        for name, flow in tables.flows.items():
            inside = keep[flow.origin] & keep[flow.destination]
            flows[name] = Flow(
                moved[flow.origin[inside]], moved[flow.destination[inside]], flow.trips[inside]
            )
        licenses = tables.licenses.iloc[kept].reset_index(drop=True)
        bids = tables.bids
        if bids is not None:
            bids = bids[bids["license"].isin(licenses["license"])].reset_index(drop=True)
        km = None if tables.distances is None else tables.distances[np.ix_(kept, kept)]
        links = tuple(each.among(moved) for each in tables.links)
        return Auction._from_tables(
            replace(tables, licenses=licenses, distances=km, flows=flows, bids=bids, links=links),
            replace(self._provenance, where=tuple(where)),
        )

    def assign(self, table: str = "licenses", /, **columns: object) -> "Auction":
        """Adds columns to a table, or replaces them. A saved estimate keeps them.

        Parameters
        ----------
        table
            ``"licenses"`` or ``"bidders"``.
        **columns
            Each is a dict or a Series by id, in which a missing id gives an empty cell; one value
            for each row, in the order of :attr:`licenses` or :attr:`bidders`; one value for all; or
            a function of the table that gives any of these.

        Returns
        -------
        Auction
            A new auction.

        Examples
        --------
        >>> import bidwave as bw
        >>> auction = bw.example().assign(large=lambda licenses: licenses["population"] > 5e6)
        >>> int(auction.licenses["large"].sum())
        3
        """
        role = one_of("the table to assign to", table, ("licenses", "bidders"))
        tables, origin = self._tables, self._provenance
        assigned = {}
        for name, given in columns.items():
            if not column_key(name):
                raise InputError(f"{quoted(name)} cannot be the name of a column")
            cells = assigned[column_key(name)] = cells_for(name, given, getattr(tables, role))
            tables = with_columns(tables, role, {column_key(name): cells})
        step = {"table": role, "after": len(origin.where), "columns": assigned}
        return Auction._from_tables(tables, replace(origin, assigned=(*origin.assigned, step)))

    def weighted(self, column: str | None) -> "Auction":
        """Measures licenses by population x a column, in every term. Eligibility stays in people.

        Parameters
        ----------
        column
            A column of the licenses: ``"bandwidth"`` gives MHz-pops. None gives plain population
            again.

        Returns
        -------
        Auction
            A new auction.
        """
        options = {key: value for key, value in self._provenance.options.items() if key != "weight"}
        if column is not None:
            column = options["weight"] = str(self._column("licenses", column, "--weight").name)
        return Auction._from_tables(
            replace(self._tables, weight=column), replace(self._provenance, options=options)
        )

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes CSV files that :func:`read_auction` reads.

        Parameters
        ----------
        folder
            A folder that is new or empty.
        """
        write_folder(folder, self._files())

    def _files(self) -> dict[str, str]:
        tables = {"licenses": self._tables.licenses, "bidders": self._tables.bidders}
        if self._tables.distances is not None:
            tables["distances"] = self.distances.reset_index(allow_duplicates=True)
        if self._tables.bids is not None:
            tables["bids"] = self._tables.bids
        tables |= {f"flows/{name}": flow for name, flow in self.flows.items()}
        tables |= self._link_frames()
        return {f"{name}.csv": csv_text(table) for name, table in tables.items()}

    def __repr__(self) -> str:
        return f"<Auction: {self._description()}>"

    def _description(self) -> str:
        unsold = int((self._owner < 0).sum())
        return (
            ("SIMULATED outcome; " if self.simulated else "")
            + counted(len(self._owner), "license")
            + (f" ({unsold:,} unsold)" if unsold else "")
            + f", {counted(len(self._winners), 'winner')} of "
            f"{counted(len(self._bidder_ids), 'bidder')}"
            + "".join(f", {condition_text(*condition)}" for condition in self._provenance.where)
            + (f"; shares of population x {self._tables.weight}" if self._tables.weight else "")
            + "; distances from "
            + ("coordinates" if self._tables.distances is None else "the distances table")
        )

    # What follows serves the model families. Arrays are in the order of the ids.

    @cached_property
    def _license_ids(self) -> list[str]:
        return list(self._tables.licenses["license"])

    @cached_property
    def _bidder_ids(self) -> list[str]:
        return list(self._tables.bidders["bidder"])

    @cached_property
    def _owner(self) -> Positions:
        """Each license's winner, or -1."""
        position = {bidder: at for at, bidder in enumerate(self._bidder_ids)}
        winners = self._tables.licenses["winner"]
        return np.array([position.get(winner, -1) for winner in winners], dtype=np.int32)

    @cached_property
    def _winners(self) -> Positions:
        return np.unique(self._owner[self._owner >= 0])

    @cached_property
    def _population(self) -> Floats:
        return self._numbers("licenses", "population")

    @cached_property
    def _shares(self) -> Floats:
        if not self._population.any():
            raise InputError("every license in use has population 0; at least one needs people")
        amounts = self._population
        if (weight := self._tables.weight) is not None:
            factors = self._numbers("licenses", weight, "--weight")
            if (factors < 0).any():
                raise InputError(
                    f"--weight {weight}: license {quoted(self._license_ids[factors.argmin()])} has "
                    f"{factors.min():g}; a weight cannot be negative"
                )
            amounts = amounts * factors
            if not amounts.any():
                raise InputError(f"--weight {weight}: population x {weight} is 0 for every license")
        shares: Floats = amounts / amounts.sum()
        return shares

    @cached_property
    def _eligibility(self) -> tuple[Floats, Floats, str]:
        """Licenses' sizes and bidders' limits, in bidding units if both tables give them.

        Where the bidders have no eligibility, their limits are infinite.
        """
        size = self._tables.licenses.get("bidding_units")
        limit = self._tables.bidders.get("eligibility_units")
        if size is not None and limit is not None and size.notna().all() and limit.notna().all():
            return size.to_numpy(float), limit.to_numpy(float), "bidding units"
        if "eligibility" not in self._tables.bidders:
            return self._population, np.full(len(self._bidder_ids), np.inf), "people"
        return self._population, self._numbers("bidders", "eligibility"), "people"

    def _held(self, amount: Floats) -> Floats:
        """Each bidder's total of an amount over the licenses that it won."""
        sold = self._owner >= 0
        return np.bincount(self._owner[sold], amount[sold], len(self._bidder_ids)).astype(float)

    def _km(self, run: _core.Execution) -> Floats:
        if self._tables.distances is not None:
            return self._tables.distances
        count = len(self._owner)
        _limits.require_memory(8 * count**2, f"distances between {count:,} licenses", "use --where")
        latitude, longitude = (
            self._numbers("licenses", name) for name in ("latitude", "longitude")
        )
        return _core.haversine_distances(latitude, longitude, run)

    def _column(self, table: str, name: str, needed_by: str = "") -> pd.Series:
        frame = getattr(self._tables, table)
        key = column_key(name)
        if key not in frame:
            key = (LICENSES if table == "licenses" else BIDDERS).name_for(key) or key
        if key not in frame:
            raise InputError(
                f"{needed_by and needed_by + ': '}the {table} table has no column {quoted(name)}"
                f"{suggestion(key, frame.columns)}; it has {listed(frame.columns, 20)}"
            )
        return frame[key]

    @cached_property
    def _numeric(self) -> dict[tuple[str, str], tuple[pd.Series, Floats]]:
        """The columns that have been read as numbers, by table and name."""
        return {}

    def _numbers(
        self, table: str, name: str, needed_by: str = "", among: Positions | None = None
    ) -> Floats:
        """A column that must hold a number in every row, or in the rows ``among``."""
        if (table, name) not in self._numeric:
            column = label_codes(self._column(table, name, needed_by))
            numeric = column if column.dtype.kind in "if" else pd.to_numeric(column, "coerce")
            self._numeric[table, name] = column, numeric.to_numpy(np.float64)
        column, values = self._numeric[table, name]
        rows = np.arange(len(values)) if among is None else among
        wrong = rows[~np.isfinite(values[rows])]
        if len(wrong):
            found = column.iloc[wrong[0]]
            raise InputError(
                f"{needed_by} needs a number in column {quoted(column.name)} of the {table} table, "
                f"but {table[:-1]} {quoted(getattr(self._tables, table).iloc[wrong[0], 0])} has "
                + ("none" if pd.isna(found) else quoted(found))
            )
        return values[rows]

    def _names(self, table: str) -> list[str]:
        """Each row's name, or else its id."""
        frame = getattr(self._tables, table)
        ids = frame.iloc[:, 0]
        return list(frame["name"].where(frame["name"].notna(), ids) if "name" in frame else ids)

    def _for_results(self) -> output.Provenance:
        return output.Provenance(
            inputs=tuple(map(str, self._provenance.files)),
            sha256=self._fingerprint,
            simulated=self.simulated,
            description=self._description(),
        )

    @cached_property
    def _fingerprint(self) -> str:
        """A hash of the content, whatever the files' format and order."""
        digest = hashlib.sha256()
        tables = self._tables
        for frame in (tables.licenses, tables.bidders, tables.bids):
            for name in [] if frame is None else sorted(frame.columns):
                column = label_codes(frame[name])  # type: ignore[index]
                if column.dtype.kind in "if":
                    column = column.astype(float) + 0.0
                cells = column.astype(object).where(column.notna(), None).tolist()
                digest.update(json.dumps([name, cells]).encode())
        if tables.distances is not None:
            digest.update(tables.distances.astype("<f8").tobytes())
        for name, flow in tables.flows.items():
            digest.update(json.dumps(name).encode())
            for values in (flow.origin, flow.destination, flow.trips):
                digest.update(values.astype("<f8").tobytes())
        for links in tables.links:
            digest.update(json.dumps(links.name).encode())
            for values in (links.row, links.column, links.value):
                digest.update(values.astype("<f8").tobytes())
        if tables.weight is not None:
            digest.update(json.dumps(["weight", tables.weight]).encode())
        return digest.hexdigest()


def one_auction(data: object) -> Auction:
    """``data``, if it is an auction."""
    if not isinstance(data, Auction):
        raise InputError(f"expected an Auction, as from read_auction, not {type(data).__name__}")
    return data
