"""How well the estimator recovers known coefficients, over many simulated data sets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _core, _limits
from bidwave._defaults import DEFAULT_BOUNDS, DEFAULT_INTERVAL, NOISE
from bidwave._errors import InputError
from bidwave._options import Floats, real_number, valid_seed, whole_number
from bidwave._parallel import checkpoint, execution, interruptible, replicate, stream, stream_seed
from bidwave.matching._estimate import estimate
from bidwave.matching._model import Coefficients, Model
from bidwave.matching._plots import plot_errors
from bidwave.matching._search import Bounds, Search, make_space
from bidwave.matching._simulate import simulate
from bidwave.matching._terms import NONE
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    TEXT,
    optional,
)
from bidwave.output._provenance import Provenance, fingerprint
from bidwave.output._result import Result
from bidwave.output._table import Figure, Table, fixed, percent, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSIGNMENT_BETA = 1.5
# With more bidders than this, SciPy's assignment would keep Ctrl-C waiting.
_QUICK_ASSIGNMENT = 300
_ESTIMATORS = ("matches", "matches and prices")

# Bajari and Fox (2009), Table 8: for (bidders, auctions, sd), the bias and RMSE of each estimator.
_PUBLISHED = {
    (30, 1, 1): ((0.587, 1.93), (0.005, 0.03)),
    (10, 10, 1): ((0.330, 1.05), (0.009, 0.07)),
    (30, 1, 5): ((1.22, 4.22), (0.02, 0.09)),
    (10, 10, 5): ((1.69, 7.36), (-0.02, 0.446)),
}


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarlo(Result):
    """Estimates from many simulated data sets, beside the truth.

    Attributes
    ----------
    draws
        A row for each ``replication`` and ``parameter``: the ``truth``, the ``estimate`` and any
        interval's ``low`` and ``high``.
    published
        A paper's ``bias`` and ``rmse`` for the same design, or None.
    design
        What was simulated.
    """

    draws: pd.DataFrame
    published: pd.DataFrame | None
    design: str
    warnings: tuple[str, ...] = ()

    _format = Format("monte-carlo", 1, draws=FRAME, published=optional(FRAME), design=TEXT)
    _heading = "How well the estimator recovers the truth"

    def to_frame(self) -> pd.DataFrame:
        """How well each parameter was estimated.

        Returns
        -------
        pandas.DataFrame
            The ``truth``, ``bias``, ``median_bias`` and ``rmse``, and with intervals their
            ``coverage`` and ``median_width``.
        """
        draws = self.draws
        error = (draws["estimate"] - draws["truth"]).groupby(draws["parameter"], sort=False)
        frame = draws.groupby("parameter", sort=False)[["truth"]].first()
        frame = frame.assign(
            bias=error.mean(),
            median_bias=error.median(),
            rmse=error.agg(lambda e: np.sqrt(np.mean(e**2))),
        )
        if draws["low"].notna().any():
            covered = draws["truth"].between(draws["low"], draws["high"])
            frame["coverage"] = covered.groupby(draws["parameter"]).mean()
            frame["median_width"] = (
                (draws["high"] - draws["low"]).groupby(draws["parameter"]).median()
            )
        return (
            frame if self.published is None else frame.join(self.published.add_prefix("published_"))
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The spread of each parameter's estimates about its true value.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_errors(self.draws, simulated=self.simulated, ax=ax)

    def _implied_provenance(self) -> Provenance:
        hashed = fingerprint(self.design, self.draws)
        return Provenance(sha256=hashed, simulated=True, description=self.design.rstrip("."))

    def _content(self) -> dict[str, Any]:
        return {
            "parameters": self.to_frame().to_dict("index"),
            "replications": self.draws["replication"].nunique(),
            "design": self.design,
        }

    def _findings(self) -> list[str]:
        return [
            f"For {name}, whose true value is {significant(row['truth'], 3)}, the median estimate "
            f"is {significant(row['truth'] + row['median_bias'], 3)}."
            + (
                f" The interval holds the truth in {percent(row['coverage'], 0)} of the "
                "replications."
                if "coverage" in row
                else ""
            )
            for name, row in self.to_frame().iterrows()
        ]

    def _tables(self) -> list[Table]:
        frame = self.to_frame()
        columns: dict[str, tuple[str, Callable[[float], Figure]]] = {
            "truth": ("Truth", lambda value: significant(value, 3)),
            "bias": ("Bias", lambda value: fixed(value, 3)),
            "median_bias": ("Median bias", lambda value: fixed(value, 3)),
            "rmse": ("RMSE", lambda value: fixed(value, 3)),
            "coverage": ("Coverage", lambda value: percent(value, 1)),
            "median_width": ("Median width", lambda value: fixed(value, 3)),
            "published_bias": ("Paper: bias", lambda value: Figure(f"{value:g}")),
            "published_rmse": ("RMSE", lambda value: Figure(f"{value:g}")),
        }
        rows = [
            [name, *(columns[key][1](value) for key, value in row.items())]
            for name, row in frame.iterrows()
        ]
        notes = [f"{self.draws['replication'].nunique():,} replications. {self.design}"]
        if self.published is not None:
            notes.append("The paper is Bajari and Fox (2009), Table 8.")
        return [
            Table(
                "Monte Carlo",
                ["", *(columns[key][0] for key in frame)],
                rows,
                notes=notes,
            )
        ]


_Draw = tuple[int, str, float, float, float, float]


def _collect(
    task: Callable[[int], list[_Draw]], replications: int, jobs: int | None
) -> pd.DataFrame:
    count = whole_number("replications", replications, 1, _limits.REPLICATIONS)
    results = replicate(task, count, jobs=jobs, label="Replications")
    columns = ["replication", "parameter", "truth", "estimate", "low", "high"]
    return pd.DataFrame([draw for result in results for draw in result], columns=columns)


@dataclass(frozen=True)
class _AuctionReplication:
    design: dict[str, Any]
    options: dict[str, Any]
    seed: int

    def __call__(self, number: int) -> list[_Draw]:
        generator = stream(self.seed, number)
        simulation = simulate(**self.design, seed=stream_seed(generator), jobs=1)
        result = estimate(
            simulation.auction,
            self.design["model"] or simulation.model,
            **self.options,
            profile=False,
            seed=stream_seed(generator),
            jobs=1,
        )
        truth = simulation.coefficients
        if truth.iloc[0] == 0:
            raise InputError("the first coefficient sets the scale, so it cannot be 0")
        frame = result.to_frame().reindex(columns=["coefficient", "low", "high"]).iloc[1:]
        return [
            (number, term, truth[term] / abs(truth.iloc[0]), value, low, high)
            for term, value, low, high in frame.itertuples()
        ]


def monte_carlo(
    *,
    replications: int = 100,
    licenses: int = 480,
    bidders: int | None = None,
    model: Model | None = None,
    at: Coefficients | None = None,
    noise: float = NOISE,
    big_share: float = 0.2,
    bounds: Bounds = DEFAULT_BOUNDS,
    method: str = "auto",
    subsamples: int = 0,
    subsample_size: int | None = None,
    subsample_by: str | None = None,
    interval: str = DEFAULT_INTERVAL,
    level: float = 0.95,
    seed: int = 0,
    jobs: int | None = None,
) -> MonteCarlo:
    """Simulates and estimates many auctions.

    Parameters
    ----------
    replications
        How many data sets to simulate.
    licenses, bidders, model, at, noise, big_share
        The auctions, as for :func:`simulate`. The truth is scaled so that its first coefficient is
        +1 or -1.
    bounds, method, subsamples, subsample_size, subsample_by, interval, level
        The estimator, as for :func:`estimate`.
    seed, jobs
        The same seed gives the same answer with any number of threads.

    Returns
    -------
    MonteCarlo
        The bias, the RMSE and the coverage of any intervals.
    """
    design = {
        "licenses": licenses,
        "bidders": bidders,
        "model": model,
        "at": at,
        "noise": noise,
        "big_share": big_share,
    }
    options = {
        "bounds": bounds,
        "method": method,
        "subsamples": subsamples,
        "subsample_size": subsample_size,
        "subsample_by": subsample_by,
        "interval": interval,
        "level": level,
    }
    draws = _collect(_AuctionReplication(design, options, valid_seed(seed)), replications, jobs)
    text = f"Auctions of {licenses:,} licenses, with noise {noise:g}."
    if subsamples:
        text += f" Intervals are {100 * level:g}% {interval}, from {subsamples:,} subsamples."
    return MonteCarlo(draws, None, text)


def lowest_clearing_prices(values: Floats, license_of: "np.typing.NDArray[np.intp]") -> Floats:
    """The least prices at which each bidder prefers its own license: longest paths of envy."""
    envy = values - values[np.arange(len(values)), license_of][:, None]
    prices = np.zeros(values.shape[1])
    for _ in range(len(values)):
        checkpoint()
        raised = np.maximum(prices, (prices[license_of][:, None] + envy).max(axis=0))
        if np.array_equal(raised, prices):
            break
        prices = raised
    return prices


@dataclass(frozen=True)
class _AssignmentReplication:
    bidders: int
    auctions: int
    sd: float
    bounds: Bounds
    seed: int

    def _rows(self, generator: np.random.Generator, run: _core.Execution) -> list[Floats]:
        from scipy.optimize import linear_sum_assignment

        checkpoint()
        size = self.bidders
        traits = (
            10 + generator.normal(size=(2, size, 2)) @ np.linalg.cholesky([[1, 0.5], [0.5, 1]]).T
        )
        first, second = (np.outer(traits[0, :, k], traits[1, :, k]) for k in range(2))
        values = first + _ASSIGNMENT_BETA * second + generator.normal(0, self.sd, (size, size))
        assign = partial(linear_sum_assignment, values, maximize=True)
        license_of = (assign() if size <= _QUICK_ASSIGNMENT else interruptible(assign))[1]
        prices = np.tile(lowest_clearing_prices(values, license_of), (size, 1))

        def rows(move: _core.Move, terms: list[Floats]) -> Floats:
            options = _core.MoveOptions(
                move, _core.Eligibility(), _core.Labels.none, np.empty(0, np.int64)
            )
            owner = np.argsort(license_of).astype(np.int32)
            return _core.build_inequalities(
                [(term, NONE) for term in terms], owner, size, options, run
            )[0]

        # The first coefficient is 1 and that of price -1, so the two make one fixed term.
        return [
            rows(_core.Move.swap, [first, second]),
            rows(_core.Move.priced_swap, [first - prices, second]),
        ]

    def __call__(self, number: int) -> list[_Draw]:
        generator, run = stream(self.seed, number), execution(1)
        markets = [self._rows(generator, run) for _ in range(self.auctions)]
        space = make_space(["first", "beta"], self.bounds, 1)
        draws = []
        for name, parts in zip(_ESTIMATORS, zip(*markets, strict=True), strict=True):
            index = _core.RowIndex(np.concatenate(parts), _core.Ties.satisfied, run)
            draws.append(
                (
                    number,
                    name,
                    _ASSIGNMENT_BETA,
                    Search().run(index, space, run).beta[1],
                    np.nan,
                    np.nan,
                )
            )
        return draws


def assignment_monte_carlo(
    *,
    replications: int = 300,
    bidders: int = 30,
    auctions: int = 1,
    sd: float = 1,
    bounds: Bounds = DEFAULT_BOUNDS,
    seed: int = 0,
    jobs: int | None = None,
) -> MonteCarlo:
    """The one-to-one assignment game of Bajari and Fox (2009, Table 8), with and without prices.

    A bidder values a license at :math:`x_1 y_1 + 1.5 x_2 y_2` plus a normal error. The efficient
    assignment is sold at the lowest prices that clear the market.

    Parameters
    ----------
    replications
        How many data sets to simulate.
    bidders, auctions
        Each replication pools so many auctions, each with as many licenses as bidders.
    sd
        The standard deviation of the error.
    bounds
        The lowest and highest coefficient to try.
    seed, jobs
        The same seed gives the same answer with any number of threads.

    Returns
    -------
    MonteCarlo
        The bias and RMSE of both estimators, with the paper's where it has the same design.
    """
    bidders, auctions = (
        whole_number("bidders", bidders, 2, 2000),
        whole_number("auctions", auctions, 1, 10_000),
    )
    sd = real_number("sd", sd, 0, 1e100)
    _limits.require_memory(100 * bidders**2 * auctions, "one replication", "use fewer auctions")
    draws = _collect(
        _AssignmentReplication(bidders, auctions, sd, bounds, valid_seed(seed)), replications, jobs
    )
    figures = _PUBLISHED.get((bidders, auctions, sd))  # type: ignore[arg-type]
    published = figures and pd.DataFrame(figures, _ESTIMATORS, ["bias", "rmse"])
    design = (
        f"Assignment games: {auctions:,} of {bidders:,} bidders and licenses, with error sd {sd:g}."
    )
    return MonteCarlo(draws, published, design)
