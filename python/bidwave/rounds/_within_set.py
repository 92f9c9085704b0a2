"""The one beta that later steps take from each group's set."""

import math

import numpy as np
import pandas as pd

from bidwave._errors import quoted
from bidwave.rounds._traits import POOLED

WITHIN_SET = {"lower": 0.0, "middle": 0.5, "upper": 1.0}
USUAL_WITHIN_SET = {"score": "middle", "moments": "lower"}


def choose_beta(
    sets: pd.DataFrame, within: str, criterion: str, warnings: list[str]
) -> list[float]:
    """A figure for each row of ``sets``, of which the first is all bidders."""
    chosen: list[float] = []
    for name, low, high in sets[["low", "high"]].itertuples():
        who = "all bidders" if name == POOLED else f"type {quoted(name)}"
        geometric = criterion == "score" and within == "middle"
        if low == 0 and np.isinf(high):
            chosen.append(chosen[0] if chosen else 0.0)
            taken = "0" if name == POOLED else "that of all bidders"
            warnings.append(f"No inequality bounds beta for {who}; later steps take {taken}.")
        elif np.isinf(high):
            chosen.append(low)
            warnings.append(f"Beta has no upper bound for {who}; later steps take the lower.")
        elif low == 0 and (within == "lower" or geometric):
            chosen.append(min(chosen[0], high) if chosen else 0.0)
            taken = "0" if name == POOLED else "the point of its set nearest to that of all bidders"
            warnings.append(f"Beta has no lower bound for {who}; later steps take {taken}.")
        else:
            middle = math.sqrt(low) * math.sqrt(high)
            chosen.append(middle if geometric else low + WITHIN_SET[within] * (high - low))
            if high > 3 * low and (name != POOLED or len(sets) == 1):
                warnings.append(
                    f"The set for {who} is wide, and later steps take its {within} value; compare "
                    "the other choices of --within-set."
                )
    return chosen
