"""Slow, obvious versions of the panel, the inequalities and the auction, and small random cases."""

import itertools
import math
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pandas as pd

from bidwave import rounds

BELIEFS = {
    "constant": (-0.2, 0.6),
    "complementarity": (0.4, 0.3),
    "complementarity_squared": (-0.05, -0.02),
    "competitors_1": (-0.1, -0.5),
    "competitors_2": (-0.4, -0.8),
    "competitors_3": (-0.9, -1.2),
    "size": (0.8, -0.5),
    "density": (-0.2, 0.1),
    "towers": (0.1, 0.05),
    "upfront": (0.05, -0.03),
    "round": (0.03, 0.02),
    "rounds_held": (0, 0.15),
}


def random_case(seed, licenses=6, bidders=4, *, certain=False, coverage=0.75, groups=2):
    """Arrays, with NaN for a license that a bidder does not value, and their ``auction``."""
    generator = np.random.default_rng(seed)
    index = np.triu(generator.random((licenses, licenses)) ** (licenses / 3), 1)
    values = generator.uniform(-1, 10, (bidders, licenses))
    values[generator.random(values.shape) > np.reshape(coverage, (-1, 1))] = np.nan
    values[0, 0] = 8
    case = SimpleNamespace(
        index=index + index.T,
        values=values,
        beta=generator.uniform(0, 5, bidders),
        opening=generator.uniform(0.5, 5, licenses),
        population=generator.integers(1, 100, licenses).astype(float),
        area=generator.uniform(1, 9, licenses),
        towers=generator.integers(3, size=values.shape),
        upfront=generator.uniform(1, 50, bidders),
        group=generator.integers(-1, groups, licenses),
        certain=certain,
    )
    case.group[0] = 0

    def pairs(matrix, *names):
        rows = [(*cell, value) for cell, value in np.ndenumerate(matrix) if not np.isnan(value)]
        return pd.DataFrame(rows, columns=names)

    beliefs = [
        (role, term, pair[at])
        for term, pair in BELIEFS.items()
        for at, role in enumerate(("bid", "hold"))
    ]
    case.auction = rounds.Auction(
        pd.DataFrame(
            {
                "license": range(licenses),
                "population": case.population,
                "area": case.area,
                "opening_price": case.opening,
                "group": np.where(case.group < 0, np.nan, case.group),
            }
        ),
        pd.DataFrame({"bidder": range(bidders), "beta": case.beta, "upfront": case.upfront}),
        complementarity=pairs(case.index, "license_a", "license_b", "index"),
        values=pairs(values, "bidder", "license", "value"),
        towers=pairs(case.towers, "bidder", "license", "towers"),
        beliefs=None if certain else pd.DataFrame(beliefs, columns=["role", "term", "coefficient"]),
    )
    return case


def tie_draw(seed, item, round_, count):
    """SplitMix64, as in cpp/common/random.hpp."""

    def mix(bits):
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits %= 2**64
            bits = (bits ^ bits >> shift) * factor % 2**64
        return bits ^ bits >> 31

    step = 0x9E3779B97F4A7C15
    return (mix(mix(mix(seed + step) + (item << 32 | round_)) + step) >> 32) * count >> 32


