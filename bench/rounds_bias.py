"""How well bidwave.rounds recovers a known truth: python bench/rounds_bias.py [OPTIONS]

Each sale is the example with a new seed, at 100 and at 400 licenses, under its rough and its
self-consistent beliefs. The estimator sees the bid history, but no value, beta or belief. The
policy is pure regional packages; its true effect is the mean over ties at the true primitives.

The method was chosen on seeds below 1000. With --store, sales in the file are not run again.
"""

import argparse
import json
from itertools import product
from pathlib import Path

from timing import print_machine  # isort: skip

import numpy as np
import pandas as pd

from bidwave import rounds
from bidwave.data._reading import Reading
from bidwave.rounds._example import SIGMA

POLICY = {"design": ["separate", "pure"], "package_by": "region", "jobs": 1}
# Fewer than the defaults, to save time.
RESAMPLES, POLICY_RESAMPLES = 100, 40
KEYS = ["licenses", "bidders", "consistent", "criterion", "seed"]


def one_sale(licenses: int, bidders: int, consistent: bool, criterion: str, seed: int) -> dict:
    """Beta and sigma as ratios to the truth, and the changes as shares of the true level."""
    sale = rounds.example(licenses=licenses, bidders=bidders, self_consistent=consistent, seed=seed)
    frames = {
        name: part for name, part in sale._frames.items() if name not in ("values", "beliefs")
    }
    frames["bidders"] = frames["bidders"].drop(columns="beta")
    seen = rounds.Auction._from_frames(frames, Reading())
    estimate = rounds.estimate(seen, criterion=criterion, resamples=RESAMPLES, jobs=1)

    beta = sale.bidders.groupby("type")["beta"].first()
    sets = estimate.complementarity.loc[beta.index]
    types = sets.loc[:, "beta":"interval_high"].div(beta, axis=0)
    types["sigma"] = (
        estimate.values.query("term == 'sigma'").set_index("type")["coefficient"] / SIGMA
    )

    draws = 200 if licenses <= 100 else 40
    truth = rounds.simulate(sale, draws=draws, seed=1, **POLICY).mean
    simulation = estimate.simulate(draws=draws, resamples=POLICY_RESAMPLES, **POLICY)
    found = simulation.changes.loc["pure region"]
    policy = found[["change", "low", "high"]].assign(true=truth["pure region"] - truth["separate"])
    policy = policy.div(truth["separate"], axis=0).loc[["revenue", "social_surplus"]]
    return {"types": types.to_dict("index"), "policy": policy.to_dict("index")}


def _rows(sales: list[dict], part: str) -> pd.DataFrame:
    rows = [
        {key: sale[key] for key in KEYS} | {"of": name} | figures
        for sale in sales
        for name, figures in sale[part].items()
    ]
    return pd.DataFrame(rows).set_index(["licenses", "consistent", "of"]).sort_index()


def summarize(sales: list[dict]) -> None:
    """Beta's quantiles are over the sales that bound it from below, and coverage is over all."""
    types, cell = _rows(sales, "types"), ["licenses", "consistent", "of"]
    bounded = types[types["low"] > 0]
    beta = bounded["beta"].groupby(cell)
    table = {
        "sales": types.groupby(cell).size(),
        "bounded": beta.size(),
        "median": beta.median(),
        "10%": beta.quantile(0.1),
        "90%": beta.quantile(0.9),
        "covered": types.eval("interval_low <= 1 <= interval_high").groupby(cell).mean(),
        "from": types["interval_low"].groupby(cell).median(),
        "to": types["interval_high"].groupby(cell).median(),
        "sigma": types["sigma"].groupby(cell).median(),
    }
    print(pd.DataFrame(table).round(2).to_string(), end="\n\n")

    policy = _rows(sales, "policy")
    right = np.sign(policy["change"]) == np.sign(policy["true"])
    known = (policy["low"] > 0) | (policy["high"] < 0)
    shares = {
        "right sign": right,
        "covered": (policy["low"] <= policy["true"]) & (policy["true"] <= policy["high"]),
        "sign stated": known,
        "stated wrongly": known & ~right,
    }
    medians = policy[["true", "change", "low", "high"]].groupby(cell).median()
    print((100 * medians.join(pd.DataFrame(shares).groupby(cell).mean())).round(1).to_string())


def main() -> None:
    """Runs what the store lacks, seed by seed, so that a stopped run is balanced."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sales", type=int, default=100, help="in each cell")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--licenses", type=int, nargs="+", default=[100, 400])
    parser.add_argument("--bidders", type=int, default=24)
    parser.add_argument("--criterion", default="score")
    parser.add_argument("--store", type=Path, help="a file that keeps each sale's figures")
    args = parser.parse_args()
    print_machine()
    lines = args.store.read_text().splitlines() if args.store and args.store.exists() else []
    stored = {tuple(sale[key] for key in KEYS): sale for sale in map(json.loads, lines)}
    seeds, sales = range(args.first_seed, args.first_seed + args.sales), []
    for seed, licenses, consistent in product(seeds, args.licenses, (False, True)):
        key = licenses, args.bidders, consistent, args.criterion, seed
        if key not in stored:
            stored[key] = dict(zip(KEYS, key, strict=True)) | one_sale(*key)
            if args.store:
                with args.store.open("a") as file:
                    print(json.dumps(stored[key]), file=file)
        sales.append(stored[key])
    summarize(sales)


if __name__ == "__main__":
    main()
