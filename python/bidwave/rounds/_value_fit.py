"""Stand-alone values, and the bounds that the bids put on them (sections 5.5 and 6.2).

A bidder bids when x theta + xi + beta x (expected index) - (minimum bid) >= 0, with xi normal.
Theta and sigma come from an interval regression on each pair's bounds. The paper's method is a
weighted probit of the choices, whose coefficient on the last two terms together is 1 / sigma.

Where licenses differ in size a hundredfold, one sigma cannot suit them all, and the winners of
small ones would get values far too high. So the regression is also fitted in the form
    value = (the license's MHz-pop / the mean license's) x (x theta + xi),
and that form is kept if its likelihood is the higher.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from bidwave._errors import listed, quoted
from bidwave._options import Floats
from bidwave.data._ids import Positions
from bidwave.rounds._choices import Bounds
from bidwave.rounds._interval_regression import interval_regression
from bidwave.rounds._panel import BID, PASS, Flags, Panel
from bidwave.rounds._probit import CONSTANT, design_matrix, fit_probit, independent
from bidwave.rounds._traits import POOLED, Traits

TERMS = {
    "population": "Log population",
    "density": "Log population density",
    "towers": "Log tower density",
    "upfront": "Log upfront payment",
    CONSTANT: "Constant",
    "sigma": "Sigma",
}
COLUMNS = ["type", "term", "coefficient", "error", "rows"]
_COST = "cost"
_BY_SIZE = (
    "Values in proportion to bandwidth times population fit the bids better than values in levels. "
    "The figures are for a license of the mean size, and scale with it."
)


@dataclass(frozen=True)
class _Fit:
    terms: list[str]  # the last two are the constant and sigma
    estimates: Floats
    errors: Floats
    rows: int
    dropped: dict[str, str]
    truncated: bool = True
    likelihood: float = np.nan


Fits: TypeAlias = dict[str, _Fit | None]


@dataclass(frozen=True)
class Valuation:
    """The ``fits`` by type, and the normal distribution and bounds of each of the panel's pairs."""

    fits: Fits
    pairs: dict[str, Floats]


@dataclass(frozen=True)
class ValueFit(Valuation):
    """With the ``table`` of coefficients, and the ``fit``, as counts of predicted (rows) and
    observed (columns) passes and bids."""

    table: pd.DataFrame
    fit: pd.DataFrame
    notes: list[str]
    by_size: bool
    least: Floats | None  # each pair's least cost, or -inf if its fit ignores unbid licenses


@dataclass(frozen=True)
class Pairs:
    """The type, license and regressors of each pair of a bidder and a license, and the ``scale``
    that multiplies its value."""

    kinds: Positions
    types: list[str]
    license: Positions
    fixed: dict[str, Floats]
    scale: Floats

    @classmethod
    def of(cls, bidder: Positions, license: Positions, traits: Traits, by_size: bool) -> "Pairs":
        """Values are in levels, or in proportion to each license's size."""
        found = traits.regressors(bidder, license)
        # A license with no people counts as the smallest that has some.
        smallest = traits.population[traits.population > 0].min()
        found["population"] = np.log(np.maximum(found["population"], smallest))
        fixed = {term: found[term] for term in TERMS if term in found}
        size = np.maximum(traits.population, smallest) * traits.bandwidth
        scale = size / size.mean() if by_size else np.ones(len(size))
        return cls(traits.type[bidder], traits.types, license, fixed, scale[license])

    def by_type(self, fit: Callable[[Flags], _Fit | None]) -> Fits:
        """A fit to each type's pairs, and to all pairs if any of those fails."""
        members = {name: self.kinds == kind for kind, name in enumerate(self.types)}
        fits = {name: fit(own) for name, own in members.items() if own.any()}
        if None in fits.values() and POOLED not in fits:
            fits[POOLED] = fit(self.kinds >= 0)
        return fits

    def truncated(self, fits: Fits) -> Flags:
        """Whether each pair's fit allows for licenses that drew no bid."""
        used = [fits.get(name) or fits.get(POOLED) for name in self.types]
        return np.array([bool(fit and fit.truncated) for fit in used])[self.kinds]

    def normals(self, fits: Fits) -> dict[str, Floats]:
        """Each pair's ``mean`` and ``sd``, or NaN."""
        mean, sd = np.full((2, len(self.kinds)), np.nan)
        for kind, name in enumerate(self.types):
            if fit := fits.get(name) or fits.get(POOLED):
                *slopes, constant, sigma = fit.estimates
                own = self.kinds == kind
                used = (s * self.fixed[t][own] for t, s in zip(fit.terms, slopes, strict=False))
                mean[own], sd[own] = sum(used, constant), sigma
        return {"mean": self.scale * mean, "sd": self.scale * sd}


def _probit(panel: Panel, pairs: Pairs, cost: Floats, rows: Flags) -> _Fit | None:
    """None if the choices do not show a higher cost making a bid less likely."""
    cells = np.nonzero(rows)
    bid, license = panel.action[cells] == BID, panel.license[cells[0]]
    if bid.all() or not bid.any():
        return None
    x = design_matrix(len(bid), 1 + len(pairs.fixed))
    x[:, 0] = -cost[cells]
    for at, column in enumerate(pairs.fixed.values(), 1):
        x[:, at] = column[cells[0]]
    kind = 2 * license + bid
    weights = 1 / np.bincount(kind)[kind]
    fit = fit_probit(bid, x, [_COST, *pairs.fixed], weights=weights, cluster=license)
    if _COST in fit.dropped or fit.coefficients[0] <= 0:
        return None

    sigma = 1 / fit.coefficients[0]
    estimates = sigma * np.append(fit.coefficients[1:], 1)
    jacobian = sigma * np.eye(len(estimates), k=1)
    jacobian[:, 0] = -sigma * estimates
    return _Fit([*fit.terms[1:], "sigma"], estimates, fit.errors(jacobian), len(bid), fit.dropped)


