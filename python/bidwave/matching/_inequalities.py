"""The inequalities that an outcome implies: one row for each move that the bidders did not make."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave import _core, _limits
from bidwave._defaults import MARKET_MOVES, MOVES
from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import Floats, one_of, real_number, valid_seed, whole_number
from bidwave._parallel import execution, stream
from bidwave.data._agent_tables import holds_agents, read_agents
from bidwave.data._agents import Agents
from bidwave.data._auction import Auction
from bidwave.data._folder import holds_auction, read_auction
from bidwave.data._ids import Positions
from bidwave.data._matches import Matches, read_matches
from bidwave.matching import _partners as partners
from bidwave.matching._covariates import covariates_of
from bidwave.matching._model import Model, evaluate, memory_for, model_warnings, parse_model
from bidwave.matching._provenance import Markets, provenance_of
from bidwave.matching._sealed import seal
from bidwave.matching._terms import Price, Term, closing_prices
from bidwave.output._provenance import Provenance

Data: TypeAlias = Auction | Sequence[Auction] | Matches | pd.DataFrame | str | os.PathLike[str]

UNITS = ("winners", "licenses", "markets")
PARTNER_MOVES = "partner exchange"

# An index over the rows takes a thirtieth of their size, and a search some working memory.
_OVERHEAD = 1.1
_LABEL_BYTES = {None: 0, "markets": 0, "winners": 5, "licenses": 24}


@dataclass(frozen=True)
class Groups:
    """Which units each row involves. Group g is rows starts[g] to starts[g + 1] - 1."""

    starts: NDArray[np.int64]
    units: Positions
    unit_count: int


@dataclass(frozen=True, repr=False, eq=False)
class Inequalities:
    """The rows that an outcome implies. One holds at beta if ``row @ beta >= 0``.

    Attributes
    ----------
    matrix
        A row for each move and a column for each term: the observed value less the value after the
        move. It cannot be changed, so :func:`score` and :func:`maximize` prepare it only once.
    terms, moves
        The names of the columns, and the kind of move.
    """

    matrix: Floats
    terms: tuple[str, ...]
    moves: str
    price_unit: float | None = None
    _groups: Groups | None = None
    _provenance: Provenance | None = None
    # Why these rows may mislead.
    _warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.matrix)

    def __repr__(self) -> str:
        return f"<Inequalities: {counted(len(self), 'row')} ({self.moves}) of {listed(self.terms)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _published, (self.matrix, self.terms, self.moves, self.price_unit, self._provenance)

    @property
    def zero_rows(self) -> int:
        """The number of rows that are all zero, and so tie whatever the coefficients."""
        candidates = self.matrix[self.matrix[:, 0] == 0]
        return len(candidates) - int(np.count_nonzero(candidates.any(axis=1)))

    def to_frame(self) -> pd.DataFrame:
        """The matrix, as a table.

        Returns
        -------
        pandas.DataFrame
            A column for each term.
        """
        return pd.DataFrame(self.matrix, columns=list(self.terms), copy=True)


def _published(
    matrix: Floats,
    terms: tuple[str, ...],
    moves: str,
    price_unit: float | None,
    provenance: Provenance | None = None,
) -> Inequalities:
    return Inequalities(seal(matrix, provenance), terms, moves, price_unit, None, provenance)


@dataclass(frozen=True)
class RowOptions:
    """Which rows to build."""

    moves: str = "swap"
    eligible_only: bool = False
    price_unit: float | None = None
    sample_rows: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        one_of("moves", self.moves, MOVES + MARKET_MOVES)
        object.__setattr__(self, "eligible_only", bool(self.eligible_only))
        object.__setattr__(self, "seed", valid_seed(self.seed))
        if self.price_unit is not None:
            real_number("price_unit", self.price_unit, 0, ends=False)
            if self.moves != "priced-swap":
                raise InputError("a price unit applies only to --moves priced-swap")
        if self.sample_rows is not None:
            rows = whole_number("sample_rows", self.sample_rows, 1, _limits.ROWS)
            object.__setattr__(self, "sample_rows", rows)


def as_markets(data: Data, weight: str | None = None) -> Markets:
    """Auctions, each a market and perhaps weighted, or the markets of a matching table."""
    if weight is not None:
        markets = as_markets(data)
        if isinstance(markets, Matches):
            raise InputError("a weight applies to the licenses of an auction, not to matches")
        return tuple(auction.weighted(weight) for auction in markets)
    if isinstance(data, str | os.PathLike) and holds_agents(Path(data)):
        return read_agents(data)
    if isinstance(data, str | os.PathLike):
        data = read_auction(data) if holds_auction(Path(data)) else read_matches(data)
    if isinstance(data, pd.DataFrame):
        return read_matches(data)
    if isinstance(data, Matches):
        return data
    auctions = [data] if isinstance(data, Auction) else data
    if not (
        isinstance(auctions, Sequence)
        and auctions
        and all(isinstance(a, Auction) for a in auctions)
    ):
        raise InputError(
            "data must be an Auction, a list of them, a matching table or a path, not "
            f"{type(data).__name__}; for a matrix of inequalities, use maximize"
        )
    return tuple(auctions)


def winners_of(auction: Auction) -> tuple[Positions, Positions]:
    """The winners, and each license's position among them, or -1."""
    winners = auction._winners
    if len(winners) < 2:
        raise InputError(
            f"the licenses in use have {counted(len(winners), 'winner')}; comparing bidders takes "
            "at least two winners. Check the winner column and any --where"
        )
    return winners, np.where(
        auction._owner < 0, -1, np.searchsorted(winners, auction._owner)
    ).astype(np.int32)


