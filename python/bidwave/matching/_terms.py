"""The terms of a bidder's value for a package. Its value is the sum of coefficient x term.

Below, q_j is license j's share of the population T of the licenses in use, or of population x the
auction's weight. A class with a ``_keyword`` is all that a new term needs: models, messages,
``bidwave terms``, findings and simulation take the rest from it.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave._options import Floats, float_array, one_of, real_number
from bidwave.data._auction import Auction
from bidwave.data._auction_tables import BIDDERS, LICENSES, AuctionTables
from bidwave.data._ids import Positions, as_text
from bidwave.data._links import Links
from bidwave.data._reading import column_key
from bidwave.data._square import first_asymmetry, locate
from bidwave.matching._formula import Rows, formula_values, with_dummies
from bidwave.matching._syntax import Written, as_argument

# A term's bidder-by-license values and license-by-license values. One of the two is empty.
Values = tuple[Floats, Floats]
NONE: Floats = np.empty((0, 0))


class Term(Written, ABC):
    """A term of a model. ``str(term)`` is its name in results."""

    _has_pairs = False

    @abstractmethod
    def __str__(self) -> str: ...

    @abstractmethod
    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        """A row for each of these bidders or, with pairs, for each license."""

    @property
    def _meaning(self) -> str:
        """What a positive coefficient rewards, as the subject of a sentence; "" if unknown."""
        return ""

    def _expanded(self, auctions: Sequence[Auction]) -> "list[Term]":
        """The terms that this one stands for in these auctions."""
        return [self]

    def _confuses_blocks(self, model: "Sequence[Term]") -> bool:
        """Whether, in this model, it takes blocks of one market for markets near each other."""
        return False

    def _made_up(
        self, tables: AuctionTables, km: Floats, generator: np.random.Generator
    ) -> AuctionTables:
        """A simulated auction's tables, with anything more that the term reads."""
        return tables


def _bidder_rows(auction: Auction, bidders: Positions | None) -> Rows:
    return Rows(auction._tables.bidders, "bidders", "bidder", bidders, BIDDERS.name_for)


def _license_rows(auction: Auction) -> Rows:
    return Rows(auction._tables.licenses, "licenses", "license", None, LICENSES.name_for)


def _groups(auction: Auction, column: str, term: Term) -> Positions:
    """A number for each license's value in the column, or -1 for an empty cell."""
    return np.asarray(pd.factorize(auction._column("licenses", column, str(term)))[0], np.int32)


def _links(auction: Auction, name: str, columns: str, term: Term) -> Links:
    tables = {links.name: links for links in auction._tables.links}
    if name not in tables:
        raise InputError(
            f"{term}: there is no table {name}.csv{suggestion(name, tables)}; add one with the "
            f"columns {columns}"
        )
    return tables[name]


def _with_links(tables: AuctionTables, name: str, cells: Floats) -> AuctionTables:
    row, column = np.nonzero(cells)
    made = Links(name, row.astype(np.int32), column.astype(np.int32), cells[row, column])
    others = [links for links in tables.links if links.name != name]
    return replace(tables, links=tuple(sorted([*others, made], key=lambda links: links.name)))


def _nearest(km: Floats, count: int) -> Floats:
    """1 above the diagonal where either place is among the other's nearest, its own aside."""
    apart = np.where(km > 0, km, np.inf)
    blocks = max(1, int((km[0] == 0).sum()))
    rank = min(count * blocks, len(km)) - 1
    near = (apart <= np.partition(apart, rank, axis=1)[:, [rank]]) & (km > 0)
    return np.triu(near | near.T, 1).astype(float)


