"""What must hold in any market."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from bidwave import _core, clock
from bidwave._parallel import execution
from bidwave.clock._game import Footprint, build_game

MARKETS = [
    (seed, firms, units)
    for firms, units, count in ((2, 7, 6), (3, 5, 8), (4, 4, 6), (5, 3, 2))
    for seed in range(count)
]
each_market = pytest.mark.parametrize(("seed", "firms", "units"), MARKETS)


def expected_payoffs(profile, hold, after):
    """Equation (13), by listing who tries to drop. ``after[j]`` is the value after j has."""
    total = np.zeros_like(hold)
    for tries in itertools.product((False, True), repeat=profile.shape[1]):
        weight = np.where(tries, profile, 1 - profile).prod(axis=1, keepdims=True)
        total += weight * (after[list(tries)].mean(axis=0) if any(tries) else hold)
    return total


def audit(market):
    """The largest gain from one deviation, and the largest error in a state's value."""
    firms, units = len(market.names), market.units
    game = build_game(market, [units] * firms, Footprint(0, 0), execution(1))
    found = _core.clock.solve_strategies(game.auction, execution(1))
    shape = (game.prices, *[units + 1] * firms)
    step, *bids = np.indices(shape).reshape(firms + 1, -1)
    bids = np.column_stack(bids)
    profit = np.zeros((*shape[1:], firms))
    profit[tuple(game.allocations.T)] = game.payoffs.profit
    nothing = profit[(0,) * firms]
    value = found.value + nothing
    vectors = len(value) // game.prices

    later = np.vstack([value[vectors:], np.tile(nothing, (vectors, 1))])
    final = profit[tuple(bids.T)] - market.price_step * step[:, None] * bids
    hold = np.where(bids.sum(axis=1, keepdims=True) <= units, final, later)
    after, largest = np.zeros((firms, *value.shape)), 0
    for j in range(firms):
        just_dropped = value.copy()
        for bid in range(1, units + 1):
            here = np.flatnonzero(bids[:, j] == bid)
            after[j, here] = just_dropped[here - (units + 1) ** (firms - 1 - j)]
            again = here[found.drops_again[here, j] == 1]
            just_dropped[again] = after[j, again]
            best = np.maximum(after[j, here, j], value[here, j])
            largest = max(largest, (best - just_dropped[here, j]).max())

    state, profile = found.state_of_profile, found.profile
    assert ((profile >= 0) & (profile <= (bids[state] > 0))).all()
    hold, after = hold[state], after[:, state]
    played = expected_payoffs(profile, hold, after)
    for i, action in itertools.product(range(firms), (0, 1)):
        deviation = profile.copy()
        deviation[:, i] = action * (bids[state, i] > 0)
        largest = max(largest, (expected_payoffs(deviation, hold, after) - played)[:, i].max())
    lottery = np.column_stack([np.bincount(state, column) for column in played.T])
    error = np.abs(lottery / np.bincount(state)[:, None] - value).max()
    return largest, error, value[vectors - 1]


def assert_equilibrium(market):
    result = clock.solve(market)
    gain, error, start = audit(market)
    assert gain < 1e-8
    assert error < 1e-11
    assert result.max_deviation_gain == pytest.approx(gain, abs=1e-12)
    assert result.outcomes["probability"].sum() == pytest.approx(1, abs=1e-12)
    assert result.mean.filter(like="net_profit").tolist() == pytest.approx(start, abs=1e-10)


@each_market
@pytest.mark.sampled
def test_no_deviation_gains(random_market, seed, firms, units):
    assert_equilibrium(random_market(seed, firms, units))


@pytest.mark.parametrize(("firms", "units"), [(2, 6), (3, 4), (4, 3), (5, 2)])
def test_no_deviation_gains_under_arbitrary_payoffs(firms, units):
    table = np.random.default_rng(firms).integers(-2, 4, (*[units + 1] * firms, firms))
    assert_equilibrium(
        clock.PayoffMarket(
            units=units, price_step=0.5, firms=firms, payoffs=lambda won: table[won] + won
        )
    )


def test_a_market_with_only_a_continuum_in_some_round():
    firms = [
        clock.Firm(cost_high=cost, cost_low=1, legacy=legacy)
        for cost, legacy in ((1, 0), (3, 2), (1, 2))
    ]
    assert_equilibrium(replace(clock.example(), firms=firms))


@each_market
@pytest.mark.sampled
def test_relabelling_firms(random_market, distribution, distance, seed, firms, units):
    market = random_market(seed, firms, units)
    order = [*range(1, firms), 0] if seed % 4 < 2 else list(reversed(range(firms)))
    relabelled = replace(market, firms=[market.firms[i] for i in order])
    one = distribution(clock.solve(market), market.price_step, order)
    assert distance(one, distribution(clock.solve(relabelled), market.price_step)) < 1e-10


@each_market
@pytest.mark.sampled
def test_the_unit_of_money(random_market, distribution, distance, seed, firms, units):
    market = random_market(seed, firms, units)
    rate = (1e6, 1e-7, 3.7e11)[seed % 3]
    costs = ("cost_high", "cost_low", "quadratic_high", "quadratic_low")
    converted = replace(
        market,
        price_step=rate * market.price_step,
        high=clock.Demand(rate * market.high.choke_price, rate * market.high.slope),
        low=clock.Demand(rate * market.low.choke_price, rate * market.low.slope),
        firms=[replace(f, **{c: rate * getattr(f, c) for c in costs}) for f in market.firms],
    )
    before, after = clock.solve(market), clock.solve(converted)
    one = distribution(before, market.price_step)
    assert distance(one, distribution(after, converted.price_step)) < 1e-10
    assert after.mean["total_surplus"] == pytest.approx(rate * before.mean["total_surplus"])


@pytest.mark.parametrize(("seed", "firms", "units"), [m for m in MARKETS if m[1] <= 3])
def test_against_plain_python(random_market, plain, distribution, distance, seed, firms, units):
    market = random_market(seed, firms, units)
    result = clock.solve(market)
    slow = plain.solve(market, result.states // (units + 1) ** firms)
    assert distance(distribution(result, market.price_step), slow) < 1e-9


def test_a_higher_last_price_changes_nothing(distribution, distance):
    default, higher = (clock.solve(replace(clock.example(), max_price=top)) for top in (None, 20))
    assert distance(distribution(default, 0.1), distribution(higher, 0.1)) < 1e-12
