"""The reverse auction beside the real one: why a replay differs, and the paper's study.

python bench/incentive_auction.py causes [CASE ...]  stage 4, with each cause of error in and out
python bench/incentive_auction.py constraints        how much tighter those of 2013 are than 2015's
python bench/incentive_auction.py known              replays of made-up auctions
python bench/incentive_auction.py study              supply reduction in every market

`causes` and `study` keep what they finish in --keep, and resume from it. The real data are read
from BIDWAVE_DATA.
"""

import argparse
import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bidwave as bw
from bidwave import reverse
from bidwave._defaults import CONFLICTS, MAX_PROFILES

DATA = Path(os.environ.get("BIDWAVE_DATA", Path(__file__).parents[2] / "shared/data"))
RECORD, STATIONS = DATA / "auction1001", DATA / "repacking/stations.csv"
NATIONAL, NORTHEAST = DATA / "repacking/national-2013", DATA / "repacking/northeast-2015"
PLAIN = {"winner_bounds": False, "vhf": False, "carry_over": False}
CASES = {
    "default": {},
    "no-winner-bounds": {"winner_bounds": False},
    "no-vhf": {"vhf": False},
    "no-carry-over": {"carry_over": False},
    "participation": {"participation": True},
    "no-solver": {"conflicts": 0},
    "plain": PLAIN,
    "stage-1": {"stage": 1},
}
# The buyers of stations that Doraszelski, Seim, Sinkinson and Wang (2017) follow.
FUNDS = ("NRJ", "LocusPoint", "OTA")
EARTH_KM = 6371
# Longitudes of the Pacific states, which the deserts nearly cut off from the rest.
WEST = (-125, -114)


def uhf_stations(*constraints):
    stations = pd.read_csv(STATIONS, dtype={"station": str}).query("channel >= 14")
    for each in constraints:
        stations = stations[stations["station"].isin(each.stations)]
    return stations


def pairs_banned(constraints, stations):
    """For each ban on UHF between these stations: its row, the pair, its kind and its length."""
    places = stations.set_index("station").reindex(constraints.stations)
    north, east = np.radians(places[["latitude", "longitude"]].to_numpy()).T
    low_power = places["call_sign"].str.contains("-(?:C[DA]|L[DP]|D)$", na=False).to_numpy()
    one, other, low, high, offset = constraints._bans.T
    across = (east[one] - east[other]) * np.cos((north[one] + north[other]) / 2)
    ids = np.array(constraints.stations, int)
    bans = {
        "one": np.minimum(ids[one], ids[other]),
        "other": np.maximum(ids[one], ids[other]),
        "kind": 2 * np.abs(offset) + (low_power[one] | low_power[other]),
        "km": EARTH_KM * np.hypot(north[one] - north[other], across),
        "middle": (low <= 26) & (high >= 26),
    }
    return pd.DataFrame(bans)[high >= 14].dropna()


def loosened(national):
    """The constraints of 2013, made as loose as those of 2015 are where both are known.

    Every station may use channels 21 to 36, as nearly all could by 2015. Of each kind of ban (the
    same or an adjacent channel, with or without a low-power station) the shortest are kept, up to
    the distance that leaves as many in the northeast as 2015 has. No cost enters the rule.
    """
    northeast = reverse.read_constraints(NORTHEAST)
    old, new = (
        pairs_banned(each, uhf_stations(national, northeast))
        .query("middle")
        .drop_duplicates(["one", "other", "kind"])
        for each in (national, northeast)
    )
    counts = new["kind"].value_counts()
    reach = {kind: km.nsmallest(counts[kind]).max() for kind, km in old.groupby("kind")["km"]}
    bans = pairs_banned(national, uhf_stations(national))
    far = bans.index[bans["km"] > bans["kind"].map(reach)]
    opened = [(at, channel) for at in range(len(national.stations)) for channel in range(21, 37)]
    return replace(
        national,
        _bans=np.delete(national._bans, far, axis=0),
        _domains=np.unique(np.vstack([national._domains, opened]), axis=0).astype(np.int32),
    )


def causes(options):
    """Every case has the same random numbers."""
    constraints, stations, rows = reverse.read_constraints(NATIONAL), uhf_stations(), []
    fit = reverse.fit_bids(RECORD, STATIONS)
    if options.loosened:
        constraints = loosened(constraints)
    if options.west:
        stations = stations[stations["longitude"].between(*WEST)]
    design = f"{'loosened' if options.loosened else '2013'}{'-west' * options.west}"
    for case in options.cases or CASES:
        path = options.keep / f"{design}-{options.conflicts}-{case}-{options.draws}.json"
        if not path.exists():
            keywords = {name: vars(options)[name] for name in ("conflicts", "draws", "jobs")}
            keywords |= {"fit": fit, **CASES[case]}
            if keywords.pop("participation", False):
                keywords["fit"] = reverse.fit_bids(RECORD, STATIONS, participation=True)
            start = time.process_time()
            reverse.replay(RECORD, stations, constraints, **keywords).save(path)
            print(f"{case}: {time.process_time() - start:.0f} s in this process", flush=True)
        result = bw.load_result(path)
        real = result.stations.query("replayed")["actual"]
        rows.append(result.draws.assign(case=case, real=real.sum() / 1e9, won=(real > 0).sum()))
    draws = pd.concat(rows)
    draws[["total", "undecided_total"]] /= 1e9
    groups = draws.groupby("case", sort=False)
    print(groups.mean().assign(error=groups["total"].sem()).round(2).to_string())


