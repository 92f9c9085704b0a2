"""One small result of every class."""

import numpy as np
import pandas as pd

import bidwave as bw
from bidwave.matching._fit import fit_at
from bidwave.matching._inequalities import RowOptions

# A name that a page, a spreadsheet, LaTeX, Markdown or a plot would act on.
NAME = r"=<b>$\x_1$ & 5% [a]|*"


def matching_results():
    auction = bw.simulate(licenses=30, noise=1).auction
    bidders, licenses = auction.bidders, auction.licenses
    auction = bw.Auction(
        licenses.assign(name=NAME, **{NAME: licenses["region"]}), bidders.assign(name=NAME)
    )
    own = bw.LicensePairMatrix(1e-3 / (1 + auction.distances), name=NAME)
    model = ["size + gravity(4)", own]
    estimate = bw.estimate(auction, model, subsamples=6, subsample_size=4, region="point")
    loans = bw.simulate_market(markets=1, firms=6, banks=3).agents
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["x", NAME])
    return {
        "Estimate": estimate,
        "Fit": fit_at((auction,), model, [1, 0.2, 0], RowOptions(), "satisfied", 1),
        "Maximum": bw.maximize(rows, profile=True),
        "Comparison": bw.compare({NAME: estimate}),
        "Counterfactual": estimate.counterfactual(swaps=2, cap_licenses=7, merge=["B1", "B2"]),
        "TaxCurve": estimate.tax_curve([0, 0.5]),
        "Stability": bw.stability(auction, model=model, at=[1, 0.2, 0]),
        "Summary": estimate.summarize(),
        "MonteCarlo": bw.assignment_monte_carlo(replications=3),
        "Recovery": bw.recover(estimate, replications=2),
        "Check": bw.check(auction),
        "Assignment": bw.best_assignment(
            bw.read_agents(
                loans.upstream,
                loans.downstream.replace("B1", NAME),
                loans.matches.replace("B1", NAME).assign(simulated=1),
            ),
            "distance",
            [-1],
            remove=NAME,
            each="bank",
        ),
    }


def rounds_results():
    sale = bw.rounds.example(licenses=12, bidders=5)
    bidders = sale.bidders.assign(type=sale.bidders["type"].replace("large", NAME))
    sale = bw.rounds.Auction(sale.licenses, bidders, bids=sale.bids, values=sale.table("values"))
    counties = bw.rounds.example_counties()[:30]
    return {
        "rounds.Estimate": bw.rounds.estimate(sale, resamples=3),
        "rounds.Simulation": bw.rounds.simulate(sale, package_by="region", draws=2),
        "rounds.Summary": bw.rounds.summary(sale, by="region"),
        "rounds.Index": bw.rounds.index(counties.assign(**{NAME: counties["region"]}), by=NAME),
    }


def clock_results():
    clock = bw.clock
    market = clock.Market(
        units=3,
        price_step=0.5,
        high=clock.Demand(9, 1),
        low=clock.Demand(5, 1),
        firms=[clock.Firm(cost_high=1, cost_low=1, name=NAME), clock.Firm(cost_high=3, cost_low=1)],
    )
    return {
        "clock.Equilibrium": clock.solve(market),
        "clock.OptimalCaps": clock.optimal_caps(market),
        "clock.Cournot": clock.cournot(market),
    }


def reverse_results():
    reverse = bw.reverse
    stations, constraints = reverse.example()
    stations = stations.replace({"Heron": NAME, "Alder Bay": NAME})
    payouts = reverse.run(stations, constraints, market=NAME, strategic=True)
    made = reverse.simulate_industry(markets=20, years=1)
    cash_flow = reverse.estimate_cash_flow(made.stations, made.industry, draws=3, starts=1)
    sale = reverse.simulate_bids(markets=8)
    named = sale.stations.replace({"Market 1": NAME, "TV1001": NAME})
    fit = reverse.fit_bids(sale.record, named)
    return {
        "reverse.BidFit": fit,
        "reverse.Replay": reverse.replay(sale.record, named, sale.constraints, fit=fit),
        "reverse.Payouts": payouts,
        "reverse.Comparison": reverse.compare({NAME: payouts}),
        "reverse.Feasibility": reverse.check(constraints, [["101", "102"]]),
        "reverse.Violations": reverse.verify(constraints, {"101": 14, "102": 14, "103": 40}),
        "reverse.SimulatedIndustry": made,
        "reverse.CashFlowEstimate": cash_flow,
        "reverse.StationValues": reverse.draw_values(made.stations, cash_flow=cash_flow, draws=2),
        "reverse.Multiples": reverse.estimate_multiples(made.stations, made.sales),
        "reverse.MarketIndices": reverse.market_indices(made.stations),
        "reverse.ImputedRevenue": reverse.impute_revenue(made.stations),
    }


def every_result():
    """By the class's name within ``bidwave``."""
    return matching_results() | rounds_results() | clock_results() | reverse_results()
