import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

from bidwave import InputError, clock


@pytest.mark.parametrize(("firms", "units", "reserve"), [(2, 4, 0), (3, 2, 0), (2, 3, 1.7)])
def test_against_solving_each_vector_of_caps(random_market, firms, units, reserve):
    beliefs = [
        (p, replace(random_market(seed, firms, units), reserve_price=reserve))
        for seed, p in enumerate((0.2, 0.5, 0.3))
    ]
    result = clock.optimal_caps(beliefs, surplus_weight=0.3, revenue_weight=1.2, variance_weight=-2)
    table = result.to_frame().set_index([f"cap_{name}" for name in result.firms])
    for caps in itertools.product(range(units + 1), repeat=firms):
        outcomes, row = clock.solve(beliefs, caps=caps).outcomes, table.loc[caps]
        columns = ["total_surplus", "revenue", "units_1", f"units_{firms}"]
        values, chance = outcomes[columns].to_numpy(), outcomes["probability"].to_numpy()
        mean = chance @ values
        spread = (values.T * chance) @ values - np.outer(mean, mean)
        weights = np.array([0.3, 1.2, 0, 0])
        assert [row[f"mean_{c}"] for c in columns] == pytest.approx(mean, abs=1e-10)
        assert [row[f"variance_{c}"] for c in columns] == pytest.approx(np.diag(spread), abs=1e-9)
        assert row["covariance"] == pytest.approx(spread[0, 1], abs=1e-9)
        assert row["objective"] == pytest.approx(weights @ mean - 2 * weights @ spread @ weights)
    assert result.objective == table["objective"].max()
    uncapped = table.loc[(units,) * firms]
    assert result.no_caps[uncapped.index].tolist() == uncapped.tolist()
    assert result.gain == pytest.approx(result.objective - uncapped["objective"])


def test_optima_with_the_same_outcome_are_merged():
    # Nobody will pay, so all caps tie on revenue. They differ in the units given away.
    market = clock.PayoffMarket(
        units=2, price_step=0.5, firms=2, payoffs=lambda won: (1, 1), total_surplus=sum
    )
    result = clock.optimal_caps(market, surplus_weight=0)

    def outcome(caps):
        found = clock.solve(market, caps=caps).outcomes
        chances = found.groupby(["total_surplus", "revenue"])["probability"].sum()
        return tuple(chances.round(9).items())

    groups = {}
    for caps in result.optimal:
        groups.setdefault(outcome(caps), []).append(caps)
    assert result.distinct_optima == tuple(map(tuple, groups.values()))
    assert 1 < len(groups) < len(result.optimal)
    assert result.to_text().count("Optimal ") == 1 + min(len(groups), 3)
    saved = result.to_dict()
    assert len(saved["optimal"]) == len(result.optimal)
    assert [[one["caps"], *one["same_outcome"]] for one in saved["distinct_optima"]] == [
        list(map(list, group)) for group in groups.values()
    ]


@pytest.mark.heavy
def test_ties_and_the_runner_up_with_any_jobs():
    market = clock.example(efficient=[0.5, 0.5, 0.5])
    result = clock.optimal_caps(market, jobs=1)
    assert result.runner_up == ((2, 2, 6), (2, 6, 2), (6, 2, 2))
    assert result.to_frame().equals(clock.optimal_caps(market, jobs=3).to_frame())
    assert pickle.loads(pickle.dumps(result)) == result
    assert "Tied with the runner-up: 2, 6, 2; 6, 2, 2." in result.to_text()
    assert len(result.plot().collections[0].get_offsets()) == 1000


def test_all_caps_can_tie():
    market = clock.PayoffMarket(units=2, price_step=1, firms=2, payoffs=lambda won: (1, 1))
    result = clock.optimal_caps(market, revenue_weight=0)
    assert (len(result.optimal), result.runner_up) == (9, ())
    assert "With the same surplus and revenue as 0, 0: 0, 1; 0, 2;" in result.to_text()
    assert result.gain == 0
    assert "no caps does as well" in result._findings()[-1]


@pytest.mark.parametrize(
    ("market", "options", "message"),
    [
        (clock.example(), {"surplus_weight": 0, "revenue_weight": 0}, "both 0"),
        (clock.example(), {"variance_weight": np.nan}, "variance_weight"),
        ([(0.5, clock.example()), (0.4, clock.example(1))], {}, "sum to 0.9"),
        ([(0.5, clock.example()), (0.5, replace(clock.example(), units=8))], {}, "same units"),
        ([clock.example()], {}, "pairs"),
        ("market.toml", {}, "read_market"),
    ],
)
def test_refusals(market, options, message):
    with pytest.raises(InputError, match=message):
        clock.optimal_caps(market, **options)
