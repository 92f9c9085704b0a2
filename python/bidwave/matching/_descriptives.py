"""Facts about an outcome that need no model (Bajari and Fox 2009, sections 2.4 and 2.5)."""

import numpy as np
import pandas as pd

from bidwave._options import Floats
from bidwave.data._auction import Auction
from bidwave.output._table import Table, count, fixed, significant

_MANY_PEOPLE = 1e6
_COLUMNS = ["regression", "regressor", "coefficient", "standard_error", "r_squared", "observations"]
_REGRESSIONS = {
    "price_per_person": "Price per person, by license",
    "log_population_won": "Log population won, by winner",
}
_COUNTS = {
    "winners": "Winners",
    "with_one_license": "  of only one license",
    "with_adjacent_licenses": "  of some adjacent licenses",
    "with_million_adjacent": "  of over a million people in adjacent licenses",
    "adjacent_pairs": "Adjacent pairs of licenses sold",
    "pairs_with_one_winner": "  won by one bidder",
    "pairs_by_chance": "  expected to be, were the licenses shuffled",
}


def _numbers(table: pd.DataFrame, column: str) -> pd.Series:
    """NaN wherever the table has no positive number."""
    if column not in table:
        return pd.Series(np.nan, table.index)
    values = pd.to_numeric(table[column], errors="coerce").astype(float)
    return values.where(np.isfinite(values) & (values > 0))


def _least_squares(name: str, outcome: Floats, regressors: dict[str, Floats]) -> list[list[object]]:
    """A row for each coefficient, with HC1 errors; none if the data are too few or too alike."""
    design = np.column_stack([np.ones(len(outcome)), *regressors.values()])
    known = np.isfinite(outcome) & np.isfinite(design).all(axis=1)
    outcome, design = outcome[known], design[known]
    rows, columns = design.shape
    if rows < columns + 2 or np.ptp(outcome) == 0 or not design.any(axis=0).all():
        return []
    scale = np.abs(design).max(axis=0)
    if np.linalg.matrix_rank(design / scale) < columns:
        return []
    influence = np.linalg.pinv(design / scale) / scale[:, None]
    beta = influence @ outcome
    residuals = outcome - design @ beta
    errors = np.sqrt(influence**2 @ residuals**2 * rows / (rows - columns))
    fit = 1 - residuals.var() / outcome.var()
    terms = zip(["constant", *regressors], beta, errors, strict=True)
    return [[name, term, value, error, fit, rows] for term, value, error in terms]


def regressions(auction: Auction) -> pd.DataFrame | None:
    """Price per person on density, or else on log population; and population won on eligibility."""
    licenses = auction._tables.licenses
    people = _numbers(licenses, "population")
    density = _numbers(licenses, "density").fillna(people / _numbers(licenses, "area"))
    crowding = {"density": density} if density.notna().any() else {"log_population": np.log(people)}
    price = (_numbers(licenses, "price") / people).where(auction._owner >= 0)
    rows = _least_squares(
        "price_per_person", price.to_numpy(), {k: v.to_numpy() for k, v in crowding.items()}
    )
    size = np.log(_numbers(auction._tables.bidders, "eligibility").to_numpy())
    won = auction._held(auction._population)
    rows += _least_squares(
        "log_population_won",
        np.log(np.where(won > 0, won, np.nan)),
        {"log_eligibility": size, "log_eligibility_squared": size**2},
    )
    return pd.DataFrame(rows, columns=_COLUMNS) if rows else None


def price_per_person(auction: Auction) -> float | None:
    """The revenue over the population, of the licenses sold at a known price."""
    price = _numbers(auction._tables.licenses, "price").to_numpy()
    priced = (auction._owner >= 0) & np.isfinite(price)
    people = auction._population[priced].sum()
    return float(price[priced].sum() / people) if people else None


def adjacency(auction: Auction) -> pd.Series | None:
    """How often neighbors have one winner. None without a table ``neighbors``."""
    links = next((each for each in auction._tables.links if each.name == "neighbors"), None)
    if links is None:
        return None
    owner, people = auction._owner, auction._population
    first, second = owner[links.row], owner[links.column]
    sold = (first >= 0) & (second >= 0)
    shared = sold & (first == second)
    held = np.bincount(owner[owner >= 0])
    beside = np.bincount(first[shared], (people[links.row] + people[links.column])[shared])
    chance = (held * (held - 1)).sum() / (held.sum() * (held.sum() - 1))
    counts = (
        np.count_nonzero(held),
        np.count_nonzero(held == 1),
        len(np.unique(first[shared])),
        np.count_nonzero(beside > _MANY_PEOPLE),
        sold.sum(),
        shared.sum(),
        chance * sold.sum(),
    )
    return pd.Series(counts, list(_COUNTS), float, "count")


def regression_table(fitted: pd.DataFrame) -> Table:
    """The regressions, one under the other."""
    rows: list[list[str]] = []
    for name, part in fitted.groupby("regression", sort=False):
        fit, observations = part.iloc[0][["r_squared", "observations"]]
        rows.append([_REGRESSIONS[name], "", "", fixed(fit, 2), count(int(observations))])
        rows += [
            [
                f"  {row.regressor.replace('_', ' ')}",
                significant(row.coefficient, 3),
                significant(row.standard_error, 3),
            ]
            for row in part.itertuples()
        ]
    notes = ["Least squares, with robust standard errors. These describe; they are not valuations."]
    if "log_population" in fitted["regressor"].tolist():
        notes.append("With a column density or area, prices are regressed on density instead.")
    header = ["", "Coefficient", "Std. error", "R-squared", "N"]
    return Table("Prices and winnings", header, rows, notes=notes)


def adjacency_table(counts: pd.Series) -> Table:
    """The counts of ``adjacency``."""
    rows = [[_COUNTS[name], count(round(value))] for name, value in counts.items()]
    note = "A license's people count once for each neighbor in its package."
    return Table("Adjacent licenses", ["", "Count"], rows, notes=[note])
