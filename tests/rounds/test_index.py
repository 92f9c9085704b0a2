import numpy as np
import pandas as pd
import pytest

import bidwave as bw
from bidwave import rounds


def slow_county_index(counties):
    """Equation 9, for 1 MHz."""
    north, east = np.radians(counties[["latitude", "longitude"]].to_numpy().T)[:, :, None]
    chord = np.sin((north - north.T) / 2) ** 2
    chord += np.cos(north) * np.cos(north.T) * np.sin((east - east.T) / 2) ** 2
    km = np.maximum(2 * 6371.0088 * np.arcsin(np.sqrt(chord)), 10)
    share = (counties["population"] / counties["population"].sum()).to_numpy()[:, None]
    gravity = share * share.T / km**2 * (1 - np.eye(len(km)))
    half = share * gravity / gravity.sum(axis=1, keepdims=True)
    return half + half.T


@pytest.mark.heavy
def test_the_reference_values(real_data):
    result = rounds.index(real_data / "geography", by=["cma", "bea"], where={"continental": 1})
    summary = result.summary
    assert (result.counties, summary["groups"].tolist()) == (3109, [708, 170])
    assert (1000 * summary["mean_within"]).round(4).tolist() == [0.5169, 3.3968]
    assert (1000 * summary["mean_between"]).round(6).tolist() == [0.002533, 0.029414]


def test_sums_are_those_of_the_definition():
    counties = rounds.example_counties().head(60)
    counties.loc[1, ["latitude", "longitude"]] = counties.loc[0, ["latitude", "longitude"]] + 0.01
    members = pd.get_dummies(counties["license"], dtype=float)
    expected = (members.T @ slow_county_index(counties) @ members.to_numpy()).to_numpy() * 12
    expected[np.diag_indices_from(expected)] /= 2
    result = rounds.index(counties, bandwidth=12)
    np.testing.assert_allclose(result.matrix(), expected, rtol=1e-9)
    assert np.triu(result.matrix()).sum() == pytest.approx(12)
    assert result.mean_within == pytest.approx(np.diag(expected).mean())


def test_an_auction_takes_its_index_from_counties_or_from_their_saved_sums(tmp_path):
    counties = rounds.example_counties()
    licenses = counties.groupby("license", as_index=False)["population"].sum().assign(bandwidth=6)
    bidders = pd.DataFrame({"bidder": ["x"]})
    rounds.index(counties, bandwidth=6).save(tmp_path / "index.csv")
    direct = rounds.Auction(licenses, bidders, counties=counties).complementarity
    saved = rounds.Auction(licenses, bidders, complementarity=tmp_path / "index.csv")
    np.testing.assert_allclose(saved.complementarity, direct, rtol=1e-12)
    assert direct.to_numpy().sum() > 0


def test_counties_in_no_group_still_draw_weight():
    counties = rounds.example_counties()
    whole = rounds.index(counties).matrix().drop(index="TX", columns="TX")
    result = rounds.index(counties.replace({"license": {"TX": None}}))
    np.testing.assert_allclose(result.matrix(), whole)
    assert "left in no group" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "regoin"}, 'did you mean "region"'),
        ({"where": {"state": "ZZ"}}, "no county is left"),
        ({"bandwidth": 0}, "bandwidth must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bw.InputError, match=message):
        rounds.index(rounds.example_counties(), **options)