def _regression(pairs: Pairs, bounds: Bounds, weights: Floats, own: Flags) -> _Fit | None:
    if not (own := own & (weights > 0)).any():
        return None
    terms, x = list(pairs.fixed), np.column_stack([part[own] for part in pairs.fixed.values()])
    varies = np.ptp(x, axis=0) > 1e-12 * np.abs(x).max(axis=0)
    standard = (x - x.mean(axis=0)) / np.where(varies, x.std(axis=0), 1)
    kept = independent(standard.T @ standard / len(x), np.flatnonzero(varies).tolist())
    dropped = {
        term: "moves with the other terms" if varies[at] else "never varies"
        for at, term in enumerate(terms)
        if at not in kept
    }
    low, high, floor = ((end / pairs.scale)[own] for end in (bounds.low, bounds.high, bounds.least))
    for least in (floor, None):
        if found := interval_regression(
            x[:, kept], low, high, least, weights[own], pairs.license[own]
        ):
            names = [*(terms[at] for at in kept), CONSTANT, "sigma"]
            return _Fit(names, *found[:2], len(x), dropped, least is not None, found[2])
    return None


def _fits_better(fits: Fits, others: Fits) -> bool:
    """By the likelihood of the types that both could fit, or else by fitting any at all."""
    both = [(fit, other) for name, fit in fits.items() if fit and (other := others.get(name))]
    if not both:
        return any(fits.values()) and not any(others.values())
    return sum(fit.likelihood - other.likelihood for fit, other in both) > 1e-6


def _in_order(bounds: Bounds) -> Bounds:
    """Where a bid and a pass contradict each other, either may be the one in error."""
    ends = bounds.low, bounds.high
    return Bounds(np.minimum(*ends), np.maximum(*ends), bounds.least)


def resampled_values(pairs: Pairs, bounds: Bounds, times: Floats) -> Valuation:
    """The fit when each license counts so many ``times`` in the regression."""
    bounds = _in_order(bounds)
    fits = pairs.by_type(lambda own: _regression(pairs, bounds, times[pairs.license], own))
    return Valuation(fits, pairs.normals(fits) | {"low": bounds.low, "high": bounds.high})


def fit_values(
    panel: Panel,
    traits: Traits,
    cost: Floats,
    bounds: Bounds | None,
    by_size: bool | None,
    warnings: list[str],
) -> ValueFit:
    """``cost`` is the minimum bid less the expected complementarity, for each pair and round. With
    no ``bounds``, the paper's probit is fitted. If ``by_size`` is None, the likelihood decides."""
    pairs, action = Pairs.of(panel.bidder, panel.license, traits, bool(by_size)), panel.choices()
    rows = (action == BID) | (action == PASS)
    if bounds is None:
        fits = pairs.by_type(lambda own: _probit(panel, pairs, cost, rows & own[:, None]))
        # A bid shows a lower bound even in the opening rounds; a pass there shows little.
        low = np.max(cost, axis=1, where=panel.action == BID, initial=-np.inf)
        high = np.maximum(low, np.min(cost, axis=1, where=action == PASS, initial=np.inf))
        need = "show both bids and passes, overlapping in price, with fewer bids at higher prices"
    else:
        ordered, once = _in_order(bounds), np.ones(len(cost))
        fits = pairs.by_type(lambda own: _regression(pairs, ordered, once, own))
        if by_size is None:
            sized = Pairs.of(panel.bidder, panel.license, traits, by_size=True)
            others = sized.by_type(lambda own: _regression(sized, ordered, once, own))
            if by_size := _fits_better(others, fits):
                pairs, fits = sized, others
        low, high = ordered.low, ordered.high
        need = "show it giving up more licenses, at prices that its regressors do not fully explain"
    if failed := [name for name in traits.types if name in fits and fits[name] is None]:
        warnings.append(
            f"The choices of type {listed(map(quoted, failed))} do not identify sigma: they must "
            f"{need}. "
            + ("All bidders' estimate is used." if fits[POOLED] else "No values were estimated.")
        )
    found = {name: fit for name, fit in fits.items() if fit}
    if skewed := [name for name, fit in found.items() if not fit.truncated]:
        warnings.append(
            f"The values of type {listed(map(quoted, skewed))} are too few or too skewed to allow "
            "for the licenses that drew no bid, so their fit describes only those that did."
        )

    normals = pairs.normals(fits)
    rows &= ~np.isnan(normals["mean"])[:, None]
    cell = 2 * (normals["mean"][:, None] >= cost)[rows] + (action[rows] == BID)
    labels = ["pass", "bid"]
    counts = pd.DataFrame(
        np.bincount(cell, minlength=4).reshape(2, 2),
        pd.Index(labels, name="predicted"),
        pd.Index(labels, name="observed"),
    )
    table = [
        (name, *row, fit.rows)
        for name, fit in found.items()
        for row in zip(fit.terms, fit.estimates, fit.errors, strict=True)
    ]
    return ValueFit(
        fits,
        normals | {"low": low, "high": high},
        pd.DataFrame(table, columns=COLUMNS),
        counts,
        [
            f"Dropped for type {name}: {term}, as it {reason}."
            for name, fit in found.items()
            for term, reason in fit.dropped.items()
        ]
        + ([_BY_SIZE] if by_size else []),
        bool(by_size),
        None if bounds is None else np.where(pairs.truncated(fits), bounds.least, -np.inf),
    )
