"""How well the estimator recovers the example's truth: python bench/rounds_bias.py [AUCTIONS]

Each auction has new values and ties, and is estimated with true and with estimated beliefs.
The first four figures are ratios to the truth, as medians over the auctions.
"""

import sys

from timing import print_machine  # isort: skip

import numpy as np
import pandas as pd

from bidwave import rounds
from bidwave._parallel import replicate
from bidwave.rounds._example import SIGMA


def one_auction(seed: int) -> pd.DataFrame:
    """A row for each kind of belief and type of bidder."""
    auction = rounds.example(seed=seed)
    truth = auction.bidders.groupby("type")["beta"].first()
    tables = {}
    for name, belief in (("true", auction.table("beliefs")), ("estimated", None)):
        result = rounds.estimate(auction, belief=belief, resamples=100, jobs=1)
        sets = result.complementarity.loc[truth.index, "beta":"interval_high"].div(truth, axis=0)
        sigma = result.values.query("term == 'sigma'").set_index("type")["coefficient"]
        tables[name] = sets[["low", "high", "beta"]].assign(
            sigma=sigma / SIGMA,
            in_set=(sets["low"] <= 1) & (sets["high"] >= 1),
            in_interval=(sets["interval_low"] <= 1) & (sets["interval_high"] >= 1),
        )
    return pd.concat(tables, names=["beliefs", "type"])


if __name__ == "__main__":
    print_machine()
    auctions = int(sys.argv[1]) if sys.argv[1:] else 100
    groups = pd.concat(replicate(one_auction, auctions, jobs=1)).groupby(
        ["beliefs", "type"], sort=False
    )
    summary = groups[["low", "high", "beta", "sigma"]].median()
    summary["mean_bias"] = groups["beta"].mean() - 1
    summary["its_error"] = groups["beta"].std() / np.sqrt(auctions)
    print(summary.join(groups[["in_set", "in_interval"]].mean()).round(2).to_string())
