"""Estimated beliefs, and the chances of winning that they give (equation 11)."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave._errors import listed, quoted
from bidwave._options import Floats
from bidwave.rounds._beliefs import ROLES, SURE, TERMS, Beliefs
from bidwave.rounds._panel import BID, HOLD, Flags, Panel
from bidwave.rounds._probit import CONSTANT, design_matrix, fit_probit
from bidwave.rounds._traits import POOLED, Traits

COLUMNS = ["type", "role", "term", "coefficient", "error", "effect", "effect_error", "rows"]
_ROLE_NAMES = {"bid": "new bids", "hold": "standing winners"}
_FIXED = ("size", "density", "towers", "upfront")

_LEVELS = [f"competitors_{number}" for number in range(4)]

Cells = tuple[NDArray[np.intp], ...]


def regressor(term: str, panel: Panel, fixed: Mapping[str, Floats], cells: Cells) -> Floats:
    """One of the beliefs' terms, in these cells of pairs and rounds."""
    if term in _FIXED:
        return fixed[term][cells[0]]
    if term.startswith("competitors"):
        return np.asarray(np.minimum(panel.competitors[cells], 3) == int(term[-1]), np.float64)
    if term.startswith("complementarity"):
        return np.asarray(panel.complementarity[cells] ** (2 if term.endswith("squared") else 1))
    if term == "rounds_held":
        return panel.rounds_held[cells].astype(np.float64)
    return cells[1].astype(np.float64) + 1 if term == "round" else np.ones(len(cells[0]))


def _fit_cells(
    panel: Panel, fixed: Mapping[str, Floats], cells: Cells, terms: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table of the terms that were kept, and why the others were dropped."""
    if not len(cells[0]):
        return pd.DataFrame({"coefficient": [0.0]}, [CONSTANT]), {}
    x = design_matrix(len(cells[0]), len(terms))
    for at, term in enumerate(terms):
        x[:, at] = regressor(term, panel, fixed, cells)
    fit = fit_probit(panel.won[cells[0]], x, terms, cluster=panel.license[cells[0]])
    effects = np.array(fit.marginal_effects())
    effects[:, -1] = np.nan
    columns = [fit.coefficients, fit.errors(), *effects]
    return pd.DataFrame(dict(zip(COLUMNS[3:-1], columns, strict=True)), fit.terms), fit.dropped


def fit_role(
    panel: Panel, fixed: Mapping[str, Floats], rows: Flags, role: str
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The coefficients, the terms dropped, and the numbers of competitors that settle the outcome.

    Such a number is a separation. Its rows are left out and its chance is 0 or 1, which is where
    the likelihood tends. The base of the dummies is the lowest number that is left.
    """
    cells = np.nonzero(rows)
    level = np.minimum(panel.competitors[cells], 3)
    losses, wins = np.bincount(4 * panel.won[cells[0]] + level, minlength=8).reshape(2, 4)
    mixed, seen = (losses > 0) & (wins > 0), np.flatnonzero(losses + wins)
    absent = {CONSTANT, *(term for term in _FIXED if term not in fixed)}
    absent |= {_LEVELS[n] for n in range(4) if not mixed[n] or n == mixed.argmax()}
    terms = [t for t in TERMS if t not in absent and (t, role) != ("rounds_held", "bid")]
    cells = tuple(part[mixed[level]] for part in cells)
    table, dropped = _fit_cells(panel, fixed, cells, terms)

    shift = table["coefficient"].reindex(_LEVELS, fill_value=0).to_numpy()
    shift = np.where(mixed, shift, SURE * np.sign(wins - losses))
    # A number that never occurs is treated as the nearest that does.
    if len(seen):
        shift = shift[seen[np.abs(seen - np.arange(4)[:, None]).argmin(axis=1)]]
    table = table.reindex([term for term in TERMS if term in table.index or term in _LEVELS])
    table.loc[_LEVELS[1:], "coefficient"] = shift[1:] - shift[0]
    table.loc[CONSTANT, "coefficient"] += shift[0]
    settled = [
        f"{n}{'+' * int(n == 3)} competitors, always {'won' if wins[n] else 'lost'}"
        for n in seen[~mixed[seen]]
    ]
    return table.reset_index(names="term").assign(rows=len(level)), dropped, settled


def fit_beliefs(
    panel: Panel, traits: Traits, warnings: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """A probit for each type and role, as a beliefs table, and notes on the terms left out."""
    fixed = traits.regressors(panel.bidder, panel.license)
    action, kinds = panel.choices(), traits.type[panel.bidder]
    tables, settled, reasons = [], [], defaultdict(list)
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
            table, dropped, sure = fit_role(panel, fixed, rows & members[:, None], role)
            tables.append(table.assign(type=name, role=role))
            settled += [f"{each} ({name}, {role})" for each in sure]
            for term, reason in dropped.items():
                reasons[reason].append(f"{term} ({name}, {role})")

    if settled:
        warnings.append(
            f"These cases separate wins from losses, so their chance is taken as 0 or 1 and their "
            f"rows are left out of the probit: {'; '.join(settled)}."
        )
    notes = ["The base is the lowest number of competitors with both wins and losses."]
    for reason, terms in reasons.items():
        text = f"Dropped from the beliefs, as it {reason}: {listed(terms, 30)}."
        (notes if reason == "never varies" else warnings).append(text)
    return pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS), notes


def probit_index(
    panel: Panel, beliefs: Beliefs, fixed: Mapping[str, Floats], cells: Cells, role: int
) -> Floats:
    """The normal quantile of the chance of winning, in cells that all have this role."""
    z, bidder = np.zeros(len(cells[0])), panel.bidder[cells[0]]
    for term, coefficients in beliefs.coefficients.items():
        z += coefficients[bidder, role] * regressor(term, panel, fixed, cells)
    return z


def chances(panel: Panel, beliefs: Beliefs, traits: Traits) -> Floats:
    """For each pair and round, the chance of winning in the end; 0 after a pass."""
    from scipy.special import ndtr

    fixed = traits.regressors(panel.bidder, panel.license)
    chance = np.zeros(panel.action.shape)
    for role in (BID, HOLD):
        cells = np.nonzero(panel.action == role)
        chance[cells] = ndtr(probit_index(panel, beliefs, fixed, cells, role))
    return chance
