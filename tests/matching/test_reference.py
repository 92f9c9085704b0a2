"""Values that an independent program computed from the real data."""

import numpy as np
import pytest

import bidwave as bw

pytestmark = pytest.mark.heavy

FOUR_TERMS = "size + gravity(4) + flow(ats) + flow(air)"

# model, all licenses, options, rows, (coefficients, score), best, first maximising interval
CASES = [
    ("size + gravity(4)", False, {}, 111_192, ((1, 0.687), 107_263), 107_702, "3.74918 3.75060"),
    ("size + gravity(2)", False, {}, 111_192, ((1, 1.06), 106_374), 107_435, "12.1709 12.1904"),
    ("size + gravity(2)", True, {}, 117_299, ((1, 13.4), 113_223), 113_234, "12.2450 12.2623"),
    ("size + gravity(4)", False, {"eligible_only": True}, 87_881, None, 84_714, "12.5502 12.6963"),
    (FOUR_TERMS, False, {}, 111_192, ((1, 0.654, 0.321, 0.234), 106_791), 107_772, None),
    ("size + gravity(4)", False, {"moves": "transfer"}, 40_320, ((-1, 44.9), 37_143), 37_148,
     "45.953 46.338"),
]  # fmt: skip


@pytest.mark.parametrize(("model", "every", "options", "count", "given", "best", "first"), CASES)
def test_auction5(auction5, continental, model, every, options, count, given, best, first):
    rows = bw.inequalities(auction5 if every else continental, model, **options)
    assert len(rows) == count
    if given:
        assert bw.score(rows.matrix, given[0]) == given[1]

    found = bw.maximize(rows)
    assert (found.satisfied, found.upper_bound) == (best, best)
    assert found.coefficients.iloc[0] == (given[0][0] if given else 1)
    if first:
        decimals = len(first.rpartition(".")[2])
        assert " ".join(f"{end:.{decimals}f}" for end in found.maximizing_intervals[0]) == first
    else:
        np.testing.assert_allclose(found.coefficients, [1, 5.56, 0.26, 1.98], atol=0.02)

    for seed in range(10):
        assert bw.maximize(rows, method="de", seed=seed).satisfied >= best - 5


def test_priced_swaps(continental):
    rows = bw.inequalities(continental, moves="priced-swap", price_unit=1e12)
    assert (len(rows), bw.score(rows, [0.372, 0.418, -1])) == (222_384, 201_933)
    result = bw.estimate(continental, moves="priced-swap", profile=False)
    assert result.settings["price_unit"] == 1e12
    assert (result.normalized, result.coefficients["price"]) == ("price", -1)
    assert result.certified
    assert result.satisfied > 201_933


@pytest.mark.parametrize(
    ("moves", "count"),
    [("swap2", 6_262_764), ("transfer", 42_891), ("transfer2", 346_173), ("cycle3", 35_972_166)],
)
def test_row_counts_of_the_other_moves(auction5, moves, count):
    assert len(bw.inequalities(auction5, "size", moves=moves)) == count


def test_auction5_is_reported_as_flat(continental):
    result = bw.estimate(continental, "size + gravity(4)")
    assert any("barely identified: gravity(4)" in warning for warning in result.warnings)


def test_levels(continental):
    result = bw.counterfactual(
        continental, FOUR_TERMS, [1, 1, 1, 1], by=["mta", "region"], search=False
    )
    assert result.levels.round(4).T.to_dict("list") == {
        "observed": [0.3941, 0.4699, 0.2560, 0.1969],
        "separate": [0.1748, 0, 0, 0],
        "mta": [0.1984, 0.7220, 0.1555, 0.0370],
        "region": [0.5201, 0.9686, 0.5856, 0.3795],
        "single": [0.7311, 1, 1, 1],
        "single_winner": [0.7126, 1, 1, 1],
    }


@pytest.mark.parametrize(
    ("name", "count", "best"),
    [("small.dat", 135, 96), ("one-to-one.csv", 30_625, 29_966), ("stars.dat", 3745, 3734)],
)
def test_general_matching(real_data, name, count, best):
    result = bw.estimate(real_data / "matching" / name, sign=1, profile=False)
    assert (result.inequalities, result.satisfied, result.certified) == (count, best, True)
    if name == "one-to-one.csv":
        assert list(result.coefficients.index) == ["Distance1", "Distance2", "Distance3"]
        rows = bw.inequalities(real_data / "matching" / name)
        assert bw.score(rows, [1, 3.707963934386793, 2.6936055758480513]) == 29_964
