"""The tables of Daglish, Ho and Sağlam."""

import itertools

import pytest

from bidwave import clock

BOTH = ((1, 2, 1), (1, 1, 2))


def shuffled(allocation, step, probability):
    return {(each, step): probability for each in itertools.permutations(allocation)}


HOLD_UP = {7: 0.25, 6: 0.125, 5: 0.0625, 4: 0.0313, 3: 0.0156, 2: 0.0156}
PROBABILITIES = {
    0: shuffled((1, 1, 2), 11, 0.2032)
    | shuffled((1, 1, 2), 20, 0.0708)
    | {((1, 1, 1), 30): 0.0246},
    1: {(each, 9): 0.5 for each in BOTH},
    2: {(each, 0): p for n, p in HOLD_UP.items() for each in ((n, 1, 1), (1, n, 1))},
    3: shuffled((2, 2, 2), 0, 0.2047)
    | shuffled((2, 2, 3), 0, 0.0682)
    | shuffled((2, 2, 4), 0, 0.0662)
    | shuffled((2, 2, 5), 0, 0.0516)
    | shuffled((2, 3, 4), 0, 0.0269)
    | shuffled((2, 3, 3), 0, 0.0234),
    6: {((1, 1, 2), 11): 1},
    7: {((1, 1, n), 0): p for n, p in {7: 0.5, 6: 0.25, 5: 0.125, 4: 0.125}.items()},
    8: {((2, 2, 2), 3): 1},
}
COLUMNS = [
    *(f"units_{i}" for i in "123"),
    "price",
    *(f"output_high_{i}" for i in "123"),
    "price_high",
    "total_surplus",
    "revenue",
]
AVERAGES = {
    0: [1.34, 1.34, 1.34, 1.54, 1.33, 1.33, 1.33, 5.01, 31.40, 6.14],
    1: [1, 1.5, 1.5, 0.9, 1, 1.5, 1.5, 5, 29.5, 3.6],
    2: [3.52, 3.52, 1, 0, 1.5, 1.5, 1, 5, 25.5, 0],
    3: [2.57, 2.57, 2.57, 0, 1.5, 1.5, 1.5, 4.5, 24.38, 0],
    6: [1, 1, 2, 1.1, 1, 1, 2, 5, 30, 4.4],
    7: [1, 1, 6.125, 0, 0.33, 1, 3.33, 4.33, 32.39, 0],
    8: [2, 2, 2, 0.3, 1.2, 1.2, 2, 4.6, 28, 1.8],
}


@pytest.mark.parametrize("scenario", PROBABILITIES)
@pytest.mark.sampled
def test_scenario(scenario, distribution):
    result = clock.solve(clock.example(scenario))
    found, printed = distribution(result, 0.1), PROBABILITIES[scenario]
    assert {key: p for key, p in found.items() if p >= 0.01} == pytest.approx(printed, abs=1e-4)
    assert result.mean[COLUMNS].tolist() == pytest.approx(AVERAGES[scenario], abs=0.006)
    assert result.max_deviation_gain < 1e-8
    assert not result.warnings


def test_scenario_4_ends_one_step_above_the_papers_price(distribution):
    found = distribution(clock.solve(clock.example(4)), 0.1)
    assert found == pytest.approx({(each, 12): 0.5 for each in BOTH})


def test_scenario_5_keeps_only_the_papers_branch_at_price_zero():
    mean = clock.solve(clock.example(5)).mean
    assert mean[COLUMNS[:4]].tolist() == pytest.approx([1, 3.5625, 3.5625, 0])
    assert mean["total_surplus"] == pytest.approx(34.6834, abs=1e-4)


# The scenario, the chances of low costs, the optimal caps, and the paper's column for the first.
CAPS = [
    (0, (0.5, 0.5, 0.5), "333", "3 3 3 0 0 0 32.63 15.3047 0 0 0"),
    (0, (0.1, 0.5, 0.5), "622", "3.06 1.63 1.63 2.66 .23 .23 27.61 7.9097 1.59 5.29 -2.57"),
    (0, (0.9, 0.5, 0.5), "333", "3 3 3 0 0 0 34.38 8.30 0 0 0"),
    (0, (0.5, 0.1, 0.1), "262 226", "1.69 3.3932 1.6549 .22 2.16 .23 27.08 8.84 .91 2.33 -2.26"),
    (0, (0.5, 0.9, 0.9), "333", "3 3 3 0 0 0 35.77 4.10 0 0 0"),
    (4, (0.1, 1, 1), "266", ".15 2.94 2.94 .13 .14 .14 35.15 1.64 1.35 1.25 -1.24"),
    (4, (0.5, 1, 1), "266", ".09 3.04 3.04 .08 .35 .35 35.15 1.63 1.24 1.42 -1.28"),
    (4, (0.9, 1, 1), "443 543 434 534", "2.34 2.11 2.1 .22 .13 .09 36.63 .42 .93 .15 .02"),
    (6, (0.5, 0.5, 1), "226", "1.34 1.34 3.98 .23 .23 2.34 32.07 3.89 1.89 5.15 -3.24"),
    (6, (0.1, 0.5, 1), "226", "1.20 1.60 4.26 .16 .24 1.71 32.00 3.91 1.47 3.86 -3.06"),
    (6, (0.9, 0.5, 1), "434", "3.10 1.33 2.62 .22 .35 .38 34.73 .83 1.64 1.12 .14"),
    (6, (0.1, 0.1, 1), "226", "1.35 1.35 3.80 .23 .23 1.16 30.76 2.64 2.26 3.80 -2.23"),
    (6, (0.9, 0.9, 1), "433 343", "2.99 2.11 2.19 .09 .10 .15 35.99 .50 1.17 .27 .29"),
]
MOMENTS = [
    *(f"{moment}_units_{i}" for moment in ("mean", "variance") for i in "123"),
    *(f"{moment}_{of}" for of in ("total_surplus", "revenue") for moment in ("mean", "variance")),
    "covariance",
]


@pytest.mark.parametrize(("scenario", "efficient", "caps", "cells"), CAPS)
@pytest.mark.heavy
def test_optimal_caps(scenario, efficient, caps, cells):
    result = clock.optimal_caps(clock.example(scenario, efficient=efficient))
    optimal = [tuple(map(int, digits)) for digits in caps.split()]
    assert list(result.optimal) == sorted(optimal)
    row = result.to_frame().set_index(["cap_1", "cap_2", "cap_3"]).loc[optimal[0]]
    assert row[MOMENTS].tolist() == pytest.approx(list(map(float, cells.split())), abs=0.006)
    assert result.max_deviation_gain < 1e-8
