import ctypes
import itertools
import pickle
import platform
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bidwave as bw
from bidwave import _core
from bidwave.matching._search import Search, make_space
from definitions import count_holding


def vertices(matrix, sign, low, high):
    """Every point where enough of the planes and the box's faces meet. The best score, and the
    ends of every best cell, are among them."""
    free = matrix.shape[1] - 1
    faces = [[-end * sign, *axis] for axis in np.eye(free) for end in (low, high)]
    planes = np.unique(np.vstack([matrix, faces]), axis=0)
    chosen = planes[np.array(list(itertools.combinations(range(len(planes)), free)))]
    chosen = chosen[np.abs(np.linalg.det(chosen[:, :, 1:])) > 1e-9]
    points = np.linalg.solve(chosen[:, :, 1:], -sign * chosen[:, :, :1])[:, :, 0]
    points = points[((points >= low - 1e-9) & (points <= high + 1e-9)).all(axis=1)]
    return np.c_[np.full(len(points), sign), points]


def exhaustive(matrix, signs, low, high):
    points = np.vstack([vertices(matrix, sign, low, high) for sign in signs])
    scores = (points @ matrix.T >= -1e-9).sum(axis=1)
    return scores.max(), points[scores == scores.max()]


def problem(kind, seed, free):
    rng = np.random.default_rng([seed, free])
    matrix = rng.normal(0.2, 1, (rng.integers(3, 22), free + 1))
    if kind == "whole":
        return np.round(1.5 * matrix)
    if kind == "repeated":
        return np.vstack([matrix[rng.integers(len(matrix), size=30)], np.zeros((2, free + 1))])
    if kind == "tied":
        matrix = np.round(matrix)
        return np.vstack([matrix, -matrix[:3], 2 * matrix[:2]])
    return matrix


@pytest.mark.parametrize("free", [1, 2, 3])
@pytest.mark.parametrize("kind", ["plain", "repeated", "whole", "tied"])
def test_exact_search_agrees_with_exhaustive_search(kind, free):
    for seed in range(25):
        matrix = problem(kind, seed, free)
        best, maximizers = exhaustive(matrix, (1, -1), -8, 8)
        # A feeble start leaves the work to branch and bound.
        found = bw.maximize(matrix, bounds=(-8, 8), method="exact", population=4, generations=1)
        assert found.certified, seed
        assert found.satisfied == count_holding(matrix, found.coefficients.to_numpy())
        if found.satisfied < best:
            # The score is defined in double precision, where a tie at a third may not be reached.
            exact = [Fraction(x).limit_denominator(10_000) for x in maximizers.ravel()]
            assert kind in ("whole", "tied")
            assert any(Fraction(float(x)) != x for x in exact)
            assert found.satisfied >= max(count_holding(matrix, point) for point in maximizers)
            continue
        assert found.satisfied == best
        if kind in ("plain", "repeated"):
            expected = np.c_[maximizers.min(axis=0), maximizers.max(axis=0)]
            np.testing.assert_allclose(found.ranges, expected, atol=1e-6)


@pytest.mark.parametrize("free", [1, 2, 3])
@pytest.mark.parametrize("kind", ["plain", "whole", "tied"])
@pytest.mark.sampled
def test_strict_search_finds_the_best_open_cell(kind, free):
    for seed in range(8):
        matrix = problem(kind, seed, free)
        around = np.random.default_rng(0).normal(0, 1e-5, (60, 1, free + 1)) * [0, *[1] * free]
        points = np.clip(vertices(matrix, 1, -8, 8) + around, -8, 8).reshape(-1, free + 1)
        best = (points @ matrix.T > 1e-11).sum(axis=1).max()
        found = bw.maximize(matrix, bounds=(-8, 8), sign=1, ties="violated", budget=10**8)
        assert found.satisfied == count_holding(matrix, found.coefficients.to_numpy(), "violated")
        assert found.upper_bound >= found.satisfied >= best
        assert found.certified or kind != "plain"


@pytest.mark.parametrize("budget", [0, 10**4, 10**6, 10**7])
@pytest.mark.sampled
def test_the_upper_bound_is_valid_when_the_budget_runs_out(budget):
    matrix = np.random.default_rng(0).normal(0.1, 1, (400, 5))
    found = bw.maximize(matrix, method="exact", budget=budget, population=4, generations=1)
    assert not found.certified
    assert found.upper_bound >= bw.maximize(matrix, method="de").satisfied
    assert found.ranges is None
    assert any("without a proof" in warning for warning in found.warnings)


def test_one_free_coefficient_gives_every_maximizing_interval():
    # Two of the three rows on each side hold on [1, 2] and on [3, 4].
    matrix = [[-1, 1], [2, -1], [-3, 1], [4, -1]]
    found = bw.maximize(matrix, sign=1)
    assert found.maximizing_intervals == ((1, 2), (3, 4))
    assert found.coefficients.tolist() == [1, 1.5]
    assert found.ranges.loc[1].tolist() == [1, 4]
    strict = bw.maximize(matrix, sign=1, ties="violated").maximizing_intervals
    assert strict[0] == (np.nextafter(1, 2), np.nextafter(2, 1))


