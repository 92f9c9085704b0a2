"""The coefficients that satisfy the most inequalities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._defaults import DEFAULT_BOUNDS
from bidwave._errors import InputError, counted
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.matching import _diagnostics, _profile
from bidwave.matching._findings import findings
from bidwave.matching._inequalities import Inequalities
from bidwave.matching._plots import free_term, plot_profile
from bidwave.matching._score import Rows, as_matrix, index_of
from bidwave.matching._sealed import preparation_of
from bidwave.matching._search import Bounds, Search, Sign, Space, make_space
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    SERIES,
    VALUE,
    WHOLE,
    optional,
    several,
)
from bidwave.output._page import Plot
from bidwave.output._provenance import Provenance, matrix_fingerprint
from bidwave.output._result import Result, plain
from bidwave.output._table import Figure, Table, count, interval, percent, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CREDIT = "The method is the pairwise-stability maximum score estimator of Bajari and Fox (2009)."
MOST_TERMS_PLOTTED = 8


def pairs_frame(pairs: Any, names: Sequence[Any]) -> pd.DataFrame:
    """A ``low`` and a ``high`` for each term."""
    return pd.DataFrame(np.array(pairs, dtype=float), pd.Index(names, name="term"), ["low", "high"])


def pairs_dict(frame: pd.DataFrame | None) -> dict[str, list[float]]:
    """``{term: [low, high]}``, which is empty if there is no frame."""
    return {} if frame is None else plain(dict(zip(frame.index, frame.to_numpy(), strict=True)))


@dataclass(frozen=True, repr=False, eq=False)
class Maximum(Result):
    """The best coefficients found, and what was proved about them.

    Attributes
    ----------
    coefficients
        A Series by term, the normalised one included.
    satisfied, inequalities, zero_rows
        The rows that hold at the coefficients, all rows, and the rows that are all zero.
    upper_bound, certified
        No coefficients within the bounds satisfy more rows than ``upper_bound``. ``certified``
        says that it equals ``satisfied``.
    normalized
        The term whose coefficient is fixed, which sets the scale.
    ranges
        Each coefficient's ``low`` and ``high`` over all maximisers, if the search covered them.
        Without bounds an end may be infinite.
    maximizing_intervals
        With one free coefficient and an exact search: every interval on which it is best.
    profile
        Rows of ``term``, ``value``, ``satisfied`` and ``upper_bound``: the best score found, and
        a bound on it, when that coefficient is held at that value. None if it was not asked for.
    evaluations
        The coefficient vectors that differential evolution scored.
    """

    coefficients: pd.Series
    satisfied: int
    inequalities: int
    zero_rows: int
    upper_bound: int
    normalized: Any
    ranges: pd.DataFrame | None
    maximizing_intervals: tuple[tuple[float, float], ...]
    profile: pd.DataFrame | None
    evaluations: int
    warnings: tuple[str, ...]

    _format = Format(
        "maximum",
        1,
        coefficients=SERIES,
        satisfied=WHOLE,
        inequalities=WHOLE,
        zero_rows=WHOLE,
        upper_bound=WHOLE,
        normalized=VALUE,
        ranges=optional(FRAME),
        maximizing_intervals=several(several(REAL)),
        profile=optional(FRAME),
        evaluations=WHOLE,
    )
    _heading = "The maximum score"
    _credit = CREDIT

    @property
    def certified(self) -> bool:
        """Whether ``satisfied`` is proved to be the maximum within the bounds."""
        return self.upper_bound == self.satisfied

    @property
    def share_satisfied(self) -> float:
        """``satisfied / inequalities``."""
        return self.satisfied / self.inequalities

    def to_frame(self) -> pd.DataFrame:
        """The coefficients, as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each term: its ``coefficient`` and, if known, its range over the maximisers.
        """
        frame = self.coefficients.to_frame("coefficient")
        return frame if self.ranges is None else frame.join(self.ranges.add_prefix("range_"))

    def _content(self) -> dict[str, Any]:
        return {
            **self._named("coefficients inequalities satisfied share_satisfied zero_rows"),
            **self._named("certified upper_bound evaluations"),
            "normalized": str(self.normalized),
            "ranges": pairs_dict(self.ranges),
            **self._named("maximizing_intervals profile"),
        }

    def _findings(self) -> list[str]:
        return findings(self.to_dict())

    def _plots(self) -> list[Plot]:
        return [Plot(partial(self.plot, term)) for term in self._free_terms()[:MOST_TERMS_PLOTTED]]

    def plot(self, term: Any = None, *, ax: "Axes | None" = None) -> "Axes":
        """The profile of the score along one coefficient.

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
        if (profile := self.profile) is None:
            raise InputError("this result has no profile; ask for one with profile=True")
        term = free_term(self._free_terms(), term)
        return plot_profile(
            profile[profile["term"] == term],
            self.coefficients[term],
            self.satisfied,
            self.inequalities,
            simulated=self.simulated,
            ax=ax,
        )

    def _free_terms(self) -> list[Any]:
        return [term for term in self.coefficients.index if term != self.normalized]

    def _coefficient_text(self, term: Any) -> Figure:
        value = self.coefficients[term]
        return Figure(f"{value:+.0f}") if term == self.normalized else significant(value)

    def _interval_columns(self) -> list[tuple[str, pd.DataFrame, str]]:
        return [] if self.ranges is None else [("Maximising range", self.ranges, "[]")]

    def _fit_rows(self) -> list[list[str]]:
        rows = [
            ["Inequalities", count(self.inequalities)],
            ["Satisfied", count(self.satisfied)],
            ["Share satisfied", percent(self.share_satisfied)],
            ["Maximum certified", "yes" if self.certified else "no"],
        ]
        if not self.certified:
            rows.append(["Upper bound", count(self.upper_bound)])
        return rows

    def _notes(self) -> list[str]:
        notes = [
            f"The coefficient of {self.normalized} is normalised to "
            f"{self._coefficient_text(self.normalized)}."
        ]
        if self.zero_rows:
            notes.append(f"All terms are zero in {counted(self.zero_rows, 'row')}.")
        if len(self.maximizing_intervals) > 1:
            notes.append(
                f"The best score is reached on {len(self.maximizing_intervals):,} separate "
                f"intervals; the first is {interval(*self.maximizing_intervals[0], '[]', 6)}."
            )
        return notes

    def _tables(self) -> list[Table]:
        columns = self._interval_columns()
        rows = [
            [str(term), self._coefficient_text(term)]
            + [
                interval(frame.at[term, "low"], frame.at[term, "high"], brackets)
                for _, frame, brackets in columns
                if term != self.normalized
            ]
            for term in self.coefficients.index
        ]
        header = ["Term", "Coefficient", *(title for title, _, _ in columns)]
        return [Table(self._title(), header, rows, self._fit_rows(), self._notes())]

    def _title(self) -> str:
        return "Maximum score"


