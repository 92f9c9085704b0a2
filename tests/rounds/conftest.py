import pandas as pd
import pytest

from bidwave import rounds


@pytest.fixture(scope="session")
def example():
    return rounds.example()


@pytest.fixture(scope="session")
def estimated(example):
    return rounds.estimate(example, resamples=20)


@pytest.fixture(scope="session")
def small_sale():
    return rounds.example(licenses=40, bidders=10)


@pytest.fixture(scope="session")
def small_estimate(small_sale):
    return rounds.estimate(small_sale, resamples=20)


@pytest.fixture
def introduction():
    """The tables of the example in the introduction of Xiao and Yuan (2022)."""
    return {
        "licenses": pd.DataFrame(
            {"license": ["A", "B"], "population": 100, "opening_price": 1, "region": "both"}
        ),
        "bidders": pd.DataFrame({"bidder": [1, 2], "beta": 5}),
        "complementarity": pd.DataFrame({"license_a": ["A"], "license_b": "B", "index": 1}),
        "values": pd.DataFrame(
            {"bidder": [1, 1, 2, 2], "license": list("ABAB"), "value": [10, 2, 2, 10]}
        ),
    }


@pytest.fixture
def rebuild():
    """Makes an auction from another's tables, with some replaced or, as None, left out."""

    def rebuild(auction, **changes):
        return rounds.Auction(**{name: auction.table(name) for name in auction._frames} | changes)

    return rebuild
