"""Estimated beliefs, and the complementarity that they lead a bidder to expect (equation 11)."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave import _core
from bidwave._errors import listed, quoted
from bidwave._options import Floats
from bidwave.rounds._beliefs import ROLES, TERMS, Beliefs
from bidwave.rounds._panel import BID, HOLD, Flags, Panel
from bidwave.rounds._probit import CONSTANT, design_matrix, fit_probit
from bidwave.rounds._traits import POOLED, Traits

COLUMNS = ["type", "role", "term", "coefficient", "error", "effect", "effect_error", "rows"]
_ROLE_NAMES = {"bid": "new bids", "hold": "standing winners"}
_FIXED = ("size", "density", "towers", "upfront")

_Cells = tuple[NDArray[np.intp], ...]


def _regressor(term: str, panel: Panel, fixed: Mapping[str, Floats], cells: _Cells) -> Floats:
    if term in _FIXED:
        return fixed[term][cells[0]]
    if term.startswith("competitors"):
        return np.asarray(np.minimum(panel.competitors[cells], 3) == int(term[-1]), np.float64)
    if term.startswith("complementarity"):
        return np.asarray(panel.complementarity[cells] ** (2 if term.endswith("squared") else 1))
    if term == "rounds_held":
        return panel.rounds_held[cells].astype(np.float64)
    return cells[1] + 1.0 if term == "round" else np.ones(len(cells[0]))


def _fit_role(
    panel: Panel, fixed: Mapping[str, Floats], rows: Flags, role: str
) -> tuple[pd.DataFrame, dict[str, str]]:
    from scipy.special import ndtri

    cells = np.nonzero(rows)
    won = panel.won[cells[0]]
    if won.all() or not won.any():
        # Half a win and half a loss keep the chance off 0 and 1, where no probit lies.
        chance = (won.sum() + 0.5) / (len(won) + 1)
        only = pd.DataFrame({"term": [CONSTANT], "coefficient": ndtri(chance), "rows": len(won)})
        return only, {"every term": "has only wins or only losses to explain"}

    absent = {CONSTANT, *(term for term in _FIXED if term not in fixed)}
    terms = [t for t in TERMS if t not in absent and (t, role) != ("rounds_held", "bid")]
    x = design_matrix(len(won), len(terms))
    for at, term in enumerate(terms):
        x[:, at] = _regressor(term, panel, fixed, cells)
    # After the opening rounds a new bid nearly always has a competitor. One is then the base.
    if not (panel.competitors[cells] == 0).any():
        x[:, terms.index("competitors_1")] = 0
    fit = fit_probit(won, x, terms, cluster=panel.license[cells[0]])
    effects = np.array(fit.marginal_effects())
    effects[:, -1] = np.nan
    columns = [fit.terms, fit.coefficients, fit.errors(), *effects, len(won)]
    return pd.DataFrame(dict(zip(COLUMNS[2:], columns, strict=True))), fit.dropped


def fit_beliefs(
    panel: Panel, traits: Traits, warnings: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """A probit for each type and role, as a beliefs table, and notes on the terms left out."""
    fixed = traits.regressors(panel.bidder, panel.license)
    action, kinds = panel.choices(), traits.type[panel.bidder]
    tables, reasons = [], defaultdict(list)
    for code, role in zip((BID, HOLD), ROLES, strict=True):
        rows = action == code
        present = np.bincount(kinds[rows.any(axis=1)], minlength=len(traits.types)) > 0
        groups = {traits.types[kind]: kinds == kind for kind in np.flatnonzero(present)}
        if not present.all():
            groups[POOLED] = np.ones(len(kinds), dtype=bool)
            if present.any():
                missing = listed(quoted(traits.types[kind]) for kind in np.flatnonzero(~present))
                warnings.append(
                    f"Type {missing} has no {_ROLE_NAMES[role]} after the opening rounds, and "
                    "takes the beliefs of all bidders together."
                )
        for name, members in groups.items():
            table, dropped = _fit_role(panel, fixed, rows & members[:, None], role)
            tables.append(table.assign(type=name, role=role))
            for term, reason in dropped.items():
                reasons[reason].append(f"{term} ({name}, {role})")

    notes = []
    for reason, terms in reasons.items():
        text = f"Dropped from the beliefs, as it {reason}: {listed(terms, 30)}."
        (notes if reason == "never varies" else warnings).append(text)
    return pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS), notes


def expected_index(
    panel: Panel, beliefs: Beliefs, traits: Traits, index: Floats, run: _core.Execution
) -> Floats:
    """For each pair and round, the index with the bidder's other licenses, by their chances."""
    from scipy.special import ndtr

    fixed = traits.regressors(panel.bidder, panel.license)
    chance = np.zeros(panel.action.shape)
    for role in (BID, HOLD):
        cells = np.nonzero(panel.action == role)
        z, bidder = np.zeros(len(cells[0])), panel.bidder[cells[0]]
        for term, coefficients in beliefs.coefficients.items():
            z += coefficients[bidder, role] * _regressor(term, panel, fixed, cells)
        chance[cells] = ndtr(z)
    return _core.rounds.expected_index(index, panel.bidder, panel.license, chance, run)
