import csv
import itertools
import os
import random
import signal
import threading

import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse
from bidwave._core import reverse as core
from bidwave._parallel import execution
from bidwave.reverse import _cadical
from reverse.definitions import World, crowded, interchangeable, random_world, read_world, rings

# The steps of repair and the states of the sweep. With none, the later means must do the work.
BUDGETS = {"repair": (_cadical._STEPS, _cadical._STATES), "sweep": (0, 10**6), "solver": (0, 0)}


def use_budget(monkeypatch, means):
    monkeypatch.setattr(_cadical, "_STEPS", BUDGETS[means][0])
    monkeypatch.setattr(_cadical, "_STATES", BUDGETS[means][1])


@pytest.mark.parametrize("means", BUDGETS)
def test_against_exhaustive_search(tmp_path, monkeypatch, means):
    use_budget(monkeypatch, means)
    seen = set()
    for seed in range(80):
        rng = random.Random(seed)
        channels = sorted(rng.sample(range(14, 21), rng.randint(3, 6)))
        world = random_world(rng, 13, channels)
        sets = [rng.sample(list(world.domains), rng.randint(0, 13)) for _ in range(12)]
        result = reverse.check(world.write(tmp_path), sets, channels=channels)
        assignments = result.assignments
        for (number, _, status, by), stations in zip(
            result.results.itertuples(), sets, strict=True
        ):
            assert status == ("feasible" if world.feasible(stations) else "infeasible"), seed
            if status == "feasible":
                assert sorted(assignments[number]) == sorted(stations)
                assert world.allows(assignments[number])
            seen.add((status, by))
    both = itertools.product(["feasible", "infeasible"], ["cache", means])
    assert seen >= {*both, ("feasible", "fit"), ("infeasible", "clique")} - {
        ("infeasible", "repair")
    }


def test_the_sweep_and_the_solver_agree_on_larger_sets(tmp_path, monkeypatch):
    for seed in range(25):
        rng = random.Random(seed)
        world = random_world(rng, 24, range(14, 21))
        order = rng.sample(list(world.domains), 24)
        constraints, answers = reverse.read_constraints(world.write(tmp_path)), []
        for means in ("sweep", "solver"):
            use_budget(monkeypatch, means)
            result = reverse.check(constraints, [order[:size] for size in range(5, 25)])
            assert all(map(world.allows, result.assignments.values()))
            answers.append(result.results["status"].tolist())
        assert answers[0] == answers[1], seed


def test_the_sweep_settles_a_pigeonhole_problem(tmp_path):
    results = reverse.check(crowded(16).write(tmp_path), conflicts=0).results
    assert results.loc[1].tolist() == [16, "infeasible", "sweep"]


def test_the_solver_settles_a_pigeonhole_problem_by_counting(tmp_path, monkeypatch):
    use_budget(monkeypatch, "solver")
    results = reverse.check(crowded(16).write(tmp_path), conflicts=1000).results
    assert results.loc[1].tolist() == [16, "infeasible", "solver"]


def test_the_breakout_search_finds_what_the_solver_does_not(tmp_path, monkeypatch):
    rng, channels = random.Random(0), range(14, 20)
    hidden = {f"s{number:03}": rng.choice(channels) for number in range(200)}
    world = World({station: list(channels) for station in hidden})
    for station, peer in itertools.combinations(hidden, 2):
        if hidden[station] != hidden[peer] and rng.random() < 0.095:
            for channel in channels:
                world.ban(station, channel, peer, channel)
    constraints = reverse.read_constraints(world.write(tmp_path))
    use_budget(monkeypatch, "solver")
    assert reverse.check(constraints, conflicts=2000).results.loc[1, "status"] == "unknown"

    monkeypatch.setattr(_cadical, "_STEPS", 1)
    assert reverse.check(constraints, conflicts=0).results.loc[1, "status"] == "unknown"
    result = reverse.check(constraints, conflicts=2000)
    assert result.results.loc[1].tolist() == [200, "feasible", "repair"]
    assert world.allows(result.assignments[1])


def test_unknown_is_not_passed_off_as_infeasible(tmp_path, monkeypatch):
    use_budget(monkeypatch, "solver")
    result = reverse.check(rings(5).write(tmp_path), conflicts=100)
    assert result.to_dict()["results"] == [
        {"status": "unknown", "settled_by": "none", "assignment": None}
    ]
    assert "1 set could not be decided" in result.warnings[0]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_solver(tmp_path, monkeypatch):
    use_budget(monkeypatch, "solver")
    constraints = reverse.read_constraints(rings(5).write(tmp_path))
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        reverse.check(constraints, conflicts=10**9)


