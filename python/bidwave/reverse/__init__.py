"""The reverse incentive auction: repacking, the descending clock and strategic supply reduction.

The model is that of Doraszelski, Seim, Sinkinson and Wang (2017).
"""

from bidwave.reverse._bids import BidFit, Replay, SimulatedBids, fit_bids, replay, simulate_bids
from bidwave.reverse._check import Feasibility, check
from bidwave.reverse._comparison import Comparison, compare
from bidwave.reverse._constraint_files import read_constraints
from bidwave.reverse._constraints import Constraints
from bidwave.reverse._example import example
from bidwave.reverse._payouts import Payouts
from bidwave.reverse._run import run
from bidwave.reverse._valuation import (
    CashFlowEstimate,
    ImputedRevenue,
    MarketIndices,
    Multiples,
    Prior,
    SimulatedIndustry,
    StationValues,
    draw_values,
    estimate_cash_flow,
    estimate_multiples,
    impute_revenue,
    market_indices,
    simulate_industry,
)
from bidwave.reverse._verify import Violations, verify

__all__ = [
    "BidFit",
    "CashFlowEstimate",
    "Comparison",
    "Constraints",
    "Feasibility",
    "ImputedRevenue",
    "MarketIndices",
    "Multiples",
    "Payouts",
    "Prior",
    "Replay",
    "SimulatedBids",
    "SimulatedIndustry",
    "StationValues",
    "Violations",
    "check",
    "compare",
    "draw_values",
    "estimate_cash_flow",
    "estimate_multiples",
    "example",
    "fit_bids",
    "impute_revenue",
    "market_indices",
    "read_constraints",
    "replay",
    "run",
    "simulate_bids",
    "simulate_industry",
    "verify",
]
