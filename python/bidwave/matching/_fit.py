"""The fit of given coefficients, as ``bidwave score`` reports it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bidwave._parallel import execution
from bidwave.matching._estimate_result import data_warnings, describe
from bidwave.matching._inequalities import Markets, RowOptions, build, check_informative
from bidwave.matching._model import Model, coefficient_vector
from bidwave.matching._score import score
from bidwave.report._result import Result, plain
from bidwave.report._table import Figure, Table, count, percent


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """How many inequalities hold at the coefficients."""

    coefficients: pd.Series
    inequalities: int
    satisfied: int
    share_satisfied: float
    zero_rows: int
    data: dict[str, Any]
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.coefficients.to_frame("coefficient")

    def to_dict(self) -> dict[str, Any]:
        return plain(self.__dict__)  # type: ignore[no-any-return]

    def _tables(self) -> list[Table]:
        rows = [[term, Figure(f"{value:g}")] for term, value in self.coefficients.items()]
        footer = [
            ["Inequalities", count(self.inequalities)],
            ["Satisfied", count(self.satisfied)],
            ["Share satisfied", percent(self.share_satisfied)],
        ]
        if self.zero_rows:
            footer.append(["Rows that are all zero", count(self.zero_rows)])
        notes = [f"Data: {self.data['description']}."]
        return [Table("Score at given coefficients", ["Term", "Coefficient"], rows, footer, notes)]


def fit_at(
    markets: Markets,
    model: Model | None,
    at: list[float],
    options: RowOptions,
    ties: str,
    jobs: int | None,
) -> Fit:
    """With priced swaps, the coefficient of price may be left out; it is then -1."""
    rows = build(markets, model, options, None, execution(jobs))
    check_informative(rows)
    if rows.price_unit and len(at) == len(rows.terms) - 1:
        at = [*at, -1]
    beta = coefficient_vector(at, rows.terms)
    satisfied = int(score(rows.matrix, beta, ties=ties, jobs=jobs))
    return Fit(
        pd.Series(beta, rows.terms),
        len(rows),
        satisfied,
        satisfied / len(rows),
        rows.zero_rows,
        describe(markets),
        tuple(data_warnings(markets)),
    )
