"""Real US cities for simulated auctions. From GeoNames (geonames.org), CC BY 4.0."""

from importlib import resources

import numpy as np
import pandas as pd

CREDIT = "City names, coordinates and populations are from GeoNames (geonames.org), CC BY 4.0."

# The Census Bureau's regions. Every other state is in the south.
_REGIONS = {
    "northeast": "CT MA ME NH NJ NY PA RI VT",
    "midwest": "IA IL IN KS MI MN MO ND NE OH SD WI",
    "west": "AK AZ CA CO HI ID MT NM NV OR UT WA WY",
}


def us_markets(count: int, generator: np.random.Generator) -> pd.DataFrame:
    """The ``count`` most populous markets. Past the real ones come made-up towns around them."""
    with resources.files(__package__).joinpath("us_cities.csv").open(encoding="utf-8") as file:
        markets = pd.read_csv(file, keep_default_na=False)
    markets["name"] += ", " + markets["state"]
    extra = max(0, count - len(markets))
    towns = markets.iloc[generator.integers(len(markets), size=extra)].copy()
    towns["name"] = [f"Simulated town {number + 1}" for number in range(extra)]
    towns["population"] = np.round(generator.lognormal(10, 0.8, extra)).astype(np.int64)
    for column in ("latitude", "longitude"):
        towns[column] = np.round(towns[column] + generator.normal(0, 0.7, extra), 4)
    markets = pd.concat([markets, towns] if extra else [markets], ignore_index=True).iloc[:count]

    region = {state: name for name, states in _REGIONS.items() for state in states.split()}
    return markets.assign(
        region=[region.get(state, "south") for state in markets["state"]],
        continental=(~markets["state"].isin(["AK", "HI"])).astype(int),
    )