def _require_room(rows: float, terms: int, other_bytes: float, what: str, remedy: str) -> None:
    size = rows * terms * 8 * _OVERHEAD + other_bytes
    if rows > _limits.ROWS:
        raise InputError(
            f"{what} would give {rows:,.0f} rows and need {_limits.size_text(size)}, over the "
            f"limit of {_limits.ROWS:,} rows; {remedy}"
        )
    _limits.require_memory(size, f"{what}, with {rows:,.0f} rows,", remedy)


def _fewer_rows(options: RowOptions) -> str:
    if options.sample_rows is None:
        return "estimate on a seeded sample of rows, as with --sample-rows 5000000 --seed 1"
    return f"give a smaller --sample-rows than {options.sample_rows}"


def _sample(totals: list[float], options: RowOptions) -> list[NDArray[np.int64] | None]:
    """For each market, the numbers of the moves to build; None for all of them."""
    if options.sample_rows is None or options.sample_rows >= sum(totals):
        return [None] * len(totals)
    if sum(totals) >= 2**53:
        raise InputError(f"{sum(totals):.3g} moves are too many even to sample; use fewer licenses")
    generator, total = stream(options.seed, 0), int(sum(totals))
    drawn = np.empty(0, dtype=np.int64)
    if total <= 4 * options.sample_rows:
        drawn = np.sort(generator.choice(total, options.sample_rows, replace=False, shuffle=False))
    while missing := options.sample_rows - len(drawn):
        drawn = np.sort(np.concatenate([drawn, generator.integers(total, size=missing)]))
        drawn = drawn[np.diff(drawn, prepend=-1) > 0]
    ends = np.cumsum([0, *totals]).astype(np.int64)
    return [
        part - first
        for part, first in zip(
            np.split(drawn, np.searchsorted(drawn, ends[1:-1])), ends, strict=False
        )
    ]


def _pool(parts: list[tuple[Floats, Groups]], by: str | None) -> tuple[Floats, Groups | None]:
    first_rows = np.cumsum([0, *(len(matrix) for matrix, _ in parts)])
    matrix = parts[0][0] if len(parts) == 1 else np.concatenate([matrix for matrix, _ in parts])
    if by is None:
        return matrix, None
    if by == "markets":
        return matrix, Groups(
            first_rows, np.arange(len(parts), dtype=np.int32)[:, None], len(parts)
        )
    if len(parts) == 1:
        return parts[0]
    first_units = np.cumsum([0, *(groups.unit_count for _, groups in parts)])
    starts = [groups.starts[:-1] + first_rows[at] for at, (_, groups) in enumerate(parts)]
    units = [groups.units + np.int32(first_units[at]) for at, (_, groups) in enumerate(parts)]
    return matrix, Groups(
        np.concatenate([*starts, first_rows[-1:]]), np.concatenate(units), int(first_units[-1])
    )


