"""The matching model written straight from its definition, slowly, to test the core against."""

import itertools
import math

import numpy as np
import pandas as pd

import bidwave as bw


def haversine(a, b):
    lat1, lon1, lat2, lon2 = map(math.radians, (*a, *b))
    h = math.sin((lat2 - lat1) / 2) ** 2
    h += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(min(1, h)))


def count_holding(matrix, beta, ties="satisfied"):
    """Double precision, added from left to right."""
    value = matrix[:, 0] * beta[0]
    for term in range(1, len(beta)):
        value = value + matrix[:, term] * beta[term]
    return int(np.sum(value >= 0 if ties == "satisfied" else value > 0))


class Toy:
    """A small random auction with every kind of term, unsold licenses and a shared place."""

    def __init__(self, seed, licenses=9, bidders=4, unsold=1):
        rng = np.random.default_rng(seed)
        self.ids = [f"L{number}" for number in range(licenses)]
        self.firms = [f"B{number}" for number in range(bidders)]
        winners = self.firms[:2] + [str(w) for w in rng.choice(self.firms, licenses - 2 - unsold)]
        self.winner = dict(zip(rng.permutation(self.ids).tolist(), winners, strict=False))
        place = rng.uniform([30, -120], [48, -70], (licenses, 2))
        place[1] = place[0]
        self.licenses = pd.DataFrame(
            {
                "population": rng.integers(1, 1000, licenses),
                "latitude": place[:, 0],
                "longitude": place[:, 1],
                "winner": [self.winner.get(name) for name in self.ids],
                "price": rng.integers(1, 50, licenses),
                "upfront": rng.integers(1, 50, licenses),
                "income": rng.normal(size=licenses),
                "zone": rng.choice(["north", "south", "west"], licenses),
            },
            pd.Index(self.ids, name="license"),
        )
        self.bidders = pd.DataFrame(
            {
                "eligibility": rng.integers(900, 3000, bidders),
                "upfront": rng.integers(1, 200, bidders),
                "credit": [0, 25, *rng.choice([0, 15], bidders - 2)],
                "assets": rng.normal(size=bidders),
            },
            pd.Index(self.firms, name="bidder"),
        )
        self.trips = [
            (*rng.choice(self.ids, 2).tolist(), int(rng.integers(1, 99))) for _ in range(12)
        ]
        self.bids = [(a, j) for a in self.firms for j in self.ids if rng.random() < 0.5]
        self.own = pd.DataFrame(rng.normal(size=(bidders, licenses)), self.firms, self.ids)
        half = rng.normal(size=(licenses, licenses))
        self.pairs = pd.DataFrame(half + half.T, self.ids, self.ids)
        self.auction = bw.Auction(
            self.licenses,
            self.bidders,
            flows={"air": pd.DataFrame(self.trips, columns=["origin", "destination", "trips"])},
            bids=pd.DataFrame(self.bids, columns=["bidder", "license"]),
        )
        self.model = [
            "size + size(upfront) + gravity(2) + gravity(1.5, min_km=400) + flow(air) + incumbent",
            "interaction(assets, income)",
            bw.BidderLicenseMatrix(self.own.iloc[::-1, ::-1], name="own"),
            bw.LicensePairMatrix(self.pairs.iloc[::-1], name="pairs"),
        ]
        self._license = self.licenses.to_dict("index")
        self._bidder = self.bidders.to_dict("index")
        self.share = (self.licenses["population"] / self.licenses["population"].sum()).to_dict()
        self._weights = [
            self._normalized(weight)
            for weight in (self._gravity(2, 0), self._gravity(1.5, 400), self._flow)
        ]
        self._known = {}

    def _gravity(self, decay, floor):
        def weight(i, j):
            ends = [(self._license[k]["latitude"], self._license[k]["longitude"]) for k in (i, j)]
            km = max(haversine(*ends), floor)
            return self.share[j] / km**decay if km else 0

        return weight

    def _flow(self, i, j):
        return sum(trips for start, end, trips in self.trips if (start, end) == (i, j))

    def _normalized(self, weight):
        table = {}
        for i in self.ids:
            row = {j: weight(i, j) for j in self.ids if j != i}
            total = sum(row.values())
            table[i] = {j: w / total if total else 1 / len(row) for j, w in row.items()}
        return table

    def package(self, bidder):
        return frozenset(j for j, winner in self.winner.items() if winner == bidder)

    def terms(self, bidder, package):
        """Each term of ``model`` for this bidder and package."""
        key = (bidder, frozenset(package))
        if key not in self._known:
            firm, people = self._bidder[bidder], sum(self.share[j] for j in package)
            self._known[key] = np.array(
                [
                    firm["eligibility"] / self.licenses["population"].sum() * people,
                    firm["upfront"] / self.licenses["upfront"].sum() * people,
                    *(
                        sum(self.share[i] * w[i][j] for i, j in itertools.permutations(package, 2))
                        for w in self._weights
                    ),
                    sum((bidder, j) in self.bids for j in package)
                    / len(self.ids)
                    * (not firm["credit"]),
                    sum(firm["assets"] * self._license[j]["income"] for j in package),
                    sum(self.own.at[bidder, j] for j in package),
                    sum(self.pairs.at[i, j] for i, j in itertools.combinations(package, 2)),
                ]
            )
        return self._known[key]

    def fits(self, bidder, package):
        people = sum(self._license[j]["population"] for j in package)
        return people <= self._bidder[bidder]["eligibility"]

    def moves(self, kind):
        """Each move, as the new packages of the bidders whom it counts."""
        held = {a: self.package(a) for a in self.firms if self.package(a)}
        size = 2 if kind.endswith("2") else 1

        def lots(bidder):
            return map(frozenset, itertools.combinations(held[bidder], size))

        if kind == "cycle3":
            for trio in itertools.combinations(held, 3):
                for a, b, c in (trio, trio[::-1]):
                    for i, j, k in itertools.product(lots(a), lots(b), lots(c)):
                        yield {a: held[a] - i | k, b: held[b] - j | i, c: held[c] - k | j}
            return
        for a, b in itertools.permutations(held, 2):
            for given in lots(a):
                if kind.startswith("transfer"):
                    yield {a: held[a] - given, b: held[b] | given}
                    continue
                for taken in lots(b):
                    if kind == "priced-swap":
                        yield {a: held[a] - given | taken}
                    elif a < b:
                        yield {a: held[a] - given | taken, b: held[b] - taken | given}

    def rows(self, kind, eligible_only=False):
        rows = []
        for move in self.moves(kind):
            if eligible_only and not all(self.fits(a, new) for a, new in move.items()):
                continue
            row = sum(
                self.terms(a, self.package(a)) - self.terms(a, new) for a, new in move.items()
            )
            if kind == "priced-swap":
                ((a, new),) = move.items()
                paid = [sum(self._license[j]["price"] for j in p) for p in (self.package(a), new)]
                row = np.append(row, paid[0] - paid[1])
            rows.append(row)
        return np.array(rows)


def assert_same_rows(found, expected):
    """The same rows in any order."""
    assert found.shape == expected.shape
    key = np.random.default_rng(0).normal(size=found.shape[1])
    np.testing.assert_allclose(
        found[np.argsort(found @ key)], expected[np.argsort(expected @ key)], atol=1e-11
    )