@dataclass(frozen=True)
class Size(Term):
    r"""Larger bidders value people more.

    .. math:: \frac{\text{eligibility}}{T} \sum_{j \in J} q_j

    Here :math:`q_j` is license j's share of the population T, and J is the package.

    Parameters
    ----------
    by
        With ``"upfront"``, the bidder's upfront payment over the total of the licenses' ``upfront``
        column takes the place of eligibility / T.
    """

    by: str = "eligibility"
    _keyword = "size"
    _usage = "size or size(upfront)"
    _help = "The bidder's eligibility, or upfront payment, times the package's share of people."

    def __post_init__(self) -> None:
        one_of("the argument of size", self.by, ("eligibility", "upfront"))

    def __str__(self) -> str:
        return "size" if self.by == "eligibility" else f"size({self.by})"

    @property
    def _meaning(self) -> str:
        return "the match of larger bidders with more people"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        if self.by == "eligibility" and self.by not in auction._tables.bidders:
            columns = auction._tables.bidders.columns
            raise InputError(
                f'size needs a column "eligibility" in the bidders table'
                f"{suggestion(self.by, columns)}; add one, map one with --column "
                'eligibility=HEADER, or give a --model without size, such as "gravity(4) + '
                'same(COLUMN)"'
            )
        shares = auction._shares
        whole = "population" if self.by == "eligibility" else "upfront"
        total = auction._numbers("licenses", whole, str(self)).sum()
        if total == 0:
            raise InputError(f"{self}: the licenses' {whole} column adds up to 0")
        return np.outer(auction._numbers("bidders", self.by, str(self), bidders) / total, shares)


@dataclass(frozen=True)
class Gravity(Term):
    r"""Licenses near each other are worth more together.

    .. math:: \sum_{i \ne j \in J} q_i \frac{w_{ij}}{\sum_{k \ne i} w_{ik}},
       \qquad w_{ij} = q_j / \text{km}_{ij}^\text{decay}

    Parameters
    ----------
    decay
        How fast the weight falls with distance, from 0 to 50.
    min_km
        A floor on distances. Without one, two licenses at one place have weight 0.
    per
        A column such as ``"block"``. Two licenses that differ in it have weight 0, and a license
        with no weight to any other adds nothing.
    """

    decay: float
    min_km: float = 0
    per: str | None = None
    _keyword = "gravity"
    _usage = "gravity(4) or gravity(2, min_km=10, per=COLUMN)"
    _help = "Licenses near each other, by 1 / km^DECAY; with per, only those alike in the column."
    _has_pairs = True

    def __post_init__(self) -> None:
        real_number("the decay of gravity", self.decay, 0, 50)
        real_number("min_km", self.min_km, 0)

    def __str__(self) -> str:
        floor = f", min_km={as_text(float(self.min_km))}" if self.min_km else ""
        per = "" if self.per is None else f", per={as_argument(self.per)}"
        return f"gravity({as_text(float(self.decay))}{floor}{per})"

    @property
    def _meaning(self) -> str:
        alike = "" if self.per is None else f" of one {self.per}"
        return f"holding licenses{alike} that lie near each other"

    def _confuses_blocks(self, model: Sequence[Term]) -> bool:
        return self.per is None

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        shares, km = auction._shares, auction._km(run)
        if self.per is None:
            return _core.gravity_index(shares, km, self.decay, self.min_km, run)
        groups = _groups(auction, self.per, self)
        return _core.group_gravity_index(shares, km, self.decay, self.min_km, groups, run)


@dataclass(frozen=True)
class Same(Term):
    """As :class:`Gravity`, with :math:`w_{ij} = q_j` if two licenses are in one group.

    Parameters
    ----------
    column
        The column that names the groups. An empty cell matches nothing, and a license that matches
        no other adds nothing.
    """

    column: str
    _keyword = "same"
    _usage = "same(COLUMN)"
    _help = "Licenses with the same value in a column, such as state or market."
    _has_pairs = True

    def __str__(self) -> str:
        return f"same({as_argument(self.column)})"

    @property
    def _meaning(self) -> str:
        return f"holding licenses with the same {self.column}"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        return _core.same_group_index(auction._shares, _groups(auction, self.column, self), run)


@dataclass(frozen=True)
class Adjacent(Term):
    """As :class:`Same`, for the pairs of licenses in the table ``neighbors``."""

    _keyword = _usage = "adjacent"
    _help = "Licenses that the table neighbors pairs, in either order."
    _has_pairs = True

    def __str__(self) -> str:
        return "adjacent"

    @property
    def _meaning(self) -> str:
        return "holding licenses that border each other"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        links = _links(auction, "neighbors", "license_a and license_b", self)
        return _core.neighbor_index(auction._shares, links.row, links.column, run)

    def _made_up(
        self, tables: AuctionTables, km: Floats, generator: np.random.Generator
    ) -> AuctionTables:
        return _with_links(tables, "neighbors", _nearest(km, 5))


