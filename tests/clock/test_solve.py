import _thread
import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest

from bidwave import InputError, _core, clock
from bidwave._parallel import execution


def test_caps_within_the_supply_are_awarded_at_once():
    (outcome,) = clock.solve(clock.example(), caps=[4, 0, 5]).to_dict()["outcomes"]
    assert (outcome["probability"], outcome["allocation"], outcome["price"]) == (1, [4, 0, 5], 0)


def test_caps_bind_and_one_above_the_supply_is_reported():
    result = clock.solve(clock.example(), caps=[1, 20, 2])
    assert result.caps == (1, 9, 2)
    assert (result.outcomes[["units_1", "units_3"]].max() <= [1, 2]).all()
    assert "above the 9 units" in result.warnings[0]


@pytest.mark.parametrize(
    ("caps", "message"),
    [
        ([3, 3], "each of 3 firms"),
        ([3, -1, 3], 'firm "2"'),
        ([3, 3, 2.5], "whole"),
        ("333", "list"),
    ],
)
def test_bad_caps(caps, message):
    with pytest.raises(InputError, match=message):
        clock.solve(clock.example(), caps=caps)


def test_a_low_max_price_is_reported_and_the_papers_is_not():
    assert "max_price" in clock.solve(replace(clock.example(), max_price=0.5)).warnings[0]
    result = clock.solve(replace(clock.example(), max_price=7))
    assert (result.warnings, result.states) == ((), 71_000)


def test_nothing_is_sold_if_the_clock_runs_out():
    # Each firm cares only that its rival gets nothing.
    market = clock.PayoffMarket(
        units=1, price_step=1, max_price=2, firms=2, payoffs=lambda won: (-won[1], -won[0])
    )
    outcomes = clock.solve(market).outcomes
    assert outcomes["probability"].sum() == pytest.approx(1)
    assert (outcomes[["units_1", "units_2", "revenue"]] == 0).all(axis=None)
    assert outcomes["price"].max() == 3


def test_prices_are_as_written():
    assert set(clock.solve(clock.example(4)).outcomes["price"]) == {1.2}


@pytest.mark.heavy
def test_cost_types_weight_the_outcomes():
    mixed = clock.solve(clock.example(efficient=[0.25, 1, 1]))
    expected = 0.25 * clock.solve(clock.example(0)).mean + 0.75 * clock.solve(clock.example(1)).mean
    assert mixed.mean.tolist() == pytest.approx(expected.tolist())
    chances = mixed.outcomes.groupby("case")["probability"].sum().to_dict()
    assert chances == pytest.approx({"1,1,1": 0.25, "2,1,1": 0.75})
    assert "2,1,1" in mixed.to_text()


@pytest.mark.parametrize("solver", [clock.solve, clock.optimal_caps])
@pytest.mark.parametrize(
    ("change", "count"),
    [({"units": 9999}, "72,000,000,000,000"), ({"price_step": 1e-9}, "7,000,000,002,000")],
)
def test_a_game_too_large_is_refused_with_its_states(solver, change, count):
    with pytest.raises(InputError, match=f"{count} states"):
        solver(replace(clock.example(), **change))


def test_a_game_beyond_the_free_memory_is_refused(monkeypatch):
    monkeypatch.setattr("bidwave._limits.available_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r"72,000,000 states.* of memory"):
        clock.solve(replace(clock.example(), units=99))


@pytest.mark.parametrize("solver", [clock.solve, clock.optimal_caps])
def test_ctrl_c(solver):
    market = replace(clock.example(efficient=[0.5, 1, 1]), units=20, price_step=0.005)
    timer = threading.Timer(0.15, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        solver(market)
    timer.join()


def test_the_result_pickles_and_prints():
    firms = [
        replace(f, name=n) for f, n in zip(clock.example().firms, ["A&B", "<i>", "$x"], strict=True)
    ]
    result = clock.solve(replace(clock.example(), firms=firms))
    assert pickle.loads(pickle.dumps(result)) == result
    assert r"A\&B" in result.to_latex()
    assert "<i>" not in result._repr_html_()
    assert "Not shown" in result.to_text()
    assert "units_A&B" in result.outcomes
    assert sum(bar.get_width() for bar in result.plot().patches) == pytest.approx(1)


@pytest.mark.parametrize(
    "change",
    [
        {"allocations": np.zeros((6, 3), np.int32)},
        {"allocations": np.zeros((6, 2), np.int32)},
        {"allocations": np.full((6, 2), 2, np.int32)},
        {"payoffs": np.full((6, 2), np.nan)},
        {"caps": np.array([2, -1], np.int32)},
        {"caps": np.array([2], np.int32)},
        {"units": 2**31 - 1, "caps": np.full(2, 2**31 - 1, np.int32)},
        {"step": 0.0},
        {"prices": 0},
        {"reserve": np.nan},
    ],
)
def test_the_core_checks_its_input(change):
    good = {
        "allocations": _core.clock.list_allocations(2, 2),
        "payoffs": np.ones((6, 2)),
        "units": 2,
        "caps": np.array([2, 2], np.int32),
        "step": 1.0,
        "prices": 3,
        "reserve": 0.0,
    }
    found = _core.clock.solve_outcomes(_core.clock.Auction(*good.values()), execution(1))
    assert found.probability.sum() == pytest.approx(1)
    with pytest.raises(InputError):
        _core.clock.Auction(*(good | change).values())
