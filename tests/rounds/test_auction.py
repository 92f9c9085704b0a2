"""The simulated auction against its definition."""

import itertools

import numpy as np
import pytest

from bidwave.rounds._designs import make_designs
from bidwave.rounds._market import Market
from bidwave.rounds._primitives import primitives
from rounds.definitions import SlowAuction, random_case

STEP = 0.15


def run_core(case, design, maximum, ties, step=STEP, record="bids"):
    given = primitives(case.auction, None, None)
    market = Market(given, make_designs(case.auction, design, "group", [])[0], step)
    return market.run(given.values.low, "maximum" if maximum else "minimum", ties, record)


def check_against_definition(case, design, maximum, ties, step=STEP):
    slow = SlowAuction(case, design, maximum, ties, step)
    while slow.play_round():
        pass
    outcome = run_core(case, design, maximum, ties, step)
    expected = [(t, *bid) for t, bids in enumerate(slow.bids) for bid in bids]
    item, round_, bidder, _ = outcome.events.T
    found = sorted(zip(round_, bidder, item, outcome.amounts, strict=True))
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert outcome.rounds == slow.round - 1
    assert outcome.winner.tolist() == [-1 if who is None else who for who in slow.holders[-1]]
    accounts = [slow.account(bidder) for bidder in range(len(case.beta))]
    np.testing.assert_allclose(outcome.accounts, accounts, atol=1e-9)
    return outcome


@pytest.mark.parametrize("design", ["separate", "pure", "mixed"])
@pytest.mark.parametrize("seed", range(6))
def test_every_bid_and_account_is_that_of_the_definition(design, seed):
    case = random_case(seed, certain=seed % 3 == 0)
    check_against_definition(case, design, seed % 2 == 1, seed)


@pytest.mark.parametrize("seed", range(2))
def test_many_small_packages(seed):
    case = random_case(seed, 16, 3, coverage=0.9, groups=7)
    outcome = check_against_definition(case, "mixed", seed == 1, seed, step=0.3)
    assert (outcome.events[:, 0] >= 16).any()


@pytest.mark.parametrize("maximum", [False, True])
def test_long_rows_which_bounds_and_neighbors_cut_short(maximum):
    case = random_case(5, 110, 3, coverage=[0.97, 0.5, 0.1])
    check_against_definition(case, "separate", maximum, 1, step=0.8)


def test_enumerated_optima_lie_between_the_minimum_and_maximum_sets():
    gaps = 0
    for seed in range(12):
        case, maximum = random_case(seed, 5, 3, certain=seed % 4 == 0), seed % 2 == 1
        case.design = "pure" if seed % 3 == 0 else "separate"
        events = run_core(case, case.design, maximum, seed).events
        slow = SlowAuction(case, case.design, maximum, seed, STEP)
        while True:
            for bidder in range(3):
                open_, chances = slow.options(bidder)
                sets = [set(c) for n in range(6) for c in itertools.combinations(open_, n)]
                payoffs = np.array([slow.payoff(bidder, each, chances) for each in sets])
                low, high = slow.choose(bidder, False), slow.choose(bidder, True)
                placed = events[(events[:, 1] == slow.round) & (events[:, 2] == bidder), 0]
                assert set(placed) == (high if maximum else low)
                for best in np.flatnonzero(payoffs >= payoffs.max() - 1e-12):
                    assert low <= sets[best] <= high
                gaps += low != high
            if not slow.play_round():
                break
    assert gaps > 5


@pytest.mark.parametrize("design", ["separate", "pure", "mixed"])
def test_accounts_add_up_and_no_license_is_sold_twice(design):
    for seed in range(8):
        case = random_case(seed, 24, 6, certain=seed % 2 == 0, coverage=0.5)
        outcome = run_core(case, design, seed % 3 == 0, seed)
        items = SlowAuction(case, design, False, 0, STEP).items
        sales = {
            (item, winner)
            for item, winner in zip(outcome.sold_as, outcome.winner, strict=True)
            if winner >= 0
        }
        sold = [license for item, _ in sales for license in items[item]]
        assert len(sold) == len(set(sold))
        for bidder, (value, payment, over, under) in enumerate(outcome.accounts):
            won = [item for item, winner in sales if winner == bidder]
            own = [n for item in won for n in items[item] if not np.isnan(case.values[bidder, n])]
            linked = case.index[np.ix_(own, own)].sum() / 2
            assert value == pytest.approx(
                case.values[bidder, own].sum() + case.beta[bidder] * linked
            )
            assert payment == pytest.approx(outcome.price[won].sum())
            assert min(over, under) >= 0


def test_observations_change_no_outcome_and_mark_the_final_winners():
    case = random_case(3, 24, 6)
    for design in ("separate", "mixed"):
        plain = run_core(case, design, False, 2, record="nothing")
        observed = run_core(case, design, False, 2, record="observations")
        np.testing.assert_allclose(observed.accounts, plain.accounts)
        bidder, item, held, _, won = observed.events.T
        lots = item < 24
        assert (won[lots] == (plain.winner[item[lots]] == bidder[lots])).all()
        assert (held == 0).sum() == len(run_core(case, design, False, 2).amounts)


def test_ties_are_fair():
    case = random_case(0, 1, 3, certain=True, coverage=1)
    given = primitives(case.auction, None, None)
    market = Market(given, make_designs(case.auction, None, None, [])[0], 100)
    winners = [market.run(np.full(3, 9.0), "minimum", seed).winner[0] for seed in range(3000)]
    assert np.abs(np.bincount(winners) - 1000).max() < 4 * np.sqrt(3000 * 2 / 9)
