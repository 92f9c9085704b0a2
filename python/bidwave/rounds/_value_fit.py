"""Stand-alone values: a weighted probit, and the bounds that the bids reveal (sections 5.5, 6.2).

A bidder bids when x theta + xi + beta x (expected index) - (minimum bid) >= 0, with xi normal. The
probit's coefficient on the last two terms together is 1 / sigma.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._errors import listed, quoted
from bidwave._options import Floats
from bidwave.rounds._panel import BID, PASS, Flags, Panel
from bidwave.rounds._probit import CONSTANT, design_matrix, fit_probit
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


@dataclass(frozen=True)
class ValueFit:
    """The ``table`` of coefficients; each pair's normal distribution and bounds; and the ``fit``,
    as counts of predicted (rows) and observed (columns) passes and bids."""

    table: pd.DataFrame
    pairs: dict[str, Floats]
    fit: pd.DataFrame
    notes: list[str]


def _regressors(panel: Panel, traits: Traits) -> dict[str, Floats]:
    found = traits.regressors(panel.bidder, panel.license)
    # A license with no people counts as the smallest that has some.
    smallest = traits.population[traits.population > 0].min()
    found["population"] = np.log(np.maximum(found["population"], smallest))
    return {term: found[term] for term in TERMS if term in found}


def _fit(
    panel: Panel, fixed: Mapping[str, Floats], cost: Floats, rows: Flags
) -> tuple[pd.DataFrame, dict[str, str]] | None:
    """None if the choices do not show a higher cost making a bid less likely."""
    cells = np.nonzero(rows)
    bid, license = panel.action[cells] == BID, panel.license[cells[0]]
    if bid.all() or not bid.any():
        return None
    x = design_matrix(len(bid), 1 + len(fixed))
    x[:, 0] = -cost[cells]
    for at, column in enumerate(fixed.values(), 1):
        x[:, at] = column[cells[0]]
    kind = 2 * license + bid
    weights = 1 / np.bincount(kind)[kind]
    fit = fit_probit(bid, x, [_COST, *fixed], weights=weights, cluster=license)
    if _COST in fit.dropped or fit.coefficients[0] <= 0:
        return None

    sigma = 1 / fit.coefficients[0]
    estimates = sigma * np.append(fit.coefficients[1:], 1)
    jacobian = sigma * np.eye(len(estimates), k=1)
    jacobian[:, 0] = -sigma * estimates
    columns = [[*fit.terms[1:], "sigma"], estimates, fit.errors(jacobian), len(bid)]
    return pd.DataFrame(dict(zip(COLUMNS[1:], columns, strict=True))), fit.dropped


def fit_values(panel: Panel, traits: Traits, cost: Floats, warnings: list[str]) -> ValueFit:
    """``cost`` is the minimum bid less the expected complementarity, for each pair and round."""
    fixed, action, kinds = _regressors(panel, traits), panel.choices(), traits.type[panel.bidder]
    rows = (action == BID) | (action == PASS)
    fits = {
        name: _fit(panel, fixed, cost, rows & (kinds == kind)[:, None])
        for kind, name in enumerate(traits.types)
        if (kinds == kind).any()
    }
    if failed := [name for name, fit in fits.items() if fit is None]:
        fits[POOLED] = _fit(panel, fixed, cost, rows)
        warnings.append(
            f"The choices of type {listed(map(quoted, failed))} do not identify sigma: they must "
            "show both bids and passes, overlapping in price, with fewer bids at higher prices. "
            + ("All bidders' estimate is used." if fits[POOLED] else "No values were estimated.")
        )

    mean, sd = np.full((2, len(kinds)), np.nan)
    for kind, name in enumerate(traits.types):
        if fit := fits.get(name) or fits.get(POOLED):
            theta, members = fit[0].set_index("term")["coefficient"], kinds == kind
            used = (
                theta[term] * column[members] for term, column in fixed.items() if term in theta
            )
            mean[members], sd[members] = sum(used, theta[CONSTANT]), theta["sigma"]

    # A bid shows a lower bound even in the opening rounds; a pass there shows little.
    low = np.max(cost, axis=1, where=panel.action == BID, initial=-np.inf)
    high = np.maximum(low, np.min(cost, axis=1, where=action == PASS, initial=np.inf))
    rows &= ~np.isnan(mean)[:, None]
    cell = 2 * (mean[:, None] >= cost)[rows] + (action[rows] == BID)
    labels = ["pass", "bid"]
    counts = pd.DataFrame(
        np.bincount(cell, minlength=4).reshape(2, 2),
        pd.Index(labels, name="predicted"),
        pd.Index(labels, name="observed"),
    )
    found = {name: fit for name, fit in fits.items() if fit}
    tables = [fit[0].assign(type=name) for name, fit in found.items()]
    return ValueFit(
        pd.concat(tables, ignore_index=True)[COLUMNS] if tables else pd.DataFrame(columns=COLUMNS),
        {"mean": mean, "sd": sd, "low": low, "high": high},
        counts,
        [
            f"Dropped for type {name}: {term}, as it {reason}."
            for name, fit in found.items()
            for term, reason in fit[1].items()
        ],
    )
