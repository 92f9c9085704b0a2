"""Beliefs fitted to the bids, and the licenses that drew none, against a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import bidwave as bw
from bidwave import rounds
from bidwave.rounds._choices import Choices
from bidwave.rounds._revealed import _SOFTNESS, Overlaps, improve

STEP = 0.1


def choices_of(price, index, sensitivity):
    return Choices(None, [], price, index, sensitivity.astype(np.float32))


def slow_loss(choices, spans, point, noise):
    index = choices.index + choices.sensitivity @ point[1:]
    total = 0
    for first, middle, end in spans:
        if first < middle < end:
            unit = STEP * choices.price[first:middle].max() * noise * _SOFTNESS
            cost = (choices.price - np.exp(point[0]) * index) / unit
            overlaps = [bid - passed for bid in cost[first:middle] for passed in cost[middle:end]]
            total += np.logaddexp(0, _SOFTNESS * logsumexp(overlaps))
    return total


@pytest.mark.parametrize("seed", range(10))
def test_the_loss_and_its_gradient_follow_the_definition(seed):
    generator = np.random.default_rng(seed)
    edges = np.r_[0, generator.integers(0, 5, 24).cumsum()]
    spans = np.column_stack([edges[:-1:2], edges[1::2], edges[2::2]])
    price, index = generator.uniform(1, 2, (2, edges[-1]))
    choices = choices_of(price, index, generator.normal(0, 0.2, (edges[-1], 3)))
    point = generator.normal(0, 0.5, 4)
    loss, gradient, _ = Overlaps.of(choices, spans, STEP).loss(point, 2)
    assert loss == pytest.approx(slow_loss(choices, spans, point, 2))
    above, below = (
        np.array([slow_loss(choices, spans, point + step, 2) for step in side * 1e-5 * np.eye(4)])
        for side in (1, -1)
    )
    np.testing.assert_allclose(gradient, (above - below) / 2e-5, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("shuffled", [False, True])
def test_errors_are_found_if_they_explain_the_choices_and_not_otherwise(shuffled):
    generator, errors, pairs, each = np.random.default_rng(0), np.array([1.5, -1]), 300, 12
    price = 10 * (1 + STEP) ** np.tile(np.arange(each), pairs)
    index = generator.uniform(0, 1, len(price))
    sensitivity = generator.normal(0, 0.2, (len(price), 2))
    cost = (price - 4 * (index + sensitivity @ errors)).reshape(pairs, each)
    keys = generator.random(cost.shape) if shuffled else cost
    order = (keys.argsort(axis=1) + each * np.arange(pairs)[:, None]).ravel()
    spans = each * np.arange(pairs)[:, None] + [0, each // 2, each]
    choices = choices_of(price[order], index[order], sensitivity[order])
    move = improve(Overlaps.of(choices, spans, STEP), np.zeros(2))
    np.testing.assert_allclose(move.end[1:], 0 * errors if shuffled else errors, atol=0.15)


@pytest.mark.heavy
def test_the_bids_bring_beta_nearer_the_truth_than_the_probits_alone():
    misses = []
    for seed in range(6):
        sale = rounds.example(licenses=150, seed=seed)
        truth = sale.bidders.groupby("type")["beta"].first()
        found = rounds.estimate(sale, resamples=0, jobs=1)
        probits = found.beliefs[["type", "role", "term", "coefficient"]]
        plain = rounds.estimate(sale, belief=probits, resamples=0, jobs=1)
        misses.append([np.abs(each.beta / truth - 1)["large"] for each in (found, plain)])
    ours, theirs = np.mean(misses, axis=0)
    assert ours < 0.8 * theirs


@pytest.fixture(scope="module")
def sale():
    return rounds.example(seed=2)


@pytest.fixture(scope="module")
def estimate(sale):
    return rounds.estimate(sale, resamples=0, jobs=1)


def pairs_of(frame):
    return set(zip(frame["bidder"], frame["license"], strict=True))


@pytest.mark.heavy
def test_licenses_that_are_valued_but_drew_no_bid_are_found(sale, estimate):
    missed = pairs_of(sale.table("values")) - pairs_of(sale.bids)
    added = pairs_of(estimate.distributions) - pairs_of(sale.bids)
    assert len(added & missed) > 0.6 * max(len(missed), len(added)) > 3

    rows = estimate.distributions.merge(sale.table("values")).query("low == 0")
    assert pairs_of(rows) == added & missed
    assert (rows["value"] < 1.2 * rows["high"]).all()
    paper = rounds.estimate(sale, criterion="moments", resamples=0, jobs=1)
    assert pairs_of(paper.distributions) == pairs_of(sale.bids)


@pytest.mark.heavy
def test_a_saved_estimate_keeps_both_and_simulates_alike(sale, estimate, tmp_path):
    estimate.save(path := tmp_path / "estimate.json")
    pd.testing.assert_frame_equal(bw.load_result(path).beliefs, estimate.beliefs, check_dtype=False)
    options = {"package_by": "region", "draws": 3, "beta": {"small": 1e8}, "jobs": 1}
    ours, saved = (rounds.simulate(sale, estimate=each, **options) for each in (estimate, path))
    assert ours.changes["low"].notna().all()
    pd.testing.assert_frame_equal(ours.changes, saved.changes)

    again = rounds.estimate(sale, belief=path, resamples=0, jobs=1)
    np.testing.assert_allclose(again.beliefs["coefficient"], estimate.beliefs["revealed"])
