"""Bad tables and options get one clear error, and nothing crashes the core."""

import contextlib
import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidwave as bw
from bidwave import _core, rounds

RUN = _core.Execution(1, None)


def table(header, *rows):
    return pd.DataFrame(rows, columns=header.split())


def bids(*rows):
    return table("bidder license round amount", *rows)


ONE_BID = bids((1, "A", 2, 5))
COUNTIES = table(
    "county population latitude longitude license zone",
    (1, 5, 40, -80, "A", "north"),
    (2, 5, 41, -80, "A", "south"),
    (3, 5, 42, -80, "B", "south"),
)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"bids": bids((1, "A", 1, 5), (1, "Q", 1, 5))},
            'row 2.*license "Q" is not in the licenses',
        ),
        ({"bids": bids((7, "A", 1, 5))}, 'bidder "7" is not in the bidders'),
        ({"bids": bids((2, "A", 2, 4), (1, "A", 1, 5))}, 'row 1.*"A" falls.*standing bid of 5'),
        ({"bids": bids((1, "A", 1, 5), (2, "A", 2, 5))}, "does not rise"),
        ({"bids": bids((1, "A", 1, 5), (1, "A", 1, 6))}, "repeated from row 1"),
        ({"bids": bids((1, "A", 1.5, 5))}, "1.5 is not a round"),
        ({"bids": bids((1, "A", 0, 5))}, "0 is not a round"),
        ({"bids": bids((1, "A", 1, "much"))}, "not a finite number"),
        ({"bids": bids()}, "no bids"),
        (
            {"bids": ONE_BID, "minimum_bids": table("license round amount", ("A", 2, 6))},
            "below the minimum of 6",
        ),
        (
            {"bids": ONE_BID, "minimum_bids": table("license round amount", ("A", 3, 4))},
            "falls: a minimum bid",
        ),
        (
            {"bids": ONE_BID, "standing_winners": table("license round bidder", ("A", 1, 1))},
            "had not bid",
        ),
        (
            {"packages": table("package license", ("p", "A"), ("q", "A"))},
            '"p" and "q" overlap.*license "A"',
        ),
        ({"complementarity": table("license_a license_b index", ("A", "B", -1))}, "negative"),
        (
            {"complementarity": table("license_a license_b index", ("A", "B", 1), ("B", "A", 2))},
            "other order",
        ),
        ({"counties": COUNTIES}, "both give the index"),
        ({"complementarity": None}, "needs a counties table"),
        ({"values": None}, "needs a values table"),
        ({"values": table("bidder license value", (1, "A", 1), (1, "A", 2))}, "repeated"),
        ({"bidders": table("bidder", (1,), (2,))}, "no beta"),
        ({"bidders": table("bidder beta type", (1, 0, "all"), (2, 0, "x"))}, "rename it"),
        (
            {"licenses": table("license population", ("A", 1), ("B", 1))},
            '"A" needs an opening_price',
        ),
        ({"beliefs": table("role term coefficient", ("bid", "rond", 1))}, 'did you mean "round"'),
        ({"beliefs": table("role term coefficient", ("bid", "round", 1))}, 'no "hold" rows'),
        (
            {
                "beliefs": table(
                    "role term coefficient", ("bid", "density", 1), ("hold", "round", 1)
                )
            },
            "needs areas",
        ),
    ],
)
def test_bad_tables(introduction, changes, message):
    with pytest.raises(bw.InputError, match=message):
        rounds.simulate(rounds.Auction(**introduction | changes), draws=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "pure"}, "need packages"),
        ({"design": "hybrid"}, "design must be one of"),
        ({"package_by": "regoin"}, 'did you mean "region"'),
        ({"beta": -1}, "beta must be"),
        ({"beta": {"lrage": 1}}, 'type "lrage", which no bidder has'),
        ({"vary_beta": True}, "compares designs"),
        ({"vary_beta": True, "package_by": "region", "beta": 0}, "beta is 0"),
        ({"criterion": "best"}, "criterion must be"),
        ({"criterion": "score"}, "needs a bids table"),
        ({"winners_only": True}, "with winners only"),
        ({"level": 1}, "level must be"),
        ({"step": 0}, "step must be"),
        ({"draws": 0}, "draws must be"),
        ({"bidding_set": "best"}, "bidding_set must be"),
        ({"belief": "sure"}, 'belief must be "certain" or a file'),
        ({"estimate": __file__}, "not a saved estimate"),
    ],
)
def test_bad_options(introduction, options, message):
    auction = rounds.Auction(**introduction | {"complementarity": None, "counties": COUNTIES})
    with pytest.raises(bw.InputError, match=message):
        rounds.simulate(auction, **options)


def test_beliefs_of_a_type_that_no_bidder_has_get_a_warning(introduction):
    rows = [
        ("all", "bid", "constant", 1),
        ("all", "hold", "constant", 1),
        ("All", "bid", "round", 1),
    ]
    auction = rounds.Auction(**introduction, beliefs=table("type role term coefficient", *rows))
    warnings = " ".join(rounds.simulate(auction, draws=1).warnings)
    assert 'type "All" were not used' in warnings
    assert 'did you mean "all"' in warnings


