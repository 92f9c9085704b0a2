from dataclasses import replace

import numpy as np
import pytest

import bidwave as bw
from bidwave import InputError, clock


@pytest.mark.parametrize(("seed", "firms", "units"), [(0, 2, 5), (2, 3, 4), (4, 3, 3), (6, 4, 2)])
def test_a_reserve_is_a_charge_on_each_unit(random_market, distribution, seed, firms, units):
    market, reserve = random_market(seed, firms, units), 0.37 * (1 + seed)
    rows = clock.cournot(market).to_dict()["allocations"]
    profit = {tuple(row["allocation"]): np.array(row["profit"]) for row in rows}
    charged = clock.PayoffMarket(
        units=units,
        price_step=market.price_step,
        firms=firms,
        payoffs=lambda won: profit[won] - reserve * np.array(won),
    )
    expected = distribution(clock.solve(charged), market.price_step)
    outcomes = clock.solve(market, reserve_price=reserve).to_dict()["outcomes"]
    found = {
        (tuple(one["allocation"]), round((one["price"] - reserve) / market.price_step)): one
        for one in outcomes
    }
    assert {key: one["probability"] for key, one in found.items()} == pytest.approx(expected)
    for one in outcomes:
        assert one["revenue"] == pytest.approx(one["price"] * sum(one["allocation"]))


def private_values(**rules):
    """Each unit is worth 1 to the first firm and 3 to the second."""
    return clock.PayoffMarket(
        units=2, price_step=0.1, firms=2, payoffs=lambda won: (won[0], 3 * won[1]), **rules
    )


@pytest.mark.parametrize(
    ("reserve", "allocation", "revenue"), [(0, [1, 1], 0), (0.7, [1, 1], 1.4), (2.1, [0, 1], 2.1)]
)
def test_nobody_must_take_units_that_are_not_worth_the_reserve(reserve, allocation, revenue):
    result = clock.solve(private_values(reserve_price=reserve), caps=[1, 1])
    (outcome,) = result.to_dict()["outcomes"]
    assert [outcome[key] for key in ("allocation", "price", "revenue")] == [
        allocation,
        reserve,
        revenue,
    ]
    assert not result.warnings


@pytest.mark.parametrize("reserve", [3.05, 50, 1e30])
def test_a_reserve_above_every_value_sells_nothing(reserve):
    market = private_values()
    result = clock.solve(market, reserve_price=reserve)
    assert result.mean[["units_1", "units_2", "revenue"]].tolist() == [0, 0, 0]
    assert "Nothing is sold" in result.warnings[0]
    assert "Nothing is sold" in clock.optimal_caps(market, reserve_price=reserve).warnings[0]
    assert market.reserve_price == 0


def test_the_reserve_is_read_from_a_file_and_saved_with_the_result(tmp_path):
    (tmp_path / "market.toml").write_text(
        "units = 2\nprice_step = 0.5\nreserve_price = 1.25\n"
        "high = { choke_price = 9, slope = 1 }\nlow = { choke_price = 5, slope = 1 }\n"
        "firms = [{ cost_high = 1, cost_low = 1 }, { cost_high = 2, cost_low = 1 }]\n"
    )
    market = clock.read_market(tmp_path / "market.toml")
    for function in (clock.solve, clock.optimal_caps):
        function(market).save(tmp_path / "result.json")
        result, free = bw.load_result(tmp_path / "result.json"), function(market, reserve_price=0)
        assert "reserve price of 1.25" in result.to_text()
        assert (result.reserve_price, free.reserve_price) == (1.25, 0)
        assert result.provenance.sha256 != free.provenance.sha256


def test_refusals():
    market = private_values(max_price=2)
    with pytest.raises(InputError, match="reserve_price is negative"):
        clock.solve(market, reserve_price=-1)
    with pytest.raises(InputError, match="above max_price"):
        clock.optimal_caps(market, reserve_price=2.5)
    with pytest.raises(InputError, match="same reserve_price"):
        clock.solve([(0.5, market), (0.5, replace(market, reserve_price=1))])
