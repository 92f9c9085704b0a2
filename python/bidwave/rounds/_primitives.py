"""What a simulation takes as given: values or their distributions, beta, beliefs and prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._errors import InputError, quoted
from bidwave._normal import cut_normal
from bidwave._options import Floats
from bidwave._parallel import stream, stream_seed
from bidwave.data._ids import Positions
from bidwave.data._layout import Layout
from bidwave.data._reading import Reading
from bidwave.output._provenance import Provenance, fingerprint, joined, paths
from bidwave.rounds._auction import Auction
from bidwave.rounds._beliefs import Beliefs, certain_beliefs, unused_types
from bidwave.rounds._fitted import MOMENTS_BIAS
from bidwave.rounds._links import Links, codes, in_order
from bidwave.rounds._saved import (
    BeliefSource,
    Saved,
    belief_table,
    files_among,
)
from bidwave.rounds._traits import POOLED, Traits

_DISTRIBUTIONS = Layout("distributions", ("bidder", "license", "mean", "sd", "low", "high"))


@dataclass(frozen=True)
class Values:
    """For each pair of a bidder and a license, a normal distribution cut to [low, high]."""

    bidder: Positions
    license: Positions
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats

    def draw(self, seed: int, *path: int) -> tuple[Floats, int]:
        """One draw's values, and its seed for ties."""
        generator = stream(seed, *path)
        ties, values, free = stream_seed(generator), self.low.copy(), self.low < self.high
        if free.any():
            mean, sd, low, high = (part[free] for part in (self.mean, self.sd, self.low, self.high))
            quantile = np.maximum(generator.random(len(mean)), 2.0**-53)
            with np.errstate(all="ignore"):
                drawn = mean + sd * cut_normal(quantile, (low - mean) / sd, (high - mean) / sd)
            # Bounds too close together, or too far out, to tell apart leave the nearest value.
            values[free] = np.clip(np.where(np.isfinite(drawn), drawn, mean), low, high)
        return values, ties


@dataclass(frozen=True)
class Primitives:
    """Everything but the design. It is sent to workers, so it holds no bid history."""

    index: Floats
    traits: Traits
    opening: Floats
    weight: Floats  # by which licenses share a package's excess
    values: Values
    beta: Floats
    belief_table: pd.DataFrame
    beliefs: Beliefs
    sources: dict[str, str]
    warnings: tuple[str, ...]
    provenance: Provenance


def _known_values(auction: Auction) -> tuple[Values, Floats]:
    table, bidders = auction._frames["values"], auction._frames["bidders"]
    bidder, value = codes(table["bidder"]), table["value"].to_numpy()
    beta = bidders.reindex(columns=["beta"])["beta"].to_numpy(np.float64)
    if (absent := bidder[np.isnan(beta[bidder])]).size:
        raise InputError(
            f"bidder {quoted(auction._ids['bidder'][absent[0]])} has values but no beta; give the "
            'value of one unit of the index in a column "beta" of the bidders table, or 0 for none'
        )
    values = Values(bidder, codes(table["license"]), value, np.zeros(len(value)), value, value)
    return values, np.nan_to_num(beta)


def _estimated_values(auction: Auction, saved: Saved) -> tuple[Values, Floats]:
    if "mean" not in saved.distributions or saved.distributions["mean"].isna().any():
        raise InputError(
            f"{saved.name} has no stand-alone values, as the bids do not identify them; skip fewer "
            "opening rounds, or simulate from a values table"
        )
    reading = Reading()
    links = Links(auction._ids, dict.fromkeys(auction._ids, "this auction"), reading)
    finite = saved.distributions.replace([np.inf, -np.inf], np.nan)
    try:
        table, frame = links.open(finite, _DISTRIBUTIONS, "bidder", "license")
        frame["mean"], frame["sd"] = table.numbers("mean", least=-1e100), table.numbers("sd")
        for name, absent in (("low", -np.inf), ("high", np.inf)):
            bound = table.numbers(name, required=False, least=-1e100)
            frame[name] = np.where(np.isnan(bound), absent, bound)
        reading.raise_problems()
    except InputError as error:
        raise InputError(f"{saved.name} does not fit this auction: {error}") from None
    frame = in_order(frame, "bidder", "license")
    parts = (frame[name].to_numpy() for name in ("mean", "sd", "low", "high"))
    traits = auction._traits
    beta = np.array([saved.beta.get(kind, saved.beta.get(POOLED, np.nan)) for kind in traits.types])
    return Values(codes(frame["bidder"]), codes(frame["license"]), *parts), beta[traits.type]


def _opening_prices(auction: Auction) -> Floats:
    """Those given; else each license's first bid; else, with no bid, the usual price a head."""
    licenses = auction._frames["licenses"]
    opening: Floats = licenses.reindex(columns=["opening_price"])["opening_price"].to_numpy(
        np.float64
    )
    if (bids := auction._frames.get("bids")) is not None:
        first = bids.sort_values(["round", "amount"]).drop_duplicates("license")
        lowest = np.full(len(opening), np.nan)
        lowest[codes(first["license"])] = first["amount"]
        opening = np.where(np.isnan(opening), lowest, opening)
        people = np.maximum(licenses["population"].to_numpy(), 1)
        opening = np.where(np.isnan(opening), np.nanmedian(opening / people) * people, opening)
    if (wrong := ~(opening > 0)).any():
        raise InputError(
            f"license {quoted(auction._ids['license'][wrong.argmax()])} needs an opening_price "
            "above 0 in the licenses table, since prices rise in proportion"
        )
    return opening


def primitives(auction: Auction, saved: Saved | None, belief: BeliefSource | None) -> Primitives:
    """Values come from the ``saved`` estimate, else from the values table. Beliefs come from
    ``belief``, else the same place as the values, and else are certain."""
    frames, opening = auction._frames, _opening_prices(auction)
    values, beta = _known_values(auction) if saved is None else _estimated_values(auction, saved)
    if not len(values.bidder):
        raise InputError("the values table has no rows, so nobody would bid")

    if belief is not None:
        table, source = belief_table(belief), "given"
    elif saved is not None:
        table, source = belief_table(saved), "estimated"
    else:
        table, source = frames.get("beliefs", certain_beliefs()), "given"
    certain = table.to_numpy().tolist() == certain_beliefs().to_numpy().tolist()
    licenses = frames["licenses"]
    warnings = [*auction.warnings, *(saved.warnings if saved else ())]
    if saved and saved.criterion == "moments":
        warnings.append(MOMENTS_BIAS)
    taken = Provenance(
        inputs=paths([*(saved.files if saved else ()), *files_among(belief)]),
        sha256=fingerprint(vars(values), beta, table),
        simulated=bool(saved and saved.simulated),
    )
    return Primitives(
        auction._index,
        auction._traits,
        opening,
        licenses.get("bidding_units", licenses["population"]).to_numpy(np.float64),
        values,
        beta,
        table,
        Beliefs.of(table, auction._traits),
        {"values": "estimated" if saved else "given", "belief": "certain" if certain else source},
        tuple(dict.fromkeys([*warnings, *unused_types(table, auction._traits)])),
        joined([auction._for_results, taken]),
    )
