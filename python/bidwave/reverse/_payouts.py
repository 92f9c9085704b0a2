"""The result of a reverse auction."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import whole_number
from bidwave.data._ids import as_id
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    TEXTS,
    several,
)
from bidwave.output._page import Plot
from bidwave.output._provenance import Provenance
from bidwave.output._result import Result
from bidwave.output._table import Table, in_words, percent
from bidwave.reverse import _ledger
from bidwave.reverse._constraints import CREDIT, channel_text
from bidwave.reverse._failures import failing_equilibria, succeeding
from bidwave.reverse._findings import total_findings
from bidwave.reverse._log import auction_log
from bidwave.reverse._plots import plot_bids, plot_events
from bidwave.reverse._regions import find_name
from bidwave.reverse._study import Record, Study
from bidwave.reverse._study_fields import LEDGER, RECORD, STUDY
from bidwave.reverse._tables import payout_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Shown: TypeAlias = int | Literal["typical"] | None

# The openings of two warnings.
_RUINED = "Some equilibria"
_FAILS = "The auction fails"


@dataclass(frozen=True, repr=False, eq=False)
class Payouts(Result):
    """What the stations of the focal markets are paid, in dollars, as means over the draws.

    In all of these tables an equilibrium that fails the auction counts as paying nothing. The
    printed tables are those of :meth:`without_failures`.

    Attributes
    ----------
    stations, owners, markets
        For naive bidding, the number ``sold``, the ``payout`` and the ``value_sold``, which is
        the value taken off the air. Columns that start with ``strategic_`` give the means over
        the equilibria.
    auctions
        A row for each draw and focal market, with its ``naive`` payout, and the ``mean``,
        ``least``, ``median`` and ``greatest`` over its ``equilibria``.
    """

    stations: pd.DataFrame
    owners: pd.DataFrame
    markets: pd.DataFrame
    auctions: pd.DataFrame
    warnings: tuple[str, ...]
    _study: Study
    _records: tuple[Record, ...]
    _ledger: _ledger.Ledger
    _followed: tuple[str, ...]
    _at_fault: tuple[str, ...] = ()

    _format = Format(
        "reverse-payouts",
        1,
        stations=FRAME,
        owners=FRAME,
        markets=FRAME,
        auctions=FRAME,
        _study=STUDY,
        _records=several(RECORD),
        _ledger=LEDGER,
        _followed=TEXTS,
        _at_fault=TEXTS,
    )
    _heading = "What the reverse auction pays"
    _credit = CREDIT

    @property
    def totals(self) -> pd.Series:
        """The total payout: ``naive``, and any ``mean``, ``least``, ``median`` and ``greatest``."""
        means = self._ledger.sums["payouts"].sum(axis=1).mean(axis=0)
        totals = pd.Series(means, _ledger.STATISTICS, name="payout")
        return totals if self._study.settings.strategic else totals[:1]

    @property
    def undecided_share(self) -> float:
        """The share of the feasibility checks that ended unknown."""
        return float(self.auctions["undecided"].sum() / self.auctions["checks"].sum())

    def without_failures(self) -> "Payouts":
        """The same result over only the equilibria in which the auction does not fail.

        Returns
        -------
        Payouts
            Where no equilibrium is left, naive bidding stands in.
        """
        if not failing_equilibria(self._records):
            return self
        records = [succeeding(record) for record in self._records]
        warnings = tuple(text for text in self.warnings if not text.startswith(_RUINED))
        return replace(self, **_accounts(self._study, records), warnings=warnings)

    def _unit(self, market: str | None, draw: int | str | None) -> int:
        markets = [region.market or "" for region in self._study.regions]
        draws = list(map(str, self._study.draws))
        if market is not None and markets == [""]:
            raise InputError("this run has no focal market; all its stations make one region")
        if draw is not None and as_id(draw) not in draws:
            raise InputError(f"there is no draw {quoted(draw)}; there are {listed(draws, 5)}")
        region = 0 if market is None else markets.index(find_name("market", as_id(market), markets))
        return (0 if draw is None else draws.index(as_id(draw))) * len(markets) + region

    def _equilibria(self, unit: int) -> list[dict[str, Any]]:
        study, record = self._study, self._records[unit]
        region, draw = study.unit(unit)
        ids = study.stations.index.to_numpy()[region.members]
        prices = study.prices(record.outcomes, study.bids(region, draw))[:, region.focal]
        payouts = np.nan_to_num(prices) * study.volumes(region)[region.focal]
        value_sold = ~np.isnan(prices) * study.values[draw, region.members[region.focal]]
        outcomes = [
            {
                "payouts": dict(zip(ids[region.focal], paid.tolist(), strict=True)),
                "total": float(paid.sum()),
                "value_sold": float(sold.sum()),
                "failed": outcome.failed,
            }
            for outcome, paid, sold in zip(record.outcomes, payouts, value_sold, strict=True)
        ]
        remedy = study.settings.remedy
        return [
            {"withheld": ids[region.withheld(profile, remedy)].tolist(), **outcomes[at]}
            for profile, at in zip(record.profiles, record.outcome_of, strict=True)
        ]

    def equilibria(
        self, *, market: str | None = None, draw: int | str | None = None
    ) -> pd.DataFrame:
        """The pure equilibria of one market in one draw.

        Parameters
        ----------
        market, draw
            Which game. By default, the first of each.

        Returns
        -------
        pandas.DataFrame
            A row for each equilibrium, numbered from 1: the stations ``withheld``, the ``payouts``
            by station, their ``total``, the ``value_sold``, and whether the auction ``failed``.
        """
        rows = self._equilibria(self._unit(market, draw))
        index = pd.RangeIndex(1, len(rows) + 1, name="equilibrium")
        return pd.DataFrame(rows, index, ["withheld", "payouts", "total", "value_sold", "failed"])

    def _shown(self, unit: int, equilibrium: Shown) -> int | None:
        """The number of the equilibrium to show, or None for naive bidding."""
        if isinstance(equilibrium, str) and equilibrium == "typical":
            totals = {
                number: found["total"]
                for number, found in enumerate(self._equilibria(unit), 1)
                if not found["failed"]
            }
            mean = math.fsum(totals.values()) / max(len(totals), 1)
            return min(totals, key=lambda number: abs(totals[number] - mean), default=None)
        if equilibrium is None or equilibrium == 0:
            return None
        if not (count := len(self._records[unit].profiles)):
            raise InputError("this auction has no equilibria to show; they need --strategic")
        return whole_number("equilibrium", equilibrium, 1, count)

    def log(
        self,
        *,
        market: str | None = None,
        draw: int | str | None = None,
        equilibrium: Shown = None,
    ) -> pd.DataFrame:
        """The exits and freezes of one auction, in order.

        Parameters
        ----------
        market, draw
            Which auction. By default, the first of each.
        equilibrium
            A number from :meth:`equilibria`; or None or 0 for naive bidding; or ``"typical"``
            for the one that pays nearest to the mean of those that do not fail, if there is any.

        Returns
        -------
        pandas.DataFrame
            A row for each station of the region: its ``round``, ``price``, ``event``, ``bid`` and
            ``payout``, whom it was ``frozen_by``, and whether that check was ``undecided``.
        """
        unit = self._unit(market, draw)
        number = self._shown(unit, equilibrium)
        position = None if number is None else number - 1
        return auction_log(self._study, unit, self._records[unit], position)

    def plot(
        self,
        *,
        market: str | None = None,
        draw: int | str | None = None,
        equilibrium: Shown = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """The values, bids and payouts of the focal stations in one auction.

        An equilibrium's payouts are drawn beside those of naive bidding.

        Parameters
        ----------
        market, draw, equilibrium
            Which auction, as for :meth:`log`.
        ax
            Matplotlib axes to draw on. By default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        number = self._shown(self._unit(market, draw), equilibrium)
        log = self.log(market=market, draw=draw, equilibrium=number)
        events = log.join(self._study.stations.filter(["call_sign"]), on="station")
        if number is not None:
            naive = self.log(market=market, draw=draw).set_index("station")["payout"]
            events = events.join(naive.rename("naive_payout"), on="station")
        return plot_bids(events, self._title(market, draw, number), simulated=self.simulated, ax=ax)

    def plot_map(
        self,
        *,
        market: str | None = None,
        draw: int | str | None = None,
        equilibrium: Shown = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Where the region's stations left and were frozen in one auction.

        Parameters
        ----------
        market, draw, equilibrium
            Which auction, as for :meth:`log`.
        ax
            Matplotlib axes to draw on. By default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        log = self.log(market=market, draw=draw, equilibrium=equilibrium)
        places = self._study.stations.reindex(columns=["latitude", "longitude"])
        events = log.join(places.dropna(), on="station", how="inner")
        if events.empty:
            raise InputError('a map needs "latitude" and "longitude" in the stations table')
        title = self._title(market, draw, equilibrium)
        return plot_events(events, len(log) - len(events), title, simulated=self.simulated, ax=ax)

    def _title(self, market: str | None, draw: int | str | None, equilibrium: Shown) -> str:
        unit = self._unit(market, draw)
        region, at = self._study.unit(unit)
        number, count = self._shown(unit, equilibrium), len(self._records[unit].profiles)
        bidding = "naive bidding" if number is None else f"equilibrium {number:,} of {count:,}"
        which = f", draw {self._study.draws[at]}" if len(self._study.draws) > 1 else ""
        return f"{region.market or 'All stations'}: {bidding}{which}"

    def to_frame(self) -> pd.DataFrame:
        """The payouts by station.

        Returns
        -------
        pandas.DataFrame
            The same as ``stations``.
        """
        return self.stations

    def _csv_file(self) -> str:
        stations = self.stations
        if failing_equilibria(self._records):
            strategic = self.without_failures().stations.filter(like="strategic_")
            stations = stations.join(strategic.add_suffix("_without_failures"))
        return self._rows_csv(stations.reset_index())

    def _findings(self) -> list[str]:
        failures = [f"{text}." for text in self.warnings if text.startswith(_FAILS)]
        if self.auctions["failed"].all():
            return failures
        sold = self.stations["sold"].sum()
        naive, *strategic = total_findings(self.without_failures().totals)
        return [
            *failures,
            f"{naive} It buys {round(sold, 1):,g} of {counted(len(self.stations), 'station')}.",
            *strategic,
            *(f"{text}." for text in self.warnings if text.startswith(_RUINED)),
        ]

    def _plots(self) -> list[Plot]:
        return [
            Plot(partial(self.plot, equilibrium="typical"), wide=True, height=4),
            Plot(partial(self.plot_map, equilibrium="typical"), wide=True, height=5),
        ]

    def _settings(self) -> Mapping[str, object]:
        settings = self._study.settings
        return {**vars(settings), "channels": channel_text(np.array(settings.channels))}

    def _strategic_content(self) -> dict[str, Any]:
        stations = self.stations
        return {
            "payouts": stations["strategic_payout"],
            **self.totals[1:],
            "value_sold": stations["strategic_value_sold"].sum(),
        }

    def _content(self) -> dict[str, Any]:
        study, stations, auctions = self._study, self.stations, self.auctions
        totals = self.totals
        content: dict[str, Any] = {
            "channels": channel_text(np.array(study.settings.channels)),
            "draws": len(study.draws),
            "naive": {
                "payouts": stations["payout"],
                "total": totals["naive"],
                "value_sold": stations["value_sold"].sum(),
                "failed": auctions["failed"].any(),
                "at_fault": self._at_fault,
            },
            "strategic": None,
        }
        if study.settings.strategic:
            content["strategic"] = {
                **self._strategic_content(),
                "profiles": sum(math.prod(r.choices(study.settings.remedy)) for r in study.regions),
                "failing_equilibria": failing_equilibria(self._records),
                "without_failures": self.without_failures()._strategic_content(),
            }
        if len(study.draws) == 1:
            content["equilibria"] = [
                {"market": region.market, **equilibrium}
                for unit, region in enumerate(study.regions)
                for equilibrium in self._equilibria(unit)
            ]
        content |= {
            "owners": self.owners.to_dict("index"),
            "markets": self.markets.to_dict("index"),
            "auctions": auctions,
            **auctions[["checks", "freezes", "undecided"]].sum(),
            "undecided_share": self.undecided_share,
        }
        return content

    def _tables(self) -> list[Table]:
        return payout_tables(self.without_failures(), self)


def _doubts(result: Payouts) -> list[str]:
    """What the reader must know before trusting the payouts."""
    study, records, auctions = result._study, result._records, result.auctions

    def among(number: int) -> str:
        return "" if len(records) == 1 else f" in {number:,} of {len(records):,} cases"

    doubts = []
    checks, freezes, undecided = auctions[["checks", "freezes", "undecided"]].sum()
    if undecided:
        doubts.append(
            f"{counted(undecided, 'check')} ({percent(undecided / checks)}) ended undecided, "
            f"against {counted(freezes, 'freeze')} in all. Each freezes a station that might "
            "have been repacked; raise --conflicts to decide more"
        )
    for status, verb in (("infeasible", "cannot be"), ("unknown", "could not be shown to be")):
        if failures := sum(record.outcomes[0].opening == status for record in records):
            doubts.append(
                f"{_FAILS}{among(failures)}: the stations that stay out at the opening "
                f"price {verb} repacked. A failed auction pays nothing"
            )
    if not study.settings.strategic:
        return doubts
    if not any(region.owners for region in study.regions):
        doubts.append("No owner has several stations in play, so strategic bidding is naive")
    if none := int(((auctions["equilibria"] == 0) & ~auctions["failed"]).sum()):
        doubts.append(f"There is no pure equilibrium{among(none)}; naive bidding stands in")
    if ruined := failing_equilibria(records):
        doubts.append(
            f"{_RUINED} ({ruined:,} of {auctions['equilibria'].sum():,}) withhold so much that the "
            "auction fails. The tables leave them out; counted as paying nothing, they make the "
            f"mean payout ${in_words(result.totals['mean'])}"
        )
    if hopeless := sum(bool(r.profiles) and not succeeding(r).profiles for r in records):
        doubts.append(f"Every equilibrium fails{among(hopeless)}; naive bidding stands in")
    return doubts


def _accounts(study: Study, records: list[Record]) -> dict[str, Any]:
    """The fields of a result that follow from its records."""
    ledger = _ledger.make_ledger(study, records)
    stations = _ledger.by_station(study, ledger)
    return {
        "stations": stations,
        "owners": _ledger.by_group(stations, "owner"),
        "markets": _ledger.by_group(stations, "market"),
        "auctions": _ledger.by_auction(study, records, ledger),
        "_records": tuple(records),
        "_ledger": ledger,
    }


def summarize(
    study: Study,
    records: list[Record],
    followed: list[str],
    at_fault: tuple[str, ...],
    warnings: list[str],
    provenance: Provenance,
) -> Payouts:
    """The result of a study whose every unit has its record."""
    result = Payouts(
        **_accounts(study, records),
        warnings=(),
        _study=study,
        _followed=tuple(followed),
        _at_fault=at_fault,
        provenance=provenance,
    )
    for owner in sorted(set(followed) - set(result.stations["owner"])):
        warnings.append(f"{quoted(owner)} has no station in a focal market")
    return replace(result, warnings=(*warnings, *_doubts(result)))
