"""The description of a bid history, on one small enough to count by hand."""

import pandas as pd
import pytest

import bidwave as bw
from bidwave import rounds

pytestmark = pytest.mark.heavy

BIDS = [
    (1, "A", 1, 100),
    (2, "A", 1, 120),
    (1, "B", 1, 50),
    (1, "A", 2, 132),
    (3, "B", 2, 70),
    (2, "A", 3, 146),
]


def sale(**more):
    return rounds.Auction(
        pd.DataFrame(
            {"license": list("ABC"), "population": [6, 3, 1], "block": ["x", "y", None]}
        ).assign(bandwidth=[10, 5, 5], latitude=40, longitude=[-90, -91, -92]),
        pd.DataFrame({"bidder": [1, 2, 3, 4], "upfront": [9, 7, 5, 3], "type": list("aabb")}),
        bids=pd.DataFrame(BIDS, columns=["bidder", "license", "round", "amount"]),
        **more,
    )


def test_the_tables():
    found = rounds.summary(sale())
    by_round = found.by_round[["bids", "bidders", "first_bids", "won", "standing"]]
    assert by_round.to_numpy().tolist() == [[3, 2, 3, 0, 170], [2, 2, 1, 1, 202], [1, 1, 0, 1, 216]]
    assert found.by_round["activity"].tolist() == pytest.approx([1.5, 1.8, 1.5])
    by_block = found.by_block[["offered", "bidders", "bids", "won", "revenue"]]
    assert by_block.T.to_dict("list") == {
        "x": [1, 2, 4, 1, 146],
        "y": [1, 2, 2, 1, 70],
        "(empty)": [1, 0, 0, 0, 0],
    }
    by_bidder = found.by_bidder[["bids", "blocks", "mhz_pop"]]
    assert by_bidder.to_numpy().tolist() == [[3, 2, 0], [2, 1, 60], [1, 1, 15], [0, 0, 0]]
    assert found.by_group["revenue"].tolist() == [216, 146, 70, 0, 146, 70, 0]
    assert found.by_period["bids"].to_dict() == {"1": 3, "2": 2, "3": 1}


def test_a_lone_jump_bid_shows_only_against_a_known_minimum():
    def jumps(auction, **options):
        return rounds.summary(auction, **options).by_round["jump_bids"].tolist()

    minimum = pd.DataFrame({"license": ["B"], "round": 2, "amount": 55})
    assert jumps(sale()) == [1, 0, 0]
    assert jumps(sale(), step=0.1) == jumps(sale(minimum_bids=minimum)) == [1, 1, 0]
    assert jumps(sale(), step=0.1, jump=0.25) == [0, 1, 0]


def test_refusals(introduction):
    with pytest.raises(bw.InputError, match="needs a bids table"):
        rounds.summary(rounds.Auction(**introduction))
    with pytest.raises(bw.InputError, match='did you mean "block"'):
        rounds.summary(sale(), by="blok")
    with pytest.raises(bw.InputError, match="kind must be"):
        rounds.summary(sale()).plot("bids")
