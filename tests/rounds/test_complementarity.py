from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from bidwave import _core, rounds
from bidwave.rounds._complementarity import Inequalities, instrument_moments, minimizers
from bidwave.rounds._estimate_file import COUNT_COLUMNS
from bidwave.rounds._within_set import choose_beta
from rounds.definitions import (
    expected_complementarity,
    random_case,
    slow_inequalities,
    slow_moments,
)


def true_inequalities(history, **options):
    """By type, under the example's true beliefs."""
    rows = rounds.panel(history, **options)
    x = rows.assign(
        constant=1, **{f"competitors_{n}": rows["competitors"].clip(0, 3) == n for n in (1, 2, 3)}
    )
    z = sum(
        (rows["action"] == role) * x[term] * coefficient
        for _, role, term, coefficient in history.table("beliefs").itertuples(index=False)
    )
    rows["expected"] = expected_complementarity(rows, history.complementarity, ndtr(z))
    kinds = rows["bidder"].astype(object).map(history.bidders.set_index("bidder")["type"])
    return {kind: slow_inequalities(part) for kind, part in rows.groupby(kinds)}


def criterion(moments, beta):
    return (np.minimum(np.multiply.outer(beta, moments[:, 0]) - moments[:, 1], 0) ** 2).sum(axis=-1)


@pytest.mark.parametrize(("seed", "bidding_set"), [(0, "minimum"), (1, "maximum"), (2, "minimum")])
def test_the_true_beta_violates_no_inequality_and_lies_in_the_set(seed, bidding_set):
    setting = rounds.example(licenses=50, bidders=14, seed=seed)
    history = rounds.simulate_history(setting, bidding_set=bidding_set, step=0.02, seed=seed)
    options = {"belief": history.table("beliefs"), "resamples": 0}
    sets = rounds.estimate(history, criterion="moments", **options).complementarity
    by_score = rounds.estimate(history, **options).complementarity
    assert by_score[COUNT_COLUMNS].equals(sets[COUNT_COLUMNS])
    truth = history.bidders.groupby("type")["beta"].first()
    for kind, (gain, cost) in true_inequalities(history).items():
        assert (truth[kind] * gain >= cost).all()
        found = sets.loc[kind]
        assert found["low"] <= truth[kind] <= found["high"] < np.inf
        assert found["lower_bounds"] == ((gain > 0) & (cost > 0)).sum()
        assert found["upper_bounds"] == ((gain < 0) & (cost < 0)).sum()
        assert found["contradictory"] == 0
        ratio = cost / np.where(gain == 0, np.nan, gain)
        assert by_score.loc[kind, ["low", "high"]].tolist() == pytest.approx(
            [
                ratio[cost > 0].max(initial=0),
                ratio[(gain < -1e-9) & (cost < 0)].min(),
            ]
        )
        moments = slow_moments(gain, cost)
        assert len(moments) == 108
        assert minimizers(moments) == pytest.approx((found["low"], found["high"]), rel=1e-6)
    assert sets.loc["all", "lower_bounds"] > 0


@pytest.mark.parametrize("seed", range(6))
def test_so_too_with_every_term_in_the_beliefs(seed):
    case = random_case(seed, 15, 3, certain=seed == 0)
    history = rounds.simulate_history(case.auction, step=0.03)
    tables = {name: history.table(name) for name in history._frames}
    tables["bidders"]["type"] = list("abc")
    belief = "certain" if case.certain else tables["beliefs"]
    sets = rounds.estimate(rounds.Auction(**tables), belief=belief, resamples=0).complementarity
    assert (sets["contradictory"] == 0).all()
    assert ((sets["low"][1:] <= case.beta) & (case.beta <= sets["high"][1:])).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_minimises_the_criterion(seed):
    generator = np.random.default_rng(seed)
    gain = generator.lognormal(size=12) * np.repeat([1, -1], 6)
    bounds = np.r_[generator.uniform(0, 5, 6), generator.uniform(seed / 4, 9, 6)]
    moments = np.column_stack([gain, gain * bounds])
    low, high = minimizers(moments)
    grid = np.linspace(0, 10, 20_001)
    values = criterion(moments, grid)
    best = grid[values == values.min()]
    assert (low, high) == pytest.approx((best[0], best[-1]), abs=1e-3)
    assert criterion(moments, np.array([low, high])).max() <= values.min() + 1e-12


@pytest.mark.parametrize("criterion", ["score", "moments"])
def test_intervals_cover_the_set_and_do_not_depend_on_jobs(small_sale, criterion):
    estimate = partial(rounds.estimate, small_sale, criterion=criterion, resamples=50)
    estimated = estimate(jobs=2)
    sets = estimated.complementarity
    assert (sets["interval_low"] <= sets["low"]).all()
    assert (sets["interval_high"] >= sets["high"]).all()
    assert estimate(jobs=1) == estimated
    other = estimate(seed=1, level=0.5).complementarity
    assert other["low"].equals(sets["low"])
    width = [(each["interval_high"] - each["interval_low"])["all"] for each in (other, sets)]
    assert width[0] < width[1]


def test_the_strict_rule_uses_fewer_inequalities(small_sale, rebuild):
    auction = rebuild(small_sale, eligibility=None)
    usual, strict = (
        rounds.estimate(auction, strict=rule, resamples=0).complementarity["upper_bounds"]["all"]
        for rule in (False, True)
    )
    assert 0 < strict < usual


def test_the_point_within_a_set_is_the_users_choice(example):
    for name, share in (("lower", 0), ("middle", 0.5), ("upper", 1)):
        options = {"belief": example.table("beliefs"), "within_set": name, "resamples": 0}
        sets = rounds.estimate(example, criterion="moments", **options).complementarity
        np.testing.assert_allclose(sets["beta"], sets["low"] + share * (sets["high"] - sets["low"]))
        sets = rounds.estimate(example, **options).complementarity
        np.testing.assert_allclose(sets["beta"], sets["low"] ** (1 - share) * sets["high"] ** share)


@pytest.mark.parametrize(
    ("criterion", "within", "pooled"), [("moments", "lower", 4), ("score", "middle", 6)]
)
def test_a_type_with_a_missing_bound_borrows_from_all_bidders(criterion, within, pooled):
    ends = [(4, 9), (0, 3), (0, 8), (0, np.inf), (5, np.inf)]
    sets, warnings = pd.DataFrame(ends, ["all", *"abcd"], ["low", "high"]), []
    assert choose_beta(sets, within, criterion, warnings) == [pooled, 3, pooled, pooled, 5]
    assert len(warnings) == 4


@pytest.mark.parametrize("spread", [1e-6, 1, 30])
def test_quantiles_are_exact_however_the_changes_are_spread(spread):
    generator = np.random.default_rng(0)
    action = generator.integers(4, size=(30, 25), dtype=np.uint8)
    expected = generator.choice(generator.lognormal(0, spread, 40), action.shape)
    price, pairs = generator.random(action.shape), np.arange(30, dtype=np.int32)
    both = (action == 0)[:, :, None] & (action == 2)[:, None]
    gain, cost = ((part[:, :, None] - part[:, None])[both] for part in (expected, price))
    panel = SimpleNamespace(minimum=price, license=pairs)
    found = Inequalities.of(panel, action, expected, pairs >= 0, _core.Execution(1, None))
    moments = instrument_moments(found.sums.sum(axis=0)) / len(gain)
    np.testing.assert_allclose(moments, slow_moments(gain, cost), rtol=1e-9)
