import pandas as pd
import pytest

from bidwave import reverse


@pytest.fixture(scope="session")
def small():
    return reverse.simulate_industry(markets=50, years=2, seed=1)


@pytest.fixture(scope="session")
def small_estimate(small):
    return reverse.estimate_cash_flow(small.stations, small.industry, starts=1, jobs=1)


@pytest.fixture
def few():
    """A major affiliate, a public station, one that loses money, and one that says nothing."""
    return pd.DataFrame(
        {
            "station": ["007", "public", "=loss", "a,b"],
            "population": [2e6, 1e5, 5e5, 3e5],
            "commercial": [1, 0, 1, None],
            "revenue": [40e6, 40e6, 0, None],
            "affiliation": ["ABC", None, "NBC", None],
            "households": [1e6, 1e6, 7e6, None],
        }
    )