def find_maximum(
    index: _core.RowIndex,
    names: Sequence[Any],
    space: Space,
    search: Search,
    *,
    collinear: list[int],
    profile: bool,
    provenance: Provenance,
    jobs: int | None,
) -> Maximum:
    """Searches, and then looks for reasons to doubt the answer."""
    run = execution(jobs)
    with progress("Searching for the maximum"):
        found = search.run(index, space, run, ranges=search.proves or search.restarts != 1)
        beyond = _diagnostics.beyond_default_bounds(index, space, search, found, run)
    proof, table = found, None
    met = [] if beyond is None or not space.contains(beyond.beta) else [beyond.beta]
    if profile:
        table, point = _profile.profile(index, space, search, found, names, jobs)
        met.append(point)
    # Where nothing is proved, these further searches can chance on a better point.
    for point in met if search.method != "de" else ():
        if index.score(point[None], run)[0] > found.score:
            once = Search("local", restarts=1, seed=search.seed)
            found = once.run(index, space, run, ranges=True, hint=point)

    warnings = [
        *_diagnostics.proof_warnings(proof, found.score, search),
        *_diagnostics.bound_warnings(found, beyond, space, names),
        *_diagnostics.estimate_warnings(index, found, space, names, collinear),
    ]
    if table is not None:
        warnings += _profile.flatness_warnings(table, found.score, index.rows)
    extent = np.c_[found.ranges.lower, found.ranges.upper]
    return Maximum(
        coefficients=pd.Series(
            np.array(found.beta), pd.Index(names, name="term"), name="coefficient"
        ),
        satisfied=found.score,
        inequalities=index.rows,
        zero_rows=index.zero_rows,
        upper_bound=max(proof.upper_bound, found.score),
        normalized=names[space.normalized],
        ranges=pairs_frame(extent, names) if len(extent) else None,
        maximizing_intervals=tuple(found.intervals) if space.free else (),
        profile=table,
        evaluations=proof.evaluations,
        warnings=tuple(warnings),
        provenance=provenance,
    )


