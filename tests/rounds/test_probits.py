"""The probits of beliefs and of stand-alone values, against statsmodels' own."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr

from bidwave import rounds
from bidwave.rounds._probit import design_matrix, fit_probit
from rounds.definitions import expected_complementarity

pytestmark = pytest.mark.heavy


def fit(outcome, **columns):
    x = design_matrix(len(outcome), len(columns))
    x[:, :-1] = np.column_stack(list(columns.values()))
    return fit_probit(outcome, x, list(columns), cluster=np.arange(len(outcome)) % 20)


def rows_of(example, kind):
    rows = rounds.panel(example).astype({"bidder": object, "license": object})
    rows = rows.merge(example.bidders[["bidder", "type", "upfront"]], on="bidder")
    licenses = example.licenses.set_index("license")
    rows["share"] = rows["license"].map(licenses["population"] / licenses["population"].sum())
    return rows[rows["type"] == kind].assign(constant=1.0, upfront=lambda f: np.log(f["upfront"]))


@pytest.mark.parametrize(("kind", "role"), [("large", "bid"), ("medium", "hold")])
def test_beliefs_errors_and_marginal_effects(example, estimated, kind, role):
    rows = rows_of(example, kind).query("action == @role")
    rows = rows.assign(
        complementarity_squared=rows["complementarity"] ** 2,
        size=12 * rows["share"],
        **{f"competitors_{n}": rows["competitors"].clip(0, 3) == n for n in (1, 2, 3)},
    )
    found = estimated.beliefs.query("type == @kind and role == @role").set_index("term")
    # Without the dummy that is the base, if no new bid is free of competitors.
    found = found.dropna(subset="error")
    assert len(found) >= 8
    groups = pd.factorize(rows["license"])[0]
    expected = sm.Probit(rows["won"], rows[found.index].astype(float)).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": groups, "use_correction": False}
    )
    correction = np.sqrt((groups.max() + 1) / groups.max())
    effects = expected.get_margeff(at="mean")
    np.testing.assert_allclose(found["coefficient"], expected.params, rtol=1e-5)
    np.testing.assert_allclose(found["error"], expected.bse * correction, rtol=1e-5)
    np.testing.assert_allclose(found["effect"][:-1], effects.margeff, rtol=1e-5)
    np.testing.assert_allclose(
        found["effect_error"][:-1], effects.margeff_se * correction, rtol=1e-4
    )


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
def test_values_errors_bounds_and_fit(example):
    result = rounds.estimate(
        example, criterion="moments", belief="certain", skip_rounds=0, resamples=0
    )
    rows = rounds.panel(example, skip_rounds=0).astype({"bidder": object, "license": object})
    rows["expected"] = expected_complementarity(rows, example.complementarity, 1)
    rows = rows.merge(
        rows_of(example, "medium")[["bidder", "license", "share", "upfront"]].drop_duplicates()
    )
    rows = rows[(rows["action"] != "hold") & rows["eligible"]]
    rows["cost"] = rows["minimum_bid"] - result.beta["medium"] * rows["expected"]
    bid = rows["action"] == "bid"
    x = np.column_stack(
        [np.log(rows["share"]), rows["upfront"], np.ones(len(rows)), -rows["cost"] / 1e6]
    )
    weights = 1 / bid.groupby([rows["license"], bid]).transform("size")
    groups = pd.factorize(rows["license"])[0]
    family = sm.families.Binomial(sm.families.links.Probit())
    model = sm.GLM(bid.to_numpy(float), x, family, var_weights=weights.to_numpy())
    params = model.fit(tol=1e-12).params
    scores = pd.DataFrame(model.score_obs(params)).groupby(groups).sum().to_numpy()
    influence = np.linalg.solve(model.hessian(params), scores.T)
    covariance = influence @ influence.T * len(scores) / (len(scores) - 1)

    def structural(a):
        return 1e6 * np.append(a[:-1], 1) / a[-1]

    jacobian = sm.tools.numdiff.approx_fprime(params, structural, centered=True)
    found = result.values.query("type == 'medium'")
    assert found["term"].tolist() == ["population", "upfront", "constant", "sigma"]
    np.testing.assert_allclose(found["coefficient"], structural(params), rtol=1e-5)
    np.testing.assert_allclose(
        found["error"], np.diag(jacobian @ covariance @ jacobian.T) ** 0.5, rtol=1e-4
    )

    pairs = result.distributions.set_index(["bidder", "license"])
    low = rows[bid].groupby(["bidder", "license"])["cost"].max()
    high = (
        rows[~bid]
        .groupby(["bidder", "license"])["cost"]
        .min()
        .reindex(low.index, fill_value=np.inf)
    )
    np.testing.assert_allclose(
        pairs.loc[low.index, ["low", "high"]], np.c_[low, np.maximum(low, high)]
    )
    assert result.fit.to_numpy().sum() == result.values.groupby("type")["rows"].first().sum()


def test_the_fit_table_counts_predictions(example, rebuild):
    none = pd.DataFrame({"license_a": ["L1"], "license_b": "L2", "index": 0})
    auction = rebuild(example, complementarity=none)
    result = rounds.estimate(auction, belief="certain", resamples=0)
    rows = rounds.panel(auction).query("action != 'hold'").merge(result.distributions)
    expected = pd.crosstab(rows["mean"] >= rows["minimum_bid"], rows["action"] == "bid")
    assert result.fit.to_numpy().tolist() == expected.to_numpy().tolist()
    assert any("No inequality bounds beta" in warning for warning in result.warnings)


def test_regressors_that_the_data_cannot_support_are_dropped_and_named():
    generator = np.random.default_rng(0)
    good, first, second = generator.normal(size=(3, 400))
    outcome = good + generator.normal(size=400) > 0
    result = fit(outcome, good=good, empty=0 * good, twin=2 * good + 1, dummy=outcome & (first > 1))
    assert result.dropped == {
        "empty": "never varies",
        "dummy": "predicts the outcome perfectly",
        "twin": "moves with the other terms",
    }
    np.testing.assert_allclose(result.coefficients, fit(outcome, good=good).coefficients)

    jointly = fit(first + second > 0, first=first, second=second, good=good)
    assert list(jointly.dropped.values()) == ["predicts the outcome perfectly with other terms"]
    assert "good" in jointly.terms
    assert np.isfinite(jointly.errors()).all()


def test_a_number_of_competitors_that_settles_the_outcome_gets_its_limit():
    history = rounds.simulate_history(rounds.example(licenses=40, bidders=8), belief="certain")
    result = rounds.estimate(history, resamples=0)
    assert "0 competitors, always won (large, hold)" in " ".join(result.warnings)
    found = result.beliefs.query("type == 'large' and role == 'hold'").set_index("term")
    rows = rows_of(history, "large").query("action == 'hold'")
    rows = rows.assign(
        complementarity_squared=rows["complementarity"] ** 2,
        size=12 * rows["share"],
        **{f"competitors_{n}": rows["competitors"].clip(0, 3) == n for n in (1, 2, 3)},
    )
    chance = ndtr(rows[found.index].astype(float) @ found["coefficient"])
    means = (
        rows.assign(chance=chance).groupby(rows["competitors"].clip(0, 3))[["chance", "won"]].mean()
    )
    assert means["chance"][0] == 1
    np.testing.assert_allclose(means["chance"], means["won"], atol=0.03)


def test_a_far_outlier_does_not_derail_the_fit():
    generator = np.random.default_rng(1)
    x = generator.normal(size=100_000)
    outcome = x + generator.normal(size=len(x)) > 0
    x[0], outcome[0] = 60, False
    sign = 2 * outcome - 1
    best = minimize(lambda b: -log_ndtr(sign * (b[0] * x + b[1])).mean(), [0, 0], tol=1e-7)
    np.testing.assert_allclose(fit(outcome, x=x).coefficients, best.x, atol=1e-4)


def test_thin_types_and_tiny_auctions_get_messages(small_sale, rebuild, introduction):
    example = small_sale
    bidders = example.bidders
    bidders.loc[len(bidders)] = bidders.iloc[0].to_dict() | {"bidder": "idle", "type": "absent"}
    warnings = " ".join(rounds.estimate(rebuild(example, bidders=bidders), resamples=0).warnings)
    assert 'Type "absent" has no new bids' in warnings
    assert 'No inequality bounds beta for type "absent"' in warnings

    for step in (0.1, 1, 50):
        history = rounds.simulate_history(rounds.Auction(**introduction), step=step)
        result = rounds.estimate(history, resamples=10)
        assert result.warnings
        assert "complementarity" in str(result)
