"""The result of an estimate, and what can be asked of it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed, printable
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.data._auction import Auction
from bidwave.data._cities import CREDIT as CITIES
from bidwave.data._matches import Matches
from bidwave.matching._allocations import Allocation, compare_allocations
from bidwave.matching._counterfactual import Counterfactual
from bidwave.matching._estimate_table import fit_rows, open_end_warnings, term_columns, term_notes
from bidwave.matching._findings import findings
from bidwave.matching._inequalities import RowOptions, as_markets, build
from bidwave.matching._inference import INTERVALS, coefficient_limits, p_values
from bidwave.matching._maximum import MOST_TERMS_PLOTTED, Maximum, pairs_dict, pairs_frame
from bidwave.matching._model import Model, parse_model
from bidwave.matching._partners import moves_in_words
from bidwave.matching._plots import (
    Surface,
    free_term,
    plot_subsamples,
    plot_surface,
    plot_valuations,
)
from bidwave.matching._profile import coefficient_grid
from bidwave.matching._provenance import Markets, provenance_of
from bidwave.matching._region import Region
from bidwave.matching._report import auction_sections, groupings, setting_rows
from bidwave.matching._rules import Conditions, Mergers, Name, Rules
from bidwave.matching._saved import read_estimate, write_estimate
from bidwave.matching._score import score
from bidwave.matching._search import Space, make_space
from bidwave.matching._sources import open_markets, weight_in
from bidwave.matching._subsampling import Subsamples
from bidwave.matching._summary import Summary, package_levels, summarize
from bidwave.matching._tax import TaxCurve, curve_under
from bidwave.matching._valuation import Uncertainty, Valuation
from bidwave.matching._weights import weights_of
from bidwave.output._envelope import Format
from bidwave.output._page import Page, Plot, Section
from bidwave.output._provenance import Provenance, guarding
from bidwave.output._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Maximum):
    """An estimate of bidders' valuations. It has every attribute of :class:`Maximum`, and:

    Attributes
    ----------
    intervals
        Each coefficient's confidence interval, as ``low`` and ``high``; None without subsamples.
    open_ends
        Whether the bounds, and not the data, set each of those ends.
    weights, weight_intervals
        Each term's share of the sorting, which has no unit, and its confidence interval.
    p_values
        For each term, of a zero coefficient; NaN if its sign was imposed.
    satisfied_without
        For each term, the best score found without it; None with neither profile nor subsamples.
    held_out_share
        The share of the rows that a subsample's estimate satisfies among the units left out.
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
    satisfied_without: pd.Series | None = None
    _term_sizes: Floats | None = None

    # Version 1 knew only equal-tailed and symmetric intervals, and would misread other draws.
    _format = Format("estimate", 2)
    _heading = "What bidders valued"

    @property
    def intervals(self) -> pd.DataFrame | None:
        """The coefficients' confidence intervals."""
        limits = self._coefficient_limits()
        return limits and pairs_frame(limits[0], self.coefficients.index)

    @property
    def open_ends(self) -> pd.DataFrame | None:
        """Which ends of ``intervals`` the bounds set."""
        limits = self._coefficient_limits()
        return limits and pairs_frame(limits[1], self.coefficients.index).astype(bool)

    @property
    def weights(self) -> pd.Series | None:
        """Each coefficient times its term's mean magnitude, over the sum of all their sizes."""
        if self._term_sizes is None:
            return None
        beta = self.coefficients
        return pd.Series(weights_of(beta.to_numpy(), self._term_sizes), beta.index, name="weight")

    @property
    def weight_intervals(self) -> pd.DataFrame | None:
        """The weights' confidence intervals."""
        if self._term_sizes is None or not self._has_plausible_draws():
            return None
        limits = self._interval_of(partial(weights_of, sizes=self._term_sizes))
        return pairs_frame(limits, self.coefficients.index)

    @property
    def p_values(self) -> pd.Series | None:
        """Twice the smaller share of the draws on one side of zero, with one more added there."""
        if not self._has_plausible_draws():
            return None
        values = p_values(self._draws(), self._space())
        return pd.Series(values, self.coefficients.index, name="p_value")

    @property
    def held_out_share(self) -> float | None:
        """The mean over the subsamples."""
        shares = self.subsamples and self.subsamples.held_out
        return None if shares is None or shares.isna().all() else float(shares.mean())

    def _interval_of(self, function: Callable[[Floats], Any]) -> Floats:
        """The confidence interval of any function of the coefficients, by the method in force.

        The function takes a vector with any price's coefficient last, and gives a number or an
        array. The result has that shape and a last axis of low and high; NaN if there are no draws.
        """
        estimate = np.asarray(function(self.coefficients.to_numpy()), dtype=float)
        drawn, draws = self.subsamples, self._draws()
        if drawn is None or not len(draws):
            return np.full((*estimate.shape, 2), np.nan)
        values = np.array([function(draw) for draw in draws], dtype=float).reshape(len(draws), -1)
        ends = INTERVALS[drawn.interval].limits(drawn, estimate.ravel(), values)
        return ends.T.reshape(*estimate.shape, 2)

    def _draws(self) -> Floats:
        """A row for each draw that had rows."""
        drawn = self.subsamples
        return np.empty((0, 0)) if drawn is None else drawn.draws.dropna().to_numpy()

    def _has_plausible_draws(self) -> bool:
        return INTERVALS[self.settings["interval"]].draws_are_plausible and len(self._draws()) > 0

    def _space(self) -> Space:
        settings, names = self.settings, list(self.coefficients.index)
        priced = settings["price_unit"] is not None
        return make_space(names, settings["bounds"], settings["sign"], priced=priced)

    def _coefficient_limits(self) -> tuple[Floats, Any] | None:
        """The intervals, and which of their ends are open."""
        if self._has_plausible_draws():
            return coefficient_limits(self._draws(), self._space(), self.settings["level"])
        if not len(self._draws()):
            return None
        limits = self._interval_of(np.asarray)
        return limits, np.zeros(limits.shape, dtype=bool)

    def _open_end_warnings(self) -> list[str]:
        limits = self._coefficient_limits()
        return open_end_warnings(self.to_dict()) if limits and limits[1].any() else []

    def to_frame(self) -> pd.DataFrame:
        """The estimate, as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each term: its ``coefficient`` and, where known, its interval, range,
            ``weight`` and that one's interval, ``p_value`` and ``satisfied_without``.
        """
        frame, of_weights = super().to_frame(), self.weight_intervals
        parts = [
            frame.iloc[:, :1],
            self.intervals,
            frame.iloc[:, 1:],
            self.weights,
            None if of_weights is None else of_weights.add_prefix("weight_"),
            self.p_values,
            self.satisfied_without,
        ]
        return pd.concat([part for part in parts if part is not None], axis=1)

    def _content(self) -> dict[str, Any]:
        region = self.region
        by_term = self._named("weights p_values satisfied_without")
        return super()._content() | {
            "intervals": pairs_dict(self.intervals),
            "open_ends": pairs_dict(self.open_ends),
            **{name: {} if values is None else values for name, values in by_term.items()},
            "weight_intervals": pairs_dict(self.weight_intervals),
            "held_out_share": self.held_out_share,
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

    def _implied_provenance(self) -> Provenance:
        recorded = Provenance(
            sha256=self.data["sha256"],
            simulated=self.data["simulated"],
            description=self.data["description"],
            version=self.version,
        )
        return guarding(recorded, provenance_of(self._markets).inputs if self._markets else ())

    def _saved(self) -> dict[str, Any]:
        return write_estimate(
            self.to_dict(), self.subsamples, self.region, self._model, self._term_sizes
        )

    @classmethod
    def _restored(cls, saved: Mapping[str, Any]) -> Self:
        return cls(**read_estimate(saved))

    def _with_data(self, data: Any, model: Any) -> Self:
        result = self if model is None else replace(self, _model=model)
        if data is None:
            return result
        markets = as_markets(data, weight_in(self.data["sources"]))
        given = provenance_of(markets)
        if given.sha256 != self.provenance.sha256:
            raise InputError(
                f"the estimate was made on other data ({printable(self.provenance.description)}); "
                "pass the same tables, with the same where()"
            )
        return replace(result, _markets=markets, provenance=guarding(self.provenance, given.inputs))

    def _reopened(self, places: Sequence[Path]) -> Self:
        sources = self.data["sources"]
        if not places:
            with suppress(InputError, TypeError):
                return self._with_data(open_markets(sources), None)
            return self
        if len(places) != len(sources):
            raise InputError(
                f"the estimate read {counted(len(sources), 'data set')}; give --data once for each"
            )
        moved = [{**source, "path": str(new)} for source, new in zip(sources, places, strict=True)]
        return self._with_data(open_markets(moved), None)

    def _page(self, jobs: int | None) -> Page:
        terms, plots = self._free_terms()[:MOST_TERMS_PLOTTED], self._plots()
        with suppress(InputError):
            surface = self._surface(None, None, jobs)
            plots.append(Plot(partial(plot_surface, surface, simulated=self.simulated)))
        plots += [Plot(partial(self.plot_subsamples, term)) for term in terms]
        level = (
            "A level stretch of the score means that the data cannot tell those coefficients apart."
        )
        sections = [
            Section("The estimate", self._labelled_tables()),
            Section("How sharply the data pick it", plots=plots, note=level),
        ]
        found, omitted = self._findings(), ""
        try:
            auction = self._auction()
            counterfactual = self.counterfactual(by=groupings(auction), swaps=5, jobs=jobs)
        except InputError as error:
            if self.data["kind"] == "auctions":
                omitted = f"This page has no map or efficiency figures: {error}."
        else:
            found += counterfactual._efficiency_findings()
            sections += auction_sections(auction, self._valuation(), counterfactual, jobs)
        return Page(
            self._heading,
            self.provenance,
            found,
            self.warnings,
            sections,
            setting_rows(self.data, self.settings),
            f"{self._credit} {CITIES}" if self.simulated else self._credit,
            omitted,
        )

    def counterfactual(
        self,
        *,
        by: str | Sequence[str] = (),
        allocations: Mapping[str, Allocation] | None = None,
        search: bool = True,
        swaps: int = 10,
        cap_licenses: int | None = None,
        cap_population: float | None = None,
        set_aside: Conditions | None = None,
        for_: Conditions | None = None,
        remove: Name | Sequence[Name] | None = None,
        merge: Mergers | None = None,
        jobs: int | None = None,
    ) -> Counterfactual:
        """Other allocations and policies, at these coefficients.

        Parameters
        ----------
        by, allocations, search, swaps
            The allocations to compare, as for :func:`bidwave.counterfactual`.
        cap_licenses, cap_population, set_aside, for_, remove, merge
            The policy, likewise.
        jobs
            Threads; by default one for each core.

        Returns
        -------
        Counterfactual
            With intervals, if the estimate has subsamples.
        """
        return compare_allocations(
            self._auction(),
            self._valuation(),
            Rules(cap_licenses, cap_population, set_aside, for_, remove, merge),
            by=by,
            allocations=allocations,
            search=search,
            swaps=swaps,
            seed=self.settings["seed"],
            jobs=jobs,
        )

    def tax_curve(
        self, rates: Sequence[float] | None = None, *, jobs: int | None = None
    ) -> TaxCurve:
        """Stability under a tax on big bidders, at these coefficients.

        Parameters
        ----------
        rates
            As for :func:`bidwave.tax_curve`.
        jobs
            Threads; by default one for each core.

        Returns
        -------
        TaxCurve
            With a band, if the estimate has subsamples.
        """
        return curve_under(self._auction(), self._valuation(), rates, jobs)

    def valuations(self) -> pd.Series:
        """Each winner's value for its package.

        Returns
        -------
        pandas.Series
            By bidder, without private values and the part that is common to all bidders.
        """
        valuation = self._valuation()
        return (package_levels(self._auction(), valuation.terms) @ valuation.beta).rename("value")

    def summarize(self) -> Summary:
        """Describes the data and the terms of this estimate.

        Returns
        -------
        Summary
            As from :func:`bidwave.summarize`.
        """
        return summarize(self._auction(), self._valuation().terms)

    def plot_subsamples(self, term: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """A histogram of one coefficient's subsample estimates.

        Parameters
        ----------
        term
            A term whose coefficient is free; by default the first.
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        if self.subsamples is None or self.intervals is None:
            raise InputError(
                "this result has no subsample estimates; ask for them with subsamples=150"
            )
        term = free_term(self._free_terms(), term)
        draws = self.subsamples.draws[term].dropna()
        limits = self.intervals.loc[term] if self._has_plausible_draws() else None
        return plot_subsamples(
            draws,
            self.coefficients[term],
            limits,
            self.subsamples.level,
            simulated=self.simulated,
            ax=ax,
        )

    def plot_surface(
        self, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """The score against two coefficients, with any others at their estimates.

        Parameters
        ----------
        x, y
            The two terms; by default the first two whose coefficients are free.
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_surface(self._surface(x, y, None), simulated=self.simulated, ax=ax)

    def plot_valuations(self, *, ax: "Axes | None" = None) -> "Axes":
        """The distribution of the winners' values for their packages.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_valuations(self.valuations(), simulated=self.simulated, ax=ax)

    def _require_data(self) -> Markets:
        if self._markets is None:
            raise InputError(
                "a saved result holds no data; pass them, as in load_result(path, data=auction)"
            )
        return self._markets

    def _auction(self) -> Auction:
        markets = self._require_data()
        if isinstance(markets, Matches):
            raise InputError(
                "this needs an estimate from a single auction; for other matching markets, use "
                "best-assignment"
            )
        if len(markets) > 1:
            raise InputError(
                "this needs an estimate from a single auction; for one of several, pass it with "
                "the coefficients to counterfactual"
            )
        return markets[0]

    def _valuation(self) -> Valuation:
        """The terms and their coefficients, without any price."""
        terms, draws = parse_model(self._model or self.settings["model"]), self._draws()
        return Valuation(
            terms,
            self.coefficients.to_numpy()[: len(terms)],
            Uncertainty(self.settings["level"], draws, self._interval_of) if len(draws) else None,
            self.settings["price_unit"],
            self.warnings,
        )

    def _findings(self) -> list[str]:
        meanings = {}
        # A file from version 0.1.0 may name terms that it does not hold.
        with suppress(InputError):
            if self.data["kind"] == "auctions":
                meanings = {str(term): term._meaning for term in self._valuation().terms}
        return findings(self.to_dict(), meanings)

    def _surface(self, first: str | None, second: str | None, jobs: int | None) -> Surface:
        """The score over a grid of two coefficients; by default the first two that are free."""
        free = self._free_terms()
        x = free_term(free, first)
        y = free_term(free, second, int(x == free[0]) if len(free) > 1 else 1)
        if x == y:
            raise InputError("this plot needs two different coefficients")
        settings, beta = self.settings, self.coefficients
        options = RowOptions(*(settings[name] for name in RowOptions.__dataclass_fields__))
        model = self._model or settings["model"]
        bounds = settings["bounds"] or dict.fromkeys(free, (-np.inf, np.inf))
        rows = build(self._require_data(), model, options, None, execution(jobs))
        across, up = (
            coefficient_grid(bounds[term][0], bounds[term][1], beta[term], 81) for term in (x, y)
        )
        if min(len(across), len(up)) < 2:
            raise InputError("this plot needs two coefficients that their bounds leave free")
        points = np.tile(beta.to_numpy(), (len(up), len(across), 1))
        points[..., beta.index.get_loc(x)], points[..., beta.index.get_loc(y)] = across, up[:, None]
        scores = score(rows.matrix, points.reshape(-1, len(beta)), ties=settings["ties"], jobs=jobs)
        grid = np.reshape(scores, points.shape[:2]).astype(float)
        return Surface(across, up, grid, beta[[x, y]], self.satisfied, self.inequalities)

    def _title(self) -> str:
        return "Maximum score estimate"

    def _tables(self) -> list[Table]:
        content, terms = self.to_dict(), self.coefficients.index
        columns = term_columns(content)
        rows = [
            [str(term), self._coefficient_text(term), *(cells[at] for _, cells in columns)]
            for at, term in enumerate(terms)
        ]
        header = ["Term", "Coefficient", *(heading for heading, _ in columns)]
        notes = [*self._notes(), *term_notes(content)]
        return [Table(self._title(), header, rows, fit_rows(content, self._fit_rows()), notes)]

    def _moves_text(self) -> str:
        settings = self.settings
        if self.data["kind"] == "matches":
            return moves_in_words(settings["moves"], self.data.get("sides"))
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
        if settings["bounds"] is None:
            details.append("no bounds")
        if settings["method"] == "de":
            details.append("searched by differential evolution alone")
        if settings["method"] == "local":
            details.append("local search alone")
        notes = [f"Data: {self.data['description']}.", f"{listed(details)}.", *super()._notes()]
        if drawn is not None:
            notes.append(INTERVALS[drawn.interval].note(drawn, settings["method"]))
        if self.region is not None:
            covered = "each point" if self.region.covers == "point" else "the whole"
            notes.append(f"The region covers {covered} of the identified set (Romano and Shaikh).")
        return notes
