"""The terms on Auctions 5 and 97, against values from an independent program."""

import pandas as pd
import pytest

import bidwave as bw

pytestmark = pytest.mark.heavy


@pytest.fixture(scope="module")
def with_geography(real_data, auction5):
    folder = real_data / "auction5-geography"
    auction = bw.Auction(
        auction5.licenses,
        auction5.bidders,
        distances=auction5.distances,
        flows=auction5.flows,
        neighbors=folder / "neighbors.csv",
    )
    states = pd.read_csv(folder / "states.csv", index_col="license")["state"]
    return auction.assign(state=states).where(continental=1)


def test_observed_levels(with_geography):
    levels = bw.summarize(with_geography, "same(state) + adjacent + within(200)").terms.sum()
    assert levels.tolist() == pytest.approx([0.326399, 0.407995, 0.426382], abs=5e-7)


def test_the_working_papers_descriptive_figures(with_geography):
    summary = bw.summarize(with_geography)
    assert round(summary.price_per_person) == 40
    assert summary.adjacency[["winners", "with_one_license"]].tolist() == [85, 26]


@pytest.mark.parametrize(
    ("terms", "best", "coefficients"),
    [
        ("same(state)", 105_049, [1.63]),
        ("adjacent", 106_039, [4.11]),
        ("within(200)", 106_664, [2.59]),
        ("gravity(4) + same(state)", 107_946, [1.60, 0.377]),
        ("gravity(4) + adjacent + same(state)", 108_003, [1.93, 0.71, 0.483]),
        ("gravity(4) + adjacent + same(state) + flow(air)", 108_020, None),
    ],
)
def test_auction_5(with_geography, terms, best, coefficients):
    result = bw.estimate(with_geography, f"size + {terms}", profile=False)
    assert (result.inequalities, result.satisfied, result.certified) == (111_192, best, True)
    if coefficients:
        # Many points share the best score, and the reference is one of them, rounded.
        assert result.coefficients.iloc[0] == 1
        for value, (low, high) in zip(coefficients, result.ranges.to_numpy()[1:], strict=True):
            assert low - 0.005 <= value <= high + 0.005
            assert high - low < 0.1


def test_auction_5_with_every_term(with_geography):
    model = "size + gravity(4) + adjacent + same(state) + flow(air) + flow(ats)"
    found = bw.estimate(with_geography, model, profile=False)
    assert found.satisfied >= 108_028


@pytest.fixture(scope="module")
def auction97(real_data):
    return bw.read_auction(real_data / "auction97")


def test_plain_gravity_misleads_on_auction_97(auction97):
    result = bw.estimate(auction97, "size + gravity(2, min_km=10)", profile=False)
    assert result.coefficients.iloc[1] < 0
    # 66.5%, as version 0.1.0 also finds.
    assert (result.inequalities, result.satisfied) == (1_097_038, 729_492)
    assert any("per=block) + same(market)" in warning for warning in result.warnings)


def test_auction_97_by_block(auction97):
    bare = bw.Auction(auction97.licenses, auction97.bidders.drop(columns="eligibility"))
    auction = bare.where("block != G", continental=1)
    model = "gravity(4, min_km=10, per=block) + same(market)"
    result = bw.estimate(auction, model, weight="bandwidth", profile=False)
    assert (result.inequalities, result.satisfied, result.certified) == (292_360, 235_592, True)
    assert result.coefficients.tolist() == pytest.approx([1, -0.635], abs=5e-4)
    plain = bw.estimate(auction, "gravity(4) + same(market)", weight="bandwidth", profile=False)
    assert round(100 * plain.satisfied / plain.inequalities) == 73
