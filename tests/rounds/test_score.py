"""The score criterion, against its definition and against a known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from bidwave import _core, rounds
from bidwave._parallel import execution
from bidwave.rounds._belief_fit import regressor
from bidwave.rounds._choices import Choices
from bidwave.rounds._evidence import Evidence
from bidwave.rounds._example import SIGMA
from bidwave.rounds._panel import BID, build_panel
from bidwave.rounds._probit import design_matrix, fit_probit

RUN = execution(1)
RULES = {"skip_rounds": None, "step": None, "activity": 0.8, "strict": False}


def slow_maximizers(spans, times, price, index, sensitivity, floor):
    """The score at every bound, between each two, and beyond the last."""
    rows = [
        (each, price[b] - price[p], index[b] - index[p], sensitivity[b] - sensitivity[p])
        for (first, middle, end), each in zip(spans, times, strict=True)
        for b in range(first, middle)
        for p in range(middle, end)
    ]
    bounds = [
        (cost / gain, np.sign(cost), each * abs(cost) / (floor + error @ error / gain**2))
        for each, cost, gain, error in rows
        if cost * gain > 0
    ]
    knots = np.unique([0, *(bound[0] for bound in bounds)])
    betas = np.array([*knots, *(knots[1:] + knots[:-1]) / 2, np.inf])
    scores = sum(
        (w * (betas >= at if side > 0 else betas <= at) for at, side, w in bounds),
        np.zeros(len(betas)),
    )
    best = betas[scores >= scores.max() * (1 - 1e-13)]
    return best.min(), best.max()


@pytest.mark.parametrize("errors", [0, 3])
def test_the_core_finds_every_maximizer(errors):
    kinds = set()
    for seed in range(150):
        generator = np.random.default_rng(seed)
        pairs = generator.integers(1, 6)
        edges = np.r_[0, generator.integers(0, 5, 2 * pairs).cumsum()]
        spans = np.column_stack([edges[:-1:2], edges[1::2], edges[2::2]]).astype(np.int32)
        # Small whole numbers make ties, in the bounds and in the score.
        price, index = generator.integers(1, 5 if seed % 2 else 999, (2, edges[-1])).astype(float)
        sensitivity = generator.integers(-2, 3, (edges[-1], errors)).astype(np.float32)
        parts = spans, generator.integers(1, 3, pairs).astype(float), price, index, sensitivity, 0.5
        low, high = slow_maximizers(*parts)
        for guess in (0, 1, 1e9):
            assert _core.rounds.maximize_score(*parts, guess, RUN) == (low, high)
        kinds.add((low > 0, np.isfinite(high)))
    assert len(kinds) == 4


@pytest.fixture(scope="module")
def evidence(small_sale, small_estimate):
    panel = build_panel(small_sale, **RULES, run=RUN)
    probits = small_estimate.beliefs.drop(columns="revealed")
    return Evidence(small_sale, panel, probits, True, "score", 1)


def test_a_resample_refits_the_beliefs_to_first_order(evidence):
    panel, traits, score = evidence.panel, evidence.auction._traits, evidence.score
    times = 1 + 1e-3 * np.random.default_rng(0).normal(size=40)
    errors = score.errors.resampled(times)
    moved = score.errors.moved(evidence.beliefs, errors, traits.type)

    table = evidence.table.query("type == 'large' and role == 'bid'").dropna(subset="error")
    terms = table["term"].tolist()[:-1]
    cells = np.nonzero((panel.choices() == BID) & (traits.type[panel.bidder] == 0)[:, None])
    fixed, x = (
        traits.regressors(panel.bidder, panel.license),
        design_matrix(len(cells[0]), len(terms)),
    )
    x[:, :-1] = np.column_stack([regressor(term, panel, fixed, cells) for term in terms])
    refit = fit_probit(panel.won[cells[0]], x, terms, weights=times[panel.license[cells[0]]])
    found = np.array([moved.coefficients[term][0, BID] for term in refit.terms])
    start = table["coefficient"].to_numpy()
    np.testing.assert_allclose(found - start, refit.coefficients - start, rtol=0.05)

    exact = replace(evidence, table=score.errors.written(evidence.table, errors)).expected
    change = Choices.of(panel, traits, exact).index - score.choices.index
    linear = score.choices.shifted(errors) - score.choices.index
    np.testing.assert_allclose(linear, change, atol=0.02 * np.abs(change).max())


@pytest.mark.heavy
def test_resamples_are_not_pulled_down_by_their_errors():
    sale = rounds.example(seed=3)
    result = rounds.estimate(sale, resamples=0, jobs=1)
    panel = build_panel(sale, **RULES, run=RUN)
    score = Evidence(sale, panel, result.beliefs, True, "score", 1).score
    sets = score.sets(score.choices.index)
    generator = np.random.default_rng(1)
    errors = generator.normal(size=(60, 3, score.errors.count))
    noisy = np.median([score.sets(score.choices.shifted(each))[1].mean() for each in errors])
    assert noisy < 0.9 * sets[1].mean()
    assert abs(noisy * score.correction(sets, 1)[1] - sets[1].mean()) < (sets[1].mean() - noisy) / 2


@pytest.mark.heavy
def test_beta_and_sigma_are_recovered_under_estimated_beliefs_but_not_by_the_moments():
    sales = [rounds.example(licenses=300, seed=seed) for seed in (0, 1)]

    def ratios(**options):
        beta, sigma = [], []
        for sale in sales:
            found = rounds.estimate(sale, resamples=0, jobs=1, **options)
            truth = sale.bidders.groupby("type")["beta"].first()
            beta += (found.beta / truth).drop(found.assumed).dropna().tolist()
            sigma += (found.values.query("term == 'sigma'")["coefficient"] / SIGMA).tolist()
        return np.mean(beta), np.mean(sigma)

    beta, sigma = ratios()
    assert 0.8 < beta < 1.2
    assert 0.9 < sigma < 1.1
    assert ratios(criterion="moments")[0] > 1.5


@pytest.mark.heavy
def test_a_type_with_no_lower_bound_gets_no_point():
    result = rounds.estimate(rounds.example(licenses=20, bidders=6), resamples=5)
    assert result.complementarity.at["medium", "lower_bounds"] == 0
    assert result.to_dict()["assumed"] == ["medium", "small"]
    assert result._tables()[0].rows[2][1] == "no lower bound"
    assert "no lower bound" in result._findings()[2]


@pytest.mark.heavy
def test_self_consistent_beliefs_are_nearer_the_chances_that_they_produce():
    def gap(self_consistent):
        sales = [
            rounds.example(licenses=30, bidders=8, self_consistent=self_consistent, seed=seed)
            for seed in range(4)
        ]
        rows = pd.concat(believed(sale) for sale in sales)
        cells = rows.groupby(["type", "action", rows["competitors"].clip(0, 3)], observed=True)
        means = cells[["chance", "won"]].mean()
        return np.average((means["chance"] - means["won"]).abs(), weights=cells.size())

    assert gap(True) < 0.6 * gap(False)


def believed(sale):
    """Each bid and holding, with the chance that its bidder gave it."""
    rows = (
        rounds.panel(sale).query("action != 'pass'").astype({"bidder": object, "license": object})
    )
    rows = rows.merge(sale.bidders[["bidder", "type"]]).merge(
        sale.licenses[["license", "population"]]
    )
    x = rows.assign(
        constant=1,
        complementarity_squared=rows["complementarity"] ** 2,
        size=12 * rows["population"] / sale.licenses["population"].sum(),
        **{f"competitors_{n}": rows["competitors"].clip(0, 3) == n for n in (1, 2, 3)},
    )
    z = sum(
        (
            (rows["action"] == role).to_numpy()
            & ((kind == "all") | (rows["type"].to_numpy() == kind))
        )
        * x[term].to_numpy(float)
        * coefficient
        for kind, role, term, coefficient in sale.table("beliefs").itertuples(index=False)
    )
    return rows.assign(chance=ndtr(z))
