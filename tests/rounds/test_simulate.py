import json
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bidwave as bw
from bidwave import rounds
from bidwave._normal import cut_normal
from bidwave.rounds._primitives import Values


@pytest.fixture(scope="module")
def compared(estimated):
    return estimated.simulate(package_by="region", bidding_set="both", draws=8, resamples=2)


def test_the_example_of_the_introduction(introduction):
    auction = rounds.Auction(**introduction)
    outcomes = rounds.simulate(auction, package_by="region", bidding_set="both", draws=20).outcomes
    surplus = outcomes["social_surplus", "all"].unstack()
    for bidding_set in ("minimum", "maximum"):
        assert (surplus[f"separate, {bidding_set}"] == 20).all()
        assert (surplus[f"pure region, {bidding_set}"] == 17).all()
    pure = outcomes.xs("pure region, minimum", level="design").droplevel("type", axis="columns")
    assert pure["revenue"].between(17 / 1.1, 17).all()
    assert pure[["exposure", "package_share", "hhi_licenses"]].mean().tolist() == [0, 1, 10_000]


def test_exposure_in_a_case_worked_by_hand(introduction):
    # Bidder 1 values only the pair, at 12; bidder 2 outbids it for B, and leaves it with A at 1.
    introduction["bidders"]["beta"] = 12
    introduction["values"] = pd.DataFrame(
        {"bidder": [1, 1, 2], "license": list("ABB"), "value": [0, 0, 20]}
    )
    auction = rounds.Auction(**introduction)
    mean = rounds.simulate(auction, bidding_set="maximum", draws=5).mean["separate"]
    assert mean[["overbidding", "underbidding", "social_surplus"]].tolist() == [1, 0, 20]
    assert rounds.simulate(auction, draws=5).mean["separate"]["sold_share"] == 0.5


def test_accounts_add_up(compared):
    outcomes = compared.outcomes
    np.testing.assert_allclose(
        outcomes["revenue"] + outcomes["bidder_surplus"], outcomes["social_surplus"]
    )
    np.testing.assert_allclose(
        outcomes["overbidding"] + outcomes["underbidding"], outcomes["exposure"]
    )
    for name in ("revenue", "bidder_surplus", "exposure"):
        np.testing.assert_allclose(
            outcomes[name].drop(columns="all").sum(axis=1), outcomes[name, "all"], atol=1e-3
        )
    np.testing.assert_allclose(outcomes["population_share"].sum(axis=1), 1)


def test_shares_and_concentration_are_those_of_the_history(example):
    licenses = rounds.simulate_history(example, seed=3, draw=1).licenses.dropna(subset="winner")
    found = rounds.simulate(example, seed=3, draws=2).outcomes.iloc[1]
    shares = licenses.groupby("winner")["population"].sum() / licenses["population"].sum()
    kinds = example.bidders.set_index("bidder")["type"]
    assert found["revenue", "all"] == pytest.approx(licenses["price"].sum())
    assert found["hhi_population", "all"] == pytest.approx(((100 * shares) ** 2).sum())
    assert found["license_share", "small"] == pytest.approx(
        (licenses["winner"].map(kinds) == "small").mean()
    )


def test_errors_and_paired_changes(compared):
    revenue = compared.outcomes["revenue", "all"].unstack()
    row = (
        compared.to_frame()
        .set_index(["design", "measure", "type"])
        .loc["pure region, maximum", "revenue", "all"]
    )
    own = revenue["pure region, maximum"]
    change = own - revenue["separate, maximum"]
    assert row.tolist()[:4] == pytest.approx(
        [own.mean(), stats.sem(own), change.mean(), stats.sem(change)]
    )


def test_draws_do_not_depend_on_jobs_designs_or_their_number(estimated, compared):
    alone = estimated.simulate(design="mixed", package_by="region", draws=5, jobs=1).outcomes
    among = compared.outcomes.xs("mixed region, minimum", level="design")
    assert (alone.to_numpy() == among.to_numpy()[:5]).all()
    assert estimated.simulate(draws=2, seed=1) != estimated.simulate(draws=2)


def test_designs_share_their_values(estimated):
    # Packages of one license each are separate licenses.
    means = estimated.simulate(package_by="license", draws=3, resamples=0).mean.drop(
        "package_share"
    )
    np.testing.assert_allclose(means, means[["separate"] * 3], rtol=1e-9)


def test_worker_processes_give_the_same_numbers(small_estimate):
    options = {"design": ["separate", "mixed"], "package_by": "state", "draws": 3}
    with joblib.parallel_config("loky", n_jobs=2):
        found = small_estimate.simulate(**options)
    assert found == small_estimate.simulate(jobs=1, **options)


def test_values_are_truncated_normals():
    def draw(low, high):
        pairs = np.zeros(4000, np.int32)
        parts = (np.full(4000, float(each)) for each in (1, 2, low, high))
        return Values(pairs, pairs, *parts).draw(0, 0)[0]

    normal = np.random.default_rng(0).normal(1, 2, 50_000)
    assert stats.ks_2samp(draw(0, 5), normal[(normal > 0) & (normal < 5)]).pvalue > 0.01
    quantile = np.linspace(1e-9, 1 - 1e-9, 11)
    for ends in ((-np.inf, 1), (-3, -2), (-1, np.inf), (0, 0.01), (40, np.inf), (-60, -50)):
        found = cut_normal(quantile, *(np.full(11, float(end)) for end in ends))
        np.testing.assert_allclose(found, stats.truncnorm.ppf(quantile, *ends), atol=1e-7)
    assert (draw(3, 3) == 3).all()
    far = draw(200, np.inf)
    assert 200 <= far.min() < far.max() < 201