def _default_price_unit(auctions: Sequence[Auction]) -> float:
    """The first power of 1,000 above the revenue, which puts prices on the scale of the terms."""
    revenue = max(closing_prices(auction).sum() for auction in auctions)
    return 1000.0 ** max(0, math.ceil(math.log10(max(revenue, 1)) / 3))


def _from_auctions(
    auctions: Sequence[Auction],
    terms: tuple[Term, ...],
    options: RowOptions,
    by: str | None,
    run: _core.Execution,
) -> Inequalities:
    if options.moves not in MOVES:
        raise InputError(
            f"--moves {options.moves} is for other markets; an auction's are {listed(MOVES)}"
        )
    move = getattr(_core.Move, options.moves.replace("-", "_"))
    outcomes = [winners_of(auction) for auction in auctions]
    price_unit = None
    if options.moves == "priced-swap":
        price_unit = float(options.price_unit or _default_price_unit(auctions))
        terms = parse_model([*terms, Price(price_unit)])

    totals = [_core.count_moves(owner, len(winners), move) for winners, owner in outcomes]
    rows = min(sum(totals), options.sample_rows or math.inf)
    # The terms' own tables are as large for a sample of rows as for all of them.
    fixed = max(memory_for(terms, len(owner), len(winners)) for winners, owner in outcomes)
    _limits.require_memory(
        fixed, "the model's terms", "use fewer terms, or --where for fewer licenses"
    )
    _require_room(
        rows,
        len(terms) * min(2, len(auctions)),
        rows * (_LABEL_BYTES[by] + 32 * bool(options.sample_rows)) + fixed,
        f"--moves {options.moves}",
        _fewer_rows(options),
    )

    labels = {"winners": _core.Labels.bidders, "licenses": _core.Labels.licenses}.get(
        by or "", _core.Labels.none
    )
    parts = []
    for auction, (winners, owner), sample in zip(
        auctions, outcomes, _sample(totals, options), strict=True
    ):
        eligibility = _core.Eligibility()
        if options.eligible_only:
            size, limit, _ = auction._eligibility
            if np.isinf(limit).all():
                raise InputError(
                    '--eligible-only needs a column "eligibility" in the bidders table'
                )
            eligibility = _core.Eligibility(size, limit[winners])
        # To the core an empty sample means every move, so a market that drew none builds one row.
        wanted = (
            np.empty(0, np.int64)
            if sample is None
            else sample
            if len(sample)
            else np.zeros(1, np.int64)
        )
        matrix, starts, units = _core.build_inequalities(
            evaluate(terms, auction, winners, run),
            owner,
            len(winners),
            _core.MoveOptions(move, eligibility, labels, wanted),
            run,
        )
        if sample is not None and not len(sample):
            matrix, starts, units = matrix[:0], np.zeros(1, np.int64), units[:0]
        if by == "licenses" and (owner < 0).any():
            units = (np.cumsum(owner >= 0, dtype=np.int32) - 1)[units]
        count = int((owner >= 0).sum()) if by == "licenses" else len(winners)
        parts.append((matrix, Groups(starts, units, count)))
    matrix, groups = _pool(parts, by)
    names, warnings = tuple(map(str, terms)), model_warnings(terms, auctions)
    return Inequalities(matrix, names, options.moves, price_unit, groups, None, warnings)


