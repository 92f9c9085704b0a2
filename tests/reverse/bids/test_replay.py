import random

import numpy as np
import pandas as pd
import pytest

import bidwave as bw
from bidwave import reverse
from bidwave.data._reading import Reading
from bidwave.reverse._bids._bounds import exit_bounds
from bidwave.reverse._bids._record import read_record
from bidwave.reverse._bids._stage import Clock, channels_left
from reverse.definitions import interchangeable, random_world


def slow_stage(world, bids, population):
    """Each winner's price, and the stations that find no channel."""
    on_air, unplaced, prices = [], set(), {}
    for station in sorted(bids, key=population.get, reverse=True):
        if np.isinf(bids[station]):
            if world.feasible([*on_air, station]):
                on_air.append(station)
            else:
                unplaced.add(station)
    active, price = sorted((s for s in bids if np.isfinite(bids[s])), key=bids.get), 900
    while True:
        prices |= {s: price for s in active if not world.feasible([*on_air, s])}
        active = [station for station in active if station not in prices]
        if not active:
            return prices, unplaced
        on_air.append(active.pop())
        price = bids[on_air[-1]]


@pytest.mark.parametrize("seed", range(25))
def test_a_stage_agrees_with_its_definition(seed, tmp_path):
    rng, channels = random.Random(seed), [14, 15, 16]
    world = random_world(rng, 9, channels)
    constraints = reverse.read_constraints(world.write(tmp_path / "world"), dialect="paired")
    ids = np.array(constraints.stations)
    bids = {s: rng.choice([np.inf, rng.uniform(0, 900), rng.uniform(0, 900)]) for s in ids}
    people = {station: rng.random() for station in ids}
    arrays = np.array([list(bids.values())]), np.array(list(people.values()))
    found = Clock(constraints, np.array(channels, np.int32), *arrays, 900, 1000)(0)
    prices = pd.Series(found.prices, ids).dropna().to_dict()
    assert (prices, set(ids[found.unplaced])) == slow_stage(world, bids, people)


def test_the_real_targets_leave_the_real_channels():
    assert [channels_left(target)[-1] for target in (126, 114, 108, 84)] == [29, 31, 32, 36]


def test_moves_and_winners_bound_the_return_to_uhf(small_record):
    record = read_record(small_record, Reading())

    def bounds(**options):
        return exit_bounds(record, **options)[["low", "high"]].T.to_dict("list")

    plain, full = bounds(vhf=False, winners=False), bounds(vhf=True, winners=True)
    assert {name: full[name] for name in full if full[name] != plain[name]} == {
        "frozen": [0, 150],
        "mover": [200, 400],
        "refused": [600, 800],
        "moved": [0, 100],
        "vhf": [0, 800],
    }


@pytest.mark.heavy
def test_a_mover_is_paid_its_share_and_no_price_rises_after_stage_one(small_record, fit, tmp_path):
    ids = ["out", "late", "frozen", "mover", "moved"]
    stations = pd.DataFrame({"station": ids, "population": [9e5, 1e6, 1e6, 1e6, 1e6]})
    folder = interchangeable(ids, [14, 15]).write(tmp_path / "world")
    first = reverse.replay(small_record, stations, folder, fit=fit).stations["payout"]
    # "late" takes the second channel as it leaves, at a price from 400 to 600. "mover" has
    # moved by then.
    assert 4000 < first["frozen"] < 6000
    assert first[ids].tolist() == pytest.approx(first["frozen"] * np.array([0, 0, 1, 0.75, 0.4]))

    for name in ("reverse-auction_summary", "reverse-statistics"):
        small_record[name] = pd.concat([small_record[name], small_record[name].assign(stage=2)])
    second = reverse.replay(small_record, stations, folder, fit=fit)
    assert second.stations["payout"][ids].tolist() == [0, 0, 6000, 0, 3600]
    assert list(second.stations.index[second.stations["unplaced"] > 0]) == ["out"]
    assert "stay in the cleared band at no cost: out" in second.warnings[-1]


@pytest.mark.heavy
def test_a_replay_comes_close_to_a_known_auction(made, fit):
    inputs = made.record, made.stations, made.constraints
    first = reverse.replay(*inputs, stage=1, fit=fit)
    assert first.ratio == pytest.approx(1, abs=0.06)
    assert first.markets["actual_total"].isna().all()

    result = reverse.replay(*inputs, draws=4, jobs=1)
    assert result == reverse.replay(*inputs, draws=4, fit=fit, jobs=2)
    content, winners = result.to_dict(), made.record["reverse-winning_bids"]
    assert content["actual"]["winners"] == len(winners) == result.markets["actual_winners"].sum()
    assert content["simulated"]["winners"] == pytest.approx(len(winners), abs=2)
    assert content["simulated"]["total"] == pytest.approx(result.markets["simulated_total"].sum())
    assert result.ratio == pytest.approx(1, abs=0.25)

    market = result.markets["actual_total"].idxmax()
    part = reverse.replay(*inputs, fit=fit, where={"market": market})
    assert list(part.markets.index) == [market]
    assert part.actual["total"] == result.markets.loc[market, "actual_total"]


@pytest.mark.heavy
def test_part_of_the_country_is_not_set_beside_the_whole(made, fit):
    market = made.stations["market"].mode()[0]
    some = made.stations[made.stations["market"] == market]
    chosen = reverse.replay(
        made.record, made.stations, made.constraints, fit=fit, where={"market": market}
    )
    listed = reverse.replay(made.record, some, made.constraints, fit=fit)
    assert listed.actual.equals(chosen.actual)
    assert listed.ratio == chosen.ratio
    assert "in both the table and the constraints" in listed.warnings[0]

    first = reverse.replay(made.record, some, made.constraints, fit=fit, stage=1)
    assert "stage 1 are for the whole auction" in first.warnings[0]


@pytest.mark.heavy
def test_without_winner_bounds_nothing_comes_from_the_winners(made, fit):
    def costs(winners, **options):
        record = made.record | {"reverse-winning_bids": winners}
        return reverse.replay(record, made.stations, made.constraints, **options).draws["total"]

    winners = made.record["reverse-winning_bids"]
    others = winners[:5].assign(compensation=1000, winning_bid_option="Move to Low-VHF")
    assert costs(winners, winner_bounds=False).equals(costs(others, winner_bounds=False))
    assert not costs(winners).equals(costs(others))


@pytest.mark.heavy
def test_what_a_replay_lacks_is_named(made, refused):
    with pytest.raises(bw.InputError, match="no stage 4; its stages are 1, 2"):
        reverse.replay(made.record, made.stations, made.constraints, stage=4)
    for name in ("reverse-winning_bids", "reverse-statistics"):
        record = {key: table for key, table in made.record.items() if key != name}
        with pytest.raises(bw.InputError, match=f"has no {name}.csv"):
            reverse.replay(record, made.stations, made.constraints)
    assert "give --constraints" in refused("reverse", "replay", "record", "--stations", "s.csv")