@pytest.mark.heavy
def test_an_estimate_feeds_a_simulation_however_it_is_given(
    small_sale, small_estimate, rebuild, tmp_path
):
    example, estimated = small_sale, small_estimate
    estimated.save(path := tmp_path / "estimate.json")
    expected = estimated.simulate(draws=3).outcomes
    bids_only = rebuild(example, values=None, beliefs=None)
    for auction, options in (
        (example, {"estimate": path}),
        (bids_only, {"belief": path}),
        (bids_only, {}),
    ):
        np.testing.assert_allclose(rounds.simulate(auction, draws=3, **options).outcomes, expected)

    other = rounds.example(licenses=10, bidders=3)
    with pytest.raises(bw.InputError, match="does not fit this auction"):
        rounds.simulate(other, estimate=path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(bw.InputError, match=r"format version 99.*upgrade bidwave"):
        rounds.simulate(example, estimate=path)


@pytest.mark.parametrize("design", ["separate", "pure"])
@pytest.mark.heavy
def test_a_history_is_written_read_and_estimated(small_sale, design, tmp_path):
    example = small_sale
    history = rounds.simulate_history(example, design=design, package_by="state", step=0.03)
    history.write(tmp_path / "history")
    again = rounds.read_auction(tmp_path / "history")
    assert again.bids.equals(history.bids)
    assert (again.simulated, again.warnings) == (True, ())
    assert rounds.estimate(again, resamples=0) == rounds.estimate(history, resamples=0)
    revenue = rounds.simulate(example, design=design, package_by="state", step=0.03, draws=1).mean
    assert again.licenses["price"].sum() == pytest.approx(revenue.loc["revenue"].item())


def test_iterated_beliefs_report_whether_they_converged(example):
    options = {"design": "pure", "package_by": "region", "draws": 4, "iterate_beliefs": True}
    done = rounds.simulate(example, **options)
    assert done.outcomes["converged", "all"].any()
    assert done == rounds.simulate(example, jobs=1, **options)
    stopped = rounds.simulate(example, draws=2, iterate_beliefs=True, max_iterations=1, tolerance=0)
    assert stopped.mean["separate"][["converged", "iterations"]].tolist() == [0, 1]
    assert "did not converge" in stopped.warnings[0]
    assert (
        stopped.mean["separate"]["revenue"]
        != rounds.simulate(example, draws=2).mean["separate"]["revenue"]
    )


def test_iterated_beliefs_fit_the_chances_in_each_state():
    from bidwave.rounds._iteration import _DUMMIES, _fit_states

    truth = np.array([-0.3, -0.6, -1, 0.5, 0.2, 0.4])
    chance = stats.norm.cdf(_DUMMIES @ truth)
    np.testing.assert_allclose(_fit_states(1e7 * np.c_[1 - chance, chance]), truth, atol=1e-5)


@pytest.mark.heavy
def test_results_pickle_print_and_plot(estimated, compared):
    import matplotlib.pyplot as plt

    for result in (estimated, compared, rounds.index(rounds.example_counties())):
        assert pickle.loads(pickle.dumps(result)) == result
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
        assert r"\toprule" in result.to_latex()
    heights = [bar.get_height() for bar in compared.plot().patches]
    assert max(heights) == pytest.approx(compared.mean.loc["social_surplus"].max() / 1e6)
    assert [text.get_text() for text in estimated.plot().get_yticklabels()] == list(
        estimated.beta.index
    )
    plt.close("all")


def test_a_license_that_straddles_packages_joins_the_most_populous():
    # Most of B's people are in the west, but the east as a whole is larger.
    counties = pd.DataFrame(
        {"license": list("ABBC"), "zone": ["west", "west", "east", "east"]}
    ).assign(county=range(4), population=[1, 5, 2, 9], latitude=40, longitude=[-99, -98, -97, -96])
    auction = rounds.Auction(
        pd.DataFrame({"license": list("ABC"), "population": [1, 7, 9], "opening_price": 1}),
        pd.DataFrame({"bidder": [1], "beta": 0}),
        counties=counties,
        values=pd.DataFrame({"bidder": 1, "license": list("ABC"), "value": 5}),
    )
    lots = rounds.simulate_history(auction, design="pure", package_by="zone").licenses
    assert lots.set_index("license")["population"].to_dict() == {"east": 16, "west": 1}
    (warning,) = rounds.simulate(auction, package_by="zone", draws=1).warnings
    assert 'split 1 license (first, "B")' in warning


@pytest.mark.heavy
def test_winners_only_leaves_out_the_other_bidders(rebuild):
    sale = rounds.example(licenses=8, bidders=12)
    winners, values = set(sale.licenses["winner"]), sale.table("values")
    assert len(winners) < 12
    fewer = rebuild(sale, values=values[values["bidder"].isin(winners)])
    expected = rounds.simulate(fewer, draws=3).outcomes
    assert not rounds.simulate(sale, draws=3).outcomes.equals(expected)
    for auction in (sale, rebuild(sale, bids=None, standing_winners=None, eligibility=None)):
        assert rounds.simulate(auction, winners_only=True, draws=3).outcomes.equals(expected)