def _provenance_of(matrix: Rows, rows: Floats) -> Provenance:
    """That of the data behind the rows, or else a hash of the rows themselves."""
    prepared = preparation_of(rows)
    known = (
        matrix._provenance if isinstance(matrix, Inequalities) else prepared and prepared.provenance
    )
    return known or Provenance(
        sha256=matrix_fingerprint(rows), description=f"A matrix of {counted(len(rows), 'row')}"
    )


def maximize(
    matrix: Rows,
    *,
    bounds: Bounds = DEFAULT_BOUNDS,
    sign: Sign = "both",
    method: str = "auto",
    ties: str = "satisfied",
    budget: int | None = None,
    population: int | None = None,
    generations: int | None = None,
    restarts: int | None = None,
    profile: bool = False,
    seed: int = 0,
    jobs: int | None = None,
) -> Maximum:
    """The coefficients that satisfy the most rows of a matrix of inequalities.

    Parameters
    ----------
    matrix
        Rows x terms, as an array, a DataFrame or an :class:`Inequalities`.
    bounds
        ``(low, high)`` for all free coefficients, a list with a pair for each, or a dict of pairs
        by term (by column number, for an array), with ``"*"`` for the rest. Equal ends fix one.
        None searches all directions, so that the units of the terms do not matter.
    sign
        The first coefficient: ``1``, ``-1`` or ``"both"``.
    method
        ``"auto"`` proves the maximum if that takes seconds, and otherwise reports the gap.
        ``"exact"`` goes on for up to some minutes. ``"local"`` only looks for the best point,
        which takes under a second. ``"de"`` is differential evolution alone.
    ties
        ``"violated"`` counts only rows with x . beta > 0.
    budget
        The work that the exact search may do; a billion takes a second or two.
    population, generations
        For differential evolution. With ``generations``, one run of exactly that many is made
        for each sign, unless ``restarts`` asks for more.
    restarts
        The starts of the local search, or the runs of differential evolution for each sign.
    profile
        Also find the best score along each coefficient, and warn if it is flat.
    seed, jobs
        The same seed gives the same answer with any number of threads.

    Returns
    -------
    Maximum
        The best coefficients, their score, and an upper bound on any score.

    Examples
    --------
    >>> import bidwave as bw
    >>> found = bw.maximize([[-1, 1], [3, -1], [-5, 1], [2, -1]], sign=1)
    >>> found.satisfied, found.certified, found.maximizing_intervals
    (3, True, ((1.0, 2.0),))
    """
    rows = as_matrix(matrix)
    if not len(rows):
        raise InputError("the matrix has no rows, so there is nothing to maximise")
    names: Sequence[Any] = range(rows.shape[1])
    if isinstance(matrix, Inequalities):
        names = matrix.terms
    elif isinstance(matrix, pd.DataFrame) and matrix.columns.is_unique:
        names = list(matrix.columns)
    priced = isinstance(matrix, Inequalities) and matrix.price_unit is not None
    space = make_space(names, bounds, sign, priced=priced)
    search = Search(method, budget, population, generations, restarts, seed)
    index = index_of(matrix, ties, execution(jobs))
    collinear = _diagnostics.collinear_terms(rows)
    return find_maximum(
        index,
        names,
        space,
        search,
        collinear=collinear,
        profile=profile,
        provenance=_provenance_of(matrix, rows),
        jobs=jobs,
    )