class SlowAuction:
    """``items`` lists the licenses of each lot, and then of each mixed package."""

    def __init__(self, case, design, maximum, ties, step):
        self.case, self.maximum, self.ties, self.growth = case, maximum, ties, 1 + step
        groups = [np.flatnonzero(case.group == g).tolist() for g in sorted(set(case.group) - {-1})]
        alone = [
            [each] for each in range(len(case.group)) if design != "pure" or case.group[each] < 0
        ]
        self.items = groups + alone if design == "pure" else alone
        self.lots = range(len(self.items))
        self.items += [each for each in groups if len(each) > 1 and design == "mixed"]
        self.packages = range(len(self.lots), len(self.items))
        self.standing = {}  # item: (bidder, amount)
        self.holders = [[None] * len(self.lots)] * 2  # going into each round, from round 0
        self.bids = [[]]  # (bidder, item, amount) in each round, from round 0
        self.round = 1

    def beneath(self, item):
        return self.items[item] if item in self.packages else [item]

    def amount(self, lot):
        return (
            self.standing[lot][1]
            if lot in self.standing
            else self.case.opening[self.items[lot]].sum()
        )

    def excess(self, package):
        """None unless the package leads."""
        if package not in self.standing:
            return None
        lots = self.beneath(package)
        excess = self.standing[package][1] - sum(map(self.amount, lots))
        unbid = any(lot not in self.standing for lot in lots)
        return excess if excess > 0 or (excess == 0 and unbid) else None

    def sold_as(self, lot):
        over = (p for p in self.packages if lot in self.items[p] and self.excess(p) is not None)
        return next(over, lot)

    def holder(self, lot):
        return self.standing.get(self.sold_as(lot), [None])[0]

    def minimum(self, item):
        if item in self.packages:
            return sum(map(self.minimum, self.beneath(item)))
        if (package := self.sold_as(item)) != item:
            share = self.case.population[item] / self.case.population[self.items[package]].sum()
            return (self.amount(item) + share * self.excess(package)) * self.growth
        return self.amount(item) * (self.growth if item in self.standing else 1)

    def wanted(self, bidder, item):
        return [each for each in self.items[item] if not np.isnan(self.case.values[bidder, each])]

    def holdings(self, bidder):
        return {self.sold_as(lot) for lot in self.lots if self.holder(lot) == bidder}

    def value(self, bidder, items):
        own = [each for item in items for each in self.wanted(bidder, item)]
        index = self.case.index[np.ix_(own, own)].sum() / 2
        return self.case.values[bidder, own].sum() + self.case.beta[bidder] * index

    def chance(self, bidder, item):
        case, licenses = self.case, self.items[item]
        if case.certain:
            return 1
        holdings = self.holdings(bidder)
        lots = [lot for lot in self.beneath(item) if self.wanted(bidder, lot)]

        def competitors(lot):
            rivals = sum(who != bidder and lot in self.beneath(on) for who, on, _ in self.bids[-1])
            return rivals + (self.holders[-2][lot] not in (None, bidder))

        def held_for(lot):
            return len(list(itertools.takewhile(lambda h: h[lot] == bidder, self.holders[::-1])))

        others = [
            each for on in holdings for each in self.wanted(bidder, on) if each not in licenses
        ]
        linked = case.index[np.ix_(self.wanted(bidder, item), others)].sum()
        size = case.population[licenses].sum() / case.population.sum()
        area = case.area[licenses].sum() / case.area.sum()
        x = {
            "constant": 1,
            "complementarity": linked,
            "complementarity_squared": linked**2,
            f"competitors_{min(3, max(map(competitors, lots)))}": 1,
            "size": size,
            "density": math.log(size / area + 1),
            "towers": math.log(case.towers[bidder, licenses].sum() / area + 1),
            "upfront": math.log(case.upfront[bidder]),
            "round": self.round,
            "rounds_held": min(map(held_for, lots)),
        }
        z = sum(pair[item in holdings] * x.get(term, 0) for term, pair in BELIEFS.items())
        return math.erfc(-z / math.sqrt(2)) / 2

    def payoff(self, bidder, bids, chances):
        """Equation 5. A bid on a package takes the place of the holdings beneath it."""
        covered = {lot for item in bids if item in self.packages for lot in self.beneath(item)}
        costs = {item: self.standing[item][1] for item in self.holdings(bidder) - covered}
        costs |= {item: self.minimum(item) for item in bids}
        total = sum(chances[item] * (self.value(bidder, [item]) - costs[item]) for item in costs)
        for first, second in itertools.combinations(costs, 2):
            link = self.case.index[np.ix_(self.wanted(bidder, first), self.wanted(bidder, second))]
            total += chances[first] * chances[second] * self.case.beta[bidder] * link.sum()
        return total

    def gain(self, bidder, item, others, chances):
        """What winning the item adds, less its minimum bid, given the others' chances."""
        q = np.zeros(len(self.case.index))
        for other in others:
            q[self.wanted(bidder, other)] = chances[other]
        q[self.items[item]] = 0
        linked = (self.case.index[self.wanted(bidder, item)] @ q).sum()
        return self.value(bidder, [item]) + self.case.beta[bidder] * linked - self.minimum(item)

    def options(self, bidder):
        """The lots open to a bid, and the chance of every item."""
        items = [item for item in range(len(self.items)) if self.wanted(bidder, item)]
        open_ = {lot for lot in items if lot in self.lots and self.holder(lot) != bidder}
        return open_, {item: self.chance(bidder, item) for item in items}

    def choose(self, bidder, maximum):
        (open_, chances), held = self.options(bidder), self.holdings(bidder)
        chosen, before = open_ if maximum else set(), None
        while chosen != before:
            gains = {lot: self.gain(bidder, lot, chosen | held, chances) for lot in open_}
            before, chosen = (
                chosen,
                {lot for lot in open_ if gains[lot] > 0 or (maximum and gains[lot] == 0)},
            )
        for package in self.packages:
            if package in chances and package not in held:
                active = [*held, *sorted(chosen)]
                whole = chosen - set(self.beneath(package)) | {package}
                payoffs = [self.payoff(bidder, bids, chances) for bids in (whole, chosen)]
                if (
                    self.gain(bidder, package, active, chances) > 0
                    and payoffs[0] >= payoffs[1] - 1e-9
                ):
                    chosen = whole
        return chosen

    def play_round(self):
        """Whether anyone bid."""
        bids = [
            (bidder, item, self.minimum(item))
            for bidder in range(len(self.case.beta))
            for item in sorted(self.choose(bidder, self.maximum))
        ]
        for item in {item for _, item, _ in bids}:
            tied = [(bidder, amount) for bidder, on, amount in bids if on == item]
            self.standing[item] = tied[tie_draw(self.ties, item, self.round, len(tied))]
        self.bids.append(bids)
        self.holders.append([self.holder(lot) for lot in self.lots])
        self.round += 1
        return bool(bids)

    def account(self, bidder):
        """Value, payment, overbidding and underbidding."""
        won, over, under = self.holdings(bidder), 0, 0
        for item in {self.sold_as(lot) for lot in self.lots}:
            adds = self.value(bidder, won | {item}) - self.value(bidder, won - {item})
            if item in won:
                over += max(0, self.standing[item][1] - adds)
            else:
                under += max(0, adds - self.minimum(item))
        return self.value(bidder, won), sum(self.standing[item][1] for item in won), over, under


