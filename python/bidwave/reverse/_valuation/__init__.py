"""Reservation values of broadcast stations (Doraszelski, Seim, Sinkinson and Wang 2017, 4.1, A)."""

from bidwave.reverse._valuation._cash_flow import CashFlowEstimate, estimate_cash_flow
from bidwave.reverse._valuation._indices import MarketIndices, market_indices
from bidwave.reverse._valuation._multiples import Multiples, Prior, estimate_multiples
from bidwave.reverse._valuation._revenue import ImputedRevenue, impute_revenue
from bidwave.reverse._valuation._simulate import SimulatedIndustry, simulate_industry
from bidwave.reverse._valuation._station_values import StationValues
from bidwave.reverse._valuation._values import draw_values

__all__ = [
    "CashFlowEstimate",
    "ImputedRevenue",
    "MarketIndices",
    "Multiples",
    "Prior",
    "SimulatedIndustry",
    "StationValues",
    "draw_values",
    "estimate_cash_flow",
    "estimate_multiples",
    "impute_revenue",
    "market_indices",
    "simulate_industry",
]