def test_packages_come_from_a_table_or_from_the_counties(introduction):
    packages = table("package license", ("p", "A"), ("p", "B"))
    listed = rounds.simulate(
        rounds.Auction(**introduction, packages=packages), design="pure", draws=1
    )
    assert listed.mean["pure package"]["social_surplus"] == 17
    introduction |= {"complementarity": None, "counties": COUNTIES.assign(zone="one")}
    found = rounds.simulate(
        rounds.Auction(**introduction), design="pure", package_by="zone", draws=1
    )
    assert found.mean["pure zone"]["hhi_licenses"] == 10_000


@settings(max_examples=6)
@given(st.sets(st.tuples(st.integers(1, 8), st.sampled_from("AB"), st.integers(1, 3)), min_size=1))
def test_any_rising_history_is_estimated_and_then_simulated_or_refused(events):
    auction = rounds.Auction(
        table("license population latitude longitude", ("A", 1, 40, -80), ("B", 0, 41, -80)),
        table("bidder type", (1, "x"), (2, "x"), (3, "y")),
        bids=bids(*((bidder, license, t, 10 * t + bidder) for t, license, bidder in events)),
    )
    result = rounds.estimate(auction, resamples=3, jobs=1)
    assert np.isfinite(result.beta).all()
    assert "complementarity" in str(result)
    if not result.values.empty and result.distributions["mean"].notna().all():
        assert result.simulate(draws=1).mean["separate"]["revenue"] >= 0
    else:
        with pytest.raises(bw.InputError, match="no stand-alone values"):
            result.simulate(draws=1)


def ids(*values):
    return np.array(values, dtype=np.int32)


def run_market(index, lot, package, opening, weight, bidder, license, beta, values, slopes):
    core = _core.rounds
    market = core.Market(index, core.Design(lot, package, opening, weight), bidder, license, 2, RUN)
    beliefs = core.Beliefs(np.zeros((len(market.choices()), 2)), slopes, 0)
    rules = core.Rules(core.BiddingSet.maximum, 0.5, 0, core.Record.observations)
    return core.run_auction(market, values, beta, beliefs, rules, RUN)


def run_panel(events, amounts, standing, winner, units, eligibility):
    history = _core.rounds.History(
        events, amounts, standing, winner, units, eligibility, 3, 0.1, 0.8
    )
    return _core.rounds.build_panel(history, RUN)


INDEX, TWO = 1 - np.eye(2), np.ones(2)
FALLING, ERRORS = np.array([2.0, 1.0]), np.eye(2, dtype=np.float32)
CALLS = [
    (
        run_market,
        [
            INDEX,
            ids(0, 1),
            ids(0, 0),
            TWO,
            TWO,
            ids(0, 1),
            ids(0, 1),
            TWO,
            9 * TWO,
            np.ones((4, 8)),
        ],
    ),
    (run_panel, [ids([0, 0, 0], [1, 1, 1]), TWO, ids([0, 1, -1]), ids(0, 1), TWO, TWO]),
    (lambda *a: _core.rounds.group_index(*a, 2, RUN), [INDEX, ids(0, 1)]),
    (lambda *a: _core.rounds.expected_index(*a, RUN), [INDEX, ids(0, 0), ids(0, 1), INDEX]),
    (
        lambda *a: _core.rounds.sum_moments(*a, RUN),
        [2 * INDEX.astype(np.uint8), INDEX, INDEX, ids(0, 1), ids(0, 1), np.array([0.3, 0.6])],
    ),
    (lambda *a: _core.rounds.tally_bounds(*a, RUN), [ids([0, 1, 2]), FALLING, FALLING, ERRORS]),
    (
        lambda *a: _core.rounds.maximize_score(*a, 1, 0, RUN),
        [ids([0, 1, 2], [0, 1, 2]), TWO, FALLING, FALLING, ERRORS],
    ),
    (_core.rounds.shift_index, [TWO, ERRORS, TWO]),
]


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_the_core_refuses_or_survives_any_damaged_argument(function, arguments):
    assert function(*arguments) is not None
    refusals = 0
    for at, good in enumerate(arguments):
        odd = [np.nan, np.inf, -1, 0, 1e300] if good.dtype == float else [-2, -1, 0, 2, 2**31 - 1]
        damaged = [good[:0], good[:1], good[..., :1].copy(), good[::-1].copy(), np.r_[good, good]]
        for value in odd:
            damaged += [np.full(good.shape, value).astype(good.dtype), good.copy()]
            damaged[-1].flat[-1] = damaged[-2].flat[-1]
        for bad in damaged:
            refusals += 1
            with contextlib.suppress(bw.InputError):
                function(*arguments[:at], bad, *arguments[at + 1 :])
                refusals -= 1
    assert refusals > 2 * len(arguments)


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_a_long_simulation(example, jobs):
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        rounds.simulate(example, step=1e-4, draws=10_000, jobs=jobs)