def test_many_rows_with_one_breakpoint():
    matrix = np.repeat([[-1.0, 3], [1, -3], [-5, 1]], [3000, 2000, 1], axis=0)
    found = bw.maximize(matrix, sign=1)
    assert found.satisfied == 5000 == count_holding(matrix, found.coefficients.to_numpy())
    assert any("exact ties" in warning for warning in found.warnings)


@pytest.mark.parametrize("method", ["exact", "de"])
@pytest.mark.parametrize("free", [1, 2, 3])
def test_the_point_is_inside_its_cell(method, free):
    for seed in range(10):
        matrix = problem("plain", seed, free)
        beta = bw.maximize(matrix, method=method, seed=seed).coefficients.to_numpy()
        assert np.abs(matrix @ beta).min() > 1e-7


@pytest.mark.parametrize("method", ["exact", "de"])
def test_bounds_bind_their_own_coefficient(method):
    matrix = pd.DataFrame(np.random.default_rng(1).normal(0.5, 1, (60, 3)), columns=list("abc"))
    for bounds in ({"b": (-9, -5)}, [(-9, -5), (-100, 100)]):
        beta = bw.maximize(matrix, bounds=bounds, method=method).coefficients
        assert -9 <= beta["b"] <= -5
        assert beta["c"] > 0
    fixed = bw.maximize(matrix, bounds={"b": (2, 2), "*": (3, 4)}, method=method).coefficients
    assert fixed["b"] == 2
    assert 3 <= fixed["c"] <= 4


@pytest.mark.parametrize("method", ["auto", "de"])
def test_signs(method):
    matrix = np.random.default_rng(2).normal([-1, 0], 0.5, (50, 2))
    assert bw.maximize(matrix, method=method).coefficients[0] == -1
    assert bw.maximize(matrix, method=method, sign=1).coefficients[0] == 1
    assert bw.maximize(matrix[:, :1], method=method).coefficients.tolist() == [-1]


def test_a_given_number_of_generations_runs():
    found = bw.maximize(problem("plain", 0, 3), sign=1, method="de", population=50, generations=100)
    assert found.evaluations == 50 * 101


def test_evolution_crosses_a_plateau():
    # The score is level except on a fiftieth of each coefficient's range.
    matrix = np.array([[-60, 1, 0], [64, -1, 0], [-60, 0, -1], [64, 0, 1]])
    assert all(bw.maximize(matrix, sign=1, method="de", seed=s).satisfied == 4 for s in range(5))


def test_the_profile_is_the_best_score_at_each_value():
    matrix = problem("plain", 4, 2)
    found = bw.maximize(matrix, bounds=(-8, 8), sign=1, profile=True)
    assert found.profile["satisfied"].max() == found.satisfied
    for term, value, satisfied, bound in found.profile.itertuples(index=False):
        line = np.c_[matrix[:, 0] + value * matrix[:, term], matrix[:, 3 - term]]
        assert satisfied == bound == exhaustive(line, [1], -8, 8)[0]


@pytest.mark.parametrize("method", ["auto", "de"])
def test_warnings(method):
    rng = np.random.default_rng(5)
    matrix = rng.normal(size=(600, 3))
    matrix *= np.sign(matrix @ [1, 2, -1] + rng.normal(0, 0.1, 600))[:, None]

    def warnings(rows, **options):
        return " ".join(bw.maximize(rows, method=method, profile=True, **options).warnings)

    assert warnings(matrix) == ""
    assert "on a bound of 1" in warnings(matrix * [1, 1e-4, 1])
    assert "1, 3 are collinear" in warnings(np.c_[matrix, 2 * matrix[:, 1]], budget=10**6)
    assert "barely identified: 3 from" in warnings(np.c_[matrix, 1e-9 * rng.normal(size=600)])


def test_the_result_cannot_be_changed_and_pickles():
    found = bw.maximize(problem("plain", 0, 2))
    coefficients = found.coefficients
    coefficients[1] = 1e9
    assert found.coefficients[1] != 1e9
    with pytest.raises(AttributeError):
        found.satisfied = 0
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (2, 1)}, "low and then high"),
        ({"bounds": (0, np.inf)}, "finite"),
        ({"bounds": [(0, 1)] * 3}, "3 pairs of bounds, but 2 free"),
        ({"bounds": {0: (0, 1)}}, "free coefficients are: 1, 2"),
        ({"sign": 2}, "sign must be"),
        ({"method": "newton"}, "auto, exact, de"),
        ({"population": 2}, "population"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bw.InputError, match=message):
        bw.maximize(np.eye(3), **options)


