import numpy as np
import pandas as pd
import pytest

import bidwave as bw
from bidwave import rounds
from rounds.definitions import random_case, slow_panel


def small(bids, *, winner=None, **tables):
    licenses = pd.DataFrame({"license": ["A", "B"], "population": [10, 30], "winner": winner})
    return rounds.Auction(
        licenses,
        pd.DataFrame({"bidder": list("xyz"), "eligibility": 40}),
        complementarity=pd.DataFrame({"license_a": ["A"], "license_b": "B", "index": 0.5}),
        bids=pd.DataFrame(bids, columns=["bidder", "license", "round", "amount"]),
        **tables,
    )


def column(auction, bidder, license, name, **options):
    rows = rounds.panel(auction, skip_rounds=0, **options)
    return rows[(rows["bidder"] == bidder) & (rows["license"] == license)][name].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_the_panel_is_that_of_the_definition(seed, rebuild):
    history = rounds.simulate_history(random_case(seed).auction, step=0.2, seed=seed)
    history = rebuild(history, eligibility=None)
    found = rounds.panel(history, skip_rounds=2, activity=0.7)
    expected = pd.DataFrame(slow_panel(history, 0.2, 0.7), columns=found.columns)
    expected = expected[expected["round"] > 2].sort_values(["bidder", "license", "round"])
    for name in found:
        if found[name].dtype == float:
            np.testing.assert_allclose(found[name], expected[name], atol=1e-9)
        else:
            assert (
                found[name].astype(object).fillna("").tolist() == expected[name].fillna("").tolist()
            )


TIE = [("x", "A", 1, 10), ("y", "A", 1, 10), ("x", "A", 3, 12), ("z", "A", 3, 12)]


def test_ties_are_settled_by_later_bids_and_the_final_winner():
    auction = small(TIE, winner=["z", None])
    assert column(auction, "x", "A", "standing_winner")[1:] == ["y", "y", "z"]
    assert column(auction, "x", "A", "minimum_bid") == pytest.approx([10, 12, 12, 14.4])
    assert not any("tie" in w for w in rounds.estimate(auction, belief="certain").warnings)


def test_a_tie_that_the_bids_leave_open_is_reported():
    assert any("1 tie" in w for w in rounds.estimate(small(TIE), belief="certain").warnings)


def test_tables_by_round_come_before_what_is_rebuilt():
    auction = small(
        TIE,
        minimum_bids=pd.DataFrame({"license": ["A", "A"], "round": [2, 4], "amount": [11, 13]}),
        standing_winners=pd.DataFrame({"license": ["A"], "round": 3, "bidder": "z"}),
        eligibility=pd.DataFrame({"bidder": ["x", "x"], "round": [1, 4], "eligibility": [25, 5]}),
    )
    assert column(auction, "x", "A", "minimum_bid") == [10, 11, 12, 13]
    assert column(auction, "z", "A", "won") == [True] * 4
    assert column(auction, "x", "A", "unused_eligibility") == [15, 25, 15, 5]
    assert column(auction, "x", "A", "eligible") == [True, True, True, False]


def test_the_strict_rule_drops_a_license_too_small_to_keep_eligibility():
    def counts(eligibility):
        given = pd.DataFrame({"bidder": ["x"], "round": 1, "eligibility": eligibility})
        return column(small(TIE, eligibility=given), "x", "A", "eligible", strict=True)[1]

    assert [counts(9), counts(12.5), counts(13)] == [False, True, False]


def test_a_price_may_fall_after_a_withdrawal():
    bids = [("x", "A", 1, 10), ("y", "A", 3, 8)]
    with pytest.raises(bw.InputError, match=r'row 2.*license "A" falls: a bid of 8 in round 3'):
        small(bids)
    withdrawn = pd.DataFrame({"license": ["A"], "round": 2, "bidder": None})
    auction = small(bids, standing_winners=withdrawn)
    assert column(auction, "x", "A", "action") == ["bid", "hold", "pass", "pass"]


def test_opening_rounds(example):
    assert rounds.panel(example)["round"].min() == example.bids["round"].max() // 5 + 1
    with pytest.raises(bw.InputError, match="skipping 999 rounds leaves none"):
        rounds.panel(example, skip_rounds=999)
