"""The real incentive auction: values fitted to its bids, and its stages replayed on them."""

from bidwave.reverse._bids._bid_fit import BidFit
from bidwave.reverse._bids._fit import fit_bids
from bidwave.reverse._bids._replay import replay
from bidwave.reverse._bids._replayed import Replay
from bidwave.reverse._bids._simulate import SimulatedBids, simulate_bids

__all__ = ["BidFit", "Replay", "SimulatedBids", "fit_bids", "replay", "simulate_bids"]
