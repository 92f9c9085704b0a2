"""The result of an estimate, and what can be asked of it."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.data._auction import Auction
from bidwave.data._matches import Matches
from bidwave.data._writing import check_target, write_file
from bidwave.matching._counterfactual import Allocation, Counterfactual, compare_allocations
from bidwave.matching._diagnostics import coefficient_grid
from bidwave.matching._inequalities import PARTNER_MOVES, Markets, RowOptions, build
from bidwave.matching._maximum import Maximum, pairs_dict, pairs_frame
from bidwave.matching._model import Model, parse_model
from bidwave.matching._region import Region
from bidwave.matching._score import score
from bidwave.matching._subsampling import Subsamples
from bidwave.matching._summary import Summary, package_levels, summarize
from bidwave.matching._tax import TaxCurve, tax_curve
from bidwave.matching._terms import Term

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _parts(markets: Markets) -> Sequence[Auction | Matches]:
    return [markets] if isinstance(markets, Matches) else markets


def input_files(markets: Markets | None) -> list[Path]:
    """The files that no output may replace."""
    return [file for part in _parts(markets or ()) for file in part._provenance.files]


def data_warnings(markets: Markets) -> list[str]:
    """What was noticed in the data."""
    return list(dict.fromkeys(warning for part in _parts(markets) for warning in part.warnings))


def describe(markets: Markets) -> dict[str, Any]:
    """What a result records of its data."""
    parts = _parts(markets)
    description = parts[0]._description()
    if len(parts) > 1:
        licenses = sum(len(part._owner) for part in parts if isinstance(part, Auction))
        description = f"{len(parts):,} auctions pooled, with {licenses:,} licenses"
    return {
        "kind": "matches" if isinstance(markets, Matches) else "auctions",
        "description": description,
        "simulated": any(isinstance(part, Auction) and part.simulated for part in parts),
        "sha256": hashlib.sha256("".join(part._fingerprint for part in parts).encode()).hexdigest(),
        "sources": [part._provenance.record() for part in parts],
    }


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Maximum):
    """An estimate of bidders' valuations. It has every attribute of :class:`Maximum`, and:

    Attributes
    ----------
    intervals
        Each coefficient's confidence interval, as ``low`` and ``high``; None without subsamples.
    subsamples, region
        The :class:`Subsamples` and the :class:`Region`, or None.
    settings
        Keyword arguments with which :func:`estimate` repeats the result.
    data
        A ``description`` of the data, their ``sha256`` and ``sources``, and whether they were
        ``simulated``.
    version
        The version of bidwave that made the estimate.
    """

    subsamples: Subsamples | None
    region: Region | None
    settings: dict[str, Any]
    data: dict[str, Any]
    version: str
    _markets: Markets | None = None
    _model: Model | None = None

    @property
    def intervals(self) -> pd.DataFrame | None:
        """The confidence intervals from subsampling."""
        if self.subsamples is None or self.subsamples.empty == len(self.subsamples.draws):
            return None
        beta = self.coefficients
        return pairs_frame(self.subsamples._limits(beta.to_numpy(), np.eye(len(beta))), beta.index)

    def to_frame(self) -> pd.DataFrame:
        """A row for each term: its ``coefficient``, and its interval and range where known."""
        frame, intervals = super().to_frame(), self.intervals
        return (
            frame if intervals is None else frame.iloc[:, :1].join([intervals, frame.iloc[:, 1:]])
        )

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints under ``--json``."""
        region = self.region
        return super().to_dict() | {
            "intervals": pairs_dict(self.intervals),
            "subsamples": self.subsamples and self.subsamples._summary(),
            "region": region
            and {
                "covers": region.covers,
                "candidates": region.candidates,
                "intervals": pairs_dict(region.intervals),
            },
            "settings": self.settings,
            "data": self.data,
            "version": self.version,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the whole result as JSON, for :func:`load_result`."""
        from bidwave.matching._saved import save_result

        save_result(self, path)

    def report(self, path: str | os.PathLike[str], *, jobs: int | None = None) -> None:
        """Writes one self-contained HTML page: the findings, tables, plots and settings."""
        from bidwave.report._page import render

        inputs = input_files(self._markets)
        check_target(path, inputs)
        write_file(path, render(self, jobs), inputs)

    def counterfactual(
        self,
        *,
        by: str | Sequence[str] = (),
        allocations: Mapping[str, Allocation] | None = None,
        search: bool = True,
        swaps: int = 10,
        jobs: int | None = None,
    ) -> Counterfactual:
        """:func:`counterfactual` at these coefficients, with intervals if there are subsamples."""
        terms, beta = self._valuation()

        def limits(levels: Floats) -> Floats:
            assert self.subsamples is not None
            weights = np.pad(levels, ((0, 0), (0, len(self.coefficients) - len(beta))))
            return self.subsamples._limits(self.coefficients.to_numpy(), weights)

        return compare_allocations(
            self._auction(),
            terms,
            beta,
            by=by,
            allocations=allocations,
            search=search,
            swaps=swaps,
            seed=self.settings["seed"],
            jobs=jobs,
            intervals=None if self.subsamples is None else (self.subsamples.level, limits),
            warnings=self.warnings,
        )

    def tax_curve(
        self, rates: Sequence[float] | None = None, *, jobs: int | None = None
    ) -> TaxCurve:
        """:func:`tax_curve` at these coefficients."""
        return tax_curve(self._auction(), *self._valuation(), rates=rates, jobs=jobs)

    def valuations(self) -> pd.Series:
        """Each winner's value for its package, without its private values and the part that is
        common to all bidders."""
        terms, beta = self._valuation()
        return (package_levels(self._auction(), terms) @ beta).rename("value")

    def summarize(self) -> Summary:
        """:func:`summarize` for the data and the model of this estimate."""
        return summarize(self._auction(), self._valuation()[0])

    def plot_subsamples(self, term: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """A histogram of one coefficient's subsample estimates."""
        from bidwave.report._matching_plots import plot_subsamples

        return plot_subsamples(self, term, ax=ax)

    def plot_surface(
        self, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """The score against two coefficients, with any others at their estimates."""
        from bidwave.report._matching_plots import plot_surface

        return plot_surface(self, x, y, ax=ax)

    def plot_valuations(self, *, ax: "Axes | None" = None) -> "Axes":
        """The distribution of the winners' values for their packages."""
        from bidwave.report._matching_plots import plot_valuations

        return plot_valuations(self, ax=ax)

    def _require_data(self) -> Markets:
        if self._markets is None:
            raise InputError(
                "a saved result holds no data; pass them, as in load_result(path, data=auction)"
            )
        return self._markets

    def _auction(self) -> Auction:
        markets = self._require_data()
        if isinstance(markets, Matches) or len(markets) > 1:
            raise InputError(
                "this needs an estimate from a single auction; for one of several, pass it with "
                "the coefficients to counterfactual"
            )
        return markets[0]

    def _valuation(self) -> tuple[tuple[Term, ...], Floats]:
        """The terms and their coefficients, without any price."""
        terms = parse_model(self._model or self.settings["model"])
        return terms, self.coefficients.to_numpy()[: len(terms)]

    def _surface(self, x: str, y: str) -> tuple[Floats, Floats, Floats]:
        """Grids of two coefficients, and the score at each pair of their values."""
        settings, beta = self.settings, self.coefficients
        options = RowOptions(*(settings[name] for name in RowOptions.__dataclass_fields__))
        model, bounds = self._model or settings["model"], settings["bounds"]
        rows = build(self._require_data(), model, options, None, execution(None))
        across, up = (
            coefficient_grid(bounds[term][0], bounds[term][1], beta[term], 81) for term in (x, y)
        )
        if min(len(across), len(up)) < 2:
            raise InputError("this plot needs two coefficients that their bounds leave free")
        points = np.tile(beta.to_numpy(), (len(up), len(across), 1))
        points[..., beta.index.get_loc(x)], points[..., beta.index.get_loc(y)] = across, up[:, None]
        scores = score(rows.matrix, points.reshape(-1, len(beta)), ties=settings["ties"])
        return across, up, np.reshape(scores, points.shape[:2]).astype(float)

    def _title(self) -> str:
        return "Maximum score estimate" + (" on SIMULATED data" if self.data["simulated"] else "")

    def _interval_columns(self) -> list[tuple[str, pd.DataFrame, str]]:
        level, intervals = f"{100 * self.settings['level']:g}%", self.intervals
        columns = [] if intervals is None else [(f"{level} interval", intervals, "()")]
        if self.region is not None:
            columns.append((f"{level} region", self.region.intervals, "()"))
        return columns + super()._interval_columns()

    def _moves_text(self) -> str:
        settings = self.settings
        if self.data["kind"] == "matches":
            return PARTNER_MOVES
        return f"{settings['moves']}{', eligible' if settings['eligible_only'] else ''}"

    def _notes(self) -> list[str]:
        settings, drawn = self.settings, self.subsamples
        details = [f"Moves: {self._moves_text()}"]
        if settings["sample_rows"]:
            details.append(f"a sample of at most {settings['sample_rows']:,} rows")
        if settings["price_unit"]:
            details.append(f"prices in units of {settings['price_unit']:,.15g}")
        if settings["ties"] == "violated":
            details.append("a tie counts as violated")
        if settings["method"] == "de":
            details.append("searched by differential evolution alone")
        notes = [f"Data: {self.data['description']}.", f"{listed(details)}.", *super()._notes()]
        if drawn is not None:
            unproved = drawn.uncertified and settings["method"] != "de"
            notes.append(
                f"Intervals are {drawn.interval}, from {counted(len(drawn.draws), 'subsample')} of "
                f"{drawn.size:,} of the {drawn.units:,} {drawn.by}; {drawn.on_bound:,} hit a bound "
                f"and {drawn.empty:,} had no rows."
                + (
                    f" In {drawn.uncertified:,} the best point found is not certified."
                    if unproved
                    else ""
                )
            )
        if self.region is not None:
            covered = "each point" if self.region.covers == "point" else "the whole"
            notes.append(f"The region covers {covered} of the identified set (Romano and Shaikh).")
        return notes