def slow_panel(auction, step, activity):
    """Every round's rows, from bids at the minimum and a full table of standing winners."""
    bids, index = auction.bids, auction.complementarity
    placed = defaultdict(set)
    for row in bids.itertuples():
        placed[row.license, row.round].add(row.bidder)
    after = {
        (row.license, row.round): row.bidder
        for row in auction.table("standing_winners").itertuples()
    }
    licenses = auction.licenses.set_index("license")
    last = bids["round"].max() + 1
    holder, price = defaultdict(lambda: None), {}
    for name in licenses.index:
        price[name, 1] = licenses["opening_price"][name]
        for t in range(1, last + 1):
            holder[name, t + 1] = after.get((name, t), holder[name, t])
            price[name, t + 1] = price[name, t] * (1 + step if placed[name, t] else 1)

    rows = []
    for bidder, own in bids.groupby("bidder")["license"].unique().items():
        used = [
            sum(licenses["population"][n] for n in own if bidder in {holder[n, t], *placed[n, t]})
            for t in range(1, last + 1)
        ]
        eligibility = auction.bidders.set_index("bidder")["eligibility"][bidder]
        for t in range(1, last + 1):
            held = [name for name in own if holder[name, t] == bidder]
            for name in own:
                action = "bid" if bidder in placed[name, t] else "hold" if name in held else "pass"
                rivals = len(placed[name, t - 1] - {bidder}) + (
                    holder[name, t - 1] not in (None, bidder)
                )
                since = next(back for back in range(t) if holder[name, t - back] != bidder)
                linked = sum(index.at[name, other] for other in held)
                unused = eligibility - used[t - 1]
                fits = action != "pass" or licenses["population"][name] <= unused + 1e-9
                won = holder[name, last] == bidder
                rows.append(
                    [
                        bidder,
                        name,
                        t,
                        action,
                        price[name, t],
                        holder[name, t],
                        rivals,
                        since,
                        linked,
                        unused,
                        fits,
                        won,
                    ]
                )
            eligibility = max([min(eligibility, used[t - 1] / activity), *used[t:]])
    return rows


def expected_complementarity(rows, index, chance):
    """For each row of a panel, the index with the bidder's other licenses, by their chances."""
    wide = rows.assign(chance=np.where(rows["action"] == "pass", 0, chance)).pivot(
        index=["bidder", "round"], columns="license", values="chance"
    )
    wide.columns = wide.columns.astype(object)
    sums = wide.fillna(0) @ index.loc[wide.columns, wide.columns]
    return sums.stack()[
        list(zip(rows["bidder"], rows["round"], rows["license"], strict=True))
    ].to_numpy()


def slow_inequalities(rows):
    """The changes in the ``expected`` index and in the price, from each pass to each bid."""
    bids, passes = (
        rows[rows["action"] == "bid"],
        rows[(rows["action"] == "pass") & rows["eligible"]],
    )
    both = bids.merge(passes, on=["bidder", "license"])
    gain = (both["expected_x"] - both["expected_y"]).to_numpy()
    return np.where(np.abs(gain) < 1e-12, 0, gain), (
        both["minimum_bid_x"] - both["minimum_bid_y"]
    ).to_numpy()


def slow_moments(gain, cost):
    """The mean of z x gain and of z x cost for each instrument z."""
    moments = []
    for category in ((gain > 0) & (cost > 0), (gain < 0) & (cost < 0)):
        ranked = np.sort(gain[category])
        for groups in (4, 6, 8, 10, 12, 14):
            ends = (
                [ranked[-(-len(ranked) * k // groups) - 1] for k in range(1, groups + 1)]
                if len(ranked)
                else [0] * groups
            )
            for low, high in itertools.pairwise([-np.inf, *ends]):
                z = category & (gain > low) & (gain <= high)
                moments.append([np.mean(z * gain), np.mean(z * cost)])
    return np.array(moments)
