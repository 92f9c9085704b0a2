import numpy as np
import pytest

import bidwave as bw
from bidwave import _core
from definitions import count_holding

KERNELS = ["portable", "avx2", "avx512"]
BETAS = 210


@pytest.fixture(params=KERNELS)
def kernel(request, monkeypatch):
    monkeypatch.setenv("BIDWAVE_SIMD", request.param)
    if _core.kernel_name() != request.param:
        pytest.skip(f"this processor has no {request.param}")


def awkward(kind, rng, rows, terms):
    matrix, betas = rng.normal(size=(rows, terms)), rng.normal(size=(BETAS, terms))
    if kind == "whole":
        return np.round(matrix), np.round(2 * betas)
    if kind == "scales":
        matrix *= 10.0 ** rng.integers(-12, 12, matrix.shape)
        return matrix, betas * 10.0 ** rng.integers(-9, 9, betas.shape)
    if kind == "extreme":
        matrix *= 10.0 ** rng.choice([-320, -200, -90, 0, 140], (rows, 1))
        return matrix, betas * 10.0 ** rng.choice([-310, -150, 0, 140], (BETAS, 1))
    if kind == "nearly tied":
        # Single precision cannot tell which side these rows are on.
        matrix = matrix[0] * (1 + 1e-7 * matrix)
        matrix[:, 0] = -(matrix[:, 1:] @ betas[0, 1:]) / betas[0, 0]
        return matrix, betas[0] * (1 + 10.0 ** rng.integers(-17, -6, (BETAS, 1)) * betas)
    return matrix, betas


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("kind", ["plain", "whole", "scales", "extreme", "nearly tied"])
@pytest.mark.parametrize("ties", ["satisfied", "violated"])
@pytest.mark.sampled
def test_counts_are_those_of_double_precision(kind, ties):
    rng = np.random.default_rng(1)
    sizes = [
        (1, 1),
        (31, 2),
        (33, 3),
        (512, 4),
        (9001, 2),
        (5000, 4),
        (700, 7),
        (600, 30),
        (70, 64),
    ]
    for rows, terms in sizes:
        matrix, betas = awkward(kind, rng, rows, terms)
        expected = [count_holding(matrix, beta, ties) for beta in betas]
        # Through the index, through single precision, and straight through the rows.
        for count in (BETAS, 100, 7):
            assert bw.score(matrix, betas[:count], ties=ties).tolist() == expected[:count]


def test_any_thread_count_on_a_matrix_of_several_trees():
    rng = np.random.default_rng(2)
    matrix, betas = (
        np.round(rng.normal(size=(1_100_000, 3)), 1),
        np.round(rng.normal(size=(BETAS, 3)), 1),
    )
    expected = bw.score(matrix, betas[:9], jobs=1).tolist()
    assert expected[:2] == [count_holding(matrix, beta) for beta in betas[:2]]
    assert bw.score(matrix, betas[:9], jobs=3).tolist() == expected
    assert bw.score(matrix, betas, jobs=3)[:9].tolist() == expected
    run = _core.Execution(2, None)
    index = _core.RowIndex.in_place(matrix, _core.Ties.satisfied, run)
    assert index.score(betas, run)[:9].tolist() == expected


def test_shapes_and_layouts():
    matrix = np.arange(-12, 12).reshape(8, 3)
    assert bw.score(matrix, [1, 1, 1]) == 4
    assert isinstance(bw.score(matrix.tolist(), (1, 1, 1)), int)
    assert bw.score(np.asfortranarray(matrix)[::-2, ::2], [[1, 1]]).tolist() == [2]
    assert bw.score(np.empty((0, 3)), [1, 2, 3]) == 0
    assert bw.score(matrix, np.empty((0, 3))).tolist() == []


@pytest.mark.parametrize(
    ("matrix", "betas", "message"),
    [
        ([[1, 2]], [1, 2, 3], "2 coefficients"),
        ([1, 2], [1, 2], "rows x terms"),
        ([[1, np.nan]], [1, 2], "finite"),
        ([[1, np.inf]], np.ones((200, 2)), "finite"),
        (np.r_[np.ones((700, 2)), [[np.nan, 1]], np.ones((700, 2))], np.ones((9, 2)), "finite"),
        ([[1, 2]], [1, np.nan], "finite"),
        ([["a", "b"]], [1, 2], "real numbers"),
        ([[1], [1, 2]], [1, 2], "rectangular"),
        (np.ones((2, 65)), np.ones(65), "1 to 64 terms"),
    ],
)
def test_bad_input(matrix, betas, message):
    with pytest.raises(bw.InputError, match=message):
        bw.score(matrix, betas)


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("BIDWAVE_SIMD", "sse")
    with pytest.raises(bw.InputError, match="BIDWAVE_SIMD"):
        bw.score([[1]], [1])


@pytest.mark.parametrize("method", ["de", "exact"])
def test_searches_agree_across_kernels_and_threads(method, monkeypatch):
    matrix = np.random.default_rng(3).normal(0.3, 1, (1500, 4))
    results = []
    for jobs, name in enumerate(KERNELS, start=1):
        monkeypatch.setenv("BIDWAVE_SIMD", name)
        results.append(bw.maximize(matrix, method=method, budget=5 * 10**7, restarts=2, jobs=jobs))
    assert results[0] == results[1] == results[2]
