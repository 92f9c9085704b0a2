"""Ascending auctions, round by round: what the bids reveal, and what package bidding would do.

The methods are those of Xiao and Yuan (2022), "License Complementarity and Package Bidding: US
Spectrum Auctions", American Economic Journal: Microeconomics 14(4).
"""

from bidwave.rounds._auction import Auction, read_auction
from bidwave.rounds._estimate import estimate
from bidwave.rounds._estimate_result import Estimate
from bidwave.rounds._example import example, example_counties
from bidwave.rounds._history import simulate_history
from bidwave.rounds._index import Index, index
from bidwave.rounds._panel import panel
from bidwave.rounds._simulate import simulate
from bidwave.rounds._simulation_result import Simulation
from bidwave.rounds._summary import summary
from bidwave.rounds._summary_result import Summary

__all__ = [
    "Auction",
    "Estimate",
    "Index",
    "Simulation",
    "Summary",
    "estimate",
    "example",
    "example_counties",
    "index",
    "panel",
    "read_auction",
    "simulate",
    "simulate_history",
    "summary",
]
