import itertools

import numpy as np
import pandas as pd
import pytest

import bidwave as bw
from definitions import Toy


def coefficients(seed):
    return np.random.default_rng(seed).normal(0.5, 1, 9) * [1, 1, 1, 1, 1, 1, 0.05, 0.1, 0.05]


def surplus(toy, owners, beta):
    packages = {a: [j for j, owner in owners.items() if owner == a] for a in toy.firms}
    return sum(toy.terms(a, package) @ beta for a, package in packages.items())


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sampled
def test_the_search_equals_exhaustive_search(seed):
    toy, beta = Toy(seed, licenses=7, bidders=3), coefficients(seed)
    people = toy.licenses["population"].to_dict()
    limit = toy.bidders["eligibility"].to_dict()
    limit = {a: max(limit[a], sum(people[j] for j in toy.package(a))) for a in toy.firms}
    best = {"eligible": -np.inf, "unlimited": -np.inf}
    choices = [toy.firms if j in toy.winner else [*toy.firms, None] for j in toy.ids]
    for choice in itertools.product(*choices):
        owners = dict(zip(toy.ids, choice, strict=True))
        total = surplus(toy, owners, beta)
        best["unlimited"] = max(best["unlimited"], total)
        if all(sum(people[j] for j in toy.ids if owners[j] == a) <= limit[a] for a in toy.firms):
            best["eligible"] = max(best["eligible"], total)

    result = bw.counterfactual(toy.auction, toy.model, beta)
    for name, row in result.efficiency.iterrows():
        assert row["best"] == pytest.approx(best[name])
        assert row["upper_bound"] >= best[name] - 1e-12
        assert surplus(toy, result.best_allocations[name].to_dict(), beta) == pytest.approx(
            row["best"]
        )
        if result.totals["observed"] > 0:
            assert row["efficiency_high"] == pytest.approx(result.totals["observed"] / best[name])
            assert row["efficiency_low"] <= row["efficiency_high"] <= 1 + 1e-12


def test_levels_equal_the_definition(tmp_path):
    toy = Toy(1, licenses=10, bidders=5)
    own = dict(zip(toy.ids, itertools.cycle(["B3", "B0", None])))
    pd.DataFrame(own.items(), columns=["Licence", "Bidder"]).to_csv(tmp_path / "own.csv")
    result = bw.counterfactual(
        toy.auction,
        toy.model,
        coefficients(0),
        by="zone",
        allocations={"a": own, "b": tmp_path / "own.csv"},
    )
    ranked = list(toy.bidders["eligibility"].sort_values(ascending=False).index)

    def assortative(packages, bidders):
        packages = sorted(packages, key=lambda package: -sum(toy.share[j] for j in package))
        return sum(map(toy.terms, bidders + bidders[-1:] * 10, packages))

    zones = [list(group.index) for _, group in toy.licenses.groupby("zone")]
    expected = [
        surplus(toy, toy.winner, np.eye(9)),
        assortative([[j] for j in toy.ids], ranked),
        assortative(zones, [a for a in ranked if toy.package(a)]),
        toy.terms(ranked[0], toy.ids),
        *[surplus(toy, own, np.eye(9))] * 2,
    ]
    assert list(result.levels.index) == ["observed", "separate", "zone", "single", "a", "b"]
    np.testing.assert_allclose(result.levels, expected, atol=1e-12)
    np.testing.assert_allclose(result.totals, expected @ coefficients(0))


def test_the_single_license_also_goes_to_a_winner_if_the_most_eligible_bidder_lost():
    toy = Toy(0)
    eligibility = toy.bidders["eligibility"]
    giant = pd.DataFrame({"bidder": ["giant"], "eligibility": [3 * eligibility.max()]})
    bidders = pd.concat([toy.auction.bidders, giant])
    result = bw.counterfactual(bw.Auction(toy.auction.licenses, bidders), "size", [1], search=False)
    largest = eligibility[list(set(toy.winner.values()))].max() / toy.licenses["population"].sum()
    assert result.totals["single_winner"] == pytest.approx(largest)
    assert result.totals["single"] > 2 * largest


@pytest.mark.heavy
def test_shares_without_intervals_are_explained():
    toy = Toy(2, licenses=14, bidders=7)
    result = bw.estimate(toy.auction, "size + gravity(4)", subsamples=40)
    compared = result.counterfactual(search=False)
    assert compared.totals["observed"] > 0
    assert compared.relative_intervals.isna().all(axis=None)
    assert any("quote no share" in warning for warning in compared.warnings)


def test_the_best_swaps_are_named_and_share_no_license():
    toy, beta = Toy(2), coefficients(2)
    swaps = bw.counterfactual(toy.auction, toy.model, beta, search=False, swaps=4).swaps
    expected, used = [], set()
    gains = {
        (i, j): surplus(toy, toy.winner | {i: toy.winner[j], j: toy.winner[i]}, beta)
        - surplus(toy, toy.winner, beta)
        for i, j in itertools.combinations(toy.winner, 2)
    }
    for pair in sorted(gains, key=gains.get, reverse=True):
        if gains[pair] > 1e-12 and used.isdisjoint(pair):
            expected.append(gains[pair])
            used.update(pair)
    assert len(expected) > 1
    np.testing.assert_allclose(swaps["gain"], expected[:4])
    for swap in swaps.itertuples():
        after = toy.winner | {swap.license_a: swap.bidder_b, swap.license_b: swap.bidder_a}
        assert surplus(toy, after, beta) - surplus(toy, toy.winner, beta) == pytest.approx(
            swap.gain
        )


