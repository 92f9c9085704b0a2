"""A clock auction whose winners then compete downstream, and the choice of spectrum caps.

The model is that of Daglish, Ho and Sağlam, "Auctioning the Digital Dividend".
"""

from bidwave.clock._caps import OptimalCaps, optimal_caps
from bidwave.clock._cournot import Cournot, cournot
from bidwave.clock._equilibrium import Equilibrium, solve
from bidwave.clock._example import example
from bidwave.clock._file import read_market
from bidwave.clock._market import CostType, Demand, Firm, Market
from bidwave.clock._payoff_market import PayoffMarket

__all__ = [
    "CostType",
    "Cournot",
    "Demand",
    "Equilibrium",
    "Firm",
    "Market",
    "OptimalCaps",
    "PayoffMarket",
    "cournot",
    "example",
    "optimal_caps",
    "read_market",
    "solve",
]