def _from_matches(
    matches: Matches, model: Model | None, options: RowOptions, by: str | None, run: _core.Execution
) -> Inequalities:
    moves = partners.partner_moves(options.moves, isinstance(matches, Agents))
    if moves not in MARKET_MOVES or options.eligible_only or by == "licenses":
        raise InputError(
            "--eligible-only, subsampling by licenses and these --moves apply to auctions, not "
            f"to a matching table, whose moves are {listed(MARKET_MOVES)}"
        )
    covariates = covariates_of(matches, model, run)
    terms, levels = covariates.terms, covariates.has_constant
    matched = [market.matched for market in matches._markets]
    if moves in partners.WHOLE_SETS:
        if options.sample_rows:
            raise InputError(f"--sample-rows needs --moves {partners.ONE_PARTNER} in these markets")
        axis = partners.WHOLE_SETS[moves]
        rows = partners.set_count(matches, axis)
        _require_room(rows, 2 * len(terms), 32 * rows, "the matching table", "use smaller markets")
        built = [
            partners.exchange_sets(values, pairs, axis, run)
            for values, pairs in zip(covariates.values, matched, strict=True)
        ]
    else:
        axis = partners.larger_side(matches)
        links = [partners.links_of(matches, at, moves, levels) for at in range(len(matched))]
        totals = [float(math.comb(len(each), 2)) for each in links]
        most = min(sum(totals), options.sample_rows or math.inf)
        _require_room(most, 2 * len(terms), 48 * most, f"--moves {moves}", _fewer_rows(options))
        built = [
            partners.exchange_one(values, pairs, each, levels, sample, axis, run)
            for values, pairs, each, sample in zip(
                covariates.values, matched, links, _sample(totals, options), strict=True
            )
        ]
    parts = [
        (matrix, Groups(np.arange(len(agents) + 1), agents, pairs.shape[axis]))
        for (matrix, agents), pairs in zip(built, matched, strict=True)
    ]
    matrix, groups = _pool(parts, by)
    if levels and moves != partners.WITH_UNMATCHED and "constant" in terms:
        raise InputError(
            f"the term constant cancels when partners are exchanged; use --moves "
            f"{partners.WITH_UNMATCHED}, or remove it"
        )
    warnings = partners.partner_warnings(matches, moves, levels)
    return Inequalities(matrix, terms, PARTNER_MOVES, None, groups, None, warnings)


def build(
    markets: Markets, model: Model | None, options: RowOptions, by: str | None, run: _core.Execution
) -> Inequalities:
    """The rows, labelled with the units that subsampling ``by`` draws."""
    if isinstance(markets, Matches):
        return _from_matches(markets, model, options, by, run)
    return _from_auctions(markets, parse_model(model, markets), options, by, run)


def check_informative(rows: Inequalities) -> None:
    """Raises unless there are rows, and each term is nonzero in one of them."""
    if not len(rows) and rows.moves == PARTNER_MOVES:
        raise InputError(
            "there are no inequalities: in no market can two agents exchange partners. Check the "
            "matches and the column of markets"
        )
    if not len(rows):
        raise InputError(
            f"there are no inequalities: no {rows.moves} is possible among these winners"
            " (within their eligibility, if that was asked for)"
        )
    for column, name in enumerate(rows.terms):
        if not (rows.matrix[:1000, column].any() or rows.matrix[:, column].any()):
            raise InputError(
                f"the term {quoted(name)} is zero in every row: no {rows.moves} changes it, so its "
                "coefficient cannot be estimated; remove it from the model"
            )


def inequalities(
    data: Data,
    model: Model | None = None,
    *,
    moves: str = "swap",
    eligible_only: bool = False,
    price_unit: float | None = None,
    sample_rows: int | None = None,
    weight: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Inequalities:
    """The inequalities that the observed outcome implies under a model.

    Parameters
    ----------
    data
        An auction; a list of auctions to pool; a matching table, as a DataFrame or from
        :func:`read_matches`; agents and matches from :func:`read_agents`; or the path of any.
    model
        A string of terms or a list of term objects; by default ``"size + gravity(4)"``. For a
        matching table, the covariates to use; by default all. For agents, a string of terms.
    moves
        ``"swap"``, ``"transfer"``, ``"priced-swap"``, ``"swap2"``, ``"transfer2"`` or ``"cycle3"``.
        In other markets ``"one-partner"``, the default for agents; ``"with-unmatched"``;
        ``"upstream-sets"``, the default for a matching table; or ``"downstream-sets"``.
    eligible_only
        Keep a move only if each bidder's package after it is within the bidder's eligibility.
    price_unit
        For priced swaps, the unit of the added last term, ``price``. By default the first power of
        1,000 above the auction's revenue.
    sample_rows, seed
        Build only a random sample of so many moves.
    weight
        A column of the licenses, such as ``"bandwidth"``, as for :meth:`Auction.weighted`.
    jobs
        Threads; by default one for each core.

    Returns
    -------
    Inequalities
        The rows, in ``matrix``.

    Examples
    --------
    >>> import bidwave as bw
    >>> bw.inequalities(bw.example(), "size + gravity(4)").matrix.shape
    (112375, 2)
    """
    options = RowOptions(moves, eligible_only, price_unit, sample_rows, seed)
    markets = as_markets(data, weight)
    rows = build(markets, model, options, None, execution(jobs))
    check_informative(rows)
    return _published(rows.matrix, rows.terms, rows.moves, rows.price_unit, provenance_of(markets))
