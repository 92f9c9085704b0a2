"""Auctions at the scale of Xiao and Yuan (2022), and at ten times it. The values are made up."""

import numpy as np
import pandas as pd

from bidwave import rounds
from bidwave.data._cities import us_markets
from bidwave.rounds._example import example_beliefs
from timing import DATA

# The paper's bidders and betas. The licenses that each values give some 4,000 pairs, as there.
TYPES = pd.DataFrame(
    [[2, 1.36e9, 600, 24.0], [28, 0.28e9, 60, 20.0], [37, 0.91e9, 30, 16.0]],
    ["large", "medium", "small"],
    ["bidders", "beta", "licenses", "dollars_a_head"],
)


def _auction(licenses: pd.DataFrame, scale: int, everything: bool, **geography) -> rounds.Auction:
    generator = np.random.default_rng(1)
    people = np.maximum(licenses["population"].to_numpy(), 1000)
    licenses = licenses.assign(bandwidth=12, opening_price=4.0 * people)
    copies = TYPES["bidders"] * np.where(TYPES.index == "large", 1, scale)
    firms = TYPES.loc[TYPES.index.repeat(copies)].reset_index(names="type")
    firms["bidder"] = firms.index + 1
    firms["beta"] *= people.sum() / 285e6
    firms["upfront"] = np.round(firms["licenses"] * generator.lognormal(13, 0.3, len(firms)))
    places = licenses[["latitude", "longitude"]].to_numpy()
    values = []
    for firm in firms.itertuples():
        near = np.linalg.norm(places - generator.choice(places), axis=1).argsort()
        near = (
            near if everything else near[: firm.licenses * (scale if firm.type == "large" else 1)]
        )
        value = people[near] * firm.dollars_a_head * generator.lognormal(0, 0.4, len(near))
        ids = licenses["license"].to_numpy()[near]
        values.append(pd.DataFrame({"bidder": firm.bidder, "license": ids, "value": value}))
    return rounds.Auction(
        licenses,
        firms[["bidder", "type", "beta", "upfront"]],
        values=pd.concat(values),
        beliefs=example_beliefs(len(licenses)),
        **geography,
    )


def paper_scale(*, everything: bool = False) -> rounds.Auction:
    """733 cellular markets on the real counties, and 67 bidders, who may value ``everything``.

    A market that straddles areas of type ``bea`` or ``rea`` goes with its largest county.
    """
    counties = pd.read_csv(DATA / "geography/counties.csv").rename(columns={"cma": "license"})
    licenses = counties.sort_values("population").groupby("license").last()
    licenses["population"] = counties.groupby("license")["population"].sum()
    columns = ["license", "population", "latitude", "longitude", "bea", "rea"]
    return _auction(licenses.reset_index()[columns], 1, everything, counties=counties)


def ten_times() -> rounds.Auction:
    """7,330 real and made-up markets, and 652 bidders. The two large ones value 6,000 each."""
    licenses = us_markets(7330, np.random.default_rng(1)).rename(columns={"region": "rea"})
    licenses["license"] = licenses.index + 1
    cell = (licenses[["latitude", "longitude"]] // 0.7).astype(str)
    licenses["bea"] = cell["latitude"] + " " + cell["longitude"]
    return _auction(licenses, 10, False)
