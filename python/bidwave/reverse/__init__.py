"""A model family."""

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