@dataclass(frozen=True)
class Within(Term):
    """As :class:`Same`, for licenses that lie within some distance of each other.

    Parameters
    ----------
    km
        That distance.
    """

    km: float
    _keyword = "within"
    _usage = "within(KM)"
    _help = "Licenses at most KM kilometres apart."
    _has_pairs = True

    def __post_init__(self) -> None:
        real_number("the distance of within", self.km, 0)

    def __str__(self) -> str:
        return f"within({as_text(float(self.km))})"

    @property
    def _meaning(self) -> str:
        return f"holding licenses within {as_text(float(self.km))} km of each other"

    def _confuses_blocks(self, model: Sequence[Term]) -> bool:
        apart = any(isinstance(term, Same) or term == Within(0) for term in model)
        return not apart

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        return _core.radius_index(auction._shares, auction._km(run), self.km, run)


@dataclass(frozen=True)
class Flow(Term):
    """As :class:`Gravity`, with :math:`w_{ij}` the trips from i to j.

    Parameters
    ----------
    name
        The name of the flow table.
    """

    name: str
    _keyword = "flow"
    _usage = "flow(NAME)"
    _help = "Licenses that people travel between, by the trips in the table flows/NAME."
    _has_pairs = True

    def __str__(self) -> str:
        return f"flow({as_argument(self.name)})"

    @property
    def _meaning(self) -> str:
        return "holding licenses that people travel between"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        flows = auction._tables.flows
        flow = flows.get(column_key(self.name))
        if flow is None:
            raise InputError(
                f"{self}: there is no table flows/{self.name}.csv"
                f"{suggestion(str(self.name), flows)}; the flow tables are: {listed(flows)}"
            )
        return _core.flow_index(auction._shares, flow.origin, flow.destination, flow.trips, run)


@dataclass(frozen=True)
class Home(Term):
    """The package's distance from the bidder's own ``latitude`` and ``longitude``.

    It is the sum of :math:`q_j` x thousands of km. Liking home gives a negative coefficient.
    """

    _keyword = _usage = "home"
    _help = "The package's distance from the bidder's own coordinates, in thousands of km."

    def __str__(self) -> str:
        return "home"

    @property
    def _meaning(self) -> str:
        return "holding licenses far from the bidder's home"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        homes = _bidder_rows(auction, bidders).coordinates(self)
        km = _core.distances_between(*homes, *_license_rows(auction).coordinates(self), run)
        return km / 1000 * auction._shares

    def _made_up(
        self, tables: AuctionTables, km: Floats, generator: np.random.Generator
    ) -> AuctionTables:
        homes = tables.licenses.iloc[generator.integers(len(km), size=len(tables.bidders))]
        places = {name: homes[name].to_numpy() for name in ("latitude", "longitude")}
        return replace(tables, bidders=tables.bidders.assign(**places))


def is_big(auction: Auction, needed_by: str) -> "np.typing.NDArray[np.bool_]":
    """Which bidders have no bidding credit."""
    return np.asarray(auction._column("bidders", "credit", needed_by).fillna(0) == 0)


