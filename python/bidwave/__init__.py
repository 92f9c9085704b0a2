"""The economics of spectrum auctions: what bidders valued, and what another design would do."""

from importlib import import_module as _import_module
from importlib.metadata import version as _version
from typing import Any as _Any

from bidwave._errors import InputError
from bidwave.data import Auction, Check, Matches, check, import_fcc, read_auction, read_matches
from bidwave.matching import (
    BidderLicenseMatrix,
    Comparison,
    Counterfactual,
    Estimate,
    Flow,
    Gravity,
    Incumbent,
    Inequalities,
    Interaction,
    LicensePairMatrix,
    Maximum,
    MonteCarlo,
    Region,
    Simulation,
    Size,
    Stability,
    Subsamples,
    Summary,
    TaxCurve,
    Term,
    assignment_monte_carlo,
    compare,
    counterfactual,
    estimate,
    example,
    inequalities,
    load_result,
    maximize,
    monte_carlo,
    score,
    simulate,
    stability,
    summarize,
    tax_curve,
)
from bidwave.report._auction_plots import plot_eligibility, plot_winners

__version__ = _version("bidwave")

__all__ = [
    "Auction",
    "BidderLicenseMatrix",
    "Check",
    "Comparison",
    "Counterfactual",
    "Estimate",
    "Flow",
    "Gravity",
    "Incumbent",
    "Inequalities",
    "InputError",
    "Interaction",
    "LicensePairMatrix",
    "Matches",
    "Maximum",
    "MonteCarlo",
    "Region",
    "Simulation",
    "Size",
    "Stability",
    "Subsamples",
    "Summary",
    "TaxCurve",
    "Term",
    "assignment_monte_carlo",
    "check",
    "compare",
    "counterfactual",
    "estimate",
    "example",
    "import_fcc",
    "inequalities",
    "load_result",
    "maximize",
    "monte_carlo",
    "plot_eligibility",
    "plot_winners",
    "read_auction",
    "read_matches",
    "score",
    "simulate",
    "stability",
    "summarize",
    "tax_curve",
]


def __getattr__(name: str) -> _Any:
    # The other model families load on first use, so that bw.clock works after import bidwave.
    if name in ("clock", "reverse", "rounds"):
        return _import_module(f"bidwave.{name}")
    raise AttributeError(f"module 'bidwave' has no attribute {name!r}")
