"""The core's simulated moments, against NumPy."""

from statistics import NormalDist

import numpy as np
import pytest

from bidwave import InputError, _core
from bidwave._parallel import execution

SIZES = [1, 2, 3, 4, 5, 15, 16, 17, 31, 33, 48, 64, 65, 130, 257, 300, 513, 1100]


def problem(draws, spread=5.0):
    rng = np.random.default_rng(draws)
    linear = spread * rng.standard_t(3, (1200, 3)) * (rng.random((1200, 3)) < 0.7)
    logarithmic = np.column_stack([np.ones(1200), rng.normal(size=1200)])
    shocks = rng.normal(size=(1200, draws)).astype(np.float32).astype(float)
    groups = [rng.choice(1200, size, replace=False).astype(np.int32) for size in SIZES]
    return linear, logarithmic, shocks, np.concatenate(groups), np.cumsum([0, *SIZES])


def by_definition(linear, logarithmic, shocks, members, starts, parameters):
    other = np.exp(logarithmic @ parameters[3:5])
    flows = (linear @ parameters[:3] + other)[:, None] + parameters[5] * shocks
    return np.array(
        [
            [
                flows[group].mean(),
                *np.quantile(flows[group], [0.25, 0.5, 0.75], axis=0).mean(axis=1),
                other[group].mean(),
            ]
            for group in np.split(members, starts[1:-1])
        ]
    )


@pytest.mark.parametrize("kernel", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize(
    ("draws", "spread", "sigma", "slope"),
    [
        (100, 5, 1, 0.5),
        (1, 5, 1, 0.5),
        (13, 0, 2, 0),
        (8, 5, 0, 0.5),
        (3, 0, 0, 0),
        (20, 5, 1e-9, 1),
    ],
)
def test_against_the_definition(monkeypatch, kernel, draws, spread, sigma, slope):
    monkeypatch.setenv("BIDWAVE_SIMD", kernel)
    data, parameters = problem(draws, spread), np.array([1, -0.5, 0.2, 0.1, slope, sigma])
    found = _core.station_values.CashFlowMoments(*data).moments(parameters, execution(2))
    assert found == pytest.approx(by_definition(*data, parameters), abs=1e-6)


def test_every_kernel_gives_the_same_bits(monkeypatch):
    core = _core.station_values.CashFlowMoments(*problem(100))
    parameters = np.array([1, -0.5, 0.2, 0.1, 0.5, 1])
    fast = core.moments(parameters, execution(3))
    monkeypatch.setenv("BIDWAVE_SIMD", "portable")
    assert np.array_equal(fast, core.moments(parameters, execution(1)))


def test_the_jacobian():
    data, parameters = problem(10), np.array([1, -0.5, 0.2, 0.1, 0.5, 1])
    found = _core.station_values.CashFlowMoments(*data).jacobian(parameters, execution(1))
    for column, step in enumerate(1e-7 * np.eye(6)):
        change = by_definition(*data, parameters + step) - by_definition(*data, parameters - step)
        assert found[:, column] == pytest.approx(change.ravel() / 2e-7, abs=1e-5)


def test_overflow_is_an_infinite_distance():
    core = _core.station_values.CashFlowMoments(*problem(2))
    assert np.isinf(core.moments(np.array([1, 1, 1, 1e3, 0, 1.0]), execution(1))).all()


@pytest.mark.parametrize(
    ("at", "spoil"),
    [
        (0, lambda x: x[:-1]),
        (0, lambda x: x * np.nan),
        (2, lambda x: x[:, :0]),
        (2, lambda x: x + np.inf),
        (3, lambda x: x + 1200),
        (4, lambda x: x[:-1]),
        (4, lambda x: x[:0]),
        (4, lambda x: np.insert(x, 0, 0)),
    ],
)
def test_the_core_checks_its_input(at, spoil):
    data = list(problem(2))
    data[at] = spoil(data[at])
    with pytest.raises(InputError):
        _core.station_values.CashFlowMoments(*data)


def test_the_shocks_are_independent_standard_normals():
    shocks = _core.station_values.normal_shocks(np.arange(4000), 5, 0, execution(1))
    for point in (-2, -1, 0, 0.5, 2):
        assert (shocks < point).mean() == pytest.approx(NormalDist().cdf(point), abs=0.01)
    assert np.abs(np.corrcoef(shocks.T) - np.eye(5)).max() < 0.06
