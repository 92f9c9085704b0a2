"""Single rounds, given as each firm's gain from dropping at every corner."""

import itertools

import numpy as np
import pytest
from scipy.optimize import fsolve

from bidwave import InputError, _core


def game(firms, gain):
    corners = [[corner >> j & 1 for j in range(firms)] for corner in range(2**firms)]
    return np.array([[gain(i, corner) for corner in corners] for i in range(firms)], dtype=float)


def hollow(table):
    corners = np.arange(table.shape[1])
    return np.array([row[corners & ~(1 << i)] for i, row in enumerate(table)], dtype=float)


def gains_at(profile, gains):
    drops = np.arange(gains.shape[1])[:, None] >> np.arange(len(gains)) & 1
    return gains @ np.where(drops, profile, 1 - profile).prod(axis=1)


def regret(gains, profile):
    profile = np.array(profile[: len(gains)])
    at = gains_at(profile, gains)
    return np.maximum(at * (1 - profile), -at * profile).max()


def selected(gains):
    return np.array(_core.clock.select_equilibria(gains))[:, : len(gains)]


def in_order(profiles):
    return np.array(sorted(np.round(profiles, 7).tolist()))


def test_mixing_comes_before_pure_equilibria():
    assert selected(game(2, lambda i, p: 1 - 4 * p[1 - i])).tolist() == [[0.25, 0.25]]


def test_a_cycle_of_three():
    gains = game(3, lambda i, p: (0.2, 0.5, 0.7)[i] - p[(i + 1) % 3])
    assert selected(gains) == pytest.approx(np.array([[0.7, 0.2, 0.5]]))


def test_the_riskiest_deviations_choose_among_pure_equilibria():
    # Firm 2 gains unless both rivals drop, which rules out mixing by all.
    def gain(i, p):
        return 1 - p[0] * p[1] if i == 2 else (3, 1)[i] - 4 * p[1 - i] * (1, 0.5)[i]

    assert selected(game(3, gain)).tolist() == [[1, 0, 1]]


def test_the_ends_of_a_continuum():
    # Firm 0 is indifferent while both rivals hold, which they do if it drops with 0.3 to 0.6.
    def gain(i, p):
        return (p[1] - p[2] + 0.0, 0.3 - p[0], p[0] - 0.6)[i]

    assert in_order(selected(game(3, gain))).tolist() == [[0.3, 0, 0], [0.6, 0, 0]]


@pytest.mark.parametrize("firms", [3, 4, 5])
def test_every_interior_root_that_newton_finds_is_selected(firms):
    rng = np.random.default_rng(firms)
    for _ in range(6):
        gains, root = hollow(rng.normal(size=(firms, 2**firms))), rng.uniform(0.05, 0.95, firms)
        gains -= gains_at(root, gains)[:, None]
        found, roots = selected(gains), [root]
        for start in rng.uniform(size=(12, firms)):
            other, _, status, _ = fsolve(gains_at, start, (gains,), full_output=True, xtol=1e-12)
            if status == 1 and ((other > 0) & (other < 1)).all():
                roots.append(other)
        assert all(np.abs(found - each).max(axis=1).min() < 1e-8 for each in roots)


@pytest.mark.parametrize("firms", [2, 3, 4, 5])
def test_degenerate_games_are_solved_and_firms_treated_alike(firms):
    rng = np.random.default_rng(firms)
    for _ in range(40):
        gains = hollow(rng.integers(-2, 3, (firms, 2**firms)))
        found = selected(gains)
        assert max(regret(gains, profile) for profile in found) <= 1e-9
        mirror = gains.reshape(firms, *[2] * firms).transpose(0, *range(firms, 0, -1))[::-1]
        mirrored = selected(mirror.reshape(firms, -1))
        assert in_order(mirrored[:, ::-1]) == pytest.approx(in_order(found), abs=1e-6)


@pytest.mark.parametrize(("firms", "seed"), list(itertools.product([2, 3, 4], range(4))))
def test_the_search_of_last_resort(firms, seed):
    gains = hollow(np.random.default_rng(seed).integers(-2, 3, (firms, 2**firms)))
    assert max(regret(gains, profile) for profile in _core.clock.search_cube(gains)) <= 1e-9


@pytest.mark.parametrize("gains", [np.zeros((2, 3)), np.zeros((6, 64)), np.full((2, 4), np.nan)])
def test_a_malformed_game(gains):
    with pytest.raises(InputError, match="a game needs"):
        _core.clock.select_equilibria(gains)