@pytest.mark.parametrize("bounds", [(-100, 100), None])
@pytest.mark.parametrize("others", [0, 1, 2])
def test_a_tie_that_no_double_attains_is_reported(bounds, others):
    rows = np.array([[-15, 11]] * 10 + [[15, -11]] * 10 + [[0, -1]])
    found = bw.maximize(np.pad(rows, ((0, 0), (0, others))), sign=1, bounds=bounds)
    assert found.satisfied == 11
    assert not found.certified or any("a score of 20" in text for text in found.warnings)
    attained = bw.maximize(np.pad(rows * [1, 4 / 11], ((0, 0), (0, others))), sign=1)
    assert attained.satisfied == 20
    assert not any("a score of" in text for text in attained.warnings)


@pytest.mark.parametrize("unit", [1, 1e8, 1e14, 1e60, 1e120])
@pytest.mark.parametrize("ties", ["satisfied", "violated"])
def test_a_cell_that_is_a_speck_in_the_box_has_its_ranges(unit, ties):
    rows = [[-1, unit, 0], [2, -unit, 0], [-1, 0, 1], [2, 0, -1]]
    found = bw.maximize(rows, sign=1, ties=ties)
    np.testing.assert_allclose(found.ranges, [[1, 1], [1 / unit, 2 / unit], [1, 2]], rtol=1e-5)


def test_without_ranges_the_maximizers_seen_are_reported():
    found = bw.maximize([[-1, 1, 0], [9, -1, 0], [-1, 0, 1], [1.1, 0, -1]], method="local", sign=1)
    assert found.ranges is None
    assert "at least with 1 from 1.00 to 9.00." in found.warnings[0]


@pytest.mark.heavy
def test_stars_has_ranges_over_both_signs(real_data):
    rows = bw.inequalities(bw.read_matches(real_data / "matching/stars.dat"))
    found = bw.maximize(rows)
    assert found.certified
    np.testing.assert_allclose(found.ranges.iloc[1], [0.222, 9.47], rtol=0.01)


@pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="sets x86 flags"
)
def test_strict_ties_survive_flush_to_zero():
    matrix = np.tile([[1.0, -1, 0], [-1, 1, 0], [0, 0, 0], [1, 0, 1]], (50, 1))
    libm, saved = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    flushing = (ctypes.c_uint32 * 8)(*saved[:7], saved[7] | 0x8040)
    libm.fesetenv(flushing)
    try:
        few, many = (bw.score(matrix, np.ones((n, 3)), ties="violated", jobs=2) for n in (1, 300))
        found = [bw.maximize(matrix, ties="violated", method=m) for m in ("auto", "local", "de")]
        still_flushing = np.finfo(float).tiny / 4 == 0
    finally:
        libm.fesetenv(saved)
    assert {*few, *many} == {50}
    assert [each.satisfied for each in found] == [100] * 3
    assert still_flushing


def noisy_choices(rows, terms):
    rng = np.random.default_rng(terms)
    matrix = rng.normal(size=(rows, terms))
    return matrix * np.sign(matrix @ rng.normal(size=terms) + rng.normal(size=rows))[:, None]


@pytest.mark.heavy
def test_auto_gives_up_a_proof_that_is_out_of_reach():
    found = bw.maximize(noisy_choices(2000, 10), profile=True)
    assert not found.certified
    assert "as is usual" in found.warnings[0]
    assert found.profile["satisfied"].max() == found.satisfied


def test_a_proof_is_the_same_on_every_kernel_and_thread_count(monkeypatch):
    matrix, results = noisy_choices(500, 4), []
    for kernel, jobs in [("portable", 1), ("avx2", 3), ("avx512", 2)]:
        monkeypatch.setenv("BIDWAVE_SIMD", kernel)
        results.append([bw.maximize(matrix, budget=b, jobs=jobs).to_dict() for b in (10**6, None)])
    assert results[0] == results[1] == results[2]
    assert [each["certified"] for each in results[0]] == [False, True]


def test_a_matrix_too_large_for_one_dive_has_the_maximum_of_plain_branch_and_bound():
    matrix, run = noisy_choices(600_000, 3), _core.Execution(1, None)
    found = bw.maximize(matrix, restarts=1, jobs=2)
    index, space = (
        _core.RowIndex(matrix, _core.Ties.satisfied, run),
        make_space(range(3), (-100, 100), "both"),
    )
    plain = Search("exact").run(index, space, run, by_boxes=True)
    assert found.satisfied == found.upper_bound == plain.score == plain.upper_bound
    assert (found.ranges["low"] <= plain.beta).all()
    assert (plain.beta <= found.ranges["high"]).all()


def test_a_bare_matrix_has_a_hash_of_its_content():
    matrix = noisy_choices(5000, 2)
    changed = matrix.copy()
    changed[-1, -1] = np.nextafter(changed[-1, -1], 9)
    same, again, other = (
        bw.maximize(rows).provenance.sha256 for rows in (matrix, np.asfortranarray(matrix), changed)
    )
    assert same == again != other
