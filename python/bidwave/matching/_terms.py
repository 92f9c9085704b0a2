"""The terms of a bidder's value for a package. Its value is the sum of coefficient x term.

Below, q_j is license j's share of the population T of the licenses in use.
"""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave._options import Floats, float_array, one_of, real_number
from bidwave.data._auction import Auction
from bidwave.data._ids import Positions, as_text
from bidwave.data._reading import column_key
from bidwave.data._square import first_asymmetry, locate

# A term's bidder-by-license values and license-by-license values. One of the two is empty.
Values = tuple[Floats, Floats]
NONE: Floats = np.empty((0, 0))


class Term(ABC):
    """A term of a model. ``str(term)`` is its name in results."""

    _has_pairs = False

    @abstractmethod
    def __str__(self) -> str: ...

    @abstractmethod
    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        """A row for each of these bidders or, with pairs, for each license."""


@dataclass(frozen=True)
class Size(Term):
    """(eligibility / T) x the sum of q_j: bigger bidders value people more.

    With ``by="upfront"``, the bidder's upfront payment over the total of the licenses' ``upfront``
    column takes the place of eligibility / T.
    """

    by: str = "eligibility"

    def __post_init__(self) -> None:
        one_of("the argument of size", self.by, ("eligibility", "upfront"))

    def __str__(self) -> str:
        return "size" if self.by == "eligibility" else f"size({self.by})"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        shares = auction._shares
        whole = "population" if self.by == "eligibility" else "upfront"
        total = auction._numbers("licenses", whole, str(self)).sum()
        if total == 0:
            raise InputError(f"{self}: the licenses' {whole} column adds up to 0")
        return np.outer(auction._numbers("bidders", self.by, str(self), bidders) / total, shares)


@dataclass(frozen=True)
class Gravity(Term):
    """Geographic complementarity: the sum over i != j in the package of q_i w_ij / sum_k w_ik,
    with w_ij = q_j / km_ij^decay.

    Two licenses at one place have weight 0, unless ``min_km`` sets a floor on distances.
    """

    decay: float
    min_km: float = 0
    _has_pairs = True

    def __post_init__(self) -> None:
        real_number("the decay of gravity", self.decay, 0, 50)
        real_number("min_km", self.min_km, 0)

    def __str__(self) -> str:
        floor = f", min_km={as_text(float(self.min_km))}" if self.min_km else ""
        return f"gravity({as_text(float(self.decay))}{floor})"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        return _core.gravity_index(auction._shares, auction._km(run), self.decay, self.min_km, run)


@dataclass(frozen=True)
class Flow(Term):
    """As :class:`Gravity`, with w_ij the trips from i to j in the flow table of this name."""

    name: str
    _has_pairs = True

    def __str__(self) -> str:
        return f"flow({self.name})"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        flows = auction._tables.flows
        flow = flows.get(column_key(self.name))
        if flow is None:
            raise InputError(
                f"{self}: there is no table flows/{self.name}.csv"
                f"{suggestion(str(self.name), flows)}; the flow tables are: {listed(flows)}"
            )
        return _core.flow_index(auction._shares, flow.origin, flow.destination, flow.trips, run)


def is_big(auction: Auction, needed_by: str) -> "np.typing.NDArray[np.bool_]":
    """Which bidders have no bidding credit."""
    return np.asarray(auction._column("bidders", "credit", needed_by).fillna(0) == 0)


@dataclass(frozen=True)
class Incumbent(Term):
    """For a bidder with no bidding credit: the licenses in the package that it bid on, over all
    licenses. It stands for complementarity with spectrum that the bidder already holds."""

    def __str__(self) -> str:
        return "incumbent"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        bids = auction._tables.bids
        if bids is None:
            raise InputError("incumbent needs the table bids.csv, to see who bid on what")
        big = bidders[is_big(auction, "incumbent")[bidders]]
        row = np.full(len(auction._bidder_ids), -1)
        row[big] = np.flatnonzero(np.isin(bidders, big))
        rows = row[pd.Index(auction._bidder_ids).get_indexer(bids["bidder"])]
        columns = pd.Index(auction._license_ids).get_indexer(bids["license"])
        values = np.zeros((len(bidders), len(auction._license_ids)))
        values[rows[rows >= 0], columns[rows >= 0]] = 1 / len(auction._license_ids)
        return values


@dataclass(frozen=True)
class Interaction(Term):
    """A column of the bidders table times a column of the licenses table, summed over the package
    and not scaled."""

    bidder_column: str
    license_column: str

    def __str__(self) -> str:
        return f"interaction({self.bidder_column}, {self.license_column})"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        return np.outer(
            auction._numbers("bidders", self.bidder_column, str(self), bidders),
            auction._numbers("licenses", self.license_column, str(self)),
        )


@dataclass(frozen=True, eq=False, repr=False)
class _UserMatrix(Term):
    values: pd.DataFrame
    _: KW_ONLY
    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.values, pd.DataFrame):
            raise InputError(
                f"{self}: a matrix is matched by id, so it must be a DataFrame with ids as its "
                "index and columns"
            )
        object.__setattr__(self, "values", self.values.copy())

    def __str__(self) -> str:
        return str(self.name)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(..., name={self.name!r})"

    def _cells(self, row_ids: list[str], row_kind: str, licenses: list[str]) -> Floats:
        rows = locate(self.values.index, row_ids, str(self), "row", row_kind)
        columns = locate(self.values.columns, licenses, str(self), "column", "license")
        cells = float_array(str(self), self.values.iloc[rows, columns].to_numpy()).copy()
        if self._has_pairs:
            np.fill_diagonal(cells, 0)
        if not np.isfinite(cells).all():
            row, column = np.argwhere(~np.isfinite(cells))[0]
            raise InputError(
                f"{self}: the value for {row_kind} {quoted(row_ids[row])} and license "
                f"{quoted(licenses[column])} is {cells[row, column]}; it must be a finite number"
            )
        return cells


class BidderLicenseMatrix(_UserMatrix):
    """Your own term: ``values.loc[bidder, license]``, summed over the package."""

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        ids = [auction._bidder_ids[bidder] for bidder in bidders]
        return self._cells(ids, "bidder", auction._license_ids)


class LicensePairMatrix(_UserMatrix):
    """Your own term: the symmetric ``values.loc[i, j]``, summed over the package's unordered
    pairs. The diagonal is ignored."""

    _has_pairs = True

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        ids = auction._license_ids
        cells = self._cells(ids, "license", ids)
        if asymmetry := first_asymmetry(cells, 0):
            raise InputError(
                f"{self} is not symmetric at licenses {quoted(ids[asymmetry[0]])} and "
                f"{quoted(ids[asymmetry[1]])}; to count both directions, pass values + values.T"
            )
        return np.ascontiguousarray((cells + cells.T) / 2)


@dataclass(frozen=True)
class Price(Term):
    """The closing prices of the package, in ``unit``. Priced swaps add it themselves."""

    unit: float

    def __str__(self) -> str:
        return "price"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        values = np.zeros((len(bidders), len(auction._owner)))
        values[:, auction._owner >= 0] = closing_prices(auction) / self.unit
        return values


def closing_prices(auction: Auction) -> Floats:
    """The prices of the licenses that were sold."""
    sold = np.flatnonzero(auction._owner >= 0).astype(np.int32)
    return auction._numbers("licenses", "price", "priced-swap", sold)
