from dataclasses import replace

import pandas as pd
import pytest

from bidwave import InputError, clock


@pytest.fixture(scope="module")
def small():
    return replace(clock.example(2), units=4)


@pytest.fixture
def table(small):
    return clock.cournot(small).to_frame().rename(columns=lambda c: c.replace("profit", "payoff"))


def market(payoffs, **changes):
    return clock.PayoffMarket(
        **{"units": 4, "price_step": 0.1, "firms": 3} | changes, payoffs=payoffs
    )


def test_a_table_a_file_and_a_function_agree_with_the_market(small, table, tmp_path):
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "payoffs.csv", index=False)
    (tmp_path / "m.toml").write_text('units=4\nprice_step=0.1\nfirms=3\npayoffs="payoffs.csv"')
    rows = {tuple(r["allocation"]): r for r in clock.cournot(small).to_dict()["allocations"]}
    function = market(
        lambda won: rows[won]["profit"], total_surplus=lambda won: rows[won]["total_surplus"]
    )
    expected = clock.solve(small).outcomes
    for each in (market(table), clock.read_market(tmp_path / "m.toml"), function):
        found = clock.solve(each).outcomes
        pd.testing.assert_frame_equal(found, expected[found.columns])
        assert clock.optimal_caps(each).optimal == clock.optimal_caps(small).optimal


def test_one_slot_goes_to_the_airline_that_values_it_most():
    slot = market(lambda won: (5.5 * won[0], 2.5 * won[1]), units=1, price_step=1, firms=["A", "B"])
    result = clock.solve(slot)
    # B loses whatever it does, so it drops with probability 1/2 at each of the prices 0 to 5.
    sold = 1 - 0.5**6
    assert result.mean[["units_A", "units_B", "total_surplus"]].tolist() == [sold, 0, 5.5 * sold]


def test_a_table_may_go_beyond_the_units(small, table):
    fewer = clock.solve(market(table, units=3)).mean
    assert fewer.tolist() == pytest.approx(clock.solve(replace(small, units=3)).mean[fewer.index])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop(index=3), r"no row for the allocation \(0, 0, 3\); it has 34 of the 35"),
        (lambda t: pd.concat([t, t[:1]]), "repeated"),
        (lambda t: t.drop(columns="payoff_2"), 'no column "payoff_2"'),
        (lambda t: t.assign(units_1=t.units_1 + 0.5), "whole number"),
        (lambda t: t.assign(payoff_1="n/a"), 'column "payoff_1"'),
        (lambda t: lambda won: (1, 2), "must return 3 finite numbers"),
        (lambda t: lambda won: (1, 2, float("nan")), "must return 3 finite numbers"),
        (lambda t: 7, "a function, a DataFrame"),
    ],
)
def test_bad_payoffs(table, spoil, message):
    with pytest.raises(InputError, match=message):
        clock.solve(market(spoil(table)))
