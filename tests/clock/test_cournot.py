from dataclasses import replace

import numpy as np
import pytest

from bidwave import InputError, clock


@pytest.mark.parametrize("firms", [2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(4))
def test_against_best_responses(random_market, plain, seed, firms):
    market = random_market(seed, firms, 5)
    result = clock.cournot(market)
    assert result.residual < 1e-14
    for row in result.to_dict()["allocations"]:
        slow = plain.cournot_profits(market, row["allocation"])
        assert row["profit"] == pytest.approx(slow, abs=1e-11)


def test_without_limits_it_is_the_textbook_equilibrium():
    row = clock.cournot(clock.example(), [3, 3, 3]).to_dict()["allocations"][0]
    assert row["output_high"] == pytest.approx([2] * 3, abs=1e-15)
    assert row["output_low"] == pytest.approx([1] * 3, abs=1e-15)
    assert row["profit"] == pytest.approx([5] * 3, abs=1e-14)
    assert row["total_surplus"] == pytest.approx(15 + 18 + 4.5)


def test_parameters_of_very_different_sizes():
    rng = np.random.default_rng(0)
    for _ in range(100):
        sizes = iter(10 ** rng.uniform(-3, 3, 40))
        keys = ("cost_high", "cost_low", "quadratic_high", "legacy", "capacity_new")
        firms = [clock.Firm(**{key: next(sizes) for key in keys}) for _ in range(4)]
        high, low = (clock.Demand(100 * next(sizes), next(sizes)) for _ in range(2))
        market = clock.Market(units=3, price_step=1, high=high, low=low, firms=firms)
        assert clock.cournot(market).residual < 1e-13


def test_a_duopolists_profit_rises_fastest_near_monopoly():
    duopoly = replace(clock.example(), firms=clock.example().firms[:2])
    profit = clock.cournot(duopoly).plot().lines[0].get_ydata()
    assert len(profit) == 10
    assert profit[9] - profit[8] > profit[5] - profit[4]


def test_refusals():
    with pytest.raises(InputError, match="12 units, of only 9"):
        clock.cournot(clock.example(), [4, 4, 4])
    with pytest.raises(InputError, match="known costs"):
        clock.cournot(clock.example(efficient=[0.5, 1, 1]))