@dataclass(frozen=True)
class Incumbent(Term):
    """For a bidder with no bidding credit: the licenses in the package that it bid on, over all
    licenses. It stands for complementarity with spectrum that the bidder already holds."""

    _keyword = _usage = "incumbent"
    _help = "For a bidder with no bidding credit, the licenses that it bid on in the table bids."

    def __str__(self) -> str:
        return "incumbent"

    @property
    def _meaning(self) -> str:
        return "a big bidder's holding the licenses it bid on"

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
    """A bidder's column times a license's, summed over the package and not scaled.

    Parameters
    ----------
    bidder_column, license_column
        Either may be a formula, such as ``"log(population)"``, ``"assets * credit / 1e6"`` or
        ``"type == big"``. A text column stands for a term for each of its values but the first.
    """

    bidder_column: str
    license_column: str
    _keyword = "interaction"
    _usage = "interaction(BIDDER_COLUMN, LICENSE_COLUMN)"
    _help = (
        "Their product, unscaled. Either side may be log(A), A * B, A / B, a comparison such as "
        "type == big, or a text column, which gives dummies."
    )

    def __str__(self) -> str:
        sides = map(as_argument, (self.bidder_column, self.license_column))
        return f"interaction({', '.join(sides)})"

    @property
    def _meaning(self) -> str:
        return (
            f"the match of a bidder's {self.bidder_column} with a license's {self.license_column}"
        )

    def _expanded(self, auctions: Sequence[Auction]) -> list[Term]:
        # A value that only losers have is in no inequality.
        winners = [_bidder_rows(a, a._winners if len(a._winners) else None) for a in auctions]
        left = with_dummies(self.bidder_column, winners, self)
        right = with_dummies(self.license_column, list(map(_license_rows, auctions)), self)
        return [Interaction(*sides) for sides in itertools.product(left, right)]

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        return np.outer(
            formula_values(self.bidder_column, _bidder_rows(auction, bidders), self),
            formula_values(self.license_column, _license_rows(auction), self),
        )


@dataclass(frozen=True)
class LicensePairs(Term):
    """Your own values for pairs of licenses, summed over the package's pairs and not scaled.

    Parameters
    ----------
    name
        They are in the table ``pairs/NAME``. A pair that it leaves out has 0.
    """

    name: str
    _keyword = "pairs"
    _usage = "pairs(NAME)"
    _help = "Your own value for each pair of licenses, from the table pairs/NAME, unscaled."
    _has_pairs = True

    def __str__(self) -> str:
        return f"pairs({as_argument(self.name)})"

    @property
    def _meaning(self) -> str:
        return f"holding pairs of licenses that are high in {self.name}"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        name = f"pairs/{column_key(self.name)}"
        links = _links(auction, name, "license_a, license_b and value", self)
        values = np.zeros((len(auction._owner),) * 2)
        values[links.row, links.column] = values[links.column, links.row] = links.value
        return values

    def _made_up(
        self, tables: AuctionTables, km: Floats, generator: np.random.Generator
    ) -> AuctionTables:
        cells = _nearest(km, 8)
        cells[cells > 0] = generator.exponential(0.1 / len(km), int(cells.sum()))
        return _with_links(tables, f"pairs/{column_key(self.name)}", cells)


@dataclass(frozen=True)
class BidderValues(Term):
    """Your own values for each bidder and license, summed over the package and not scaled.

    Parameters
    ----------
    name
        They are in the table ``values/NAME``. A license that it leaves out has 0.
    """

    name: str
    _keyword = "values"
    _usage = "values(NAME)"
    _help = "Your own value for each bidder and license, from the table values/NAME, unscaled."

    def __str__(self) -> str:
        return f"values({as_argument(self.name)})"

    @property
    def _meaning(self) -> str:
        return f"a bidder's holding licenses for which it is high in {self.name}"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        links = _links(
            auction, f"values/{column_key(self.name)}", "bidder, license and value", self
        )
        values = np.zeros((len(auction._bidder_ids), len(auction._owner)))
        values[links.row, links.column] = links.value
        return values[bidders]

    def _made_up(
        self, tables: AuctionTables, km: Floats, generator: np.random.Generator
    ) -> AuctionTables:
        shape = len(tables.bidders), len(km)
        cells = generator.normal(0, 1 / np.prod(shape), shape)
        return _with_links(tables, f"values/{column_key(self.name)}", cells)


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
    """Your own term, summed over the licenses of the package.

    Parameters
    ----------
    values
        A DataFrame with a row for each bidder and a column for each license, labelled by id.
    name
        The term's name in results.
    """

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        ids = [auction._bidder_ids[bidder] for bidder in bidders]
        return self._cells(ids, "bidder", auction._license_ids)


class LicensePairMatrix(_UserMatrix):
    """Your own term, summed over the package's unordered pairs.

    Parameters
    ----------
    values
        A symmetric DataFrame, labelled by license id. The diagonal is ignored.
    name
        The term's name in results.
    """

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