def test_intervals_come_from_the_draws():
    estimate = bw.estimate(
        bw.simulate(licenses=90).auction,
        subsamples=30,
        interval="equal-tailed",
        subsample_size=8,
        level=0.8,
    )
    result = estimate.counterfactual(search=False)
    level, total = result.levels.loc["observed"], result.totals["observed"]
    errors = (estimate.subsamples.draws @ level - total) * (8 / 15) ** 0.5
    np.testing.assert_allclose(
        result.intervals.loc["observed"], total - errors.quantile([0.9, 0.1])
    )
    assert "80% interval" in str(result)
    assert estimate.valuations().sum() == pytest.approx(total)


@pytest.mark.heavy
def test_everything_derived_has_an_interval_from_the_draws():
    auction = bw.simulate(licenses=60).auction
    estimate = bw.estimate(auction, subsamples=39, profile=False)
    result, draws = estimate.counterfactual(), estimate.subsamples.draws
    totals = draws @ result.levels.T
    ratios = totals.div(totals["observed"], axis=0)
    np.testing.assert_allclose(result.relative_intervals, ratios.agg(["min", "max"]).T)

    # A full search under each draw, where the result takes the best of a few allocations.
    searched = [bw.counterfactual(auction, None, draw, swaps=0) for draw in draws.to_numpy()[:3]]
    shares = [each.efficiency.at["eligible", "efficiency_high"] for each in searched]
    low, high = result.efficiency_intervals.loc["eligible"]
    assert low - 0.01 <= min(shares) < max(shares) <= high + 0.01
    assert low <= result.efficiency.at["eligible", "efficiency_high"] <= high

    curves = np.array(
        [
            bw.tax_curve(auction, None, d, rates=[0, 0.5]).curve["share_satisfied"]
            for d in draws.to_numpy()
        ]
    )
    effects, curve = curves[:, 1] - curves[:, 0], estimate.tax_curve([0, 0.5]).curve
    untaxed = curve.at[0, "share_satisfied"]
    assert curve.loc[1, ["low", "high"]].tolist() == pytest.approx(
        [untaxed + effects.min(), untaxed + effects.max()]
    )


@pytest.mark.heavy
def test_surplus_in_money_is_set_beside_the_revenue(continental):
    result = bw.estimate(continental, moves="priced-swap", profile=False).counterfactual(
        search=False
    )
    assert "Surplus under other allocations, in trillions" in str(result)
    assert result.totals["observed"] * result.money_unit > 10 * result.revenue
    assert result.revenue == continental.licenses["price"].sum()
    assert "2.74 trillion, and the revenue was 9.87 billion" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": [1]}, "expected 2 coefficients"),
        ({"at": {"size": 1, "flow": 2}}, "but the terms are"),
        ({"by": "zones"}, 'did you mean "zone"'),
        ({"by": "winner"}, "has no winner"),
        ({"allocations": {"observed": {}}}, "share a name"),
        ({"allocations": {"mine": {"L0": "B0"}}}, 'no row for license "L1"'),
        ({"allocations": {"mine": {"L0": "B9"}}}, '"B9" is not in the bidders table'),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bw.InputError, match=message):
        bw.counterfactual(Toy(0).auction, None, **{"at": [1, 1]} | options)


def test_the_tax_follows_its_equations():
    toy, beta = Toy(4, licenses=14), coefficients(4)
    big = [a for a in toy.firms if toy.bidders.at[a, "credit"] == 0]
    rates = [0, 0.1, 0.6, 20]
    curve = bw.tax_curve(toy.auction, toy.model, beta, rates=rates).to_frame()
    for rate, satisfied in zip(rates, curve["satisfied"], strict=True):
        unit = rate * beta.sum() / sum(toy.share[j] for a in big for j in toy.package(a))

        def value(a, package, unit=unit):
            return toy.terms(a, package) @ beta - unit * (a in big) * sum(
                toy.share[j] for j in package
            )

        assert satisfied == sum(
            sum(value(a, toy.package(a)) - value(a, new) for a, new in move.items()) >= 0
            for move in toy.moves("swap")
        )
    assert curve["satisfied"].nunique() > 1
    with pytest.raises(bw.InputError, match="there are none"):
        bw.tax_curve(bw.Auction(toy.licenses, toy.bidders.assign(credit=25)), None, [1, 1])


def test_stability_from_a_model_a_function_and_a_table(tmp_path):
    toy, beta = Toy(5), 30 * coefficients(5)
    expected = [
        (toy.rows("swap") @ beta >= 0).sum(),
        (toy.rows("priced-swap") @ [*beta, -0.5] >= 0).sum(),
    ]
    by_model = bw.stability(toy.auction, model=toy.model, at=beta, price_unit=2)
    by_function = bw.stability(
        toy.auction, lambda a, package: toy.terms(a, package) @ beta, price_unit=2
    )
    assert by_model.auctions["satisfied"].tolist() == expected
    assert by_function == by_model

    toy.own.stack().rename_axis(["bidder", "license"]).rename("value").to_csv(tmp_path / "v.csv")
    both = bw.stability([toy.auction] * 2, [toy.own, tmp_path / "v.csv"]).to_frame()
    assert both.loc["swap"].tolist() == [(toy.rows("swap")[:, 7] >= 0).mean(), 0, 0]


def test_summary_statistics():
    toy = Toy(6, licenses=12, bidders=8)
    summary = bw.summarize(toy.auction, toy.model)
    winners = sorted(set(toy.winner.values()))
    np.testing.assert_allclose(
        summary.terms, [toy.terms(a, toy.package(a)) for a in winners], atol=1e-12
    )
    content = summary.to_dict()
    losers = toy.bidders.drop(winners)
    assert content["others"]["eligibility"]["mean"] == pytest.approx(losers["eligibility"].mean())
    assert (
        content["packages"]["price"]["max"] == toy.licenses.groupby("winner")["price"].sum().max()
    )
    assert "Correlations" in str(summary)