def test_all_64_channels(tmp_path):
    names = [str(number) for number in range(65)]
    folder = interchangeable(names[:1], range(1, 65)).write(tmp_path)
    domain = "".join(f"DOMAIN,{name},{','.join(map(str, range(1, 65)))}\n" for name in names)
    (folder / "Domain.csv").write_text(domain)
    (folder / "Interference_Paired.csv").write_text(
        "".join(f"CO,1,64,{name},{','.join(names)}\n" for name in names)
    )
    found = reverse.check(folder, [names[:64]], channels="1-64").assignments[1]
    assert sorted(found.values()) == list(range(1, 65))
    fewer = reverse.check(folder, [names[:64]], channels="2-64").results
    assert fewer.loc[1].tolist() == [64, "infeasible", "clique"]


@pytest.mark.heavy
def test_the_fifty_real_checks(real_data):
    folder = real_data / "repacking/northeast-2015"
    with (folder / "checks.csv").open() as file:
        rows = list(csv.DictReader(file))
    world = read_world(folder, compact=False)
    results = reverse.check(folder, folder / "checks.csv", channels="14-29").to_dict()["results"]
    assert len(results) == 50
    for row, result in zip(rows, results, strict=True):
        assert result["status"] == ("feasible" if row["feasible"] == "1" else "infeasible")
        if assignment := result["assignment"]:
            assert sorted(assignment) == sorted(row["stations"].split())
            assert set(assignment.values()) <= set(range(14, 30))
            assert world.allows(assignment)
    assert sum(bool(result["assignment"]) for result in results) == sum(
        row["feasible"] == "1" for row in rows
    )


@pytest.mark.heavy
def test_a_hard_real_set_is_refuted(real_data):
    folder = real_data / "repacking/northeast-2015"
    feasible = pd.read_csv(folder / "checks.csv")["stations"][40].split()
    results = reverse.check(folder, [[*feasible, "6463", "21252"]], channels="14-29").results
    assert results.loc[1].tolist() == [91, "infeasible", "solver"]


@pytest.mark.parametrize(
    "text",
    [
        "stations\n101 102\n103 104\n105 106\n",
        'stations\n"101,102"\n103;104\n105 106 105\n',
        "stations\n101,102\n103,104\n105,106\n",
        "name,Stations\na,101 102\nb,103 104\nc,105 106\n",
    ],
)
def test_forms_of_a_sets_file(tmp_path, text):
    (tmp_path / "sets.csv").write_text(text)
    found = reverse.check(reverse.example()[1], tmp_path / "sets.csv").assignments
    assert [list(each) for each in found.values()] == [
        ["101", "102"],
        ["103", "104"],
        ["105", "106"],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sets": [[101, 999]]}, 'set 1: station "999" is not in the constraints'),
        ({"sets": pd.DataFrame({"stations": ["101", "101 x"]})}, 'row 2, .*station "x"'),
        ({"sets": ["101", "102"]}, "lists of station ids"),
        ({"sets": []}, "no sets"),
        ({"channels": "29-14"}, "rising ranges"),
        ({"channels": "1-99"}, "from 1 to 64 channels"),
        ({"channels": 14}, "from 1 to 64 channels"),
        ({"channels": "40-50"}, "the domains have 14-21"),
        ({"conflicts": -1}, "conflicts must be"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        reverse.check(reverse.example()[1], **options)


def test_the_core_checks_its_input(tmp_path):
    def ids(*rows):
        return np.array(rows, np.int32)

    run, budget = execution(1), core.Budget(10, 0, 0)
    good = [2, ids(14, 15), ids([0, 14], [1, 14]), ids([0, 1, 14, 15, 0])]
    bad = [(0, -1), (0, 1), (1, ids(15, 14)), (1, ids()), (2, ids([2, 14])), (2, ids([0]))]
    bad += [(3, ids([0, 1, 14, 15, 3])), (3, ids([0, 1, 14, 2**31 - 1, 1])), (3, ids([0, 1]))]
    for at, wrong in bad:
        with pytest.raises(InputError):
            core.Interference(*good[:at], wrong, *good[at + 1 :], run)

    interference, ones = core.Interference(*good, run), np.ones(2)
    with pytest.raises(InputError, match="unknown station"):
        core.check_sets(interference, [[2]], _cadical.Cadical(), budget, run)
    for bids, owners, checked in [
        (np.ones(3), [], []),
        (np.array([1, np.nan]), [], []),
        (ones, [[0, 2]], []),
        (ones, [[]], []),
        (ones, [[0] * 70], []),
        (ones, [], [-1]),
    ]:
        game = core.Game(owners, False, checked, ones, ones)
        with pytest.raises(InputError):
            core.run_auctions(interference, bids, 900, game, _cadical.Cadical(), budget, run)


def test_a_wrong_model_from_the_solver_is_caught(tmp_path, monkeypatch):
    use_budget(monkeypatch, "solver")
    monkeypatch.setattr(_cadical.Cadical, "solve", lambda *_: (core.Status.feasible, 1))
    monkeypatch.setattr(_cadical.Cadical, "model", lambda *_: list(range(-5, 10_000)))
    with pytest.raises(RuntimeError, match="breaks a constraint"):
        reverse.check(crowded(5).write(tmp_path))