def compare_constraints(options):
    """The same stations and values under each set of constraints, where both have the stations."""
    sets = {"2013": reverse.read_constraints(NATIONAL), "2015": reverse.read_constraints(NORTHEAST)}
    stations, fit = uhf_stations(*sets.values()), reverse.fit_bids(RECORD, STATIONS)
    sets["2013 loosened"] = loosened(sets["2013"])
    for name, constraints in sets.items():
        pairs = pairs_banned(constraints, stations).query("middle and kind < 2")
        result = reverse.run(
            stations,
            constraints,
            channels=options.channels,
            fit=fit,
            everyone=True,
            draws=options.draws,
            jobs=options.jobs,
        )
        costs = result.auctions["naive"] / 1e6
        print(
            f"{name}: {len(pairs.drop_duplicates(['one', 'other'])):,} pairs of {len(stations)} "
            f"stations cannot share channel 26; ${costs.mean():,.0f} million "
            f"(error {costs.sem():,.0f}), {result.stations['sold'].sum():.1f} winners, "
            f"{result.auctions['failed'].sum()} failures, "
            f"{result.auctions['undecided'].sum()} undecided checks"
        )


def known(options):
    """The replay's cost over the true cost of a made-up auction, whose constraints it knows."""
    rows = []
    for seed in range(100, 100 + options.draws):
        made = reverse.simulate_bids(seed=seed)
        inputs = made.record, made.stations, made.constraints
        fit = reverse.fit_bids(*inputs[:2])
        cases = ("default", "no-winner-bounds", "no-carry-over")
        rows.append({case: reverse.replay(*inputs, fit=fit, **CASES[case]).ratio for case in cases})
    print(pd.DataFrame(rows).agg(["mean", "sem", "min", "max"]).T.round(3).to_string())


def increase(auctions):
    """Sums over the markets, as means over the draws, and the error of the increase.

    Each market is an auction of its own, but neighbors share values, so a draw is one observation.
    """
    sums = auctions.groupby("draw")[["naive", "mean"]].sum() / 1e9
    naive, strategic = sums.mean()
    error = (sums["mean"] - sums["naive"] * strategic / naive).sem() / naive
    if len(sums) == 1:
        return f"${naive:.2f} billion naive, ${strategic:.2f} billion strategic, in one draw"
    return (
        f"${naive:.2f} billion (error {sums['naive'].sem():.2f}) naive, ${strategic:.2f} billion "
        f"strategic: {strategic / naive - 1:+.1%} (error {error:.1%})"
    )


def with_funds(stations):
    """The FCC names licensees. This gives each fund all those whose names begin with its own."""
    bidders = pd.read_csv(RECORD / "reverse-stations.csv", dtype=str).set_index("facility_id")
    first = stations["station"].map(bidders["bidder"].str.split().str[0])
    return stations.assign(owner=first.where(first.isin(FUNDS), stations["owner"]))


def study(options):
    constraints = reverse.read_constraints(NATIONAL)
    stations = uhf_stations(constraints)
    if options.funds:
        stations = with_funds(stations)
    owned = stations.groupby(["market", "owner"]).size()
    profiles = (2.0**owned - 1).groupby("market").prod()
    profiles = profiles.reindex(stations["market"].unique(), fill_value=1)
    markets = profiles.index[profiles <= MAX_PROFILES]
    games = markets[profiles[markets] > 1]
    print(
        f"{len(markets)} markets, {len(games)} with an owner of several "
        f"stations, and {profiles[markets].sum():,.0f} profiles. Over the limit: "
        f"{', '.join(profiles.index.difference(markets)) or 'none'}",
        flush=True,
    )
    design = options.channels + "-real" * options.real_participation + "-funds" * options.funds
    result = reverse.run(
        stations,
        constraints,
        channels=options.channels,
        market=options.cases or list(games if options.games else markets),
        strategic=True,
        fit=reverse.fit_bids(RECORD, STATIONS),
        everyone=not options.real_participation,
        draws=options.draws,
        conflicts=options.conflicts,
        save=options.keep / f"study-{design}-{options.conflicts}.db",
        jobs=options.jobs,
    )
    auctions = result.without_failures().auctions
    print(result)
    print(f"\nFailing equilibria left out: {increase(auctions)}")
    print(f"Counted as paying nothing:   {increase(result.auctions)}")
    states = auctions[auctions["market"] != "Puerto Rico"]
    print(f"Without Puerto Rico:         {increase(states)}")
    print(f"  with a chain:              {increase(states[states['market'].isin(games)])}")
    by_market = auctions.groupby("market")[["naive", "mean", "failed", "undecided"]].mean()
    by_market[["naive", "mean"]] /= 1e6
    by_market["added"] = by_market["mean"] - by_market["naive"]
    shown = np.argsort(-by_market["added"].abs())[:10]
    print(by_market.iloc[shown].assign(profiles=profiles).round(1).to_string())
    print("Fail under naive bidding:", by_market.query("failed > 0")["failed"].round(2).to_dict())


if __name__ == "__main__":
    parts = {"causes": causes, "constraints": compare_constraints, "known": known, "study": study}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("cases", nargs="*", help="some of the causes, or of the markets")
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--channels", default="14-30")
    parser.add_argument("--conflicts", type=int, default=CONFLICTS)
    parser.add_argument("--loosened", action="store_true", help="causes: nearer to 2015's")
    parser.add_argument("--west", action="store_true", help="causes: the Pacific states alone")
    parser.add_argument("--real-participation", action="store_true", help="study: not everyone")
    parser.add_argument("--games", action="store_true", help="study: only markets with chains")
    parser.add_argument("--funds", action="store_true", help="study: merge the funds' licensees")
    parser.add_argument("--keep", type=Path, default=Path("build/incentive-auction"))
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    arguments.keep.mkdir(parents=True, exist_ok=True)
    parts[arguments.part](arguments)
